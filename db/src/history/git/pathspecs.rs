//! Which paths some of git's pathspecs stand for. It reads no tree.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use gix::bstr::ByteSlice;
use gix::glob::wildmatch::Mode;
use gix_pathspec::{MagicSignature, SearchMode};

use super::Repository;
use crate::Error;

/// With none that includes, all paths are included.
#[derive(Clone, Default)]
pub(in crate::history) struct Pathspecs(Vec<Pathspec>);

#[derive(Clone, Debug)]
struct Pathspec {
    /// From the repository's top. It ends in a slash if it must be a folder.
    path: Vec<u8>,
    /// How many of its bytes come before any wildcard.
    literal: usize,
    mode: Mode,
    excludes: bool,
}

impl Pathspecs {
    /// They count from the folder from which the repository was opened.
    pub(in crate::history) fn new(repository: &Repository, written: &[Vec<u8>]) -> Result<Self, Error> {
        let parse = |written: &Vec<u8>| {
            let parsed = Pathspec::parse(repository, written);
            parsed.map_err(|why| Error::Invalid(format!("the pathspec {:?}: {why}", written.as_bstr())))
        };
        written.iter().map(parse).collect::<Result<_, _>>().map(Self)
    }

    /// Just these paths, from the repository's top.
    pub(in crate::history) fn exactly<'p>(paths: impl IntoIterator<Item = &'p [u8]>) -> Self {
        let literal =
            |path: &[u8]| Pathspec { path: path.into(), literal: path.len(), mode: Mode::empty(), excludes: false };
        Self(paths.into_iter().map(literal).collect())
    }

    pub(in crate::history) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Bytes that differ between pathspecs that do.
    pub(in crate::history) fn fingerprint(&self) -> Vec<u8> {
        let head = |spec: &Pathspec| [spec.path.len(), spec.literal, spec.mode.bits().into(), spec.excludes.into()];
        let bytes = |spec: &Pathspec| {
            [head(spec).map(|number| (number as u64).to_le_bytes()).as_flattened(), &spec.path].concat()
        };
        self.0.iter().flat_map(bytes).collect()
    }

    fn includes(&self, test: impl FnMut(&Pathspec) -> bool) -> bool {
        let mut including = self.0.iter().filter(|spec| !spec.excludes).peekable();
        including.peek().is_none() || including.any(test)
    }

    pub(in crate::history) fn admit(&self, path: &[u8]) -> bool {
        self.includes(|spec| spec.matches(path)) && !self.0.iter().any(|spec| spec.excludes && spec.matches(path))
    }

    /// Whether they may admit something in a folder, whose path ends in a slash.
    pub(super) fn reach_into(&self, folder: &[u8]) -> bool {
        let agrees = |spec: &Pathspec| {
            let common = spec.literal.min(folder.len());
            spec.starts(folder, common)
                && (spec.literal < spec.path.len() || common == folder.len() || spec.covers(folder))
        };
        self.includes(agrees) && !self.0.iter().any(|spec| spec.excludes && spec.covers(folder))
    }
}

impl Pathspec {
    fn parse(repository: &Repository, written: &[u8]) -> Result<Self, String> {
        let pattern = gix_pathspec::parse(written, Default::default()).map_err(|cause| cause.to_string())?;
        if !pattern.attributes.is_empty() {
            return Err("`attr` is not supported".into());
        }
        let (has, outside) = (|magic| pattern.signature.contains(magic), "it leads outside the repository");
        let (base, rest) = match pattern.path().as_bytes() {
            absolute @ [b'/', ..] => (&[][..], beneath(repository.top.as_deref(), absolute).ok_or(outside)?),
            relative => (if has(MagicSignature::TOP) { &[][..] } else { &repository.prefix }, relative),
        };
        let mut names: Vec<&[u8]> = base.split(|&byte| byte == b'/').filter(|name| !name.is_empty()).collect();
        // The names that come from the folder are never wildcards.
        let mut inherited = names.len();
        for name in rest.split(|&byte| byte == b'/') {
            match name {
                b"" | b"." => {}
                b".." => inherited = inherited.min(names.pop().map(|_| names.len()).ok_or(outside)?),
                _ => names.push(name),
            }
        }
        let mut path = names.join(&b'/');
        path.extend((has(MagicSignature::MUST_BE_DIR) && !path.is_empty()).then_some(b'/'));
        let own = names[..inherited].join(&b'/').len();
        let wildcard = path[own..].find_byteset(b"*?[\\").filter(|_| pattern.search_mode != SearchMode::Literal);
        let mut mode = Mode::empty();
        mode.set(Mode::NO_MATCH_SLASH_LITERAL, pattern.search_mode == SearchMode::PathAwareGlob);
        mode.set(Mode::IGNORE_CASE, has(MagicSignature::ICASE));
        Ok(Self { literal: wildcard.map_or(path.len(), |at| own + at), path, mode, excludes: pattern.is_excluded() })
    }

    /// Whether a path begins with so many of its bytes.
    fn starts(&self, path: &[u8], len: usize) -> bool {
        let (own, ignores_case) = (&self.path[..len], self.mode.contains(Mode::IGNORE_CASE));
        path.get(..len).is_some_and(|head| head == own || ignores_case && head.eq_ignore_ascii_case(own))
    }

    /// Whether it is the path or a folder above it. As in git, wildcards may stand for themselves.
    fn covers(&self, path: &[u8]) -> bool {
        let is_folder = self.path.last().is_none_or(|&last| last == b'/');
        self.starts(path, self.path.len()) && (is_folder || path.get(self.path.len()).is_none_or(|&next| next == b'/'))
    }

    /// As for `git log`, the file's folder may stand for itself while its name is matched: `[id]/*.c`.
    fn matches(&self, path: &[u8]) -> bool {
        let after = |len: usize| {
            (self.literal..self.path.len()).contains(&len)
                && self.starts(path, len)
                && gix::glob::wildmatch(self.path[len..].as_bstr(), path[len..].as_bstr(), self.mode)
        };
        self.covers(path) || after(self.literal) || path.rfind_byte(b'/').is_some_and(|slash| after(slash + 1))
    }
}

/// What an absolute path has after the work tree's top, which it may reach through links.
fn beneath<'p>(top: Option<&Path>, absolute: &'p [u8]) -> Option<&'p [u8]> {
    let (top, ends) = (top?, absolute.find_iter("/").map(|at| at + 1).chain([absolute.len()]));
    let is_top =
        |&end: &usize| Path::new(OsStr::from_bytes(&absolute[..end])).canonicalize().is_ok_and(|path| path == top);
    ends.into_iter().find(is_top).map(|end| &absolute[end..])
}
