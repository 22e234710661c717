//! A history as a flat list of protocol messages, and back. It makes no call.

use std::ffi::OsString;
use std::io;
use std::ops::RangeInclusive;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use parsedb_db::history::{ChangedMatch, Commit, Declaration, Diff, File, Status, Summary, SyntaxError};
use parsedb_proto::v1::{self, history_item::Of};
use prost::Message;

use super::Wire;
use crate::{Error, PIECE_BYTES, Revisions, Walk};

fn absolute(repository: Vec<u8>) -> Result<PathBuf, Error> {
    let repository = PathBuf::from(OsString::from_vec(repository));
    if !repository.is_absolute() {
        return Err(Error::invalid(format!("`repository` is {repository:?}, which is not an absolute path")));
    }
    Ok(repository)
}

impl Wire for Walk {
    type Message = v1::WalkHistoryRequest;

    fn encode(self) -> v1::WalkHistoryRequest {
        let Self { repository, revision, pathspecs, symbol, grammar, log, sought, .. } = self;
        let (repository, grammar) = (repository.into_os_string().into_vec(), grammar.map(Wire::encode));
        v1::WalkHistoryRequest {
            repository,
            revision,
            pathspecs,
            symbol,
            grammar,
            log: Some(log.encode()),
            sought: sought.map(Wire::encode),
        }
    }

    fn decode(request: v1::WalkHistoryRequest) -> Result<Self, Error> {
        let mut to = Self::default();
        to.sought = request.sought.map(Wire::decode).transpose()?;
        to.grammar = request.grammar.map(Wire::decode).transpose()?;
        (to.log, to.repository) = (Wire::decode(request.log.unwrap_or_default())?, absolute(request.repository)?);
        (to.revision, to.pathspecs, to.symbol) = (request.revision, request.pathspecs, request.symbol);
        Ok(to)
    }
}

impl Wire for Revisions {
    type Message = v1::DiffRevisionsRequest;

    fn encode(self) -> v1::DiffRevisionsRequest {
        let Self { repository, revisions, pathspecs, symbol, grammar, .. } = self;
        let (repository, grammar) = (repository.into_os_string().into_vec(), grammar.map(Wire::encode));
        v1::DiffRevisionsRequest { repository, revisions, pathspecs, symbol, grammar }
    }

    fn decode(request: v1::DiffRevisionsRequest) -> Result<Self, Error> {
        let mut to = Self::default();
        (to.grammar, to.repository) = (request.grammar.map(Wire::decode).transpose()?, absolute(request.repository)?);
        (to.revisions, to.pathspecs, to.symbol) = (request.revisions, request.pathspecs, request.symbol);
        Ok(to)
    }
}

/// Its patch travels apart, since that may be longer than a message.
impl Wire for Declaration {
    type Message = v1::ChangedDeclaration;

    fn encode(self) -> v1::ChangedDeclaration {
        let Self { kind, name, within, line, qualified_name, owner, signature, old_signature, .. } = self;
        let range = |lines: RangeInclusive<u32>| v1::LineRange { first: *lines.start(), last: *lines.end() };
        let (status, link) = (number_of(self.status), self.link.map(Wire::encode));
        let (lines, old_lines) = (self.lines.map(range), self.old_lines.map(range));
        v1::ChangedDeclaration {
            status,
            kind,
            name,
            within,
            line,
            qualified_name,
            owner,
            signature,
            old_signature,
            lines,
            old_lines,
            link,
        }
    }

    fn decode(from: v1::ChangedDeclaration) -> Result<Self, Error> {
        let (mut to, range) = (Self::default(), |lines: v1::LineRange| lines.first..=lines.last);
        (to.status, to.kind, to.name, to.within) = (status_of(from.status), from.kind, from.name, from.within);
        (to.qualified_name, to.owner) = (from.qualified_name, from.owner);
        (to.signature, to.old_signature) = (from.signature, from.old_signature);
        (to.line, to.lines, to.old_lines) = (from.line, from.lines.map(range), from.old_lines.map(range));
        to.link = from.link.map(Wire::decode).transpose()?;
        Ok(to)
    }
}

const STATUSES: [(Status, v1::ChangeStatus); 4] = [
    (Status::Added, v1::ChangeStatus::Added),
    (Status::Removed, v1::ChangeStatus::Removed),
    (Status::Changed, v1::ChangeStatus::Changed),
    (Status::Renamed, v1::ChangeStatus::Renamed),
];

fn number_of(status: Status) -> i32 {
    STATUSES.iter().find(|pair| pair.0 == status).map_or(v1::ChangeStatus::Changed, |pair| pair.1).into()
}

/// Whatever a later release may add is some kind of change.
fn status_of(number: i32) -> Status {
    STATUSES.iter().find(|pair| i32::from(pair.1) == number).map_or(Status::Changed, |pair| pair.0)
}

