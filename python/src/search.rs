//! Queries, whose captures are nodes, and patterns, whose captures are stretches of text.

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
        let (names, found) = (self.0.inherited().capture_names(), self.under(py, top, start..end)?);
        let mut rest = &found.captured[..];
        let plain = |&(pattern, count): &(u32, usize)| {
            let captures = PyDict::new(py);
            for own in rest.split_off(..count).unwrap_or_default().chunk_by(|a, b| a.name == b.name) {
                captures.set_item(&names[own[0].name], nodes(top, own.iter()))?;
            }
            Ok((pattern, captures))
        };
        found.matches.iter().map(plain).collect()
    }

    /// The nodes of each capture under a node, once each and in the order of the text.
    fn captures<'py>(&self, py: Python<'py>, top: &Node, start: u32, end: u32) -> PyResult<Bound<'py, PyDict>> {
        let (mut all, captures) = (self.under(py, top, start..end)?.captured, PyDict::new(py));
        all.sort_by_key(|own| (own.name, own.start));
        for named in all.chunk_by(|a, b| a.name == b.name) {
            let mut seen = foldhash::HashSet::default();
            let distinct = named.iter().filter(|own| seen.insert(own.number));
            captures.set_item(&self.0.inherited().capture_names()[named[0].name], nodes(top, distinct))?;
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

/// A query's matches, each as its pattern and how many of the captured elements are its own.
#[derive(Default)]
struct Numbered {
    matches: Vec<(u32, usize)>,
    captured: Vec<Captured>,
}

struct Captured {
    /// An index into the query's names.
    name: usize,
    start: u32,
    number: u32,
}

impl Search {
    /// The matches that lie in a node and overlap some bytes.
    fn under(&self, py: Python, top: &Node, bytes: Range<u32>) -> PyResult<Numbered> {
        let (search, tree, outer) = (self.0.get()?.clone(), top.tree.clone(), top.element().range());
        let version: db::Version = tree.version.get()?.clone();
        // A parent with no other child has the same bytes, but is not under the node.
        let parents = std::iter::successors(top.element().parent(), db::Node::parent);
        let above = foldhash::HashSet::from_iter(
            parents.take_while(|node| node.range() == outer).map(|node| db::Element::Node(node).number()),
        );
        interrupt::sized(py, version.bytes() as usize, move || {
            let is_wanted = |Match { range, .. }: &Match| {
                let overlaps = range.start < bytes.end && bytes.start < range.end.max(range.start + 1);
                overlaps && outer.start <= range.start && range.end <= outer.end
            };
            let (mut all, mut near) = (Numbered::default(), [0; 2]);
            for found in search.matches(&version)?.into_iter().filter(is_wanted) {
                let before = all.captured.len();
                for Capture { name, ranges, kind_ids, .. } in &found.captures {
                    let lost = || Error::Internal(format!("the tree lacks a node that @{name} captured"));
                    let name = search.capture_names().iter().position(|own| own == name).ok_or_else(lost)?;
                    for (range, &kind) in ranges.iter().zip(kind_ids) {
                        let number = tree.find(range.clone(), kind, &mut near).ok_or_else(lost)?;
                        all.captured.push(Captured { name, start: range.start, number });
                    }
                }
                if all.captured[before..].iter().any(|own| above.contains(&own.number)) {
                    all.captured.truncate(before);
                } else {
                    all.matches.push((found.pattern, all.captured.len() - before));
                }
            }
            Ok(all)
        })
    }
}

fn nodes<'c>(beside: &Node, captured: impl Iterator<Item = &'c Captured>) -> Vec<Node> {
    captured.map(|own| beside.tree.node(own.number)).collect()
}
