//! The store for one process: a file, and the one thread that uses it.
//!
//! All the writes that have queued up during one commit share the next, in their order, so the cost of a flush
//! is divided among concurrent writers. The other jobs run after that commit, so each sees every write queued before it.

mod backup;
mod file;
mod queries;

use std::{
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering::Relaxed},
        mpsc,
    },
};

use rusqlite::{Connection, TransactionBehavior};
use tokio::sync::oneshot;

pub use self::backup::back_up;
use self::{file::Database, queries::Write};
use super::{
    readiness::Readiness,
    record::{self, Change},
};
use crate::session::{
    Allowance, Receipt, SessionError, Tenant, Update,
    cache::{Slot, Stored, Turn, now},
    random_bits,
};

/// Bounds how long a read can wait behind writes.
const MAX_JOBS_IN_ROUND: usize = 512;

pub struct Sqlite {
    jobs: mpsc::Sender<Job>,
    /// No two writes get the same version, not even if one of them fails.
    next_version: AtomicI64,
    readiness: Arc<Readiness>,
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
    /// Keeps other writers from building on a write that has a receipt, which may turn out to be a repeat.
    turn: Option<Turn>,
    reply: oneshot::Sender<Result<(), SessionError>>,
}

impl Sqlite {
    pub fn open(path: &Path, limit: usize) -> Result<Self, String> {
        let cannot_open =
            |error: &dyn std::fmt::Display| format!("cannot open the store {}: {error}", path.display());
        let database = file::open(path).map_err(|error| cannot_open(&error))?;
        let (jobs, queue) = mpsc::channel();
        let readiness = Arc::new(Readiness::default());
        let shared = readiness.clone();
        let thread = std::thread::Builder::new().name("formulad-store".to_owned());
        thread.spawn(move || work(database, &queue, limit, &shared)).map_err(|error| cannot_open(&error))?;
        Ok(Self { jobs, next_version: AtomicI64::new(random_bits() as i64), readiness })
    }

    pub async fn load(&self, turn: &mut Turn, allowance: Allowance) -> Result<(), SessionError> {
        let (key, Allowance { row_bytes, room }) = (turn.slot.key.clone(), allowance);
        match self.run(move |connection| Ok(queries::load(connection, &key, row_bytes))).await?? {
            None => turn.load(Stored::default(), 0),
            Some(loaded) => {
                let session = record::decode(loaded.header, None, loaded.records, room).await?;
                turn.load(Stored { session: Some(session), version: loaded.version }, loaded.used_at);
            }
        }
        Ok(())
    }

    /// Once it is queued, the write goes on even if this future is dropped.
    pub async fn commit(
        &self,
        turn: Turn,
        update: Update,
        receipt: Option<Receipt>,
    ) -> Result<(), SessionError> {
        let result =
            Stored { session: update.result().cloned(), version: self.next_version.fetch_add(1, Relaxed) };
        let expected = turn.base.session.as_ref().map(|_| turn.base.version);
        let write = Write {
            change: Change::new(&update, expected.is_some())?,
            expected,
            version: result.version,
            now: now(),
            receipt,
        };
        if write.receipt.is_none() && !turn.propose(&result) {
            return Err(SessionError::Unavailable("a write that this one builds on has failed".to_owned()));
        }
        let (reply, outcome) = oneshot::channel();
        let slot = turn.slot.clone();
        // Either way the turn lasts until the write is queued, so a session's writes are queued in their order.
        let (kept, released) = if write.receipt.is_some() { (Some(turn), None) } else { (None, Some(turn)) };
        self.jobs
            .send(Job::Write(Box::new(Queued { slot, write, result, turn: kept, reply })))
            .map_err(|_| closed())?;
        drop(released);
        outcome.await.map_err(|_| closed())?
    }

    pub async fn receipt(&self, tenant: &Tenant, key: &[u8; 32]) -> Result<Option<Receipt>, SessionError> {
        let (tenant, key) = (tenant.clone(), *key);
        self.run(move |connection| queries::receipt(connection, &tenant, key, now())).await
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
        self.readiness.check(|samples| self.probe(samples)).await
    }

    async fn probe(&self, samples: Vec<Vec<u8>>) -> Result<(), SessionError> {
        if samples.is_empty() {
            return Ok(());
        }
        self.run(move |connection| queries::probe(connection, &samples)).await
    }

    /// Records when sessions were `used`, then deletes the sessions and receipts that have expired.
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

impl Queued {
    /// Tells the cache, and then the writer, what has become of the write.
    fn settle(self, outcome: Result<(), SessionError>) {
        match outcome {
            Ok(()) => self.slot.confirm(self.result, self.write.now),
            Err(SessionError::Repeated) => {}
            Err(_) => self.slot.forget(),
        }
        drop(self.turn);
        let _ = self.reply.send(outcome);
    }
}

fn work(mut database: Database, queue: &mpsc::Receiver<Job>, limit: usize, readiness: &Readiness) {
    while let Ok(first) = queue.recv() {
        let (mut writes, mut others, mut closer) = (Vec::new(), Vec::new(), None);
        for job in std::iter::once(first).chain(queue.try_iter()).take(MAX_JOBS_IN_ROUND) {
            match job {
                Job::Write(queued) => writes.push(*queued),
                Job::Run(job) => others.push(job),
                Job::Close(sender) => closer = Some(sender),
            }
        }
        if !writes.is_empty() {
            let outcomes = commit(&mut database.connection, &writes, limit);
            if outcomes.is_err() {
                readiness.note_failure();
            }
            let outcomes = outcomes.unwrap_or_else(|error| vec![Err(error.into()); writes.len()]);
            writes.into_iter().zip(outcomes).for_each(|(queued, outcome)| queued.settle(outcome));
        }
        others.into_iter().for_each(|job| job(&mut database.connection));
        if let Some(sender) = closer {
            return drop((database, sender));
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
