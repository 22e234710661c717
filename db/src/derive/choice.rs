//! Choice from left to right. It lays two readings of an item side by side as sequences of events, and finds the first
//! that differ. Parts that both have are passed over whole, so it opens a child's chart only where they part ways.
//!
//! The lowest reading of an item is made of the lowest readings of its parts. So a child can later derive a hole by
//! itself, and comes to the same choice.

use std::cmp::Ordering;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::level::{Descend, Level};
use super::subtree::At;
use crate::chart::{Event, Normal, Omitted, Operations, SHIFT, Split, Symbol, Way, keep_earliest};

/// The most events and splits that the choices in one chart may go through.
const MAX_STEPS: usize = 20_000_000;

/// A symbol of an item, in one of the open charts.
#[derive(Clone, Copy)]
struct Goal {
    symbol: Symbol,
    chart: usize,
    item: u32,
    to: u32,
    /// Counted from the start of the first chart.
    tokens: [At; 2],
}

impl Goal {
    fn key(self) -> (Symbol, usize, [At; 2]) {
        (self.symbol, self.chart, self.tokens)
    }
}

/// The top rule of a reading, and for a binary one the items of its children. A run may have joined several of a
/// child's edges, or else it has no rule here, and is one of them.
type Reading = (Option<Way>, Split);

/// What is left of a reading, with the next last.
type Rest = Vec<Piece>;

#[derive(Clone, Copy)]
enum Piece {
    Event(Event),
    Empty(Symbol),
    Text(Goal),
    /// A run as a child has it.
    Edge(Goal),
}

/// An item whose readings are being compared: the best so far with the last of the others.
struct Contest {
    goal: Goal,
    best: Reading,
    others: SmallVec<[Reading; 4]>,
    rests: [Rest; 2],
    /// If both begin with one symbol, and the comparison is still within that: the pair, and how much lies beneath it.
    firsts: Option<(Pair, [usize; 2])>,
}

/// One symbol of two items in one chart, which start together.
type Pair = (Symbol, usize, [u32; 2]);

/// The chart of a descendant.
struct Opened {
    level: Level,
    start: At,
    path: Vec<usize>,
}

pub(super) struct Chooser<'a> {
    normal: &'a Normal,
    /// Chart 0.
    level: &'a Level,
    opened: Vec<Opened>,
    /// The number of the chart of each chart's child.
    children: HashMap<(usize, usize), usize>,
    chosen: HashMap<(Symbol, usize, [At; 2]), Reading>,
    /// How the pairs compare that differ before either ends. That holds whatever comes after them.
    orders: HashMap<Pair, Ordering>,
    spare: Vec<Rest>,
    steps: usize,
}

impl<'a> Chooser<'a> {
    pub(super) fn new(normal: &'a Normal, level: &'a Level) -> Self {
        let (opened, children, chosen, orders, spare) = Default::default();
        Self { normal, level, opened, children, chosen, orders, spare, steps: 0 }
    }

    /// The lowest reading of an item that is no hole. `None` if finding it is past the limit.
    pub(super) fn choose(
        &mut self,
        ops: &mut Operations,
        descend: Descend,
        symbol: Symbol,
        item: u32,
        to: u32,
    ) -> Option<Reading> {
        let goal = self.goal(symbol, 0, item, to);
        // A comparison waits while the contests of the parts that it comes to are settled.
        let mut contests = Vec::new();
        if let Some(only) = self.settled(ops, goal, &mut contests)? {
            return Some(only);
        }
        loop {
            let mut contest = contests.pop()?;
            let waiting = contests.len();
            let Some(order) = self.compare(ops, descend, &mut contest, &mut contests)? else {
                contests.insert(waiting, contest);
                continue;
            };
            self.orders.extend(contest.firsts.map(|(pair, _)| (pair, order)));
            contest.best = contest.others.pop().filter(|_| order == Ordering::Greater).unwrap_or(contest.best);
            if contest.others.is_empty() {
                self.chosen.insert(contest.goal.key(), contest.best);
                self.spare.extend(contest.rests);
                if contests.is_empty() {
                    return Some(contest.best);
                }
            } else {
                contests.push(self.begin(contest));
            }
        }
    }

    fn chart(&self, chart: usize) -> (&Level, At) {
        chart.checked_sub(1).map_or((self.level, 0), |index| (&self.opened[index].level, self.opened[index].start))
    }

    fn goal(&self, symbol: Symbol, chart: usize, item: u32, to: u32) -> Goal {
        let (level, start) = self.chart(chart);
        let tokens = [level.chart.closure.items[item as usize].from, to].map(|vertex| start + level.at(vertex));
        Goal { symbol, chart, item, to, tokens }
    }

