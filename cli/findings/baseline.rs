//! Which findings are new since a git revision. It does not know how findings are made.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use parsedb_db::history::{Baseline, WorkTree};

use super::{Finding, physical};
use crate::outcome::Failure;
use crate::{files, terminal};

/// One revision, in each repository that a file turns out to be in.
pub(crate) struct Baselines<'b> {
    revision: &'b str,
    /// By the work tree's top.
    opened: Mutex<HashMap<PathBuf, Arc<Baseline>>>,
}

fn failed(cause: impl std::fmt::Display) -> Failure {
    Failure::Message(format!("--new-since: {cause}"))
}

impl<'b> Baselines<'b> {
    /// Fails at once if a path has no such revision, whether or not anything is found there.
    pub(crate) fn new(revision: &'b str, paths: &[PathBuf]) -> Result<Self, Failure> {
        let baselines = Self { revision, opened: Mutex::default() };
        for path in paths {
            if path.as_os_str() == files::STDIN {
                return Err(failed("standard input has no earlier version"));
            }
            let path = if path.is_dir() { path.canonicalize() } else { physical(path) };
            path.ok().map(|path| baselines.around(&path).map(drop)).transpose()?;
        }
        Ok(baselines)
    }

    /// The baseline of the repository that a path is in, and the path from its top.
    fn around<'p>(&self, path: &'p Path) -> Result<(Arc<Baseline>, &'p Path), Failure> {
        let top = path.ancestors().find(|folder| folder.join(".git").exists());
        let top = top.ok_or_else(|| failed(format_args!("{} is not in a git work tree", terminal::path(path))))?;
        let mut opened = self.opened.lock().unwrap_or_else(PoisonError::into_inner);
        if !opened.contains_key(top) {
            let baseline =
                WorkTree::open(top).and_then(|work_tree| work_tree.baseline(self.revision)).map_err(failed)?;
            opened.insert(top.into(), Arc::new(baseline));
        }
        Ok((opened[top].clone(), path.strip_prefix(top).unwrap_or(path)))
    }

    /// The bytes that a file had at the revision, perhaps under another name.
    pub(crate) fn earlier(&self, path: &Path, now: &[u8]) -> Result<Option<Vec<u8>>, Failure> {
        let path = physical(path).map_err(failed)?;
        let (baseline, path) = self.around(&path)?;
        baseline.earlier(path, now).map_err(failed)
    }
}

/// For each finding of a file, whether its earlier version had none like it: of the same rule, at the
/// same place in an equal line, spaces aside. Each earlier finding accounts for one.
pub(crate) fn are_new(earlier: (&[u8], &[Finding]), now: (&[u8], &[Finding])) -> Vec<bool> {
    let (mut old, new) = (marks(earlier), marks(now));
    let mut is_new = vec![true; new.len()];
    // Of several that are alike, those between the same lines as before are the old ones.
    for context in [2, 1, 0] {
        let mut left = HashMap::<_, Vec<Mark>>::new();
        old.into_iter().for_each(|mark| left.entry(mark.key(context)).or_default().push(mark));
        for (mark, is_new) in new.iter().zip(&mut is_new).filter(|(_, is_new)| **is_new) {
            *is_new = left.get_mut(&mark.key(context)).and_then(Vec::pop).is_none();
        }
        old = left.into_values().flatten().collect();
    }
    is_new
}

/// Hashes of a finding itself, of the line above it and of the line below.
#[derive(Clone, Copy)]
struct Mark([u64; 3]);

impl Mark {
    fn key(self, context: usize) -> [u64; 3] {
        std::array::from_fn(|index| if index <= context { self.0[index] } else { 0 })
    }
}

fn marks((text, findings): (&[u8], &[Finding])) -> Vec<Mark> {
    let hasher = BuildHasherDefault::<DefaultHasher>::default();
    let lines: Vec<u64> = text.split(|&byte| byte == b'\n').map(|line| hasher.hash_one(line.trim_ascii())).collect();
    let mark = |Finding { rule, span, excerpt, .. }: &Finding| {
        let parts =
            [&excerpt.before, &excerpt.marked, &excerpt.after].map(|part| part.replace(char::is_whitespace, ""));
        let line = |number: Option<u32>| number.and_then(|number| lines.get(number as usize)).copied().unwrap_or(0);
        Mark([hasher.hash_one((rule.id, parts)), line(span.line.checked_sub(2)), line(Some(span.line))])
    };
    findings.iter().map(mark).collect()
}
