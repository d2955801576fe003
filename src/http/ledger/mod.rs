//! Shares memory out among requests, by the rules in [`books`].
//!
//! A request's share grows with its body, and then with what its work reserves and allocates. Work whose share cannot grow is
//! stopped, which frees what it has. The request then waits for a larger share, and starts again. So no thread ever waits for memory.

mod books;
mod purge;

use std::{
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use axum::body::Bytes;
use tokio::{
    sync::Notify,
    time::{Instant, timeout},
};

use self::{
    books::{Books, Claim},
    purge::Purge,
};
use super::error::ApiError;
use crate::budget::Room;

/// How long a request waits for memory, in all.
const PATIENCE: Duration = Duration::from_secs(10);
/// What a request that has a share holds beside what is measured: the buffers of its connection, and its state.
const OVERHEAD_BYTES: usize = 64 << 10;
/// A body or an answer up to this size needs no share. It is part of the cost of its connection.
pub const UNCOUNTED_BYTES: usize = 16 << 10;

/// However low the limit is, one request may have this much, which is enough for the largest upload.
const LEAST_CEILING_BYTES: usize = 320 << 20;

pub struct Ledger {
    /// The most that one request may need.
    ceiling: usize,
    purge: Purge,
    books: Mutex<Books>,
    /// Some who waited have got their share.
    served: Notify,
}

/// The memory of one request, until this is dropped. Most requests never need an entry in the books.
pub struct Share {
    ledger: Arc<Ledger>,
    tenant: usize,
    /// It is locked before the books are.
    needs: Mutex<Needs>,
    is_refused: AtomicBool,
}

#[derive(Default)]
struct Needs {
    body: usize,
    /// What its work holds now. For a moment it may be negative, as one thread frees what another has yet to report.
    work: isize,
    /// The most that the work has held or asked for since it last settled. It may well need as much again.
    peak: usize,
    /// What it has waited for, which it keeps until it has an answer.
    floor: usize,
    /// The size of its entry, if it has one.
    booked: Option<usize>,
    waited: Duration,
    /// Part of its answer has been sent, so it cannot start again.
    is_streaming: bool,
}

/// Bytes that count against a share until the connection has sent them, which may be after it has dropped their response.
struct Outgoing<T> {
    bytes: T,
    counted: usize,
    share: Arc<Share>,
}

/// Takes a claim out of the queue, even if its request is dropped.
struct Queued<'a>(&'a Ledger, Claim);

