//! Opens sled only on files that it closed cleanly. Knows nothing of what they hold.
//!
//! On damaged files sled may return wrong data, panic or loop for ever. So after each use the files'
//! digest goes into a seal, and files that do not match their seal are thrown away unread.

use std::fs::File;
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

use crate::store::envelope;
use crate::store::folder::{Folder, Lock, SHORT_WAIT, files_under};

pub(crate) const FOLDER: &str = "usage";
const SEAL: &str = "usage.seal";
const DRAFT: &str = "usage.new";
/// sled gives no space back, so it is copied once it has grown by half and by this much.
const SLACK_BYTES: u64 = 32 << 10;

/// The digest, and the folder's size when it was last copied.
type Seal = ([u8; 32], u64);

/// Runs a job on the database, which is empty if it was damaged. The caller holds the collector's lock.
pub(super) fn with_sled<T>(folder: &Folder, job: impl FnOnce(&sled::Db) -> sled::Result<T>) -> io::Result<T> {
    // sled starts its threads once, and would wait for them in a child that was forked since, as Python's workers are.
    static HAS_THE_THREADS: OnceLock<u32> = OnceLock::new();
    if *HAS_THE_THREADS.get_or_init(std::process::id) != std::process::id() {
        return Err(io::ErrorKind::Unsupported.into());
    }
    let seal = std::fs::read(folder.path.join(SEAL)).ok().and_then(|bytes| envelope::decode::<Seal>(&bytes, 0));
    let seal = seal.map(|(seal, _)| seal).filter(|seal| digest(folder).is_ok_and(|digest| digest == seal.0));
    if seal.is_none() {
        folder.remove(FOLDER);
    }
    folder.remove(DRAFT);
    let mut compact_bytes = seal.map_or(0, |seal| seal.1);
    let (result, is_bloated) = session(folder, FOLDER, |db| {
        let result = job(db)?;
        db.flush()?;
        let is_bloated = folder.size(FOLDER) > compact_bytes / 2 * 3 + SLACK_BYTES;
        if is_bloated {
            let copy =
                |new: &sled::Db| db.iter().try_for_each(|pair| pair.and_then(|(k, v)| new.insert(k, v)).map(drop));
            session(folder, DRAFT, copy)?;
        }
        Ok((result, is_bloated))
    })?;
    if is_bloated {
        folder.remove(FOLDER);
        folder.rename(DRAFT, FOLDER)?;
        compact_bytes = folder.size(FOLDER);
    }
    let seal: Seal = (digest(folder)?, compact_bytes);
    folder.recreate(SEAL)?.write_all(&envelope::encode(&seal, 0))?;
    Ok(result)
}

fn session<T>(folder: &Folder, name: &str, job: impl FnOnce(&sled::Db) -> sled::Result<T>) -> io::Result<T> {
    // If root made these folders and was killed, the store's owner could not empty them.
    [name, &format!("{name}/blobs")].into_iter().try_for_each(|name| folder.create_folder(name))?;
    let path = folder.path.join(name);
    let run = || {
        let config = sled::Config::new().path(&path).flush_every_ms(None).cache_capacity(2 << 20);
        // Small segments keep a small database small, and send large values to files of their own.
        let db = config.segment_size(4 << 10).open()?;
        let result = job(&db)?;
        db.flush().map(|_| result)
    };
    let result = catch_unwind(AssertUnwindSafe(run)).map_err(|_| io::Error::other("sled failed"))?;
    // sled's own threads finish its writes after it is dropped, and then release this lock.
    let closed = File::open(path.join("db")).and_then(|file| Lock::on(file, SHORT_WAIT));
    files_under(&path).iter().for_each(|file| folder.give_to_owner(file));
    closed.and(result.map_err(io::Error::from))
}

fn digest(folder: &Folder) -> io::Result<[u8; 32]> {
    let (mut hasher, root) = (blake3::Hasher::new(), folder.path.join(FOLDER));
    for path in files_under(&root) {
        let file = File::open(&path)?;
        hasher.update(path.strip_prefix(&root).unwrap_or(&path).as_os_str().as_encoded_bytes());
        hasher.update(&file.metadata()?.len().to_le_bytes()).update_reader(file)?;
    }
    Ok(hasher.finalize().into())
}
