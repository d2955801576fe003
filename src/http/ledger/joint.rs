//! Memory that several requests hold together, as they do a session. It counts once, for as long as any of them lasts.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
};

use super::Share;

/// Below this many, it is not worth looking for those that have ended.
const FEW: usize = 64;

/// Their shares, by what they are for.
#[derive(Default)]
pub struct Joints(Mutex<HashMap<u64, Weak<Share>>>);

/// One request's interest in such memory.
pub struct Stake {
    pub id: u64,
    pub bytes: usize,
    /// It is `None` until the memory is counted.
    pub share: Option<Arc<Share>>,
}

impl Joints {
    pub fn find(&self, id: u64) -> Option<Arc<Share>> {
        self.shares().get(&id)?.upgrade()
    }

    pub fn add(&self, id: u64, share: &Arc<Share>) {
        let mut shares = self.shares();
        if shares.len() >= FEW.max(shares.capacity()) {
            shares.retain(|_, share| share.strong_count() > 0);
        }
        shares.insert(id, Arc::downgrade(share));
    }

    fn shares(&self) -> MutexGuard<'_, HashMap<u64, Weak<Share>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
