//! Assembles the nodes of a range from the subtrees of the parts on its paths. It copies, and derives nothing
//! itself. It knows no bytes and no names.

mod assembler;
mod focus;
mod site;

pub(super) use assembler::{Assembled, MAX_NODES, assemble};
pub(super) use focus::{Focus, Unread};
pub(super) use site::Site;
