//! Checksummed pages in sled, and the only code that calls it. Knows nothing of their contents.
//!
//! On damaged files sled may return wrong data, panic or loop for ever. So it runs on a thread
//! of its own whose panics are silent, callers wait only so long, and every outcome but a page
//! with the right checksum is a [`Trouble`].

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Once, OnceLock, mpsc};
use std::thread;
use std::time::Duration;

use bytes::Bytes;
use parking_lot::Mutex;
use quick_cache::Weighter;
use quick_cache::sync::Cache;

use super::block::checksum;
use super::folder;
use super::hot::Hot;
use super::tuning::Tuning;

const THREAD: &str = "parsedb-index";
/// Giving up on a disk that is merely slow costs a rebuild and nothing else.
const PATIENCE: Duration = Duration::from_secs(10);
const CHECK_BYTES: usize = 16;
/// Pages are handed to sled's thread in groups of this many bytes.
const GROUP_BYTES: usize = 256 << 10;
/// To read one page sled loads the node that holds it, which is about this large.
const NODE_BYTES: usize = 64 << 10;

/// Why the index cannot be believed or written.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct Trouble(pub(super) String);

impl Trouble {
    pub(super) fn malformed() -> Self {
        Self("a page is malformed".into())
    }
}

impl From<std::io::Error> for Trouble {
    fn from(error: std::io::Error) -> Self {
        Self(error.to_string())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct PageId {
    pub(super) run: u64,
    pub(super) page: u32,
}

impl PageId {
    fn key(self) -> Vec<u8> {
        [&self.run.to_be_bytes()[..], &self.page.to_be_bytes()].concat()
    }
}

#[derive(Clone)]
struct ByLength;

impl Weighter<PageId, Bytes> for ByLength {
    fn weight(&self, _: &PageId, page: &Bytes) -> u64 {
        page.len() as u64 + 64
    }
}

/// Given the database, or why it is not open.
type Job = Box<dyn FnOnce(&mut sled::Result<sled::Db>) + Send>;

fn closed() -> sled::Result<sled::Db> {
    Err(std::io::Error::other("it failed").into())
}

pub(super) struct Pages {
    pub(super) path: PathBuf,
    /// sled's thread starts at the first job.
    jobs: OnceLock<Option<mpsc::Sender<Job>>>,
    hot: Mutex<Hot>,
    stuck: AtomicBool,
    /// An estimate of the bytes that sled has taken into memory since it was last checked.
    traffic: AtomicUsize,
    traffic_limit: usize,
    /// What a written byte counts as. sled keeps them all, whereas many reads share a node.
    write_weight: usize,
    cache: Cache<PageId, Bytes, ByLength>,
    /// How many more bytes of pages the runs may keep for themselves.
    pub(super) pin_budget: Arc<AtomicUsize>,
}

impl Pages {
    pub(super) fn new(path: &Path, tuning: &Tuning) -> Self {
        Self {
            path: path.to_owned(),
            jobs: OnceLock::new(),
            hot: Mutex::new(Hot::load(path)),
            stuck: AtomicBool::new(false),
            traffic: AtomicUsize::new(0),
            traffic_limit: tuning.sled_bytes,
            write_weight: (tuning.sled_bytes >> 20).max(4),
            cache: Cache::with_weighter(1024, tuning.page_cache_bytes as u64, ByLength),
            pin_budget: Arc::new(AtomicUsize::new(tuning.pinned_bytes)),
        }
    }

    fn start(&self) -> Option<mpsc::Sender<Job>> {
        silence_sled_panics();
        let ((jobs, inbox), path) = (mpsc::channel::<Job>(), self.path.clone());
        let serve = move || {
            let mut db = catch_unwind(|| open_sled(&path)).unwrap_or_else(|_| closed());
            for job in inbox {
                if catch_unwind(AssertUnwindSafe(|| job(&mut db))).is_err() {
                    // Closing would run more of sled on state that is known to be broken.
                    std::mem::forget(std::mem::replace(&mut db, closed()));
                }
            }
        };
        thread::Builder::new().name(THREAD.into()).spawn(serve).ok().map(|_| jobs)
    }

    fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut sled::Result<sled::Db>) -> sled::Result<T> + Send + 'static,
    ) -> Result<T, Trouble> {
        let (reply, answer) = mpsc::sync_channel(1);
        let job: Job = Box::new(move |db| drop(reply.send(job(db))));
        let jobs = self.jobs.get_or_init(|| self.start());
        if self.stuck.load(Ordering::Relaxed) || jobs.as_ref().is_none_or(|jobs| jobs.send(job).is_err()) {
            return Err(Trouble("sled does not answer".into()));
        }
        match answer.recv_timeout(PATIENCE) {
            Ok(result) => result.map_err(|error| Trouble(format!("sled: {error}"))),
            Err(mpsc::RecvTimeoutError::Disconnected) => Err(Trouble("sled failed".into())),
            Err(mpsc::RecvTimeoutError::Timeout) => {
                self.stuck.store(true, Ordering::Relaxed);
                Err(Trouble("sled does not answer".into()))
            }
        }
    }

