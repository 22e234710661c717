//! `parsedb.Node`.

use std::fmt::Write;
use std::sync::{Arc, OnceLock};

use parsedb_db::{Element, Event};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};

use super::tree::{children, is_shown, next_sibling, previous_sibling};
use super::{Tree, TreeCursor};

/// A node or a token of a syntax tree.
#[pyclass(frozen, module = "parsedb")]
pub(crate) struct Node {
    pub(crate) tree: Arc<Tree>,
    number: u32,
    /// Its children's numbers, once one has been asked for by its index.
    indexed: OnceLock<Box<[u32]>>,
}

impl Node {
    #[inline]
    pub(super) fn new(tree: Arc<Tree>, number: u32) -> Self {
        Self { tree, number, indexed: OnceLock::new() }
    }

    #[inline]
    pub(crate) fn element(&self) -> Element<'_> {
        self.tree.element(self.number)
    }

    #[inline]
    fn other<'t>(&self, element: impl Into<Element<'t>>) -> Self {
        self.tree.node(element.into().number())
    }

    fn at(&self, index: isize) -> PyResult<Element<'_>> {
        let all = self.indexed.get_or_init(|| children(self.element()).map(|child| child.number()).collect());
        let found = usize::try_from(index).ok().and_then(|index| all.get(index));
        found.map(|&number| self.tree.element(number)).ok_or_else(|| no_child(index))
    }

    fn named_at(&self, index: isize) -> PyResult<Element<'_>> {
        let mut named = children(self.element()).filter(Element::is_named);
        usize::try_from(index).ok().and_then(|index| named.nth(index)).ok_or_else(|| no_child(index))
    }

    fn descendant(&self, start: u32, end: u32, is_wanted: fn(&Element) -> bool) -> Option<Self> {
        let own = self.element();
        let smallest = match own.node() {
            Some(node) => node.descendant_for_range(start..end),
            None => Some(own).filter(|own| own.range().contains(&start) && end <= own.range().end),
        };
        let upwards = |inner: &Element<'_>| {
            inner.parent().filter(|_| inner.number() != self.number).map(|node| Element::Node(node).number())
        };
        let mut found = smallest?;
        while !is_wanted(&found) {
            found = self.tree.element(upwards(&found)?);
        }
        Some(self.other(found))
    }
}

fn no_child(index: isize) -> PyErr {
    PyIndexError::new_err(format!("the node has no such child: {index}"))
}

