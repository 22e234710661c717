//! Where the work of parsing one text goes. It counts steps, and never measures time.

mod census;
mod ranges;
mod rules;

use bytes::Bytes;

use super::{Place, tokens};
use crate::cache::Policy;
use crate::measure::Measurer;
use crate::{Database, Error, Grammar, Text, Work, peg, text};

const MAX_BYTES: usize = 64 << 20;

/// The cost of one text. All but `work` is that of a parse with empty caches, and so is the same in
/// every run. A step is one product of two chart cells, or for a PEG one expression tried.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Profile {
    /// Whether the grammar is a PEG, which has no tokens, fragments or ranges.
    pub is_peg: bool,
    /// The length of the text.
    pub bytes: u64,
    /// Its tokens, without trivia.
    pub tokens: u64,
    /// Its syntax errors. The work of repairing them is not among the steps.
    pub syntax_errors: u64,
    /// Why the parse was refused, if it was. The profile then ends where the work became too much.
    pub refusal: Option<String>,
    /// The steps taken.
    pub steps: u64,
    /// The steps not taken, because the same kinds of token had been charted earlier in the text.
    pub steps_saved: u64,
    /// The results in the memo afterwards. Every other operation on cells was a lookup.
    pub memo_entries: u64,
    /// The chart fragments that the text is made of, repeats included.
    pub fragments: u64,
    /// What this database's own parse had to do, given its caches and its store.
    pub work: Work,
    /// The rules that took steps, the costliest first.
    pub rules: Vec<RuleCost>,
    /// The costliest ranges, at most 20.
    pub ranges: Vec<RangeCost>,
}

/// The work for one rule.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleCost {
    /// A label, or a category for its `_` rules and for the joins between the links of its chains.
    pub name: String,
    /// Where the grammar has it.
    pub place: Option<Place>,
    /// The steps in which it applied. One step can apply several rules.
    pub steps: u64,
    /// For a PEG, in place of the steps: how often it was called.
    pub calls: u64,
    /// The calls that were answered from an earlier one at the same place.
    pub memo_hits: u64,
}

/// The work for the items that end in some lines of the text, or in a part of a long line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RangeCost {
    /// From its first token to its last.
    pub place: Place,
    /// The line of its end.
    pub end_line: u32,
    /// Its tokens.
    pub tokens: u64,
    /// The steps taken.
    pub steps: u64,
}

impl Database {
    /// Parses a text, and then again from nothing to see where the work goes. A text that is past
    /// the limit on work has a profile too.
    pub fn profile(&self, grammar: &Grammar, input: impl Into<Vec<u8>>) -> Result<Profile, Error> {
        let input = input.into();
        if input.len() > MAX_BYTES {
            return Err(Error::Limit(format!("a text to profile may have at most {} MiB", MAX_BYTES >> 20)));
        }
        let bytes = text::decode(Bytes::copy_from_slice(&input))?;
        let mut profile = Profile { bytes: bytes.len() as u64, ..Profile::default() };
        match self.parse(grammar, input) {
            Ok(version) => {
                (profile.work, profile.syntax_errors) = (version.work(), version.diagnostics().len() as u64);
                if let Some(counts) = version.peg_profile()? {
                    return Ok(with_peg_counts(profile, counts));
                }
            }
            Err(Error::Limit(refusal)) if !grammar.is_peg() => profile.refusal = Some(refusal),
            Err(other) => return Err(other),
        }

        let (engine, text) = (Database::in_memory().engine(grammar), Text::new(&bytes, None));
        let mut measurer = Measurer::new(&engine, Policy::for_text(text.len()));
        let root = measurer.measure(&text, None, None);
        let file = engine.file(&root);
        measurer.fragment(&file);
        let memo_entries = engine.memo_len() as u64;
        let census = census::take(&mut measurer, &file);
        let (_, spans) = tokens::lex(&grammar.compiled.lexer, &grammar.compiled.layout, &bytes);
        Ok(Profile {
            tokens: root.tokens.into(),
            steps: census.whole.steps - census.steps_saved,
            steps_saved: census.steps_saved,
            memo_entries,
            fragments: census.whole.fragments,
            rules: rules::costs(grammar, measurer.ops(), &census.products)?,
            ranges: ranges::costliest(&text, &bytes, &spans, &census.by_token[1..]),
            ..profile
        })
    }
}

fn with_peg_counts(profile: Profile, counts: peg::Profile) -> Profile {
    let called = counts.rules.into_iter().filter(|rule| rule.calls > 0);
    let costs = called.map(|rule| RuleCost {
        name: rule.name,
        calls: rule.calls,
        memo_hits: rule.memo_hits,
        ..RuleCost::default()
    });
    let mut rules: Vec<RuleCost> = costs.collect();
    rules.sort_by_key(|rule| std::cmp::Reverse(rule.calls));
    Profile { is_peg: true, steps: counts.steps, memo_entries: counts.memo_entries, rules, ..profile }
}
