//! The editor's folders: it keeps their index fresh on a thread of its own, and publishes the syntax errors
//! of the files that are not open.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use parsedb_db::Version;
use parsedb_db::project::{Location, Project};
use serde_json::{Value, json};

use crate::answers::{self, Client};
use crate::transport::Outbox;
use crate::uris;

/// Without word from the editor, the disk is looked at this often, or as often as takes a hundredth of the time.
const REST: Duration = Duration::from_secs(2);
const MAX_BROKEN_FILES: usize = 1000;
const PROGRESS: &str = "parsedb/index";

pub(crate) struct Folders {
    project: Project,
    client: Client,
    /// The open files' URIs as the editor spells them, and their versions where they can be parsed.
    open: Mutex<HashMap<PathBuf, (String, Option<Version>)>>,
}

impl Folders {
    pub(crate) fn new(project: Project, client: Client) -> Arc<Self> {
        Arc::new(Self { project, client, open: Mutex::default() })
    }

    fn open(&self) -> MutexGuard<'_, HashMap<PathBuf, (String, Option<Version>)>> {
        self.open.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// It only takes note, so that a keystroke never waits for the project.
    pub(crate) fn changed(&self, uri: &str, version: Option<Version>) {
        self.open().insert(uris::path(uri), (uri.into(), version));
    }

    pub(crate) fn closed(&self, uri: &str) {
        self.open().remove(&uris::path(uri));
    }

    pub(crate) fn expect_changes(&self) {
        self.project.expect_changes();
    }

    pub(crate) fn change_folders(&self, added: Vec<PathBuf>, removed: &[PathBuf]) {
        self.project.change_folders(added, removed);
    }

    /// The project, with the texts that are open now.
    pub(crate) fn project(&self) -> &Project {
        let open = Vec::from_iter(
            self.open().iter().filter_map(|(path, (_, version))| Some((path.clone(), version.clone()?))),
        );
        self.project.set_open(open);
        &self.project
    }

    fn uri(&self, path: &Path) -> String {
        self.open().get(path).map_or_else(|| uris::of(path), |(uri, _)| uri.clone())
    }

    pub(crate) fn range(&self, location: &Location) -> lsp_types::Range {
        let at = location.positions(self.client.unit);
        let [start, end] = [at.start, at.end].map(|at| lsp_types::Position::new(at.line, at.column));
        lsp_types::Range { start, end }
    }

    pub(crate) fn location(&self, location: &Location) -> Value {
        json!({ "uri": self.uri(&location.path), "range": self.range(location) })
    }

    /// Runs until the sender of `events` is dropped.
    pub(crate) fn follow(&self, events: &Receiver<()>, outbox: &Outbox<impl Write>) {
        self.index(outbox);
        let (mut published, mut rest) = (BTreeMap::new(), REST);
        loop {
            self.publish(&mut published, outbox);
            if events.recv_timeout(rest) == Err(RecvTimeoutError::Disconnected) {
                return;
            }
            events.try_iter().for_each(drop);
            let started = Instant::now();
            self.project.refresh(|_, _| {});
            rest = (started.elapsed() * 100).clamp(REST, REST * 30);
        }
    }

    fn index(&self, outbox: &Outbox<impl Write>) {
        let report = |value: Value| {
            if self.client.shows_progress {
                outbox.notify("$/progress", json!({ "token": PROGRESS, "value": value }));
            }
        };
        if self.client.shows_progress {
            outbox.request("window/workDoneProgress/create", json!({ "token": PROGRESS }));
        }
        report(json!({ "kind": "begin", "title": "Indexing", "percentage": 0 }));
        let mut shown = 0;
        self.project.refresh(|done, all| {
            if std::mem::replace(&mut shown, 100 * done / all) != shown {
                report(json!({ "kind": "report", "message": format!("{done} of {all} files"), "percentage": shown }));
            }
        });
        report(json!({ "kind": "end" }));
    }

    fn publish(&self, published: &mut BTreeMap<Arc<Path>, Vec<Value>>, outbox: &Outbox<impl Write>) {
        let faults = self.project().faults().unwrap_or_default();
        let files = faults.chunk_by(|a, b| a.location.path == b.location.path).take(MAX_BROKEN_FILES);
        let mut now = BTreeMap::from_iter(files.map(|faults| {
            let all = faults.iter().map(|fault| answers::error(self.range(&fault.location), &fault.message));
            (faults[0].location.path.clone(), Vec::from_iter(all))
        }));
        // The lock keeps this from overtaking what is published for a file that opens meanwhile.
        let open = self.open();
        now.retain(|path, _| !open.contains_key(&**path));
        let mended = published.keys().filter(|path| !now.contains_key(*path) && !open.contains_key(&***path));
        let changed = now.keys().filter(|path| published.get(*path) != now.get(*path));
        for path in mended.chain(changed) {
            let diagnostics = now.get(path).cloned().unwrap_or_default();
            outbox.notify(
                "textDocument/publishDiagnostics",
                json!({ "uri": uris::of(path), "diagnostics": diagnostics }),
            );
        }
        *published = now;
    }
}
