//! Patterns as a network over sets of characters, whose forks are ordered and which can call a fragment.

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};

use super::nodes::{Node, merge_alike};
use crate::grammar::{Fragments, Pattern};

const MAX_NODES: usize = 4_000_000;

/// Ranges of code points.
pub(super) type Set = Vec<[u32; 2]>;

#[derive(Default)]
pub(super) struct Nfa {
    pub(super) nodes: Vec<Node>,
    pub(super) sets: IndexSet<Set, RandomState>,
    /// Where each lexeme starts, and each fragment that one leads to.
    pub(super) lexemes: Vec<u32>,
    pub(super) fragments: HashMap<u32, u32>,
    pub(super) recursive: HashSet<u32>,
    /// The lexemes that lead to a recursive fragment.
    pub(super) nested: Vec<usize>,
    /// The fragments that each lexeme and each fragment calls.
    calls: Vec<Vec<u32>>,
    calls_of: HashMap<u32, Vec<u32>>,
    called: Vec<u32>,
}

/// All patterns end at this node, so a call in last place is plain to see.
pub(super) const RETURN: u32 = 0;

/// The vertices of a graph from which its edges lead to a cycle.
fn toward_cycles(edges: impl Iterator<Item = (u32, u32)>) -> HashSet<u32> {
    let (mut missing, mut sources) = (HashMap::<u32, usize>::default(), HashMap::<u32, Vec<u32>>::default());
    for (from, to) in edges {
        *missing.entry(from).or_default() += 1;
        sources.entry(to).or_default().push(from);
    }
    let mut ready: Vec<u32> = sources.keys().copied().filter(|vertex| !missing.contains_key(vertex)).collect();
    while let Some(vertex) = ready.pop() {
        for source in sources.remove(&vertex).unwrap_or_default() {
            let count = missing.entry(source).or_default();
            *count -= 1;
            ready.extend((*count == 0).then_some(source));
        }
    }
    missing.into_iter().filter(|(_, count)| *count > 0).map(|(vertex, _)| vertex).collect()
}

/// The characters that a pattern can be, if it is just one.
fn character(pattern: &Pattern) -> Option<ClassUnicode> {
    match pattern {
        Pattern::Sequence(parts) if let [only] = &parts[..] => character(only),
        Pattern::Plain(regex) => match regex.kind() {
            HirKind::Class(Class::Unicode(class)) => Some(class.clone()),
            HirKind::Literal(bytes) => {
                let only = str::from_utf8(&bytes.0).ok()?.parse().ok()?;
                Some(ClassUnicode::new([ClassUnicodeRange::new(only, only)]))
            }
            _ => None,
        },
        _ => None,
    }
}

