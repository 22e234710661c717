//! Finds how far the nodes under each symbol can stretch, which tells a derivation what to skip.

use super::rules::{Action, Normal, Omitted, Reach, Symbol};
use crate::grammar::{KindClass, Vocabulary};

/// The links of chains have their reach already.
pub(super) fn find(normal: &mut Normal, vocabulary: &Vocabulary) {
    let fertile = above(normal, Vec::new(), true);
    let mut exposed = vec![true; fertile.len()];
    if !vocabulary.names.is_empty() {
        let is_name = |symbol: usize| vocabulary.kinds.get(symbol).is_some_and(|kind| kind.class != KindClass::Literal);
        let seeds = (0..fertile.len()).filter(|&symbol| is_name(symbol) || normal.reach[symbol] != Reach::Barren);
        exposed = above(normal, seeds.map(Symbol::at).collect(), false);
    }
    for (symbol, reach) in normal.reach.iter_mut().enumerate() {
        if fertile[symbol] && *reach == Reach::Barren {
            *reach = if exposed[symbol] { Reach::Inside } else { Reach::Sealed };
        }
    }
}

/// Marks some symbols, the heads of the rules that leave a mark on the tree, and all that derive those.
fn above(normal: &Normal, mut pending: Vec<Symbol>, through_rereads: bool) -> Vec<bool> {
    let mut parents = vec![Vec::new(); normal.reach.len()];
    for rule in &normal.binaries {
        parents[rule.left.index()].push(rule.common.head);
        parents[rule.right.index()].push(rule.common.head);
        pending.extend((rule.common.action != Action::None).then_some(rule.common.head));
    }
    for rule in normal.units.iter().filter(|rule| through_rereads || !matches!(rule.common.action, Action::Reread(_))) {
        parents[rule.child.index()].push(rule.common.head);
        let leaves_nodes = match rule.omitted {
            Omitted::Before(other) | Omitted::After(other) => !normal.empty[other.index()].is_empty(),
            Omitted::None => false,
        };
        pending.extend((leaves_nodes || rule.common.action != Action::None).then_some(rule.common.head));
    }
    let mut marked = vec![false; parents.len()];
    while let Some(symbol) = pending.pop() {
        marked[symbol.index()] = true;
        pending.append(&mut parents[symbol.index()]);
    }
    marked
}
