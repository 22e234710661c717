//! What the tokens and items around a place allow there. These filters keep cells few and small. A grammar can
//! have thousands of tokens, and a text few of them, so each token's filters are made at their first use.

use std::sync::{Arc, OnceLock};

use super::bits::{add, has, symbols};
use super::index::Groups;
use super::rules::{Class, Common, Normal, Symbol};
use crate::grammar::Kind;

/// The sets of symbols that one class of token has to do with.
struct Filters {
    /// The symbols that it can follow.
    follows: Box<[u64]>,
    /// The right children that can start with it.
    starts: Box<[u64]>,
    /// The left children whose right sibling can start with it.
    awaits: Box<[u64]>,
}

pub(super) struct Masks {
    /// For each kind, its class and that class's `restriction`.
    pub(super) classes: Arc<[[Class; 2]]>,
    /// A kind of each class.
    examples: Vec<Kind>,
    filters: Vec<OnceLock<Filters>>,
    words: usize,
    /// For each symbol: the heads that it can begin, its left siblings, and its first and last children.
    parents: Groups<Symbol>,
    siblings: Groups<Symbol>,
    firsts: Groups<Symbol>,
    lasts: Groups<Symbol>,
    pub(super) runs: Vec<u64>,
}

/// Adds some symbols to a set, and all that they lead to.
fn spread(set: &mut [u64], mut pending: Vec<Symbol>, edges: &Groups<Symbol>) {
    pending.retain(|symbol| add(set, symbol.index()));
    while let Some(symbol) = pending.pop() {
        pending.extend(edges.of(symbol).iter().filter(|next| add(set, next.index())));
    }
}

impl Masks {
    pub(super) fn new(normal: &Normal) -> Self {
        let (count, words) = (normal.reach.len(), normal.reach.len().div_ceil(64));
        let units = || normal.units.iter().map(|rule| (rule.common.head, rule.child));
        let lefts = || normal.binaries.iter().map(|rule| (rule.common.head, rule.left)).chain(units());
        let rights = normal.binaries.iter().map(|rule| (rule.common.head, rule.right)).chain(units());
        // A predicted run admits only a child's finished run. A new one may begin only at an anchor.
        let mut runs = vec![0; words];
        normal.chains.iter().for_each(|chain| _ = add(&mut runs, chain.run.index()));
        let anchors = normal.chains.iter().map(|chain| (chain.anchor, chain.run));
        let mut examples = Vec::new();
        for (kind, [class, _]) in normal.classes.iter().enumerate() {
            examples.extend((class.index() == examples.len()).then_some(Kind::at(kind)));
        }
        Self {
            classes: normal.classes[..].into(),
            filters: examples.iter().map(|_| OnceLock::new()).collect(),
            examples,
            words,
            parents: Groups::new(count, lefts().map(|(head, child)| (child, head))),
            siblings: Groups::new(count, normal.binaries.iter().map(|rule| (rule.right, rule.left))),
            firsts: Groups::new(count, lefts().filter(|(head, _)| !has(&runs, head.index())).chain(anchors)),
            lasts: Groups::new(count, rights),
            runs,
        }
    }

    fn filters(&self, class: Class) -> &Filters {
        self.filters[class.index()].get_or_init(|| {
            let kind = self.examples[class.index()];
            let fill = if kind == Kind::ANY { u64::MAX } else { 0 };
            let [mut begun, mut follows, mut starts, mut awaits] = [(); 4].map(|()| vec![fill; self.words]);
            if kind != Kind::ANY {
                spread(&mut begun, vec![kind.into()], &self.parents);
                for right in symbols(&begun) {
                    for left in self.siblings.of(right) {
                        add(&mut starts, right.index());
                        add(&mut awaits, left.index());
                    }
                }
                spread(&mut follows, symbols(&awaits).collect(), &self.lasts);
            }
            Filters { follows: follows.into(), starts: starts.into(), awaits: awaits.into() }
        })
    }

    pub(super) fn follows(&self, class: Class) -> &[u64] {
        &self.filters(class).follows
    }

    pub(super) fn starts(&self, class: Class) -> &[u64] {
        &self.filters(class).starts
    }

    pub(super) fn awaits(&self, class: Class) -> &[u64] {
        &self.filters(class).awaits
    }

    /// A class that the follow restrictions treat like this one. Most classes share it.
    pub(super) fn restriction(&self, class: Class) -> Class {
        self.classes[self.examples[class.index()].index()][1]
    }

    /// The symbols that can begin where one of these begins, as its leftmost descendants.
    pub(super) fn corners(&self, of: impl Iterator<Item = Symbol>) -> Vec<u64> {
        let mut corners = vec![0; self.words];
        spread(&mut corners, of.filter(|symbol| !has(&self.runs, symbol.index())).collect(), &self.firsts);
        corners
    }

    /// Whether a rule's follow restriction lets this class come after it.
    #[inline]
    pub(super) fn permits(&self, class: Class, rule: &Common) -> bool {
        rule.listed.is_empty() || rule.listed.binary_search(&self.examples[class.index()]).is_ok() == rule.is_required
    }
}
