//! The queries whose answers are streamed, as messages of bounded size. It knows no edit.

use std::io;
use std::ops::Range;

use parsedb_db::ide::Snapshot;
use parsedb_db::query::{Change, Entry, Fold, Found, Highlight};
use parsedb_db::{Unit, Version};
use parsedb_proto::v1;
use prost::Message;

use super::ranges::{self, Place};
use crate::places::Locator;
use crate::server::blocking::Sink;
use crate::wire::Wire;
use crate::{Error, PIECE_BYTES};

/// Highlights are as many as tokens, so they are found for this much text at a time.
const WINDOW_BYTES: u32 = 64 << 10;

/// The inner error says that the client has gone.
pub(super) type Sent = Result<io::Result<()>, Error>;

/// A query that is being answered with messages of type `M`.
pub(super) struct Query<'s, M> {
    pub(super) snapshot: Snapshot,
    pub(super) unit: Unit,
    pub(super) sink: &'s Sink<M>,
}

impl<M> Query<'_, M> {
    fn version(&self) -> &Version {
        self.snapshot.version()
    }

    fn range(&self, range: Option<v1::Range>) -> Result<Range<u32>, Error> {
        ranges::or_all(range, self.unit, self.version().text())
    }

    /// Sends at least one message. `wrap` makes one of the version's hash and some items.
    pub(super) fn send<T, I: Message>(
        &self,
        found: &[T],
        mut encode: impl FnMut(&T, &mut Locator) -> Result<I, Error>,
        wrap: fn(String, Vec<I>) -> M,
    ) -> Sent {
        let send = |items| self.sink.send(wrap(self.version().hash().encode(), items));
        let (mut locator, mut items, mut bytes) = (Locator::new(self.version().text(), self.unit), Vec::new(), 0);
        for found in found {
            if bytes >= PIECE_BYTES {
                if let Err(gone) = send(std::mem::take(&mut items)) {
                    return Ok(Err(gone));
                }
                bytes = 0;
            }
            let item = encode(found, &mut locator)?;
            bytes += item.encoded_len();
            items.push(item);
        }
        Ok(send(items))
    }

    fn send_nodes(&self, nodes: &[Found], wrap: fn(String, Vec<v1::FoundNode>) -> M) -> Sent {
        let encode = |found: &Found, locator: &mut Locator| {
            let hash = self.version().node_hash(&found.label, found.range.clone())?.encode();
            Ok(v1::FoundNode {
                label: found.label.clone(),
                span: span(locator, &found.range),
                token: found.is_token,
                hash,
            })
        };
        self.send(nodes, encode, wrap)
    }
}

fn span(locator: &mut Locator, range: &Range<u32>) -> Option<v1::Span> {
    Some(locator.span(range).encode())
}

pub(super) fn highlight(found: &Highlight, locator: &mut Locator) -> v1::Highlight {
    v1::Highlight { span: span(locator, &found.range), kind: found.class.as_str().into() }
}

pub(super) fn highlights(query: &Query<v1::GetHighlightsResponse>, range: Option<v1::Range>) -> Sent {
    let Range { mut start, end } = query.range(range)?;
    loop {
        let window = start..end.min(start + WINDOW_BYTES);
        let found = query.snapshot.highlights(window.clone())?;
        let wrap = |version, highlights| v1::GetHighlightsResponse { version, highlights };
        let sent = query.send(&found, |found, locator| Ok(highlight(found, locator)), wrap)?;
        start = found.last().map_or(window.end, |last| last.range.end.max(window.end));
        if sent.is_err() || start >= end {
            return Ok(sent);
        }
    }
}

pub(super) fn outline(query: &Query<v1::GetOutlineResponse>, range: Option<v1::Range>, max_depth: Option<u32>) -> Sent {
    let entries = match (range, max_depth) {
        (None, None) => query.snapshot.outline()?,
        _ => query.snapshot.outline_in(query.range(range)?, max_depth.unwrap_or(u32::MAX))?,
    };
    let encode = |entry: &Entry, locator: &mut Locator| {
        Ok(v1::OutlineEntry {
            name: entry.name.clone(),
            kind: entry.kind.as_str().into(),
            span: span(locator, &entry.range),
            name_span: span(locator, &entry.name_range),
            depth: entry.depth,
            owner: entry.owner.clone(),
            signature: entry.signature.clone(),
        })
    };
    query.send(&entries, encode, |version, entries| v1::GetOutlineResponse { version, entries })
}

pub(super) fn folds(query: &Query<v1::GetFoldsResponse>, range: Option<v1::Range>) -> Sent {
    let folds = if range.is_some() { query.snapshot.folds_in(query.range(range)?)? } else { query.snapshot.folds()? };
    let encode = |fold: &Fold, locator: &mut Locator| {
        Ok(v1::Fold { span: span(locator, &fold.range), comment: fold.is_comment })
    };
    query.send(&folds, encode, |version, folds| v1::GetFoldsResponse { version, folds })
}

pub(super) fn ancestors(query: &Query<v1::GetAncestorsResponse>, place: Option<v1::Place>) -> Sent {
    let offset = Place::decode(place, query.unit, "place")?.exact(query.version().text())?;
    query
        .send_nodes(&query.snapshot.ancestors_at(offset)?, |version, nodes| v1::GetAncestorsResponse { version, nodes })
}

pub(super) fn nodes(query: &Query<v1::FindNodesResponse>, label: &str, range: Option<v1::Range>, limit: u32) -> Sent {
    let limit = if limit == 0 { usize::MAX } else { limit as usize };
    let nodes = query.snapshot.nodes_labelled(label, query.range(range)?, limit)?;
    query.send_nodes(&nodes, |version, nodes| v1::FindNodesResponse { version, nodes })
}

/// `changes` lead from `old` to the query's version.
pub(super) fn changes<M>(
    query: &Query<M>,
    old: &Version,
    changes: &[Change],
    wrap: fn(String, Vec<v1::Change>) -> M,
) -> Sent {
    let mut in_old = Locator::new(old.text(), query.unit);
    let encode = |change: &Change, in_new: &mut Locator| {
        Ok(v1::Change { old_span: span(&mut in_old, &change.old), new_span: span(in_new, &change.new) })
    };
    query.send(changes, encode, wrap)
}
