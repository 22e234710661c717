//! Takes over an earlier version's repairs wherever their basis still holds, so that errors
//! elsewhere in a file cost an edit next to nothing.

use std::sync::Arc;

use super::reader::{Overflow, Reader};
use super::repaired::Repaired;
use super::steps::Step;
use crate::measure::{Measurer, Part};
use crate::text::{Text, Unit};

pub(super) struct Reusable<'a> {
    text: &'a Text,
    steps: &'a [Step],
    /// The old tokens that may have changed, or whose layout may have.
    changed: std::ops::Range<u32>,
    /// How far what follows the change has moved. These wrap around.
    tokens: u32,
    bytes: u32,
    lines: u32,
    /// The old line on which the change ends.
    last_line: u32,
    phase: Phase,
}

#[derive(PartialEq)]
enum Phase {
    BeforeChange,
    /// An old step holds only if the prefix at its floor turns out to be as it was.
    OutOfStep,
    /// The last step was an old one from after the change, so the next finds what it found then.
    InStep,
}

impl<'a> Reusable<'a> {
    pub(super) fn new(
        measurer: &mut Measurer,
        earlier: Option<&'a Repaired>,
        text: &'a Text,
        root: &Arc<Part>,
    ) -> Self {
        let none = Self {
            text,
            steps: &[],
            changed: 0..0,
            tokens: 0,
            bytes: 0,
            lines: 0,
            last_line: 0,
            phase: Phase::BeforeChange,
        };
        let Some(old) = earlier.filter(|old| !old.repairs.is_empty()) else { return none };
        let [head, tail] = measurer.common_ends(&old.root, root);
        Self {
            steps: &old.repairs.steps,
            // The first token of the tail may begin in the change.
            changed: head.tokens + 1..old.root.tokens - tail.tokens + 2,
            tokens: root.tokens.wrapping_sub(old.root.tokens),
            bytes: text.len().wrapping_sub(old.text.len()),
            lines: text.lines().wrapping_sub(old.text.lines()),
            last_line: old.text.position(old.text.len() - tail.bytes, Unit::Utf8).line,
            ..none
        }
    }

    /// The next step, if an old one holds. The reader may have advanced either way.
    pub(super) fn next(&mut self, measurer: &mut Measurer, reader: &mut Reader) -> Result<Option<Step>, Overflow> {
        while let Some((step, rest)) = self.steps.split_first() {
            let Some(basis) = &step.basis else { break };
            if self.phase == Phase::BeforeChange && basis.seen.end <= self.changed.start {
                self.steps = rest;
                return Ok(Some(step.clone()));
            }
            let floor = basis.floor.wrapping_add(self.tokens);
            let fits = basis.seen.start >= self.changed.end && floor >= reader.floor;
            let mut holds = fits && self.phase == Phase::InStep;
            self.phase = Phase::OutOfStep;
            if fits && !holds {
                if reader.advance(measurer, floor)? < floor {
                    break;
                }
                let is_placed_alike = reader.at == floor && basis.is_hemmed_in == (floor == reader.floor);
                holds = is_placed_alike && reader.prefix(measurer).shape() == basis.before.shape();
            }
            self.steps = rest;
            if holds {
                self.phase = Phase::InStep;
                return Ok(Some(self.moved(step.clone())));
            }
        }
        Ok(None)
    }

    fn moved(&self, mut step: Step) -> Step {
        let basis =
            step.basis.iter_mut().flat_map(|basis| [&mut basis.seen.start, &mut basis.seen.end, &mut basis.floor]);
        basis.chain([&mut step.error, &mut step.splice.at]).for_each(|token| *token = token.wrapping_add(self.tokens));
        let quotes = step.basis.iter_mut().flat_map(|basis| &mut basis.odd_quotes);
        quotes.for_each(|(quote, _)| *quote = quote.wrapping_add(self.bytes));
        let shift = |range: &mut std::ops::Range<u32>| {
            *range = range.start.wrapping_add(self.bytes)..range.end.wrapping_add(self.bytes)
        };
        shift(&mut step.skipped);
        let diagnostic = &mut step.diagnostic;
        diagnostic.fix.iter_mut().for_each(|fix| shift(&mut fix.range));
        let related = diagnostic.related.iter_mut().map(|related| (&mut related.range, &mut related.position));
        for (range, position) in related.chain([(&mut diagnostic.range, &mut diagnostic.position)]) {
            shift(range);
            if position.line > self.last_line {
                position.line = position.line.wrapping_add(self.lines);
            } else {
                *position = self.text.position(range.start, Unit::Char);
            }
        }
        step
    }
}
