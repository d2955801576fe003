//! The concurrent map of the sessions that are in memory.

use std::{
    collections::BTreeSet,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, SystemTime},
};

use dashmap::DashMap;
use tokio::sync::{Notify, OwnedMutexGuard};

use super::{Key, Session, SessionId, Tenant};

const SWEEP_EVERY: Duration = Duration::from_secs(2);
/// A session that a store has leaves memory after this long without use.
const IDLE_MILLIS: i64 = 600_000;
/// About the memory of a slot with an empty session.
const BYTES_PER_SLOT: usize = 1200;

/// Slots by key. The hash is keyed, since clients choose the keys.
pub struct Cache {
    slots: DashMap<Key, Arc<Slot>>,
    gauge: Arc<Gauge>,
}

struct Gauge {
    bytes: AtomicUsize,
    /// `None` if there is no store, so that no session may leave.
    capacity: Option<usize>,
    is_full: Notify,
}

/// The place of one session. It stays in the map for as long as anyone holds it.
pub struct Slot {
    pub key: Key,
    state: Mutex<State>,
    turn: Arc<tokio::sync::Mutex<()>>,
    gauge: Arc<Gauge>,
}

#[derive(Default)]
struct State {
    /// What the store has, once that is known.
    durable: Option<Stored>,
    /// What it will have when the writes on their way to it are done.
    pending: Option<Stored>,
    used_at: i64,
    /// The latest use that the store knows of.
    recorded_at: i64,
    bytes: usize,
}

/// A state of a session, and the number by which its store knows that state.
#[derive(Clone, Default)]
pub struct Stored {
    pub session: Option<Arc<Session>>,
    pub version: i64,
}

/// One writer's hold on a slot.
pub struct Turn {
    pub slot: Arc<Slot>,
    /// What the write builds on. Its session is `None` if it has expired.
    pub base: Stored,
    is_loaded: bool,
    _guard: OwnedMutexGuard<()>,
}

/// What a sweep found.
#[derive(Default)]
pub struct Swept {
    /// Sessions with a lifetime whose latest use the store does not know of.
    pub used: Vec<(Arc<Slot>, i64)>,
    /// The tenant of each session that it removed as expired.
    pub expired: Vec<Tenant>,
}

/// Milliseconds since 1970. Lifetimes go on while the service is down, so this is the wall clock.
pub fn now() -> i64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_millis() as i64)
}

impl Cache {
    pub fn new(capacity: Option<usize>) -> Self {
        Self {
            slots: DashMap::new(),
            gauge: Arc::new(Gauge { bytes: AtomicUsize::new(0), capacity, is_full: Notify::new() }),
        }
    }

    /// Uses the session, if it is known whether there is one.
    pub fn get(&self, key: &Key) -> Option<Option<Arc<Session>>> {
        let slot = self.slots.get(key)?;
        let mut state = slot.state();
        let session = state.durable.as_ref()?.session.clone();
        Some(state.enter(session))
    }

    /// The copy that is in memory, be it current or not. This is no use of it.
    pub fn peek(&self, key: &Key) -> Option<Arc<Session>> {
        self.slots.get(key)?.known().session
    }

    pub fn slot(&self, key: &Key) -> Arc<Slot> {
        let new = || {
            Arc::new(Slot {
                key: key.clone(),
                state: Mutex::default(),
                turn: Arc::default(),
                gauge: self.gauge.clone(),
            })
        };
        let known = self.slots.get(key).map(|slot| slot.clone());
        known.unwrap_or_else(|| self.slots.entry(key.clone()).or_insert_with(new).clone())
    }

    pub fn size(&self) -> (usize, usize) {
        (self.slots.len(), self.gauge.bytes.load(Relaxed))
    }

    /// At most `limit` of a tenant's ids that come after `after`, in order.
    pub async fn list(self: &Arc<Self>, tenant: &Tenant, after: &str, limit: usize) -> Vec<SessionId> {
        let (cache, tenant, after) = (self.clone(), tenant.clone(), after.to_owned());
        let scan = move || {
            let (mut first, now) = (BTreeSet::new(), now());
            for slot in cache
                .slots
                .iter()
                .filter(|slot| slot.key.tenant == tenant && slot.key.id.as_str() > after.as_str())
            {
                first.extend(slot.state().is_live(now).then(|| slot.key.id.clone()));
                if first.len() > limit {
                    first.pop_last();
                }
            }
            first.into_iter().collect()
        };
        tokio::task::spawn_blocking(scan).await.unwrap_or_default()
    }

    /// Waits until it is time for a sweep.
    pub async fn until_untidy(&self) {
        let _ = tokio::time::timeout(SWEEP_EVERY, self.gauge.is_full.notified()).await;
    }

    /// Removes what has expired, what is idle, and the least recently used if there is too much.
    pub fn sweep(&self) -> Swept {
        let (now, mut swept) = (now(), Swept::default());
        let cutoff = self.gauge.capacity.map(|capacity| self.cutoff(capacity).max(now - IDLE_MILLIS));
        self.slots.retain(|key, slot| {
            let state = slot.state();
            if cutoff.is_some()
                && state.is_live(now)
                && state.ttl_millis().is_some()
                && state.used_at > state.recorded_at
            {
                swept.used.push((slot.clone(), state.used_at));
            }
            let stays = Arc::strong_count(slot) > 1
                || cutoff.map_or(state.is_live(now), |cutoff| state.used_at > cutoff);
            if !stays {
                self.gauge.bytes.fetch_sub(state.bytes, Relaxed);
                swept
                    .expired
                    .extend((state.session().is_some() && !state.is_live(now)).then(|| key.tenant.clone()));
            }
            stays
        });
        swept
    }

