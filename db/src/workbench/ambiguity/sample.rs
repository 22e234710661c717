//! The ambiguous places in one text. It makes up no input.

use foldhash::HashMap;

use super::forest::{Forest, TooBig};
use super::sites::{Site, sites};
use super::trees::Lexed;
use super::wording::describe;
use crate::grammar::{self, Written};
use crate::workbench::names::written_names;
use crate::workbench::report::Source;
use crate::workbench::{Finding, Place, Report, fault, tokens};
use crate::{Error, Version};

const MAX_BYTES: u32 = 16 << 20;
const MAX_STEPS: u64 = 500_000_000;
const MAX_SITES: usize = 100;

impl Version {
    /// The places where the grammar's rules can read this text in two ways. Of more than 100, it
    /// takes those that no declaration settles, and the first few of each pair of rules. A text with
    /// syntax errors has none, nor has that of a PEG.
    pub fn ambiguities(&self) -> Result<Report, Error> {
        let too_big = || Error::Limit("the text is too long or too ambiguous to be searched; try a part of it".into());
        if !self.diagnostics().is_empty() || self.grammar().is_peg() {
            return Ok(Report::default());
        } else if self.text().len() > MAX_BYTES {
            return Err(too_big());
        }
        let (compiled, text) = (&self.grammar().compiled, self.text().slice(0..self.text().len()));
        let Written { mut rules, ranked, .. } = grammar::written(&compiled.source).map_err(fault)?;
        let start = rules.start;
        grammar::keep_useful(&mut rules, &[start]);
        let (kinds, spans) = tokens::lex(&compiled.lexer, &compiled.layout, &text);
        let mut forest = Forest::new(&rules);
        let root = forest.parse(&kinds, MAX_STEPS).map_err(|TooBig| too_big())?;
        let root = root.ok_or_else(|| Error::Internal("the rules as written do not derive the text".into()))?;

        let mut found = sites(&mut forest, root, &ranked.unwrap_or_default());
        found.sort_by_key(|site| site.tokens.start);
        // A common kind of ambiguity must not crowd out a rare one.
        let mut counts = HashMap::<_, usize>::default();
        found.sort_by_cached_key(|site| {
            let count = counts.entry(site.readings.each_ref().map(|reading| reading.rule)).or_default();
            *count += 1;
            (site.verdict, *count)
        });
        let (source, names) = (Source::new(&compiled.source), written_names(&rules));
        let lexed = Lexed { text: &text, kinds: &kinds, spans: &spans };
        let finding = |site: &Site| {
            let end = site.tokens.end.checked_sub(1).map_or(0, |last| spans[last as usize].end);
            let start = spans.get(site.tokens.start as usize).map_or(end, |first| first.start.min(end));
            let (place, trees) = (Place::new(self.text(), start..end), lexed.site_trees(&forest, site));
            Finding { place, trees, ..describe(&forest, site, &names, &source) }
        };
        let report = Report::new(found.iter().take(MAX_SITES).map(finding).collect());
        Ok(Report { omitted: found.len().saturating_sub(MAX_SITES) as u32, ..report })
    }
}
