//! Sets of small numbers as slices of words.

use super::rules::Symbol;

pub(super) fn has(set: &[u64], index: usize) -> bool {
    set[index / 64] >> (index % 64) & 1 != 0
}

/// Whether the member is new.
pub(super) fn add(set: &mut [u64], index: usize) -> bool {
    let new = !has(set, index);
    set[index / 64] |= 1 << (index % 64);
    new
}

/// The members of a set that is given word by word.
pub(super) struct Members<I> {
    words: I,
    word: u64,
    /// The number that the word after `word` starts with.
    end: usize,
}

impl<I: Iterator<Item = u64>> Iterator for Members<I> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.word == 0 {
            (self.word, self.end) = (self.words.next()?, self.end + 64);
        }
        let member = self.end - 64 + self.word.trailing_zeros() as usize;
        self.word &= self.word - 1;
        Some(member)
    }
}

pub(super) fn members(set: &[u64]) -> impl Iterator<Item = usize> {
    Members { words: set.iter().copied(), word: 0, end: 0 }
}

pub(super) fn symbols(set: &[u64]) -> impl Iterator<Item = Symbol> {
    members(set).map(Symbol::at)
}

/// The symbols that both sets have.
pub(super) fn common(a: &[u64], b: &[u64]) -> impl Iterator<Item = Symbol> {
    Members { words: a.iter().zip(b).map(|(a, b)| a & b), word: 0, end: 0 }.map(Symbol::at)
}

pub(super) fn unite(set: &mut [u64], other: &[u64]) {
    set.iter_mut().zip(other).for_each(|(to, from)| *to |= from);
}

pub(super) fn intersect(set: &mut [u64], other: &[u64]) {
    set.iter_mut().zip(other).for_each(|(to, from)| *to &= from);
}

/// Sets of one size, side by side.
#[derive(Clone, Default)]
pub(super) struct Matrix {
    words: usize,
    bits: Vec<u64>,
}

impl Matrix {
    pub(super) fn new(rows: usize, columns: usize) -> Self {
        let words = columns.div_ceil(64);
        Self { words, bits: vec![0; rows * words] }
    }

    pub(super) fn row(&self, row: usize) -> &[u64] {
        &self.bits[row * self.words..][..self.words]
    }

    pub(super) fn row_mut(&mut self, row: usize) -> &mut [u64] {
        &mut self.bits[row * self.words..][..self.words]
    }

    /// Makes row `to` include row `from`, for every `(from, to)`.
    pub(super) fn propagate(&mut self, flows: impl Iterator<Item = (usize, usize)>) {
        let rows = self.bits.len() / self.words;
        let mut targets = vec![Vec::new(); rows];
        flows.for_each(|(from, to)| targets[from].push(to));
        let mut queue: std::collections::VecDeque<usize> = (0..rows).collect();
        let mut queued = vec![true; rows];
        while let Some(from) = queue.pop_front() {
            queued[from] = false;
            for &to in &targets[from] {
                let mut gained = 0;
                for word in 0..self.words {
                    let new = self.bits[from * self.words + word] & !self.bits[to * self.words + word];
                    self.bits[to * self.words + word] |= new;
                    gained |= new;
                }
                if gained != 0 && !std::mem::replace(&mut queued[to], true) {
                    queue.push_back(to);
                }
            }
        }
    }
}
