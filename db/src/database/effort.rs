//! A version's work, chunk by chunk.

use std::ops::Range;

use super::version::{Reading, Version};
use crate::measure::ChunkWork;

impl Version {
    /// The bytes of each chunk of the text, and what parsing did for it. `earlier` is the version that this one was
    /// [made from](crate::Database::reparse), if any. Ask before asking for trees, which may lex more.
    pub fn chunk_work(&self, earlier: Option<&Self>) -> Vec<(Range<u32>, ChunkWork)> {
        let is_idle = self.work.lexed_bytes == 0 && self.work.fragments_computed == 0;
        let (busy, usual) = match &self.contents.reading {
            Reading::Chart(parsed) if !is_idle => {
                let earlier = earlier.and_then(|earlier| earlier.parsed().ok());
                (parsed.root.effort(earlier.map(|earlier| &earlier.root)), ChunkWork::Reused)
            }
            // A PEG reads all of any text that is new.
            Reading::Peg(_) if !is_idle => (Vec::new(), ChunkWork::Parsed),
            _ => (Vec::new(), ChunkWork::Reused),
        };
        let (mut busy, mut end) = (busy.into_iter().peekable(), 0);
        let chunk = |bytes: &[u8]| {
            let range = end..end + bytes.len() as u32;
            end = range.end;
            busy.next_if(|(own, _)| *own == range).unwrap_or((range, usual))
        };
        self.text().chunks(0..self.bytes()).map(chunk).collect()
    }
}