fn items_of_file(file: File) -> impl Iterator<Item = Of> {
    let File { path, old_path, status, version, old_version, skipped, errors, declarations, matches, .. } = file;
    let [version, old_version] = [version, old_version].map(|hash| hash.map(Wire::encode));
    let head = Of::File(v1::ChangedFile { path, old_path, status: number_of(status), version, old_version, skipped });
    let errors = errors.into_iter().map(|SyntaxError { range, line, column, message, .. }| {
        Of::Error(v1::SyntaxError {
            range: Some(v1::ByteRange { start: range.start, end: range.end }),
            line,
            column,
            message,
        })
    });
    let matches = matches.into_iter().map(|ChangedMatch { status, range, line, column, text, .. }| {
        let range = Some(v1::ByteRange { start: range.start, end: range.end });
        Of::ChangedMatch(v1::ChangedMatch { status: number_of(status), range, line, column, text })
    });
    [head].into_iter().chain(errors).chain(declarations.into_iter().flat_map(items_of_declaration)).chain(matches)
}

fn items_of_declaration(mut declaration: Declaration) -> impl Iterator<Item = Of> {
    let (patch, mut next) = (declaration.patch.take(), Some(0));
    let pieces = std::iter::from_fn(move || {
        let (patch, start) = patch.as_ref().zip(next)?;
        let end = patch.floor_char_boundary(start + PIECE_BYTES);
        next = (end < patch.len()).then_some(end);
        Some(Of::Patch(patch[start..end].into()))
    });
    [Of::Declaration(declaration.encode())].into_iter().chain(pieces)
}

/// Sends items in messages of the usual size, and says which is the last.
fn send_in_pieces(
    all: impl Iterator<Item = Of>,
    mut send: impl FnMut(Vec<v1::HistoryItem>, bool) -> io::Result<()>,
) -> io::Result<()> {
    let (mut items, mut bytes) = (Vec::new(), 0);
    for item in all {
        if bytes >= PIECE_BYTES {
            bytes = 0;
            send(std::mem::take(&mut items), false)?;
        }
        let item = v1::HistoryItem { of: Some(item) };
        bytes += item.encoded_len();
        items.push(item);
    }
    send(items, true)
}

/// Sends some commits. The last message has the summary.
pub(crate) fn flatten(
    commits: Vec<Commit>,
    summary: Summary,
    mut send: impl FnMut(v1::WalkHistoryResponse) -> io::Result<()>,
) -> io::Result<()> {
    let items = commits.into_iter().flat_map(|mut commit| {
        let files = std::mem::take(&mut commit.files);
        [Of::Commit(commit.encode())].into_iter().chain(files.into_iter().flat_map(items_of_file))
    });
    send_in_pieces(items, |items, is_last| {
        send(v1::WalkHistoryResponse { items, summary: is_last.then(|| summary.encode()) })
    })
}

pub(crate) fn flatten_diff(
    Diff { old, new, files, summary, .. }: Diff,
    mut send: impl FnMut(v1::DiffRevisionsResponse) -> io::Result<()>,
) -> io::Result<()> {
    send_in_pieces(files.into_iter().flat_map(items_of_file), |items, is_last| {
        let summary = is_last.then(|| summary.encode());
        send(v1::DiffRevisionsResponse { items, summary, old: old.clone(), new: new.clone() })
    })
}

/// Puts commits together again.
#[derive(Default)]
pub(crate) struct Assembler(Vec<Commit>);

impl Assembler {
    /// For the files of a diff, which it gathers as those of one commit.
    pub(crate) fn of_files() -> Self {
        Self(vec![Commit::default()])
    }

    pub(crate) fn take(&mut self) -> Vec<Commit> {
        std::mem::take(&mut self.0)
    }

    pub(crate) fn push(&mut self, item: v1::HistoryItem) -> Result<(), Error> {
        match item.of {
            Some(Of::Commit(from)) => self.0.push(Commit::decode(from)?),
            Some(Of::File(from)) => {
                let to = self.0.last_mut().ok_or_else(stray)?.files.push_mut(File::default());
                (to.path, to.old_path, to.status) = (from.path, from.old_path, status_of(from.status));
                to.version = from.version.map(Wire::decode).transpose()?;
                to.old_version = from.old_version.map(Wire::decode).transpose()?;
                to.skipped = from.skipped;
            }
            Some(Of::Error(from)) => {
                let (to, range) =
                    (self.file()?.errors.push_mut(SyntaxError::default()), from.range.unwrap_or_default());
                (to.range, to.line, to.column, to.message) =
                    (range.start..range.end, from.line, from.column, from.message);
            }
            Some(Of::Declaration(from)) => self.file()?.declarations.push(Declaration::decode(from)?),
            Some(Of::Patch(piece)) => {
                *self.file()?.declarations.last_mut().ok_or_else(stray)?.patch.get_or_insert_default() += &piece;
            }
            Some(Of::ChangedMatch(from)) => {
                let (to, range) =
                    (self.file()?.matches.push_mut(ChangedMatch::default()), from.range.unwrap_or_default());
                (to.status, to.range) = (status_of(from.status), range.start..range.end);
                (to.line, to.column, to.text) = (from.line, from.column, from.text);
            }
            None => {}
        }
        Ok(())
    }

    fn file(&mut self) -> Result<&mut File, Error> {
        self.0.last_mut().and_then(|commit| commit.files.last_mut()).ok_or_else(stray)
    }
}

fn stray() -> Error {
    Error::invalid("the server sent a piece of a history that belongs to no commit or file")
}
