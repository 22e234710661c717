//! How many documents, and how much text, a workspace may have open. It knows no name.

use crate::Error;

/// Documents and bytes, in that order.
type Amount = [u64; 2];

const WHAT: [&str; 2] = ["open documents", "the bytes of open documents"];

pub(super) struct Quota {
    pub(super) most: Amount,
    used: Amount,
}

impl Quota {
    pub(super) const UNLIMITED: Self = Self { most: [u64::MAX; 2], used: [0; 2] };

    /// The use after one document's length has changed. A document that is not open has `None`.
    fn after(&self, [old, new]: [Option<u64>; 2]) -> Amount {
        let [old, new] = [old, new].map(|length| length.map_or([0; 2], |length| [1, length]));
        [0, 1].map(|nth| self.used[nth].saturating_sub(old[nth]).saturating_add(new[nth]))
    }

    /// Refuses a change that would grow past a limit.
    pub(super) fn check(&self, change: [Option<u64>; 2]) -> Result<(), Error> {
        let after = self.after(change);
        match (0..2).find(|&nth| after[nth] > self.most[nth].max(self.used[nth])) {
            Some(nth) => Err(Error::Limit(format!(
                "the limit on {} is {}, and this would make it {}; close a document first",
                WHAT[nth], self.most[nth], after[nth]
            ))),
            None => Ok(()),
        }
    }

    pub(super) fn apply(&mut self, change: [Option<u64>; 2]) {
        self.used = self.after(change);
    }
}
