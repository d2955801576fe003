//! Finds out whether PostgreSQL takes writes, by making one. Nothing else shows that its disk is full.

use std::{
    iter,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use tokio_postgres::types::Type;

use super::{
    connection::Statement,
    failure::{Cause, Failure},
    pool::Pool,
};
use crate::session::{SessionId, Tenant};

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

    pub async fn check(&self, pool: &Pool) -> Result<(), Failure> {
        let failures = self.failures.load(Relaxed);
        let sizes: Vec<usize> = if failures > self.outlived.load(Relaxed) {
            iter::repeat_n(ROW_BYTES, RECOVERY_BYTES / ROW_BYTES).chain([RECOVERY_BYTES]).collect()
        } else {
            self.claim_write().then_some(PAGE_BYTES).into_iter().collect()
        };
        let (id, samples) =
            (SessionId::random(), sizes.into_iter().map(noise).collect::<Result<Vec<_>, _>>()?);
        let probe = Statement(
            "SELECT formulad_probe($1, $2)",
            &[(&id.as_str(), Type::TEXT), (&samples, Type::BYTEA_ARRAY)],
        );
        let outcome =
            pool.persist(&Tenant::default(), || async { pool.connection().await?.call(probe).await }).await;
        match outcome {
            Ok(_) => _ = self.outlived.fetch_max(failures, Relaxed),
            Err(_) => self.note_failure(),
        }
        outcome.map(drop)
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

/// Bytes that the server cannot compress.
fn noise(length: usize) -> Result<Vec<u8>, Failure> {
    let mut bytes = vec![0; length];
    getrandom::fill(&mut bytes).map_err(|error| Failure::new(Cause::Refusal, error.to_string()))?;
    Ok(bytes)
}
