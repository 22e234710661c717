//! Tests of the real binary, as its users meet it. They are one program because linking is slow.

mod check;
mod crashes;
mod fixture;
mod git;
mod grammars;
mod grpc;
mod history;
mod history_merges;
mod history_server;
mod maintenance;
mod ordinary_files;
mod parse;
mod reuse;
mod serve;
mod store;
mod support;
