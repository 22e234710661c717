//! How a command ends, and the exit code for it. It knows no command.

use std::io;

use crate::terminal;

/// From best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Outcome {
    Clean = 0,
    /// Syntax errors, mistakes in a grammar, damage in the store, a search without a match, or an editor
    /// that left without warning.
    Findings = 1,
    /// Some of the job could not be done, and the user has been told why.
    Failed = 2,
}

/// Why the job could not be done.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0}")]
    Message(String),
    /// A mistake in a project's settings, or in a grammar that they name. It ends a job on many files.
    #[error("{0}")]
    Settings(String),
    #[error(transparent)]
    Backend(#[from] parsedb_rpc::Error),
    #[error("cannot write the output: {0}")]
    Output(io::Error),
}

impl Outcome {
    /// Tells the user of a failure.
    pub(crate) fn settle(result: Result<Self, Failure>) -> Self {
        result.unwrap_or_else(|failure| {
            terminal::say(format_args!("error: {failure}"));
            Self::Failed
        })
    }

    /// This outcome, if the output was written or its reader wanted no more of it.
    pub(crate) fn once_written(self, written: io::Result<()>) -> Result<Self, Failure> {
        match written {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Output(cause)),
            _ => Ok(self),
        }
    }
}
