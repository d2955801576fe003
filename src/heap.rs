//! Measures the memory that each thread takes and gives back, and returns large blocks to the system while memory is tight.
//!
//! Sizes that are known beforehand are reserved by the code that knows them. This finds all the rest, such as what libraries
//! allocate, and many small values.

use std::{
    alloc::{GlobalAlloc, Layout},
    cell::Cell,
    ptr,
    sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
};

/// A thread adds to [`FREED`] only in such amounts, so that threads seldom meet there.
const REPORTED_BYTES: usize = 1 << 20;

/// From this size, a block is worth a call to the system.
const LARGE_BYTES: usize = 256 << 10;

static IS_TIGHT: AtomicBool = AtomicBool::new(false);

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

/// While memory is tight, whoever frees a large block returns its pages. An allocator does that later, and on one thread, which
/// falls far behind when many others share its core.
pub fn set_tight(is_tight: bool) {
    IS_TIGHT.store(is_tight, Relaxed);
}

pub fn is_tight() -> bool {
    IS_TIGHT.load(Relaxed)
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

/// Lets the system have the pages that lie wholly within a block.
///
/// # Safety
///
/// The caller must own the block, and have no more use for what it holds.
#[cold]
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "the system has no safe interface")]
unsafe fn discard(block: *mut u8, bytes: usize) {
    use rustix::mm::{Advice, madvise};
    /// Every size of page divides it.
    const ALIGNMENT: usize = 64 << 10;
    let skipped = block.addr().next_multiple_of(ALIGNMENT) - block.addr();
    let length = bytes.saturating_sub(skipped) / ALIGNMENT * ALIGNMENT;
    // SAFETY: The range is within the block. It stays mapped, and only its contents change. A refusal changes nothing.
    _ = unsafe { madvise(block.wrapping_add(skipped).cast(), length, Advice::LinuxDontNeed) };
}

// SAFETY: Every block comes from the inner allocator, and goes back to it with the same layout. The counters are constants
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
        if layout.size() < LARGE_BYTES || new_size <= layout.size() || !is_tight() {
            note(new_size, layout.size());
            return unsafe { self.0.realloc(pointer, layout, new_size) };
        }
        // SAFETY: The caller vouches for the old block and the new size. The new block is larger, and another one.
        unsafe {
            let larger = self.alloc(Layout::from_size_align_unchecked(new_size, layout.align()));
            if !larger.is_null() {
                ptr::copy_nonoverlapping(pointer, larger, layout.size());
                self.dealloc(pointer, layout);
            }
            larger
        }
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        note(0, layout.size());
        #[cfg(target_os = "linux")]
        if layout.size() >= LARGE_BYTES && is_tight() {
            unsafe { discard(pointer, layout.size()) };
        }
        unsafe { self.0.dealloc(pointer, layout) }
    }
}

#[cfg(test)]
#[global_allocator]
static ALLOCATOR: Metered<std::alloc::System> = Metered::new(std::alloc::System);

#[test]
fn blocks_keep_their_contents_while_memory_is_tight() {
    set_tight(true);
    let before = balance();
    let mut lists = [Vec::new(), Vec::new()];
    for number in 0..LARGE_BYTES {
        lists.iter_mut().for_each(|list| list.push(number));
    }
    let [kept, freed] = lists;
    drop(freed);
    assert!(kept.iter().copied().eq(0..LARGE_BYTES));
    assert_eq!(balance() - before, (kept.capacity() * size_of::<usize>()) as isize);
    set_tight(false);
}
