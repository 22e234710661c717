//! Matches, and the work that finding them may take.

use std::ops::Range;

use rkyv::{Archive, Deserialize, Serialize};

use crate::cancel;

/// Steps for one text: these, and `STEPS_PER_BYTE` for each of its bytes.
const STEPS: u64 = 20_000_000;
const STEPS_PER_BYTE: u64 = 200;
/// What each range of a match is charged, which bounds the memory that matches take.
const STEPS_PER_RANGE: u64 = 16;

/// A place where a pattern or a query matches.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Match {
    /// Its bytes.
    pub range: Range<u32>,
    /// Which of a query's patterns it is of, counted from 0.
    pub pattern: u32,
    /// In the order in which the pattern first names them. One that a query left out is absent.
    pub captures: Vec<Capture>,
}

/// What a metavariable or a capture stands for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Capture {
    /// Without its `$` or `@`.
    pub name: String,
    /// The bytes of each node or token. A sequence's commas and semicolons are not among them.
    pub ranges: Vec<Range<u32>>,
    /// For a query, the [`kind_id`](crate::Element::kind_id) at each range, which tells a node from an only child.
    /// It is empty for a pattern, and in a server's answer.
    pub kind_ids: Vec<u32>,
}

/// A match as it is found and stored. A capture is the index of its name, its kind (0 in a pattern), its start
/// and its end.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Archive, Serialize, Deserialize)]
pub(super) struct Hit {
    pub(super) range: Range<u32>,
    pub(super) pattern: u32,
    pub(super) captures: Vec<[u32; 4]>,
}

/// The work limit was passed near this offset.
pub(super) struct Spent(pub(super) u32);

pub(super) struct Budget {
    allowed: u64,
    left: u64,
    /// The offset of what is being matched.
    pub(super) at: u32,
}

impl Budget {
    pub(super) fn steps_for(bytes: u32) -> u64 {
        STEPS + STEPS_PER_BYTE * u64::from(bytes)
    }

    pub(super) fn new(steps: u64) -> Self {
        Self { allowed: steps, left: steps, at: 0 }
    }

    pub(super) fn spent(&self) -> u64 {
        self.allowed - self.left
    }

    #[inline]
    pub(super) fn spend(&mut self, steps: usize) -> Result<(), Spent> {
        let before = self.left;
        self.left = before.checked_sub(steps as u64).ok_or(Spent(self.at))?;
        if (before ^ self.left) >> 16 != 0 {
            cancel::checkpoint();
        }
        Ok(())
    }

    pub(super) fn keep(&mut self, hit: &Hit) -> Result<(), Spent> {
        self.spend((hit.captures.len() + 2) * STEPS_PER_RANGE as usize)
    }
}
