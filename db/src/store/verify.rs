//! Checking every block, index and name. Knows nothing of what records mean.

use std::io;

use super::collect::Marker;
use super::folder::is_read_only;
use super::key::Key;
use super::report::VerifyReport;
use super::shared::Shared;

impl Shared {
    pub(super) fn verify(&self) -> io::Result<VerifyReport> {
        let view = self.refresh()?;
        let records = view.packs.iter().map(|pack| pack.verify()).sum();
        let (lost_names, copies_differ) = self.names.verify(&self.folder)?;
        let has_bad_index = view.packs.iter().any(|pack| pack.needs_index());
        let repair = || {
            self.save_damage()?;
            if has_bad_index || copies_differ {
                let _lock = self.lock_collector()?;
                self.repair_indexes()?;
                // Sorting the names would also hide where some were lost, which is left to a collection.
                self.names.compact(&self.folder, &self.tuning, copies_differ && lost_names.is_empty())?;
            }
            Ok(())
        };
        repair().or_else(|error: io::Error| if is_read_only(&error) { Ok(()) } else { Err(error) })?;
        let damaged = [self.damaged_places(&view), lost_names].concat();
        Ok(VerifyReport { records, bytes: view.pack_bytes(), damaged, index_repaired: has_bad_index || copies_differ })
    }

    /// For each key, whether the store has its record and all beneath it.
    pub(super) fn are_whole(&self, keys: &[Key], given: &[Key]) -> io::Result<Vec<bool>> {
        let mut marker = Marker::new(self.context.references, self.refresh()?.packs.clone(), Vec::new());
        marker.given = given.iter().map(|key| key.prefix()).collect();
        Ok(keys.iter().map(|key| marker.keep(key.prefix())).collect())
    }
}
