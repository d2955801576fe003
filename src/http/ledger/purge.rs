//! Makes the allocator return freed memory to the system while memory is tight.
//!
//! It keeps such memory for a while, in which busy threads can free more than the limit. That is in no share. But taking pages
//! anew is slow, so as long as requests hold little it is left alone.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::heap;

const LEAST_KEPT_BYTES: usize = 8 << 20;

pub struct Purge {
    limit: usize,
    is_tight: AtomicBool,
}

impl Purge {
    pub fn new(limit: usize) -> Self {
        Self { limit, is_tight: AtomicBool::new(false) }
    }

    /// Notes what all shares hold.
    pub fn note(&self, held: usize) {
        self.is_tight.store(held > self.limit / 3, Relaxed);
    }

    /// For a thread that is about to allocate. Part of the memory can be returned only by the thread that had it.
    pub fn run_if_due(&self) {
        if self.is_tight.load(Relaxed) && heap::has_freed((self.limit / 8).max(LEAST_KEPT_BYTES)) {
            // SAFETY: The call takes no pointer, and any thread may make it at any time outside the allocator.
            #[expect(unsafe_code, reason = "the allocator has no other way to be told")]
            unsafe {
                libmimalloc_sys::mi_collect(true);
            }
        }
    }
}
