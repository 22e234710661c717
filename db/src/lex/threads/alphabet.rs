//! Sorts all characters into classes that no set tells apart.

use foldhash::HashMap;

use super::nfa::Set;

/// The most tests of a stretch of characters against a set.
const MAX_WORK: usize = 50_000_000;

pub(super) struct Alphabet {
    /// Where each stretch of code points starts, and its class. One starts right after ASCII.
    pub(super) stretches: Vec<(u32, u32)>,
    pub(super) count: usize,
    /// The classes in each set.
    pub(super) members: Vec<Vec<u32>>,
}

impl Alphabet {
    pub(super) fn new<'s>(sets: impl IntoIterator<Item = &'s Set> + Copy) -> Option<Self> {
        let ends = sets.into_iter().flatten().flat_map(|&[first, last]| [first, last + 1]);
        let mut starts: Vec<u32> = ends.chain([0, 0x80]).filter(|&start| start <= char::MAX.into()).collect();
        starts.sort_unstable();
        starts.dedup();
        let within = |set: &'s Set| {
            let index = |point| starts.partition_point(|&start| start < point);
            set.iter().flat_map(move |&[first, last]| index(first)..index(last + 1))
        };
        let (mut classes, mut next, mut work) = (vec![0u32; starts.len()], 1, 0);
        for set in sets {
            let (mut split, first) = (HashMap::default(), next);
            for stretch in within(set) {
                let fresh = first + split.len() as u32;
                (classes[stretch], work) = (*split.entry(classes[stretch]).or_insert(fresh), work + 1);
            }
            next += split.len() as u32;
            if work > MAX_WORK {
                return None;
            }
        }
        let mut numbers = HashMap::default();
        for class in &mut classes {
            let fresh = numbers.len() as u32;
            *class = *numbers.entry(*class).or_insert(fresh);
        }
        let members = sets.into_iter().map(|set| {
            let mut members: Vec<u32> = within(set).map(|stretch| classes[stretch]).collect();
            members.sort_unstable();
            members.dedup();
            members
        });
        let members = members.collect();
        Some(Self { members, count: numbers.len(), stretches: starts.into_iter().zip(classes).collect() })
    }

    /// The index of the stretch that has a code point.
    pub(super) fn stretch(&self, point: u32) -> usize {
        self.stretches.partition_point(|(start, _)| *start <= point) - 1
    }
}
