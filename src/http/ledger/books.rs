//! The rules by which requests get memory, without locks or waiting.
//!
//! - The shares in the main fund add up to at most the limit.
//! - A share counts as at most three quarters of that. So a request that needs even more can be served,
//!   but only one such at a time, and it leaves something for the others.
//! - Beyond its first large share, a tenant takes no more than it leaves free.
//! - A small share that does not fit there comes out of a fund of its own.
//! - Those who wait hold so little between them that one of them fits once all the others have finished.

use std::collections::HashMap;

/// The most that a share of the small fund may be.
const SMALL_BYTES: usize = 1 << 20;
const LEAST_SMALL_FUND: usize = 16 << 20;
const MOST_WAITERS_OF_TENANT: usize = 512;

/// What tells a share from all others that exist.
pub type ShareId = usize;

pub struct Books {
    /// The main fund and the small one.
    funds: [Fund; 2],
    entries: HashMap<ShareId, Entry>,
    /// Each share that waits, and the size that it waits for.
    queue: Vec<(ShareId, usize)>,
}

struct Fund {
    size: usize,
    held: usize,
    /// By the index of the tenant.
    tenants: Vec<Holdings>,
}

#[derive(Clone, Copy, Default)]
struct Holdings {
    all: usize,
    of_waiters: usize,
}

#[derive(Clone, Copy)]
struct Entry {
    tenant: usize,
    fund: usize,
    bytes: usize,
    is_waiting: bool,
}

/// A wish for a share to be of some size.
#[derive(Clone, Copy)]
pub struct Claim {
    pub id: ShareId,
    pub tenant: usize,
    pub bytes: usize,
}

const MAIN: usize = 0;
const SMALL: usize = 1;

impl Books {
    pub fn new(limit: usize, tenants: usize) -> Self {
        let fund = |size| Fund { size, held: 0, tenants: vec![Holdings::default(); tenants] };
        Self {
            funds: [limit, (limit / 8).max(LEAST_SMALL_FUND)].map(fund),
            entries: HashMap::new(),
            queue: Vec::new(),
        }
    }

    pub fn held(&self) -> usize {
        self.funds.iter().map(|fund| fund.held).sum()
    }

    pub fn waiters(&self) -> usize {
        self.queue.len()
    }

    pub fn is_waiting(&self, id: ShareId) -> bool {
        self.entries.get(&id).is_some_and(|entry| entry.is_waiting)
    }

    /// Grants the claim if the rules allow it. A share may always shrink.
    pub fn grant(&mut self, claim: Claim) -> bool {
        let (old, counted) = (self.take_out(claim), self.counted(claim.bytes));
        let fund = if old.fund == MAIN && counted <= old.bytes || self.funds[MAIN].fits(claim.tenant, counted)
        {
            Some(MAIN)
        } else {
            let fits =
                old.fund == SMALL && counted <= old.bytes || self.funds[SMALL].fits(claim.tenant, counted);
            (claim.bytes <= SMALL_BYTES && fits).then_some(SMALL)
        };
        self.put_in(
            claim.id,
            fund.map_or(old, |fund| Entry { fund, bytes: counted, is_waiting: false, ..old }),
        );
        fund.is_some()
    }

    /// The same for work that cannot start again, which may overdraw the main fund by a quarter.
    pub fn grant_with_overdraft(&mut self, claim: Claim) -> bool {
        if self.grant(claim) {
            return true;
        }
        let (old, bytes) = (self.take_out(claim), self.counted(claim.bytes));
        let Fund { size, held, .. } = self.funds[MAIN];
        let fits = held + bytes <= size + size / 4;
        self.put_in(claim.id, if fits { Entry { fund: MAIN, bytes, ..old } } else { old });
        fits
    }

    /// Counts memory that has been taken already.
    pub fn record(&mut self, claim: Claim) {
        if !self.grant(claim) {
            let old = self.take_out(claim);
            self.put_in(claim.id, Entry { fund: MAIN, bytes: self.counted(claim.bytes), ..old });
        }
    }

    /// Lets the claim wait, unless what its share holds meanwhile could keep every waiter from being served.
    pub fn enqueue(&mut self, claim: Claim) -> bool {
        let own = self.take_out(claim);
        let waiters = || self.queue.iter().filter_map(|(id, _)| self.entries.get(id));
        let sizes = || waiters().chain([&own]).filter(|entry| entry.fund == MAIN).map(|entry| entry.bytes);
        let beside_largest = sizes().sum::<usize>() - sizes().max().unwrap_or(0);
        let is_waiting = match waiters().filter(|entry| entry.tenant == claim.tenant).count() {
            // Other tenants' waiters must not turn this one away.
            0 if own.bytes <= SMALL_BYTES => true,
            of_tenant => of_tenant < MOST_WAITERS_OF_TENANT && beside_largest <= self.funds[MAIN].size / 8,
        };
        self.queue.extend(is_waiting.then_some((claim.id, claim.bytes)));
        self.put_in(claim.id, Entry { is_waiting, ..own });
        is_waiting
    }

    pub fn stop_waiting(&mut self, claim: Claim) {
        self.queue.retain(|&(id, _)| id != claim.id);
        let own = self.take_out(claim);
        self.put_in(claim.id, Entry { is_waiting: false, ..own });
    }

    pub fn remove(&mut self, claim: Claim) {
        self.take_out(claim);
    }

