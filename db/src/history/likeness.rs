//! What a declaration holds, apart from its name, in a form that is small enough to store and tells
//! how alike two are. It knows no outline.

use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::quality::FixedState;
use rkyv::{Archive, Deserialize, Serialize};

use super::tokens::Tokens;

/// How many features a sketch keeps. A declaration with no more is compared exactly.
const SKETCH: usize = 128;

#[derive(Clone, Debug, Default, PartialEq, Archive, Serialize, Deserialize)]
pub(crate) struct Content {
    /// Of its tokens, with a blank wherever its own name stands.
    pub(super) hash: u64,
    /// Its tokens, of which a long one counts for more.
    pub(super) size: u32,
    /// Hashes of the names before and after it in the outline.
    pub(super) neighbours: [u32; 2],
    /// The least hashes of its features, in order: a bottom-k sketch. The features are its words
    /// and each three tokens in a row, so both its vocabulary and its structure count.
    pub(super) sketch: Vec<u16>,
}

impl Content {
    /// `name` is the tokens of its name, among the `runs` that are the declaration.
    pub(super) fn of(tokens: &Tokens, runs: &[Range<usize>], name: Range<usize>) -> Self {
        let hasher = FixedState::default();
        let spelled = (name.len() == 1).then(|| tokens.text(name.start));
        let (mut content, mut features, mut recent) = (Self::default(), Vec::new(), [0; 3]);
        for index in runs.iter().cloned().flatten().filter(|&index| !tokens.is_spare_comma(index)) {
            let text = tokens.text(index);
            let is_name = name.contains(&index) || Some(text) == spelled;
            recent = [recent[1], recent[2], if is_name { 1 } else { hasher.hash_one(text) }];
            content.hash = hasher.hash_one((content.hash, recent[2]));
            content.size += 1 + if is_name { 0 } else { text.len() as u32 / 16 };
            features.push(hasher.hash_one(recent) as u16);
            features.extend((tokens.list[index].is_word && !is_name).then_some(recent[2] as u16));
        }
        features.sort_unstable();
        features.dedup();
        Self { sketch: features[..features.len().min(SKETCH)].to_vec(), ..content }
    }

    /// The percentage of their features that the two share (Dice's coefficient). Only equal
    /// contents reach 100.
    pub(super) fn similarity(&self, other: &Self) -> u8 {
        if self.hash == other.hash {
            return 100;
        }
        // Past the end of a full sketch, nothing is known of its features.
        let end = |sketch: &[u16]| sketch.get(SKETCH - 1).copied().unwrap_or(u16::MAX);
        let known = end(&self.sketch).min(end(&other.sketch));
        let [mut a, mut b] = [&self.sketch, &other.sketch].map(|all| &all[..all.partition_point(|&at| at <= known)]);
        let (total, mut shared) = (a.len() + b.len(), 0);
        while let (Some(x), Some(y)) = (a.first(), b.first()) {
            let order = x.cmp(y);
            shared += usize::from(order == Ordering::Equal);
            (a, b) = (&a[usize::from(order.is_le())..], &b[usize::from(order.is_ge())..]);
        }
        (200 * shared / total.max(1)).min(99) as u8
    }
}
