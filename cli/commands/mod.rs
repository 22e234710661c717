//! One module for each command. None but `serve` and `lsp` knows whether its backend is local or remote.

pub(crate) mod check;
pub(crate) mod grammar;
pub(crate) mod history;
pub(crate) mod lsp;
pub(crate) mod manual;
pub(crate) mod parse;
pub(crate) mod playground;
pub(crate) mod search;
pub(crate) mod serve;
pub(crate) mod store;
