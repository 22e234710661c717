//! The subset construction over ordered threads. Once a thread of a lexeme has matched, that lexeme's later threads
//! are dropped if they have come through a lazy loop. That is all that makes a loop lazy.

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::alphabet::Alphabet;
use super::nfa::{Nfa, RETURN};
use super::nodes::Node;

/// For each state that is allowed, so many visits to threads, and so many transitions.
const STEPS_PER_STATE: usize = 200;
const CELLS_PER_STATE: usize = 100;
/// The most threads in one state, and the most stacks. Fragments that each call the next twice double both.
const MAX_THREADS: usize = 500_000;
/// With up to so many recursive calls open in lazy loops, every thread is followed. A nested comment whose loop also takes
/// any character can be at each lesser depth too, and the states for the orders of those grow exponentially.
const EXACT_DEPTH: u8 = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Thread {
    lexeme: u32,
    node: u32,
    /// One more than an index into `Builder::stacks`, or 0 if it is in no call.
    stack: u32,
    is_lazy: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Frame {
    below: u32,
    /// The node to return to.
    next: u32,
    /// How many recursive fragments are open, and how many of those were called in a loop that skips lazily.
    depth: u8,
    lazy_depth: u8,
}

/// For each lexeme, how many recursive fragments can be open.
type Depths<'d> = &'d dyn Fn(usize) -> u8;

/// What it accepts, and its threads that read. A start state also has its number, so that nothing leads to it.
type State = (Option<u32>, Box<[Thread]>, usize);

/// State 0 is dead, and the start states come next.
pub(super) struct States {
    /// For each state, where each class of characters leads, and then the end of the text.
    pub(super) rows: Vec<u32>,
    /// The lexeme that each state accepts.
    pub(super) accepts: Vec<Option<u32>>,
}

struct Builder<'n> {
    nfa: &'n Nfa,
    depths: Depths<'n>,
    stacks: IndexSet<Frame, RandomState>,
    states: IndexSet<State, RandomState>,
    seen: HashSet<Thread>,
    steps: usize,
    most_steps: usize,
}

impl States {
    /// It fails with the lexeme that is most to blame, if it would need more than so many states.
    pub(super) fn new(
        nfa: &Nfa,
        alphabet: &Alphabet,
        starts: &[Vec<usize>],
        depths: Depths,
        most: usize,
    ) -> Result<Self, usize> {
        let (stacks, states, seen) = Default::default();
        let mut builder = Builder { nfa, depths, stacks, states, seen, steps: 0, most_steps: most * STEPS_PER_STATE };
        builder.close(&[], 0);
        for (start, number) in starts.iter().zip(1..) {
            let first =
                |&lexeme: &usize| Thread { lexeme: lexeme as u32, node: nfa.lexemes[lexeme], stack: 0, is_lazy: false };
            builder.close(&start.iter().map(first).collect::<Vec<_>>(), number);
        }
        let (mut rows, mut targets) = (Vec::new(), vec![Vec::new(); alphabet.count + 1]);
        let mut known = HashMap::<Box<[Thread]>, u32>::default();
        while let Some((_, threads, _)) = builder.states.get_index(rows.len() / targets.len()) {
            for &thread in threads {
                let Node::Read { set, next } = nfa.nodes[thread.node as usize] else { continue };
                let end = [alphabet.count as u32];
                let classes = set.map_or(&end[..], |set| &alphabet.members[set as usize]);
                classes.iter().for_each(|&class| targets[class as usize].push(Thread { node: next, ..thread }));
                builder.steps += classes.len() / 8;
            }
            for run in targets.chunk_by(|one, next| one == next) {
                let next = known.get(&run[0][..]).copied().unwrap_or_else(|| {
                    let next = builder.close(&run[0], 0);
                    known.insert(run[0][..].into(), next);
                    next
                });
                rows.resize(rows.len() + run.len(), next);
            }
            targets.iter_mut().for_each(Vec::clear);
            if builder.states.len() > most || builder.steps > builder.most_steps || rows.len() > most * CELLS_PER_STATE
            {
                return Err(builder.blame());
            }
        }
        Ok(Self { rows, accepts: builder.states.iter().map(|state| state.0).collect() })
    }
}

