//! The store's folder: its marker, its lock and which generation counts. Knows nothing of records.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read};
use std::os::unix::fs::{DirBuilderExt, FileExt, PermissionsExt};
use std::path::{Path, PathBuf};

use super::block::{HEADER_BYTES, Header, Location};
use super::report::{Context, StoreError};

pub(super) const FORMAT: u32 = 1;
pub(super) const MARKER: &str = "parsedb-store";
const MARKER_LINE: &str = "parsedb store format ";
const GENERATION: &str = "gen-";
const TRASH: &str = "trash";
const PRIVATE: u32 = 0o700;

/// A locked store folder.
pub(super) struct Folder {
    pub(super) path: PathBuf,
    marker: File,
}

impl Folder {
    /// Locks the store at `path`, creating it if the folder is absent or empty.
    pub(super) fn open(path: &Path) -> Result<Self, StoreError> {
        let path = std::path::absolute(path).context("open", path)?;
        create_private(&path).context("create", &path)?;
        // The marker is the first entry a store gets, so looking for it after the listing
        // cannot mistake a store that is being created for a foreign folder.
        let empty = list(&path).context("read", &path)?.is_empty();
        let marker_path = path.join(MARKER);
        if !empty && !marker_path.is_file() {
            return Err(StoreError::NotAStore { path });
        }
        let marker = open_as_writable_as_possible(&marker_path, empty).context("open", &marker_path)?;
        match marker.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Err(StoreError::Busy { path }),
            Err(TryLockError::Error(cause)) => return Err(cause).context("lock", &marker_path),
        }
        let folder = Self { path, marker };
        folder.check_marker()?;
        Ok(folder)
    }

    /// The marker states the version twice, so that one flipped bit cannot pass for a new format.
    fn check_marker(&self) -> Result<(), StoreError> {
        let path = self.path.clone();
        let expected = format!("{MARKER_LINE}{FORMAT}\n").repeat(2);
        let mut bytes = Vec::new();
        let read = (&self.marker).take(4096).read_to_end(&mut bytes);
        read.context("read", &path.join(MARKER))?;
        if bytes == expected.as_bytes() {
            return Ok(());
        }
        let text = String::from_utf8_lossy(&bytes);
        let versions = text.split(MARKER_LINE).skip(1);
        let oldest = versions
            .filter_map(|rest| rest.lines().next()?.parse::<u32>().ok())
            .filter(|&version| version >= FORMAT)
            .min();
        if let Some(found) = oldest.filter(|&found| found > FORMAT) {
            return Err(StoreError::NewerFormat { path, found, supported: FORMAT });
        }
        let alone = list(&path).context("read", &path)?.len() == 1;
        if alone && expected.as_bytes().starts_with(&bytes) {
            return self.create(&expected).context("create", &path);
        }
        if oldest.is_none() && !self.starts_with_our_frame() {
            return Err(StoreError::NotAStore { path });
        }
        // On a read-only disk the marker stays as it is, and is recognised again next time.
        let _ = self.write_marker(&expected);
        Ok(())
    }

    fn create(&self, marker: &str) -> io::Result<()> {
        fs::set_permissions(&self.path, fs::Permissions::from_mode(PRIVATE))?;
        self.write_marker(marker)
    }

    fn write_marker(&self, text: &str) -> io::Result<()> {
        self.marker.write_all_at(text.as_bytes(), 0)?;
        self.marker.set_len(text.len() as u64)?;
        self.marker.sync_all()
    }

    fn starts_with_our_frame(&self) -> bool {
        let mut header = [0; HEADER_BYTES];
        let generations = numbered(&self.path, GENERATION).unwrap_or_default();
        generations.first().is_some_and(|&number| {
            File::open(segment_path(&self.generation(number), 0))
                .and_then(|mut file| file.read_exact(&mut header))
                .is_ok_and(|()| Header::decode(&header, Location(0)).is_some())
        })
    }

    pub(super) fn generation(&self, number: u64) -> PathBuf {
        self.path.join(format!("{GENERATION}{number}"))
    }

    /// The lowest generation is the store. Others are collections that did not finish.
    pub(super) fn current_generation(&self) -> Result<u64, StoreError> {
        let numbers = numbered(&self.path, GENERATION).context("read", &self.path)?;
        for &unfinished in numbers.iter().skip(1) {
            remove(&self.generation(unfinished));
        }
        self.empty_trash();
        match numbers.first() {
            Some(&number) => Ok(number),
            None => self.create_generation(1).map(|()| 1),
        }
    }

    pub(super) fn create_generation(&self, number: u64) -> Result<(), StoreError> {
        let path = self.generation(number);
        remove(&path);
        let created = fs::DirBuilder::new().mode(PRIVATE).create(&path);
        created.context("create", &path)?;
        self.sync()?;
        if let Some(parent) = self.path.parent() {
            // Makes a new store's own entry durable. The parent need not be readable to us.
            let _ = sync_folder(parent);
        }
        Ok(())
    }

    /// Makes the next generation the store, in one atomic step.
    pub(super) fn retire_generation(&self, number: u64) -> Result<(), StoreError> {
        let path = self.generation(number);
        self.empty_trash();
        fs::rename(&path, self.path.join(TRASH)).context("retire", &path)
    }

    pub(super) fn empty_trash(&self) {
        remove(&self.path.join(TRASH));
    }

    pub(super) fn sync(&self) -> Result<(), StoreError> {
        sync_folder(&self.path).context("sync", &self.path)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // Closing is not enough while a child that another thread just forked shares the file.
        let _ = self.marker.unlock();
    }
}

fn create_private(path: &Path) -> io::Result<()> {
    if let Some(parent) = path.parent() {
        fs::create_dir_all(parent)?;
    }
    match fs::DirBuilder::new().mode(PRIVATE).create(path) {
        Err(_) if path.is_dir() => Ok(()),
        result => result,
    }
}

fn list(folder: &Path) -> io::Result<Vec<String>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
}

/// The numbers of the entries named `prefix` and a number, in ascending order.
pub(super) fn numbered(folder: &Path, prefix: &str) -> io::Result<Vec<u64>> {
    let number = |name: &String| name.strip_prefix(prefix)?.parse::<u32>().ok();
    let names = list(folder)?;
    let mut numbers: Vec<u64> = names.iter().filter_map(number).map(u64::from).collect();
    numbers.sort_unstable();
    Ok(numbers)
}

pub(super) const SEGMENT: &str = "segment-";

pub(super) fn segment_path(generation: &Path, segment: usize) -> PathBuf {
    generation.join(format!("{SEGMENT}{segment:05}"))
}

fn open_as_writable_as_possible(path: &Path, create: bool) -> io::Result<File> {
    let mut options = File::options();
    options.read(true).write(true).create(create);
    options.open(path).or_else(|error| File::open(path).map_err(|_| error))
}

pub(super) fn sync_folder(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}

/// Removes leftovers. Failing costs only space, and the next start tries again.
pub(super) fn remove(path: &Path) {
    let _ = fs::remove_dir_all(path).or_else(|_| fs::remove_file(path));
}

/// The total length of the files under `path`.
pub(super) fn size(path: &Path) -> u64 {
    let entries = fs::read_dir(path).into_iter().flatten().flatten();
    entries
        .map(|entry| match entry.metadata() {
            Ok(meta) if meta.is_dir() => size(&entry.path()),
            Ok(meta) => meta.len(),
            Err(_) => 0,
        })
        .sum()
}
