//! Writing one pack. Knows nothing of the folder that it goes to.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use super::Pack;
use super::block::{Draft, frame};
use super::footer::{Footer, check};
use super::index::{BYTES_PER_RECORD, Filter, Slot, search, write_pages};
use crate::store::key::{Class, Key, Prefix, References};

pub(crate) struct PackWriter {
    out: BufWriter<File>,
    references: References,
    /// The open block of each class.
    drafts: [Draft; 3],
    slots: Vec<Slot>,
    /// What the records refer to, within the pack or not.
    referred: Vec<Prefix>,
    footer: Footer,
}

/// A whole pack, not yet synced.
pub(crate) struct Written {
    pub(crate) file: File,
    pub(crate) filter_start: u64,
    pub(crate) imports: Vec<Prefix>,
}

impl PackWriter {
    pub(crate) fn new(file: File, references: References) -> Self {
        let (drafts, slots, referred, footer) = Default::default();
        Self { out: BufWriter::with_capacity(128 << 10, file), references, drafts, slots, referred, footer }
    }

    /// About the length of the pack, without its open blocks.
    pub(crate) fn bytes(&self) -> u64 {
        self.footer.block_bytes + BYTES_PER_RECORD * self.slots.len() as u64
    }

    pub(crate) fn push(&mut self, class: Class, key: Key, value: &[u8]) -> io::Result<()> {
        if !self.drafts[class as usize].has_room(class, value) {
            self.close_block(class)?;
        }
        self.drafts[class as usize].push(key, value);
        if class != Class::Derived {
            (self.references)(class, value, &mut |key| self.referred.push(key.prefix()));
        }
        Ok(())
    }

    /// Keeps a record of another pack alive for as long as this one.
    pub(crate) fn refer_to(&mut self, prefix: Prefix) {
        self.referred.push(prefix);
    }

    /// Takes over all that another pack holds, without decoding its blocks.
    pub(crate) fn append(&mut self, pack: &Pack) -> io::Result<()> {
        let base = self.footer.block_bytes;
        let moved = |slot: Slot| Slot::new(slot.prefix(), base + slot.offset(), slot.class());
        self.slots.extend(pack.slots(u64::MAX).into_iter().map(moved));
        self.referred.extend(pack.imports());
        let footer = pack.footer();
        let mut buffer = vec![0; 256 << 10];
        for start in (0..footer.block_bytes).step_by(buffer.len()) {
            let length = (footer.block_bytes - start).min(buffer.len() as u64) as usize;
            pack.read(&mut buffer[..length], start)?;
            self.out.write_all(&buffer[..length])?;
        }
        self.footer.block_bytes += footer.block_bytes;
        self.footer.derived_bytes += footer.derived_bytes;
        Ok(())
    }

    fn close_block(&mut self, class: Class) -> io::Result<()> {
        let draft = &mut self.drafts[class as usize];
        if draft.is_empty() {
            return Ok(());
        }
        self.slots.extend(draft.keys().map(|key| Slot::new(key.prefix(), self.footer.block_bytes, class)));
        let (header, body) = frame(Some(class), draft.finish());
        let length = (header.len() + body.len()) as u64;
        self.footer.block_bytes += length;
        self.footer.derived_bytes += if class == Class::Derived { length } else { 0 };
        self.out.write_all(&header)?;
        self.out.write_all(&body)
    }

    pub(crate) fn finish(mut self) -> io::Result<Written> {
        Class::ALL.into_iter().try_for_each(|class| self.close_block(class))?;
        let Self { mut out, mut slots, referred: mut imports, mut footer, .. } = self;
        out.write_all(&frame(None, Vec::new()).0)?;

        slots.sort_unstable();
        slots.dedup_by_key(|slot| slot.prefix());
        slots.iter().for_each(|slot| footer.records[slot.class() as usize] += 1);
        [footer.home_pages, footer.pages] = write_pages(&slots, &mut out)?;

        let filter = Filter::of(&slots).0;
        (footer.filter_bytes, footer.filter_check) = (filter.len() as u64, check(&filter));
        out.write_all(&filter)?;

        imports.sort_unstable_by_key(|prefix| (prefix.high(), prefix.low()));
        imports.dedup();
        imports.retain(|&prefix| search(&slots, prefix).is_none());
        let bytes: Vec<u8> = imports.iter().flat_map(|prefix| prefix.0).collect();
        (footer.import_bytes, footer.import_check) = (bytes.len() as u64, check(&bytes));
        out.write_all(&bytes)?;

        out.write_all(&footer.encode())?;
        let file = out.into_inner().map_err(io::IntoInnerError::into_error)?;
        Ok(Written { file, filter_start: footer.filter().start, imports })
    }
}
