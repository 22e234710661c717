//! Ways through a tree that do not recurse, however deep it is.

use super::flat::Tree;
use super::handles::{Children, Element, Node, Token};

/// A movable place in a tree. A move that is not possible returns `false` and changes nothing.
#[derive(Clone)]
pub struct Cursor<'t> {
    element: Element<'t>,
    /// For each ancestor, its children after the path.
    ancestors: Vec<Children<'t>>,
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
        let Element::Node(node) = self.element else { return false };
        let mut children = Children::new(node);
        let Some(first) = children.next() else { return false };
        self.ancestors.push(children);
        self.go(Some(first))
    }

    /// Moves to the next child of the same parent.
    #[inline]
    pub fn goto_next_sibling(&mut self) -> bool {
        let next = self.ancestors.last_mut().and_then(Children::next);
        self.go(next)
    }

    /// Moves to the parent.
    #[inline]
    pub fn goto_parent(&mut self) -> bool {
        let parent = self.ancestors.pop().map(|children| Element::Node(children.parent));
        self.go(parent)
    }

    #[inline]
    fn go(&mut self, to: Option<Element<'t>>) -> bool {
        self.element = to.unwrap_or(self.element);
        to.is_some()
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
    /// This node and all beneath it, depth first.
    pub fn walk(&self) -> impl Iterator<Item = Event<'t>> + use<'t> {
        let mut open = vec![Children::new(*self)];
        let inside = std::iter::from_fn(move || {
            Some(match open.last_mut()?.next() {
                Some(Element::Token(token)) => Event::Token(token),
                Some(Element::Node(node)) => {
                    open.push(Children::new(node));
                    Event::Enter(node)
                }
                None => Event::Leave(open.pop()?.parent),
            })
        });
        std::iter::once(Event::Enter(*self)).chain(inside)
    }
}
