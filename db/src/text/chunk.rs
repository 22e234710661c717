//! Where a text is cut into chunks. A cut depends only on the `REACH` bytes after the cut before
//! it, so the cuts of an edited text fall back into step soon after the edit.

const MIN: usize = 256;
const MAX: usize = 4096;
/// Past `MIN`, one byte in this many ends a chunk.
const ODDS: u64 = 640;
/// How many bytes decide a chunk's end: the longest chunk and the rest of a character.
pub(crate) const REACH: usize = MAX + PEEK;
/// A cut looks at so many bytes after it.
pub(super) const PEEK: usize = 4;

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
    past_character(text, cut)
}

/// The same from fewer bytes, if they tell. `is_one_line` promises that no line ends within reach.
pub(super) fn early_chunk(text: &[u8], is_one_line: bool) -> Option<usize> {
    let limit = text.len().checked_sub(PEEK).filter(|&limit| limit > MIN)?.min(MAX);
    let cut = match at_line_end(text, limit) {
        Some(Cut::Chosen(cut)) => cut,
        _ if is_one_line => by_rolling_hash(&text[..limit])?,
        _ => return None,
    };
    Some(past_character(text, cut))
}

/// Whether a chunk of some text would end where it does in any text that has the same `PEEK` bytes
/// after it. It reads only the chunk's end, and may say no where that is so.
pub(super) fn ends_firmly(chunk: &[u8], is_one_line: bool) -> bool {
    match chunk.get(MIN..) {
        Some([earlier @ .., b'\n']) if chunk.len() <= MAX => {
            let earlier = earlier.strip_suffix(b"\r").unwrap_or(earlier);
            is_chosen(
                line_hash(chunk),
                chunk.len() - MIN - memchr::memrchr2(b'\n', b'\r', earlier).map_or(0, |at| at + 1),
            )
        }
        Some([_, ..]) if chunk.len() <= MAX => {
            is_one_line && by_rolling_hash(&chunk[chunk.len() - MIN - 1..]).is_some()
        }
        _ => false,
    }
}

/// Whether a chunk of some text is sure to be the first of `text` too.
pub(super) fn is_first_chunk(chunk: &[u8], text: &[u8]) -> bool {
    text.starts_with(chunk) && ends_firmly(chunk, false) && past_character(text, chunk.len()) == chunk.len()
}

fn past_character(text: &[u8], cut: usize) -> usize {
    let continues = |byte: &&u8| **byte & 0xC0 == 0x80;
    cut + text[cut..].iter().take(PEEK - 1).take_while(continues).count()
}

enum Cut {
    Chosen(usize),
    /// No line end was chosen; this one came closest.
    Fallback(usize),
}

/// Of the last bytes of a text that ends with a line.
fn line_hash(text: &[u8]) -> u64 {
    let (words, _) = text[text.len() - 48..].as_chunks::<8>();
    words.iter().fold(0, |hash, word| mix(hash ^ u64::from_le_bytes(*word)))
}

/// A line's chance to end the chunk grows with its length, so that short lines and long ones give
/// chunks of the same size.
fn is_chosen(hash: u64, length: usize) -> bool {
    hash % ODDS < length as u64
}

fn at_line_end(text: &[u8], limit: usize) -> Option<Cut> {
    let mut line_start = MIN;
    let mut closest: Option<(u64, usize)> = None;
    for found in memchr::memchr2_iter(b'\n', b'\r', &text[MIN..limit]) {
        let at = MIN + found;
        if text[at] == b'\r' && text.get(at + 1) == Some(&b'\n') {
            continue;
        }
        let cut = at + 1;
        let hash = line_hash(&text[..cut]);
        if is_chosen(hash, cut - line_start) {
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
