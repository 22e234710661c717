//! Sets of small numbers as slices of words.

pub(super) fn has(set: &[u64], index: usize) -> bool {
    set[index / 64] >> (index % 64) & 1 != 0
}

/// Whether the member is new.
pub(super) fn add(set: &mut [u64], index: usize) -> bool {
    let new = !has(set, index);
    set[index / 64] |= 1 << (index % 64);
    new
}

pub(super) fn members(set: &[u64]) -> impl Iterator<Item = usize> {
    set.iter().enumerate().flat_map(|(index, &word)| {
        let rest =
            std::iter::successors((word != 0).then_some(word), |word| Some(word & (word - 1)).filter(|&w| w != 0));
        rest.map(move |word| index * 64 + word.trailing_zeros() as usize)
    })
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

    pub(super) fn transposed(&self, rows: usize, columns: usize) -> Self {
        let mut other = Self::new(columns, rows);
        for row in 0..rows {
            members(self.row(row)).for_each(|column| _ = add(other.row_mut(column), row));
        }
        other
    }
}
