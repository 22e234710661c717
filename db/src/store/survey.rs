//! One pass over the records that cannot be recomputed. Knows nothing of what they refer to.

use super::block::{Kind, Location};
use super::engine::Engine;
use super::scan::{Found, Scan, end_of};
use super::{Class, Key};

/// A Data or Root record. One that was put twice may be shown twice.
pub(crate) struct Surveyed<'a> {
    pub(crate) class: Class,
    pub(crate) key: Key,
    pub(crate) value: &'a [u8],
    /// Its share of its block on disk. `None` if the disk has refused it so far, in which case it
    /// will outlive any collection.
    pub(crate) disk_bytes: Option<u64>,
}

pub(super) fn survey(engine: &Engine, mut visit: impl FnMut(Surveyed)) {
    let mut generation = engine.generation.lock();
    let _ = engine.commit(&mut generation);
    let log = generation.view.log.clone();
    let pending = [Class::Data, Class::Root].map(|class| (class, engine.queued(class)));
    drop(generation);

    for found in Scan::new(&log.segments, Location(0), end_of(&log.lengths())) {
        match found {
            Found::Block(at, header, block) if !log.damage.covers(at) => {
                let Kind::Records(class @ (Class::Data | Class::Root)) = header.kind else { continue };
                let weight = |value: &[u8]| (size_of::<Key>() + value.len()) as u64;
                let total: u64 = block.values().map(|value| weight(&value)).sum();
                for (&key, value) in block.keys.iter().zip(block.values()) {
                    let disk_bytes = Some((weight(&value) * header.frame_bytes()).div_ceil(total));
                    visit(Surveyed { class, key, value: &value, disk_bytes });
                }
            }
            Found::Damage(range, what) => log.note_damage(range, what),
            Found::Block(..) | Found::Torn(_) => {}
        }
    }
    for (class, records) in pending {
        records.iter().for_each(|(key, value)| visit(Surveyed { class, key: *key, value, disk_bytes: None }));
    }
}
