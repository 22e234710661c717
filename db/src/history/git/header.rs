//! What a commit says of itself: who made it, when and why. It knows nothing of its files.

use std::io::Read;

use gix::ObjectId;
use gix::actor::SignatureRef;
use gix::bstr::ByteSlice;
use gix::objs::Kind;
use gix::objs::commit::MessageRef;
use gix_encoding::Encoding;
use regex_automata::meta::Regex;

use super::{Graph, Repository, Revisions};
use crate::Error;
use crate::history::{Commit, Summary};
use crate::text::readable;

const MAX_TEXT_BYTES: usize = 1000;
const MAX_MAILMAP_BYTES: u64 = 16 << 20;

pub(in crate::history) struct Headers<'r> {
    repository: &'r Repository,
    mailmap: gix_mailmap::Snapshot,
}

impl<'r> Headers<'r> {
    /// The mailmap comes from where git takes it: the work tree or else `HEAD`, then `mailmap.blob`,
    /// then `mailmap.file`. As there, one that cannot be read counts as empty.
    pub(in crate::history) fn new(graph: &mut Graph<'r>, uses_mailmap: bool) -> Self {
        let (repository, mut mailmap) = (graph.repository, gix_mailmap::Snapshot::default());
        let git = repository.git();
        let setting = |key: &str| git.config_snapshot().string(key).map(|value| value.to_string());
        let file = |path: std::path::PathBuf| {
            let (file, mut bytes) = (path.is_file().then(|| std::fs::File::open(path))?.ok()?, Vec::new());
            file.take(MAX_MAILMAP_BYTES).read_to_end(&mut bytes).ok().map(|_| bytes)
        };
        let mut blob = |written: String| {
            let (revision, path) = written.split_once(':')?;
            let id = repository.file_in(Revisions::new(graph).tree(revision).ok()?, path.as_bytes()).ok()??;
            repository.blob(id, &mut Summary::default()).ok().map(Vec::from)
        };
        let top = repository.top.as_deref();
        let sources = uses_mailmap.then(|| {
            [
                top.map(|top| top.join(".mailmap")).filter(|path| !path.is_symlink()).and_then(file),
                setting("mailmap.blob").or_else(|| top.is_none().then(|| "HEAD:.mailmap".into())).and_then(&mut blob),
                setting("mailmap.file")
                    .filter(|_| repository.is_trusted)
                    .and_then(|path| file(top.unwrap_or(git.git_dir()).join(path))),
            ]
        });
        sources
            .into_iter()
            .flatten()
            .flatten()
            .for_each(|bytes| _ = mailmap.merge(gix_mailmap::parse_ignore_errors(&bytes)));
        Self { repository, mailmap }
    }

    /// A commit with no files yet. What it lacks or garbles is left empty, as `git log` does.
    pub(in crate::history) fn read(&self, id: ObjectId) -> Result<Commit, Error> {
        let stored = self.repository.read(id, Kind::Commit)?;
        let converted = field(&stored, "encoding ")
            .next()
            .and_then(Encoding::for_label)
            .and_then(|encoding| gix_encoding::convert(&stored, encoding, Encoding::for_label(b"UTF-8")?).ok());
        let bytes = converted.as_deref().unwrap_or(&stored);
        let text = |bytes: &[u8]| {
            let text = readable(bytes);
            text[..text.floor_char_boundary(MAX_TEXT_BYTES)].to_owned()
        };
        let person = |role: &'static str| {
            let found = field(bytes, role).next().and_then(|line| SignatureRef::from_bytes(line).ok());
            let found = found.unwrap_or_default().trim();
            let mapped = self.mailmap.try_resolve_ref(found);
            let name = mapped.as_ref().and_then(|mapped| mapped.name).unwrap_or(found.name);
            let email = mapped.and_then(|mapped| mapped.email).unwrap_or(found.email);
            let time = found.time().unwrap_or_default();
            (text(name), text(email), time.seconds, time.offset)
        };
        let (author, email, time, time_offset) = person("author ");
        let (committer, committer_email, committer_time, committer_time_offset) = person("committer ");
        let is_shallow = self.repository.shallow.contains(&id) && field(bytes, "parent ").next().is_some();
        let message = bytes.split_once_str("\n\n").map_or(&[][..], |(_, message)| message);
        Ok(Commit {
            id: id.to_string(),
            parents: field(bytes, "parent ").filter(|_| !is_shallow).map(text).collect(),
            is_shallow,
            author,
            email,
            time,
            time_offset,
            committer,
            committer_email,
            committer_time,
            committer_time_offset,
            subject: text(&MessageRef::from_bytes(message).summary()),
            files: Vec::new(),
        })
    }
}

/// The values of a commit's headers that begin so.
fn field<'c>(commit: &'c [u8], start: &'static str) -> impl Iterator<Item = &'c [u8]> {
    commit.lines().take_while(|line| !line.is_empty()).filter_map(move |line| line.strip_prefix(start.as_bytes()))
}

pub(super) fn regex(pattern: &str, written: &str) -> Result<Regex, Error> {
    Regex::new(pattern).map_err(|cause| {
        let why = cause.syntax_error().map_or_else(|| cause.to_string(), ToString::to_string);
        Error::Invalid(format!(
            "the pattern {written:?}: {}",
            why.lines().last().unwrap_or_default().trim_start_matches("error: ")
        ))
    })
}

/// Patterns for `Name <address>`, of which one must match. With none, all authors do.
pub(in crate::history) struct Authors(Vec<Regex>);

impl Authors {
    pub(in crate::history) fn new(written: &[String]) -> Result<Self, Error> {
        written.iter().map(|basic| regex(&extended(basic), basic)).collect::<Result<_, _>>().map(Self)
    }

    pub(in crate::history) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(in crate::history) fn admit(&self, commit: &Commit) -> bool {
        self.is_empty() || self.0.iter().any(|regex| regex.is_match(&format!("{} <{}>", commit.author, commit.email)))
    }
}

/// git's patterns are POSIX's basic ones, in which `+?|(){}` are operators only after a backslash.
fn extended(basic: &str) -> String {
    const SWAPPED: &str = "+?|(){}";
    let (mut out, mut characters) = (String::new(), basic.chars());
    while let Some(character) = characters.next() {
        match (character, if character == '\\' { characters.next() } else { None }) {
            (_, Some(operator)) if SWAPPED.contains(operator) => out.push(operator),
            (_, Some('b' | '<' | '>')) => out += r"(?-u:\b)",
            (_, Some(escaped)) => out.extend(['\\', escaped]),
            (literal, None) if SWAPPED.contains(literal) || literal == '*' && out.is_empty() => {
                out.extend(['\\', literal])
            }
            (other, None) => out.push(other),
        }
    }
    out
}
