//! Tells a binary file from a text with syntax errors.

use std::sync::Arc;

use super::tokens::Window;
use crate::grammar::Kind;
use crate::measure::{Measurer, Part};
use crate::text::Text;

/// How much of a file is looked at.
const SAMPLE: u32 = 8000;

fn is_control(byte: &u8) -> bool {
    byte.is_ascii_control() && !byte.is_ascii_whitespace()
}

/// As far as the bytes alone can tell.
pub(crate) fn may_be_binary(text: &Text) -> bool {
    text.chunks(0..SAMPLE).any(|chunk| chunk.iter().fold(false, |any, byte| any | is_control(byte)))
}

/// Counts control characters and bytes that are not UTF-8, where no token or comment holds them.
/// A few are syntax errors; many, above all with a NUL among them, make a binary file.
pub(crate) fn is_binary(measurer: &mut Measurer, text: &Text, root: &Arc<Part>) -> bool {
    if !may_be_binary(text) {
        return false;
    }
    let sample = text.slice(0..SAMPLE);
    let (mut start, mut odd) = (0, 0);
    for token in Window::read(measurer, root, 0..sample.len() as u32).tokens {
        let byte = sample.get(start..token.end as usize).and_then(|bytes| <[u8; 1]>::try_from(bytes).ok());
        odd +=
            usize::from(token.kind == Kind::STRAY && byte.is_some_and(|[byte]| is_control(&byte) || !byte.is_ascii()));
        start = token.end as usize;
    }
    are_many(odd, &sample)
}

/// The same for a parser that has read the text up to an offset, and no further.
pub(super) fn is_binary_from(text: &Text, offset: u32) -> bool {
    let sample = text.slice(0..SAMPLE);
    let rest = sample.get(offset as usize..).unwrap_or_default();
    let odd = rest.utf8_chunks().map(|chunk| chunk.invalid().len() + chunk.valid().bytes().filter(is_control).count());
    may_be_binary(text) && are_many(odd.sum(), &sample)
}

fn are_many(odd: usize, sample: &[u8]) -> bool {
    if sample.contains(&0) { odd >= 3 && odd * 100 >= sample.len() } else { odd >= 8 && odd * 10 >= sample.len() }
}
