//! What a check reports, as plain data. It knows nothing of how it is found.

use std::ops::Range;

use bytes::Bytes;

use crate::{Text, Unit};

const MAX_FINDINGS: usize = 500;

/// What a check of a grammar, or of a text, found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The most severe first, and then in order of place. There are at most 500.
    pub findings: Vec<Finding>,
    /// How many more there were.
    pub omitted: u32,
    /// How far the search for ambiguity looked, if there was one.
    pub search: Option<Search>,
}

/// One thing that a grammar's author should know.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// What kind of thing it is.
    pub problem: Problem,
    /// How much it matters.
    pub severity: Severity,
    /// Where it is in what was checked: the grammar's source, or the text.
    pub place: Place,
    /// One line for people to read.
    pub message: String,
    /// For an ambiguity in a grammar: a whole text that has both trees.
    pub input: Option<String>,
    /// For an ambiguity: the two trees as S-expressions, or one if both readings give the same.
    pub trees: Vec<String>,
    /// For an ambiguity: where the grammar has the rule that each reading begins with.
    pub rules: Vec<Place>,
}

/// Some bytes of a text, and where they start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The first byte.
    pub start: u32,
    /// The byte after the last. A place in a grammar is empty.
    pub end: u32,
    /// Counts from 1.
    pub line: u32,
    /// Counts characters from 1.
    pub column: u32,
}

/// A kind of finding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Problem {
    /// Any other reason why the grammar does not load.
    #[default]
    Mistake,
    /// A name has no rule and is no token.
    Undefined,
    /// No text of an entry point can hold a category or a token.
    Unreachable,
    /// No text matches a category.
    Unproductive,
    /// A category derives just itself.
    Cycle,
    /// Every text of a token is lexed as something else.
    Shadowed,
    /// A text has two readings.
    Ambiguity,
}

/// How much a finding matters, from most to least.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The grammar does not load.
    #[default]
    Error,
    /// It loads, but is unlikely to mean what its author does.
    Warning,
    /// An ambiguity that the grammar's declarations settle, or whose readings give one tree.
    Note,
}

/// How far a search for ambiguity looked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Search {
    /// Every input of up to this many tokens was tried.
    pub exhaustive_tokens: u32,
    /// Whether the grammar has no longer inputs.
    pub is_complete: bool,
    /// The inputs tried, longer ones included.
    pub inputs: u64,
    /// The tokens in the longest of them.
    pub longest_tokens: u32,
    /// The work that it took.
    pub steps: u64,
}

impl Report {
    pub(super) fn new(mut findings: Vec<Finding>) -> Self {
        findings.sort_by_key(|finding| (finding.severity, finding.place.line, finding.place.column));
        let omitted = findings.len().saturating_sub(MAX_FINDINGS) as u32;
        findings.truncate(MAX_FINDINGS);
        Self { findings, omitted, search: None }
    }

    /// Whether it has nothing but notes.
    pub fn is_clean(&self) -> bool {
        self.findings.iter().all(|finding| finding.severity == Severity::Note)
    }
}

impl Problem {
    /// Its name, in lower case.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Mistake => "mistake",
            Self::Undefined => "undefined",
            Self::Unreachable => "unreachable",
            Self::Unproductive => "unproductive",
            Self::Cycle => "cycle",
            Self::Shadowed => "shadowed",
            Self::Ambiguity => "ambiguity",
        }
    }
}

impl Severity {
    /// Its name, in lower case.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

impl Place {
    pub(super) fn new(text: &Text, Range { start, end }: Range<u32>) -> Self {
        let at = text.position(start, Unit::Char);
        Self { start, end, line: at.line + 1, column: at.column + 1 }
    }
}

/// A grammar's source, in which to find places.
pub(super) struct Source(pub(super) Text);

impl Source {
    pub(super) fn new(source: &str) -> Self {
        Self(Text::new(&Bytes::copy_from_slice(source.as_bytes()), None))
    }

    pub(super) fn place(&self, at: usize) -> Place {
        Place::new(&self.0, at as u32..at as u32)
    }

    pub(super) fn finding(&self, problem: Problem, at: usize, message: String) -> Finding {
        let stops_loading = matches!(problem, Problem::Mistake | Problem::Undefined);
        let severity = if stops_loading { Severity::Error } else { Severity::Warning };
        Finding { problem, severity, place: self.place(at), message, ..Finding::default() }
    }
}
