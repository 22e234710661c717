//! Finds texts with two readings: by a search through a grammar's inputs, and in a given text.
//!
//! It works on the rules as written. The engine's charts cannot tell: they hold only the readings
//! that its inferred restrictions leave, and no longer know where a list was split.

mod forest;
mod inputs;
mod sample;
mod search;
mod sites;
mod trees;
mod wording;

pub(super) use search::search;
