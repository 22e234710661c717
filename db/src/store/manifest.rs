//! The manifest: which packs make up the store. It is replaced whole, by a rename, under the store's
//! lock. Knows nothing of what is in a pack.

use std::fs::File;
use std::io::{self, Read, Write};
use std::time::UNIX_EPOCH;

use rkyv::{Archive, Deserialize, Serialize};

use super::envelope;
use super::folder::Folder;
use super::tuning::{DEFAULT_BUDGET, Tuning};

pub(super) const FILE: &str = "manifest";
/// Held while the manifest is replaced.
pub(super) const LOCK: &str = "manifest.lock";
const DRAFT: &str = "manifest.new";

/// Microseconds since 1970. A wrong clock changes only the order of eviction.
pub(super) type Time = u64;

pub(super) fn now() -> Time {
    UNIX_EPOCH.elapsed().map_or(0, |since| since.as_micros() as Time)
}

#[derive(Clone, Default, PartialEq, Archive, Serialize, Deserialize)]
pub(super) struct Manifest {
    /// Changes whenever records are taken away.
    pub(super) epoch: u64,
    /// The budget that was given last.
    pub(super) budget: Option<u64>,
    /// The size after the last collection if named data left the budget no room, or else 0.
    pub(super) floor: u64,
    /// Whether a record may refer to one that is gone.
    pub(super) is_damaged: bool,
    pub(super) packs: Vec<PackInfo>,
}

#[derive(Clone, PartialEq, Archive, Serialize, Deserialize)]
pub(super) struct PackInfo {
    pub(super) id: u64,
    pub(super) written: Time,
    /// The time of last use that eviction assumes for its records, once the collector has set it.
    pub(super) rank: Option<Time>,
    /// The offsets of its damaged blocks.
    pub(super) flaws: Vec<u64>,
}

pub(super) fn pack_name(id: u64) -> String {
    format!("{id:016x}.pack")
}

pub(super) fn pack_id(name: &str) -> Option<u64> {
    u64::from_str_radix(name.strip_suffix(".pack")?, 16).ok().filter(|&id| pack_name(id) == name)
}

impl Manifest {
    /// The manifest's file, and its contents unless they are damaged.
    pub(super) fn read(folder: &Folder) -> io::Result<(Option<File>, Option<Self>)> {
        let Some(mut file) = folder.open(FILE)? else { return Ok((None, None)) };
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        let copy = |bytes| envelope::decode(bytes, 0).map(|(manifest, _)| manifest);
        Ok((Some(file), copy(&bytes).or_else(|| copy(&bytes[bytes.len() / 2..]))))
    }

    /// Stands in for a lost manifest. Some of the packs that it finds may have been on their way out,
    /// with what they refer to gone already.
    pub(super) fn recover(folder: &Folder) -> io::Result<Self> {
        let (mut packs, mut bytes) = (Vec::new(), 0);
        for name in folder.list()? {
            let (Some(id), Some(metadata)) = (pack_id(&name), folder.metadata(&name)) else { continue };
            let written = metadata.modified()?.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_micros() as Time);
            packs.push(PackInfo { id, written, rank: None, flaws: Vec::new() });
            bytes += metadata.len();
        }
        packs.sort_by_key(|pack| pack.written);
        let budget = (bytes > DEFAULT_BUDGET).then_some(bytes / 3 * 4);
        Ok(Self { epoch: now(), budget, floor: 0, is_damaged: !packs.is_empty(), packs })
    }

    /// Replaces the manifest durably. The file holds it twice, so that a flipped bit costs nothing.
    pub(super) fn write(&self, folder: &Folder, tuning: &Tuning) -> io::Result<()> {
        let mut file = folder.recreate(DRAFT)?;
        file.write_all(&envelope::encode(self, 0).repeat(2))?;
        file.sync_data()?;
        tuning.step("manifest written")?;
        folder.rename(DRAFT, FILE)?;
        folder.sync()?;
        tuning.step("manifest replaced")
    }
}
