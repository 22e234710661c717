//! Takes wanted items apart, top down and from right to left, with an explicit stack. An item that lies
//! inside one child becomes a hole, which is wanted of that child in turn.

use super::chain::{Origin, Splitter};
use super::choice::Chooser;
use super::level::{Descend, Level};
use super::subtree::{At, Meaning, NodeData, Subtree, Want};
use crate::chart::{Action, Normal, Omitted, Operations, Reach, Role, Route, Source, Split, Symbol, Way};
use crate::grammar::{Kind, Label};

/// The nodes of the empty text at the ends of items can outnumber the tokens a thousand times.
const MAX_ENTRIES: usize = 48_000_000;

/// The subtree of some items of a closed chart, which are in order and apart. `None` if the chart lacks one.
pub(crate) fn derive(
    normal: &Normal,
    level: &Level,
    wants: &[Want],
    ops: &mut Operations,
    stacks: &mut Stacks,
    descend: Descend,
) -> Option<Subtree> {
    stacks.clear();
    let (is_leaf, chooser) = (level.is_leaf(), None);
    let mut deriver = Deriver { normal, level, is_leaf, ops, descend, chooser, left_chains: 0, stacks };
    let mut roots: Box<[(Want, u32)]> = wants.iter().map(|&want| (want, 0)).collect();
    for (want, written) in roots.iter_mut().rev() {
        *written = deriver.stacks.out.len() as u32;
        let to = level.vertex(want.end)?;
        let item = level.chart.closure.find(level.vertex(want.start)?, to)?;
        deriver.run(Goal { symbol: want.symbol, item, to })?;
    }
    // All was written backwards.
    let Stacks { out, holes, retags, .. } = stacks;
    roots.iter_mut().for_each(|(_, written)| *written = out.len() as u32 - *written);
    for &(_, entry) in &*holes {
        let Meaning::Hole(nth) = Meaning::of(out[entry as usize].label) else { continue };
        out[entry as usize].label = Meaning::Hole(holes.len() as u32 - 1 - nth).label();
    }
    let (entries, holes) = (out.iter().rev().copied().collect(), holes.iter().rev().map(|hole| hole.0).collect());
    Some(Subtree { roots, entries, holes, retags: retags.iter().rev().copied().collect() })
}

/// Reusable space.
#[derive(Default)]
pub(crate) struct Stacks {
    tasks: Vec<Task>,
    /// Each entry after its descendants, from right to left: preorder, backwards.
    out: Vec<NodeData>,
    /// Each with the index of its entry.
    holes: Vec<(Want, u32)>,
    retags: Vec<(At, Kind)>,
    /// Links of left chains, which wait for their chain's start.
    links: Vec<(Label, End)>,
    /// The ends of the right chains around the current item.
    chain_ends: Vec<End>,
}

impl Stacks {
    fn clear(&mut self) {
        self.tasks.clear();
        self.out.clear();
        self.holes.clear();
        self.retags.clear();
        self.links.clear();
        self.chain_ends.clear();
    }

    /// Roughly the memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        self.out.capacity() * size_of::<NodeData>() + self.tasks.capacity() * size_of::<Task>()
    }
}

/// A symbol of an item of the forest, which ends at vertex `to`.
#[derive(Clone, Copy)]
struct Goal {
    symbol: Symbol,
    item: u32,
    to: u32,
}

/// A node's end, and how many entries had been written when it began.
#[derive(Clone, Copy)]
struct End {
    at: At,
    written: u32,
}

enum Task {
    Goal(Goal),
    Entry(Label, At, End),
    /// Writes the left chain's links that came after so many others.
    LeftChain(At, u32),
    RightChain,
    Empty(Symbol, At),
}

struct Deriver<'a, 'd> {
    normal: &'a Normal,
    level: &'a Level,
    is_leaf: bool,
    ops: &'a mut Operations,
    descend: Descend<'d>,
    /// Made when an ordered grammar first has two readings.
    chooser: Option<Chooser<'a>>,
    /// How many `Task::LeftChain` wait.
    left_chains: u32,
    stacks: &'a mut Stacks,
}

impl Deriver<'_, '_> {
    fn run(&mut self, goal: Goal) -> Option<()> {
        self.stacks.tasks.push(Task::Goal(goal));
        while let Some(task) = self.stacks.tasks.pop() {
            match task {
                Task::Goal(goal) => self.take_apart(goal)?,
                Task::Entry(label, start, end) => self.write(label, start, end),
                Task::LeftChain(start, others) => {
                    self.left_chains -= 1;
                    while self.stacks.links.len() > others as usize {
                        let (label, end) = self.stacks.links.pop()?;
                        self.write(label, start, end);
                    }
                }
                Task::RightChain => _ = self.stacks.chain_ends.pop(),
                Task::Empty(symbol, at) => self.empty(symbol, at),
            }
        }
        Some(())
    }

