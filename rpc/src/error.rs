//! Why a call failed, in a form that crosses the wire unchanged. It knows no particular call.

use std::io::ErrorKind;

use parsedb_db::StoreError;
use tonic::{Code, Status};

const LINE_TRAILER: &str = "parsedb-line";
const COLUMN_TRAILER: &str = "parsedb-column";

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
        Self { code, message: message.into(), mistake: None }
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

    /// Whether the server cannot be reached, so that other calls will fail too.
    pub fn is_unavailable(&self) -> bool {
        self.code == Code::Unavailable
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

    pub(crate) fn from_status(status: &Status) -> Self {
        let number = |key| status.metadata().get(key)?.to_str().ok()?.parse().ok();
        let mistake = number(LINE_TRAILER).zip(number(COLUMN_TRAILER)).and_then(|(line, column)| {
            Some(Mistake { line, column, message: status.message().split_once(": ")?.1.into() })
        });
        Self { code: status.code(), message: status.message().into(), mistake }
    }
}

impl From<parsedb_db::Error> for Error {
    fn from(error: parsedb_db::Error) -> Self {
        use parsedb_db::Error::*;
        let code = match &error {
            &Grammar { line, column, ref message, .. } => {
                let mistake = Some(Mistake { line, column, message: message.clone() });
                return Self { mistake, ..Self::invalid(format!("line {line}, column {column}: {message}")) };
            }
            NotText(_) | Invalid(_) => Code::InvalidArgument,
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
