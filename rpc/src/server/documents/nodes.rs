//! The queries that read or search a tree's nodes.

use parsedb_db::search::{Match, Sought};
use parsedb_db::{Element, Node};
use parsedb_proto::v1;

use super::queries::{Query, Sent};
use super::ranges;
use crate::places::Locator;
use crate::search::Compiled;
use crate::wire::Wire;
use crate::{Error, Matches, PIECE_BYTES};

pub(super) fn search(query: &Query<v1::SearchResponse>, request: v1::SearchRequest) -> Sent {
    let version = query.snapshot.version();
    let compiled =
        Compiled::new(version.grammar(), &Sought::required(request.sought, "sought")?, request.template.as_deref())?;
    let range = request.range.map(|range| ranges::exact(Some(range), query.unit, version.text())).transpose()?;
    let Matches { matches, edits } = compiled.find(version, range)?;
    let mut edits = edits.into_iter().peekable();
    let encode = |found: &Match, locator: &mut Locator| {
        let captures = found.captures.iter().map(|capture| v1::Capture {
            name: capture.name.clone(),
            spans: capture.ranges.iter().map(|range| locator.span(range).encode()).collect(),
        });
        Ok(v1::Match {
            captures: captures.collect(),
            span: Some(locator.span(&found.range).encode()),
            pattern: found.pattern,
            replacement: edits.next_if(|(range, _)| *range == found.range).map(|(_, new)| new),
        })
    };
    let limit = if request.limit == 0 { matches.len() } else { matches.len().min(request.limit as usize) };
    query.send(&matches[..limit], encode, |version, matches| v1::SearchResponse { version, matches })
}

pub(super) fn children(query: &Query<v1::GetChildrenResponse>, request: v1::GetChildrenRequest) -> Sent {
    let version = query.snapshot.version();
    let range = ranges::or_all(request.range, query.unit, version.text())?;
    // A child without bytes goes with the token before it.
    let tree = version.tree_in(range.start.saturating_sub(1)..range.end)?;
    let is_meant = |node: &Node| node.range() == range && (request.label.is_empty() || node.label() == request.label);
    let unknown = || Error::invalid(format!("no node labelled {:?} has exactly the bytes {range:?}", request.label));
    let children = Vec::from_iter(tree.nodes().find(is_meant).ok_or_else(unknown)?.children());
    let encode = |child: &Element, locator: &mut Locator| {
        Ok(v1::Child {
            label: child.kind().into(),
            span: Some(locator.span(&child.range()).encode()),
            token: child.token().is_some(),
            trivia: child.is_trivia(),
            field: child.field().unwrap_or_default().into(),
            has_error: child
                .node()
                .map_or_else(|| child.token().is_some_and(|it| it.is_missing()), |it| it.has_error()),
            text: (request.with_text && child.range().len() <= PIECE_BYTES).then(|| child.text().into_owned()),
        })
    };
    query.send(&children, encode, |version, children| v1::GetChildrenResponse { version, children })
}
