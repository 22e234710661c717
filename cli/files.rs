//! Reads the user's files. It knows nothing of parsing.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;

/// The path that stands for standard input.
pub(crate) const STDIN: &str = "-";

/// Reads a whole file, but gives up on an endless one.
pub(crate) fn read(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    let too_long = || io::Error::other(format!("it is longer than the limit of {} MiB", limit >> 20));
    let (mut bytes, enough) = (Vec::new(), limit as u64 + 1);
    if path.as_os_str() == STDIN {
        io::stdin().lock().take(enough).read_to_end(&mut bytes)?;
    } else {
        let file = File::open(path)?;
        let len = file.metadata()?.len();
        if len >= enough {
            return Err(too_long());
        }
        bytes.try_reserve_exact(len as usize)?;
        file.take(enough).read_to_end(&mut bytes)?;
    }
    if bytes.len() > limit { Err(too_long()) } else { Ok(bytes) }
}

/// The same on several threads. Most of the time of reading a large file goes to mapping its memory.
pub(crate) fn read_on(threads: usize, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    const LEAST_SHARE: usize = 1 << 20;
    let shared = || {
        let is_large = |file: &Metadata| file.is_file() && (2 * LEAST_SHARE..=limit).contains(&(file.len() as usize));
        let len = path.metadata().ok().filter(is_large)?.len() as usize;
        let (file, mut bytes, share) = (&File::open(path).ok()?, vec![0; len], LEAST_SHARE.max(len.div_ceil(threads)));
        let is_read = std::thread::scope(|scope| {
            let start = |(piece, at): (_, usize)| {
                std::thread::Builder::new().spawn_scoped(scope, move || file.read_exact_at(piece, at as u64)).ok()
            };
            let readers: Vec<_> = bytes.chunks_mut(share).zip((0..).step_by(share)).map(start).collect();
            readers.into_iter().all(|reader| matches!(reader.map(|reader| reader.join()), Some(Ok(Ok(())))))
        });
        // A file that has changed its length meanwhile is read again.
        (is_read && file.read_at(&mut [0], len as u64).ok()? == 0).then_some(bytes)
    };
    (threads > 1 && path.as_os_str() != STDIN).then(shared).flatten().map_or_else(|| read(path, limit), Ok)
}

pub(crate) fn is_folder(path: &Path) -> bool {
    path.as_os_str() != STDIN && path.is_dir()
}