    /// The same goal in the chart of the child that has it, if one does.
    fn lower(&mut self, descend: Descend, goal: Goal) -> Option<Option<Goal>> {
        let (level, start) = self.chart(goal.chart);
        let from = level.chart.closure.items[goal.item as usize].from;
        let Some((child, offset)) = level.owner(from, goal.to) else { return Some(None) };
        if !self.children.contains_key(&(goal.chart, child)) {
            let above = goal.chart.checked_sub(1).map_or(&[][..], |index| &self.opened[index].path);
            let path = [above, &[child]].concat();
            let level = descend(&path)?;
            self.steps += level.chart.closure.items.len();
            self.opened.push(Opened { level, start: start + offset, path });
            self.children.insert((goal.chart, child), self.opened.len());
        }
        let chart = self.children[&(goal.chart, child)];
        let (level, start) = self.chart(chart);
        let [from, to] = goal.tokens.map(|at| level.vertex(at - start));
        Some(Some(Goal { chart, item: level.chart.closure.find(from?, to?)?, to: to?, ..goal }))
    }

    /// A goal's reading, if it is known or the only one. Otherwise a contest for it is added.
    fn settled(&mut self, ops: &mut Operations, goal: Goal, contests: &mut Vec<Contest>) -> Option<Option<Reading>> {
        if let Some(known) = self.chosen.get(&goal.key()) {
            return Some(Some(*known));
        }
        let (chart, mut readings) = (&self.chart(goal.chart).0.chart, SmallVec::<[Reading; 4]>::new());
        let (item, after) = (chart.closure.items[goal.item as usize], chart.lattice.vertices[goal.to as usize].after);
        let mut units = SmallVec::<[Way; 4]>::new();
        let mut add = |ops: &mut Operations, split, source| {
            ops.ways(goal.symbol, source, after, |way| match way {
                Way::Unit(_) if units.contains(&way) => {}
                Way::Unit(_) => units.push(way),
                Way::Binary(_) => readings.push((Some(way), split)),
            });
        };
        match item.split {
            Split::SEVERAL => chart.closure.splits(goal.item, (goal.to, after), ops, add),
            only => add(ops, only, item.source),
        }
        let is_run = self.normal.is_short_run(goal.symbol);
        let mut edges = if is_run { chart.lattice.edges_into(goal.to as usize) } else { &[] }.iter();
        let is_edge = edges.any(|edge| edge.from == item.from && ops.has(edge.set, goal.symbol));
        if item.split == Split::SEVERAL {
            self.steps += (goal.item - chart.closure.ending_at(goal.to).start) as usize;
        }
        let whole = units.into_iter().map(Some).chain(is_edge.then_some(None));
        readings.extend(whole.map(|way| (way, Split::SEVERAL)));
        keep_earliest(self.normal, &mut readings, |(way, _)| *way);
        // A longer first part tends to win. Each reading then meets the one most like it, and little is unfolded.
        readings.reverse();
        let best = readings.pop()?;
        if readings.is_empty() {
            // Going through the splits again would cost more than keeping the answer.
            self.chosen.extend((item.split == Split::SEVERAL).then_some((goal.key(), best)));
            return Some(Some(best));
        }
        let rests = [(); 2].map(|()| self.spare.pop().unwrap_or_default());
        contests.push(self.begin(Contest { goal, best, others: readings, rests, firsts: None }));
        Some(None)
    }

    fn begin(&self, mut contest: Contest) -> Contest {
        for (rest, reading) in contest.rests.iter_mut().zip([contest.best, contest.others[contest.others.len() - 1]]) {
            rest.clear();
            self.unfold(contest.goal, reading, rest);
        }
        // The same rule opens with the same event.
        if let [Some(Piece::Event(a)), Some(Piece::Event(b))] = contest.rests.each_ref().map(|rest| rest.last())
            && a == b
        {
            contest.rests.iter_mut().for_each(|rest| _ = rest.pop());
        }
        contest.firsts = match contest.rests.each_ref().map(|rest| rest.split_last()) {
            [Some((Piece::Text(a), under_a)), Some((Piece::Text(b), under_b))] if a.symbol == b.symbol => {
                Some(((a.symbol, a.chart, [a.item, b.item]), [under_a.len(), under_b.len()]))
            }
            _ => None,
        };
        contest
    }

