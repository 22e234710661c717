//! Turns the steps of each token into the costliest ranges of a text. It knows no charts.

use std::cmp::Reverse;
use std::ops::Range;

use super::RangeCost;
use crate::workbench::Place;
use crate::{Text, Unit};

/// A longer line is taken in pieces.
const MAX_PIECE_TOKENS: usize = 64;
const MAX_PIECES: usize = 20;

/// Takes the costliest lines, and joins those that touch.
pub(super) fn costliest(text: &Text, bytes: &[u8], spans: &[Range<u32>], steps: &[u32]) -> Vec<RangeCost> {
    let mut pieces: Vec<(Range<usize>, u64)> = Vec::new();
    for (index, (span, &own)) in spans.iter().zip(steps).enumerate() {
        let gap = || &bytes[spans[index - 1].end as usize..span.start as usize];
        match pieces.last_mut() {
            Some((tokens, sum))
                if tokens.len() < MAX_PIECE_TOKENS && memchr::memchr2(b'\n', b'\r', gap()).is_none() =>
            {
                (tokens.end, *sum) = (index + 1, *sum + u64::from(own));
            }
            _ => pieces.push((index..index + 1, own.into())),
        }
    }
    // In a short text, the costliest lines would otherwise join up to be all of it.
    let mean = pieces.iter().map(|(_, steps)| steps).sum::<u64>() / pieces.len().max(1) as u64;
    pieces.retain(|&(_, steps)| steps >= mean.max(1));
    pieces.sort_by_key(|&(_, steps)| Reverse(steps));
    pieces.truncate(MAX_PIECES);
    pieces.sort_by_key(|(tokens, _)| tokens.start);
    let range = |run: &[(Range<usize>, u64)]| {
        let tokens = run[0].0.start..run[run.len() - 1].0.end;
        let place = Place::new(text, spans[tokens.start].start..spans[tokens.end - 1].end);
        let end_line = text.position(place.end, Unit::Utf8).line + 1;
        RangeCost { place, end_line, tokens: tokens.len() as u64, steps: run.iter().map(|(_, steps)| steps).sum() }
    };
    let mut ranges: Vec<RangeCost> = pieces.chunk_by(|a, b| a.0.end == b.0.start).map(range).collect();
    ranges.sort_by_key(|range| Reverse(range.steps));
    ranges
}
