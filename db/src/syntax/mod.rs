//! Syntax trees and diagnostics, read off the measures on demand. It knows no store.

mod binary;
mod bnfc;
mod chain;
mod cursor;
mod derive;
mod diagnose;
mod diagnostic;
mod frame;
mod print;
mod tree;
mod window;

pub(crate) use binary::is_binary;
pub use cursor::{Cursor, Event};
pub(crate) use diagnose::{Verdict, diagnose};
pub use diagnostic::Diagnostic;
pub use print::Format;
pub use tree::{Element, Node, Token, Tree};
pub(crate) use window::build_tree;
