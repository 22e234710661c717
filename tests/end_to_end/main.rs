//! Tests of the real binary, as its users meet it. They are one program because linking is slow.

mod check;
mod grammars;
mod grpc;
mod ordinary_files;
mod parse;
mod reuse;
mod serve;
mod store;
mod support;
