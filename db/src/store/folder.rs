//! The folder that holds a store's files: creating them, and locks. Knows nothing of their contents.

use std::fs::{self, File, Metadata, TryLockError};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, fchown, lchown};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub(super) const PRIVATE: u32 = 0o700;
/// A lock that is meant to be held for a few writes is given up on after this long. Its holder is then
/// most likely suspended.
pub(super) const SHORT_WAIT: Duration = Duration::from_secs(30);

pub(super) struct Folder {
    pub(super) path: PathBuf,
    /// The user and group that new files are given to, so that a run as root does not lock them out.
    owner: (u32, u32),
    /// Set for a temporary copy of a store that cannot be written, with the reason.
    pub(super) refusal: Option<(io::ErrorKind, tempfile::TempDir)>,
}

impl Folder {
    pub(super) fn new(path: PathBuf) -> io::Result<Self> {
        let metadata = fs::metadata(&path)?;
        Ok(Self { path, owner: (metadata.uid(), metadata.gid()), refusal: None })
    }

    fn check_writable(&self) -> io::Result<()> {
        self.refusal.as_ref().map_or(Ok(()), |(kind, _)| Err((*kind).into()))
    }

    /// Creates a file that must not exist yet.
    pub(super) fn create(&self, name: &str) -> io::Result<File> {
        self.check_writable()?;
        let file = File::options().read(true).write(true).create_new(true).open(self.path.join(name))?;
        if file.metadata()?.uid() != self.owner.0 {
            // Only root may do this, and only root's files need it.
            let _ = fchown(&file, Some(self.owner.0), Some(self.owner.1));
        }
        Ok(file)
    }

    /// Creates a file in place of what a killed process may have left. The caller holds a lock.
    pub(super) fn recreate(&self, name: &str) -> io::Result<File> {
        self.remove(name);
        self.create(name)
    }

    /// Opens a file for writing, and creates it if it is missing. It follows no link, lest root write
    /// to where the store's owner points.
    pub(super) fn open_or_create(&self, name: &str, append: bool) -> io::Result<File> {
        self.check_writable()?;
        let mut options = File::options();
        options.read(true).write(true).append(append).custom_flags(libc::O_NOFOLLOW);
        match options.open(self.path.join(name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => match self.create(name) {
                Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
                _ => options.open(self.path.join(name)),
            },
            result => result,
        }
    }

    /// Opens a file for reading, if it exists.
    pub(super) fn open(&self, name: &str) -> io::Result<Option<File>> {
        match File::open(self.path.join(name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            result => result.map(Some),
        }
    }

    pub(super) fn create_folder(&self, name: &str) -> io::Result<()> {
        self.check_writable()?;
        create_private(&self.path.join(name))?;
        self.give_to_owner(&self.path.join(name));
        Ok(())
    }

    pub(super) fn give_to_owner(&self, path: &Path) {
        if fs::symlink_metadata(path).is_ok_and(|metadata| metadata.uid() != self.owner.0) {
            let _ = lchown(path, Some(self.owner.0), Some(self.owner.1));
        }
    }

    pub(super) fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.path.join(from), self.path.join(to))
    }

    /// Removes a file or a folder. Failing costs only space, and a later sweep tries again.
    pub(super) fn remove(&self, name: &str) {
        let path = self.path.join(name);
        let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
    }

    pub(super) fn list(&self) -> io::Result<Vec<String>> {
        fs::read_dir(&self.path)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    }

    pub(super) fn metadata(&self, name: &str) -> Option<Metadata> {
        fs::metadata(self.path.join(name)).ok()
    }

    /// The total length of a file, or of the files under a folder.
    pub(super) fn size(&self, name: &str) -> u64 {
        let path = self.path.join(name);
        files_under(&path).iter().filter_map(|file| fs::metadata(file).ok()).map(|metadata| metadata.len()).sum()
    }

    pub(super) fn sync(&self) -> io::Result<()> {
        File::open(&self.path)?.sync_all()
    }

    /// Takes the lock of this name. It excludes other threads as well as other processes.
    pub(super) fn lock(&self, name: &str, patience: Duration) -> io::Result<Lock> {
        Lock::on(self.open_or_create(name, false)?, patience)
    }
}

/// An exclusive `flock`, which the system releases if the process dies.
pub(super) struct Lock(File);

impl Lock {
    /// Fails with [`io::ErrorKind::TimedOut`] if another holds it for longer than `patience`.
    pub(super) fn on(file: File, patience: Duration) -> io::Result<Self> {
        let started = Instant::now();
        loop {
            match file.try_lock() {
                Ok(()) => return Ok(Self(file)),
                Err(TryLockError::Error(error)) => return Err(error),
                Err(TryLockError::WouldBlock) if started.elapsed() >= patience => {
                    let why = format!("another process has held its lock for {} s", patience.as_secs());
                    return Err(io::Error::new(io::ErrorKind::TimedOut, why));
                }
                Err(TryLockError::WouldBlock) => {
                    let pause = started.elapsed() / 8;
                    std::thread::sleep(pause.clamp(Duration::from_micros(20), Duration::from_millis(4)));
                }
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough while a child that another thread just forked shares the file.
        let _ = self.0.unlock();
    }
}

/// Tells one file from another that has taken its name. It holds while the first is kept open.
pub(super) fn identity(metadata: &Metadata) -> (u64, u64) {
    (metadata.dev(), metadata.ino())
}

pub(super) fn create_private(path: &Path) -> io::Result<()> {
    match fs::DirBuilder::new().mode(PRIVATE).create(path) {
        Err(_) if path.is_dir() => Ok(()),
        result => result,
    }
}

/// The path if it is a file, or else the files under it, in order. Follows no link.
pub(super) fn files_under(path: &Path) -> Vec<PathBuf> {
    let (mut files, mut open) = (Vec::new(), vec![path.to_owned()]);
    while let Some(path) = open.pop() {
        match fs::symlink_metadata(&path) {
            Ok(metadata) if metadata.is_dir() => {
                open.extend(fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.path()));
            }
            Ok(metadata) if metadata.is_file() => files.push(path),
            _ => {}
        }
    }
    files.sort();
    files
}

/// Whether the error says that the store is not ours to write, as opposed to a write having gone wrong.
pub(super) fn is_read_only(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem)
}
