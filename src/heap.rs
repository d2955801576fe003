//! Measures the memory that each thread takes and gives back.
//!
//! Sizes that are known beforehand are reserved by the code that knows them. This finds all the rest, such as what libraries
//! allocate, and many small values.

use std::{
    alloc::{GlobalAlloc, Layout},
    cell::Cell,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

/// A thread adds to [`FREED`] only in such amounts, so that threads seldom meet there.
const REPORTED_BYTES: usize = 1 << 20;

/// What all threads have freed. It wraps around.
static FREED: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static BALANCE: Cell<isize> = const { Cell::new(0) };
    /// What this thread has freed and not yet added.
    static UNREPORTED: Cell<usize> = const { Cell::new(0) };
    /// [`FREED`] as it was when [`has_freed`] last said yes on this thread.
    static SEEN: Cell<usize> = const { Cell::new(0) };
}

/// A global allocator that lets the service see how much memory each request holds.
///
/// The `formulad` program has it. In another program that calls `run` without it, `--max-memory-bytes` covers only
/// bodies, answers and the largest single allocations.
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: formulad::Metered<std::alloc::System> = formulad::Metered::new(std::alloc::System);
/// # fn main() {}
/// ```
#[derive(Debug)]
pub struct Metered<A>(A);

impl<A> Metered<A> {
    /// One that has `allocator` do the work.
    pub const fn new(allocator: A) -> Self {
        Self(allocator)
    }
}

/// The bytes that this thread has allocated, less those that it has freed. Only differences have a meaning.
pub fn balance() -> isize {
    BALANCE.get()
}

/// Whether all threads together have freed so many bytes since this one was last told so.
pub fn has_freed(bytes: usize) -> bool {
    let freed = FREED.load(Relaxed);
    let has_freed = freed.wrapping_sub(SEEN.get()) >= bytes;
    if has_freed {
        SEEN.set(freed);
    }
    has_freed
}

/// No layout is larger than `isize::MAX`.
#[inline]
fn note(taken: usize, freed: usize) {
    BALANCE.set(BALANCE.get().wrapping_add(taken as isize - freed as isize));
    if freed == 0 {
        return;
    }
    match UNREPORTED.get() + freed {
        unreported @ ..REPORTED_BYTES => UNREPORTED.set(unreported),
        unreported => {
            UNREPORTED.set(0);
            FREED.fetch_add(unreported, Relaxed);
        }
    }
}

// SAFETY: Each method passes its arguments to the inner allocator and its result back, unchanged. The counters are constants
// without a destructor, so using them neither allocates nor fails, not even while their thread ends.
#[expect(unsafe_code, reason = "an allocator has no safe interface")]
unsafe impl<A: GlobalAlloc> GlobalAlloc for Metered<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        note(layout.size(), 0);
        unsafe { self.0.alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        note(layout.size(), 0);
        unsafe { self.0.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        note(new_size, layout.size());
        unsafe { self.0.realloc(pointer, layout, new_size) }
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        note(0, layout.size());
        unsafe { self.0.dealloc(pointer, layout) }
    }
}

#[cfg(test)]
#[global_allocator]
static ALLOCATOR: Metered<std::alloc::System> = Metered::new(std::alloc::System);
