//! The two measures of a text's nodes, lexer tables and chart fragments, found in the cache or the
//! store before they are computed. It knows no syntax trees.

mod caches;
mod change;
mod charts;
mod compiled;
mod engine;
mod measurer;
mod mentions;
mod novelty;
mod part;
mod patch;
mod records;
mod rows;
mod sifted;
mod texts;
mod walk;
mod workers;

pub(crate) use caches::{Bounded, Caches, Heap, bounded};
pub(crate) use compiled::{Compiled, Parts};
pub(crate) use engine::Engine;
pub(crate) use measurer::Measurer;
pub use measurer::Work;
pub(crate) use mentions::{Mention, Mentions, Summary, UnitMention};
pub(crate) use novelty::Novelty;
pub(crate) use part::{LeafToken, Part};
pub(crate) use patch::Splice;
pub(crate) use records::Record;
#[cfg(any(test, fuzzing))]
pub(crate) use rows::Row;
pub(crate) use sifted::Sifted;
pub(crate) use texts::{children_of, load_text, save_edit, save_text};
pub(crate) use walk::{Place, Walk};
