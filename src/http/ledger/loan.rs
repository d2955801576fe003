//! Memory that a request needs only for a while.

use std::sync::{
    Arc,
    atomic::{AtomicIsize, Ordering::Relaxed},
};

use super::Share;
use crate::budget::Room;

/// What is taken from it counts against a share until it is dropped.
#[derive(Debug)]
pub struct Loan {
    share: Arc<Share>,
    bytes: AtomicIsize,
}

impl Loan {
    /// It takes over so many `bytes` that the share counts already.
    pub fn of(share: Arc<Share>, bytes: usize) -> Self {
        Self { share, bytes: 0_isize.saturating_add_unsigned(bytes).into() }
    }
}

impl Room for Loan {
    fn change(&self, bytes: isize) -> bool {
        self.bytes.fetch_add(bytes, Relaxed);
        self.share.change(bytes)
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        if *self.bytes.get_mut() != 0 {
            self.share.change(self.bytes.get_mut().saturating_neg());
        }
    }
}
