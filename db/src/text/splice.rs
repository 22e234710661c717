//! Joins a head of one text, new bytes and a tail of another. Only the chunks near the seam are cut
//! again, and only the groups above them are built again.

use super::build::Builder;
use super::chunk::{REACH, first_chunk};
use super::{Content, Node, Text};

/// `left[..end] + middle + right[start..]`.
pub(super) fn join(left: &Text, end: u32, middle: &[u8], right: &Text, start: u32) -> Text {
    let mut builder = Builder::default();
    // A chunk that starts within reach of the seam may end elsewhere now.
    let (_, seam) = left.chunk_at(end.saturating_sub(REACH as u32));
    elements(&left.root, 0, &(0..seam), &mut builder);

    let mut loose = Vec::with_capacity(5 * REACH + middle.len());
    left.chunks(seam..end).for_each(|chunk| loose.extend_from_slice(chunk));
    loose.extend_from_slice(middle);
    // Where the bytes of `right` begin in `loose`, and how many of `loose` are cut already.
    let (tail, mut done) = (loose.len(), 0);
    loop {
        let next = start + (loose.len() - tail) as u32;
        if loose.len() < done + REACH && next < right.len() {
            right.chunks(next..next + REACH as u32).for_each(|chunk| loose.extend_from_slice(chunk));
        }
        if done == loose.len() {
            break;
        }
        if let Some(into_right) = done.checked_sub(tail) {
            let at = start + into_right as u32;
            if right.chunk_at(at).1 == at {
                elements(&right.root, 0, &(at..right.len()), &mut builder);
                break;
            }
        }
        let chunk = &loose[done..][..first_chunk(&loose[done..])];
        builder.push(Node::leaf(chunk, Some(left.chunk_at(seam + done as u32).0)));
        done += chunk.len();
    }
    Text { root: builder.finish() }
}

/// Pushes the largest elements inside `range`, whose ends are chunk boundaries. `node` starts at
/// `at`. Spines are not elements, and neither are digits, where the text's end may have cut a group
/// short; since the root is a digit or a spine, the walk always opens it.
fn elements<'t>(node: &'t Node, at: u32, range: &std::ops::Range<u32>, builder: &mut Builder<'t>) {
    if node.chunk().is_some() && range.contains(&at) {
        return builder.push(node.clone());
    }
    let holds_elements = matches!(node.content(), Content::Group(_));
    builder.opened.extend(holds_elements.then_some(node));
    let mut start = at;
    for child in node.children() {
        let end = start + child.len();
        if holds_elements && range.start <= start && end <= range.end {
            builder.push(child.clone());
        } else if start < range.end && range.start < end {
            elements(child, start, range, builder);
        }
        start = end;
    }
}
