//! Runs statements on a connection from the pool, and gives it back only when its backend is idle.
//!
//! A pooler may give each transaction to another backend, so nothing here outlasts one: statements have no
//! names, and settings are local. `BEGIN` and `COMMIT` travel with a statement, and cost no round trip.

use std::time::Duration;

use deadpool::managed::Object;
use futures_util::future::{OptionFuture, join3};
use tokio::{
    runtime::Handle,
    sync::OwnedSemaphorePermit,
    task::AbortHandle,
    time::{Instant, sleep, timeout, timeout_at},
};
use tokio_postgres::{
    Row,
    types::{ToSql, Type},
};

use super::{PATIENCE, connector::Connector, failure::Failure};

/// The server ends the transaction of a replica that has stopped speaking or listening, and so frees its locks.
const BEGIN: &str = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '200ms';
    SET LOCAL idle_in_transaction_session_timeout = '5s'; SET LOCAL tcp_user_timeout = '10s'";
const COMMIT: &str = "COMMIT";
const PING: &str = "SELECT 1";

/// A replica that is only computing shows this often that it lives, and for at most this many times.
const HEARTBEAT: Duration = Duration::from_secs(1);
const MOST_HEARTBEATS: usize = 60;

/// How long a backend has to stop a statement that is cancelled.
const CANCEL_PATIENCE: Duration = Duration::from_secs(2);

/// The text of a statement, and its parameters.
#[derive(Clone, Copy)]
pub struct Statement<'a>(pub &'a str, pub &'a [(&'a (dyn ToSql + Sync), Type)]);

pub struct Connection {
    /// It is `None` only while the connection is being dropped.
    lease: Option<Lease>,
    /// When the statement whose answer has not come is given up on.
    busy_until: Option<Instant>,
    in_transaction: bool,
    heartbeat: Option<AbortHandle>,
}

/// A place in the pool, and in a tenant's share of it.
struct Lease {
    link: Object<Connector>,
    _share: Option<OwnedSemaphorePermit>,
}

impl Connection {
    pub fn new(link: Object<Connector>, share: Option<OwnedSemaphorePermit>) -> Self {
        Self {
            lease: Some(Lease { link, _share: share }),
            busy_until: None,
            in_transaction: false,
            heartbeat: None,
        }
    }

    /// Calls one of the store's functions, which bound their own waits, as a transaction by itself.
    pub async fn call(&mut self, statement: Statement<'_>) -> Result<Vec<Row>, Failure> {
        if self.lease.as_ref().is_some_and(|lease| lease.link.is_read_committed) {
            self.exchange(None, statement, None).await
        } else {
            self.commit(statement).await
        }
    }

    /// Runs the first statement of a transaction, and keeps that open.
    pub async fn begin(&mut self, statement: Statement<'_>) -> Result<Vec<Row>, Failure> {
        let rows = self.exchange(Some(BEGIN), statement, None).await?;
        let client = self.lease.as_ref().ok_or_else(Failure::silence)?.link.client.clone();
        let heartbeat = tokio::spawn(async move {
            for _ in 0..MOST_HEARTBEATS {
                sleep(HEARTBEAT).await;
                client.batch_execute(PING).await?;
            }
            Ok::<_, tokio_postgres::Error>(())
        });
        self.heartbeat = Some(heartbeat.abort_handle());
        Ok(rows)
    }

    /// Runs the last statement of a transaction, or its only one.
    pub async fn commit(&mut self, statement: Statement<'_>) -> Result<Vec<Row>, Failure> {
        self.stop_heartbeat();
        self.exchange((!self.in_transaction).then_some(BEGIN), statement, Some(COMMIT)).await
    }

    /// Sends all three in order, and only then waits. After an error, the server takes `COMMIT` for `ROLLBACK`.
    async fn exchange(
        &mut self,
        begin: Option<&str>,
        Statement(sql, parameters): Statement<'_>,
        commit: Option<&str>,
    ) -> Result<Vec<Row>, Failure> {
        let client = &self.lease.as_ref().ok_or_else(Failure::silence)?.link.client;
        let deadline = Instant::now() + PATIENCE;
        self.busy_until = Some(deadline);
        self.in_transaction |= begin.is_some();
        let send =
            |command: Option<_>| OptionFuture::from(command.map(|command| client.batch_execute(command)));
        let answers = join3(send(begin), client.query_typed(sql, parameters), send(commit));
        let (begun, rows, committed) = timeout_at(deadline, answers).await.map_err(|_| Failure::silence())?;
        self.busy_until = None;
        self.in_transaction &= commit.is_none();
        begun.transpose()?;
        let rows = rows?;
        committed.transpose()?;
        Ok(rows)
    }

    fn stop_heartbeat(&mut self) {
        if let Some(heartbeat) = self.heartbeat.take() {
            heartbeat.abort();
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.stop_heartbeat();
        if (self.in_transaction || self.busy_until.is_some())
            && let (Some(lease), Ok(runtime)) = (self.lease.take(), Handle::try_current())
        {
            let deadline = self.busy_until.unwrap_or_else(|| Instant::now() + PATIENCE);
            runtime.spawn(lease.settle(if self.in_transaction { "ROLLBACK" } else { PING }, deadline));
        }
    }
}

impl Lease {
    /// Keeps the place until the backend has answered `last_word`. Closing the connection at once would free the
    /// place for another, while the backend, which does not notice, went on.
    async fn settle(self, last_word: &str, deadline: Instant) {
        if matches!(timeout_at(deadline, self.link.client.batch_execute(last_word)).await, Ok(Ok(()))) {
            return;
        }
        if !self.link.client.is_closed() {
            let stop = async {
                self.link.cancel().await;
                self.link.client.batch_execute(PING).await
            };
            let _ = timeout(CANCEL_PATIENCE, stop).await;
        }
        // It is not used again, since the cancellation could yet hit another statement.
        drop(Object::take(self.link));
    }
}
