//! Children by the names that a grammar gives them.

use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashSet;
use smallvec::SmallVec;

use super::flat::{Flat, Wider};
use super::handles::{Element, Node};
use crate::grammar::{Field, Role, Roles};

/// In a tree's table of fields, 0 is unknown, this is none, and the fields follow.
const NO_FIELD: u16 = 1;

impl<'t> Node<'t> {
    /// The first child with a field.
    pub fn child_by_field(&self, field: &str) -> Option<Element<'t>> {
        self.children_by_field(field).next()
    }

    /// The children with a field. There are none if the grammar has no such field.
    pub fn children_by_field(&self, field: &str) -> impl Iterator<Item = Element<'t>> + use<'t> {
        let field = self.tree.vocabulary.schema.field(field);
        let all = field.map(|_| self.children_in_roles()).into_iter().flatten();
        all.filter(move |(_, role)| role.field == field).map(|(child, _)| child)
    }

    /// All its children. Trivia and `ERROR` nodes have the default role.
    pub(crate) fn children_in_roles(&self) -> impl Iterator<Item = (Element<'t>, Role)> + use<'t> {
        let mut roles = self.roles(self.is_cut()).or_else(|| self.roles_in_context()).unwrap_or_default().into_iter();
        self.children()
            .map(move |child| (child, is_in_rule(&child).then(|| roles.next()).flatten().unwrap_or_default()))
    }

    /// Whether a range's tree may lack some of its children at the start, and at the end.
    fn is_cut(&self) -> [bool; 2] {
        [self.data().start == 0 && self.tree.arrays.start > 0, self.range().end > self.tree.offset(self.data().end)]
    }

    fn roles(&self, is_cut: [bool; 2]) -> Option<Roles> {
        let (vocabulary, types) = (&self.tree.vocabulary, self.tree.vocabulary.types());
        let ids = self.children().filter(is_in_rule).map(|child| child.kind_id() as usize);
        let children: SmallVec<[_; 16]> = ids.map(|id| (id, types.is_punctuation(id))).collect();
        vocabulary.shape(self.id()).roles(&children, is_cut)
    }

    /// For a node in the tree of a range, whose fields depend on children outside that range.
    fn roles_in_context(&self) -> Option<Roles> {
        let (tree, indexes) = self.tree.wider.get_or_init(|| wider(self.tree)).as_ref()?;
        let whole = Node { tree, index: *indexes.get(&(self.id(), self.range()))? };
        let mut all = whole.children().filter(is_in_rule).zip(whole.roles([false; 2])?);
        let place = |child: &Element| (child.range(), child.kind_id());
        let role = |own: Element| all.find(|(other, _)| place(other) == place(&own)).map(|(_, role)| role);
        self.children().filter(is_in_rule).map(role).collect()
    }
}

/// One tree that has all the nodes whose fields a range's tree cannot tell.
fn wider(tree: &Flat) -> Option<Wider> {
    let unclear = Node::all(tree).filter(|node| node.is_cut() != [false; 2] && node.roles(node.is_cut()).is_none());
    let unclear = HashSet::from_iter(unclear.map(|node| (node.id(), node.range())));
    let all = unclear.iter().map(|(_, range)| range.clone()).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))?;
    // A child without bytes goes with the token before it.
    let wider = tree.context.get()?(all.start.saturating_sub(1)..all.end)?;
    let indexes = Node::all(&wider).map(|node| ((node.id(), node.range()), node.index));
    let indexes = indexes.filter(|(key, _)| unclear.contains(key)).collect();
    Some((wider, indexes))
}

fn is_in_rule(child: &Element) -> bool {
    !child.is_trivia() && !child.node().is_some_and(|node| node.is_error())
}

impl<'t> Element<'t> {
    /// The name that its parent's rule gives it.
    pub fn field(&self) -> Option<&'t str> {
        let (tree, nodes) = (self.tree(), &self.tree().arrays.nodes);
        let names = Some(&tree.vocabulary.schema.fields).filter(|names| !names.is_empty())?;
        let own = &tree.fields()[self.child().number(nodes)];
        if own.load(Relaxed) == 0 {
            for (child, role) in self.parent()?.children_in_roles() {
                let code = role.field.map_or(NO_FIELD, |Field(field)| NO_FIELD + 1 + field);
                tree.fields()[child.child().number(nodes)].store(code, Relaxed);
            }
        }
        Some(&names[usize::from(own.load(Relaxed).checked_sub(NO_FIELD + 1)?)])
    }
}