    fn with_db<T: Send + 'static>(
        &self,
        job: impl FnOnce(&sled::Db) -> sled::Result<T> + Send + 'static,
    ) -> Result<T, Trouble> {
        self.run(|db| match db {
            Ok(db) => job(db),
            Err(error) => Err(error.clone()),
        })
    }

    /// sled starts evicting only after thousands of accesses, however large its nodes are, so
    /// its memory is bounded by closing and opening it.
    fn account(&self, bytes: usize) -> Result<(), Trouble> {
        let limit = self.traffic_limit;
        if self.traffic.fetch_add(bytes, Ordering::Relaxed) < limit {
            return Ok(());
        }
        self.traffic.store(0, Ordering::Relaxed);
        let (path, least) = (self.path.clone(), (limit / self.write_weight) as u64);
        self.run(move |db| {
            if db.is_ok() && folder::size(&path) > least {
                std::mem::replace(db, closed())?.flush()?;
                *db = Ok(open_sled(&path)?);
            }
            Ok(())
        })
    }

    /// Reads a page past the cache. Callers ask only for pages that they wrote.
    pub(super) fn read(&self, id: PageId) -> Result<Bytes, Trouble> {
        let copy = self.hot.lock().get(&id.key());
        copy.and_then(|copy| checked(id, &copy).ok()).map_or_else(|| self.read_from_sled(id), Ok)
    }

    pub(super) fn read_from_sled(&self, id: PageId) -> Result<Bytes, Trouble> {
        self.account(NODE_BYTES)?;
        let value = self.with_db(move |db| db.get(id.key()))?;
        let value = value.ok_or_else(|| Trouble("a page is missing".into()))?;
        checked(id, &value).inspect(|_| self.hot.lock().put(&id.key(), &value))
    }

    pub(super) fn read_cached(&self, id: PageId) -> Result<Bytes, Trouble> {
        self.cache.get_or_insert_with(&id, || self.read(id))
    }

    /// The size of the folder after a write, with the copies that closing adds.
    pub(super) fn disk_bytes(&self) -> u64 {
        folder::size(&self.path) + self.hot.lock().bytes() as u64
    }

    pub(super) fn writer(&self) -> PageWriter<'_> {
        PageWriter { pages: self, group: Vec::new(), group_bytes: 0, written: 0, pause: None }
    }
}

fn checked(id: PageId, value: &[u8]) -> Result<Bytes, Trouble> {
    match value.split_last_chunk::<CHECK_BYTES>() {
        Some((page, check)) if *check == checksum(&[page, &id.key()]) => Ok(Bytes::copy_from_slice(page)),
        _ => Err(Trouble("a page does not match its checksum".into())),
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        let close = |db: &mut sled::Result<sled::Db>| std::mem::replace(db, closed()).map(drop);
        if self.jobs.get().is_some() && self.run(close).is_ok() {
            self.hot.get_mut().save();
        }
    }
}

pub(super) struct PageWriter<'a> {
    pages: &'a Pages,
    group: Vec<(Vec<u8>, Vec<u8>)>,
    group_bytes: usize,
    /// Bytes of all pages so far.
    pub(super) written: u64,
    /// Is called after each full group.
    pub(super) pause: Option<&'a mut dyn FnMut()>,
}

