//! The three measures of a text's nodes: lexer transitions, chart fragments and subtrees. Each is asked of
//! the cache layer before it is computed. It knows no finished tree.

mod change;
mod charts;
mod compiled;
mod diff;
mod effort;
mod engine;
mod lexing;
mod measurer;
mod part;
mod patch;
mod schedule;
mod scratch;
mod subtrees;
mod texts;
mod threads;
mod walk;

pub(crate) use compiled::{Compiled, Parts};
pub(crate) use diff::TreeDiff;
pub use effort::ChunkWork;
pub(crate) use engine::Engine;
pub(crate) use measurer::Measurer;
pub use measurer::Work;
#[cfg(any(test, fuzzing))]
pub(crate) use part::Transition;
pub(crate) use part::{LeafToken, Part, Place, Splice};
pub(crate) use texts::{children_of, load_text, save_edit, save_text};
pub(crate) use threads::Threads;
pub(crate) use walk::Walk;
