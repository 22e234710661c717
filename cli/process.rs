//! The end of the process. It knows nothing of parsing.

use std::io::Write;

/// Ends the process without mimalloc's exit handler, which hands free memory back piece by piece.
#[allow(unsafe_code, reason = "that handler took a ninth of a run on one small file, by `perf record`")]
pub(crate) fn exit(code: u8) -> ! {
    let _ = std::io::stdout().flush();
    // SAFETY: `_exit` takes no pointer and does not return, and all output has been flushed.
    unsafe { libc::_exit(code.into()) }
}