    fn unfold(&self, goal: Goal, (way, Split([left, right])): Reading, rest: &mut Rest) {
        let Some(way) = way else { return rest.push(Piece::Edge(goal)) };
        let children = match way {
            Way::Unit(rule) => {
                let rule = &self.normal.units[rule as usize];
                let child = Some(Piece::Text(Goal { symbol: rule.child, ..goal }));
                match rule.omitted {
                    Omitted::None => [child, None],
                    Omitted::Before(other) => [Some(Piece::Empty(other)), child],
                    Omitted::After(other) => [child, Some(Piece::Empty(other))],
                }
            }
            Way::Binary(rule) => {
                let rule = &self.normal.binaries[rule as usize];
                let middle = self.chart(goal.chart).0.chart.closure.items[right as usize].from;
                let goals =
                    [self.goal(rule.left, goal.chart, left, middle), self.goal(rule.right, goal.chart, right, goal.to)];
                goals.map(|goal| Some(Piece::Text(goal)))
            }
        };
        push(rest, way.common(self.normal).events, children);
    }

    fn is_same(&self, a: Goal, b: Goal) -> bool {
        (a.symbol, a.tokens) == (b.symbol, b.tokens) && (a.chart == b.chart || !self.normal.is_short_run(a.symbol))
    }

    /// Goes on comparing two readings. The inner `None` means that it has added a contest, which comes first.
    fn compare(
        &mut self,
        ops: &mut Operations,
        descend: Descend,
        Contest { rests, firsts, .. }: &mut Contest,
        contests: &mut Vec<Contest>,
    ) -> Option<Option<Ordering>> {
        self.steps += 1;
        if let Some(known) = firsts.and_then(|(pair, _)| self.orders.get(&pair)) {
            *firsts = None;
            return Some(Some(*known));
        }
        loop {
            firsts.take_if(|(_, beneath)| rests[0].len() <= beneath[0] || rests[1].len() <= beneath[1]);
            self.steps += 1;
            if self.steps > MAX_STEPS {
                return None;
            }
            let side = match rests.each_ref().map(|rest| rest.last().copied()) {
                [Some(Piece::Event(a)), Some(Piece::Event(b))] if a != b => return Some(Some(a.cmp(&b))),
                [Some(Piece::Event(_)), Some(Piece::Event(_))] => None,
                [Some(Piece::Empty(a)), Some(Piece::Empty(b))] if a == b => None,
                [Some(Piece::Edge(a)), Some(Piece::Edge(b))] if a.key() == b.key() => None,
                [Some(Piece::Text(a)), Some(Piece::Text(b))] if self.is_same(a, b) => None,
                [Some(Piece::Edge(a)), Some(Piece::Text(b))] if a.tokens == b.tokens => Some(1),
                [Some(Piece::Text(a) | Piece::Edge(a)), Some(Piece::Text(b) | Piece::Edge(b))] => {
                    Some(usize::from(a.tokens[1] < b.tokens[1]))
                }
                [Some(Piece::Empty(_)), _] => Some(0),
                [_, Some(Piece::Empty(_) | Piece::Text(_) | Piece::Edge(_))] => Some(1),
                [Some(Piece::Text(_) | Piece::Edge(_)), _] => Some(0),
                [a, b] => return Some(Some(a.is_some().cmp(&b.is_some()))),
            };
            let Some(rest) = side.map(|side| &mut rests[side]) else {
                rests.iter_mut().for_each(|rest| _ = rest.pop());
                continue;
            };
            match rest.pop()? {
                Piece::Text(goal) if self.normal.is_token(goal.symbol) => rest.push(Piece::Event(SHIFT)),
                Piece::Edge(goal) => rest.push(Piece::Text(self.lower(descend, goal)??)),
                Piece::Text(goal)
                    if !self.normal.is_short_run(goal.symbol)
                        && let Some(goal) = self.lower(descend, goal)? =>
                {
                    rest.push(Piece::Text(goal));
                }
                Piece::Text(goal) => {
                    let Some(reading) = self.settled(ops, goal, contests)? else {
                        rest.push(Piece::Text(goal));
                        return Some(None);
                    };
                    self.unfold(goal, reading, rest);
                }
                Piece::Empty(symbol) => {
                    let rule = self.normal.empty_rules[symbol.index()];
                    push(rest, rule.events, rule.children.map(|child| child.map(Piece::Empty)));
                }
                Piece::Event(_) => return None,
            }
        }
    }
}

fn push(rest: &mut Rest, events: [Event; 2], [left, right]: [Option<Piece>; 2]) {
    let [before, after] = events.map(|event| (event != 0).then_some(Piece::Event(event)));
    rest.extend([after, right, left, before].into_iter().flatten());
}
