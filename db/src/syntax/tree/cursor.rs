//! Ways through a tree that do not recurse, however deep it is.

use super::flat::Tree;
use super::handles::{Element, Node, Token};
use super::links::Children;

/// A movable place in a tree. A move that is not possible returns `false` and changes nothing.
#[derive(Clone)]
pub struct Cursor<'t> {
    element: Element<'t>,
    /// For each ancestor, its children after the path.
    ancestors: Vec<Children>,
}

impl<'t> Cursor<'t> {
    /// The node or token at the cursor.
    #[inline]
    pub fn element(&self) -> Element<'t> {
        self.element
    }

    /// How many nodes are above the cursor.
    #[inline]
    pub fn depth(&self) -> usize {
        self.ancestors.len()
    }

    /// Moves to the first child.
    #[inline]
    pub fn goto_first_child(&mut self) -> bool {
        let Element::Node(Node { tree, index }) = self.element else { return false };
        let mut children = Children::new(&tree.arrays.nodes, index);
        let Some(first) = children.next(&tree.arrays.nodes) else { return false };
        self.ancestors.push(children);
        self.go(Some(Element::new(tree, first)))
    }

    /// Moves to the last child.
    pub fn goto_last_child(&mut self) -> bool {
        let last = self.element.node().and_then(|node| node.child(node.child_count().checked_sub(1)?));
        self.goto_first_child() && self.go_beside(last)
    }

    /// Moves to the next child of the same parent.
    #[inline]
    pub fn goto_next_sibling(&mut self) -> bool {
        let tree = self.element.tree();
        let next = self.ancestors.last_mut().and_then(|children| children.next(&tree.arrays.nodes));
        self.go(next.map(|next| Element::new(tree, next)))
    }

    /// Moves to the child of the same parent before this one.
    pub fn goto_previous_sibling(&mut self) -> bool {
        self.go_beside(self.element.previous_sibling())
    }

    /// Moves to the parent.
    #[inline]
    pub fn goto_parent(&mut self) -> bool {
        let tree = self.element.tree();
        let parent = self.ancestors.pop().map(|children| Element::Node(Node { tree, index: children.parent }));
        self.go(parent)
    }

    fn go_beside(&mut self, to: Option<Element<'t>>) -> bool {
        if let Some((to, children)) = to.zip(self.ancestors.last_mut()) {
            *children = Children::after(&to.tree().arrays.nodes, children.parent, to.child());
        }
        self.go(to)
    }

    #[inline]
    fn go(&mut self, to: Option<Element<'t>>) -> bool {
        self.element = to.unwrap_or(self.element);
        to.is_some()
    }
}

impl<'t> Element<'t> {
    /// A cursor that starts here, and can go anywhere in the tree.
    pub fn cursor(&self) -> Cursor<'t> {
        let (mut ancestors, mut child) = (Vec::new(), *self);
        while let Some(parent) = child.parent() {
            ancestors.push(Children::after(&parent.tree.arrays.nodes, parent.index, child.child()));
            child = parent.into();
        }
        ancestors.reverse();
        Cursor { element: *self, ancestors }
    }
}

/// A step of a depth-first walk.
#[derive(Clone, Copy, Debug)]
pub enum Event<'t> {
    /// A node begins.
    Enter(Node<'t>),
    /// A token or a piece of trivia.
    Token(Token<'t>),
    /// A node ends.
    Leave(Node<'t>),
}

impl Tree {
    /// A cursor at the root.
    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { element: Element::Node(self.root()), ancestors: Vec::with_capacity(32) }
    }
}

impl<'t> Node<'t> {
    /// See [`Element::cursor`].
    pub fn cursor(&self) -> Cursor<'t> {
        Element::Node(*self).cursor()
    }

    /// This node and all beneath it, depth first.
    pub fn walk(&self) -> impl Iterator<Item = Event<'t>> + use<'t> {
        let (tree, nodes) = (self.tree, &self.tree.arrays.nodes[..]);
        let mut open = vec![Children::new(nodes, self.index)];
        let inside = std::iter::from_fn(move || {
            Some(match open.last_mut()?.next(nodes).map(|child| Element::new(tree, child)) {
                Some(Element::Token(token)) => Event::Token(token),
                Some(Element::Node(node)) => {
                    open.push(Children::new(nodes, node.index));
                    Event::Enter(node)
                }
                None => Event::Leave(Node { tree, index: open.pop()?.parent }),
            })
        });
        std::iter::once(Event::Enter(*self)).chain(inside)
    }
}
