//! The tokens that may come next at a place in a repaired text.

use std::ops::ControlFlow::{Break, Continue};

use super::reader::{Overflow, expected_after, words_after};
use super::repaired::Repaired;
use super::search::mend_all;
use super::steps::Repairs;
use crate::grammar::{Kind, KindClass};
use crate::measure::Measurer;
use crate::syntax::diagnostic::Expected;
use crate::syntax::tokens::Window;
use crate::text::Text;

impl Repaired {
    /// The tokens that may follow those that end at or before an offset.
    pub(crate) fn expected_at(&self, measurer: &mut Measurer, offset: u32) -> Result<Vec<Expected>, Overflow> {
        let (next, repaired) = (Window::read(measurer, &self.root, offset..offset).before + 1, self.file(measurer));
        let kinds = expected_after(measurer, &self.root, repaired, self.splices().before_insertions(next))?;
        Ok(named(measurer, kinds))
    }

    /// What may stand in place of the last byte of a text that begins like this one. Only the errors before that
    /// byte's token are repaired.
    pub(crate) fn expected_at_end(&self, measurer: &mut Measurer, text: &Text) -> Result<Vec<Expected>, Overflow> {
        let root = measurer.measure(text, None, None);
        let next = Window::read(measurer, &root, text.len() - 1..text.len()).before + 1;
        let mut review = |_: &mut Measurer, so_far: &Repairs| match so_far.steps.split_last() {
            Some((last, earlier)) if last.error >= next || last.end() > next => Break(earlier.to_vec()),
            _ => Continue(()),
        };
        let steps = mend_all(measurer, text, &root, Some(self), &mut review)?.map_continue(|all| all.steps);
        let (Break(steps) | Continue(steps)) = steps;
        let prefix = Self::new(text.clone(), root, Repairs { steps, ..Repairs::default() });
        let repaired = prefix.file(measurer);
        let kinds = words_after(measurer, &prefix.root, repaired, prefix.splices().before_insertions(next))?;
        Ok(named(measurer, kinds))
    }
}

fn named(measurer: &Measurer, kinds: Vec<Kind>) -> Vec<Expected> {
    let compiled = &measurer.engine.compiled;
    let is_written = |kind: &Kind| *kind != Kind::EOF && compiled.layout.plain(*kind) == *kind;
    let infos = kinds.into_iter().filter(is_written).map(|kind| &compiled.vocabulary.kinds[kind.index()]);
    infos.map(|info| Expected { name: info.name.clone(), is_literal: info.class == KindClass::Literal }).collect()
}
