//! The parsedb gRPC server and client: the only place where wire types meet library types.
//!
//! A [`Backend`] is a [`Database`](parsedb_db::Database) in this process or a [`Client`] of a
//! [`Server`]. The server answers through the same calls, so both give the same results. Every call
//! blocks, and must not be made from asynchronous code. Nothing here knows of the terminal.

mod address;
mod backend;
mod client;
mod credentials;
mod diagnostic;
mod error;
mod excerpt;
mod local;
mod places;
mod search;
mod server;
mod wire;

pub use address::Address;
pub use backend::{Backend, GrammarChoice, MAX_TEXT_BYTES, Parsed, Revisions, StoreStats, Verification, Visit, Walk};
pub use client::Client;
pub use credentials::Credentials;
pub use diagnostic::{Diagnostic, Fix, Related};
pub use error::{Error, Mistake};
pub use excerpt::Excerpt;
pub use parsedb_db::{GrammarInfo, NamedVersion, Work};
pub use places::Span;
pub use search::{Matches, Prepared};
pub use server::{Exposure, Limits, Server};

/// How much of a text or of a tree goes into one message of a stream.
const PIECE_BYTES: usize = 256 << 10;