impl Ledger {
    pub fn new(limit: usize, tenants: usize) -> Arc<Self> {
        Arc::new(Self {
            ceiling: limit.saturating_add(limit / 4).max(LEAST_CEILING_BYTES),
            purge: Purge::new(limit),
            books: Mutex::new(Books::new(limit, tenants)),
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
        Arc::new(Share {
            ledger: self.clone(),
            tenant,
            needs: Mutex::default(),
            is_refused: AtomicBool::new(false),
        })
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

impl Share {
    /// Makes room for a body of this size, and waits for that if it must.
    pub async fn hold_body(&self, bytes: usize) -> Result<(), ApiError> {
        if self.try_hold_body(bytes) {
            return Ok(());
        }
        self.needs().body = bytes;
        Box::pin(self.wait()).await
    }

    /// The same without waiting. It says whether there was room.
    pub fn try_hold_body(&self, bytes: usize) -> bool {
        let mut needs = self.needs();
        let size = OVERHEAD_BYTES + bytes;
        let has_room = self.grow(&mut needs, size);
        if has_room {
            needs.body = needs.body.max(bytes);
        }
        self.ledger.purge.run_if_due();
        has_room
    }

    /// Makes room for what is about to be allocated outside a budget.
    pub fn reserve(&self, bytes: usize) -> Result<(), ApiError> {
        self.change(isize::try_from(bytes).unwrap_or(isize::MAX))
            .then_some(())
            .ok_or_else(ApiError::overloaded)
    }

    /// Whether its work has been stopped for lack of memory. Whatever that work gives is then worthless.
    pub fn is_refused(&self) -> bool {
        self.is_refused.load(Relaxed)
    }

    /// Gives back what the work so far needed only for a while.
    pub fn settle(&self) {
        let mut needs = self.needs();
        needs.peak = needs.work.max(0).unsigned_abs();
        self.record(&mut needs);
    }

    /// The share with which a refused request starts again, once there is room for it. It is larger than what was refused, so
    /// that this happens only a few times. The refused one lasts until the stopped work has let go of its memory.
    pub async fn successor(self: Arc<Self>) -> Result<Arc<Self>, ApiError> {
        if self.needs().exceed(self.ledger.ceiling) {
            return Err(ApiError::needs_more_memory_than(self.ledger.ceiling));
        }
        let next = self.ledger.share(self.tenant);
        {
            let (mut old, mut new) = (self.needs(), next.needs());
            (new.body, new.waited) = (std::mem::take(&mut old.body), old.waited);
            next.record(&mut new);
            let (wanted, left) = (old.peak.max(old.floor), old.booked.unwrap_or(0).saturating_sub(new.body));
            new.floor = wanted.saturating_add(wanted / 2);
            self.ledger.release(|books| books.record(self.claim(left)));
        }
        drop(self);
        next.wait().await.map(|()| next)
    }

    /// Counts a whole answer in place of the request. By now the work is done, so it is the next request that is refused.
    pub fn hold_answer(self: Arc<Self>, bytes: Bytes) -> Bytes {
        let mut needs = self.needs();
        *needs = Needs { body: bytes.len(), booked: needs.booked, ..Needs::default() };
        self.record(&mut needs);
        drop(needs);
        Bytes::from_owner(Outgoing { bytes, counted: 0, share: self })
    }

    /// Notes that the answer begins before the work has ended.
    pub fn start_streaming(&self) {
        let mut needs = self.needs();
        (needs.floor, needs.is_streaming) = (0, true);
        if !self.is_refused() {
            self.record(&mut needs);
        }
    }

    /// A piece of an answer, for which the work had taken `counted` bytes.
    pub fn hand_over(self: &Arc<Self>, bytes: Vec<u8>, counted: usize) -> Bytes {
        Bytes::from_owner(Outgoing { bytes, counted, share: self.clone() })
    }

    /// Waits until the entry is as large as the needs.
    async fn wait(&self) -> Result<(), ApiError> {
        let (claim, patience) = {
            let mut needs = self.needs();
            needs.booked.get_or_insert(0);
            (self.claim(needs.size()), PATIENCE.saturating_sub(needs.waited))
        };
        if !self.ledger.release(|books| books.grant(claim) || books.enqueue(claim)) {
            return Err(ApiError::overloaded());
        }
        let (_queued, started) = (Queued(&self.ledger, claim), Instant::now());
        loop {
            let served = self.ledger.served.notified();
            if !self.ledger.books().is_waiting(claim.id) {
                break;
            }
            timeout(patience.saturating_sub(started.elapsed()), served)
                .await
                .map_err(|_| ApiError::overloaded())?;
        }
        let mut needs = self.needs();
        (needs.booked, needs.waited) = (Some(claim.bytes), needs.waited + started.elapsed());
        Ok(())
    }

    fn grow(&self, needs: &mut Needs, size: usize) -> bool {
        if needs.booked.is_some_and(|booked| size <= booked) {
            return true;
        }
        let (mut books, claim) = (self.ledger.books(), self.claim(size));
        let is_granted =
            if needs.is_streaming { books.grant_with_overdraft(claim) } else { books.grant(claim) };
        self.ledger.purge.note(books.held());
        needs.booked = Some(if is_granted { size } else { needs.booked.unwrap_or(0) });
        is_granted
    }

    fn record(&self, needs: &mut Needs) {
        let size = needs.size();
        if needs.booked.replace(size) != Some(size) {
            self.ledger.release(|books| books.record(self.claim(size)));
        }
    }

    /// A share never moves, since it is in an `Arc`.
    fn claim(&self, bytes: usize) -> Claim {
        Claim { id: std::ptr::from_ref(self).addr(), tenant: self.tenant, bytes }
    }

    fn needs(&self) -> MutexGuard<'_, Needs> {
        self.needs.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Needs {
    /// An answer that has begun is not broken off for this. Its parts have limits of their own.
    fn exceed(&self, ceiling: usize) -> bool {
        !self.is_streaming && self.body.saturating_add(self.peak) > ceiling
    }

    /// Work counts for a quarter more than it allocates, since it leaves pages of the allocator partly used.
    fn size(&self) -> usize {
        let work = self.peak.max(self.floor);
        (OVERHEAD_BYTES + self.body).saturating_add(work).saturating_add(work / 4)
    }
}

impl Room for Share {
    fn change(&self, bytes: isize) -> bool {
        let mut needs = self.needs();
        needs.work = needs.work.saturating_add(bytes);
        needs.peak = needs.peak.max(needs.work.max(0).unsigned_abs());
        let size = needs.size();
        if self.is_refused() || needs.exceed(self.ledger.ceiling) || !self.grow(&mut needs, size) {
            self.is_refused.store(true, Relaxed);
        }
        drop(needs);
        self.ledger.purge.run_if_due();
        !self.is_refused()
    }
}

impl std::fmt::Debug for Share {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Share").finish_non_exhaustive()
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        if self.needs.get_mut().map_or(true, |needs| needs.booked.is_some()) {
            self.ledger.release(|books| books.remove(self.claim(0)));
        }
    }
}

impl Drop for Queued<'_> {
    fn drop(&mut self) {
        self.0.books().stop_waiting(self.1);
    }
}

impl<T: AsRef<[u8]>> AsRef<[u8]> for Outgoing<T> {
    fn as_ref(&self) -> &[u8] {
        self.bytes.as_ref()
    }
}

impl<T> Drop for Outgoing<T> {
    fn drop(&mut self) {
        self.share.change(0_isize.saturating_sub_unsigned(self.counted));
    }
}
