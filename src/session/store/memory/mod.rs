//! No store at all: the cache has the only copy, and only the quota and the receipts are left to keep.

mod receipts;

use std::sync::{Mutex, MutexGuard, PoisonError};

use dashmap::DashMap;

use self::receipts::Receipts;
use crate::session::{
    Receipt, SessionError, Tenant, Update,
    cache::{Stored, Turn, now},
};

pub struct Memory {
    counts: DashMap<Tenant, usize>,
    limit: usize,
    receipts: Mutex<Receipts>,
}

impl Memory {
    pub fn new(limit: usize, receipt_bytes: usize) -> Self {
        Self { counts: DashMap::new(), limit, receipts: Mutex::new(Receipts::new(receipt_bytes)) }
    }

    pub fn load(&self, turn: &mut Turn) {
        if !turn.is_loaded() {
            turn.load(Stored::default(), now());
        }
    }

    pub fn commit(&self, turn: &Turn, update: &Update, receipt: Option<Receipt>) -> Result<(), SessionError> {
        let Some(receipt) = receipt else { return self.apply(turn, update) };
        // The lock is held throughout, since a write to another session may have the same key.
        let (tenant, mut receipts) = (&turn.slot.key.tenant, self.receipts());
        if receipts.get(tenant, &receipt.key).is_some() {
            return Err(SessionError::Repeated);
        }
        self.apply(turn, update).map(|()| receipts.insert(tenant, receipt, now()))
    }

    pub fn receipt(&self, tenant: &Tenant, key: &[u8; 32]) -> Option<Receipt> {
        self.receipts().get(tenant, key).cloned()
    }

    /// Takes a session off the count of each tenant that had one expire, and drops the receipts that have.
    pub fn tidy(&self, expired: &[Tenant]) {
        expired.iter().for_each(|tenant| self.counts.alter(tenant, |_, count| count - 1));
        self.receipts().purge(now());
    }

    fn apply(&self, turn: &Turn, update: &Update) -> Result<(), SessionError> {
        let mut count = self.counts.entry(turn.slot.key.tenant.clone()).or_default();
        // A session that has expired is counted until it is swept away or replaced.
        match (turn.slot.known().session, update.result()) {
            (None, Some(_)) if *count >= self.limit => {
                return Err(SessionError::TooMany { limit: self.limit });
            }
            (None, Some(_)) => *count += 1,
            (Some(_), None) => *count -= 1,
            _ => {}
        }
        turn.slot.set(Stored { session: update.result().cloned(), version: 0 }, now());
        Ok(())
    }

    fn receipts(&self) -> MutexGuard<'_, Receipts> {
        self.receipts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
