//! Puts the client's errors into words of our own. Its messages quote URLs and the server's replies,
//! which may repeat a key or a token.

use std::error::Error as _;
use std::io;

use object_store::Error;
use object_store::client::{HttpError, HttpErrorKind};

pub(crate) fn unless_absent<T>(result: object_store::Result<T>) -> object_store::Result<Option<T>> {
    match result {
        Err(Error::NotFound { .. }) => Ok(None),
        result => result.map(Some),
    }
}

pub(crate) fn describe(error: Error) -> io::Error {
    let causes = || std::iter::successors(error.source(), |cause| (*cause).source());
    if let Some(cause) = causes().find_map(|cause| cause.downcast_ref::<io::Error>()?.raw_os_error()) {
        return io::Error::from_raw_os_error(cause);
    }
    if let Some(cause) = causes().find_map(|cause| cause.downcast_ref::<HttpError>()) {
        return io::Error::other(match cause.kind() {
            HttpErrorKind::Connect => "no connection could be made: check the address and its certificate",
            HttpErrorKind::Timeout => "it is too slow",
            _ => "the connection broke",
        });
    }
    // The client's type for a status is private.
    let status = || error.to_string().split_once("status code: ")?.1.get(..3)?.parse::<u16>().ok();
    match (&error, status()) {
        (Error::PermissionDenied { .. } | Error::Unauthenticated { .. }, _) | (_, Some(401 | 403)) => {
            io::Error::new(io::ErrorKind::PermissionDenied, "access is denied: check the AWS_* variables")
        }
        (Error::NotFound { .. }, _) | (_, Some(404)) => {
            io::Error::new(io::ErrorKind::NotFound, "there is no such bucket")
        }
        (_, Some(status)) => io::Error::other(format!("it answers with HTTP status {status}")),
        (_, None) => io::Error::other("its answer cannot be used: check the address and AWS_REGION"),
    }
}
