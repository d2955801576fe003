//! The store for one process: a file, and the one thread that uses it.
//!
//! The thread takes jobs in order. All the writes that have queued up during one commit share the
//! next, so the cost of a flush is divided among concurrent writers.

mod file;
mod queries;

use std::{
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicI64, Ordering::Relaxed},
        mpsc,
    },
};

use rusqlite::{Connection, TransactionBehavior};
use tokio::sync::oneshot;

use self::{file::Database, queries::Write};
use super::record::{self, Change};
use crate::{
    engine::Registry,
    session::{
        SessionError, Tenant, Update,
        cache::{Slot, Stored, Turn, now},
        random_bits,
    },
};

/// Bounds how long a read can wait behind writes.
const MAX_WRITES_IN_COMMIT: usize = 512;

pub struct Sqlite {
    jobs: mpsc::Sender<Job>,
    /// No two writes get the same version, not even if one of them fails.
    next_version: AtomicI64,
    /// A commit that fails sets this, and only a probe that succeeds clears it. A commit that succeeds
    /// proves nothing, since it has nothing to write if all of its writes were refused. Both happen on the
    /// store's thread, so an earlier probe cannot hide a later failure.
    needs_probe: Arc<AtomicBool>,
}

enum Job {
    Write(Box<Queued>),
    Run(Box<dyn FnOnce(&mut Connection) + Send>),
    /// The sender is dropped once the file is closed.
    Close(oneshot::Sender<()>),
}

struct Queued {
    slot: Arc<Slot>,
    write: Write,
    result: Stored,
    reply: oneshot::Sender<Result<(), SessionError>>,
}

impl Sqlite {
    pub fn open(path: &Path, limit: usize) -> Result<Self, String> {
        let cannot_open =
            |error: &dyn std::fmt::Display| format!("cannot open the store {}: {error}", path.display());
        let database = file::open(path).map_err(|error| cannot_open(&error))?;
        let (jobs, queue) = mpsc::channel();
        let needs_probe = Arc::new(AtomicBool::new(false));
        let shared = needs_probe.clone();
        let thread = std::thread::Builder::new().name("formulad-store".to_owned());
        thread.spawn(move || work(database, &queue, limit, &shared)).map_err(|error| cannot_open(&error))?;
        Ok(Self { jobs, next_version: AtomicI64::new(random_bits() as i64), needs_probe })
    }

    pub async fn load(&self, turn: &mut Turn) -> Result<(), SessionError> {
        let key = turn.slot.key.clone();
        match self.run(move |connection| queries::load(connection, &key)).await? {
            None => turn.load(Stored::default(), 0),
            Some(loaded) => {
                let session = record::decode(loaded.header, Registry::default(), loaded.records).await?;
                turn.load(Stored { session: Some(session), version: loaded.version }, loaded.used_at);
            }
        }
        Ok(())
    }

    /// Once it is queued, the write goes on even if this future is dropped.
    pub async fn commit(&self, turn: Turn, update: Update) -> Result<(), SessionError> {
        let result =
            Stored { session: update.result().cloned(), version: self.next_version.fetch_add(1, Relaxed) };
        let expected = turn.base.session.as_ref().map(|_| turn.base.version);
        let write = Write {
            change: Change::new(&update, expected.is_some())?,
            expected,
            version: result.version,
            now: now(),
        };
        if !turn.propose(&result) {
            return Err(SessionError::Unavailable("a write that this one builds on has failed".to_owned()));
        }
        let (reply, outcome) = oneshot::channel();
        self.jobs
            .send(Job::Write(Box::new(Queued { slot: turn.slot.clone(), write, result, reply })))
            .map_err(|_| closed())?;
        drop(turn);
        outcome.await.map_err(|_| closed())?
    }

    pub async fn list(
        &self,
        tenant: &Tenant,
        after: &str,
        limit: usize,
    ) -> Result<Vec<String>, SessionError> {
        let (tenant, after) = (tenant.clone(), after.to_owned());
        self.run(move |connection| queries::list(connection, &tenant, &after, limit, now())).await
    }

    pub async fn check(&self) -> Result<(), SessionError> {
        if !self.needs_probe.load(Relaxed) {
            return Ok(());
        }
        let needs_probe = self.needs_probe.clone();
        self.run(move |connection| queries::probe(connection).map(|()| needs_probe.store(false, Relaxed)))
            .await
    }

    /// Records when sessions were `used`, then deletes those that have expired.
    pub async fn tidy(&self, used: Vec<(Arc<Slot>, i64)>) -> Result<(), SessionError> {
        let now = now();
        self.run(move |connection| {
            let transaction = connection.transaction()?;
            used.iter()
                .try_for_each(|(slot, at)| queries::record_use(&transaction, &slot.key, *at).map(drop))?;
            queries::purge(&transaction, now)?;
            transaction.commit().map(|()| used.iter().for_each(|(slot, at)| slot.mark_recorded(*at)))
        })
        .await
    }

    /// Closing folds the write-ahead log into the file, which is then whole by itself.
    pub async fn close(&self) {
        let (sender, dropped) = oneshot::channel();
        let _ = self.jobs.send(Job::Close(sender));
        let _ = dropped.await;
    }

    async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Connection) -> rusqlite::Result<T> + Send + 'static,
    ) -> Result<T, SessionError> {
        let (reply, outcome) = oneshot::channel();
        self.jobs
            .send(Job::Run(Box::new(move |connection| drop(reply.send(job(connection))))))
            .map_err(|_| closed())?;
        Ok(outcome.await.map_err(|_| closed())??)
    }
}

fn work(mut database: Database, queue: &mpsc::Receiver<Job>, limit: usize, needs_probe: &AtomicBool) {
    while let Ok(first) = queue.recv() {
        let (mut writes, mut next) = (Vec::new(), Some(first));
        while let Some(Job::Write(queued)) = next.take_if(|job| matches!(job, Job::Write(_))) {
            writes.push(*queued);
            next = (writes.len() < MAX_WRITES_IN_COMMIT).then(|| queue.try_recv().ok()).flatten();
        }
        if !writes.is_empty() {
            let outcomes = commit(&mut database.connection, &writes, limit);
            if outcomes.is_err() {
                needs_probe.store(true, Relaxed);
            }
            let outcomes = outcomes.unwrap_or_else(|error| vec![Err(error.into()); writes.len()]);
            for (Queued { slot, write, result, reply }, outcome) in writes.into_iter().zip(outcomes) {
                if outcome.is_ok() {
                    slot.confirm(result, write.now)
                } else {
                    slot.forget()
                }
                let _ = reply.send(outcome);
            }
        }
        match next {
            Some(Job::Run(job)) => job(&mut database.connection),
            Some(Job::Close(sender)) => return drop((database, sender)),
            _ => {}
        }
    }
}

fn commit(
    connection: &mut Connection,
    writes: &[Queued],
    limit: usize,
) -> rusqlite::Result<Vec<Result<(), SessionError>>> {
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let outcomes =
        writes.iter().map(|queued| queries::write(&transaction, &queued.slot.key, &queued.write, limit));
    let outcomes = outcomes.collect::<rusqlite::Result<_>>()?;
    transaction.commit().map(|()| outcomes)
}

fn closed() -> SessionError {
    SessionError::Unavailable("the store is closed".to_owned())
}

impl From<rusqlite::Error> for SessionError {
    fn from(error: rusqlite::Error) -> Self {
        Self::Unavailable(error.to_string())
    }
}
