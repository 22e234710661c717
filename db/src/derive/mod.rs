//! Deriving: from one chart and the items that its parent wants of it, to the nodes that it adds to the
//! tree. It is a plain function of token kinds, and knows no text, no cache and no range.

mod chain;
mod choice;
mod deriver;
mod level;
mod subtree;

pub(crate) use deriver::{Stacks, derive};
pub(crate) use level::Level;
pub(crate) use subtree::{At, Meaning, NodeData, Subtree, Want};
