//! All the checks of a grammar together. It knows nothing of how each one works.

use bytes::Bytes;

use super::report::Source;
use super::tokens::Speller;
use super::{Finding, Problem, Report, Severity, ambiguity, symbols};
use crate::grammar::{self, Draft, GrammarError};
use crate::{Database, Error, Position, Unit, peg, text};

/// The most steps that a search for ambiguity can be given.
pub const MAX_SEARCH_STEPS: u64 = 2_000_000_000;

impl Database {
    /// Finds all that is wrong with a grammar, even one that does not load.
    ///
    /// The search for ambiguity takes about `steps` steps, or a number that suits the grammar's
    /// size. The same source and steps always give the same report.
    pub fn check_source(&self, source: impl AsRef<[u8]>, steps: Option<u64>) -> Result<Report, Error> {
        if steps.is_some_and(|steps| steps > MAX_SEARCH_STEPS) {
            return Err(Error::Limit(format!("a search may take at most {MAX_SEARCH_STEPS} steps")));
        }
        let refusal = match self.load_grammar("the source", &source) {
            Ok(_) => None,
            Err(Error::Grammar { line, column, message, .. }) => Some((line, column, message)),
            Err(other) => return Err(other),
        };
        let bytes = text::decode(Bytes::copy_from_slice(source.as_ref()))?;
        let text = text::readable(&bytes);
        // Loading finds all that can be wrong with a PEG.
        let draft = if peg::is_peg(&text) { Draft::default() } else { grammar::draft(&text) };
        let (source, Draft { written, undefined, mut mistakes }) = (Source::new(&text), draft);

        let (mut findings, mut found) = (Vec::new(), None);
        if let Some(written) = &written {
            findings = symbols::check(written, &source);
            match Speller::new(&written.rules) {
                Ok(speller) => {
                    findings.extend(speller.check(written, &source));
                    found = ambiguity::search(written, &speller, &source, steps);
                }
                Err(mistake) => mistakes.push(mistake),
            }
        }
        for (problem, mistakes) in [(Problem::Undefined, undefined), (Problem::Mistake, mistakes)] {
            findings
                .extend(mistakes.into_iter().map(|GrammarError { at, message }| source.finding(problem, at, message)));
        }
        // Limits and an unproductive start show only when the whole grammar is compiled.
        if let Some((line, column, message)) = refusal {
            let at = source.0.offset(Position { line: line - 1, column: column - 1 }, Unit::Char).unwrap_or(0);
            let is_same = |known: &Finding| known.severity == Severity::Error && known.place.start == at;
            if !findings.iter().any(is_same) {
                findings.push(source.finding(Problem::Mistake, at as usize, message));
            }
        }
        let Report { findings: ambiguities, omitted, search } = found.unwrap_or_default();
        let report = Report::new([findings, ambiguities].concat());
        Ok(Report { omitted: report.omitted + omitted, search, ..report })
    }
}
