//! Why a call failed, in a form that crosses the wire unchanged. It knows no particular call.

use std::io::ErrorKind;

use parsedb_db::{StoreError, ide};
use parsedb_proto::v1;
use tonic::{Code, Status};

const LINE_TRAILER: &str = "parsedb-line";
const COLUMN_TRAILER: &str = "parsedb-column";
/// A message may quote the request, and travels in a trailer, of which clients accept about 8 KiB.
const MAX_MESSAGE_BYTES: usize = 2000;

/// Why a call failed. It reads the same from a local database and from a server.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    code: Code,
    message: String,
    mistake: Option<Mistake>,
}

/// A mistake in a grammar. Lines and columns count from 1.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mistake {
    /// Its line.
    pub line: u32,
    /// Its column, in characters.
    pub column: u32,
    /// What is wrong.
    pub message: String,
}

impl Error {
    pub(crate) fn new(code: Code, message: impl Into<String>) -> Self {
        let mut message: String = message.into();
        if message.len() > MAX_MESSAGE_BYTES {
            message.replace_range(message.floor_char_boundary(MAX_MESSAGE_BYTES).., "…");
        }
        Self { code, message, mistake: None }
    }

    /// The message says the place and then, after a colon, what is wrong.
    fn in_grammar(self, line: u32, column: u32) -> Self {
        let mistake = self.message.split_once(": ").map(|(_, what)| Mistake { line, column, message: what.into() });
        Self { mistake, ..self }
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(Code::InvalidArgument, message)
    }

    /// The mistake, if a grammar did not compile.
    pub fn mistake(&self) -> Option<&Mistake> {
        self.mistake.as_ref()
    }

    /// Whether the grammar or version that was asked for is unknown.
    pub fn is_not_found(&self) -> bool {
        self.code == Code::NotFound
    }

    /// Whether the server cannot be reached or refuses this client, so that other calls will fail too.
    pub fn is_unavailable(&self) -> bool {
        matches!(self.code, Code::Unavailable | Code::Unauthenticated)
    }

    /// Whether an address was refused because other machines could reach it.
    pub fn is_exposed(&self) -> bool {
        self.code == Code::PermissionDenied
    }

    pub(crate) fn into_status(self) -> Status {
        let mut status = Status::new(self.code, self.message);
        if let Some(mistake) = self.mistake {
            status.metadata_mut().insert(LINE_TRAILER, mistake.line.into());
            status.metadata_mut().insert(COLUMN_TRAILER, mistake.column.into());
        }
        status
    }

    pub(crate) fn into_refusal(self) -> v1::Refusal {
        v1::Refusal { code: self.code.into(), message: self.message }
    }

    pub(crate) fn from_status(status: &Status) -> Self {
        let number = |key| status.metadata().get(key)?.to_str().ok()?.parse().ok();
        let error = Self::new(status.code(), status.message());
        match number(LINE_TRAILER).zip(number(COLUMN_TRAILER)) {
            Some((line, column)) => error.in_grammar(line, column),
            None => error,
        }
    }
}

/// The transport's errors say little until the last of their sources.
pub(crate) fn root_cause(mut error: &dyn std::error::Error) -> String {
    while let Some(deeper) = error.source() {
        error = deeper;
    }
    error.to_string()
}

impl From<ide::Error> for Error {
    fn from(error: ide::Error) -> Self {
        let code = match error {
            ide::Error::Database(error) => return error.into(),
            ide::Error::Cancelled => return Self::new(Code::Aborted, "the document was edited or closed meanwhile"),
            ide::Error::NotOpen(_) | ide::Error::NotInHistory { .. } => Code::NotFound,
            ide::Error::StaleBase { .. } => Code::Aborted,
            ide::Error::BadRange { .. } => Code::InvalidArgument,
            _ => Code::Internal,
        };
        Self::new(code, error.to_string())
    }
}

impl From<parsedb_db::Error> for Error {
    fn from(error: parsedb_db::Error) -> Self {
        use parsedb_db::Error::*;
        let code = match &error {
            &Grammar { line, column, ref message, .. } => {
                return Self::invalid(format!("line {line}, column {column}: {message}")).in_grammar(line, column);
            }
            Forbidden(_) => Code::PermissionDenied,
            NotText(_) | Invalid(_) | Repository(_) => Code::InvalidArgument,
            UnknownGrammar(_) | UnknownVersion(_) => Code::NotFound,
            Lost(_) => Code::DataLoss,
            Limit(_) => Code::ResourceExhausted,
            Store(StoreError::Io { cause, .. }) if cause.kind() == ErrorKind::StorageFull => Code::ResourceExhausted,
            Store(_) => Code::FailedPrecondition,
            _ => Code::Internal,
        };
        Self::new(code, error.to_string())
    }
}
