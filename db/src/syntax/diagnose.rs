//! Finds the first error: the token at which the fragment of the prefix turns zero.

use std::sync::Arc;

use super::Diagnostic;
use super::diagnostic::name_of;
use super::window::locate;
use crate::chart::Fragment;
use crate::grammar::Kind;
use crate::measure::{Measurer, Part};
use crate::text::Text;

pub(crate) enum Verdict {
    Sentence,
    Error(Diagnostic),
    /// The chart is past its limits from this byte on.
    Overflow(u32),
}

fn extend(measurer: &mut Measurer, prefix: &Fragment, fragment: &Fragment, kinds: &[Kind]) -> Fragment {
    let reducer = &mut measurer.worker().reducer;
    reducer.lattice.clear().push(prefix).push(fragment).push_tokens(kinds);
    reducer.reduce()
}

pub(crate) fn diagnose(measurer: &mut Measurer, text: &Text, root: &Arc<Part>) -> Verdict {
    let mut prefix = Fragment::Token(Kind::BOF);
    let (mut parts, mut index, mut kinds) = (std::slice::from_ref(root), 0, &[Kind::EOF][..]);
    let mut failure = Fragment::Zero;
    while let Some(part) = parts.split_off_first() {
        let fragment = measurer.fragment(part);
        let longer = extend(measurer, &prefix, fragment, &[]);
        if longer.is_live() {
            (prefix, index) = (longer, index + part.tokens);
            continue;
        }
        (failure, parts, kinds) =
            (longer, measurer.children(part), if part.is_leaf() { measurer.kinds(part) } else { &[] });
    }
    while !kinds.is_empty() {
        let (head, tail) = kinds.split_at(kinds.len().div_ceil(2));
        match extend(measurer, &prefix, &Fragment::Empty, head) {
            _ if failure == Fragment::Overflow => break,
            longer if longer.is_live() && head == [Kind::EOF] => return Verdict::Sentence,
            longer if longer.is_live() => (prefix, index, kinds) = (longer, index + head.len() as u32, tail),
            dead if head.len() == 1 => {
                (failure, kinds) = (dead, head);
                break;
            }
            _ => kinds = head,
        }
    }
    let place = locate(measurer, root, &[index.min(root.tokens.saturating_sub(1))]).pop().unwrap_or(0..0);
    let (Fragment::Zero, Some(&found)) = (failure, kinds.first()) else { return Verdict::Overflow(place.start) };
    let compiled = &*measurer.engine.compiled;
    let candidates = (Kind::UNCLOSED.index() + 1..compiled.vocabulary.kinds.len()).map(Kind::at).chain([Kind::EOF]);
    let expected = candidates.filter(|&kind| extend(measurer, &prefix, &Fragment::Empty, &[kind]).is_live());
    let expected = expected.map(|kind| name_of(compiled, kind)).collect();
    let range = if found == Kind::EOF { place.end..place.end } else { place };
    Verdict::Error(Diagnostic::new(compiled, text, range, found, expected))
}
