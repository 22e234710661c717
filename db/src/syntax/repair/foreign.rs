//! Says once that a text is in a language that its grammar knows of and does not read, such as an older version.

use super::steps::Repairs;
use crate::grammar::{Foreign, Vocabulary};
use crate::syntax::diagnostic::Diagnostic;
use crate::text::Text;

/// So many bytes of an error's line are looked at, on each side of the error.
const REACH: u32 = 500;

impl Repairs {
    /// Puts one diagnostic in place of those whose lines a `foreign` matches, and of all if those are at least half.
    /// A known slip on the only such line keeps its words and its fix.
    pub(super) fn summarize(&mut self, text: &Text, Vocabulary { foreign, habits, .. }: &Vocabulary) {
        if foreign.is_empty() {
            return;
        }
        let diagnostics = self.diagnostics();
        let line_of = |Diagnostic { range, position, .. }: &Diagnostic| {
            let line = text.line(position.line).unwrap_or_default();
            text.slice(
                line.start.max(range.start.saturating_sub(REACH))..line.end.min(range.start.saturating_add(REACH)),
            )
        };
        let lines: Vec<_> = diagnostics.iter().map(line_of).collect();
        let summary = foreign.iter().find_map(|Foreign { message, sign }| {
            let has_sign: Vec<bool> = lines.iter().map(|line| sign.find(line).is_some()).collect();
            let first = has_sign.iter().position(|&has| has)?;
            let signs = has_sign.iter().filter(|&&has| has).count();
            let is_most = 2 * signs >= has_sign.len();
            let kept = |(index, own): (usize, &Diagnostic)| match index == first {
                true if signs == 1 && habits.slips.iter().any(|slip| slip.message == own.message) => {
                    Some(Diagnostic { message: format!("{}: {message}", own.message), ..own.clone() })
                }
                true => Some(Diagnostic { message: message.clone(), fix: None, related: None, ..own.clone() }),
                false => (!is_most && !has_sign[index]).then(|| own.clone()),
            };
            Some(diagnostics.iter().enumerate().filter_map(kept).collect())
        });
        self.summary = summary.or(self.summary.take());
    }
}
