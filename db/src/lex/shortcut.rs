//! For each lexer mode, which guessed tokens can be taken without working out their context.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::automaton::LexState;
use super::table::Table;
use crate::grammar::{Context, Kind, Mode, Modes, Trigger};

/// For each byte, whether it is in the set.
type ByteSet = [bool; 256];

pub(super) struct Shortcut {
    /// So many kinds have triggers only at the start of a line that it is cheaper to stop there than at those
    /// kinds. The shortcut then holds only in the middle of a line.
    pub(super) stops_at_lines: bool,
    /// For each kind, an index into `stops`.
    rows: Vec<u16>,
    stops: Vec<ByteSet>,
}

impl Shortcut {
    pub(super) fn new(table: &Table, modes: &Modes, mode: Mode) -> Self {
        let contexts = modes.contexts(mode);
        let starts: IndexSet<_, RandomState> = contexts.map(|context| LexState::start(modes.start(context))).collect();
        let is_unsure = |byte| starts.iter().any(|&start| table.step(start, byte) != table.step(LexState::FRESH, byte));
        let unsure: ByteSet = std::array::from_fn(|byte| is_unsure(byte as u8));

        let [first, mid_line] = [false, true].map(|is_mid_line| Context { mode, before: 0, is_mid_line });
        let pairs = modes.candidates(first).iter().zip(modes.candidates(mid_line));
        let stops_at_lines = 4 * pairs.filter(|(first, mid_line)| first != mid_line).count() > modes.classes.len();
        let may_fire = |trigger: &Trigger, next| {
            let dies = |&(guard, wanted): &_| wanted && table.step(LexState::start(guard), next) == LexState::DEAD;
            !trigger.ahead.iter().any(dies)
        };
        // Kinds with the same triggers share a row.
        let (mut lists, mut stops) = (IndexSet::<_, RandomState>::default(), Vec::new());
        let places = if stops_at_lines { [mid_line; 2] } else { [first, mid_line] };
        let row = |kind: usize| {
            let (row, is_new) = lists.insert_full(places.map(|place| modes.candidates(place)[kind]));
            if is_new {
                let triggers = || places.iter().flat_map(|&place| modes.triggers_anywhere(place, Kind::at(kind)));
                stops.push(std::array::from_fn(|next| unsure[next] || triggers().any(|on| may_fire(on, next as u8))));
            }
            row as u16
        };
        Self { stops_at_lines, rows: (0..modes.classes.len()).map(row).collect(), stops }
    }

    /// Whether a token with this byte after it may trigger something, or the guess after it may be wrong.
    #[inline]
    pub(super) fn stops(&self, kind: Kind, next: u8) -> bool {
        self.stops[usize::from(self.rows[kind.index()])][usize::from(next)]
    }
}
