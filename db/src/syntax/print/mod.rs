//! Prints trees. Whatever the source holds stays text: it is quoted and escaped.

mod antlr;
mod ast;
mod bnfc;
mod dot;
mod figures;
mod formats;
mod json;
mod latex;
mod source;
mod spacing;
mod values;

pub use formats::Format;
