//! Recognises a store's folder by its marker file, and creates or migrates the store. Knows nothing
//! of records.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::Path;
use std::time::Duration;

use super::folder::{Folder, Lock, PRIVATE, create_private, is_read_only};
use super::key::References;
use super::report::{Context, StoreError};
use super::tuning::Tuning;
use super::{format1, manifest};

pub(super) const FORMAT: u32 = 2;
pub(super) const MARKER: &str = "parsedb-store";
/// The subfolder with all other files. It is private even where the store's own folder cannot be made so.
pub(super) const DATA: &str = "data";
const LINE: &str = "parsedb store format ";
/// What file systems and tools leave in a folder that its user thinks of as empty.
const LITTER: [&str; 6] = ["lost+found", ".gitkeep", ".keep", ".gitignore", ".DS_Store", "CACHEDIR.TAG"];
/// How long to wait for another process's migration.
const MIGRATION_WAIT: Duration = Duration::from_secs(600);

enum Found {
    Empty,
    Format1,
    Current,
    /// Of the current format, but the marker is damaged.
    Garbled,
}

/// The marker states the version twice, so that one flipped bit cannot pass for a new format.
fn marker_text() -> String {
    format!("{LINE}{FORMAT}\n").repeat(2)
}

/// Returns the data folder of the store at `path`, which is absolute.
pub(super) fn open(path: &Path, references: References, tuning: &Tuning) -> Result<Folder, StoreError> {
    let create = || path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| create_private(path));
    if !path.is_dir() {
        create().context("create", path)?;
    }
    let top = Folder::new(path.to_owned()).context("open", path)?;
    if !matches!(recognise(&top), Ok(Found::Current)) {
        let _setup = File::open(path).and_then(|folder| Lock::on(folder, MIGRATION_WAIT)).context("lock", path)?;
        match recognise(&top)? {
            Found::Empty => {
                // A volume's root may belong to somebody else.
                let _ = fs::set_permissions(path, fs::Permissions::from_mode(PRIVATE));
                write_marker(&top).context("create", path)?;
                // Makes a new store's own entry durable. The parent need not be readable to us.
                let _ = path.parent().map(|parent| File::open(parent)?.sync_all());
            }
            Found::Format1 => {
                if let Some(copy) = migrate(&top, references, tuning)? {
                    return Ok(copy);
                }
            }
            // On a read-only disk the marker stays as it is, and is recognised again next time.
            Found::Garbled => _ = write_marker(&top),
            Found::Current => {}
        }
    }
    format1::remove(&top);
    if top.metadata(DATA).is_none() {
        top.create_folder(DATA).and_then(|()| top.sync()).context("create", path)?;
    }
    Folder::new(path.join(DATA)).context("open", path)
}

fn recognise(top: &Folder) -> Result<Found, StoreError> {
    let (path, mut bytes) = (top.path.clone(), Vec::new());
    let marker = top.open(MARKER).context("open", &path)?;
    marker.as_ref().map(|file| file.take(4096).read_to_end(&mut bytes)).transpose().context("read", &path)?;
    if bytes == marker_text().as_bytes() {
        return Ok(Found::Current);
    }
    let text = String::from_utf8_lossy(&bytes);
    let versions = text.split(LINE).skip(1).filter_map(|rest| rest.lines().next()?.parse::<u32>().ok());
    let oldest = versions.filter(|&version| version > 0).min();
    let is_bare = || {
        let names = top.list().context("read", &path)?;
        Ok(names.iter().all(|name| name == MARKER || LITTER.contains(&name.as_str())))
    };
    match oldest {
        Some(found) if found > FORMAT => Err(StoreError::NewerFormat { path, found, supported: FORMAT }),
        Some(FORMAT) => Ok(Found::Garbled),
        Some(_) => Ok(Found::Format1),
        None if marker_text().as_bytes().starts_with(&bytes) && is_bare()? => Ok(Found::Empty),
        None if marker.is_some() && format1::is_in(top) => Ok(Found::Format1),
        None if marker.is_some() && top.metadata(&format!("{DATA}/{}", manifest::FILE)).is_some() => Ok(Found::Garbled),
        None => Err(StoreError::NotAStore { path }),
    }
}

fn write_marker(top: &Folder) -> io::Result<()> {
    let (marker, text) = (top.open_or_create(MARKER, false)?, marker_text());
    marker.write_all_at(text.as_bytes(), 0)?;
    marker.set_len(text.len() as u64)?;
    marker.sync_all()
}

/// Rewriting the marker is the one step that switches, so a kill leaves the old store or the new. A
/// store that cannot be written is converted into a temporary folder, which is returned.
fn migrate(top: &Folder, references: References, tuning: &Tuning) -> Result<Option<Folder>, StoreError> {
    let path = &top.path;
    // The release that wrote format 1 holds this lock for as long as it has the store open.
    let _old_release = match File::open(path.join(MARKER)).and_then(|marker| Lock::on(marker, Duration::ZERO)) {
        Err(error) if error.kind() == io::ErrorKind::TimedOut => return Err(StoreError::Busy { path: path.clone() }),
        result => result.context("lock", path)?,
    };
    let convert = || {
        let prepared = top.open_or_create(MARKER, false).and_then(|_| {
            top.remove(DATA);
            top.create_folder(DATA)
        });
        if let Err(refusal) = prepared {
            if !is_read_only(&refusal) {
                return Err(refusal);
            }
            let scratch = tempfile::Builder::new().permissions(fs::Permissions::from_mode(PRIVATE)).tempdir()?;
            let mut copy = Folder::new(scratch.path().to_owned())?;
            format1::convert(top, &copy, references, tuning)?;
            copy.refusal = Some((refusal.kind(), scratch));
            return Ok(Some(copy));
        }
        format1::convert(top, &Folder::new(path.join(DATA))?, references, tuning).inspect_err(|_| top.remove(DATA))?;
        top.sync()?;
        tuning.step("converted")?;
        write_marker(top)?;
        tuning.step("marker rewritten").map(|()| None)
    };
    convert().context("migrate", path)
}
