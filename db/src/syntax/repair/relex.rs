//! Turns an edit of the text into splices, by lexing the edited text and comparing the tokens. That mends
//! what no one splice can: a line that is moved takes an indent away, and a dedent far after it.

use std::ops::Range;
use std::sync::Arc;

use imara_diff::{Algorithm, Diff, InternedInput};

use super::mender::Mender;
use super::view::View;
use crate::cache::Policy;
use crate::measure::{Engine, Measurer, Part, Splice, TreeDiff};
use crate::text::Text;

/// The most tokens that are compared.
const LONGEST: u32 = 50_000;

/// The text after an edit, its tokens, and the measurer that made them.
pub(super) fn remeasure<'e>(
    engine: &'e Engine,
    text: &Text,
    root: &Arc<Part>,
    range: Range<u32>,
    new: &[u8],
) -> Option<(Measurer<'e>, Text, Arc<Part>)> {
    let edited = text.replace(range, new)?;
    let mut measurer = Measurer::new(engine, Policy::for_edit(edited.len()));
    let mut diff = TreeDiff::between(text, &edited);
    diff.inherit(root);
    let root = measurer.measure(&edited, Some(&diff), None);
    drop(diff);
    Some((measurer, edited, root))
}

impl Mender<'_, '_, '_> {
    /// The splices that give the tokens of the edited text, in order, unless an edit changes too many.
    pub(super) fn splices_of(&mut self, range: &Range<u32>, new: &[u8]) -> Option<Vec<Splice>> {
        let root = self.reader.root;
        let (mut measurer, text, edited) = remeasure(self.measurer.engine, self.text, root, range.clone(), new)?;
        let [head, tail] = measurer.common_ends(root, &edited);
        // The first token of the tail may begin in the change.
        let ranges =
            [root, &edited].map(|root| head.tokens..root.tokens - tail.tokens + 1 + u32::from(tail.tokens > 0));
        // The lexer's state stems from all the text before, and this looks at all that the edit changes.
        self.seen = 0..self.seen.end.max(ranges[0].end);
        self.effort += 1000 + u64::from(ranges[0].len() as u32).min(LONGEST.into());
        ranges.iter().all(|range| (1..=LONGEST).contains(&(range.len() as u32))).then_some(())?;
        let [old, new_tokens] = ranges;
        let views =
            [View::new(&mut measurer, self.text, root, old), View::new(&mut measurer, &text, &edited, new_tokens)];
        Some(compare(&views, range, new.len() as u32))
    }
}

/// A token with bytes that both texts have stays, and only the tokens between two such are compared by kind.
fn compare(views @ [old, new]: &[View; 2], edit: &Range<u32>, new_len: u32) -> Vec<Splice> {
    let moved = |bytes: Range<u32>| match bytes {
        _ if bytes.is_empty() => None,
        _ if bytes.end <= edit.start => Some(bytes),
        _ if bytes.start >= edit.end => {
            Some(bytes.start - edit.end + edit.start + new_len..bytes.end - edit.end + edit.start + new_len)
        }
        _ => None,
    };
    let (mut splices, mut done, mut twin) = (Vec::new(), [old.start, new.start], new.start);
    for at in old.start..old.end() {
        let Some(bytes) = moved(old.bytes(at)) else { continue };
        twin += (twin..new.end()).take_while(|&other| new.bytes(other).end <= bytes.start).count() as u32;
        if twin < new.end() && new.bytes(twin) == bytes && new.kind(twin) == old.kind(at) {
            differences(views, [done[0]..at, done[1]..twin], &mut splices);
            done = [at + 1, twin + 1];
        }
    }
    differences(views, [done[0]..old.end(), done[1]..new.end()], &mut splices);
    splices
}

fn differences([old, new]: &[View; 2], [before, after]: [Range<u32>; 2], splices: &mut Vec<Splice>) {
    let (start, before, after) = (before.start, old.kinds(before), new.kinds(after));
    if before != after {
        let mut input = InternedInput::default();
        input.update_before(before.iter().map(|kind| kind.0));
        input.update_after(after.iter().map(|kind| kind.0));
        splices.extend(Diff::compute(Algorithm::Myers, &input).hunks().map(|hunk| Splice {
            at: start + hunk.before.start,
            deleted: hunk.before.len() as u32,
            inserted: after[hunk.after.start as usize..hunk.after.end as usize].into(),
        }));
    }
}
