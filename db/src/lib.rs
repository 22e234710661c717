//! A persistent incremental parse database.
//!
//! Give it a grammar and any version of a file, and it returns the syntax tree while parsing only
//! what it has never seen before: in any file, any version, any earlier run.
//!
//! ```
//! use parsedb_db::{Database, Format};
//!
//! # let scratch = tempfile::tempdir()?;
//! # let folder = scratch.path();
//! let numbers: Vec<String> = (0..50_000).map(|n| n.to_string()).collect();
//! let old = format!("[{}]", numbers.join(",\n"));
//! {
//!     let db = Database::open(folder)?;
//!     let version = db.parse(&db.grammar("json")?, old.as_str())?;
//!     assert!(version.diagnostics().is_empty());
//! }
//!
//! // Later, perhaps in another process, only the change is lexed and charted.
//! let db = Database::open(folder)?;
//! let new = old.replace("\n25000,", "\n[true],");
//! let version = db.parse(&db.grammar("json")?, new.as_str())?;
//! assert!(version.work().lexed_bytes < version.text().len() as u64 / 20);
//!
//! // The tree of a range has the tokens in it and the nodes above them.
//! let at = new.find("true").unwrap() as u32;
//! let tree = version.tree_in(at..at + 4)?;
//! let labels: Vec<&str> = tree.nodes().map(|node| node.label()).collect();
//! assert_eq!(labels, ["Array", "[Value]", "Array", "[Value]", "True"]);
//! tree.print(Format::Sexp, &mut std::io::stdout())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The features `git`, `remote` and `workbench` are on by default. They give the module `history`, `Options::remote`
//! and the module `workbench`.

// Some of the engine's functions serve only the parts that a feature leaves out.
#![cfg_attr(not(all(feature = "git", feature = "remote", feature = "workbench")), allow(dead_code, unused_imports))]

mod cache;
mod cancel;
mod chart;
mod database;
mod derive;
mod error;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod grammar;
mod hash;
#[cfg(feature = "git")]
pub mod history;
mod id;
pub mod ide;
#[cfg(test)]
mod laws;
mod lazy;
mod lex;
mod measure;
mod packed;
mod peg;
mod prefetch;
pub mod project;
pub mod query;
pub mod search;
mod store;
mod syntax;
mod text;
#[cfg(feature = "workbench")]
pub mod workbench;

pub use cancel::Cancel;
pub use database::{
    Choice, Chooser, Collection, Database, FoundGrammar, Grammar, GrammarInfo, LabelType, NamedVersion, NodeTypes,
    Options, Stats, TokenType, Verification, Version,
};
pub use error::Error;
pub use grammar::Claim;
pub use hash::{Hash, ParseHashError};
pub use measure::{ChunkWork, Work};
#[cfg(feature = "remote")]
pub use store::Remote;
pub use store::{DamagedPlace, StoreError, StoreStats};
pub use syntax::{Cursor, Diagnostic, Element, Event, Expected, Fix, Format, Node, Related, Token, Tree};
pub use text::{Position, Text, Unit};
