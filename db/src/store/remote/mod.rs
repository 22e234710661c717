//! The shared tier: packs of Derived records in a bucket that several machines use. It only ever saves
//! time, so nothing here fails. Knows nothing of the local packs, or of any protocol.

mod cipher;
mod link;
mod mirror;
mod object;
mod upload;

use std::fmt::{Debug, Display};
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use parking_lot::{Mutex, Once, RwLock};

use super::key::Key;
use super::pack::index::Probe;
use super::signal::Signal;
use super::tuning::Tuning;
use link::Link;
use mirror::Mirror;
use upload::Outbox;

/// A place for files that several machines share, for [`Options::remote`](crate::Options::remote). The
/// crate `parsedb-remote` implements it for S3 and for folders.
///
/// Paths are relative, with `/` between their parts. Each call must return within its `timeout`. Its
/// errors, and its `Display`, are shown to the user, and must hold no secret.
pub trait Remote: Debug + Display + Send + Sync {
    /// The name and length of each file in a folder. A folder that does not exist has none.
    fn list(&self, folder: &str, timeout: Duration) -> io::Result<Vec<(String, u64)>>;

    /// These ranges of these files, in order, with `None` for a file that does not exist.
    fn read(&self, parts: &[(&str, Range<u64>)], timeout: Duration) -> io::Result<Vec<Option<Vec<u8>>>>;

    /// Adds a file, which no reader may see in part.
    fn write(&self, path: &str, bytes: Vec<u8>, timeout: Duration) -> io::Result<()>;

    /// Deletes those of the files that exist.
    fn delete(&self, paths: &[String], timeout: Duration) -> io::Result<()>;

    /// If not, nothing is written or deleted.
    fn is_writable(&self) -> bool;
}

pub(super) struct Tier {
    link: Arc<Link>,
    /// The remote's folder for this build of the engine.
    folder: String,
    /// Where temporary files go.
    scratch: PathBuf,
    filter_bytes: usize,
    relist_delay: Duration,
    /// `None` until the first lookup, and while the remote cannot be read.
    mirror: RwLock<Option<Arc<Mirror>>>,
    first_listing: Once,
    listing: Mutex<()>,
    /// Whether a lookup has failed since the last listing.
    has_missed: AtomicBool,
    outbox: Mutex<Outbox>,
    uploading: Mutex<()>,
    pub(super) work_due: Signal,
}

impl Tier {
    pub(super) fn new(remote: Arc<dyn Remote>, folder: &str, scratch: PathBuf, tuning: &Tuning) -> Self {
        let (mirror, first_listing, listing, has_missed, outbox, uploading, work_due) = Default::default();
        let (link, folder) = (Arc::new(Link::new(remote)), folder.to_owned());
        let (filter_bytes, relist_delay) = (tuning.filter_bytes / 4, tuning.relist_delay);
        Self {
            link,
            folder,
            scratch,
            filter_bytes,
            relist_delay,
            mirror,
            first_listing,
            listing,
            has_missed,
            outbox,
            uploading,
            work_due,
        }
    }

    /// A file with no name. The store's folder may be read-only.
    fn scratch(&self) -> io::Result<File> {
        tempfile::tempfile_in(&self.scratch).or_else(|_| tempfile::tempfile())
    }

    /// Only the first call waits for a listing. After a failure the background thread tries again.
    fn mirror(&self) -> Option<Arc<Mirror>> {
        self.first_listing.call_once(|| self.relist(None));
        self.mirror.read().clone()
    }

    /// Replaces `old` with a new listing, unless another thread has.
    fn relist(&self, old: Option<&Arc<Mirror>>) {
        let _alone = self.listing.lock();
        if self.mirror.read().as_ref().map(Arc::as_ptr) == old.map(Arc::as_ptr) {
            let mirror = self.list(old.map(Arc::as_ref)).map(Arc::new);
            *self.mirror.write() = mirror;
        }
    }

    /// A record that some machine has uploaded.
    pub(super) fn get(&self, key: Key) -> Option<Vec<u8>> {
        let name = cipher::remote_key(key);
        let mut mirror = self.mirror();
        let mut found = mirror.as_ref().and_then(|mirror| mirror.view.get(name));
        if mirror.as_ref().is_some_and(|mirror| mirror.is_spent()) {
            // Most likely another machine has merged the pack into a new one.
            self.relist(mirror.as_ref());
            mirror = self.mirror();
            found = found.or_else(|| mirror.as_ref()?.view.get(name));
        }
        let value = found.as_ref().and_then(|(_, encrypted)| cipher::decrypt(key, encrypted));
        if value.is_none() {
            self.has_missed.store(true, SeqCst);
            let has_flaws = |mirror: Arc<Mirror>| mirror.context.flaws_found.load(SeqCst) > 0 && !mirror.is_spent();
            if found.is_some() || mirror.is_some_and(has_flaws) {
                self.link.warn_of_damage();
            }
        }
        value
    }

    /// Shares a record that has just been computed.
    pub(super) fn put_new(&self, key: Key, value: &[u8]) {
        if self.link.remote.is_writable() && self.mirror().is_some() {
            self.send(key, cipher::remote_key(key), value);
        }
    }

    /// Shares a record that was found locally, unless the remote seems to have it. So a remote that was
    /// pruned, or was down when the record was computed, fills again with what is in use.
    pub(super) fn put_used(&self, key: Key, value: &[u8]) {
        let Some(mirror) = self.link.remote.is_writable().then(|| self.mirror()).flatten() else { return };
        let name = cipher::remote_key(key);
        let probe = Probe::new(name.prefix());
        if !mirror.view.packs.iter().any(|pack| pack.may_have(&probe)) {
            self.send(key, name, value);
        }
    }

    /// Returns once all that was shared has been uploaded, or has failed to be.
    pub(super) fn flush(&self) {
        self.upload(Duration::ZERO);
    }

    /// The background thread.
    pub(super) fn work_until_closed(&self) {
        while self.work_due.wait(self.relist_delay.min(Duration::from_secs(1))).is_some() {
            self.upload_due();
            let mirror = self.mirror.read().clone();
            let is_old = mirror.as_ref().is_none_or(|mirror| mirror.listed.elapsed() >= self.relist_delay);
            if is_old && self.has_missed.swap(false, SeqCst) {
                self.relist(mirror.as_ref());
            }
        }
    }
}