impl Nfa {
    /// It fails with the index of a pattern that it cannot build.
    pub(super) fn new<'p>(patterns: impl Iterator<Item = &'p Pattern>, fragments: &Fragments) -> Result<Self, usize> {
        let (mut nfa, mut spans) = (Self { nodes: vec![Node::Return], ..Self::default() }, Vec::new());
        for (index, pattern) in patterns.enumerate() {
            let start = nfa.pattern(pattern, RETURN).ok_or(index)?;
            let mut pending = std::mem::take(&mut nfa.called);
            nfa.lexemes.push(start);
            nfa.calls.push(pending.clone());
            while let Some(fragment) = pending.pop() {
                if !nfa.fragments.contains_key(&fragment) {
                    let first = nfa.nodes.len() as u32;
                    let start = nfa.pattern(fragments.get(fragment as usize), RETURN).ok_or(index)?;
                    spans.push((fragment, first..nfa.nodes.len() as u32));
                    pending.extend(&nfa.called);
                    nfa.fragments.insert(fragment, start);
                    nfa.calls_of.insert(fragment, std::mem::take(&mut nfa.called));
                }
            }
        }
        nfa.find_recursion();
        spans.retain(|(fragment, _)| nfa.recursive.contains(fragment));
        let inside = Vec::from_iter(spans.into_iter().flat_map(|(_, nodes)| nodes));
        merge_alike(&mut nfa.nodes, &inside);
        Ok(nfa)
    }

    /// Finds the fragments that can be inside themselves, and the lexemes that lead to one.
    fn find_recursion(&mut self) {
        let calls =
            || self.calls_of.iter().flat_map(|(&caller, calls)| calls.iter().map(move |&called| (caller, called)));
        let (leading, reached) =
            (toward_cycles(calls()), toward_cycles(calls().map(|(caller, called)| (called, caller))));
        self.recursive = &leading & &reached;
        self.nested = (0..self.calls.len())
            .filter(|&own| self.calls[own].iter().any(|called| leading.contains(called)))
            .collect();
    }

    /// Whether a node is the fork of a lazy loop that can pass over a single character, as that of a comment can.
    pub(super) fn skips_lazily(&self, fork: u32) -> bool {
        let Node::Fork { ways, is_lazy: true } = &self.nodes[fork as usize] else { return false };
        let skips = |&way: &u32| matches!(self.nodes[way as usize], Node::Read { next, .. } if next == fork);
        ways.iter()
            .any(|&way| matches!(&self.nodes[way as usize], Node::Fork { ways, .. } if ways.iter().take(64).any(skips)))
    }

    fn add(&mut self, node: Node) -> Option<u32> {
        self.nodes.push(node);
        (self.nodes.len() <= MAX_NODES).then_some(self.nodes.len() as u32 - 1)
    }

    fn read(&mut self, set: Set, next: u32) -> Option<u32> {
        let set = Some(self.sets.insert_full(set).0 as u32);
        self.add(Node::Read { set, next })
    }

    fn fork(&mut self, ways: Box<[u32]>) -> Option<u32> {
        if let [only] = ways[..] { Some(only) } else { self.add(Node::Fork { ways, is_lazy: false }) }
    }

    /// The node from which a pattern leads to `next`.
    fn pattern(&mut self, pattern: &Pattern, next: u32) -> Option<u32> {
        match pattern {
            Pattern::Plain(regex) => self.regex(regex, next),
            Pattern::Sequence(parts) => parts.iter().try_rfold(next, |next, part| self.pattern(part, next)),
            // Each set may split the alphabet, and some grammars list the letters of Unicode one by one.
            Pattern::Choice(choices) if let Some(all) = choices.iter().map(character).collect::<Option<Vec<_>>>() => {
                let all = ClassUnicode::new(all.iter().flat_map(|class| class.ranges()).copied());
                self.regex(&Hir::class(Class::Unicode(all)), next)
            }
            Pattern::Choice(choices) => {
                let ways = choices.iter().map(|choice| self.pattern(choice, next)).collect::<Option<_>>()?;
                self.fork(ways)
            }
            &Pattern::Repeat { min, max, is_lazy, ref of } => {
                self.repeat((min, max), is_lazy, next, &|nfa, next| nfa.pattern(of, next))
            }
            &Pattern::Call(fragment) => {
                self.called.push(fragment as u32);
                self.add(Node::Call { fragment: fragment as u32, next })
            }
            Pattern::End => self.add(Node::Read { set: None, next }),
            Pattern::Minus(..) => None,
        }
    }

    fn regex(&mut self, regex: &Hir, next: u32) -> Option<u32> {
        match regex.kind() {
            HirKind::Empty | HirKind::Look(_) => Some(next),
            HirKind::Literal(bytes) => String::from_utf8_lossy(&bytes.0)
                .chars()
                .try_rfold(next, |next, own| self.read(vec![[own.into(); 2]], next)),
            HirKind::Class(Class::Unicode(class)) => {
                self.read(class.iter().map(|range| [range.start().into(), range.end().into()]).collect(), next)
            }
            HirKind::Class(Class::Bytes(class)) => {
                let last = |byte: u8| if byte.is_ascii() { byte.into() } else { char::MAX.into() };
                self.read(class.iter().map(|range| [range.start().min(0x80).into(), last(range.end())]).collect(), next)
            }
            HirKind::Repetition(own) => {
                self.repeat((own.min, own.max), !own.greedy, next, &|nfa, next| nfa.regex(&own.sub, next))
            }
            HirKind::Capture(capture) => self.regex(&capture.sub, next),
            HirKind::Concat(parts) => parts.iter().try_rfold(next, |next, part| self.regex(part, next)),
            HirKind::Alternation(choices) => {
                let ways = choices.iter().map(|choice| self.regex(choice, next)).collect::<Option<_>>()?;
                self.fork(ways)
            }
        }
    }

    fn repeat(
        &mut self,
        (mut min, max): (u32, Option<u32>),
        is_lazy: bool,
        next: u32,
        body: &dyn Fn(&mut Self, u32) -> Option<u32>,
    ) -> Option<u32> {
        let fork = |body| Node::Fork { ways: if is_lazy { [next, body] } else { [body, next] }.into(), is_lazy };
        let mut start = next;
        for _ in min..max.unwrap_or(min) {
            let body = body(self, start)?;
            start = self.add(fork(body))?;
        }
        if max.is_none() {
            let back = self.add(Node::Return)?;
            let body = body(self, back)?;
            self.nodes[back as usize] = fork(body);
            (start, min) = if min > 0 { (body, min - 1) } else { (back, 0) };
        }
        (0..min).try_fold(start, |start, _| body(self, start))
    }
}
