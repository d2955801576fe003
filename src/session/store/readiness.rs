//! Finds out whether a store takes writes, by making one. Nothing else shows that its disk is full.

use std::{
    iter,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use crate::session::SessionError;

/// Anyone may ask, so while all is well a check writes no more often than this.
const WRITE_EVERY: Duration = Duration::from_secs(1);
/// A value of this size does not fit what is left of a page.
const PAGE_BYTES: usize = 8192;
/// A value of this size stays in its row.
const ROW_BYTES: usize = 1024;
/// After a failure, there must be this much room both for small values and for large ones.
const RECOVERY_BYTES: usize = 128 << 10;

#[derive(Default)]
pub struct Readiness {
    failures: AtomicU64,
    /// How many failures there had been when the latest probe that succeeded began.
    outlived: AtomicU64,
    wrote_at: Mutex<Option<Instant>>,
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
        let failures = self.failures.load(Relaxed);
        let sizes: Vec<usize> = if failures > self.outlived.load(Relaxed) {
            iter::repeat_n(ROW_BYTES, RECOVERY_BYTES / ROW_BYTES).chain([RECOVERY_BYTES]).collect()
        } else {
            self.claim_write().then_some(PAGE_BYTES).into_iter().collect()
        };
        let outcome = write(sizes.into_iter().map(noise).collect::<Result<_, _>>()?).await;
        match outcome {
            Ok(()) => _ = self.outlived.fetch_max(failures, Relaxed),
            Err(_) => self.note_failure(),
        }
        outcome
    }

    fn claim_write(&self) -> bool {
        let mut wrote_at = self.wrote_at.lock().unwrap_or_else(PoisonError::into_inner);
        let is_due = wrote_at.is_none_or(|then| then.elapsed() >= WRITE_EVERY);
        if is_due {
            *wrote_at = Some(Instant::now());
        }
        is_due
    }
}

/// Bytes that a store cannot compress.
fn noise(length: usize) -> Result<Vec<u8>, SessionError> {
    let mut bytes = vec![0; length];
    getrandom::fill(&mut bytes).map_err(|error| SessionError::Unavailable(error.to_string()))?;
    Ok(bytes)
}
