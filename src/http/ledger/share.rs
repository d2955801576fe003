//! The memory of one request: how it grows, waits and is given back.

use std::{
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use axum::body::Bytes;
use tokio::time::{Instant, timeout};

use super::{
    Ledger, Loan,
    books::Claim,
    joint::Stake,
    needs::{Needs, OVERHEAD_BYTES, Retry},
};
use crate::{budget::Room, http::error::ApiError};

/// How long a request waits for memory, in all.
const PATIENCE: Duration = Duration::from_secs(10);
/// How long a table that has begun waits each time. To be broken off is worse than any refusal.
const PATIENCE_OF_TABLE: Duration = Duration::from_secs(50);

/// The memory of one request, until this is dropped. Most requests never need an entry in the books.
pub struct Share {
    ledger: Arc<Ledger>,
    tenant: usize,
    /// It is locked before the needs are.
    stakes: Mutex<Vec<Stake>>,
    /// It is locked before the books are.
    needs: Mutex<Needs>,
    is_refused: AtomicBool,
}

/// Takes a claim out of the queue, even if its request is dropped.
struct Queued<'a>(&'a Ledger, Claim);

impl Share {
    pub(super) fn new(ledger: Arc<Ledger>, tenant: usize) -> Arc<Self> {
        Arc::new(Self {
            ledger,
            tenant,
            stakes: Mutex::default(),
            needs: Mutex::default(),
            is_refused: false.into(),
        })
    }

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

    /// Makes room for what is allocated outside a budget.
    pub fn reserve(&self, bytes: usize) -> Result<(), ApiError> {
        self.change(0_isize.saturating_add_unsigned(bytes)).then_some(()).ok_or_else(ApiError::overloaded)
    }

    /// Notes that the request holds so many bytes together with any others that give this `id`. They count once it [stays](Self::stay).
    pub fn hold_jointly(&self, id: u64, bytes: usize) {
        let mut stakes = self.stakes();
        if stakes.iter().all(|stake| stake.id != id) {
            // Even the largest session must leave room for the request that deletes it.
            stakes.push(Stake { id, bytes: bytes.min(self.ledger.ceiling / 2), share: None });
        }
    }

    /// Makes room for the request itself and for what it holds jointly, as it must before it waits for anything.
    pub fn stay(&self) -> Result<(), ApiError> {
        for stake in self.stakes().iter_mut().filter(|stake| stake.share.is_none()) {
            stake.share =
                Some(self.ledger.joints.find(stake.id).map_or_else(|| self.found_joint(stake), Ok)?);
        }
        self.reserve(0)
    }

    /// How many parts of a table the request may compute at once, of those that it `wants` to.
    pub fn parts_at_once(&self, wants: usize) -> usize {
        let mut needs = self.needs();
        needs.parts = wants.min(needs.most_parts.unwrap_or(wants));
        needs.parts
    }

    /// Whether its work has been stopped for lack of memory. Whatever that work gives is then worthless.
    pub fn is_refused(&self) -> bool {
        self.is_refused.load(Relaxed)
    }

    /// Gives back what the work so far needed only for a while.
    pub fn settle(&self) {
        let mut needs = self.needs();
        needs.settle();
        self.record(&mut needs);
    }

    /// The share with which a refused request starts again, once there is room for it. The refused one lasts until the stopped
    /// work has let go of its memory.
    pub async fn successor(self: Arc<Self>) -> Result<Arc<Self>, ApiError> {
        let next = self.ledger.share(self.tenant);
        {
            let (mut old, mut new) = (self.needs(), next.needs());
            let Retry { floor, most_parts } = self.retry(&old)?;
            (new.body, new.waited) = (std::mem::take(&mut old.body), old.waited);
            next.record(&mut new);
            (new.floor, new.most_parts) = (floor, most_parts);
            let left = old.booked.unwrap_or(0).saturating_sub(new.body);
            self.ledger.release(|books| books.record(self.claim(left)));
        }
        drop(self);
        next.wait().await.map(|()| next)
    }

    /// Waits until a table that was refused after it had begun can go on. None of its work may still be running.
    pub async fn resume(&self) -> Result<(), ApiError> {
        {
            let mut needs = self.needs();
            let Retry { floor, most_parts } = self.retry(&needs)?;
            (needs.floor, needs.waited) = (0, Duration::ZERO);
            needs.settle();
            self.record(&mut needs);
            (needs.floor, needs.most_parts) = (floor, most_parts);
        }
        // Until then, a piece of the table that leaves cannot change the share.
        self.wait().await.map(|()| self.is_refused.store(false, Relaxed))
    }

    /// Counts a whole answer in place of the request. By now the work is done, so it is the next request that is refused.
    pub fn hold_answer(self: Arc<Self>, bytes: Bytes) -> Bytes {
        self.stakes().clear();
        self.hold_only(bytes.len());
        Loan::of(self, 0).until_sent(bytes)
    }

    /// Notes that the answer begins before the work has ended.
    pub fn start_streaming(&self) {
        let mut needs = self.needs();
        (needs.floor, needs.is_streaming) = (0, true);
        if !self.is_refused() {
            self.record(&mut needs);
        }
    }

    /// Moves the bytes of `stake` from this share, which must have room for them, to one of their own.
    fn found_joint(&self, stake: &Stake) -> Result<Arc<Self>, ApiError> {
        self.reserve(stake.bytes)?;
        let joint = self.ledger.share(self.tenant);
        joint.hold_only(stake.bytes + stake.bytes / 4);
        self.ledger.joints.add(stake.id, &joint);
        self.change(0_isize.saturating_sub_unsigned(stake.bytes));
        self.settle();
        Ok(joint)
    }

    /// Counts so many bytes, which have been taken already, and nothing else.
    fn hold_only(&self, bytes: usize) {
        let mut needs = self.needs();
        *needs = Needs::of_bytes(bytes, needs.booked);
        self.record(&mut needs);
    }

    fn retry(&self, needs: &Needs) -> Result<Retry, ApiError> {
        needs.retry(self.ledger.ceiling).ok_or_else(|| ApiError::needs_more_memory_than(self.ledger.ceiling))
    }

    /// Waits until the entry is as large as the needs.
    async fn wait(&self) -> Result<(), ApiError> {
        let (claim, patience) = {
            let mut needs = self.needs();
            needs.booked.get_or_insert(0);
            let patience = if needs.is_streaming { PATIENCE_OF_TABLE } else { PATIENCE };
            (self.claim(needs.size()), patience.saturating_sub(needs.waited))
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

    fn stakes(&self) -> MutexGuard<'_, Vec<Stake>> {
        self.stakes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn needs(&self) -> MutexGuard<'_, Needs> {
        self.needs.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Room for Share {
    fn change(&self, bytes: isize) -> bool {
        let mut needs = self.needs();
        needs.add_work(bytes);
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
