//! The tokens of a stretch of a measured text: their bytes, and their indexes before and after repairs. It knows
//! no nodes.

mod splices;
mod window;

pub(super) use splices::{Origin, Splices, TokenMap};
pub(super) use window::{Window, append_spans, locate, locate_any};
