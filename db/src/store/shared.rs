//! What a store's threads share, and how it follows the manifest. Knows no byte format.
//!
//! Locks are taken in this order: the collector's, `committing`, the manifest's, the names', `refreshing`,
//! `state`. A read takes no lock on disk, unless the manifest is lost.

use std::collections::VecDeque;
use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Arc, Weak};
use std::time::Instant;

use parking_lot::{Mutex, RwLock};

use super::commit::{Memtable, Throttle};
use super::folder::{Folder, Lock, SHORT_WAIT};
use super::key::References;
use super::manifest::{self, Manifest, Time, pack_name};
use super::names::Names;
use super::output::Output;
use super::pack::Context;
use super::report::DamagedPlace;
use super::signal::Signal;
use super::tuning::{DEFAULT_BUDGET, POLL_DELAY, Tuning, pack_bytes};
use super::usage::Uses;
use super::view::View;

/// See [`Store::pin`](super::Store::pin).
#[derive(Clone, Default)]
pub(crate) struct Pin(Arc<()>);

#[derive(Default)]
pub(super) struct State {
    pub(super) active: Memtable,
    /// The memtable that is being committed, or whose commit failed.
    pub(super) frozen: Option<Arc<Memtable>>,
    pub(super) view: Arc<View>,
    /// The last view of each epoch that has ended, oldest first, with the pins taken during it. Writes
    /// made under those pins may refer to records that only these views still have.
    pub(super) retired: VecDeque<(Weak<()>, Arc<View>)>,
    pub(super) pin: Pin,
    /// Stands for the view's epoch, and is unique among all stores of this process.
    pub(super) epoch: u64,
}

pub(super) struct Shared {
    /// The store's folder as the user knows it.
    pub(super) path: PathBuf,
    pub(super) folder: Folder,
    pub(super) tuning: Tuning,
    pub(super) context: Arc<Context>,
    pub(super) state: RwLock<State>,
    pub(super) names: Names,
    pub(super) uses: Uses,
    pub(super) throttle: Throttle,
    pub(super) committing: Mutex<()>,
    refreshing: Mutex<()>,
    pub(super) commit_due: Signal,
    pub(super) maintenance_due: Signal,
    /// A budget that holds for this process alone.
    pub(super) own_budget: Option<u64>,
    pub(super) opened: (Instant, Time),
    /// When the manifest was last looked at, in nanoseconds since opening.
    polled: AtomicU64,
    /// The count of flaws found at which the manifest last had them all.
    flaws_saved: AtomicU64,
    /// A process that writes nothing never evicts.
    pub(super) has_written: AtomicBool,
    pub(super) collections: AtomicU64,
    /// The kinds of notice that have been given.
    notices: Mutex<Vec<&'static str>>,
}

impl Shared {
    pub(super) fn new(path: PathBuf, folder: Folder, references: References, tuning: Tuning) -> Self {
        Self {
            path,
            folder,
            context: Context::new(references, tuning.block_cache_bytes, tuning.filter_bytes),
            tuning,
            state: RwLock::default(),
            names: Names::default(),
            uses: Uses::default(),
            throttle: Throttle::default(),
            committing: Mutex::default(),
            refreshing: Mutex::default(),
            commit_due: Signal::default(),
            maintenance_due: Signal::default(),
            own_budget: None,
            opened: (Instant::now(), manifest::now()),
            polled: AtomicU64::new(0),
            flaws_saved: AtomicU64::new(0),
            has_written: AtomicBool::new(false),
            collections: AtomicU64::new(0),
            notices: Mutex::default(),
        }
    }

    /// Reads the manifest, or writes one if there is none that can be read.
    pub(super) fn load(&self) -> io::Result<()> {
        if Manifest::read(&self.folder)?.1.is_none() {
            let lock = self.lock();
            if Manifest::read(&self.folder)?.1.is_none() {
                let manifest = self.recover_manifest()?;
                // A store that cannot be written is recovered again by each process.
                let _ = lock.and_then(|_lock| manifest.write(&self.folder, &self.tuning));
            }
        }
        self.reload().map(drop)
    }

    fn recover_manifest(&self) -> io::Result<Manifest> {
        let manifest = Manifest::recover(&self.folder)?;
        if manifest.is_damaged {
            self.warn_of_damage(format_args!("{} cannot be read", self.folder.path.join(manifest::FILE).display()));
        }
        Ok(manifest)
    }

    pub(super) fn view(&self) -> Arc<View> {
        self.state.read().view.clone()
    }

    /// The view of the manifest that is on disk now.
    pub(super) fn refresh(&self) -> io::Result<Arc<View>> {
        let view = self.view();
        if view.is_current(&self.folder) { Ok(view) } else { self.reload() }
    }

