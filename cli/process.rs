//! The process's allocator, and its end. It knows nothing of parsing.

use std::io::Write;

/// Parsing makes many small, short-lived allocations, on which the system's allocator spent a seventh
/// of a history walk.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// For a process that is left running. mimalloc keeps free memory for seconds, and the store's
/// buffers come and go faster than that: 100,000 edits took 64 to 109 MB, and with this 34 to 48.
#[allow(unsafe_code, reason = "mimalloc has no safe way to set an option")]
pub(crate) fn give_memory_back_soon() {
    const PURGE_DELAY_MS: libmimalloc_sys::mi_option_t = 15;
    // SAFETY: the option exists, and the caller has started no thread that could read it meanwhile.
    unsafe { libmimalloc_sys::mi_option_set(PURGE_DELAY_MS, 20) }
}

/// Ends the process without mimalloc's exit handler, which hands free memory back piece by piece.
#[allow(unsafe_code, reason = "that handler took a ninth of a run on one small file, by `perf record`")]
pub(crate) fn exit(code: u8) -> ! {
    let _ = std::io::stdout().flush();
    // SAFETY: `_exit` takes no pointer and does not return, and all output has been flushed.
    unsafe { libc::_exit(code.into()) }
}
