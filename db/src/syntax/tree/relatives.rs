//! The ways from a node or token to those around it.

use std::ops::Range;

use super::handles::{Element, Node, Token};

impl<'t> Element<'t> {
    /// Its parent and its index among that one's children.
    fn place(&self) -> Option<(Node<'t>, usize)> {
        let tree = self.tree();
        let [index, own] = tree.links().place(&tree.arrays.nodes, self.child())?;
        Some((Node { tree, index }, own as usize))
    }

    /// The node that it is a child of. The first step up or back in a tree takes time for the whole tree.
    pub fn parent(&self) -> Option<Node<'t>> {
        Some(self.place()?.0)
    }

    /// The next child of its parent, be it trivia.
    pub fn next_sibling(&self) -> Option<Self> {
        self.place().and_then(|(parent, own)| parent.child(own + 1))
    }

    /// The child of its parent before it, be it trivia.
    pub fn previous_sibling(&self) -> Option<Self> {
        self.place().and_then(|(parent, own)| parent.child(own.checked_sub(1)?))
    }

    /// The next sibling that [is named](Self::is_named).
    pub fn next_named_sibling(&self) -> Option<Self> {
        std::iter::successors(self.next_sibling(), Self::next_sibling).find(Self::is_named)
    }

    /// The nearest sibling before it that [is named](Self::is_named).
    pub fn previous_named_sibling(&self) -> Option<Self> {
        std::iter::successors(self.previous_sibling(), Self::previous_sibling).find(Self::is_named)
    }
}

impl<'t> Node<'t> {
    /// How many children it has, trivia included.
    pub fn child_count(&self) -> usize {
        self.tree.links().count(self.index)
    }

    /// The child at an index among all its [children](Self::children).
    pub fn child(&self, index: usize) -> Option<Element<'t>> {
        Some(Element::new(self.tree, self.tree.links().child(&self.tree.arrays.nodes, self.index, index)?))
    }

    /// Its children without whitespace, comments and other trivia.
    pub fn children_without_trivia(&self) -> impl Iterator<Item = Element<'t>> + use<'t> {
        self.children().filter(|child| !child.is_trivia())
    }

    /// Its children that [are named](Element::is_named).
    pub fn named_children(&self) -> impl Iterator<Item = Element<'t>> + use<'t> {
        self.children().filter(Element::is_named)
    }

    /// The smallest node or token in it that holds a range of bytes. An empty range means the byte at its start.
    pub fn descendant_for_range(&self, range: Range<u32>) -> Option<Element<'t>> {
        let end = range.end.max(range.start.saturating_add(1));
        let holds = |own: Range<u32>| own.start <= range.start && end <= own.end;
        let inner = |outer: &Element<'t>| outer.node()?.children().find(|child| holds(child.range()));
        std::iter::successors(holds(self.range()).then_some(Element::Node(*self)), inner).last()
    }

    /// Whether it is or holds an `ERROR` node or a missing token.
    pub fn has_error(&self) -> bool {
        let has = |all: &[u32], range: Range<u32>| {
            all.get(all.partition_point(|&index| index < range.start)).is_some_and(|&index| index < range.end)
        };
        let data = self.data();
        has(&self.tree.arrays.missing, data.start..data.end)
            || has(self.tree.errors(), self.index..self.index + 1 + data.descendants)
    }
}

/// Gives nodes and tokens the methods that elements have.
macro_rules! like_elements {
    ($($handle:ident)*) => {$(
        impl<'t> $handle<'t> {
            /// See [`Element::parent`].
            pub fn parent(&self) -> Option<Node<'t>> {
                Element::$handle(*self).parent()
            }

            /// See [`Element::next_sibling`].
            pub fn next_sibling(&self) -> Option<Element<'t>> {
                Element::$handle(*self).next_sibling()
            }

            /// See [`Element::previous_sibling`].
            pub fn previous_sibling(&self) -> Option<Element<'t>> {
                Element::$handle(*self).previous_sibling()
            }
        }
    )*};
}

like_elements!(Node Token);