impl Builder<'_> {
    /// The state for some threads and all that they reach without a character.
    fn close(&mut self, from: &[Thread], start: usize) -> u32 {
        let (mut pending, mut reading) = (from.iter().rev().copied().collect::<Vec<_>>(), Vec::new());
        // The threads of one lexeme are together, so it is enough to know which matched last.
        let (mut accepts, mut matched) = (None, None);
        // Clearing costs as much as the table is large, and the start states make it so.
        self.seen.clear();
        self.seen.shrink_to(256);
        while let Some(thread) = pending.pop().filter(|_| self.steps <= self.most_steps) {
            let is_full = self.seen.len().max(self.stacks.len()) > MAX_THREADS;
            self.steps += if is_full { self.most_steps } else { 1 };
            if !self.seen.insert(thread) {
                continue;
            }
            match self.nfa.nodes[thread.node as usize] {
                Node::Read { .. } if thread.is_lazy && matched == Some(thread.lexeme) => {}
                Node::Read { .. } => reading.push(thread),
                Node::Fork { ref ways, is_lazy } => {
                    pending.extend(ways.iter().rev().map(|&node| Thread {
                        node,
                        is_lazy: thread.is_lazy || is_lazy,
                        ..thread
                    }));
                }
                Node::Call { fragment, next } => {
                    let node = self.nfa.fragments[&fragment];
                    pending.extend(self.push(thread, fragment, next).map(|stack| Thread { node, stack, ..thread }));
                }
                Node::Return if thread.stack == 0 => {
                    (accepts, matched) = (accepts.or(Some(thread.lexeme)), Some(thread.lexeme))
                }
                Node::Return => {
                    let Frame { below: stack, next: node, .. } = self.frame(thread);
                    pending.push(Thread { node, stack, ..thread });
                }
            }
        }
        self.narrow(&mut reading);
        self.states.insert_full((accepts.filter(|_| start == 0), reading.into(), start)).0 as u32
    }

    fn frame(&self, thread: Thread) -> Frame {
        thread.stack.checked_sub(1).map_or_else(Frame::default, |index| self.stacks[index as usize])
    }

    /// Past the exact depth, a lexeme keeps the threads near its first, which match what nests properly, and the outermost.
    fn narrow(&self, threads: &mut Vec<Thread>) {
        let mut first = None;
        threads.retain(|&thread| {
            first.take_if(|(lexeme, _)| *lexeme != thread.lexeme);
            let depth = self.frame(thread).lazy_depth;
            let (_, leading) = *first.get_or_insert((thread.lexeme, depth));
            depth.max(leading) <= EXACT_DEPTH || depth.abs_diff(leading) <= 1 || depth == 0
        });
    }

    /// A thread's stack for a call, unless that is nested too deeply.
    fn push(&mut self, thread: Thread, fragment: u32, next: u32) -> Option<u32> {
        if next == RETURN {
            return Some(thread.stack);
        }
        let (top, nests) = (self.frame(thread), self.nfa.recursive.contains(&fragment));
        let is_lazy = nests && self.nfa.skips_lazily(next);
        let (depth, lazy_depth) = (top.depth + u8::from(nests), top.lazy_depth + u8::from(is_lazy));
        let frame = Frame { below: thread.stack, next, depth, lazy_depth };
        (depth <= (self.depths)(thread.lexeme as usize)).then(|| self.stacks.insert_full(frame).0 as u32 + 1)
    }

    /// The lexeme with the most threads in the latest states.
    fn blame(&self) -> usize {
        let mut shares = vec![0; self.nfa.lexemes.len()];
        self.states
            .iter()
            .rev()
            .take(1000)
            .flat_map(|state| &state.1)
            .for_each(|thread| shares[thread.lexeme as usize] += 1);
        (0..shares.len()).max_by_key(|&lexeme| shares[lexeme]).unwrap_or(0)
    }
}
