//! The database, with its grammars, versions and names. It knows nothing of documents, gRPC or the terminal.

mod catalog;
mod chooser;
mod effort;
mod entry;
mod folder;
mod grammar;
mod grammars;
mod handle;
mod live;
mod maintenance;
mod names;
mod node_types;
mod options;
mod packrat;
mod parse;
mod refusal;
mod settings;
mod stats;
mod verdict;
mod version;

pub use chooser::Chooser;
pub(crate) use chooser::Reached;
pub use folder::FoundGrammar;
pub use grammar::{Grammar, GrammarInfo};
pub use handle::Database;
pub use maintenance::{Collection, Verification};
pub use names::NamedVersion;
pub use node_types::{LabelType, NodeTypes, TokenType};
pub use options::Options;
pub use settings::Choice;
pub(crate) use settings::{SETTINGS_FILE, Settings};
pub use stats::Stats;
pub use version::Version;
pub(crate) use version::record as version_record;
