//! Syntax trees and diagnostics, read off the measures on demand. It knows no store.
//!
//! Each module imports only from those before it: `diagnostic`, `tree`, `print`, `tokens`, `repair`, `assemble`,
//! `names`, and then the files here, which put them together.

mod alike;
mod assemble;
mod binary;
mod crossing;
mod diagnostic;
mod matched;
mod names;
mod parsed;
mod placement;
mod print;
mod repair;
mod size;
mod tokens;
mod tree;

pub(crate) use binary::{is_binary, may_be_binary};
pub(crate) use crossing::Crossing;
pub(crate) use diagnostic::quote_str;
pub use diagnostic::{Diagnostic, Expected, Fix, Related};
pub(crate) use matched::Matched;
pub(crate) use names::Rereading;
pub(crate) use parsed::Parsed;
pub use print::Format;
pub(crate) use repair::{Overflow, Repaired, Repairs, RepairsRecord, repair};
pub(crate) use size::NoTree;
pub use tree::{Cursor, Element, Event, Node, Token, Tree};
