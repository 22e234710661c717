//! Merges small packs, so that lookups meet few. It drops no record, and knows nothing of their use.
//! The caller holds the collector's lock.

use std::io;

use crate::store::manifest::{PackInfo, Time};
use crate::store::shared::Shared;
use crate::store::view::View;

/// More packs than this that are under half the full size get merged.
const MAX_SMALL_PACKS: usize = 8;

/// The positions of the packs that should become one, if any. Each byte is copied a few times on its
/// way into a full pack, because a pack only joins others that together are at least twice its size.
pub(super) fn choose(view: &View, full_bytes: u64) -> Option<Vec<usize>> {
    if let Some(position) = view.packs.iter().position(|pack| pack.needs_index()) {
        return Some(vec![position]);
    }
    let bytes = |position: usize| view.packs[position].bytes();
    let mut small: Vec<usize> = (0..view.packs.len()).collect();
    small.retain(|&position| bytes(position) < full_bytes / 2 && !view.packs[position].has_flaws());
    if small.len() <= MAX_SMALL_PACKS {
        return None;
    }
    let mut total = 0;
    let fill = |&position: &usize| {
        total += bytes(position);
        total >= full_bytes
    };
    match small.iter().position(fill) {
        Some(last) => small.truncate(last + 1),
        None => {
            small.sort_by_key(|&position| bytes(position));
            while small.len() > 2 && small.last().is_some_and(|&largest| 3 * bytes(largest) > total) {
                total -= small.pop().map_or(0, bytes);
            }
            small.sort_unstable();
        }
    }
    Some(small)
}

impl Shared {
    pub(super) fn merge(&self, view: &View, positions: &[usize]) -> io::Result<()> {
        let mut output = self.output(u64::MAX);
        for pack in positions.iter().map(|&position| &view.packs[position]) {
            if pack.needs_index() {
                let path = self.path.display();
                self.warn_once("index", format_args!("rebuilding a damaged index of the store at {path}"));
            }
            output.writer()?.append(pack)?;
        }
        let flaws: Vec<u64> = positions.iter().flat_map(|&position| view.packs[position].flaws()).collect();
        if positions.len() > 1 && !flaws.is_empty() {
            // Their offsets would no longer be right. The next choice leaves that pack out.
            return Ok(());
        }
        let mean = |time: fn(&PackInfo) -> Time| {
            let weight = |position: usize| u128::from(view.packs[position].bytes()) + 1;
            let weighted = positions.iter().map(|&at| weight(at) * u128::from(time(&view.manifest.packs[at])));
            (weighted.sum::<u128>() / positions.iter().copied().map(weight).sum::<u128>()) as Time
        };
        let is_ranked = positions.iter().any(|&position| view.manifest.packs[position].rank.is_some());
        let (written, rank) =
            (mean(|info| info.written), is_ranked.then(|| mean(|info| info.rank.unwrap_or(info.written))));
        let merged = output.finish()?;
        self.update(&self.lock()?, |_, manifest| {
            manifest.packs.retain(|info| positions.iter().all(|&position| view.packs[position].id != info.id));
            manifest.is_damaged |= !flaws.is_empty();
            for pack in &merged {
                manifest.packs.push(PackInfo { written, rank, flaws: flaws.clone(), ..pack.install(&self.folder)? });
            }
            Ok(())
        })
    }
}
