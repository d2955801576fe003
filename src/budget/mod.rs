//! Stops a computation that has had its time, for which there is no memory, or whose caller has left.
//!
//! Work is counted in steps of a few nanoseconds, and the clock is read once in many steps. It is
//! the thread's processor clock, so a request does not pay for the time that others take. Each reading
//! also reports the memory that the thread has taken to the account's [`Room`], if it has one.

mod room;

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::Duration,
};

use self::room::Gauge;
pub use self::room::Room;
use crate::diagnostic::Fault;

const STEPS_BETWEEN_READINGS: usize = 16_384;
const NANOS_PER_STEP: u64 = 4;
/// Less than this is not worth reserving: the next reading finds it.
const LEAST_RESERVED_BYTES: usize = 256 << 10;

/// The computing time of one request, shared by the threads that work on it.
#[derive(Debug)]
pub struct Account {
    limit: Duration,
    spent_nanos: AtomicU64,
    is_closed: AtomicBool,
    room: Option<Arc<dyn Room>>,
}

impl Account {
    pub fn new(limit: Duration) -> Arc<Self> {
        Arc::new(Self { limit, spent_nanos: 0.into(), is_closed: false.into(), room: None })
    }

    /// One whose memory is bounded too. Work that the room refuses ends as if its time were up, which no formula can catch.
    /// The owner of the room knows better, and does not pass that fault on.
    pub fn within(limit: Duration, room: Arc<dyn Room>) -> Arc<Self> {
        Arc::new(Self { limit, spent_nanos: 0.into(), is_closed: false.into(), room: Some(room) })
    }

    /// Makes every budget that draws on the account fail at its next reading.
    pub fn close(&self) {
        self.is_closed.store(true, Relaxed);
    }
}

/// The limit of a part that is being timed by itself, and what that part has spent.
type Lap = (Duration, Duration);

/// What one thread may still spend. It must stay on the thread that first spends from it.
#[derive(Debug)]
pub struct Budget {
    steps_left: usize,
    /// Without one, the budget ends with its steps.
    account: Option<Arc<Account>>,
    last_reading: Option<Duration>,
    lap: Option<Lap>,
    gauge: Option<Gauge>,
    is_exhausted: bool,
}

impl Budget {
    /// A budget of time.
    pub fn new(account: Arc<Account>) -> Self {
        let gauge = account.room.clone().map(Gauge::new);
        Self { account: Some(account), gauge, ..Self::of_steps(STEPS_BETWEEN_READINGS) }
    }

    /// A budget that never reads a clock, for finding out whether work is small.
    pub fn of_steps(steps: usize) -> Self {
        Self {
            steps_left: steps,
            account: None,
            last_reading: None,
            lap: None,
            gauge: None,
            is_exhausted: false,
        }
    }

    /// One that draws on the same account, if it has one.
    pub fn for_another_thread(&self) -> Option<Self> {
        self.account.clone().map(Self::new)
    }

    /// Pays for work that is about to be done.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<(), Fault> {
        match self.steps_left.checked_sub(steps) {
            Some(left) => {
                self.steps_left = left;
                Ok(())
            }
            None => self.check(),
        }
    }

    /// Pays for work that cannot be interrupted, unless it would clearly outlast the time that is left.
    pub fn commit_to(&mut self, steps: usize) -> Result<(), Fault> {
        self.spend(steps)?;
        let Some(account) = &self.account else { return Ok(()) };
        let (limit, spent) =
            self.lap.unwrap_or((account.limit, Duration::from_nanos(account.spent_nanos.load(Relaxed))));
        self.is_exhausted |=
            spent + Duration::from_nanos((steps as u64).saturating_mul(NANOS_PER_STEP)) > limit;
        if self.is_exhausted { Err(Fault::OutOfTime { seconds: limit.as_secs_f64() }) } else { Ok(()) }
    }

    /// Asks for memory that is about to be allocated.
    #[inline]
    pub fn reserve(&mut self, bytes: usize) -> Result<(), Fault> {
        if bytes < LEAST_RESERVED_BYTES { Ok(()) } else { self.reserve_now(bytes) }
    }

    #[cold]
    fn reserve_now(&mut self, bytes: usize) -> Result<(), Fault> {
        if self.gauge.as_mut().is_none_or(|gauge| gauge.read(Some(bytes))) { Ok(()) } else { self.check() }
    }

    /// Reads the clock now, and charges the time since the last reading.
    #[cold]
    pub fn check(&mut self) -> Result<(), Fault> {
        let broken_limit = self.charge();
        self.is_exhausted |= broken_limit.is_some();
        self.steps_left = if broken_limit.is_some() { 0 } else { STEPS_BETWEEN_READINGS };
        broken_limit.map_or(Ok(()), |limit| Err(Fault::OutOfTime { seconds: limit.as_secs_f64() }))
    }

    /// Runs `work` under a limit of its own as well.
    pub fn lap<T>(&mut self, limit: Duration, work: impl FnOnce(&mut Self) -> T) -> T {
        self.lap = Some((limit, Duration::ZERO));
        let result = work(self);
        self.lap = None;
        result
    }

    /// Stops timing the part that is under a limit of its own, until it is given back what this returns.
    pub fn pause_lap(&mut self) -> Option<Lap> {
        self.lap.take()
    }

    pub fn resume_lap(&mut self, lap: Option<Lap>) {
        // The time since the last reading is not the part's. If it has run out, the next step finds that.
        if self.account.is_some() && self.charge().is_some() {
            self.steps_left = 0;
        }
        self.lap = lap;
    }

    /// Whether it has refused to pay for something.
    pub fn is_exhausted(&self) -> bool {
        self.is_exhausted
    }

    fn charge(&mut self) -> Option<Duration> {
        let Some(account) = &self.account else { return Some(Duration::ZERO) };
        let now = thread_time();
        let elapsed = now.saturating_sub(self.last_reading.replace(now).unwrap_or(now));
        let spent =
            Duration::from_nanos(account.spent_nanos.fetch_add(elapsed.as_nanos() as u64, Relaxed)) + elapsed;
        if let Some((limit, lap)) = &mut self.lap {
            *lap += elapsed;
            if lap > limit {
                return Some(*limit);
            }
        }
        let has_room = self.gauge.as_mut().is_none_or(|gauge| gauge.read(None));
        (spent > account.limit || !has_room || account.is_closed.load(Relaxed)).then_some(account.limit)
    }
}

#[cfg(unix)]
fn thread_time() -> Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}

#[cfg(not(unix))]
fn thread_time() -> Duration {
    static START: std::sync::LazyLock<std::time::Instant> = std::sync::LazyLock::new(std::time::Instant::now);
    START.elapsed()
}
