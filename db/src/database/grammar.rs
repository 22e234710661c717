//! A grammar as users hold it.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;

use crate::grammar::{Claim, Files};
use crate::hash::Hash;
use crate::measure::Compiled;
use crate::{grammar, peg, text};

/// A compiled grammar. Cloning it is cheap.
#[derive(Clone)]
pub struct Grammar {
    pub(super) name: Arc<str>,
    pub(crate) compiled: Arc<Compiled>,
}

impl Grammar {
    /// The longest source, in bytes.
    pub const MAX_SOURCE_BYTES: usize = 1 << 20;

    /// Reads a grammar's file, for [`Database::load_grammar`](crate::Database::load_grammar). An ANTLR grammar comes
    /// with its lexer, its imports and its side file, all as one text.
    pub fn read_source(path: impl AsRef<Path>) -> io::Result<Vec<u8>> {
        Self::source_with(path.as_ref(), read_within_limit(path.as_ref())?, read_within_limit).map(Vec::from)
    }

    /// The source of the grammar that has these bytes at a path. `read` gives those of a file beside it.
    pub(crate) fn source_with(
        path: &Path,
        own: Bytes,
        mut read: impl FnMut(&Path) -> io::Result<Bytes>,
    ) -> io::Result<Bytes> {
        let decode =
            |bytes| text::decode(bytes).map(|bytes| text::readable(&bytes).into_owned()).map_err(io::Error::other);
        let Some(source) = decode(own.clone()).ok().filter(|source| grammar::is_antlr(source)) else { return Ok(own) };
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        within_limit(grammar::join(source, &stem, |name| decode(read(&path.with_file_name(name))?))?.into())
    }

    /// Where a line of a source from [`read_source`](Self::read_source) comes from: the name of a file beside the
    /// grammar, and the line in that. It is `None` for the grammar's own file.
    pub fn file_at(source: &str, line: u32) -> Option<(&str, u32)> {
        grammar::file_at(source, line)
    }

    /// What of its source has no effect: the predicates and actions of an ANTLR grammar.
    pub fn notice(&self) -> Option<&str> {
        let notice = grammar::is_antlr(&self.compiled.source).then(|| &*self.compiled.vocabulary.notice);
        notice.filter(|notice| !notice.is_empty())
    }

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

pub(super) fn read_within_limit(path: &Path) -> io::Result<Bytes> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(Grammar::MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    within_limit(bytes.into())
}

fn within_limit(source: Bytes) -> io::Result<Bytes> {
    match source.len() {
        0..=Grammar::MAX_SOURCE_BYTES => Ok(source),
        _ => Err(io::Error::other(format!("it is longer than the limit of {} bytes", Grammar::MAX_SOURCE_BYTES))),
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
