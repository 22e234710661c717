//! Paths and the URIs that stand for them.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The path of a `file:` URI is absolute. Any other URI gives a relative one, which still ends in its name.
pub(crate) fn path(uri: &str) -> PathBuf {
    let address = uri.split(['?', '#']).next().unwrap_or(uri);
    let local = address.strip_prefix("file:").map(|rest| rest.strip_prefix("//localhost").unwrap_or(rest));
    let path = PathBuf::from(OsString::from_vec(percent_decode_str(local.unwrap_or(address)).collect()));
    path.components().collect()
}

pub(crate) fn of(path: &Path) -> String {
    format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED))
}
