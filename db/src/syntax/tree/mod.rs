//! The syntax tree that users get. It knows nothing of how one is made.

mod cursor;
mod fields;
mod flat;
mod handles;
mod links;
mod record;
mod relatives;

pub use cursor::{Cursor, Event};
pub use flat::Tree;
pub(super) use flat::{Arrays, MAX_ROOM};
pub(super) use handles::ChildrenOf;
pub use handles::{Element, Node, Token};