impl PageWriter<'_> {
    pub(super) fn write(&mut self, id: PageId, mut page: Vec<u8>) -> Result<(), Trouble> {
        let key = id.key();
        page.extend(checksum::<CHECK_BYTES>(&[&page, &key]));
        self.written += page.len() as u64;
        self.group_bytes += page.len();
        self.pages.hot.lock().put(&key, &page);
        self.group.push((key, page));
        if self.group_bytes >= GROUP_BYTES {
            self.send()?;
            self.pause.iter_mut().for_each(|pause| pause());
        }
        Ok(())
    }

    fn send(&mut self) -> Result<(), Trouble> {
        let group = std::mem::take(&mut self.group);
        self.pages.account(self.pages.write_weight * std::mem::take(&mut self.group_bytes))?;
        self.pages.with_db(|db| group.into_iter().try_for_each(|(key, page)| db.insert(key, page).map(drop)))
    }

    pub(super) fn finish(mut self) -> Result<(), Trouble> {
        self.send()?;
        self.pages.with_db(|db| db.flush().map(drop))
    }
}

fn open_sled(path: &Path) -> sled::Result<sled::Db> {
    let open = || {
        sled::Config::new()
            .path(path)
            .flush_every_ms(None)
            .cache_capacity(2 << 20)
            // Small segments send sled's larger nodes to files of their own, which it deletes.
            .segment_size(32 << 10)
            .open()
    };
    // sled's own threads can hold its lock for a moment after it was closed.
    for _ in 0..200 {
        match open() {
            Err(sled::Error::Io(error)) if error.to_string().contains("acquire lock") => {
                thread::sleep(Duration::from_millis(5));
            }
            result => return result,
        }
    }
    open()
}

/// Wraps the process's panic hook so that it skips the threads that run sled.
fn silence_sled_panics() {
    static INSTALLED: Once = Once::new();
    if thread::panicking() {
        return;
    }
    INSTALLED.call_once(|| {
        let previous = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |info| {
            let thread = thread::current();
            let name = thread.name().unwrap_or_default();
            if name != THREAD && !name.starts_with("sled-io-") {
                previous(info);
            }
        }));
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_value_a_missing_value_and_a_panic_are_all_trouble() {
        let dir = tempfile::tempdir().unwrap();
        let pages = Pages::new(dir.path(), &Tuning::default());
        let [first, second] = [0, 1].map(|page| PageId { run: 1, page });
        let mut writer = pages.writer();
        writer.write(first, b"page".to_vec()).unwrap();
        writer.finish().unwrap();
        assert_eq!(pages.read_from_sled(first).unwrap(), "page");
        assert!(pages.read_from_sled(second).is_err());

        let misplace = move |db: &sled::Db| db.insert(second.key(), db.get(first.key())?.unwrap());
        pages.with_db(misplace).unwrap();
        assert!(pages.read_from_sled(second).is_err());

        assert!(pages.with_db::<()>(|_| panic!("as sled may")).is_err());
        assert!(pages.read_from_sled(first).is_err());
    }

    #[test]
    fn the_pages_used_last_are_read_without_sled_unless_their_copies_are_damaged() {
        let (dir, id) = (tempfile::tempdir().unwrap(), |page| PageId { run: 1, page });
        let open = || Pages::new(dir.path(), &Tuning::default());
        let pages = open();
        let mut writer = pages.writer();
        (0..100).for_each(|page| writer.write(id(page), vec![page as u8; 8000]).unwrap());
        writer.finish().unwrap();
        drop(pages);
        let needs_sled = |page| {
            let pages = open();
            assert_eq!(pages.read(id(page)).unwrap(), vec![page as u8; 8000]);
            pages.jobs.get().is_some()
        };
        assert_eq!([99, 1, 1, 99].map(needs_sled), [false, true, false, false]);

        let path = dir.path().join(crate::store::hot::FILE);
        let flipped = std::fs::read(&path).unwrap().into_iter().map(|byte| if byte == 99 { 98 } else { byte });
        std::fs::write(&path, flipped.collect::<Vec<_>>()).unwrap();
        assert_eq!([99, 99].map(needs_sled), [true, false]);
    }
}
