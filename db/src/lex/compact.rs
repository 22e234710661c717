//! An automaton as it is stored. With thousands of keywords its table has megabytes, but each row is nearly that of
//! the state for any other word. So a row is kept as its differences from one of a few others.

use foldhash::fast::RandomState;
use indexmap::IndexSet;
use rkyv::{Archive, Deserialize, Serialize};

use super::automaton::{Automaton, LexState};
use crate::grammar::Kind;

#[derive(Archive, Serialize, Deserialize)]
pub(crate) struct Compact {
    pub(super) classes: [u8; 256],
    pub(super) width: u32,
    /// A start state accepts nothing.
    pub(super) accepts: Vec<Option<Kind>>,
    pub(super) starts: u32,
    pub(super) reads_end: bool,
    /// Whole rows, end to end.
    pub(super) models: Vec<LexState>,
    pub(super) rows: Vec<Row>,
    /// Each is a column, and where it leads.
    pub(super) changes: Vec<(u32, LexState)>,
}

#[derive(Archive, Serialize, Deserialize)]
pub(super) struct Row {
    pub(super) model: u32,
    pub(super) changes: u32,
    /// The bytes that leave its state and then 1, if they are three at most, as inside a comment. Otherwise it is 0.
    pub(super) exits: u32,
}

impl From<Automaton> for Compact {
    fn from(mut automaton: Automaton) -> Self {
        for start in automaton.starts() {
            automaton.accepts[start.index()] = None;
        }
        let (mut models, mut changes) = (IndexSet::<_, RandomState>::default(), Vec::new());
        let mut counts = vec![0u32; automaton.accepts.len()];
        let row = |state| {
            let own = automaton.row(state);
            own.iter().filter(|next| **next != LexState::DEAD).for_each(|next| counts[next.index()] += 1);
            let commonest = own.iter().copied().max_by_key(|next| std::mem::take(&mut counts[next.index()]));
            let differences = |model| (0..).zip(own).zip(automaton.row(model)).filter(|((_, own), other)| own != other);
            let model = commonest.into_iter().chain([LexState::DEAD]).min_by_key(|&model| differences(model).count());
            let (model, before) = (model.unwrap_or(LexState::DEAD), changes.len());
            changes.extend(differences(model).map(|((column, next), _)| (column, *next)));
            let mut exits = (0..=u8::MAX).filter(|&byte| automaton.step(state, byte) != state);
            let exits = match [(); 4].map(|()| exits.next()) {
                [Some(a), b, c, None] => u32::from_le_bytes([a, b.unwrap_or(a), c.unwrap_or(a), 1]),
                _ => 0,
            };
            Row { model: models.insert_full(model).0 as u32, changes: (changes.len() - before) as u32, exits }
        };
        let rows = automaton.states().map(row).collect();
        let models = models.iter().flat_map(|&model| automaton.row(model)).copied().collect();
        let Automaton { classes, width, accepts, starts, reads_end, .. } = automaton;
        Self { classes, width, accepts, starts, reads_end, models, rows, changes }
    }
}
