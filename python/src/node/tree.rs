//! What all the nodes of one tree share.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use parsedb_db::{self as db, Element};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyString, PyTuple, PyType};

use super::Node;
use crate::fork::Owned;

/// The names of a grammar's kinds as Python's strings, by id, so that `node.type` makes none.
#[derive(Default)]
pub(crate) struct Kinds(OnceLock<Box<[OnceLock<Py<PyString>>]>>);

pub(crate) struct Tree {
    tree: db::Tree,
    pub(crate) version: Owned<db::Version>,
    kinds: Arc<Kinds>,
    line_starts: OnceLock<Vec<u32>>,
}

#[inline]
pub(super) fn is_shown(element: &Element) -> bool {
    !element.is_trivia() || element.is_named()
}

#[inline]
pub(super) fn children(parent: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    parent.node().into_iter().flat_map(|node| node.children()).filter(is_shown)
}

#[inline]
pub(super) fn next_sibling(element: Element<'_>) -> Option<Element<'_>> {
    std::iter::successors(element.next_sibling(), Element::next_sibling).find(is_shown)
}

pub(super) fn previous_sibling(element: Element<'_>) -> Option<Element<'_>> {
    std::iter::successors(element.previous_sibling(), Element::previous_sibling).find(is_shown)
}

impl Tree {
    pub(crate) fn new(tree: db::Tree, version: db::Version, kinds: Arc<Kinds>) -> Self {
        kinds.0.get_or_init(|| {
            let types = version.grammar().node_types();
            let ids = types.labels.iter().map(|label| label.id).chain(types.tokens.iter().map(|token| token.id));
            (0..=ids.max().unwrap_or(0)).map(|_| OnceLock::new()).collect()
        });
        Self { tree, version: Owned::new(version), kinds, line_starts: OnceLock::new() }
    }

    #[inline]
    pub(crate) fn node(self: &Arc<Self>, number: u32) -> Node {
        Node::new(self.clone(), number)
    }

    #[inline]
    pub(super) fn element(&self, number: u32) -> Element<'_> {
        self.tree.element(number).expect("numbers come from this tree's own elements")
    }

    #[inline]
    pub(super) fn kind<'py>(&self, py: Python<'py>, element: Element) -> Bound<'py, PyString> {
        let make = || PyString::intern(py, element.kind());
        match self.kinds.0.get().and_then(|all| all.get(element.kind_id() as usize)) {
            Some(name) => name.get_or_init(|| make().unbind()).bind(py).clone(),
            None => make(),
        }
    }

    /// The row and the column in bytes, from 0.
    pub(crate) fn place(&self, offset: u32) -> (usize, u32) {
        let starts = self.line_starts.get_or_init(|| {
            let text = self.version.inherited().text();
            (0..text.lines()).filter_map(|line| Some(text.line(line)?.start)).collect()
        });
        let row = starts.partition_point(|&start| start <= offset).saturating_sub(1);
        (row, offset.saturating_sub(starts[row]))
    }

    pub(super) fn point<'py>(&self, py: Python<'py>, offset: u32) -> PyResult<Bound<'py, PyAny>> {
        static POINT: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        static NEW: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        // A named tuple's own constructor is a Python function.
        let new = NEW.get_or_try_init(py, || py.get_type::<PyTuple>().getattr("__new__").map(Bound::unbind))?;
        new.bind(py).call1((POINT.import(py, "parsedb._records", "Point")?, self.place(offset)))
    }

    /// The number of the node or token that has these bytes and this kind. `near` has the node and the token at which the
    /// last search ended, since the next is mostly for one close by.
    pub(crate) fn find(&self, range: Range<u32>, kind: u32, [node, token]: &mut [u32; 2]) -> Option<u32> {
        let (nodes, tokens) = (self.tree.nodes().len() as u32, self.tree.tokens().len() as u32);
        let key = |range: Range<u32>| (range.start, Reverse(range.end));
        let is_it = |number: &u32| self.element(*number).range() == range && self.element(*number).kind_id() == kind;
        // In preorder the longer of two nodes with one start comes first, unless the other is empty.
        let first = partition_point(0..nodes, node, |number| key(self.element(number).range()) < key(range.clone()));
        let by_order = (first..nodes).take_while(|&number| self.element(number).range() == range).find(is_it);
        let by_start = |all: Range<u32>, near: &mut u32| {
            let first = partition_point(all.clone(), near, |number| self.element(number).range().start < range.start);
            (first..all.end).take_while(|&number| self.element(number).range().start == range.start).find(is_it)
        };
        by_order.or_else(|| by_start(nodes..nodes + tokens, token)).or_else(|| by_start(0..nodes, node))
    }
}

/// It gallops on from `near`, if that is not past the point, and leaves `near` just before it.
fn partition_point(Range { mut start, mut end }: Range<u32>, near: &mut u32, is_before: impl Fn(u32) -> bool) -> u32 {
    let (mut probe, mut stride) = (start.max(*near), 4);
    while probe < end && is_before(probe) {
        (start, probe, stride) = (probe + 1, probe + stride, 2 * stride);
    }
    end = end.min(probe);
    while start < end {
        let middle = start + (end - start) / 2;
        if is_before(middle) { start = middle + 1 } else { end = middle }
    }
    *near = start.saturating_sub(1);
    start
}
