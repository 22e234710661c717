//! The subset construction, from regex-automata's NFA. That crate's own takes every byte class
//! through every state's closure anew, has no limit on work, and cannot say which regex blew up.

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use regex_automata::nfa::thompson::{Compiler, Config, NFA, State, Transition, WhichCaptures};
use regex_automata::util::primitives::StateID;
use regex_syntax::hir::Hir;

/// The most memory that an automaton, or one step in building it, may take.
pub(super) const MAX_BYTES: usize = 16 << 20;
/// The most visits to NFA states.
const MAX_STEPS: usize = 20_000_000;

/// The index of the regex that is most to blame for passing a limit.
pub(super) struct TooBig(pub(super) usize);

/// A deterministic automaton for several regexes at once, whose states are sets of NFA states.
pub(super) struct Subsets {
    nfa: NFA,
    /// Sorted, and without the states that only lead to others.
    sets: IndexSet<Box<[StateID]>, RandomState>,
    /// For each state, where each byte class leads.
    rows: Vec<Box<[u32]>>,
    pub(super) starts: Vec<u32>,
    /// For each NFA state, the value of `steps` at its last visit.
    visited: Vec<usize>,
    steps: usize,
    bytes: usize,
}

impl Subsets {
    /// `starts` has the indexes of the regexes of each start state. Only the second is at the start of a text.
    pub(super) fn new(regexes: &[Hir], starts: &[Vec<usize>]) -> Result<Self, TooBig> {
        let nfa = to_nfa(regexes)?;
        let firsts: Vec<_> = nfa.patterns().filter_map(|regex| nfa.start_pattern(regex)).collect();
        let visited = vec![0; nfa.states().len()];
        let mut subsets =
            Self { nfa, sets: IndexSet::default(), rows: Vec::new(), starts: Vec::new(), visited, steps: 0, bytes: 0 };
        for (index, start) in starts.iter().enumerate() {
            let state = subsets.close(&start.iter().map(|&regex| firsts[regex]).collect::<Vec<_>>(), index == 1);
            subsets.starts.push(state);
            if subsets.steps > MAX_STEPS || subsets.bytes > MAX_BYTES {
                return Err(subsets.blame());
            }
        }
        let classes = subsets.classes();
        let mut targets = vec![Vec::new(); usize::from(classes[255]) + 1];
        while let Some(set) = subsets.sets.get_index(subsets.rows.len()) {
            for step in set.iter().flat_map(|&state| transitions(subsets.nfa.state(state))) {
                let class = |byte: u8| usize::from(classes[usize::from(byte)]);
                let targets = &mut targets[class(step.start)..=class(step.end)];
                targets.iter_mut().for_each(|target| target.push(step.next));
                subsets.steps += targets.len();
                if subsets.steps > MAX_STEPS {
                    return Err(subsets.blame());
                }
            }
            // Most classes lead where the one before does, and most others where an earlier one does.
            let (mut known, mut row) = (HashMap::default(), Vec::with_capacity(targets.len()));
            for run in targets.chunk_by(|one, next| one.iter().eq(next)) {
                let next = *known.entry(&run[0]).or_insert_with(|| subsets.close(&run[0], false));
                row.resize(row.len() + run.len(), next);
                if subsets.steps > MAX_STEPS || subsets.bytes > MAX_BYTES {
                    return Err(subsets.blame());
                }
            }
            subsets.bytes += size_of_val(&row[..]);
            subsets.rows.push(row.into());
            targets.iter_mut().for_each(Vec::clear);
        }
        Ok(subsets)
    }

    /// Each byte's class. Classes are ranges of bytes, numbered in order.
    pub(super) fn classes(&self) -> [u8; 256] {
        std::array::from_fn(|byte| self.nfa.byte_classes().get(byte as u8))
    }

    pub(super) fn rows(&self) -> &[Box<[u32]>] {
        &self.rows
    }

