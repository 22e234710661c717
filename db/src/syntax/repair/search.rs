//! Reads a file from left to right, and repairs each error in turn.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use super::mender::Mender;
use super::reader::{Overflow, Reader};
use super::repaired::Repaired;
use super::reuse::Reusable;
use super::steps::Repairs;
use crate::measure::{Measurer, Part};
use crate::text::Text;

/// `review` sees the repairs after each step, and may end the search.
pub(super) fn mend_all<T>(
    measurer: &mut Measurer,
    text: &Text,
    root: &Arc<Part>,
    earlier: Option<&Repaired>,
    review: &mut dyn FnMut(&mut Measurer, &Repairs) -> ControlFlow<T>,
) -> Result<ControlFlow<T, Repairs>, Overflow> {
    let file = measurer.engine.file(root);
    let mut reusable = Reusable::new(measurer, earlier, text, root);
    let mut reader = Reader::new(&file, root);
    let (mut repairs, mut effort) = (Repairs::default(), 0);
    loop {
        let gives_up = repairs.is_exhausted(effort);
        let reused = if gives_up { None } else { reusable.next(measurer, &mut reader)? };
        let step = match reused {
            Some(step) => step,
            None if reader.advance(measurer, file.tokens)? == file.tokens => return Ok(Continue(repairs)),
            None => {
                measurer.work.repairs_computed += 1;
                let (step, is_stuck) = Mender::new(measurer, &mut reader, text).mend(gives_up)?;
                repairs.is_stuck = is_stuck;
                step
            }
        };
        let basis = step.basis.clone();
        let end = step.end();
        repairs.steps.push(step);
        if let Break(outcome) = review(measurer, &repairs) {
            return Ok(Break(outcome));
        }
        // Only the step that gives up has no basis.
        let Some(basis) = basis else { return Ok(Continue(repairs)) };
        effort += basis.effort;
        reader.restart(basis.after, end);
    }
}
