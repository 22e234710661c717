//! A grammar as users hold it.

use std::sync::Arc;

use crate::hash::Hash;
use crate::measure::Compiled;
use crate::{grammar, peg};

/// A compiled grammar. Cloning it is cheap.
#[derive(Clone)]
pub struct Grammar {
    pub(super) name: Arc<str>,
    pub(crate) compiled: Arc<Compiled>,
}

impl Grammar {
    /// The longest source, in bytes.
    pub const MAX_SOURCE_BYTES: usize = 1 << 20;

    /// The name under which it was found or loaded.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The hash of its source.
    pub fn hash(&self) -> Hash {
        self.compiled.hash
    }

    /// The file extensions that it declares, without the dot.
    pub fn extensions(&self) -> Vec<String> {
        extensions(&self.compiled.source)
    }

    /// Whether it is a parsing expression grammar, and so has no lexer and no charts.
    pub(crate) fn is_peg(&self) -> bool {
        self.compiled.peg.is_some()
    }
}

impl std::fmt::Debug for Grammar {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Grammar({:?})", self.name)
    }
}

/// A bundled or registered grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GrammarInfo {
    /// Its name.
    pub name: String,
    /// The hash of its source.
    pub hash: Hash,
    /// The file extensions that it declares, without the dot.
    pub extensions: Vec<String>,
    /// Whether it comes with parsedb.
    pub bundled: bool,
}

pub(super) fn extensions(source: &str) -> Vec<String> {
    if peg::is_peg(source) { peg::extensions(source) } else { grammar::extensions(source) }
}
