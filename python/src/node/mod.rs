//! Nodes under py-tree-sitter's names. As there, a token is a node without children, and whitespace is no child.

mod cursor;
mod handle;
mod tree;

pub(crate) use cursor::TreeCursor;
pub(crate) use handle::Node;
pub(crate) use tree::{Kinds, Tree};
