//! A grammar as users hold it.

use std::sync::Arc;

use crate::grammar::{Claim, Files};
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

    /// Its source, as UTF-8. The places that the workbench reports are in this text.
    pub fn source(&self) -> &str {
        &self.compiled.source
    }

    /// The hash of its source.
    pub fn hash(&self) -> Hash {
        self.compiled.hash
    }

    /// The file extensions that it declares, without the dot.
    pub fn extensions(&self) -> Vec<String> {
        self.info().extensions
    }

    /// Its name and hash, and what it declares about its files.
    pub fn info(&self) -> GrammarInfo {
        GrammarInfo::of(&self.name, &self.compiled.source)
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

/// What is known of a grammar without compiling it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GrammarInfo {
    /// Its name. A server leaves it empty for a grammar that is neither bundled nor registered.
    pub name: String,
    /// The hash of its source.
    pub hash: Hash,
    /// The file extensions that it declares, without the dot.
    pub extensions: Vec<String>,
    /// The globs that it declares for the ends of paths.
    pub files: Vec<String>,
    /// The programs that it declares for `#!` lines.
    pub interpreters: Vec<String>,
    /// The files that it claims by their content.
    pub claims: Vec<Claim>,
    /// Whether it comes with parsedb.
    pub bundled: bool,
}

impl GrammarInfo {
    /// A grammar that is not bundled, and declares nothing.
    pub fn new(name: String, hash: Hash) -> Self {
        let (extensions, files, interpreters, claims, bundled) = Default::default();
        Self { name, hash, extensions, files, interpreters, claims, bundled }
    }

    pub(super) fn of(name: &str, source: &str) -> Self {
        let Files { extensions, globs, interpreters, claims } =
            if peg::is_peg(source) { peg::files(source) } else { grammar::files(source) };
        Self { extensions, files: globs, interpreters, claims, ..Self::new(name.into(), Compiled::hash_of(source)) }
    }

    pub(super) fn declares_no_files(&self) -> bool {
        self.extensions.is_empty() && self.files.is_empty() && self.interpreters.is_empty() && self.claims.is_empty()
    }
}
