//! Decides which grammar reads a file. It compiles no grammar, so a server's client can decide too.

use std::cell::LazyCell;
use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;
use foldhash::HashMap;
use parking_lot::Mutex;

use super::grammar::GrammarInfo;
use super::settings::{Choice, SETTINGS_FILE, Settings, fits};
use crate::{Error, text};

/// Chooses grammars for files, by their project's settings and by what the grammars declare.
///
/// It reads each settings file once, so make a new one to see changes.
pub struct Chooser {
    /// Registered grammars come first.
    pub(crate) known: Vec<GrammarInfo>,
    only: Option<GrammarInfo>,
    /// For a folder as it was written: its path without links, and the settings that hold in it.
    folders: Mutex<HashMap<PathBuf, Folder>>,
}

type Folder = (Arc<Path>, Option<Arc<Settings>>);

/// How a file was come upon.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reached {
    /// Somebody asked for it.
    ByName,
    /// It is one of many in a folder or a commit. If it has an extension, its `#!` line does not count, so
    /// that pictures are not read, and `run.py.orig` is not checked.
    ByWalk,
}

impl Chooser {
    /// No more of a file than this bears on its grammar.
    pub const HEAD_BYTES: usize = 64 << 10;

    /// Chooses among the bundled and registered grammars. With `only`, a file gets that grammar or none.
    pub fn new(mut known: Vec<GrammarInfo>, only: Option<GrammarInfo>) -> Self {
        known.sort_by_key(|info| info.bundled);
        Self { known, only, folders: Mutex::default() }
    }

    /// The grammar of a file that has this text, and need not exist. It fails at a mistake in the settings.
    pub fn choose(&self, path: &Path, text: &[u8]) -> Result<Option<Choice>, Error> {
        let (path, settings) = self.locate(path)?;
        self.decide(&path, settings.as_deref(), Reached::ByName, || Some(text))
    }

    /// Whether a walk through a folder should take this file. It reads the file's start if it must.
    pub fn takes(&self, path: &Path) -> Result<bool, Error> {
        let (path, settings) = self.locate(path)?;
        let head = || {
            let mut head = Vec::new();
            std::fs::File::open(&path).ok()?.take(Self::HEAD_BYTES as u64).read_to_end(&mut head).ok().map(|_| head)
        };
        let by_path = self.decide(&path, settings.as_deref(), Reached::ByWalk, || None::<&[u8]>)?;
        Ok(by_path.is_some() || self.decide(&path, settings.as_deref(), Reached::ByWalk, head)?.is_some())
    }

    /// The hidden folders that grammars name in their `files`, such as `.vscode`. A walk should enter them.
    pub fn hidden_folders(&self) -> Vec<String> {
        let globs = self.known.iter().flat_map(|info| &info.files);
        globs.flat_map(|glob| glob.rsplit('/').skip(1)).filter(|name| name.starts_with('.')).map(Into::into).collect()
    }

    /// The settings file that gives this file no grammar, if one does.
    pub fn excluded_by(&self, path: &Path) -> Option<PathBuf> {
        let (path, settings) = self.locate(path).ok()?;
        settings.filter(|settings| settings.of(&path) == Some(None)).map(|settings| settings.folder.join(SETTINGS_FILE))
    }

    /// The one rule, for every command and server. `head` gives the file's start, and is called only if that matters.
    pub(crate) fn decide<Head: AsRef<[u8]>>(
        &self,
        path: &Path,
        settings: Option<&Settings>,
        reached: Reached,
        head: impl FnOnce() -> Option<Head>,
    ) -> Result<Option<Choice>, Error> {
        match (settings.and_then(|settings| settings.of(path)), &self.only) {
            (Some(None), _) => return Ok(None),
            (Some(Some(choice)), only) if only.as_ref().is_none_or(|only| only.hash == choice.hash) => {
                return Ok(Some(choice.clone()));
            }
            (_, Some(only)) if only.declares_no_files() => return Ok(Some(only.into())),
            _ => {}
        }
        let head = LazyCell::new(|| head().map(|head| decoded(head.as_ref())));
        let extension = path.extension();
        let has = |all: &[String]| extension.is_some_and(|own| all.iter().any(|one| own.eq_ignore_ascii_case(one)));
        let candidates = if self.only.is_some() { self.only.as_slice() } else { &self.known };
        for rank in candidates.chunk_by(|a, b| a.bundled == b.bundled) {
            if let Some(info) = rank.iter().find(|info| info.files.iter().any(|glob| fits_end(glob, path))) {
                return Ok(Some(info.into()));
            }
            for (info, claim) in rank.iter().flat_map(|info| info.claims.iter().map(move |claim| (info, claim))) {
                let refuse = |why| Error::Invalid(format!("the claim of the grammar {:?}: {why}", info.name));
                if has(&claim.extensions)
                    && head.as_ref().map_or(Ok(false), |head| claim.holds(head)).map_err(refuse)?
                {
                    return Ok(Some(info.into()));
                }
            }
            if let Some(info) = rank.iter().find(|info| has(&info.extensions)) {
                return Ok(Some(info.into()));
            }
        }
        let runs = |info: &&GrammarInfo| {
            let fits = |program| info.interpreters.iter().any(|own| is_program(own, program));
            !info.interpreters.is_empty() && head.as_deref().and_then(interpreter).is_some_and(fits)
        };
        let may_be_script = reached == Reached::ByName || extension.is_none();
        Ok(candidates.iter().filter(|_| may_be_script).find(runs).map(Choice::from))
    }

