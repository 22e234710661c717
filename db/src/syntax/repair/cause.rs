//! Reports the errors that follow from one line as that line's. They do if the text is a sentence without the
//! line, or with the line joined to the next. The tree keeps all its repairs.

use std::sync::Arc;

use super::relex::remeasure;
use super::repaired::Repaired;
use super::steps::{LINE_BYTES, Repairs};
use crate::measure::{Measurer, Part};
use crate::text::{Text, Unit};

/// So many diagnostics are reported without a search for their cause.
const FEW: usize = 3;
/// So many lines are suspected: that of the first error, and those before it.
const LINES: u32 = 4;

impl Repairs {
    pub(super) fn merge_consequences(&mut self, measurer: &Measurer, text: &Text, root: &Arc<Part>) {
        if self.steps.len() <= FEW {
            return;
        }
        let mut all = self.diagnostics();
        let [first, .., last] = &all[..] else { return };
        let (first, last) = (first.position.line, last.position.line);
        let quotes = self.steps[0].basis.iter().flat_map(|basis| &basis.odd_quotes);
        let suspects = (first.saturating_sub(LINES - 1)..=first).rev();
        let suspects = suspects.chain(quotes.map(|&(at, _)| text.position(at, Unit::Utf8).line));
        let mends = |range, new: &[u8]| {
            remeasure(measurer.engine, text, root, range, new)
                .is_some_and(|(mut measurer, text, root)| Repaired::sentence(&mut measurer, &text, &root).is_some())
        };
        let is_cause = |&number: &u32| {
            let Some((line, next)) = text.line(number).zip(text.line(number + 1)) else { return false };
            number < last
                && (1..=LINE_BYTES).contains(&(line.len() as u32))
                && (mends(line.start..next.start, b"") || mends(line.end..next.start, b" "))
        };
        let Some(cause) = suspects.collect::<indexmap::IndexSet<_>>().into_iter().find(is_cause) else { return };
        all.truncate(all.iter().take(FEW).filter(|own| own.position.line <= cause).count().max(1));
        self.summary = Some(all);
    }
}
