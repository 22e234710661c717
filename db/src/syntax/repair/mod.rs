//! Makes a sentence of any text. It reads up to the first token that no sentence can have there,
//! replaces a few tokens at or before it, and goes on from the repaired prefix.
//!
//! Tokens are numbered within the file, in which `BOF` is token 0 and `EOF` the last.

mod brackets;
mod cause;
mod choice;
mod completion;
mod ending;
mod expected;
mod foreign;
mod layout;
mod local;
mod mender;
mod partners;
mod quotes;
mod reader;
mod relex;
mod repaired;
mod reuse;
mod search;
mod slips;
mod spell;
mod steps;
mod strings;
#[cfg(test)]
mod tests;
mod view;
mod wording;

pub(crate) use quotes::repair;
pub(crate) use reader::Overflow;
pub(super) use reader::expected_after;
pub(crate) use repaired::Repaired;
pub(crate) use steps::{Repairs, RepairsRecord};
