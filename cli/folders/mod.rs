//! Finds the files that some paths stand for. It knows nothing of parsing.

mod ignores;

use std::fs::FileType;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use parsedb_db::Chooser;

use crate::files::{STDIN, is_folder};
use crate::outcome::Failure;
use ignores::{Ignores, Verdict};

/// A file to read, or a place that could not be searched.
pub(crate) struct Found {
    pub(crate) path: PathBuf,
    pub(crate) trouble: Option<String>,
}

/// What a search passed over. A folder counts once.
#[derive(Default)]
pub(crate) struct Skipped {
    pub(crate) without_grammar: AtomicU64,
    pub(crate) ignored: AtomicU64,
    pub(crate) excluded: AtomicU64,
}

#[derive(Clone)]
pub(crate) struct Search<'s> {
    /// It says which files to take from a folder.
    chooser: &'s Chooser,
    excludes: Gitignore,
    pub(crate) skipped: Arc<Skipped>,
}

/// What is left of a folder, last name first.
struct Frame {
    /// As it is shown.
    folder: PathBuf,
    entries: Vec<(std::ffi::OsString, FileType)>,
    ignores: Ignores,
}

impl<'s> Search<'s> {
    pub(crate) fn new(chooser: &'s Chooser) -> Self {
        Self { chooser, excludes: Gitignore::empty(), skipped: Arc::default() }
    }

    /// The globs are written as in a `.gitignore`.
    pub(crate) fn excluding(self, globs: &[String]) -> Result<Self, Failure> {
        let refuse = |cause| Failure::Message(format!("--exclude: {cause}"));
        let mut builder = GitignoreBuilder::new(".");
        for glob in globs {
            let anchored = glob.strip_prefix("./").map(|rest| format!("/{rest}"));
            builder.allow_unclosed_class(false).add_line(None, anchored.as_ref().unwrap_or(glob)).map_err(refuse)?;
        }
        Ok(Self { excludes: builder.build().map_err(refuse)?, ..self })
    }

    /// The paths in order, each folder replaced by its files in order of name.
    pub(crate) fn files(self, paths: &'s [PathBuf]) -> impl Iterator<Item = Found> + Send + 's {
        let (here, shown) = (std::env::current_dir().unwrap_or_default(), self.chooser.hidden_folders());
        let (mut paths, mut frames, mut top) = (paths.iter(), Vec::<Frame>::new(), Path::new(""));
        std::iter::from_fn(move || {
            loop {
                let (path, ignores) = match frames.last_mut().map(|frame| (frame.entries.pop(), &*frame)) {
                    Some((Some((name, kind)), frame)) => {
                        let path = frame.folder.join(&name);
                        match self.judge(frame.ignores.judge(&name, kind, &shown), &path, kind, [&here, top]) {
                            None => continue,
                            Some(_) if kind.is_file() => match self.chooser.takes(&path) {
                                Ok(true) => return Some(Found { path, trouble: None }),
                                Ok(false) => {
                                    self.skipped.without_grammar.fetch_add(1, Relaxed);
                                    continue;
                                }
                                // Other files would only repeat a mistake in the settings.
                                Err(mistake) => {
                                    frames.clear();
                                    return Some(Found { path: top.into(), trouble: Some(mistake.to_string()) });
                                }
                            },
                            Some(verdict) => (path, Ok(frame.ignores.enter(&name, verdict))),
                        }
                    }
                    Some((None, _)) => {
                        frames.pop();
                        continue;
                    }
                    None => {
                        top = paths.next()?;
                        if top.as_os_str() != STDIN && self.excludes(top, is_folder(top), &[&here]) {
                            continue;
                        }
                        if !is_folder(top) {
                            return Some(Found { path: top.into(), trouble: None });
                        }
                        (top.into(), Ignores::of(top))
                    }
                };
                match ignores.and_then(|ignores| Frame::read(&path, ignores)) {
                    Ok(frame) => frames.push(frame),
                    Err(trouble) => return Some(Found { path, trouble: Some(trouble) }),
                }
            }
        })
    }

    /// The verdict of the ignore files, unless the entry is passed over.
    fn judge(&self, verdict: Verdict, path: &Path, kind: FileType, bases: [&Path; 2]) -> Option<Verdict> {
        if verdict == Verdict::Ignored {
            self.skipped.ignored.fetch_add((!path.ends_with(".git")).into(), Relaxed);
            return None;
        }
        ((kind.is_file() || kind.is_dir()) && !self.excludes(path, kind.is_dir(), &bases)).then_some(verdict)
    }

    /// Whether a glob matches the path, or a folder above it, as it is written or from one of the bases.
    fn excludes(&self, path: &Path, is_folder: bool, bases: &[&Path]) -> bool {
        let relative = bases.iter().filter_map(|base| path.strip_prefix(base).ok()).chain([path]);
        let mut relative = relative.map(|path| path.strip_prefix(".").unwrap_or(path));
        let matches = |path: &Path| {
            let is_plain = path.is_relative() && !path.as_os_str().is_empty();
            if is_plain {
                self.excludes.matched_path_or_any_parents(path, is_folder)
            } else {
                self.excludes.matched(path, is_folder)
            }
            .is_ignore()
        };
        let is_excluded =
            !self.excludes.is_empty() && relative.any(|path| !path.as_os_str().is_empty() && matches(path));
        self.skipped.excluded.fetch_add(is_excluded.into(), Relaxed);
        is_excluded
    }
}

impl Frame {
    fn read(folder: &Path, ignores: Ignores) -> Result<Self, String> {
        let entry = |entry: std::io::Result<std::fs::DirEntry>| {
            entry.and_then(|entry| Ok((entry.file_name(), entry.file_type()?)))
        };
        let entries = folder.read_dir().and_then(|entries| entries.map(entry).collect());
        let mut entries: Vec<_> = entries.map_err(|cause| cause.kind().to_string())?;
        entries.sort_unstable_by(|a, b| b.0.cmp(&a.0));
        Ok(Self { folder: folder.into(), entries, ignores })
    }
}