    /// Grants the waiting claims that fit now, first those of the tenants that hold least. It says whether there were any.
    pub fn serve_queue(&mut self) -> bool {
        let claim = |&(id, bytes): &(ShareId, usize)| {
            Some(Claim { id, tenant: self.entries.get(&id)?.tenant, bytes })
        };
        let mut claims: Vec<_> = self.queue.iter().filter_map(claim).collect();
        claims.sort_by_key(|claim| self.funds[MAIN].tenants[claim.tenant].all);
        let granted = claims.into_iter().filter(|&claim| self.grant(claim)).count();
        self.queue.retain(|(id, _)| self.entries.get(id).is_some_and(|entry| entry.is_waiting));
        granted > 0
    }

    fn counted(&self, bytes: usize) -> usize {
        let size = self.funds[MAIN].size;
        bytes.min(size - size / 4)
    }

    fn take_out(&mut self, claim: Claim) -> Entry {
        let new = Entry { tenant: claim.tenant, fund: MAIN, bytes: 0, is_waiting: false };
        let entry = self.entries.remove(&claim.id).unwrap_or(new);
        self.funds[entry.fund].sums(entry).for_each(|sum| *sum -= entry.bytes);
        entry
    }

    fn put_in(&mut self, id: ShareId, entry: Entry) {
        self.funds[entry.fund].sums(entry).for_each(|sum| *sum += entry.bytes);
        self.entries.insert(id, entry);
    }
}

impl Fund {
    /// Whether there is room for one share more.
    fn fits(&self, tenant: usize, bytes: usize) -> bool {
        let Some(free) = self.size.checked_sub(self.held + bytes) else { return false };
        let Holdings { all, of_waiters } = self.tenants[tenant];
        let is_first_large = all - of_waiters <= self.size / 16;
        self.tenants.len() == 1 || is_first_large || all + bytes <= free
    }

    /// The sums that `entry` is part of.
    fn sums(&mut self, entry: Entry) -> impl Iterator<Item = &mut usize> {
        let Holdings { all, of_waiters } = &mut self.tenants[entry.tenant];
        [&mut self.held, all].into_iter().chain(entry.is_waiting.then_some(of_waiters))
    }
}

#[cfg(test)]
mod tests {
    use proptest::{
        collection::vec,
        test_runner::{Config, RngSeed, TestRunner},
    };

    use super::*;

    const MIB: usize = 1 << 20;

    fn claim(id: ShareId, tenant: usize, mebibytes: usize) -> Claim {
        Claim { id, tenant, bytes: mebibytes * MIB }
    }

    #[test]
    fn one_request_may_exceed_the_limit_and_leaves_room_for_others() {
        let mut books = Books::new(256 * MIB, 1);
        assert!(books.grant(claim(1, 0, 1000)));
        assert!(!books.grant(claim(2, 0, 65)) && books.grant(claim(2, 0, 64)));
        assert!(!books.grant(claim(3, 0, 2)) && books.grant(claim(3, 0, 1)));
        assert!(
            books.grant_with_overdraft(claim(2, 0, 128)) && !books.grant_with_overdraft(claim(2, 0, 129))
        );
    }

    #[test]
    fn a_tenant_leaves_as_much_as_it_takes() {
        let mut books = Books::new(256 * MIB, 3);
        let mut granted =
            |tenant| (0..100).filter(|id| books.grant(claim(100 * tenant + id, tenant, 8))).count();
        assert_eq!([granted(0), granted(1), granted(2)], [16, 8, 4]);
    }

    #[test]
    fn the_tenant_that_holds_least_is_served_first() {
        let mut books = Books::new(256 * MIB, 2);
        assert!(books.grant(claim(1, 0, 192)) && books.grant(claim(2, 0, 1)) && books.grant(claim(3, 0, 1)));
        books.record(claim(4, 0, 8));
        assert!(books.enqueue(claim(2, 0, 192)) && books.enqueue(claim(5, 1, 192)));
        books.remove(claim(1, 0, 0));
        assert!(books.serve_queue() && books.is_waiting(2) && !books.is_waiting(5));
    }

    #[test]
    fn everyone_who_may_wait_is_served_in_the_end() {
        let mut runner = TestRunner::new(Config { rng_seed: RngSeed::Fixed(1), ..Config::default() });
        let requests = vec((0..3_usize, 0..150_usize, 0..400_usize), 1..40);
        let outcome = runner.run(&requests, |requests| {
            let mut books = Books::new(256 * MIB, 3);
            let claims = |size: fn(usize, usize) -> usize| {
                requests
                    .iter()
                    .enumerate()
                    .map(move |(id, &(tenant, body, work))| claim(id, tenant, size(body, work)))
            };
            claims(|body, _| body).for_each(|claim| _ = books.grant(claim));
            claims(|body, work| body + work).for_each(|claim| _ = books.grant(claim) || books.enqueue(claim));
            assert!(books.funds[MAIN].held <= 256 * MIB);
            while !books.entries.is_empty() {
                let finished: Vec<_> = claims(|_, _| 0).filter(|claim| !books.is_waiting(claim.id)).collect();
                finished.into_iter().for_each(|claim| books.remove(claim));
                assert!(books.waiters() == 0 || books.serve_queue());
            }
            assert_eq!(books.held(), 0);
            Ok(())
        });
        outcome.unwrap();
    }
}
