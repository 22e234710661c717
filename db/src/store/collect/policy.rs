//! Which packs are evicted first. Changes nothing but the usage database.
//!
//! A pack is as cold as the median last use of its Root and Derived records, and the coldest go first.
//! On its own that would evict, in a scan larger than the budget, just what the next scan is about to
//! read. So a sample of the evicted keys is kept as *ghosts*. A new pack that mostly restores ghosts
//! is ranked by their old time, not by its own, as in LIRS: what a scan had to compute again is the
//! first to go again, and the rest of the scan stays. Once such records come back sooner than the
//! store's others are used, their time is the later one, and they stay instead.

use foldhash::HashMap;

use crate::store::key::{Class, Prefix};
use crate::store::manifest::Time;
use crate::store::pack::Pack;
use crate::store::usage::{Ghost, Usage};
use crate::store::view::View;

/// Ghosts are kept for about this many storefuls of evicted records.
const GHOST_STORES: u64 = 4;

/// What the policy knows of a pack.
pub(super) struct Standing {
    /// When its unused records count as last used.
    pub(super) rank: Time,
    /// When half of its records had last been used.
    pub(super) warmth: Time,
    /// The records that have been used, with the times, latest first.
    pub(super) used: Vec<(Time, Prefix)>,
}

pub(super) struct Plan {
    /// In the view's order.
    pub(super) standings: Vec<Standing>,
    /// The positions of the packs to evict, coldest first.
    pub(super) victims: Vec<usize>,
}

/// Chooses packs of at least `bytes`. The newest, up to `spared` bytes, come last whatever their rank:
/// whoever wrote them is likely to ask for them in a moment.
pub(super) fn plan(view: &View, usage: Option<&Usage>, bytes: u64, spared: u64) -> sled::Result<Plan> {
    let records: u64 = view.packs.iter().flat_map(|pack| pack.footer().records).sum();
    let samples = (view.pack_bytes() >> 12).clamp(256, 2048);
    // A key is in the sample if its first 64 bits are at most this.
    let last_sampled = (u64::MAX / records.max(1)).saturating_mul(samples);

    let mut used = vec![Vec::new(); view.packs.len()];
    let mut ghosts = HashMap::default();
    if let Some(usage) = usage {
        ghosts = usage.ghosts((2 * samples * GHOST_STORES) as usize)?;
        usage.retain(|prefix, time| {
            let found = view.locate(prefix).map(|(position, _)| position);
            found.inspect(|&position| used[position].push((time, prefix))).is_some()
        })?;
    }
    let standings: Vec<Standing> = (view.packs.iter().zip(&view.manifest.packs).zip(used))
        .map(|((pack, info), used)| {
            let rank = info.rank.or_else(|| ghost_time(pack, &ghosts, last_sampled)).unwrap_or(info.written);
            standing(pack, rank, used)
        })
        .collect();

    let mut newer = 0;
    let mut order: Vec<(bool, Time, usize)> = (0..view.packs.len())
        .rev()
        .map(|position| {
            newer += view.packs[position].bytes();
            (newer <= spared || position + 1 == view.packs.len(), standings[position].warmth, position)
        })
        .collect();
    order.sort_unstable();
    let (mut victims, mut chosen) = (Vec::new(), 0);
    for (.., position) in order {
        if chosen < bytes {
            chosen += view.packs[position].bytes();
            victims.push(position);
        }
    }

    // Ghosts are sampled twice as densely, so that a change in the number of records loses no match.
    let ghosts_of = |&position: &usize| {
        let time = standings[position].warmth.max(view.manifest.packs[position].written);
        view.packs[position].slots(last_sampled.saturating_mul(2)).into_iter().map(move |slot| (slot.prefix(), time))
    };
    if let Some(usage) = usage.filter(|_| victims.len() < view.packs.len()) {
        usage.add_ghosts(&victims.iter().flat_map(ghosts_of).collect::<Vec<Ghost>>())?;
    }
    Ok(Plan { standings, victims })
}

/// The median time of the ghosts that a pack restores, if they are most of it.
fn ghost_time(pack: &Pack, ghosts: &HashMap<Prefix, Time>, last_sampled: u64) -> Option<Time> {
    let sample = pack.slots(last_sampled);
    let mut times: Vec<Time> = sample.iter().filter_map(|slot| ghosts.get(&slot.prefix())).copied().collect();
    times.sort_unstable();
    (2 * times.len() > sample.len()).then(|| times[times.len() / 2])
}

fn standing(pack: &Pack, rank: Time, mut used: Vec<(Time, Prefix)>) -> Standing {
    used.sort_unstable_by(|a, b| b.cmp(a));
    let records = pack.footer().records;
    let median = (records[Class::Root as usize] + records[Class::Derived as usize]) / 2;
    Standing { rank, warmth: used.get(median as usize).map_or(rank, |&(time, _)| time.max(rank)), used }
}
