//! Makes the allocator return freed memory to the system while memory is tight.
//!
//! It keeps such memory for a while, in which busy threads can free more than the limit. That is in no share. But taking pages
//! anew is slow, so as long as requests hold little it is left alone.

use crate::heap;

const LEAST_KEPT_BYTES: usize = 8 << 20;

pub struct Purge {
    limit: usize,
}

impl Purge {
    pub fn new(limit: usize) -> Self {
        Self { limit }
    }

    /// Notes what all shares hold.
    pub fn note(&self, held: usize) {
        heap::set_tight(held > self.limit / 3);
    }

    /// For a thread that is about to allocate. It is for small blocks, whose pages in part only the thread that had them can return.
    pub fn run_if_due(&self) {
        if heap::is_tight() && heap::has_freed((self.limit / 8).max(LEAST_KEPT_BYTES)) {
            // SAFETY: The call takes no pointer, and any thread may make it at any time outside the allocator.
            #[expect(unsafe_code, reason = "the allocator has no other way to be told")]
            unsafe {
                libmimalloc_sys::mi_collect(true);
            }
        }
    }
}