    /// The indexes of the regexes that match in a state.
    pub(super) fn matches(&self, state: usize) -> impl Iterator<Item = usize> {
        self.sets[state].iter().filter_map(|&state| match self.nfa.state(state) {
            State::Match { pattern_id } => Some(pattern_id.as_usize()),
            _ => None,
        })
    }

    /// The state for some NFA states and all that they reach without a byte.
    fn close(&mut self, from: &[StateID], is_at_start: bool) -> u32 {
        let (mut work, mut set, before) = (from.to_vec(), Vec::new(), self.steps);
        while let Some(state) = work.pop() {
            self.steps += 1;
            if std::mem::replace(&mut self.visited[state], self.steps) > before {
                continue;
            }
            match self.nfa.state(state) {
                // The start of the text is the only thing looked for.
                State::Look { .. } if !is_at_start => {}
                other if other.is_epsilon() => skips(other, &mut work),
                _ => set.push(state),
            }
        }
        set.sort_unstable();
        let bytes = size_of_val(&set[..]);
        let (index, is_new) = self.sets.insert_full(set.into());
        self.bytes += if is_new { bytes } else { 0 };
        index as u32
    }

    /// The regex whose own share of the states so far is the largest.
    pub(super) fn blame(&self) -> TooBig {
        let mut owners = vec![None; self.nfa.states().len()];
        for regex in self.nfa.patterns() {
            let mut work = Vec::from_iter(self.nfa.start_pattern(regex));
            while let Some(state) = work.pop() {
                if owners[state].replace(regex.as_usize()).is_none() {
                    skips(self.nfa.state(state), &mut work);
                    work.extend(transitions(self.nfa.state(state)).map(|step| step.next));
                }
            }
        }
        let parts: HashSet<_> =
            self.sets.iter().flat_map(|set| set.chunk_by(|&a, &b| owners[a] == owners[b])).collect();
        let mut shares = vec![0; self.nfa.pattern_len()];
        parts.iter().for_each(|part| shares[owners[part[0]].unwrap_or(0)] += part.len());
        TooBig((0..shares.len()).max_by_key(|&regex| shares[regex]).unwrap_or(0))
    }
}

fn to_nfa(regexes: &[Hir]) -> Result<NFA, TooBig> {
    let mut compiler = Compiler::new();
    compiler.configure(Config::new().utf8(false).which_captures(WhichCaptures::None).nfa_size_limit(Some(MAX_BYTES)));
    compiler.build_many_from_hir(regexes).map_err(|_| {
        let (mut total, mut largest) = (0, (0, 0));
        for (index, regex) in regexes.iter().enumerate() {
            let bytes = compiler.build_from_hir(regex).map_or(MAX_BYTES, |nfa| nfa.memory_usage());
            (total, largest) = (total + bytes, largest.max((bytes, index)));
            if total >= MAX_BYTES {
                break;
            }
        }
        TooBig(largest.1)
    })
}

/// Adds the states that a state leads to without a byte.
fn skips(state: &State, out: &mut Vec<StateID>) {
    match state {
        State::Look { next, .. } | State::Capture { next, .. } => out.push(*next),
        State::Union { alternates } => out.extend(alternates),
        State::BinaryUnion { alt1, alt2 } => out.extend([alt1, alt2]),
        _ => {}
    }
}

fn transitions(state: &State) -> impl Iterator<Item = Transition> {
    let (ranges, table): (&[Transition], &[StateID]) = match state {
        State::ByteRange { trans } => (std::slice::from_ref(trans), &[]),
        State::Sparse(sparse) => (&sparse.transitions, &[]),
        State::Dense(dense) => (&[], &dense.transitions),
        _ => (&[], &[]),
    };
    let singles = table.iter().zip(0..=u8::MAX).filter(|(next, _)| **next != StateID::ZERO);
    ranges.iter().copied().chain(singles.map(|(&next, byte)| Transition { start: byte, end: byte, next }))
}
