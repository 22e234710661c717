//! Where a text is cut into chunks. A cut depends only on the `REACH` bytes after the cut before
//! it, so the cuts of an edited text fall back into step soon after the edit.

const MIN: usize = 256;
const MAX: usize = 4096;
/// Past `MIN`, one byte in this many ends a chunk.
const ODDS: u64 = 640;
/// How many bytes decide a chunk's end: the longest chunk and the rest of a character.
pub(super) const REACH: usize = MAX + 4;

/// The length of the chunk that starts `text`, which holds `REACH` bytes or all that are left.
/// No cut splits a CRLF or a UTF-8 character.
pub(super) fn first_chunk(text: &[u8]) -> usize {
    if text.len() <= MIN {
        return text.len();
    }
    let window = &text[..text.len().min(MAX)];
    let is_last = text.len() <= MAX;
    let cut = match at_line_end(text, window.len()) {
        Some(Cut::Chosen(cut)) => cut,
        Some(Cut::Fallback(_)) if is_last => text.len(),
        Some(Cut::Fallback(cut)) => cut,
        None => match by_rolling_hash(window) {
            Some(cut) => cut,
            None if is_last => text.len(),
            None => at_least_hash(window),
        },
    };
    let continues = |byte: &&u8| **byte & 0xC0 == 0x80;
    cut + text[cut..].iter().take(3).take_while(continues).count()
}

enum Cut {
    Chosen(usize),
    /// No line end was chosen; this one came closest.
    Fallback(usize),
}

/// A line's chance to end the chunk grows with its length, so that short lines and long ones give
/// chunks of the same size.
fn at_line_end(text: &[u8], limit: usize) -> Option<Cut> {
    let mut line_start = MIN;
    let mut closest: Option<(u64, usize)> = None;
    for found in memchr::memchr2_iter(b'\n', b'\r', &text[MIN..limit]) {
        let at = MIN + found;
        if text[at] == b'\r' && text.get(at + 1) == Some(&b'\n') {
            continue;
        }
        let cut = at + 1;
        let (words, _) = text[cut - 48..cut].as_chunks::<8>();
        let hash = words.iter().fold(0, |hash, word| mix(hash ^ u64::from_le_bytes(*word)));
        if hash % ODDS < (cut - line_start) as u64 {
            return Some(Cut::Chosen(cut));
        }
        if closest.is_none_or(|(least, _)| hash <= least) {
            closest = Some((hash, cut));
        }
        line_start = cut;
    }
    closest.map(|(_, cut)| Cut::Fallback(cut))
}

/// Each possible cut with the gear hash of the 64 bytes before it.
fn rolling(window: &[u8]) -> impl Iterator<Item = (usize, u64)> {
    let roll = |hash: u64, byte: &u8| (hash << 1).wrapping_add(GEAR[usize::from(*byte)]);
    let mut hash = window[MIN - 64..MIN].iter().fold(0, roll);
    window[MIN..].iter().enumerate().map(move |(at, byte)| {
        hash = roll(hash, byte);
        (MIN + at + 1, hash)
    })
}

fn by_rolling_hash(window: &[u8]) -> Option<usize> {
    let hit = |&(cut, hash): &(usize, u64)| hash < u64::MAX / ODDS && window[cut - 1] != b'\r';
    rolling(window).find(hit).map(|(cut, _)| cut)
}

/// Repetitive text may never hit. Cutting it at its least hash still follows the content.
fn at_least_hash(window: &[u8]) -> usize {
    let (mut least, mut best) = (u64::MAX, window.len());
    for (cut, hash) in rolling(window) {
        if hash <= least && window[cut - 1] != b'\r' {
            (least, best) = (hash, cut);
        }
    }
    best
}

/// The SplitMix64 step.
pub(super) const fn mix(seed: u64) -> u64 {
    let mut x = seed.wrapping_add(0x9E37_79B9_7F4A_7C15);
    x = (x ^ (x >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ (x >> 31)
}

static GEAR: [u64; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = mix(byte as u64);
        byte += 1;
    }
    table
};
