//! Prints trees. Whatever the source holds stays text: it is quoted and escaped. It knows only the tree's handles.

mod bnfc;
mod dot;
mod figures;
mod formats;
mod latex;

pub use formats::Format;