    /// Refreshes the view, unless that was done a moment ago. On failure the old one still serves.
    pub(super) fn poll(&self) {
        let now = self.opened.0.elapsed().as_nanos() as u64;
        if now.saturating_sub(self.polled.load(Relaxed)) >= POLL_DELAY.as_nanos() as u64 && self.refresh().is_ok() {
            self.polled.store(now, Relaxed);
        }
    }

    fn reload(&self) -> io::Result<Arc<View>> {
        static NEXT_EPOCH: AtomicU64 = AtomicU64::new(1);
        let _alone = self.refreshing.lock();
        let old = self.view();
        let new = loop {
            let (file, manifest) = Manifest::read(&self.folder)?;
            let manifest = manifest.map_or_else(|| self.recover_manifest(), Ok)?;
            let new = old.next(&self.folder, &self.context, file, manifest)?;
            // A pack is deleted only after the manifest has dropped it.
            if !new.packs.iter().any(|pack| pack.is_missing()) || new.is_current(&self.folder) {
                break Arc::new(new);
            }
        };
        // Finds out at once what a missing or truncated pack has lost.
        new.packs.iter().for_each(|pack| _ = pack.footer());
        let state = &mut *self.state.write();
        if state.epoch != 0 && new.manifest.epoch != old.manifest.epoch {
            state.retired.push_back((Arc::downgrade(&std::mem::take(&mut state.pin).0), old.clone()));
        }
        if state.epoch == 0 || new.manifest.epoch != old.manifest.epoch {
            state.epoch = NEXT_EPOCH.fetch_add(1, Relaxed);
        }
        state.view = new.clone();
        Ok(new)
    }

    pub(super) fn lock(&self) -> io::Result<Lock> {
        self.folder.lock(manifest::LOCK, SHORT_WAIT)
    }

    /// Changes the manifest, and deletes the packs that the change has dropped.
    pub(super) fn update<T>(
        &self,
        _lock: &Lock,
        change: impl FnOnce(&View, &mut Manifest) -> io::Result<T>,
    ) -> io::Result<T> {
        let view = self.refresh()?;
        let mut manifest = view.manifest.clone();
        let result = change(&view, &mut manifest)?;
        if manifest != view.manifest {
            manifest.packs.sort_by_key(|pack| pack.written);
            manifest.write(&self.folder, &self.tuning)?;
            let new = self.reload()?;
            for dropped in view.packs.iter().filter(|pack| new.pack(pack.id).is_none()) {
                self.folder.remove(&pack_name(dropped.id));
                self.tuning.step("pack deleted")?;
            }
        }
        Ok(result)
    }

    pub(super) fn budget(&self, view: &View) -> u64 {
        self.own_budget.or(view.manifest.budget).unwrap_or(DEFAULT_BUDGET)
    }

    pub(super) fn full_pack_bytes(&self, view: &View) -> u64 {
        pack_bytes(self.budget(view), view.pack_bytes())
    }

    pub(super) fn output(&self, pack_bytes: u64) -> Output<'_> {
        Output::new(&self.folder, self.context.references, pack_bytes, &self.tuning)
    }

    pub(super) fn has_unsaved_damage(&self) -> bool {
        self.context.flaws_found.load(SeqCst) != self.flaws_saved.load(SeqCst)
    }

    /// Tells the other processes of the damaged blocks that this one has found.
    pub(super) fn save_damage(&self) -> io::Result<()> {
        if !self.has_unsaved_damage() {
            return Ok(());
        }
        let found = self.context.flaws_found.load(SeqCst);
        self.damaged_places(&self.view()).first().inspect(|place| self.warn_of_damage(place));
        self.update(&self.lock()?, |view, manifest| {
            manifest.packs.iter_mut().zip(&view.packs).for_each(|(info, pack)| info.flaws = pack.flaws());
            manifest.is_damaged |= view.packs.iter().any(|pack| pack.has_flaws());
            Ok(())
        })?;
        self.flaws_saved.fetch_max(found, SeqCst);
        Ok(())
    }

    pub(super) fn damaged_places(&self, view: &View) -> Vec<DamagedPlace> {
        let places = view.packs.iter().flat_map(|pack| {
            let what = if pack.is_missing() { "the file is missing" } else { "a block is damaged or cut off" };
            let file = self.folder.path.join(pack_name(pack.id));
            pack.flaws().into_iter().map(move |offset| DamagedPlace { file: file.clone(), offset, what })
        });
        places.collect()
    }

    fn warn_of_damage(&self, place: impl std::fmt::Display) {
        self.warn_once("damage", format_args!("the store is damaged: {place}; `parsedb store gc` clears that away"));
    }

    pub(super) fn warn_once(&self, kind: &'static str, message: std::fmt::Arguments) {
        let mut notices = self.notices.lock();
        if !notices.contains(&kind) {
            notices.push(kind);
            tracing::warn!("{message}");
        }
    }
}
