//! A search that is ready for the files of one grammar, and what it finds in one. It knows nothing of the wire.

use std::ops::Range;

use parsedb_db::search::{Match, Rewrite, Search, Sought};
use parsedb_db::{Grammar, Version};

use crate::{Error, GrammarChoice};

/// A pattern or a query that has no mistake in some grammar, perhaps with a template for rewriting.
#[derive(Clone, Debug)]
pub struct Prepared {
    /// The grammar to parse texts with.
    pub grammar: GrammarChoice,
    pub(crate) sought: Sought,
    pub(crate) template: Option<String>,
    /// Held if it is local.
    pub(crate) compiled: Option<Compiled>,
}

impl Prepared {
    /// `false` if a file's bytes cannot have a match, so that it need not be parsed.
    pub fn may_match(&self, input: &[u8]) -> bool {
        self.compiled.as_ref().is_none_or(|compiled| compiled.search.may_match(input))
    }
}

/// What a search found in a text.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Matches {
    /// By their starts, and the longer first.
    pub matches: Vec<Match>,
    /// If there is a template: the bytes to replace and their replacements, in order.
    pub edits: Vec<(Range<u32>, Vec<u8>)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Compiled {
    search: Search,
    rewrite: Option<Rewrite>,
}

impl Compiled {
    pub(crate) fn new(grammar: &Grammar, sought: &Sought, template: Option<&str>) -> Result<Self, Error> {
        let search = Search::new(grammar, sought)?;
        Ok(Self { rewrite: template.map(|template| Rewrite::new(&search, template)).transpose()?, search })
    }

    pub(crate) fn find(&self, version: &Version, range: Option<Range<u32>>) -> Result<Matches, Error> {
        let matches =
            range.map_or_else(|| self.search.matches(version), |range| self.search.matches_in(version, range))?;
        let edits = self.rewrite.as_ref().map(|rewrite| rewrite.edits(version, &matches)).transpose()?;
        Ok(Matches { matches, edits: edits.unwrap_or_default() })
    }
}
