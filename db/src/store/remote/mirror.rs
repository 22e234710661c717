//! The remote's packs as of one listing, each with its filter in memory. Knows nothing of uploads.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Instant;

use super::Tier;
use super::link::Direction;
use super::object::{Object, RemoteSource, Spool};
use crate::store::pack::{Context, Pack};
use crate::store::view::View;

/// Only the newest packs are used: up to this many, and as many as have room for their filters.
const MAX_PACKS: usize = 256;
/// One batch of requests fetches about this much at most.
const BATCH_BYTES: u64 = 16 << 20;
/// Once this much has been fetched, the next listing starts an empty spool.
const MAX_SPOOL_BYTES: u64 = 1 << 30;

pub(super) struct Mirror {
    pub(super) view: View,
    pub(super) objects: Vec<Object>,
    pub(super) listed: Instant,
    pub(super) spool: Arc<Spool>,
    pub(super) context: Arc<Context>,
}

impl Mirror {
    /// Whether it should be replaced without delay.
    pub(super) fn is_spent(&self) -> bool {
        self.spool.has_gaps.load(SeqCst) || self.spool.fetched_bytes.load(SeqCst) > MAX_SPOOL_BYTES
    }
}

impl Tier {
    /// Lists the remote, and opens the packs that `old` does not have open.
    pub(super) fn list(&self, old: Option<&Mirror>) -> Option<Mirror> {
        let old = old.filter(|old| !old.is_spent());
        let (mut names, spool) = self.link.request(Direction::Down, 0, |remote, timeout| {
            let spool =
                old.map_or_else(|| self.scratch().map(Spool::new).map(Arc::new), |old| Ok(old.spool.clone()))?;
            Ok((remote.list(&self.folder, timeout)?, spool))
        })?;
        let context =
            old.map_or_else(|| Context::new(|_, _, _| {}, 2 << 20, self.filter_bytes), |old| old.context.clone());
        names.sort_unstable_by(|a, b| b.cmp(a));
        let mut filter_bytes = 0;
        let has_room = |object: &Object| {
            filter_bytes += if object.tail_start > 0 { object.bytes - object.tail_start } else { object.bytes / 32 };
            filter_bytes <= self.filter_bytes as u64
        };
        let objects = names.iter().filter_map(|(name, bytes)| Object::parse(&self.folder, name, *bytes));
        let objects: Vec<Object> = objects.take(MAX_PACKS).take_while(has_room).collect();

        let known = |object: &Object| old.and_then(|old| old.view.pack(object.id)).cloned();
        let mut packs: Vec<Arc<Pack>> = objects.iter().filter_map(known).collect();
        let is_new = |object: &&Object| old.is_none_or(|old| old.objects.iter().all(|own| own.id != object.id));
        let new: Vec<Object> = objects.iter().filter(is_new).cloned().collect();
        packs.extend(self.open(&new, &spool, &context)?.into_iter().map(Arc::new));
        packs.reverse();
        Some(Mirror { view: View::of(packs), objects, listed: Instant::now(), spool, context })
    }

    /// Fetches the tails. Packs that are damaged, or have been deleted since the listing, are left out.
    pub(super) fn open(&self, objects: &[Object], spool: &Arc<Spool>, context: &Arc<Context>) -> Option<Vec<Pack>> {
        let (mut packs, mut rest) = (Vec::new(), objects.iter().peekable());
        while rest.peek().is_some() {
            let (mut batch, mut bytes) = (Vec::new(), 0);
            while let Some(object) = rest.next_if(|_| bytes < BATCH_BYTES) {
                bytes += object.bytes - object.tail_start;
                batch.push(object);
            }
            let parts: Vec<_> = batch.iter().map(|object| (&*object.path, object.tail())).collect();
            self.link.request(Direction::Down, bytes, |remote, timeout| {
                for (&object, tail) in batch.iter().zip(remote.read(&parts, timeout)?) {
                    let Some(tail) = tail else { continue };
                    let source = RemoteSource::new(object.clone(), &tail, self.link.clone(), spool.clone())?;
                    packs.push(Pack::new(object.id, Some(Box::new(source)), object.bytes, context.clone()));
                }
                Ok(())
            })?;
        }
        let count = packs.len();
        packs.retain(Pack::preload_filter);
        if packs.len() < count {
            self.link.warn_of_damage();
        }
        Some(packs)
    }
}
