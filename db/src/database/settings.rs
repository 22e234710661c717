//! A project's own map from files to grammars. It does not know what grammars declare.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;
use gix_glob::wildmatch::Mode;

use super::grammar::{Grammar, GrammarInfo, read_within_limit};
use crate::Error;
use crate::hash::{Domain, Hash};
use crate::measure::Compiled;
use crate::text;

pub(crate) const SETTINGS_FILE: &str = ".parsedb-files";
const ENTRY: Domain = Domain::new("parsedb choice of entry");
/// Each line is tried on each file, and each grammar's source is held in memory.
const MAX_LINES: usize = 1000;
const MAX_SOURCES: usize = 64;

/// The grammar that a file gets.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// The name of a bundled or registered grammar, or else the path of the source.
    pub name: String,
    /// The hash of its source. With an entry, it is a hash of both, which only tells choices apart.
    pub hash: Hash,
    /// The source, if a settings file gave its path.
    pub source: Option<Arc<str>>,
    /// The category to start at, if a settings file gave one.
    pub entry: Option<String>,
}

impl Choice {
    fn starting_at(self, entry: Option<&[u8]>) -> Self {
        let Some(entry) = entry else { return self };
        Self { hash: ENTRY.within(&self.hash).hash(entry), entry: Some(text::readable(entry).into()), ..self }
    }
}

impl From<&GrammarInfo> for Choice {
    fn from(info: &GrammarInfo) -> Self {
        Self { name: info.name.clone(), hash: info.hash, source: None, entry: None }
    }
}

/// The lines of one settings file.
#[derive(Debug)]
pub(crate) struct Settings {
    /// The folder that it is in.
    pub(crate) folder: PathBuf,
    /// Globs from that folder, each with a grammar or with none.
    pub(crate) lines: Vec<(Vec<u8>, Option<Choice>)>,
}

impl Settings {
    /// Those of exactly this folder, which has no link in its path.
    pub(crate) fn on_disk(folder: &Path, known: &[GrammarInfo]) -> Result<Option<Self>, Error> {
        if folder.join(SETTINGS_FILE).symlink_metadata().is_err() {
            return Ok(None);
        }
        Self::read(folder, known, |path| read_within(folder, path)).map(Some)
    }

    /// `read` gives the bytes of a file by its path from the folder.
    pub(crate) fn read(
        folder: &Path,
        known: &[GrammarInfo],
        mut read: impl FnMut(&Path) -> io::Result<Bytes>,
    ) -> Result<Self, Error> {
        let file = folder.join(SETTINGS_FILE);
        let mut read = |path: &Path| read(path).and_then(|bytes| text::decode(bytes).map_err(io::Error::other));
        let bytes =
            read(SETTINGS_FILE.as_ref()).map_err(|cause| Error::Invalid(format!("{}: {cause}", file.display())))?;
        let (mut lines, mut sources) = (Vec::new(), foldhash::HashMap::<&[u8], Choice>::default());
        let all = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&bytes).split(|&byte| byte == b'\n');
        for (line, number) in all.map(<[u8]>::trim_ascii).zip(1..) {
            let mistake = |why: String| Error::Invalid(format!("{}:{number}: {why}", file.display()));
            if line.is_empty() || line.starts_with(b"#") {
                continue;
            }
            let (line, entry) = split_entry(line);
            let Some(space) = line.iter().rposition(u8::is_ascii_whitespace).filter(|_| !line.starts_with(b"!")) else {
                return Err(mistake("a line is a glob and then a grammar or `none`, as in `*.inc c`".into()));
            };
            if lines.len() == MAX_LINES || sources.len() > MAX_SOURCES {
                return Err(mistake(format!("the limits are {MAX_LINES} globs and {MAX_SOURCES} grammar files")));
            }
            let (glob, word) = (line[..space].trim_ascii_end(), &line[space + 1..]);
            let (path, shown) = (Path::new(OsStr::from_bytes(word)), text::readable(word));
            let choice = match (known.iter().find(|info| info.name.as_bytes() == word), sources.get(word)) {
                _ if word == b"none" => None,
                (Some(info), _) => Some(info.into()),
                (_, Some(choice)) => Some(choice.clone()),
                _ => {
                    let source = read(path).and_then(|own| Grammar::source_with(path, own, &mut read)).map_err(|cause| {
                        let names = Vec::from_iter(known.iter().map(|info| &*info.name)).join(", ");
                        mistake(match cause.kind() {
                            io::ErrorKind::NotFound if !word.contains(&b'/') => format!(
                                "no grammar is named {shown:?}, and there is no such file; the known grammars are {names}"
                            ),
                            _ => format!("the grammar {shown}: {cause}"),
                        })
                    })?;
                    let source = Arc::<str>::from(text::readable(&source));
                    let name = PathBuf::from_iter(folder.join(path).components()).display().to_string();
                    let choice = Choice { name, hash: Compiled::hash_of(&source), source: Some(source), entry: None };
                    sources.insert(word, choice.clone());
                    Some(choice)
                }
            };
            lines.push((from_folder(glob), choice.map(|choice| choice.starting_at(entry))));
        }
        Ok(Self { folder: folder.into(), lines })
    }

    /// What the last line that matches a file, or a folder above it, says.
    pub(super) fn of(&self, path: &Path) -> Option<Option<&Choice>> {
        let path = path.strip_prefix(&self.folder).ok()?.as_os_str().as_bytes();
        let folders = memchr::memchr_iter(b'/', path).flat_map(|slash| [&path[..slash], &path[..=slash]]);
        let line = self.lines.iter().rfind(|(glob, _)| folders.clone().chain([path]).any(|own| fits(glob, own)))?;
        Some(line.1.as_ref())
    }
}

/// Parts a line from the `--entry CATEGORY` at its end.
fn split_entry(line: &[u8]) -> (&[u8], Option<&[u8]>) {
    let split = line.iter().rposition(u8::is_ascii_whitespace).and_then(|space| {
        let rest = line[..space].trim_ascii_end().strip_suffix(b"--entry")?;
        rest.last()?.is_ascii_whitespace().then(|| (rest.trim_ascii_end(), Some(&line[space + 1..])))
    });
    split.unwrap_or((line, None))
}

/// As in a `.gitignore`, a glob matches at any depth unless it has a slash before its end.
fn from_folder(glob: &[u8]) -> Vec<u8> {
    match glob.strip_prefix(b"./").or(glob.strip_prefix(b"/")) {
        Some(rest) => rest.into(),
        None if glob[..glob.len() - 1].contains(&b'/') => glob.into(),
        None => [b"**/", glob].concat(),
    }
}

pub(super) fn fits(glob: &[u8], path: &[u8]) -> bool {
    gix_glob::wildmatch(glob.into(), path.into(), Mode::NO_MATCH_SLASH_LITERAL)
}

/// A project may come from anybody, so its settings reach no file outside it, and no pipe or device.
fn read_within(folder: &Path, path: &Path) -> io::Result<Bytes> {
    let outside = || io::Error::other("it must be a plain file within the folder of the settings");
    if path.is_absolute() || path.components().any(|part| part.as_os_str() == "..") {
        return Err(outside());
    }
    let path = folder.join(path).canonicalize()?;
    if !path.starts_with(folder) || !path.is_file() {
        return Err(outside());
    }
    read_within_limit(&path)
}
