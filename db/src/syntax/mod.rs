//! Syntax trees and diagnostics, read off the measures on demand. It knows no store.

mod binary;
mod bnfc;
mod chain;
mod crossing;
mod cursor;
mod derive;
mod diagnostic;
mod frame;
mod matched;
mod names;
mod parsed;
mod picture;
mod print;
mod repair;
mod size;
mod splices;
mod tree;
mod window;

pub(crate) use binary::{is_binary, may_be_binary};
pub(crate) use crossing::Crossing;
pub use cursor::{Cursor, Event};
pub(crate) use diagnostic::quote_str;
pub use diagnostic::{Diagnostic, Expected, Fix, Related};
pub(crate) use matched::Matched;
pub(crate) use names::Rereading;
pub(crate) use parsed::{NoTree, Parsed};
pub use print::Format;
pub(crate) use repair::{Overflow, Repairs, RepairsRecord, is_sentence, repair};
pub use tree::{Element, Node, Token, Tree};
