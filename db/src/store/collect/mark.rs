//! Marks the records of some packs that are to be kept, with all that they refer to. Knows nothing of
//! why they are.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::store::key::{Class, Prefix, References};
use crate::store::output::Output;
use crate::store::pack::Pack;
use crate::store::pack::block::{Block, MAX_RECORDS};
use crate::store::pack::index::{BYTES_PER_RECORD, Probe};

/// A pack's position among the victims, and an offset in it.
type BlockId = (usize, u64);
/// One bit for each record of a block.
type Bits = [u64; MAX_RECORDS / 64];

#[derive(Clone, Copy)]
struct Place {
    block: BlockId,
    position: usize,
    class: Class,
    bytes: u64,
}

impl Place {
    fn is_in(self, bits: &Bits) -> bool {
        bits[self.position / 64] >> (self.position % 64) & 1 == 1
    }

    fn flip(self, bits: &mut Bits) {
        bits[self.position / 64] ^= 1 << (self.position % 64);
    }
}

/// A record on the path from the one that was asked for.
struct Visit {
    prefix: Prefix,
    place: Place,
    /// The children that are still to be visited, last first.
    children: Vec<Prefix>,
    is_whole: bool,
}

pub(crate) struct Marker {
    references: References,
    victims: Vec<Arc<Pack>>,
    /// What these hold is taken to be whole, and is not marked.
    pub(super) survivors: Vec<Arc<Pack>>,
    /// Records that count as whole although the store may lack them.
    pub(crate) given: Vec<Prefix>,
    marked: HashMap<BlockId, Bits>,
    /// The part of `marked` that has not been copied yet.
    uncopied: BTreeMap<BlockId, (Class, Bits)>,
    /// Records that lack something beneath them.
    pub(super) partial: HashSet<Prefix>,
    /// About what the marked records take on disk.
    pub(super) bytes: u64,
    pub(super) roots: u64,
}

impl Marker {
    pub(crate) fn new(references: References, victims: Vec<Arc<Pack>>, survivors: Vec<Arc<Pack>>) -> Self {
        let (given, marked, uncopied, partial) = Default::default();
        Self { references, victims, survivors, given, marked, uncopied, partial, bytes: 0, roots: 0 }
    }

    /// Whether the victims hold the only copies of a record.
    pub(super) fn is_at_risk(&self, prefix: Prefix) -> bool {
        let probe = Probe::new(prefix);
        let has = |packs: &[Arc<Pack>]| packs.iter().any(|pack| pack.find(&probe).is_some());
        has(&self.victims) && !has(&self.survivors)
    }

    /// The first intact copy among the victims.
    fn read(&self, probe: &Probe) -> Option<(Place, Arc<Block>)> {
        self.victims.iter().enumerate().find_map(|(number, pack)| {
            let slot = pack.find(probe)?;
            let block = pack.block(slot.offset())?;
            let position = block.position(probe.prefix)?;
            let bytes = block.disk_share(position) + BYTES_PER_RECORD;
            Some((Place { block: (number, slot.offset()), position, class: slot.class(), bytes }, block))
        })
    }

    /// Starts on a record, or else says at once whether it is whole.
    fn enter(&mut self, prefix: Prefix) -> Result<Visit, bool> {
        let probe = Probe::new(prefix);
        if self.survivors.iter().any(|pack| pack.find(&probe).is_some()) {
            return Err(true);
        }
        let (place, block) = self.read(&probe).ok_or_else(|| self.given.contains(&prefix))?;
        if self.marked.get(&place.block).is_some_and(|bits| place.is_in(bits)) {
            return Err(true);
        }
        // It counts as partial until its children are done, so not even a cycle could hold the walk up.
        if !self.partial.insert(prefix) {
            return Err(false);
        }
        let mut children = Vec::new();
        if place.class != Class::Derived {
            (self.references)(place.class, block.value(place.position), &mut |key| children.push(key.prefix()));
        }
        children.reverse();
        Ok(Visit { prefix, place, children, is_whole: true })
    }

    /// Marks or unmarks.
    fn flip(&mut self, place: Place) {
        let bits = self.marked.entry(place.block).or_default();
        place.flip(bits);
        let sign = if place.is_in(bits) { 1 } else { -1 };
        place.flip(&mut self.uncopied.entry(place.block).or_insert((place.class, Bits::default())).1);
        self.bytes = self.bytes.saturating_add_signed(sign * place.bytes as i64);
        self.roots = self.roots.saturating_add_signed(sign * i64::from(place.class == Class::Root));
    }

    /// Marks what is whole of a record and all beneath it, and returns whether the record itself is. It
    /// gives up once the marked bytes pass `limit`.
    fn walk(&mut self, top: Prefix, limit: u64, on_mark: &mut impl FnMut(Place)) -> bool {
        let mut path = match self.enter(top) {
            Ok(visit) => vec![visit],
            Err(is_whole) => return is_whole,
        };
        let mut is_whole = true;
        while let Some(mut visit) = path.pop() {
            visit.is_whole &= is_whole;
            if self.bytes > limit {
                self.partial.remove(&visit.prefix);
                is_whole = false;
            } else if let Some(child) = visit.children.pop() {
                path.push(visit);
                is_whole = self.enter(child).map(|child| path.push(child)).err().unwrap_or(true);
            } else {
                is_whole = visit.is_whole;
                if is_whole {
                    self.partial.remove(&visit.prefix);
                    self.flip(visit.place);
                    on_mark(visit.place);
                }
            }
        }
        is_whole
    }

    /// Keeps a record and all beneath it, and returns whether it is whole. Of a damaged text only the
    /// whole pieces are kept, because a text is saved only down to the nodes that the store has.
    pub(crate) fn keep(&mut self, prefix: Prefix) -> bool {
        self.walk(prefix, u64::MAX, &mut |_| {})
    }

    /// Like `keep`, but a version that lacks only its grammar stays too.
    pub(super) fn keep_named(&mut self, prefix: Prefix) {
        if self.keep(prefix) {
            return;
        }
        self.partial.remove(&prefix);
        if let Ok(visit) = self.enter(prefix)
            && visit.place.class == Class::Root
            && visit.children.first().is_some_and(|&text| self.keep(text))
        {
            self.flip(visit.place);
        }
    }

    /// Keeps a record if it is whole and the marked bytes stay within `limit`. Returns false if it did
    /// not fit.
    pub(super) fn keep_within(&mut self, prefix: Prefix, limit: u64) -> bool {
        let mut added = Vec::new();
        let is_whole = self.walk(prefix, limit, &mut |place| added.push(place));
        let fits = self.bytes <= limit;
        if !(is_whole && fits) {
            added.into_iter().for_each(|place| self.flip(place));
        }
        fits
    }

    /// Copies what has been marked since the last copy, in its order. `before_pack` is told the position
    /// of the victim that the next records come from.
    pub(super) fn copy(
        &mut self,
        output: &mut Output,
        mut before_pack: impl FnMut(usize, &mut Output),
    ) -> io::Result<()> {
        for ((number, offset), (class, bits)) in std::mem::take(&mut self.uncopied) {
            if bits == Bits::default() {
                continue;
            }
            let block = self.victims[number].read_block(offset);
            let block = block.ok_or_else(|| io::Error::other("a block that was intact a moment ago cannot be read"))?;
            before_pack(number, output);
            for (position, (key, value)) in block.records().enumerate() {
                if (Place { block: (number, offset), position, class, bytes: 0 }).is_in(&bits) {
                    output.push(class, key, value)?;
                }
            }
        }
        Ok(())
    }
}
