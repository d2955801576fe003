//! No store at all: the cache has the only copy, and only the quota is left to keep.

use dashmap::DashMap;

use crate::session::{
    SessionError, Tenant, Update,
    cache::{Stored, Turn, now},
};

pub struct Memory {
    counts: DashMap<Tenant, usize>,
    limit: usize,
}

impl Memory {
    pub fn new(limit: usize) -> Self {
        Self { counts: DashMap::new(), limit }
    }

    pub fn load(&self, turn: &mut Turn) {
        if !turn.is_loaded() {
            turn.load(Stored::default(), now());
        }
    }

    pub fn commit(&self, turn: &Turn, update: &Update) -> Result<(), SessionError> {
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

    /// Takes a session off each of these tenants' counts.
    pub fn forget(&self, tenants: &[Tenant]) {
        tenants.iter().for_each(|tenant| self.counts.alter(tenant, |_, count| count - 1));
    }
}
