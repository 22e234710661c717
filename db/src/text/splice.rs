//! Joins a head of one text, new bytes and a tail of another. Only the chunks near the seam are cut
//! again, and only the groups above them are built again.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::build::Builder;
use super::chunk::{PEEK, REACH, early_chunk, ends_firmly, first_chunk};
use super::{Content, Node, Text};

/// Chunks, each with its start.
type Leaves<'t> = SmallVec<[(&'t Node, u32); 20]>;

/// `left[..end] + middle + right[start..]`.
pub(super) fn join(left: &Text, end: u32, middle: &[u8], right: &Text, start: u32) -> Text {
    // A chunk that starts within reach of the seam may end elsewhere now.
    let before: Leaves = left.leaves(end.saturating_sub(REACH as u32)..end).collect();
    let after: Leaves = right.leaves(start..start + REACH as u32).collect();
    let is_one_line = before.iter().chain(&after).all(|(chunk, _)| chunk.summary().lines == 0)
        && memchr::memchr2(b'\n', b'\r', middle).is_none();
    let stands = |(chunk, at): &&(&Node, u32)| {
        at + chunk.len() + PEEK as u32 <= end && chunk.chunk().is_some_and(|bytes| ends_firmly(bytes, is_one_line))
    };
    let before = &before[before.iter().take_while(stands).count()..];
    let (seam, mut builder) = (before.first().map_or(0, |(_, at)| *at), Builder::default());
    elements(&left.root, 0, &(0..seam), &mut builder);

    let mut loose: SmallVec<[u8; 4096]> = SmallVec::new();
    left.chunks(seam..end).chain([middle]).for_each(|chunk| loose.extend_from_slice(chunk));
    // Where the bytes of `right` begin in `loose`, and how many of `loose` are cut already.
    let (tail, mut done, mut more) = (loose.len(), 0_usize, right.chunks(start..right.len()));
    loop {
        if let Some(into_right) = done.checked_sub(tail) {
            let at = start + into_right as u32;
            if at == right.len() {
                break;
            } else if right.chunk_at(at).1 == at {
                elements(&right.root, 0, &(at..right.len()), &mut builder);
                break;
            }
        }
        let len = loop {
            let early = (loose.len() < done + REACH).then(|| early_chunk(&loose[done..], is_one_line && done <= tail));
            match early {
                Some(Some(len)) => break len,
                Some(None) if let Some(next) = more.next() => loose.extend_from_slice(next),
                _ => break first_chunk(&loose[done..]),
            }
        };
        let old = before.iter().find(|(_, at)| (at - seam) as usize == done).map(|(chunk, _)| *chunk);
        builder.push(Cow::Owned(Node::leaf(&loose[done..][..len], old)));
        done += len;
    }
    Text { root: builder.finish() }
}

/// Pushes the largest elements inside `range`, whose ends are chunk boundaries. `node` starts at
/// `at`. Spines are not elements, and neither are digits, where the text's end may have cut a group
/// short; since the root is a digit or a spine, the walk always opens it.
fn elements<'t>(node: &'t Node, at: u32, range: &std::ops::Range<u32>, builder: &mut Builder<'t>) {
    if node.chunk().is_some() && range.contains(&at) {
        return builder.push(Cow::Borrowed(node));
    }
    let holds_elements = matches!(node.content(), Content::Group(_));
    builder.opened.extend(holds_elements.then_some(node));
    let mut start = at;
    for child in node.children() {
        let end = start + child.len();
        if holds_elements && range.start <= start && end <= range.end {
            builder.push(Cow::Borrowed(child));
        } else if start < range.end && range.start < end {
            elements(child, start, range, builder);
        }
        start = end;
    }
}
