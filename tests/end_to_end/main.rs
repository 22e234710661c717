//! Tests of the real binary, as its users meet it. They are one program because linking is slow.

mod access;
mod capacity;
mod check;
mod crashes;
mod documents;
mod editor;
mod fixture;
mod git;
mod grammars;
mod grpc;
mod history;
mod history_merges;
mod history_server;
mod load;
mod lsp;
mod maintenance;
mod ordinary_files;
mod parse;
mod peg;
mod pictures;
mod queries;
mod reuse;
mod serve;
mod store;
mod support;