    #[inline(always)]
    fn write(&mut self, label: Label, start: At, end: End) {
        let descendants = self.stacks.out.len() as u32 - end.written;
        self.stacks.out.push(NodeData { label, start, end: end.at, descendants });
    }

    fn empty(&mut self, symbol: Symbol, at: At) {
        if self.stacks.out.len() <= MAX_ENTRIES {
            let nodes = self.normal.empty[symbol.index()].iter().rev();
            self.stacks.out.extend(nodes.map(|&(label, descendants)| NodeData {
                label,
                start: at,
                end: at,
                descendants,
            }));
        }
    }

    /// Applies a rule's action to its tokens. A leaf has all the links of each chain that starts in it, so it
    /// makes their nodes. Other links are left as entries for the assembly of the tree.
    fn begin(&mut self, action: Action, start: At, end: At) {
        let Stacks { tasks, out, retags, links, chain_ends, .. } = self.stacks;
        let end = End { at: end, written: out.len() as u32 };
        let entry = |meaning: Meaning| Task::Entry(meaning.label(), start, end);
        match action {
            Action::None => {}
            Action::Node(label) | Action::Reread(label) => tasks.push(Task::Entry(label, start, end)),
            Action::Retag(kind) => retags.push((start, kind)),
            Action::LeftChain if self.is_leaf => {
                self.left_chains += 1;
                tasks.push(Task::LeftChain(start, links.len() as u32));
            }
            Action::LeftChain => tasks.push(entry(Meaning::LeftChain)),
            Action::LeftLink(label) if self.left_chains > 0 => links.push((label, end)),
            Action::LeftLink(label) => tasks.push(entry(Meaning::LeftLink(label))),
            Action::RightChain if self.is_leaf => {
                chain_ends.push(end);
                tasks.push(Task::RightChain);
            }
            Action::RightChain => tasks.push(entry(Meaning::RightChain)),
            Action::RightLink(label) => tasks.push(match chain_ends.last() {
                Some(&chain_end) => Task::Entry(label, start, chain_end),
                None => entry(Meaning::RightLink(label)),
            }),
        }
    }

    /// Applies an item's rules, leaves its left child as a task, and goes on with its right child.
    #[inline(always)]
    fn take_apart(&mut self, Goal { mut symbol, mut item, to }: Goal) -> Option<()> {
        let (normal, level) = (self.normal, self.level);
        let (items, last) = (&level.chart.closure.items[..], level.chart.lattice.vertices[to as usize]);
        loop {
            let own = items[item as usize];
            let (start, end) = (level.at(own.from), last.offset);
            if !self.is_leaf && level.owner(own.from, to).is_some() {
                if own.split != Split::GIVEN && normal.is_short_run(symbol) {
                    return self.compare(Goal { symbol, item, to });
                }
                self.hole(Want { symbol, start, end });
                return Some(());
            }
            let split = match own.split {
                Split::SEVERAL => self.best_split(symbol, item, to),
                only => Some((own.source, only)),
            };
            let Some((source, Split(mut pair))) = split else { return self.compare(Goal { symbol, item, to }) };
            let Some(route) = self.unit_rules(symbol, source, start, end, last.after) else {
                return self.compare(Goal { symbol, item, to });
            };
            match route.effect().node() {
                Ok(label) => self.node(label, start, end),
                Err(_) if route.effect().is_none() => {}
                Err(rule) => self.begin(normal.binaries[rule].common.action, start, end),
            }
            let [left, mut right] = route.children();
            // Steps are chosen by the rule for chains, unless there is no choice and the right child is one step.
            if let Some(rule) = route.chain_rule()
                && (own.split == Split::SEVERAL || !self.is_leaf || !route.adds_one_step())
            {
                (right, pair) = self.last_step(rule, own.from, to)?;
            }
            if let Some(symbol) = left {
                self.stacks.tasks.push(Task::Goal(Goal { symbol, item: pair[0], to: items[pair[1] as usize].from }));
            }
            let Some(right) = right else { return Some(()) };
            (symbol, item) = (right, pair[1]);
        }
    }

