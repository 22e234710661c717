//! The names in scope at one place.

use foldhash::{HashMap, HashMapExt};

use super::mention::Mention;
use crate::derive::At;

/// The sort of a name whose scope has closed. Its bit is in no set of sorts.
const UNKNOWN: u8 = 8;

/// A token, and the sort that its name has.
pub(super) type Conflict = (At, u8);

pub(super) struct Scopes {
    sorts: HashMap<u64, u8>,
    /// What the declarations in the open scopes hide.
    hidden: Vec<(u64, u8)>,
    /// For each open scope, how many names were hidden before it.
    open: Vec<usize>,
}

impl Scopes {
    /// With room for the names of an ordinary file.
    pub(super) fn new() -> Self {
        Self { sorts: HashMap::with_capacity(200), hidden: Vec::with_capacity(64), open: Vec::with_capacity(32) }
    }

    /// Follows a declaration or a scope's edge.
    #[inline(always)]
    pub(super) fn follow(&mut self, mention: &Mention) {
        match *mention {
            Mention::Declare { name, sort } => {
                let before = self.sorts.insert(name, sort).unwrap_or(UNKNOWN);
                if before != sort && !self.open.is_empty() {
                    self.hidden.push((name, before));
                }
            }
            Mention::Open => self.open.push(self.hidden.len()),
            Mention::Close => self.close(),
            _ => {}
        }
    }

    fn close(&mut self) {
        let before = self.open.pop().unwrap_or(0);
        for (name, sort) in self.hidden.drain(before..).rev() {
            self.sorts.insert(name, sort);
        }
    }

    /// The uses among a unit's mentions that take a name for what it is not. The units inside it
    /// are passed over, and the scopes are left as they were.
    pub(super) fn conflicts(&mut self, mentions: &[Mention], base: At) -> Vec<Conflict> {
        let (mut conflicts, mut index, depth) = (Vec::new(), 0, self.open.len());
        self.follow(&Mention::Open);
        while let Some(mention) = mentions.get(index) {
            index += 1;
            match *mention {
                Mention::Use { name, at, others } => {
                    if let Some(&sort) = self.sorts.get(&name).filter(|&&sort| u32::from(others) >> sort & 1 != 0) {
                        conflicts.push((base + at, sort));
                    }
                }
                Mention::Unit(unit) => index += unit.len as usize,
                _ => self.follow(mention),
            }
        }
        while self.open.len() > depth {
            self.close();
        }
        conflicts
    }
}
