//! The threads for long computations.
//!
//! They run at a lower priority than the threads that serve connections, so small requests overtake
//! them. There are several for each core, so that one long job cannot hold up the others.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use tokio::runtime::Runtime;

use super::error::ApiError;
use crate::{
    budget::{Account, Budget},
    limits::STACK_BYTES,
};

const THREADS_PER_CORE: usize = 8;
/// More jobs than this, running or waiting, are a sign of overload.
const JOBS_PER_CORE: usize = 512;

pub struct Pool {
    /// Only its blocking threads are used. It is `None` while the pool is dropped.
    runtime: Option<Runtime>,
    jobs: Arc<AtomicUsize>,
    pub cores: usize,
}

/// An account that closes when its request is dropped, as it is when the client leaves.
pub struct Lease(pub Arc<Account>);

/// Counts a job for as long as it lives.
struct Counted(Arc<AtomicUsize>);

impl Pool {
    pub fn new(cores: usize) -> std::io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .max_blocking_threads(cores * THREADS_PER_CORE)
            .thread_name("formulad-compute")
            .thread_stack_size(STACK_BYTES)
            .on_thread_start(lower_priority)
            .build()?;
        Ok(Self { runtime: Some(runtime), jobs: Arc::default(), cores })
    }

    /// How many jobs are running or waiting.
    pub fn jobs(&self) -> usize {
        self.jobs.load(Relaxed)
    }

    pub fn is_full(&self) -> bool {
        self.jobs() >= self.cores * JOBS_PER_CORE
    }

    /// Starts `work` at once, charging its time to `account`.
    pub fn spawn<T, F>(
        &self,
        account: &Arc<Account>,
        work: F,
    ) -> impl Future<Output = Result<T, ApiError>> + use<T, F>
    where
        T: Send + 'static,
        F: FnOnce(&mut Budget) -> Result<T, ApiError> + Send + 'static,
    {
        self.jobs.fetch_add(1, Relaxed);
        let (counted, account) = (Counted(self.jobs.clone()), account.clone());
        let task = self.runtime.as_ref().map(|runtime| {
            runtime.spawn_blocking(move || {
                let (_counted, mut budget) = (counted, Budget::new(account));
                budget.check()?;
                let result = work(&mut budget);
                // The work is done, so only the next job of this account need care about the verdict.
                let _ = budget.check();
                result
            })
        });
        async { task.ok_or_else(ApiError::internal)?.await.map_err(|_| ApiError::internal())? }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Relaxed);
    }
}

/// Only Linux gives each thread a priority of its own. If it refuses, latency suffers and nothing else.
fn lower_priority() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}
