//! The receipts of the memory store, within a bound on their bytes.

use std::collections::{HashMap, VecDeque};

use crate::session::{Receipt, Tenant, receipt::KEPT_MILLIS};

/// What a receipt is taken to cost beside its answer.
const BYTES_PER_RECEIPT: usize = 300;

/// When they are too many, the tenant that has the most loses its oldest, so no tenant can push out another's few.
pub struct Receipts {
    tenants: HashMap<Tenant, Kept>,
    capacity: usize,
}

/// One tenant's receipts.
#[derive(Default)]
struct Kept {
    by_key: HashMap<[u8; 32], Receipt>,
    /// When each key expires, the oldest first.
    expiries: VecDeque<(i64, [u8; 32])>,
    bytes: usize,
}

impl Receipts {
    pub fn new(capacity: usize) -> Self {
        Self { tenants: HashMap::new(), capacity }
    }

    pub fn get(&self, tenant: &Tenant, key: &[u8; 32]) -> Option<&Receipt> {
        self.tenants.get(tenant)?.by_key.get(key)
    }

    /// Keeps a receipt with a new key. The newest stays whatever its size, since a retry comes soon.
    pub fn insert(&mut self, tenant: &Tenant, receipt: Receipt, now: i64) {
        let size = size_of_receipt(&receipt);
        while self.tenants.values().map(|kept| kept.bytes).sum::<usize>() + size > self.capacity
            && let Some(largest) = self.tenants.values_mut().max_by_key(|kept| kept.bytes)
            && largest.bytes > 0
        {
            largest.remove_oldest();
        }
        let kept = self.tenants.entry(tenant.clone()).or_default();
        kept.bytes += size;
        kept.expiries.push_back((now + KEPT_MILLIS, receipt.key));
        kept.by_key.insert(receipt.key, receipt);
    }

    pub fn purge(&mut self, now: i64) {
        self.tenants.retain(|_, kept| {
            while kept.expiries.front().is_some_and(|&(expires_at, _)| expires_at <= now) {
                kept.remove_oldest();
            }
            kept.bytes > 0
        });
    }
}

impl Kept {
    fn remove_oldest(&mut self) {
        let oldest = self.expiries.pop_front().and_then(|(_, key)| self.by_key.remove(&key));
        self.bytes -= oldest.as_ref().map_or(0, size_of_receipt);
    }
}

fn size_of_receipt(receipt: &Receipt) -> usize {
    BYTES_PER_RECEIPT + receipt.answer.capacity()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn receipt(key: u8) -> Receipt {
        Receipt { key: [key; 32], request: [0; 32], answer: vec![0; 1000 - BYTES_PER_RECEIPT] }
    }

    fn keys(receipts: &Receipts, tenant: &Tenant) -> Vec<u8> {
        (0..=u8::MAX).filter(|&key| receipts.get(tenant, &[key; 32]).is_some()).collect()
    }

    #[test]
    fn the_tenant_with_the_most_loses_its_oldest() {
        let [quiet, busy] = ["quiet", "busy"].map(|name| Tenant::new(name).unwrap());
        let mut receipts = Receipts::new(4000);
        receipts.insert(&quiet, receipt(0), 0);
        (0..100).for_each(|key| receipts.insert(&busy, receipt(key), 0));
        assert_eq!((keys(&receipts, &quiet), keys(&receipts, &busy)), (vec![0], vec![97, 98, 99]));
    }

    #[test]
    fn a_receipt_is_purged_when_its_time_is_up() {
        let (tenant, mut receipts) = (Tenant::default(), Receipts::new(4000));
        (0..3).for_each(|key| receipts.insert(&tenant, receipt(key), key.into()));
        receipts.purge(KEPT_MILLIS + 1);
        assert_eq!(keys(&receipts, &tenant), [2]);
    }
}
