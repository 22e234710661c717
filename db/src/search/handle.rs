//! A compiled pattern or query, and the matches that the store keeps for it.

use std::ops::Range;
use std::sync::Arc;

use super::fault::Fault;
use super::found::{Budget, Capture, Hit, Match, Spent};
use super::pattern::Pattern;
use super::pieces::{Piecewise, Whole};
use super::query::Query;
use super::scope::{Findings, Scope};
use crate::cache::Record;
use crate::hash::{Domain, Hash};
use crate::query::{keyed_pieces, piece_bytes};
use crate::store::Key;
use crate::{Error, Grammar, Tree, Unit, Version};

const MATCHES: Domain = Domain::new("parsedb matches");
/// The tree around one word costs about as much as that of so many bytes in a whole tree.
const BYTES_PER_WINDOW: usize = 2000;

/// What to look for, in any grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sought {
    /// Code with metavariables: `$A` is one node, `$$$A` a sequence, and `$_` anything.
    Pattern(String),
    /// S-expressions in tree-sitter's query syntax, over the grammar's labels and fields.
    Query(String),
}

/// A pattern or a query, compiled for one grammar. Cloning it is cheap.
#[derive(Clone)]
pub struct Search {
    grammar: Grammar,
    /// Names the source, the grammar and the engine's code.
    pub(crate) key: Hash,
    matcher: Arc<Matcher>,
}

enum Matcher {
    Pattern(Pattern),
    Query(Query),
}

impl Search {
    /// The longest pattern or query, in bytes.
    pub const MAX_SOURCE_BYTES: usize = 1 << 20;

    /// A mistake in the source is [`Error::Invalid`], with its line and column.
    pub fn new(grammar: &Grammar, sought: &Sought) -> Result<Self, Error> {
        let (what, source) = match sought {
            Sought::Pattern(code) => ("pattern", code),
            Sought::Query(source) => ("query", source),
        };
        let matcher = match sought {
            _ if source.len() > Self::MAX_SOURCE_BYTES => {
                return Err(Error::Limit(format!("a {what} may have at most {} bytes", Self::MAX_SOURCE_BYTES)));
            }
            Sought::Pattern(_) if grammar.is_peg() => Err(Fault::new(0, "a PEG takes queries, but no patterns")),
            Sought::Pattern(_) => Pattern::new(&grammar.compiled, source).map(Matcher::Pattern),
            Sought::Query(_) => Query::new(&grammar.compiled.vocabulary, source).map(Matcher::Query),
        };
        let in_grammar = |fault: Fault| Fault::new(fault.at, format!("{} (in {})", fault.message, grammar.name()));
        let matcher = matcher.map_err(|fault| in_grammar(fault).error(what, source))?;
        let key = MATCHES.within(&grammar.compiled.key).hash_all([what.as_bytes(), source.as_bytes()]);
        Ok(Self { grammar: grammar.clone(), key, matcher: matcher.into() })
    }

    /// Compiles a [`Sought::Pattern`].
    pub fn pattern(grammar: &Grammar, code: &str) -> Result<Self, Error> {
        Self::new(grammar, &Sought::Pattern(code.into()))
    }

    /// Compiles a [`Sought::Query`].
    pub fn query(grammar: &Grammar, source: &str) -> Result<Self, Error> {
        Self::new(grammar, &Sought::Query(source.into()))
    }

    /// The names of its metavariables or captures, without `$` and `@`.
    pub fn capture_names(&self) -> &[String] {
        match &*self.matcher {
            Matcher::Pattern(pattern) => &pattern.names,
            Matcher::Query(query) => &query.names,
        }
    }

    /// `false` if a file's bytes lack one of a pattern's words, so that it need not be parsed.
    pub fn may_match(&self, input: &[u8]) -> bool {
        match &*self.matcher {
            Matcher::Pattern(pattern) if !matches!(input, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) => {
                pattern.words.iter().all(|word| word.find(input).is_some())
            }
            _ => true,
        }
    }

    /// The matches in a version, by their starts and the longer first. A store keeps them. They are also kept for
    /// the pieces of a long text, so that a later version pays for those that changed.
    pub fn matches(&self, version: &Version) -> Result<Vec<Match>, Error> {
        if version.grammar().hash() != self.grammar.hash() {
            let (own, other) = (self.grammar.name(), version.grammar().name());
            return Err(Error::Invalid(format!("this search is for the grammar {own:?}, and not for {other:?}")));
        }
        let (store, key) =
            (version.store_for_answers(), Key(MATCHES.within(&self.key).hash(&version.hash().0).short()));
        let hits = match store.and_then(|store| Vec::<Hit>::load(store, key)) {
            Some(hits) => hits,
            None => {
                let hits = match version.kept_tree() {
                    Some(tree) => self.hits_of_tree(&tree)?,
                    // The next search will be glad of a stored tree.
                    None if store.is_some() => self.hits(version, &|| version.whole_tree())?,
                    None => self.passing_hits(version, &|| version.whole_tree())?,
                };
                store.inspect(|store| hits.save(store, key));
                hits
            }
        };
        Ok(hits.into_iter().map(|hit| self.complete(hit)).collect())
    }