#[pymethods]
impl Node {
    /// A rule's label, or a token's kind.
    #[getter]
    fn r#type<'py>(&self, py: Python<'py>) -> Bound<'py, PyString> {
        self.tree.kind(py, self.element())
    }

    #[getter]
    fn kind_id(&self) -> u32 {
        self.element().kind_id()
    }

    /// The category of its rule, such as `Expression`. A token has none.
    #[getter]
    fn category(&self) -> Option<&str> {
        self.element().node().map(|node| node.category())
    }

    /// A number that no other node of its tree has.
    #[getter]
    fn id(&self) -> u32 {
        self.number
    }

    #[getter]
    fn is_named(&self) -> bool {
        self.element().is_named()
    }

    /// Whether it is a comment, or something else that rules do not see.
    #[getter]
    fn is_extra(&self) -> bool {
        self.element().is_trivia()
    }

    #[getter]
    fn is_error(&self) -> bool {
        self.element().node().is_some_and(|node| node.is_error())
    }

    #[getter]
    fn is_missing(&self) -> bool {
        self.element().token().is_some_and(|token| token.is_missing())
    }

    #[getter]
    fn has_error(&self) -> bool {
        self.element().node().map_or_else(|| self.is_missing(), |node| node.has_error())
    }

    #[getter]
    fn start_byte(&self) -> u32 {
        self.element().range().start
    }

    #[getter]
    fn end_byte(&self) -> u32 {
        self.element().range().end
    }

    #[getter]
    fn byte_range(&self) -> (u32, u32) {
        (self.start_byte(), self.end_byte())
    }

    #[getter]
    fn start_point<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.tree.point(py, self.start_byte())
    }

    #[getter]
    fn end_point<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.tree.point(py, self.end_byte())
    }

    #[getter]
    fn text<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &self.element().text())
    }

    /// The name that its parent's rule gives it.
    #[getter]
    fn field_name(&self) -> Option<&str> {
        self.element().field()
    }

    #[getter]
    fn children(&self) -> Vec<Self> {
        children(self.element()).map(|child| self.other(child)).collect()
    }

    #[getter]
    fn named_children(&self) -> Vec<Self> {
        children(self.element()).filter(Element::is_named).map(|child| self.other(child)).collect()
    }

    #[getter]
    fn child_count(&self) -> usize {
        self.indexed.get().map_or_else(|| children(self.element()).count(), |all| all.len())
    }

    #[getter]
    fn named_child_count(&self) -> usize {
        children(self.element()).filter(Element::is_named).count()
    }

    #[getter]
    fn parent(&self) -> Option<Self> {
        self.element().parent().map(|parent| self.other(parent))
    }

    #[getter]
    fn next_sibling(&self) -> Option<Self> {
        next_sibling(self.element()).map(|sibling| self.other(sibling))
    }

    #[getter]
    fn prev_sibling(&self) -> Option<Self> {
        previous_sibling(self.element()).map(|sibling| self.other(sibling))
    }

    #[getter]
    fn next_named_sibling(&self) -> Option<Self> {
        self.element().next_named_sibling().map(|sibling| self.other(sibling))
    }

    #[getter]
    fn prev_named_sibling(&self) -> Option<Self> {
        self.element().previous_named_sibling().map(|sibling| self.other(sibling))
    }

    fn child(&self, index: isize) -> PyResult<Self> {
        Ok(self.other(self.at(index)?))
    }

    fn named_child(&self, index: isize) -> PyResult<Self> {
        Ok(self.other(self.named_at(index)?))
    }

    fn field_name_for_child(&self, index: isize) -> PyResult<Option<&str>> {
        Ok(self.at(index)?.field())
    }

    fn field_name_for_named_child(&self, index: isize) -> PyResult<Option<&str>> {
        Ok(self.named_at(index)?.field())
    }

    fn child_by_field_name(&self, name: &str) -> Option<Self> {
        self.element().node()?.child_by_field(name).map(|child| self.other(child))
    }

    fn children_by_field_name(&self, name: &str) -> Vec<Self> {
        let all = self.element().node().into_iter().flat_map(|node| node.children_by_field(name));
        all.map(|child| self.other(child)).collect()
    }

    fn descendant_for_byte_range(&self, start_byte: u32, end_byte: u32) -> Option<Self> {
        self.descendant(start_byte, end_byte, is_shown)
    }

    fn named_descendant_for_byte_range(&self, start_byte: u32, end_byte: u32) -> Option<Self> {
        self.descendant(start_byte, end_byte, |element| element.is_named())
    }

    /// Itself and all beneath it, parents first.
    fn descendants(&self) -> Descendants {
        let numbers =
            Vec::from_iter(events(self.element()).filter_map(entered).filter(is_shown).map(|own| own.number()));
        Descendants { tree: self.tree.clone(), numbers: numbers.into_iter() }
    }

    fn walk(&self) -> TreeCursor {
        TreeCursor::new(self.tree.clone(), self.number)
    }

    fn __eq__(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.tree, &other.tree) && self.number == other.number
    }

    fn __hash__(&self) -> u64 {
        Arc::as_ptr(&self.tree) as u64 ^ u64::from(self.number)
    }

    fn __repr__(&self) -> String {
        let (kind, start, end) =
            (self.element().kind(), self.tree.place(self.start_byte()), self.tree.place(self.end_byte()));
        let kind = if self.is_named() { kind.into() } else { format!("{kind:?}") };
        format!("<Node type={kind}, start_point={start:?}, end_point={end:?}>")
    }

    /// An S-expression of the named nodes, with their fields.
    fn __str__(&self) -> String {
        let mut out = String::new();
        for event in events(self.element()) {
            let Some(element) = entered(event) else {
                out.push(')');
                continue;
            };
            let is_missing = element.token().is_some_and(|token| token.is_missing());
            if !(out.is_empty() || element.is_named() || is_missing) {
                continue;
            }
            if !out.is_empty() {
                out.push(' ');
                out.extend(element.field().into_iter().flat_map(|field| [field, ": "]));
            }
            out.push_str(if is_missing { "(MISSING " } else { "(" });
            let _ = if element.is_named() {
                write!(out, "{}", element.kind())
            } else {
                write!(out, "{:?}", element.kind())
            };
            out.extend(element.token().map(|_| ')'));
        }
        out
    }
}

fn events(top: Element<'_>) -> impl Iterator<Item = Event<'_>> {
    top.node().into_iter().flat_map(|node| node.walk()).chain(top.token().map(Event::Token))
}

fn entered(event: Event<'_>) -> Option<Element<'_>> {
    match event {
        Event::Enter(node) => Some(node.into()),
        Event::Token(token) => Some(token.into()),
        Event::Leave(_) => None,
    }
}

#[pyclass(module = "parsedb._native")]
struct Descendants {
    tree: Arc<Tree>,
    numbers: std::vec::IntoIter<u32>,
}

#[pymethods]
impl Descendants {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&mut self) -> Option<Node> {
        self.numbers.next().map(|number| self.tree.node(number))
    }
}
