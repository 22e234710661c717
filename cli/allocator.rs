//! The process's allocator. It knows nothing of parsing.
//!
//! Parsing makes many small, short-lived allocations, on which the system's allocator spent a seventh
//! of a history walk. So they go to mimalloc. But that keeps up to 4 MB for each size of block in each
//! thread, and over minutes a server comes to use them all: under `--bench load` the memory beyond the
//! live bytes grew by 30 MB in 80 seconds. glibc joins free blocks of all sizes, so a process that is left
//! running takes its larger blocks from there. So does a history walk, whose peak over 1,500 commits of
//! redis falls from 230 to 160 MiB.

#![allow(unsafe_code, reason = "an allocator has no safe form; the measurements are above")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use libmimalloc_sys::{mi_is_in_heap_region, mi_malloc, mi_option_set, mi_option_t};
use mimalloc::MiMalloc;

/// Blocks up to this size are too frequent to share glibc's lock.
const SMALL_BYTES: usize = 4096;

static IS_LEFT_RUNNING: AtomicBool = AtomicBool::new(false);

#[global_allocator]
static ALLOCATOR: BySize = BySize;

struct BySize;

#[inline]
fn goes_to_system(size: usize) -> bool {
    size > SMALL_BYTES && IS_LEFT_RUNNING.load(Relaxed)
}

/// A large block may date from before the process knew that it would be left running.
#[inline]
fn is_from_system(block: *mut u8, layout: Layout) -> bool {
    // SAFETY: it only looks the address up, and takes any.
    goes_to_system(layout.size()) && !unsafe { mi_is_in_heap_region(block.cast()) }
}

// SAFETY: each call passes its caller's promises on to one of two sound allocators, and a block goes
// back to the one that made it: `IS_LEFT_RUNNING` is never cleared, and the system has no small block.
unsafe impl GlobalAlloc for BySize {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe {
            match goes_to_system(layout.size()) {
                true => System.alloc(layout),
                // Every block is aligned to a word, and this call has less to check.
                false if layout.align() <= size_of::<usize>() => mi_malloc(layout.size()).cast(),
                false => MiMalloc.alloc(layout),
            }
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe {
            if goes_to_system(layout.size()) { System.alloc_zeroed(layout) } else { MiMalloc.alloc_zeroed(layout) }
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe {
            if is_from_system(block, layout) { System.dealloc(block, layout) } else { MiMalloc.dealloc(block, layout) }
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe {
            match (is_from_system(block, layout), goes_to_system(size)) {
                (false, false) => MiMalloc.realloc(block, layout, size),
                (true, true) => System.realloc(block, layout, size),
                _ => {
                    let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                        self.dealloc(block, layout);
                    }
                    moved
                }
            }
        }
    }
}

/// Where huge pages are set to `always`, each barely used one is resident whole. This is what mimalloc's `allow_thp`
/// option does when it is off; the option itself is read before `main`, too early to be set from here.
pub(crate) fn refuse_huge_pages() {
    // SAFETY: it takes no pointer. If the kernel refuses, only memory is lost.
    #[cfg(target_os = "linux")]
    unsafe {
        let [on, unused]: [libc::c_ulong; 2] = [1, 0];
        libc::prctl(libc::PR_SET_THP_DISABLE, on, unused, unused, unused);
    }
}

/// For a process that is left running. It must not have started a thread.
pub(crate) fn give_memory_back_soon() {
    const PURGE_DELAY_MS: mi_option_t = 15;
    // mimalloc keeps free memory for seconds, and the store's buffers come and go faster than that.
    // SAFETY: the option exists, and no other thread could read it meanwhile.
    unsafe { mi_option_set(PURGE_DELAY_MS, 20) };
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    use_glibc();
}

/// By default glibc too has a heap for each thread, and gives back only the end of one.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn use_glibc() {
    // SAFETY: both options exist and these values are in their ranges.
    let is_set = unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) & libc::mallopt(libc::M_MMAP_THRESHOLD, 256 << 10) };
    IS_LEFT_RUNNING.fetch_or(is_set == 1, Relaxed);
    let trim = || {
        loop {
            std::thread::sleep(std::time::Duration::from_secs(1));
            // SAFETY: it takes no pointer, and locks the heap.
            unsafe { libc::malloc_trim(0) };
        }
    };
    drop(std::thread::Builder::new().name("parsedb-trim".into()).spawn(trim));
}

#[cfg(test)]
mod tests {
    #[test]
    #[cfg(target_os = "linux")]
    fn the_kernel_gives_no_huge_pages() {
        super::refuse_huge_pages();
        // SAFETY: it takes no pointer.
        assert_eq!(unsafe { libc::prctl(libc::PR_GET_THP_DISABLE, 0_u64, 0_u64, 0_u64, 0_u64) }, 1);
    }

    #[test]
    fn a_block_keeps_its_bytes_as_it_moves_between_the_allocators() {
        use super::*;

        let owner = |block: &mut Vec<u8>| is_from_system(block.as_mut_ptr(), Layout::for_value(&block[..]));
        let bytes = || (0..=250).cycle();
        let mut block: Vec<u8> = bytes().take(10_000).collect();
        IS_LEFT_RUNNING.store(true, Relaxed);
        assert!(!owner(&mut block));
        for len in [20_000, 1 << 20, 100, SMALL_BYTES, SMALL_BYTES + 1] {
            block.extend(bytes().take(len).skip(block.len()));
            block.truncate(len);
            block.shrink_to_fit();
            assert!(block.iter().copied().eq(bytes().take(len)));
            assert_eq!(owner(&mut block), len > SMALL_BYTES);
        }
    }
}