    fn hole(&mut self, want: Want) {
        let Stacks { out, holes, .. } = self.stacks;
        let label = Meaning::Hole(holes.len() as u32).label();
        holes.push((want, out.len() as u32));
        out.push(NodeData { label, start: want.start, end: want.end, descendants: 0 });
    }

    /// Applies one rule of the reading that an ordered grammar chooses, and leaves its children as tasks.
    #[inline(never)]
    fn compare(&mut self, Goal { symbol, item, to }: Goal) -> Option<()> {
        let (normal, level, items) = (self.normal, self.level, &self.level.chart.closure.items);
        let chooser = normal.is_ordered.then(|| self.chooser.get_or_insert_with(|| Chooser::new(normal, level)))?;
        let (way, Split([left, right])) = chooser.choose(self.ops, self.descend, symbol, item, to)?;
        let (start, end) = (level.at(items[item as usize].from), level.at(to));
        let children = match way {
            None => {
                self.hole(Want { symbol, start, end });
                [None; 2]
            }
            Some(Way::Unit(rule)) => {
                self.unit_rule(rule as usize, start, end);
                [None, Some(Goal { symbol: normal.units[rule as usize].child, item, to })]
            }
            Some(Way::Binary(rule)) => {
                let rule = &normal.binaries[rule as usize];
                self.begin(rule.common.action, start, end);
                let left = Goal { symbol: rule.left, item: left, to: items[right as usize].from };
                [Some(left), Some(Goal { symbol: rule.right, item: right, to })]
            }
        };
        let fertile = children.into_iter().flatten().filter(|goal| normal.reach[goal.symbol.index()] != Reach::Barren);
        self.stacks.tasks.extend(fertile.map(Task::Goal));
        Some(())
    }

    /// Splits an item that a chain's rule makes. It returns the right child, if that makes nodes, and both items.
    fn last_step(&mut self, rule: usize, from: u32, to: u32) -> Option<(Option<Symbol>, [u32; 2])> {
        let (rule, closure) = (&self.normal.binaries[rule], &self.level.chart.closure);
        let (Role::Step(chain) | Role::Run(chain)) = rule.role else { return None };
        let (chain, origin) = (&self.normal.chains[usize::from(chain)], Origin::Item { from, head: rule.left });
        let (symbol, step) =
            Splitter { level: self.level, path: &[], chain, origin }.last_step(self.ops, self.descend, to)??;
        let right = Some(symbol).filter(|symbol| self.normal.reach[symbol.index()] != Reach::Barren);
        Some((right, [closure.find(from, closure.items[step as usize].from)?, step]))
    }

    /// Applies the unit rules on the route from a symbol to an item's source, and returns the route.
    #[inline(always)]
    fn unit_rules(&mut self, symbol: Symbol, source: Source, start: At, end: At, after: Kind) -> Option<Route> {
        let mut page = 0;
        loop {
            let route = self.ops.route(symbol, source, after, page)?;
            for effect in route.units() {
                match effect.node() {
                    Ok(label) => self.node(label, start, end),
                    Err(_) if effect.is_none() => return Some(route),
                    Err(rule) => self.unit_rule(rule, start, end),
                }
            }
            page += 1;
        }
    }

    fn unit_rule(&mut self, rule: usize, start: At, end: At) {
        let rule = &self.normal.units[rule];
        self.begin(rule.common.action, start, end);
        match rule.omitted {
            Omitted::None => {}
            Omitted::Before(symbol) => self.stacks.tasks.push(Task::Empty(symbol, start)),
            Omitted::After(symbol) => self.empty(symbol, end),
        }
    }

    #[inline(always)]
    fn node(&mut self, label: Label, start: At, end: At) {
        let end = End { at: end, written: self.stacks.out.len() as u32 };
        self.stacks.tasks.push(Task::Entry(label, start, end));
    }

    /// Of the products that made an item, the one that the rule for ambiguous text chooses. An ordered grammar has
    /// none unless only one leads to the symbol.
    fn best_split(&mut self, symbol: Symbol, item: u32, to: u32) -> Option<(Source, Split)> {
        let (chart, mut least, mut best) = (&self.level.chart, u32::MAX, None);
        let is_ordered = self.normal.is_ordered;
        let after = chart.lattice.vertices[to as usize].after;
        chart.closure.splits(item, (to, after), self.ops, |ops, split, source| {
            let rank = ops.rank(symbol, source, after);
            if rank < least {
                (least, best) = (rank, Some((source, split)));
            } else if is_ordered && rank == least {
                best = None;
            }
        });
        best
    }
}
