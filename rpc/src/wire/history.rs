//! A history as a flat list of protocol messages, and back. It makes no call.

use std::ffi::OsString;
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use parsedb_db::history::{Commit, Declaration, File, Status, Summary, SyntaxError};
use parsedb_proto::v1::{self, history_item::Of};
use prost::Message;

use super::Wire;
use crate::{Error, PIECE_BYTES, Walk};

impl Wire for Walk {
    type Message = v1::WalkHistoryRequest;

    fn encode(self) -> v1::WalkHistoryRequest {
        let Self { repository, revision, pathspecs, symbol, grammar } = self;
        let (repository, grammar) = (repository.into_os_string().into_vec(), grammar.map(Wire::encode));
        v1::WalkHistoryRequest { repository, revision, pathspecs, symbol, grammar }
    }

    fn decode(request: v1::WalkHistoryRequest) -> Result<Self, Error> {
        let v1::WalkHistoryRequest { repository, revision, pathspecs, symbol, grammar } = request;
        let repository = PathBuf::from(OsString::from_vec(repository));
        if !repository.is_absolute() {
            return Err(Error::invalid(format!("`repository` is {repository:?}, which is not an absolute path")));
        }
        Ok(Self { repository, revision, pathspecs, symbol, grammar: grammar.map(Wire::decode).transpose()? })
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
    let File { path, old_path, status, version, old_version, skipped, errors, declarations, .. } = file;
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
    let declarations =
        declarations.into_iter().map(|Declaration { status, kind, name, within, line, qualified_name, .. }| {
            Of::Declaration(v1::ChangedDeclaration {
                status: number_of(status),
                kind,
                name,
                within,
                line,
                qualified_name,
            })
        });
    [head].into_iter().chain(errors).chain(declarations)
}

/// Sends some commits in messages of the usual size. The last has the summary.
pub(crate) fn flatten(
    commits: Vec<Commit>,
    summary: Summary,
    mut send: impl FnMut(v1::WalkHistoryResponse) -> io::Result<()>,
) -> io::Result<()> {
    let (mut items, mut bytes) = (Vec::new(), 0);
    for Commit { id, parents, author, email, time, subject, files, .. } in commits {
        let head = Of::Commit(v1::Commit { id, parents, author, email, time, subject });
        for item in [head].into_iter().chain(files.into_iter().flat_map(items_of_file)) {
            if bytes >= PIECE_BYTES {
                bytes = 0;
                send(v1::WalkHistoryResponse { items: std::mem::take(&mut items), summary: None })?;
            }
            let item = v1::HistoryItem { of: Some(item) };
            bytes += item.encoded_len();
            items.push(item);
        }
    }
    send(v1::WalkHistoryResponse { items, summary: Some(summary.encode()) })
}

/// Puts commits together again.
#[derive(Default)]
pub(crate) struct Assembler(Vec<Commit>);

impl Assembler {
    pub(crate) fn take(&mut self) -> Vec<Commit> {
        std::mem::take(&mut self.0)
    }

    pub(crate) fn push(&mut self, item: v1::HistoryItem) -> Result<(), Error> {
        match item.of {
            Some(Of::Commit(from)) => {
                let to = self.0.push_mut(Commit::default());
                (to.id, to.parents, to.time) = (from.id, from.parents, from.time);
                (to.author, to.email, to.subject) = (from.author, from.email, from.subject);
            }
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
            Some(Of::Declaration(from)) => {
                let to = self.file()?.declarations.push_mut(Declaration::default());
                (to.status, to.line, to.qualified_name) = (status_of(from.status), from.line, from.qualified_name);
                (to.kind, to.name, to.within) = (from.kind, from.name, from.within);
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
