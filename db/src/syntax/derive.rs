//! Derives the nodes of the tree, top down and from right to left, with an explicit stack. An item
//! that lies inside one child is handed to that child, whose lattice is closed only then; an item
//! outside the window is dropped. So a window costs the parts on its paths.

use std::ops::Range;

use super::chain::Origin;
use super::frame::{At, Frame};
use super::names::Focus;
use super::size::{MAX_NODES, MAX_ROOM};
use super::tree::NodeData;
use crate::chart::{Action, Made, Normal, Omitted, Reach, Role, Route, SetId, Symbol};
use crate::grammar::{Kind, Label};
use crate::measure::{Measurer, Part};

#[derive(Default)]
pub(super) struct Derived {
    /// In preorder.
    pub(super) nodes: Vec<NodeData>,
    /// The contextual keywords that are read as other tokens.
    pub(super) retags: Vec<(At, Kind)>,
}

/// The nodes that overlap a window of tokens, or `None` if `file` is no sentence.
/// `file` has `BOF` and `EOF` at its ends.
pub(super) fn derive(measurer: &mut Measurer, file: &Part, window: Range<At>, opaque: &[bool]) -> Option<Derived> {
    let symbol = measurer.engine.compiled.tables.normal.start;
    derive_goal(measurer, Goal { part: file, start: 0, symbol, tokens: 1..file.tokens - 1 }, window, opaque, None)
}

/// A symbol over some tokens, and a part whose lattice has that item, with the part's first token.
pub(super) struct Goal<'p> {
    pub(super) part: &'p Part,
    pub(super) start: At,
    pub(super) symbol: Symbol,
    pub(super) tokens: Range<At>,
}

/// A grammar that declares names needs a focus, and gets nodes for its units and unread rows.
pub(super) fn derive_goal(
    measurer: &mut Measurer,
    Goal { part, start, symbol, tokens }: Goal,
    window: Range<At>,
    opaque: &[bool],
    focus: Option<Focus>,
) -> Option<Derived> {
    let normal = &measurer.engine.compiled.tables.normal;
    let (frames, tasks) = (Vec::with_capacity(24), Vec::with_capacity(128));
    let (retags, links, chain_ends) = Default::default();
    // Room that stays untouched costs nothing, and growing a large array costs more than filling it.
    let wanted = window.end.min(tokens.end).saturating_sub(window.start.max(tokens.start)) as usize;
    let out = Vec::with_capacity(if opaque.is_empty() { (wanted + wanted / 2).min(MAX_ROOM) } else { 0 } + 32);
    let mut deriver =
        Deriver { measurer, normal, window, opaque, focus, frames, tasks, out, retags, links, chain_ends };
    deriver.open(0, part, start)?;
    if tokens.is_empty() {
        deriver.empty(symbol, tokens.start);
    } else {
        let (frame, to) = (&deriver.frames[0], deriver.frames[0].vertex(tokens.end)?);
        let item = frame.closure.find(frame.vertex(tokens.start)?, to)?;
        deriver.tasks.push(Task::Want(Want { symbol, depth: 0, item, to }));
    }
    deriver.run()?;
    deriver
        .measurer
        .worker()
        .frames
        .extend(deriver.frames.into_iter().rev().map(|frame| (frame.lattice, frame.closure)));
    deriver.out.reverse();
    Some(Derived { nodes: deriver.out, retags: deriver.retags })
}

/// A symbol of an item, which ends at vertex `to` of the frame at some depth.
#[derive(Clone, Copy)]
struct Want {
    symbol: Symbol,
    depth: u16,
    item: u32,
    to: u32,
}

/// A node's end, and how many nodes had been written when it began.
#[derive(Clone, Copy)]
struct End {
    at: At,
    written: u32,
}

enum Task {
    Want(Want),
    Node(Label, At, End),
    /// Writes the left chain's links that came after so many others.
    LeftChain(At, u32),
    RightLink(Label, At),
    RightChain,
    Empty(Symbol, At),
}

