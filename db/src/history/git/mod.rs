//! All that reads a git repository. It knows nothing of grammars or of the store.

mod confine;
mod graph;
mod header;
mod objects;
mod pack;
mod pathspecs;
mod repository;
mod revisions;
mod trees;
mod work_tree;

pub(super) use graph::{Graph, Limits, NodeId};
pub(super) use header::{Authors, Headers};
pub(super) use pathspecs::Pathspecs;
pub(super) use repository::{Repository, Unread};
pub(super) use revisions::Revisions;
pub(super) use trees::{Content, Difference};

use crate::Error;

/// An error of gix, whose first line alone seldom says enough.
fn trouble(what: impl std::fmt::Display, cause: &dyn std::error::Error) -> Error {
    let deepest = std::iter::successors(Some(cause), |cause| cause.source()).last().unwrap_or(cause);
    Error::Repository(format!("{what}: {deepest}"))
}
