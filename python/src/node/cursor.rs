//! `parsedb.TreeCursor`.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use parsedb_db::Element;
use pyo3::prelude::*;

use super::tree::{children, next_sibling, previous_sibling};
use super::{Node, Tree};

/// A movable place in a tree. It cannot leave the node that it started at.
// Atomics let the class be frozen, which spares each step PyO3's borrow flag.
#[pyclass(frozen, module = "parsedb")]
pub(crate) struct TreeCursor {
    tree: Arc<Tree>,
    number: AtomicU32,
    depth: AtomicU32,
}

impl TreeCursor {
    pub(super) fn new(tree: Arc<Tree>, number: u32) -> Self {
        Self { tree, number: number.into(), depth: 0.into() }
    }

    #[inline]
    fn element(&self) -> Element<'_> {
        self.tree.element(self.number.load(Relaxed))
    }

    #[inline]
    fn go(&self, to: Option<Element>, down: i32) -> bool {
        let Some(to) = to else { return false };
        self.number.store(to.number(), Relaxed);
        self.depth.store(self.depth().saturating_add_signed(down), Relaxed);
        true
    }
}

#[pymethods]
impl TreeCursor {
    #[getter]
    fn node(&self) -> Node {
        self.tree.node(self.number.load(Relaxed))
    }

    #[getter]
    fn depth(&self) -> u32 {
        self.depth.load(Relaxed)
    }

    #[getter]
    fn field_name(&self) -> Option<&str> {
        self.element().field().filter(|_| self.depth() > 0)
    }

    fn goto_first_child(&self) -> bool {
        self.go(children(self.element()).next(), 1)
    }

    fn goto_last_child(&self) -> bool {
        self.go(children(self.element()).last(), 1)
    }

    fn goto_next_sibling(&self) -> bool {
        self.depth() > 0 && self.go(next_sibling(self.element()), 0)
    }

    fn goto_previous_sibling(&self) -> bool {
        self.depth() > 0 && self.go(previous_sibling(self.element()), 0)
    }

    fn goto_parent(&self) -> bool {
        self.depth() > 0 && self.go(self.element().parent().map(Element::Node), -1)
    }

    /// Moves to the first child that ends after a byte, and gives its index.
    fn goto_first_child_for_byte(&self, byte: u32) -> Option<usize> {
        let (index, child) = children(self.element()).enumerate().find(|(_, child)| child.range().end > byte)?;
        self.go(Some(child), 1).then_some(index)
    }

    fn copy(&self) -> Self {
        Self { tree: self.tree.clone(), number: self.number.load(Relaxed).into(), depth: self.depth().into() }
    }
}
