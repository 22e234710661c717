//! An outline's entries in the form in which they are compared: what each is known by, and which
//! tokens are its own. It knows no other version.

use std::ops::Range;
use std::sync::Arc;

use super::tokens::{Digest, Form, Tokens, digest};
use crate::hash::Domain;
use crate::query::{Entry, EntryKind};

const IDENTITY: Domain = Domain::new("parsedb history identity");
/// The names of a node share all its tokens if telling theirs apart would read more than this many.
const MAX_SHARED_TOKENS: usize = 1 << 20;

/// Its offsets count from the start of the outermost entry around it.
#[derive(Debug, PartialEq)]
pub(super) struct Declared {
    pub(super) name: String,
    pub(super) kind: EntryKind,
    pub(super) owner: Option<Box<str>>,
    pub(super) signature: Option<Box<str>>,
    /// Its index among the entries of the outermost one.
    pub(super) parent: Option<u32>,
    pub(super) range: Range<u32>,
    pub(super) name_range: Range<u32>,
    /// The parts of `range` that are its own, if the node declares other names too.
    pub(super) parts: Option<Box<[Range<u32>]>>,
    /// Of its kind, owner and name, and of the owners, names and signatures around it.
    pub(super) identity: Digest,
    pub(super) form: Form,
}

/// Takes the entries of an outermost node and all inside them, and tokens that cover them.
pub(super) fn declare(entries: Vec<Entry>, tokens: &Tokens) -> Arc<[Declared]> {
    let origin = entries.first().map_or(0, |entry| entry.range.start);
    let relative = |range: &Range<u32>| range.start - origin..range.end - origin;
    let mut forms = Vec::with_capacity(entries.len());
    for node in entries.chunk_by(|a, b| a.range == b.range && a.depth == b.depth) {
        let whole = tokens.within(&node[0].range);
        let Some(shares) = shares(node, tokens) else {
            forms.resize(forms.len() + node.len(), (tokens.form(&[whole]), None));
            continue;
        };
        let offset = |index: usize| if index < whole.end { tokens.list[index].offset } else { node[0].range.end };
        let parts =
            |runs: &[Range<usize>]| runs.iter().map(|run| relative(&(offset(run.start)..offset(run.end)))).collect();
        forms.extend(shares.iter().map(|runs| (tokens.form(runs), Some(parts(runs)))));
    }
    // For each entry around the one in hand, its index and the digest of the names down to it.
    let mut around: Vec<(u32, Digest)> = Vec::new();
    let declared = (0..).zip(entries).zip(forms).map(|((index, entry), (form, parts))| {
        around.truncate(entry.depth as usize);
        let (parent, outer) = around.last().copied().unzip();
        let then = |before: Digest, text: &String| digest(IDENTITY, [&before, text.as_bytes()]);
        let names = entry.owner.iter().chain([&entry.name]).fold(outer.unwrap_or_default(), then);
        around.push((index, entry.signature.iter().fold(names, then)));
        Declared {
            identity: digest(IDENTITY, [&names, entry.kind.as_str().as_bytes()]),
            range: relative(&entry.range),
            name_range: relative(&entry.name_range),
            name: entry.name,
            kind: entry.kind,
            owner: entry.owner.map(Into::into),
            signature: entry.signature.map(Into::into),
            parent,
            parts,
            form,
        }
    });
    declared.collect()
}

/// For each name of a node that declares several, the runs of tokens that a node declaring only
/// that name would have: `int a = 1, b = 2;` has `int a = 1;` and `int b = 2;`.
fn shares(node: &[Entry], tokens: &Tokens) -> Option<Vec<Vec<Range<usize>>>> {
    let [first, _, ..] = node else { return None };
    let (whole, start) = (tokens.within(&first.range), first.range.start);
    let declarator = |entry: &Entry| tokens.within(&(start + entry.declarator.start..start + entry.declarator.end));
    let declarators: Vec<_> = node.iter().map(declarator).collect();
    let gaps: Vec<_> = declarators.windows(2).map(|pair| pair[0].end..pair[1].start).collect();
    let (head, tail) = (whole.start..declarators[0].start, declarators[node.len() - 1].end..whole.end);
    if node.len() * (head.len() + tail.len()) > MAX_SHARED_TOKENS || gaps.iter().any(|gap| gap.start > gap.end) {
        return None;
    }
    let is_list = gaps.iter().all(|gap| gap.len() == 1 && tokens.text(gap.start) == b",");
    let values = values(tail.clone(), tokens).filter(|values| is_list && values.len() == node.len());
    let share = |(index, declarator): (usize, &Range<usize>)| {
        // A lone token between two declarators only separates them. Anything more may be either's.
        let gap = |index: Option<usize>| gaps.get(index?).filter(|gap| gap.len() > 1).cloned();
        let mut runs = vec![head.clone()];
        runs.extend([gap(index.checked_sub(1)), Some(declarator.clone()), gap(Some(index))].into_iter().flatten());
        match &values {
            Some(values) => runs.extend([tail.start..values[0].start, values[index].clone()]),
            None => runs.push(tail.clone()),
        }
        runs
    };
    Some(declarators.iter().enumerate().map(share).collect())
}

/// The values of a parallel assignment, such as `a, b = 1, 2`, given what follows the names.
fn values(tail: Range<usize>, tokens: &Tokens) -> Option<Vec<Range<usize>>> {
    let (mut values, mut depth) = (Vec::<Range<usize>>::new(), 0);
    for index in tail.clone() {
        match (tokens.text(index), values.last_mut()) {
            (b"(" | b"[" | b"{", _) => depth += 1,
            (b")" | b"]" | b"}", _) => depth -= 1,
            (b"=", None) if depth == 0 => values.push(index + 1..tail.end),
            (b"=", Some(_)) if depth == 0 => return None,
            (b",", Some(last)) if depth == 0 => {
                last.end = index;
                values.push(index + 1..tail.end);
            }
            _ => {}
        }
    }
    Some(values)
}
