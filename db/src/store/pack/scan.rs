//! Recovers from a pack's blocks what its damaged index should say. Changes nothing on disk.

use super::index::{Slot, search};
use super::{Footer, Pack};
use crate::store::key::{Class, Prefix};

#[derive(Default)]
pub(super) struct Scanned {
    /// Only its counts, and the length of the blocks.
    pub(super) footer: Footer,
    pub(super) slots: Vec<Slot>,
    pub(super) imports: Vec<Prefix>,
}

/// Steps over a damaged body. It stops at a damaged header: searching for the next one might find a
/// frame that some record quotes.
pub(super) fn scan(pack: &Pack) -> Scanned {
    let Scanned { mut footer, mut slots, mut imports } = Scanned::default();
    while pack.footer.is_none_or(|known| footer.block_bytes < known.block_bytes) {
        let offset = footer.block_bytes;
        let header = pack.header(offset).filter(|header| offset + header.frame_bytes() <= pack.bytes());
        let Some(header) = header.or_else(|| pack.note_flaw(offset)) else { break };
        let Some(class) = header.class else { break };
        footer.block_bytes += header.frame_bytes();
        footer.derived_bytes += if class == Class::Derived { header.frame_bytes() } else { 0 };
        for (key, value) in pack.read_block(offset).iter().flat_map(|block| block.records()) {
            slots.push(Slot::new(key.prefix(), offset, class));
            footer.records[class as usize] += 1;
            if class != Class::Derived {
                (pack.context.references)(class, value, &mut |key| imports.push(key.prefix()));
            }
        }
    }
    slots.sort_unstable();
    imports.retain(|&prefix| search(&slots, prefix).is_none());
    Scanned { footer, slots, imports }
}
