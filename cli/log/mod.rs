//! Commits and diffs as text for people, or as lines of JSON. It writes to no stream.

pub(crate) mod json;
pub(crate) mod text;
