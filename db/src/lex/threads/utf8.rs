//! Turns an automaton over classes of characters into one over the bytes of UTF-8.

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::alphabet::Alphabet;
use crate::grammar::Kind;
use crate::lex::{Automaton, LexState};

/// Where the bytes that are not ASCII lead.
type High = [u32; 128];

struct Speller<'a> {
    alphabet: &'a Alphabet,
    /// The states inside a character come after the others, and have only continuation bytes.
    first_inner: u32,
    inner: IndexSet<[u32; 64], RandomState>,
}

/// `rows` and `accepts` are those of `States`, which has so many start states. `None` if it would take more bytes than `most`.
pub(super) fn spell(
    alphabet: &Alphabet,
    rows: &[u32],
    mut accepts: Vec<Option<Kind>>,
    starts: usize,
    most: usize,
) -> Option<Automaton> {
    let rows: Vec<&[u32]> = rows.chunks(alphabet.count + 1).collect();
    let mut wide: Vec<u32> = alphabet.stretches[alphabet.stretch(0x80)..].iter().map(|(_, class)| *class).collect();
    wide.sort_unstable();
    wide.dedup();
    let mut speller = Speller { alphabet, first_inner: rows.len() as u32, inner: IndexSet::default() };
    let (mut known, mut highs, mut high_of) = (HashMap::<Vec<u32>, usize>::default(), Vec::new(), Vec::new());
    for (state, row) in rows.iter().enumerate() {
        let mut targets: Vec<u32> = wide.iter().map(|&class| row[class as usize]).collect();
        // Inside a comment or a string, any byte will do. Text in another encoding then passes, too.
        let is_all = |row: &[u32]| wide.iter().all(|&class| row[class as usize] == targets[0]);
        let is_loose = state > starts && is_all(row) && is_all(rows[targets[0] as usize]);
        targets.push(is_loose.into());
        high_of.push(*known.entry(targets).or_insert_with_key(|targets| {
            highs.push(if is_loose { [targets[0]; 128] } else { speller.leads(row) });
            highs.len() - 1
        }));
        if size_of::<High>() * (highs.len() + speller.inner.len()) > most {
            return None;
        }
    }

    let ascii: Vec<u32> = (0..0x80).map(|byte| alphabet.stretches[alphabet.stretch(byte)].1).collect();
    let (mut columns, mut bytes) = (IndexSet::<_, RandomState>::default(), Vec::new());
    let classes = std::array::from_fn(|byte: usize| {
        let column: Vec<u32> = match byte.checked_sub(0x80) {
            None => vec![u32::MAX, ascii[byte]],
            Some(high) => {
                let inner = speller.inner.iter().map(|row| row.get(high).copied().unwrap_or(0));
                highs.iter().map(|row| row[high]).chain(inner).collect()
            }
        };
        let (class, is_new) = columns.insert_full(column);
        bytes.extend(is_new.then_some(byte));
        class as u8
    });
    let (width, count) = (bytes.len() + 1, rows.len() + speller.inner.len());
    if size_of::<LexState>() * width * count > most {
        return None;
    }
    let mut next = Vec::with_capacity(width * count);
    for (row, high) in rows.iter().zip(high_of) {
        let target =
            |&byte: &usize| byte.checked_sub(0x80).map_or_else(|| row[ascii[byte] as usize], |byte| highs[high][byte]);
        next.extend(bytes.iter().map(target).chain([row[alphabet.count]]).map(LexState));
    }
    for row in &speller.inner {
        let target = |byte: &usize| row.get(byte.wrapping_sub(0x80)).copied().unwrap_or(0);
        next.extend(bytes.iter().map(target).chain([0]).map(LexState));
    }
    accepts.resize(count, None);
    let mut automaton =
        Automaton { classes, width: width as u32, next, accepts, starts: starts as u32, reads_end: true };
    automaton.prune();
    automaton.minimize(LexState::at(starts), &vec![false; count]);
    Some(automaton)
}

impl Speller<'_> {
    /// Where the first byte of each longer character leads from a state.
    fn leads(&mut self, row: &[u32]) -> High {
        std::array::from_fn(|high| match 0x80 + high as u32 {
            byte @ 0xC2..=0xDF => self.state(row, (byte & 0x1F) << 6, 1, 0x80),
            byte @ 0xE0..=0xEF => self.state(row, (byte & 0x0F) << 12, 2, 0x800),
            byte @ 0xF0..=0xF4 => self.state(row, (byte & 0x07) << 18, 3, 0x1_0000),
            _ => 0,
        })
    }

    /// The state that has so many bytes to go, for the code points from `first` on. Those below `least` would be overlong.
    fn state(&mut self, row: &[u32], first: u32, left: u32, least: u32) -> u32 {
        let last = first + (1 << (6 * left)) - 1;
        if last < least || first > char::MAX.into() {
            return 0;
        }
        let stretch = self.alphabet.stretch(first);
        let target = row[self.alphabet.stretches[stretch].1 as usize];
        let Some(rest) = left.checked_sub(1) else { return target };
        let is_even = first >= least && last <= char::MAX.into() && self.alphabet.stretch(last) == stretch;
        let children = match is_even {
            true => [self.state(row, first, rest, least); 64],
            false => std::array::from_fn(|nth| self.state(row, first + ((nth as u32) << (6 * rest)), rest, least)),
        };
        if children == [0; 64] { 0 } else { self.first_inner + self.inner.insert_full(children).0 as u32 }
    }
}
