//! The binary's allocator, and its end. It knows nothing of parsing.
//!
//! Parsing makes many small, short-lived allocations, on which the system's allocator spent a seventh
//! of a history walk, so this is mimalloc. Only large blocks get huge pages: with them everywhere,
//! checking a 20 MB file took 180 MB instead of 110.

#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout};
use std::io::Write;

use mimalloc::MiMalloc;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

struct Allocator;

const HUGE_PAGE: usize = 2 << 20;

/// Asks for huge pages inside a large block. docs/performance.md has what that saves.
#[inline]
fn advised(block: *mut u8, bytes: usize) -> *mut u8 {
    #[cfg(target_os = "linux")]
    if bytes >= 2 * HUGE_PAGE && !block.is_null() {
        let skipped = block.addr().wrapping_neg() % HUGE_PAGE;
        let whole = (bytes - skipped) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range lies inside the block, and this advice changes no byte of it.
        unsafe { libc::madvise(block.add(skipped).cast(), whole, libc::MADV_HUGEPAGE) };
    }
    block
}

// SAFETY: every call goes to mimalloc with the caller's arguments, and returns mimalloc's answer.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { MiMalloc.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { MiMalloc.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        advised(unsafe { MiMalloc.realloc(block, layout, bytes) }, bytes)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

/// Ends the process without mimalloc's exit handler, which hands free memory back piece by piece.
/// That took a ninth of a run on one small file.
pub(crate) fn exit(code: u8) -> ! {
    let _ = std::io::stdout().flush();
    // SAFETY: `_exit` takes no pointer and does not return, and all output has been flushed.
    unsafe { libc::_exit(code.into()) }
}