    /// A file's whole path, and the nearest settings above it. None from above a repository's top reach into it.
    fn locate(&self, path: &Path) -> Result<(PathBuf, Option<Arc<Settings>>), Error> {
        let written = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
        let mut folders = self.folders.lock();
        if !folders.contains_key(written) {
            let real = written.canonicalize().or_else(|_| std::path::absolute(written)).unwrap_or(written.into());
            let (mut settings, mut passed) = (None, Vec::new());
            for folder in real.ancestors() {
                if let Some((_, known)) = folders.get(folder) {
                    settings = known.clone();
                    break;
                }
                passed.push(folder);
                settings = Settings::on_disk(folder, &self.known)?.map(Arc::new);
                if settings.is_some() || folder.join(".git").exists() {
                    break;
                }
            }
            folders.extend(passed.into_iter().map(|folder| (folder.into(), (folder.into(), settings.clone()))));
            folders.insert(written.into(), (real.into(), settings));
        }
        let (folder, settings) = &folders[written];
        Ok((folder.join(path.file_name().unwrap_or_default()), settings.clone()))
    }
}

/// Whether a glob matches as many of a path's last parts as it has itself.
fn fits_end(glob: &str, path: &Path) -> bool {
    let mut parts = path.as_os_str().as_bytes().rsplit(|&byte| byte == b'/');
    glob.rsplit('/').all(|own| parts.next().is_some_and(|part| fits(own.as_bytes(), part)))
}

/// The start of a file in UTF-8, without a byte-order mark.
fn decoded(bytes: &[u8]) -> Bytes {
    let head = Bytes::copy_from_slice(&bytes[..bytes.len().min(Chooser::HEAD_BYTES)]);
    // The cut may have parted a pair of surrogates.
    let head = text::decode(head.clone()).or_else(|_| text::decode(head.slice(..head.len() - 2))).unwrap_or(head);
    head.slice(if head.starts_with("\u{FEFF}".as_bytes()) { 3.. } else { 0.. })
}

/// The name of the program that a `#!` line runs, by itself or through `env`.
fn interpreter(head: &[u8]) -> Option<&[u8]> {
    fn name(word: &[u8]) -> Option<&[u8]> {
        Path::new(OsStr::from_bytes(word)).file_name().map(OsStr::as_bytes)
    }
    let line = head.strip_prefix(b"#!")?.split(|byte| b"\r\n".contains(byte)).next()?;
    let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let first = name(words.next()?)?;
    if first != b"env" {
        return Some(first);
    }
    loop {
        let word = words.next()?;
        match word.strip_prefix(b"-S").or(word.strip_prefix(b"--split-string=")).unwrap_or(word) {
            b"-u" | b"--unset" | b"-C" | b"--chdir" | b"-P" => _ = words.next(),
            word if word.is_empty() || word.starts_with(b"-") || word.contains(&b'=') => {}
            word => return name(word),
        }
    }
}

/// A program's name may go on with a version, as in `lua5.4` or `tclsh-8.6t`.
fn is_program(glob: &str, program: &[u8]) -> bool {
    let name = program.split(u8::is_ascii_digit).next().unwrap_or(program);
    [program, name.strip_suffix(b"-").unwrap_or(name)].iter().any(|name| fits(glob.as_bytes(), name))
}