    /// The time of use up to which slots must go, for the rest to fill three quarters of `capacity`.
    fn cutoff(&self, capacity: usize) -> i64 {
        if self.gauge.bytes.load(Relaxed) <= capacity {
            return 0;
        }
        let age_and_size = |slot: &Slot| {
            let state = slot.state();
            (-state.used_at, state.bytes)
        };
        let mut slots: Vec<_> = self.slots.iter().map(|slot| age_and_size(&slot)).collect();
        slots.sort_unstable();
        let mut total = 0;
        // The newest stays whatever its size, or it would be loaded for every request.
        let overflows = |&(index, &(_, bytes)): &(usize, &(i64, usize))| {
            total += bytes;
            index > 0 && total > capacity / 4 * 3
        };
        slots.iter().enumerate().find(overflows).map_or(0, |(_, (age, _))| -age)
    }
}

impl Slot {
    pub async fn turn(self: Arc<Self>) -> Turn {
        let guard = self.turn.clone().lock_owned().await;
        let latest = {
            let mut state = self.state();
            let latest = state.pending.as_ref().or(state.durable.as_ref()).cloned();
            latest.map(|latest| Stored { session: state.enter(latest.session), ..latest })
        };
        Turn { is_loaded: latest.is_some(), base: latest.unwrap_or_default(), slot: self, _guard: guard }
    }

    /// What the store had when it was last asked.
    pub fn known(&self) -> Stored {
        self.state().durable.clone().unwrap_or_default()
    }

    /// Notes what the store has, and the latest use that it knows of.
    pub fn set(&self, stored: Stored, used_at: i64) {
        self.replace(&mut self.state(), stored, used_at);
    }

    /// Notes that a write which [`Turn::propose`] announced is durable.
    pub fn confirm(&self, stored: Stored, used_at: i64) {
        let mut state = self.state();
        state.pending.take_if(|pending| pending.version == stored.version);
        if state.durable.is_some() {
            self.replace(&mut state, stored, used_at);
        }
    }

    /// After a write has failed, only the store knows what it has.
    pub fn forget(&self) {
        let mut state = self.state();
        (state.durable, state.pending) = (None, None);
    }

    pub fn mark_recorded(&self, used_at: i64) {
        let mut state = self.state();
        state.recorded_at = state.recorded_at.max(used_at);
    }

    fn replace(&self, state: &mut State, stored: Stored, used_at: i64) {
        let bytes = BYTES_PER_SLOT + stored.session.as_ref().map_or(0, |session| session.registry.memory());
        let total = self.gauge.bytes.fetch_add(bytes, Relaxed) + bytes;
        self.gauge.bytes.fetch_sub(state.bytes, Relaxed);
        if self.gauge.capacity.is_some_and(|capacity| total > capacity && bytes > state.bytes) {
            self.gauge.is_full.notify_one();
        }
        (state.durable, state.bytes) = (Some(stored), bytes);
        (state.used_at, state.recorded_at) = (state.used_at.max(used_at), used_at);
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn session(&self) -> Option<&Arc<Session>> {
        self.durable.as_ref()?.session.as_ref()
    }

    fn ttl_millis(&self) -> Option<i64> {
        self.session()?.ttl_millis()
    }

    fn is_live(&self, now: i64) -> bool {
        self.session().is_some() && self.ttl_millis().is_none_or(|ttl| now < self.used_at + ttl)
    }

    /// Counts a use of `session` and gives it back, unless it has expired.
    fn enter(&mut self, session: Option<Arc<Session>>) -> Option<Arc<Session>> {
        let now = now();
        if session
            .as_ref()
            .and_then(|session| session.ttl_millis())
            .is_some_and(|ttl| now >= self.used_at + ttl)
        {
            return None;
        }
        self.used_at = now;
        session
    }
}

impl Turn {
    pub fn is_loaded(&self) -> bool {
        self.is_loaded
    }

    /// Takes what the store has as the base of the write.
    pub fn load(&mut self, stored: Stored, used_at: i64) {
        self.slot.set(stored.clone(), used_at);
        (self.base, self.is_loaded) =
            (Stored { session: self.slot.state().enter(stored.session), ..stored }, true);
    }

    /// The session as readers may see it.
    pub fn durable(&self) -> Option<Arc<Session>> {
        let session = self.slot.known().session;
        self.slot.state().enter(session)
    }

    /// Lets the next writer build on `next` before it is durable, so that the two can share a commit.
    /// It refuses if a write that this one builds on has failed.
    pub fn propose(&self, next: &Stored) -> bool {
        let mut state = self.slot.state();
        let has_base = state.durable.is_some();
        if has_base {
            (state.pending, state.used_at) = (Some(next.clone()), now());
        }
        has_base
    }
}
