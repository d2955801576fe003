//! The threads for long computations, which tenants share.
//!
//! They run at a lower priority than the threads that serve connections, so small requests overtake them. There are several for
//! each core, so that one long job cannot hold up the others. A thread that comes free goes to the tenant that has fewest, and a
//! tenant that has few gets one at once even if all are taken.

use std::{
    collections::{HashMap, VecDeque},
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use tokio::{runtime::Runtime, sync::oneshot};

use super::error::ApiError;
use crate::limits::STACK_BYTES;

const THREADS_PER_CORE: usize = 8;
/// What a tenant may have whatever the others do.
const ASSURED_THREADS_PER_CORE: usize = 2;
/// With those that are assured.
const MOST_THREADS_PER_CORE: usize = 64;
/// More jobs of one tenant than this, running or waiting, are a sign of overload.
const JOBS_PER_CORE: usize = 512;

pub struct Pool {
    /// Only its blocking threads are used. It is `None` while the pool is dropped.
    runtime: Option<Runtime>,
    schedule: Arc<Mutex<Schedule>>,
    pub cores: usize,
}

type Job = Box<dyn FnOnce() + Send>;

struct Schedule {
    /// For each tenant that has jobs, by its index.
    lanes: HashMap<usize, Lane>,
    running: usize,
    /// How many jobs there have been.
    tickets: u64,
    cores: usize,
}

#[derive(Default)]
struct Lane {
    waiting: VecDeque<(u64, Job)>,
    running: usize,
}

impl Pool {
    pub fn new(cores: usize) -> std::io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .max_blocking_threads(cores * MOST_THREADS_PER_CORE)
            .thread_name("formulad-compute")
            .thread_stack_size(STACK_BYTES)
            .on_thread_start(lower_priority)
            .build()?;
        let schedule = Schedule { lanes: HashMap::new(), running: 0, tickets: 0, cores };
        Ok(Self { runtime: Some(runtime), schedule: Arc::new(Mutex::new(schedule)), cores })
    }

    /// How many jobs are running or waiting.
    pub fn jobs(&self) -> usize {
        lock(&self.schedule).lanes.values().map(Lane::len).sum()
    }

    pub fn is_full(&self, tenant: usize) -> bool {
        lock(&self.schedule).lanes.get(&tenant).is_some_and(|lane| lane.len() >= self.cores * JOBS_PER_CORE)
    }

    /// Queues `work` at once, for the tenant with this index. It is an error if the work panics.
    pub fn spawn<T, F>(&self, tenant: usize, work: F) -> impl Future<Output = Result<T, ApiError>> + use<T, F>
    where
        T: Send + 'static,
        F: FnOnce() -> T + Send + 'static,
    {
        let (sender, result) = oneshot::channel();
        let first = lock(&self.schedule).add(tenant, Box::new(move || drop(sender.send(work()))));
        if let (Some(first), Some(runtime)) = (first, &self.runtime) {
            let schedule = self.schedule.clone();
            runtime.spawn_blocking(move || {
                let mut next = Some(first);
                while let Some((tenant, job)) = next {
                    let _ = catch_unwind(AssertUnwindSafe(job));
                    next = lock(&schedule).finish(tenant);
                }
            });
        }
        async { result.await.map_err(|_| ApiError::internal()) }
    }
}

impl Schedule {
    /// Queues a job, and gives one that a further thread should start with.
    fn add(&mut self, tenant: usize, job: Job) -> Option<(usize, Job)> {
        self.tickets += 1;
        self.lanes.entry(tenant).or_default().waiting.push_back((self.tickets, job));
        self.start_next()
    }

    /// Notes that a job has ended, and gives its thread the next.
    fn finish(&mut self, tenant: usize) -> Option<(usize, Job)> {
        let lane = self.lanes.get_mut(&tenant)?;
        (lane.running, self.running) = (lane.running - 1, self.running - 1);
        if lane.len() == 0 {
            self.lanes.remove(&tenant);
        }
        self.start_next()
    }

    fn start_next(&mut self) -> Option<(usize, Job)> {
        let waiting =
            self.lanes.iter_mut().filter_map(|(&tenant, lane)| Some((lane.waiting.front()?.0, tenant, lane)));
        let (_, tenant, lane) = waiting.min_by_key(|(ticket, _, lane)| (lane.running, *ticket))?;
        let most = if lane.running < self.cores * ASSURED_THREADS_PER_CORE {
            MOST_THREADS_PER_CORE
        } else {
            THREADS_PER_CORE
        };
        if self.running >= self.cores * most {
            return None;
        }
        (lane.running, self.running) = (lane.running + 1, self.running + 1);
        lane.waiting.pop_front().map(|(_, job)| (tenant, job))
    }
}

impl Lane {
    fn len(&self) -> usize {
        self.running + self.waiting.len()
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

fn lock(schedule: &Mutex<Schedule>) -> MutexGuard<'_, Schedule> {
    schedule.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Only Linux gives each thread a priority of its own. If it refuses, latency suffers and nothing else.
fn lower_priority() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}

#[test]
fn threads_go_to_the_tenant_that_has_fewest() {
    let mut schedule = Schedule { lanes: HashMap::new(), running: 0, tickets: 0, cores: 1 };
    let mut started = |tenant| (0..20).filter_map(|_| schedule.add(tenant, Box::new(|| ()))).count();
    assert_eq!([started(0), started(1)], [8, 2]);
    let heirs: Vec<_> = (0..6).map(|_| schedule.finish(0).map(|(tenant, _)| tenant)).collect();
    assert_eq!(heirs, [None, None, Some(1), Some(1), Some(0), Some(0)]);
}
