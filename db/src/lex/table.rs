//! The automaton as the lexer runs it.

use super::automaton::LexState;
use super::compact::Compact;
use crate::grammar::Kind;

/// The columns of a row after its transitions: its kind, and its `Row::exits`.
const EXTRAS: usize = 2;

pub(super) struct Table {
    /// Rows are named by their offsets, and made to run from token to token without a branch: where a token must end,
    /// the transition leads into a copy of the next token's first state. The copies start at `first_copy`. Row 0 means
    /// that the lexer has to back up.
    pub(super) cells: Vec<u32>,
    pub(super) first_copy: u32,
    pub(super) classes: [u8; 256],
    pub(super) width: usize,
    pub(super) accepts: Vec<Option<Kind>>,
    starts: u32,
    reads_end: bool,
    /// 2³² over the length of a row, rounded up. Multiplying an offset by it is far quicker than dividing.
    reciprocal: u64,
}

impl Table {
    pub(super) fn new(Compact { classes, width, accepts, starts, reads_end, models, rows, changes }: Compact) -> Self {
        let stride = width + EXTRAS as u32;
        let (first_copy, width) = (rows.len() as u32 * stride, width as usize);
        let cell = |accepts: bool, column: u32, next: LexState| match next {
            LexState::DEAD if accepts => first_copy + column * stride,
            _ => next.0 * stride,
        };
        let models = [false, true].map(|accepts| -> Vec<u32> {
            models
                .chunks(width)
                .flat_map(|row| (0..).zip(row))
                .map(|(column, &next)| cell(accepts, column, next))
                .collect()
        });
        let (mut cells, mut changes) =
            (Vec::with_capacity((rows.len() + width) * stride as usize), changes.into_iter());
        for (row, kind) in rows.iter().zip(&accepts) {
            let start = cells.len();
            cells.extend_from_slice(&models[usize::from(kind.is_some())][row.model as usize * width..][..width]);
            for (column, next) in changes.by_ref().take(row.changes as usize) {
                cells[start + column as usize] = cell(kind.is_some(), column, next);
            }
            cells.extend([kind.unwrap_or_default().0.into(), row.exits]);
        }
        for column in 0..width {
            let first = cells[LexState::FRESH.index() * stride as usize + column] as usize;
            cells.extend_from_within(first..first + stride as usize);
        }
        let reciprocal = (1u64 << u32::BITS).div_ceil(stride.into());
        Self { cells, first_copy, classes, width, accepts, starts, reads_end, reciprocal }
    }

    #[inline]
    pub(super) fn offset(&self, state: LexState) -> usize {
        state.index() * (self.width + EXTRAS)
    }

    /// The index of the row at an offset.
    #[inline]
    pub(super) fn row_at(&self, offset: u32) -> u32 {
        ((u64::from(offset) * self.reciprocal) >> u32::BITS) as u32
    }

    #[inline]
    pub(super) fn next(&self, state: LexState, column: usize) -> LexState {
        let cell = self.cells[self.offset(state) + column];
        if cell < self.first_copy { LexState(self.row_at(cell)) } else { LexState::DEAD }
    }

    #[inline]
    pub(super) fn step(&self, state: LexState, byte: u8) -> LexState {
        self.next(state, self.classes[usize::from(byte)].into())
    }

    /// The states that a state leads to.
    pub(super) fn row(&self, state: LexState) -> impl Iterator<Item = LexState> {
        (0..self.width).map(move |column| self.next(state, column))
    }

    /// What a token that is in some state becomes by matching the end of the text.
    pub(super) fn at_end(&self, state: LexState) -> Option<Kind> {
        self.reads_end.then(|| self.accepts[self.next(state, self.width - 1).index()])?
    }

    pub(super) fn starts(&self) -> impl Iterator<Item = LexState> + use<> {
        (0..self.starts).map(LexState::start)
    }
}
