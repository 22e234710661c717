//! Checks that all of a repository lies under some folders, before git's library is let into it.
//! It reads no object.

use std::fs;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use foldhash::HashSet;
use gix::discover::path::{from_gitdir_file, from_plain_file};

use super::objects;

/// The git folder of a work tree's top or of a git folder, with no link or `..` left in its path.
pub(super) fn git_folder(repository: &Path, allowed: &[PathBuf]) -> Option<PathBuf> {
    Fence(allowed.iter().filter_map(|folder| folder.canonicalize().ok()).collect()).git_folder(repository)
}

struct Fence(Vec<PathBuf>);

impl Fence {
    fn admit(&self, path: &Path) -> Option<PathBuf> {
        path.canonicalize().ok().filter(|path| self.0.iter().any(|folder| path.starts_with(folder)))
    }

    fn git_folder(&self, repository: &Path) -> Option<PathBuf> {
        let mut git = self.admit(repository)?;
        if git.join(".git").symlink_metadata().is_ok() {
            git = git.join(".git");
        }
        if self.admit(&git)?.is_file() {
            git = from_gitdir_file(&git).ok()?;
        }
        let git = self.admit(&git)?;
        let mut seen = HashSet::default();
        self.search(&git, &mut seen)?;
        let common = match from_plain_file(&git.join("commondir")) {
            Some(common) => self.admit(&git.join(common.ok()?))?,
            None => git.clone(),
        };
        self.search(&common, &mut seen)?;
        // gix, which reads the references, has its own idea of where a nested alternate is.
        let mut alternates = gix::odb::alternate::resolve(common.join("objects"), &git).ok()?;
        alternates.retain(|alternate| alternate.exists());
        alternates.extend(objects::folders(&common.join("objects")).ok()?);
        for alternate in alternates {
            self.search(&self.admit(&alternate)?, &mut seen)?;
        }
        // gix would prefer a `.git` inside the git folder, which has not been followed.
        git.join(".git").symlink_metadata().is_err().then_some(git)
    }

    /// Fails at a link that leads outside, and at a pipe, whose reader would wait for ever.
    fn search(&self, top: &Path, seen: &mut HashSet<PathBuf>) -> Option<()> {
        // Hooks are often links into a work tree, and are never read.
        let hooks = top.join("hooks");
        let mut folders = vec![top.to_owned()];
        while let Some(folder) = folders.pop() {
            if !seen.insert(folder.clone()) {
                continue;
            }
            for entry in fs::read_dir(&folder).ok()? {
                let entry = entry.ok()?;
                let (mut path, mut kind) = (entry.path(), entry.file_type().ok()?);
                if path == hooks {
                    continue;
                }
                if kind.is_symlink() {
                    path = self.admit(&path)?;
                    kind = path.metadata().ok()?.file_type();
                }
                if kind.is_fifo() {
                    return None;
                }
                folders.extend(kind.is_dir().then_some(path));
            }
        }
        Some(())
    }
}
