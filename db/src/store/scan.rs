//! A walk over the log that steps over damage and recognises a torn tail. Changes nothing.

use std::ops::Range;

use super::block::{Block, Header, Kind, Location};
use super::log::{CUT_SHORT, Segment};

pub(super) enum Found {
    Block(Location, Header, Block),
    Damage(Range<Location>, &'static str),
    /// From here on is a commit that never finished. Ends the scan.
    Torn(Location),
}

pub(super) struct Scan {
    segments: Vec<Segment>,
    segment: usize,
    offset: u64,
    /// Everything before this place is known to have been synced, so a flaw there is damage.
    synced: Location,
    /// Whether the current segment's end is accounted for, by a seal or by reported damage.
    closed: bool,
}

impl Scan {
    pub(super) fn new(segments: &[Segment], from: Location, synced: Location) -> Self {
        Self {
            segments: segments.to_vec(),
            segment: from.segment(),
            offset: from.offset(),
            synced,
            // What lies before `from` is not this scan's concern, and may be the seal.
            closed: from.offset() > 0,
        }
    }

    /// Marks are written only after a sync, so one that follows `at` proves `at` was durable.
    fn was_synced(&mut self, at: Location) -> bool {
        if at < self.synced || self.segment + 1 < self.segments.len() {
            return true;
        }
        let segment = &self.segments[self.segment];
        let mut offset = at.offset();
        while offset < segment.length {
            let here = Location::new(self.segment, offset);
            match segment.header(here) {
                Ok(header) if header.kind.is_mark() => {
                    self.synced = here;
                    return true;
                }
                Ok(header) => offset += header.frame_bytes(),
                Err(_) => offset = segment.resynchronise(here),
            }
        }
        false
    }
}

impl Iterator for Scan {
    type Item = Found;

    fn next(&mut self) -> Option<Found> {
        loop {
            let segment = self.segments.get(self.segment)?;
            let at = Location::new(self.segment, self.offset);
            if self.offset >= segment.length {
                let rest = at..Location::new(self.segment, Location::MAX_OFFSET);
                let what = match segment.file {
                    Some(_) => CUT_SHORT,
                    None => "the file is missing",
                };
                let closed = std::mem::take(&mut self.closed);
                (self.segment, self.offset) = (self.segment + 1, 0);
                if !closed && (self.segment < self.segments.len() || at < self.synced) {
                    return Some(Found::Damage(rest, what));
                }
                continue;
            }
            match segment.frame(at) {
                Ok((header, block)) => {
                    self.offset += header.frame_bytes();
                    self.closed = header.kind == Kind::Seal;
                    if !header.kind.is_mark() {
                        return Some(Found::Block(at, header, block));
                    }
                }
                Err(flaw) => {
                    self.offset = match flaw.what {
                        // There is no telling how far the file went on.
                        CUT_SHORT => Location::MAX_OFFSET,
                        _ => flaw.next.unwrap_or_else(|| segment.resynchronise(at)),
                    };
                    self.closed = true;
                    let end = Location::new(self.segment, self.offset);
                    if self.was_synced(at) {
                        return Some(Found::Damage(at..end, flaw.what));
                    }
                    self.segment = self.segments.len();
                    return Some(Found::Torn(at));
                }
            }
        }
    }
}

/// The place just past segments of these lengths.
pub(super) fn end_of(lengths: &[u64]) -> Location {
    let last = lengths.last().copied().unwrap_or(0);
    Location::new(lengths.len().saturating_sub(1), last)
}