    /// Those that overlap a range of bytes. An empty range means the byte at its start.
    pub fn matches_in(&self, version: &Version, range: Range<u32>) -> Result<Vec<Match>, Error> {
        let (range, mut matches) = (version.wanted(range)?, self.matches(version)?);
        matches
            .retain(|found| found.range.start < range.end && range.start < found.range.end.max(found.range.start + 1));
        Ok(matches)
    }

    /// The bytes of each match in a version of its grammar.
    pub(crate) fn ranges(&self, version: &Version, whole: Whole) -> Result<Vec<Range<u32>>, Error> {
        Ok(self.passing_hits(version, whole)?.into_iter().map(|hit| hit.range).collect())
    }

    /// Where a pattern begins with a rare word, only the text around that gets a tree.
    fn passing_hits(&self, version: &Version, whole: Whole) -> Result<Vec<Hit>, Error> {
        let word = if let Matcher::Pattern(pattern) = &*self.matcher { pattern.first_word() } else { None };
        if let Some(word) = word {
            let (text, most) = (version.text().slice(0..version.bytes()), version.bytes() as usize / BYTES_PER_WINDOW);
            // Occurrences may overlap, and only a later one start a token.
            let next = |from: usize| Some(from + memchr::memmem::find(&text[from..], word)?);
            let starts =
                Vec::from_iter(std::iter::successors(next(0), |at| next(at + 1)).take(most + 1).map(|at| at as u32));
            if starts.len() <= most
                && let Some(hits) = Piecewise::new(self, version).decide(&starts)?
            {
                return Ok(sorted(hits));
            }
        }
        self.hits(version, whole)
    }

    fn hits(&self, version: &Version, whole: Whole) -> Result<Vec<Hit>, Error> {
        let most = piece_bytes(version.bytes());
        // What a PEG makes of a piece can depend on any text after it.
        if version.bytes() > most
            && !self.grammar.is_peg()
            && let Some(hits) = Piecewise::new(self, version).hits(keyed_pieces(version, most)?, whole)?
        {
            return Ok(sorted(hits));
        }
        self.hits_of_tree(&whole()?)
    }

    /// The matches from pieces of at most so many bytes, those from the whole tree, and the bytes that the pieces read.
    #[cfg(test)]
    pub(crate) fn both_ways(&self, version: &Version, most: u32) -> ([Vec<Match>; 2], usize) {
        let (mut piecewise, whole) = (Piecewise::new(self, version), || version.passing_tree());
        let hits = piecewise.hits(keyed_pieces(version, most).unwrap(), &whole).unwrap().unwrap();
        let both = [sorted(hits), self.hits_of_tree(&whole().unwrap()).unwrap()];
        (both.map(|hits| hits.into_iter().map(|hit| self.complete(hit)).collect()), piecewise.bytes_read)
    }

    fn hits_of_tree(&self, tree: &Tree) -> Result<Vec<Hit>, Error> {
        let bytes = tree.root().range();
        let found = self.find(Scope::new(tree, bytes.clone(), None), Budget::new(Budget::steps_for(bytes.end)));
        found.map(|found| sorted(found.hits)).map_err(|Spent(at)| {
            let place = tree.text().position(at, Unit::Char).in_words();
            Error::Limit(format!("near {place}, the search has too many ways to match: it is past the work limit"))
        })
    }

    pub(super) fn find(&self, scope: Scope, budget: Budget) -> Result<Findings, Spent> {
        match &*self.matcher {
            Matcher::Pattern(pattern) => pattern.find(scope, budget),
            Matcher::Query(query) => query.find(scope, budget),
        }
    }

    fn complete(&self, Hit { range, pattern, mut captures }: Hit) -> Match {
        captures.sort_by_key(|[name, ..]| *name);
        let is_pattern = matches!(*self.matcher, Matcher::Pattern(_));
        let capture = |index: usize, all: &[[u32; 4]]| Capture {
            name: self.capture_names()[index].clone(),
            ranges: all.iter().map(|&[.., start, end]| start..end).collect(),
            kind_ids: all.iter().filter(|_| !is_pattern).map(|&[_, kind, ..]| kind).collect(),
        };
        let mut taken = captures.chunk_by(|a, b| a[0] == b[0]).peekable();
        // A text can have millions of matches, so none has room to spare.
        let mut complete =
            Vec::with_capacity(if is_pattern { self.capture_names().len() } else { taken.clone().count() });
        complete.extend((0..self.capture_names().len()).filter_map(|index| {
            let own = taken.next_if(|all| all[0][0] as usize == index).or(is_pattern.then_some(&[]))?;
            Some(capture(index, own))
        }));
        Match { range, pattern, captures: complete }
    }
}

fn sorted(mut hits: Vec<Hit>) -> Vec<Hit> {
    hits.sort_by_key(|hit| (hit.range.start, !hit.range.end, hit.pattern));
    hits
}

impl std::fmt::Debug for Search {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Search({:?})", self.grammar.name())
    }
}
