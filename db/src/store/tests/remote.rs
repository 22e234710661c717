//! The shared tier, against a remote in memory.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use parking_lot::Mutex;

use super::super::Remote;
use super::*;

#[derive(Debug, Default)]
struct Memory {
    files: Mutex<BTreeMap<String, Vec<u8>>>,
    requests: AtomicUsize,
    refuses_writes: AtomicBool,
    refuses_deletes: AtomicBool,
    /// How long each request takes.
    delay: Duration,
}

impl Memory {
    fn request(&self, count: usize, is_refused: bool, timeout: Duration) -> io::Result<()> {
        self.requests.fetch_add(count, SeqCst);
        std::thread::sleep(self.delay.min(timeout));
        if is_refused || self.delay > timeout { Err(io::Error::other("refused")) } else { Ok(()) }
    }
}

impl std::fmt::Display for Memory {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("memory")
    }
}

impl Remote for Memory {
    fn list(&self, folder: &str, timeout: Duration) -> io::Result<Vec<(String, u64)>> {
        self.request(1, false, timeout)?;
        let name =
            |(path, bytes): (&String, &Vec<u8>)| Some((path.strip_prefix(folder)?[1..].into(), bytes.len() as u64));
        Ok(self.files.lock().iter().filter_map(name).collect())
    }

    fn read(&self, parts: &[(&str, Range<u64>)], timeout: Duration) -> io::Result<Vec<Option<Vec<u8>>>> {
        self.request(parts.len(), false, timeout)?;
        let files = self.files.lock();
        let read = |(path, range): &(&str, Range<u64>)| {
            Some(files.get(*path)?[range.start as usize..range.end as usize].into())
        };
        Ok(parts.iter().map(read).collect())
    }

    fn write(&self, path: &str, bytes: Vec<u8>, timeout: Duration) -> io::Result<()> {
        self.request(1, self.refuses_writes.load(SeqCst), timeout)?;
        self.files.lock().insert(path.into(), bytes);
        Ok(())
    }

    fn delete(&self, paths: &[String], timeout: Duration) -> io::Result<()> {
        self.request(1, self.refuses_deletes.load(SeqCst), timeout)?;
        self.files.lock().retain(|path, _| !paths.contains(path));
        Ok(())
    }

    fn is_writable(&self) -> bool {
        true
    }
}

/// An empty store with this remote.
fn machine(remote: &Arc<Memory>, relist_delay: Duration) -> (Store, TempDir) {
    let (dir, remote) = (scratch(), Some((remote.clone() as Arc<dyn Remote>, "engine")));
    let settings = Settings { references, memory_bytes: 0, budget: None, remote };
    (Store::open_tuned(dir.path(), settings, Tuning { relist_delay, ..Tuning::within(256 << 20) }).unwrap(), dir)
}

fn fresh(remote: &Arc<Memory>) -> (Store, TempDir) {
    machine(remote, Duration::MAX)
}

fn derived(records: Range<u64>) -> Vec<u64> {
    records.filter(|&n| class(n) == Class::Derived).collect()
}

fn found(store: &Store, records: Range<u64>) -> Vec<u64> {
    records.filter(|&n| has(store, n)).collect()
}

/// It does not compress, and is too large for a pack of it to be fetched at once.
fn large(n: u64) -> Vec<u8> {
    let mut bytes = vec![0; 300_000];
    Rng::with_seed(n).fill(&mut bytes);
    bytes
}

#[test]
fn only_derived_records_are_shared_and_they_move_in_few_requests() {
    let remote = Arc::<Memory>::default();
    let (first, _dir) = fresh(&remote);
    put(&first, 0..20_000);
    (50_000..50_070).for_each(|n| first.put(Class::Derived, key(n), &large(n)));
    drop(first);
    assert!(remote.requests.swap(0, SeqCst) <= 4);

    let (second, _dir) = fresh(&remote);
    assert_eq!(found(&second, 0..21_000), derived(0..20_000));
    assert!((50_000..50_070).all(|n| second.get(key(n)).unwrap() == large(n)));
    second.flush().unwrap();
    assert!(remote.requests.load(SeqCst) <= 12 && second.stats().derived_records == 6470);
}

#[test]
fn small_packs_are_merged_under_a_reader_unless_deleting_is_refused() {
    let remote = Arc::<Memory>::default();
    fresh(&remote).0.put(Class::Derived, key(50_000), &large(0));
    let (reader, _dir) = fresh(&remote);
    assert!(!has(&reader, 2));
    remote.refuses_deletes.store(true, SeqCst);
    (0..20).for_each(|b| put(&fresh(&remote).0, b * BATCH..(b + 1) * BATCH));
    assert_eq!(remote.files.lock().len(), 21);

    remote.refuses_deletes.store(false, SeqCst);
    put(&fresh(&remote).0, 20 * BATCH..21 * BATCH);
    assert_eq!(remote.files.lock().len(), 2);
    assert!(reader.get(key(50_000)).unwrap() == large(0));
    assert_eq!(found(&reader, 0..21 * BATCH), derived(0..21 * BATCH));
}

#[test]
fn a_running_store_finds_later_uploads_and_reads_on_when_its_own_are_refused() {
    let remote = Arc::<Memory>::default();
    let (server, _dir) = machine(&remote, Duration::from_millis(10));
    remote.refuses_writes.store(true, SeqCst);
    put(&server, 1000..2000);
    server.flush().unwrap();
    remote.refuses_writes.store(false, SeqCst);
    put(&fresh(&remote).0, 0..BATCH);
    assert!((0..3000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        has(&server, 2)
    }));
}

#[test]
fn damage_anywhere_gives_no_wrong_record_and_the_next_writer_heals_it() {
    let source = Arc::<Memory>::default();
    put(&fresh(&source).0, 0..1000);
    let mut losses = 0;
    for seed in 0..40 {
        let (mut files, mut rng) = (source.files.lock().clone(), Rng::with_seed(seed));
        let bytes = files.values_mut().next().unwrap();
        let at = rng.usize(..bytes.len());
        if seed % 4 == 0 {
            bytes.truncate(at)
        } else {
            bytes[at] ^= 1
        }
        let remote = Arc::new(Memory { files: files.into(), ..Memory::default() });
        let (store, _dir) = fresh(&remote);
        let lost: Vec<u64> = derived(0..1000).into_iter().filter(|&n| !has(&store, n)).collect();
        lost.iter().for_each(|&n| put(&store, n..n + 1));
        drop(store);
        assert_eq!(found(&fresh(&remote).0, 0..1000), derived(0..1000), "seed {seed}");
        losses += usize::from(!lost.is_empty());
    }
    assert!(losses > 20);
}

#[test]
fn a_slow_remote_is_given_up_although_each_request_alone_would_pass() {
    let source = Arc::<Memory>::default();
    (0..10).for_each(|n| fresh(&source).0.put(Class::Derived, key(n), &large(n)));
    let files = source.files.lock().clone().into();
    let remote = Arc::new(Memory { files, delay: Duration::from_millis(1500), ..Memory::default() });
    let (store, _dir) = fresh(&remote);
    assert!((0..10).filter(|&n| store.get(key(n)).is_some()).count() < 5);
    let requests = remote.requests.load(SeqCst);
    put(&store, 100..200);
    drop(store);
    assert_eq!(remote.requests.load(SeqCst), requests);
}