pub(super) struct Deriver<'a, 'e, 'p> {
    pub(super) measurer: &'a mut Measurer<'e>,
    normal: &'e Normal,
    window: Range<At>,
    /// For each label, whether its nodes are left without descendants.
    opaque: &'a [bool],
    focus: Option<Focus>,
    /// The parts on the path to the item in hand. No task is left for a deeper frame than that.
    pub(super) frames: Vec<Frame<'p>>,
    tasks: Vec<Task>,
    /// Each node after its descendants, from right to left: preorder, backwards.
    out: Vec<NodeData>,
    retags: Vec<(At, Kind)>,
    /// Links of left chains, which wait for their chain's start.
    links: Vec<(Label, End)>,
    /// The ends of the right chains around the item in hand.
    chain_ends: Vec<End>,
}

impl<'p> Deriver<'_, '_, 'p> {
    pub(super) fn open(&mut self, depth: usize, part: &'p Part, start: At) -> Option<()> {
        if depth == self.frames.len() {
            self.frames.push(Frame::new(self.measurer));
        }
        self.frames[depth].open(self.measurer, part, start)
    }

    fn run(&mut self) -> Option<()> {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Want(want) => {
                    let mut next = Some(want);
                    while let Some(want) = next {
                        next = self.take_apart(want)?;
                    }
                }
                Task::Node(label, start, end) => self.write(label, start, end),
                Task::LeftChain(start, others) => {
                    while self.links.len() > others as usize {
                        let (label, end) = self.links.pop()?;
                        self.write(label, start, end);
                    }
                }
                Task::RightLink(label, start) => self.write(label, start, *self.chain_ends.last()?),
                Task::RightChain => _ = self.chain_ends.pop(),
                Task::Empty(symbol, at) => self.empty(symbol, at),
            }
        }
        Some(())
    }

    fn overlaps(&self, start: At, end: At) -> bool {
        start < self.window.end && self.window.start < end
    }

    fn write(&mut self, label: Label, start: At, end: End) {
        if self.overlaps(start, end.at) {
            let descendants = self.out.len() as u32 - end.written;
            self.out.push(NodeData { label, start, end: end.at, descendants });
        }
    }

    fn empty(&mut self, symbol: Symbol, at: At) {
        if (self.window.start..=self.window.end).contains(&at) {
            let nodes = self.normal.empty[symbol.index()].iter().rev();
            self.out.extend(nodes.map(|&(label, descendants)| NodeData { label, start: at, end: at, descendants }));
        }
    }

    /// Whether to go on into the rule.
    #[inline(always)]
    fn begin(&mut self, action: Action, start: At, end: At) -> bool {
        let end = End { at: end, written: self.out.len() as u32 };
        match action {
            Action::None => {}
            Action::Node(label) | Action::Reread(label) => self.tasks.push(Task::Node(label, start, end)),
            Action::Retag(kind) => self.retags.push((start, kind)),
            Action::LeftLink(label) => self.links.push((label, end)),
            Action::RightLink(label) => self.tasks.push(Task::RightLink(label, start)),
            Action::LeftChain => self.tasks.push(Task::LeftChain(start, self.links.len() as u32)),
            Action::RightChain => {
                self.chain_ends.push(end);
                self.tasks.push(Task::RightChain);
            }
        }
        !matches!(action, Action::Node(label) if self.opaque.get(label.index()) == Some(&true))
            || self.focus.as_mut().map(|focus| focus.veil(start, end.at)).is_some()
    }

    /// Applies a wanted item's rules, leaves its left child as a task, and returns what is next.
    fn take_apart(&mut self, want: Want) -> Option<Option<Want>> {
        let (normal, depth) = (self.normal, usize::from(want.depth));
        let frame = &self.frames[depth];
        let item = frame.closure.items[want.item as usize];
        let (start, end) = (frame.at(item.from), frame.at(want.to));
        if let Some(wants) = &mut self.measurer.wants {
            wants.push([want.symbol.index() as u32, start, end]);
        }
        let is_wanted = match normal.reach[want.symbol.index()] {
            Reach::Barren => false,
            Reach::Inside => self.overlaps(start, end),
            Reach::Sealed => {
                let unread = self.focus.as_ref()?.unread(want.symbol, frame, item.from, want.to);
                self.out.extend(unread.map(|label| NodeData { label, start, end, descendants: 0 }));
                unread.is_none()
            }
            Reach::Leftward => self.overlaps(0, end),
            Reach::Rightward => self.overlaps(start, At::MAX),
        };
        if !is_wanted {
            return Some(None);
        }
        if let Some((child, child_start)) = frame.owner(item.from, want.to) {
            if self.out.len() > MAX_NODES {
                self.tasks.clear();
                return Some(None);
            }
            self.open(depth + 1, child, child_start)?;
            let frame = &self.frames[depth + 1];
            let to = frame.vertex(end)?;
            let item = frame.closure.find(frame.vertex(start)?, to)?;
            return Some(Some(Want { depth: want.depth + 1, item, to, ..want }));
        }

        let made = frame.closure.details[want.item as usize].made;
        let (route, mut pair) = self.route(want, item.from, made)?;
        for index in route.units() {
            let rule = &normal.units[self.measurer.worker().routes.unit(index)];
            if !self.begin(rule.common.action, start, end) {
                return Some(None);
            }
            match rule.omitted {
                Omitted::Before(symbol) if self.overlaps(start, end) => self.tasks.push(Task::Empty(symbol, start)),
                Omitted::After(symbol) if self.overlaps(start, end) => self.empty(symbol, end),
                _ => {}
            }
        }
        let Some(rule) = route.rule() else { return Some(None) };
        let rule = &normal.binaries[rule];
        if !self.begin(rule.common.action, start, end) {
            return Some(None);
        }
        let mut right = rule.right;
        if let Role::Step(chain) | Role::Run(chain) = rule.role {
            let chain = &normal.chains[usize::from(chain)];
            if made == Made::SEVERAL || right == chain.run || !self.frames[depth].is_leaf() {
                let origin = Origin::Item { from: item.from, head: rule.left };
                let (symbol, step) = self.last_step(depth, chain, &origin, want.to)??;
                let closure = &self.frames[depth].closure;
                (right, pair) = (symbol, [closure.find(item.from, closure.items[step as usize].from)?, step]);
            }
        }
        let middle = self.frames[depth].closure.items[pair[1] as usize].from;
        if normal.reach[rule.left.index()] != Reach::Barren {
            self.tasks.push(Task::Want(Want { symbol: rule.left, item: pair[0], to: middle, ..want }));
        }
        let is_idle = normal.reach[right.index()] == Reach::Barren && self.measurer.wants.is_none();
        Some((!is_idle).then_some(Want { symbol: right, item: pair[1], ..want }))
    }

    /// The way from the wanted symbol down to a token or to a pair of items, and that pair.
    #[inline(always)]
    fn route(&mut self, want: Want, from: u32, made: Made) -> Option<(Route, [u32; 2])> {
        let Frame { lattice, closure, .. } = &self.frames[usize::from(want.depth)];
        let worker = self.measurer.worker();
        let (routes, cells, end) = (&mut worker.routes, &worker.cells, lattice.vertices[want.to as usize]);
        if made == Made::GIVEN {
            return Some((routes.token(cells, want.symbol, end.before, end.after)?, made.0));
        }
        let sets =
            |[left, right]: [u32; 2]| [closure.items[left as usize].as_left, closure.details[right as usize].as_right];
        if made != Made::SEVERAL {
            return Some((routes.pair(cells, want.symbol, sets(made.0), end.after)?, made.0));
        }
        let mut found = smallvec::SmallVec::<[(Route, [u32; 2]); 4]>::new();
        for right in (closure.ending_at(want.to).start..want.item).rev() {
            if let Some(left) = closure.find(from, closure.items[right as usize].from)
                && !sets([left, right]).contains(&SetId::EMPTY)
                && let Some(route) = routes.pair(cells, want.symbol, sets([left, right]), end.after)
            {
                found.push((route, [left, right]));
            }
        }
        if let [only] = found[..] {
            return Some(only);
        }
        let pairs: Vec<[SetId; 2]> = found.iter().map(|&(_, pair)| sets(pair)).collect();
        let route = routes.best(cells, want.symbol, &pairs, end.after)?;
        Some((route, found[route.pair as usize].1))
    }
}
