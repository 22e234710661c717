//! Asks the processor for memory that is about to be read. It changes time, never results.

/// The most that one call asks for. The processor follows a longer array by itself.
const MAX_BYTES: usize = 512;
const LINE_BYTES: usize = 64;

/// An edit at a new place reads some hundreds of small objects that are in no cache. Asked for
/// together, they arrive together.
#[inline(always)]
pub(crate) fn prefetch<T: ?Sized>(value: &T) {
    let start = std::ptr::from_ref(value).cast::<i8>();
    let skew = start.addr() % LINE_BYTES;
    for offset in (0..skew + size_of_val(value).min(MAX_BYTES)).step_by(LINE_BYTES) {
        line(start.wrapping_add(offset));
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code, reason = "it saves a twentieth of an edit of 20 MB of JSON, by two builds run side by side")]
#[inline(always)]
fn line(address: *const i8) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 processor has the instruction, and it faults on no address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address) }
}

#[cfg(not(target_arch = "x86_64"))]
fn line(_: *const i8) {}
