//! Finds out whether a store takes writes, by making one. Nothing else shows that its disk is full.

use std::{
    iter,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use tokio::{sync::Semaphore, time::timeout};

use crate::session::SessionError;

/// Anyone may ask, so while all is well a check writes no more often than this.
const RECENT: Duration = Duration::from_secs(1);
/// And only so many wait for the store at once, so that they cannot take the connections of its tenants. The others
/// go by a recent success, or wait for a turn.
const MOST_CHECKS: usize = 4;
const TURN_PATIENCE: Duration = Duration::from_secs(2);
/// A value of this size does not fit what is left of a page.
const PAGE_BYTES: usize = 8192;
/// A value of this size stays in its row.
const ROW_BYTES: usize = 1024;
/// After a failure, there must be this much room both for small values and for large ones.
const RECOVERY_BYTES: usize = 128 << 10;

pub struct Readiness {
    turns: Semaphore,
    failures: AtomicU64,
    /// How many failures there had been when the latest probe that succeeded began.
    outlived: AtomicU64,
    wrote: Event,
    succeeded: Event,
}

/// When something last happened.
#[derive(Default)]
struct Event(Mutex<Option<Instant>>);

impl Default for Readiness {
    fn default() -> Self {
        Self {
            turns: Semaphore::new(MOST_CHECKS),
            failures: 0.into(),
            outlived: 0.into(),
            wrote: Event::default(),
            succeeded: Event::default(),
        }
    }
}

impl Readiness {
    /// Makes the next check a thorough one.
    pub fn note_failure(&self) {
        self.failures.fetch_add(1, Relaxed);
    }

    /// Has `write` store some values for a moment. It gets none if that has only just succeeded.
    pub async fn check<F>(&self, write: impl FnOnce(Vec<Vec<u8>>) -> F) -> Result<(), SessionError>
    where
        F: Future<Output = Result<(), SessionError>>,
    {
        if self.turns.available_permits() == 0 && self.succeeded.is_recent() && !self.has_failed() {
            return Ok(());
        }
        let _turn = timeout(TURN_PATIENCE, self.turns.acquire())
            .await
            .map_err(|_| SessionError::Unavailable("it has not answered earlier checks".to_owned()))?;
        let failures = self.failures.load(Relaxed);
        let sizes: Vec<usize> = if self.has_failed() {
            iter::repeat_n(ROW_BYTES, RECOVERY_BYTES / ROW_BYTES).chain([RECOVERY_BYTES]).collect()
        } else if self.wrote.is_recent() {
            Vec::new()
        } else {
            self.wrote.note();
            vec![PAGE_BYTES]
        };
        write(sizes.into_iter().map(noise).collect::<Result<_, _>>()?)
            .await
            .inspect_err(|_| self.note_failure())?;
        self.outlived.fetch_max(failures, Relaxed);
        self.succeeded.note();
        Ok(())
    }

    fn has_failed(&self) -> bool {
        self.failures.load(Relaxed) > self.outlived.load(Relaxed)
    }
}

impl Event {
    fn note(&self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(Instant::now());
    }

    fn is_recent(&self) -> bool {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).is_some_and(|then| then.elapsed() < RECENT)
    }
}

/// Bytes that a store cannot compress.
fn noise(length: usize) -> Result<Vec<u8>, SessionError> {
    let mut bytes = vec![0; length];
    getrandom::fill(&mut bytes).map_err(|error| SessionError::Unavailable(error.to_string()))?;
    Ok(bytes)
}

#[tokio::test]
async fn a_flood_of_checks_does_not_reach_the_store() {
    use futures_util::FutureExt;
    let readiness = Readiness::default();
    let ask_silent_store = || Box::pin(readiness.check(|_| std::future::pending()));
    readiness.check(|_| async { Ok(()) }).await.unwrap();
    let mut under_way = [(); MOST_CHECKS].map(|()| ask_silent_store());
    assert!(under_way.iter_mut().all(|check| check.now_or_never().is_none()));
    assert!(ask_silent_store().await.is_ok());
    readiness.note_failure();
    assert!(ask_silent_store().await.is_err());
}
