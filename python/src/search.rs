//! Queries, whose captures are nodes, and patterns, whose captures are stretches of text.

use std::collections::HashSet;
use std::ops::Range;

use parsedb_db::search::{self, Capture, Match, Rewrite, Sought};
use parsedb_db::{self as db, Error, Text, Unit};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::database::Grammar;
use crate::errors::exception;
use crate::fork::Owned;
use crate::interrupt;
use crate::node::Node;
use crate::version::Version;

/// The text, the line and column from 1, the bytes, and the text of each capture.
type Found = (String, u32, u32, u32, u32, Vec<(String, String)>);

#[pyclass(frozen, module = "parsedb._native")]
pub(crate) struct Search(Owned<search::Search>);

#[pymethods]
impl Search {
    #[new]
    fn new(py: Python, grammar: &Grammar, source: String, is_pattern: bool) -> PyResult<Self> {
        let (grammar, sought) =
            (grammar.grammar.get()?.clone(), if is_pattern { Sought::Pattern } else { Sought::Query });
        Ok(Self(Owned::new(interrupt::long(py, move || search::Search::new(&grammar, &sought(source)))?)))
    }

    #[getter]
    fn capture_names(&self) -> Vec<String> {
        self.0.inherited().capture_names().into()
    }

    /// Each match of a query under a node, as its pattern's index and its captures.
    fn matches<'py>(
        &self,
        py: Python<'py>,
        top: &Node,
        start: u32,
        end: u32,
    ) -> PyResult<Vec<(u32, Bound<'py, PyDict>)>> {
        let plain = |found: Vec<(String, Vec<u32>)>| {
            let captures = PyDict::new(py);
            found.into_iter().try_for_each(|(name, numbers)| captures.set_item(name, nodes(top, numbers)))?;
            PyResult::Ok(captures)
        };
        self.under(py, top, start..end)?.into_iter().map(|(pattern, found)| Ok((pattern, plain(found)?))).collect()
    }

    /// The nodes of each capture under a node, once each and in the order of the text.
    fn captures<'py>(&self, py: Python<'py>, top: &Node, start: u32, end: u32) -> PyResult<Bound<'py, PyDict>> {
        let (found, captures) = (self.under(py, top, start..end)?, PyDict::new(py));
        for name in self.0.inherited().capture_names() {
            let (all, mut seen) = (found.iter().flat_map(|(_, captures)| captures), HashSet::new());
            let numbers = all.filter(|(own, _)| own == name).flat_map(|(_, numbers)| numbers).copied();
            let mut nodes = nodes(top, numbers.filter(|&number| seen.insert(number)).collect());
            nodes.sort_by_key(|node| node.element().range().start);
            if !nodes.is_empty() {
                captures.set_item(name, nodes)?;
            }
        }
        Ok(captures)
    }

    fn find(&self, py: Python, version: &Version) -> PyResult<Vec<Found>> {
        let search = self.0.get()?.clone();
        version.run(py, move |version| {
            let text = |range| Text::readable(&version.text().slice(range)).into_owned();
            let capture = |Capture { name, ranges, .. }| {
                let all = ranges.first().zip(ranges.last()).map(|(first, last)| text(first.start..last.end));
                (name, all.unwrap_or_default())
            };
            let matches = search.matches(version)?;
            // Matches that nest can come to the square of the text.
            if matches.iter().map(|found| found.range.len()).sum::<usize>() > Text::MAX_LEN / 2 {
                return Err(Error::Limit(format!("the matches have over {} MiB of text", Text::MAX_LEN >> 21)));
            }
            let plain = |Match { range, captures, .. }| {
                let (at, captures) =
                    (version.text().position(range.start, Unit::Char), captures.into_iter().map(capture));
                (text(range.clone()), at.line + 1, at.column + 1, range.start, range.end, captures.collect())
            };
            Ok(matches.into_iter().map(plain).collect())
        })
    }

    fn rewrite(&self, py: Python, version: &Version, template: &str) -> PyResult<Vec<u8>> {
        let search = self.0.get()?.clone();
        let rewrite = Rewrite::new(&search, template).map_err(exception)?;
        version.run(py, move |version| {
            let (text, mut out, mut done) = (version.text(), Vec::new(), 0);
            for (range, new) in rewrite.edits(version, &search.matches(version)?)? {
                out.extend(text.chunks(done..range.start).flatten().chain(&new));
                done = range.end;
            }
            out.extend(text.chunks(done..text.len()).flatten());
            Ok(out)
        })
    }
}

/// A query's pattern, and the numbers of the elements of each of its captures.
type Numbered = (u32, Vec<(String, Vec<u32>)>);

impl Search {
    /// The matches that lie in a node and overlap some bytes.
    fn under(&self, py: Python, top: &Node, bytes: Range<u32>) -> PyResult<Vec<Numbered>> {
        let (search, tree, outer) = (self.0.get()?.clone(), top.tree.clone(), top.element().range());
        let version: db::Version = tree.version.get()?.clone();
        // A parent with no other child has the same bytes, but is not under the node.
        let parents = std::iter::successors(top.element().parent(), db::Node::parent);
        let above = HashSet::<u32>::from_iter(
            parents.take_while(|node| node.range() == outer).map(|node| db::Element::Node(node).number()),
        );
        interrupt::sized(py, version.bytes() as usize, move || {
            let is_wanted = |Match { range, .. }: &Match| {
                let overlaps = range.start < bytes.end && bytes.start < range.end.max(range.start + 1);
                overlaps && outer.start <= range.start && range.end <= outer.end
            };
            let numbered = |Capture { name, ranges, kind_ids, .. }| {
                let numbers = ranges.into_iter().zip(kind_ids).map(|(range, kind)| tree.find(range, kind));
                let lost = || Error::Internal(format!("the tree lacks a node that @{name} captured"));
                let numbers = numbers.collect::<Option<Vec<u32>>>().ok_or_else(lost)?;
                Ok((name, numbers))
            };
            let mut all = Vec::new();
            for found in search.matches(&version)?.into_iter().filter(is_wanted) {
                let captures = found.captures.into_iter().map(numbered).collect::<Result<Vec<_>, Error>>()?;
                if !captures.iter().flat_map(|(_, numbers)| numbers).any(|number| above.contains(number)) {
                    all.push((found.pattern, captures));
                }
            }
            Ok(all)
        })
    }
}

fn nodes(beside: &Node, numbers: Vec<u32>) -> Vec<Node> {
    numbers.into_iter().map(|number| beside.tree.node(number)).collect()
}
