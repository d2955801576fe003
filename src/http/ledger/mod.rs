//! Shares memory out among requests, by the rules in [`books`].
//!
//! A request's share grows with its body, and then with what its work reserves and allocates. Work whose share cannot grow is
//! stopped, which frees what it has. The request then waits for a larger share and starts again, or goes on with the part of
//! its table that was stopped. So no thread ever waits for memory.

mod books;
mod joint;
mod loan;
mod needs;
mod purge;
mod share;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::Notify;

use self::{books::Books, joint::Joints, purge::Purge};
pub use self::{loan::Loan, share::Share};

/// A body, an answer or a result up to this size needs no share. It is part of the cost of its connection.
pub const UNCOUNTED_BYTES: usize = 16 << 10;

/// However low the limit is, one request may have this much, which is enough for the largest upload.
const LEAST_CEILING_BYTES: usize = 320 << 20;

pub struct Ledger {
    /// The most that one request may need.
    ceiling: usize,
    purge: Purge,
    books: Mutex<Books>,
    joints: Joints,
    /// Some who waited have got their share.
    served: Notify,
}

impl Ledger {
    pub fn new(limit: usize, tenants: usize) -> Arc<Self> {
        Arc::new(Self {
            ceiling: limit.saturating_add(limit / 4).max(LEAST_CEILING_BYTES),
            purge: Purge::new(limit),
            books: Mutex::new(Books::new(limit, tenants)),
            joints: Joints::default(),
            served: Notify::new(),
        })
    }

    /// The bytes of all shares, and how many requests wait for more.
    pub fn load(&self) -> (usize, usize) {
        let books = self.books();
        (books.held(), books.waiters())
    }

    /// An empty share for the tenant with this index.
    pub fn share(self: &Arc<Self>, tenant: usize) -> Arc<Share> {
        Share::new(self.clone(), tenant)
    }

    /// Makes a change that may let a waiter have its share, and passes that on.
    fn release<T>(&self, change: impl FnOnce(&mut Books) -> T) -> T {
        let mut books = self.books();
        let outcome = change(&mut books);
        if books.serve_queue() {
            self.served.notify_waiters();
        }
        self.purge.note(books.held());
        outcome
    }

    fn books(&self) -> MutexGuard<'_, Books> {
        self.books.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
