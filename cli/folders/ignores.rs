//! Which entries of a folder are ignored. It lists no folder.
//!
//! git's rules hold as they do for git: none from above a repository's top reaches into it, and none
//! hides a file that it tracks. `.ignore` files, which are for tools like this one, overrule them.

use std::ffi::OsStr;
use std::fs::FileType;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use parsedb_db::history::WorkTree;

use crate::terminal;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Taken,
    /// git's rules name it, but it is tracked, or is a folder with something that is.
    Tracked,
    Ignored,
}

/// The rules that hold in one folder. In each list, the strongest is last.
#[derive(Clone, Default)]
pub(super) struct Ignores {
    /// Absolute, and with no link in it.
    folder: PathBuf,
    own: Vec<Arc<Gitignore>>,
    git: Vec<Arc<Gitignore>>,
    repository: Option<Arc<Repository>>,
    /// Whether git's rules name the folder, and so all in it that is not tracked.
    only_tracked: bool,
}

struct Repository {
    top: PathBuf,
    work_tree: WorkTree,
    /// In order. The index is read only once a rule matches.
    tracked: OnceLock<Option<Vec<PathBuf>>>,
}

/// As for git, a pattern or a file that cannot be read is passed over.
fn rules(folder: &Path, file: &Path) -> Option<Arc<Gitignore>> {
    let mut builder = GitignoreBuilder::new(folder);
    file.is_file().then(|| builder.add(file))?;
    builder.build().ok().map(Arc::new)
}

fn global_rules(folder: &Path) -> Option<Arc<Gitignore>> {
    rules(folder, &ignore::gitignore::gitconfig_excludes_path()?)
}

impl Ignores {
    /// For a folder that was named, and so is searched even if it is ignored.
    pub(super) fn of(folder: &Path) -> Result<Self, String> {
        let folder = folder.canonicalize().map_err(|cause| cause.kind().to_string())?;
        let mut ignores = Self { git: global_rules(&folder).into_iter().collect(), ..Self::default() };
        let above: Vec<&Path> = folder.ancestors().collect();
        above.into_iter().rev().for_each(|folder| ignores.go_to(folder.into()));
        Ok(ignores)
    }

    pub(super) fn enter(&self, name: &OsStr, verdict: Verdict) -> Self {
        let mut inner = Self { only_tracked: verdict == Verdict::Tracked, ..self.clone() };
        inner.go_to(self.folder.join(name));
        inner
    }

    fn go_to(&mut self, folder: PathBuf) {
        if folder.join(".git").exists() {
            let work_tree = WorkTree::open(&folder).ok();
            let (configured, own) = work_tree.as_ref().map(WorkTree::exclude_files).unzip();
            let general = configured.flatten().map_or_else(|| global_rules(&folder), |file| rules(&folder, &file));
            let own = rules(&folder, &own.unwrap_or_else(|| folder.join(".git/info/exclude")));
            (self.git, self.only_tracked) = (general.into_iter().chain(own).collect(), false);
            self.repository = work_tree
                .map(|work_tree| Arc::new(Repository { top: folder.clone(), work_tree, tracked: OnceLock::new() }));
        }
        self.git.extend(rules(&folder, &folder.join(".gitignore")));
        self.own.extend(rules(&folder, &folder.join(".ignore")));
        self.folder = folder;
    }

    /// What is hidden is ignored too, unless a rule takes it back or it is one of the folders `shown`.
    pub(super) fn judge(&self, name: &OsStr, kind: FileType, shown: &[String]) -> Verdict {
        let path = self.folder.join(name);
        let ignores = |rules: &[Arc<Gitignore>]| {
            let mut matches = rules.iter().rev().map(|rules| rules.matched(&path, kind.is_dir()));
            matches.find(|found| !found.is_none()).map(|found| found.is_ignore())
        };
        let is_hidden =
            name.as_encoded_bytes().starts_with(b".") && !(kind.is_dir() && shown.iter().any(|own| name == &**own));
        match (ignores(&self.own), if self.only_tracked { Some(true) } else { ignores(&self.git) }) {
            _ if name == ".git" => Verdict::Ignored,
            (Some(false), _) | (None, Some(false)) => Verdict::Taken,
            (None, None) if !is_hidden => Verdict::Taken,
            (None, Some(true)) if !is_hidden && self.repository.as_ref().is_some_and(|own| own.tracks(&path)) => {
                Verdict::Tracked
            }
            _ => Verdict::Ignored,
        }
    }
}

impl Repository {
    /// Whether it tracks a file, or something in a folder. If that cannot be told, anything may be.
    fn tracks(&self, path: &Path) -> bool {
        let read = || {
            let warn = |cause: &_| terminal::notice(format_args!("{}: {cause}; ignoring nothing", self.top.display()));
            let mut tracked = self.work_tree.tracked().inspect_err(warn).ok()?;
            tracked.sort_unstable();
            Some(tracked)
        };
        let (Some(tracked), Ok(path)) = (self.tracked.get_or_init(read), path.strip_prefix(&self.top)) else {
            return true;
        };
        tracked.get(tracked.partition_point(|other| other.as_path() < path)).is_some_and(|next| next.starts_with(path))
    }
}
