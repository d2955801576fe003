//! Connections to PostgreSQL, each of which has checked the tables and never waits for ever.

use std::{error::Error as _, io, time::Duration};

use deadpool_postgres::{Hook, HookError, Manager, Object, Pool, PoolError, Runtime};
use tokio::time::timeout;
use tokio_postgres::{Client, Row, error::SqlState, types::ToSql};

use super::tls;
use crate::session::{
    SessionError,
    store::{FORMAT_VERSION, too_new},
};

const CONNECTIONS: usize = 16;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
/// For one statement, and for a place in the pool.
const PATIENCE: Duration = Duration::from_secs(10);

/// A replica that freezes must not keep its locks, and a commit must mean that the write is on disk.
const SETTINGS: &str = "
    SET idle_in_transaction_session_timeout = '60s';
    SET statement_timeout = '10s';
    SET default_transaction_isolation = 'read committed';
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";

/// A connection from the pool. It goes back only in a known state.
pub struct Connection {
    client: Option<Object>,
    /// A statement was given up on, or its future dropped.
    is_busy: bool,
    pub in_transaction: bool,
}

/// The pool. A database that is merely down is no reason not to start; a refusal by it is.
pub async fn open(url: &str) -> Result<Pool, String> {
    let (mut config, tls) = tls::configure(url)?;
    config.application_name("formulad").keepalives_idle(Duration::from_secs(30)).tcp_user_timeout(PATIENCE);
    let prepare = Hook::async_fn(|client: &mut deadpool_postgres::ClientWrapper, _| {
        Box::pin(async move {
            match timeout(PATIENCE, prepare(client))
                .await
                .map_err(|_| HookError::message("it does not answer"))?
            {
                Ok(version) if version > FORMAT_VERSION => Err(HookError::message(too_new(version))),
                outcome => outcome.map(drop).map_err(HookError::Backend),
            }
        })
    });
    let pool = Pool::builder(Manager::new(config, tls))
        .max_size(CONNECTIONS)
        .runtime(Runtime::Tokio1)
        .post_create(prepare);
    let pool = pool
        .create_timeout(Some(CONNECT_TIMEOUT))
        .wait_timeout(Some(PATIENCE))
        .build()
        .map_err(|error| error.to_string())?;
    match pool.get().await {
        Err(error) if is_outage(&error) => tracing::warn!(
            error = describe(&error),
            "PostgreSQL is down; sessions are unavailable until it is up"
        ),
        Err(error) => return Err(describe(&error)),
        Ok(_) => {}
    }
    Ok(pool)
}

/// Makes the tables if there are none, migrates them, and gives their version. The lock lets replicas start together.
async fn prepare(client: &Client) -> Result<i32, tokio_postgres::Error> {
    client.batch_execute(SETTINGS).await?;
    client.batch_execute("BEGIN; SELECT pg_advisory_xact_lock(hashtext('formulad'), 0)").await?;
    let exists = "SELECT 1 FROM pg_tables WHERE tablename = 'formulad_format' AND schemaname = ANY (current_schemas(false))";
    if client.query(exists, &[]).await?.is_empty() {
        client
            .batch_execute(&format!(
                "{} INSERT INTO formulad_format VALUES ({FORMAT_VERSION})",
                include_str!("schema.sql")
            ))
            .await?;
    }
    let format = "SELECT version, current_setting('transaction_read_only') = 'off' FROM formulad_format";
    let format = client.query_one(format, &[]).await?;
    let (version, is_writable): (i32, bool) = (format.try_get(0)?, format.try_get(1)?);
    // Format 2 has the tables of format 1, and reads its rows. The mark keeps earlier releases from connecting.
    if version < FORMAT_VERSION && is_writable {
        client.execute("UPDATE formulad_format SET version = $1", &[&FORMAT_VERSION]).await?;
        tracing::info!(from = version, to = FORMAT_VERSION, "migrated the store");
    }
    client.batch_execute("COMMIT").await.map(|()| version)
}

fn is_outage(error: &PoolError) -> bool {
    let PoolError::Backend(error) = error else { return matches!(error, PoolError::Timeout(_)) };
    // A certificate that fails its check comes as invalid data.
    let network = error.source().and_then(|source| source.downcast_ref::<io::Error>());
    network.is_some_and(|error| error.kind() != io::ErrorKind::InvalidData)
        || error.is_closed()
        || error
            .code()
            .is_some_and(|code| [SqlState::CANNOT_CONNECT_NOW, SqlState::TOO_MANY_CONNECTIONS].contains(code))
}

fn describe(error: &PoolError) -> String {
    match error {
        PoolError::Backend(error) | PoolError::PostCreateHook(HookError::Backend(error)) => {
            describe_backend(error)
        }
        PoolError::PostCreateHook(error) => error.to_string(),
        error => error.to_string(),
    }
}

/// The message without its detail, which can quote a row.
fn describe_backend(error: &tokio_postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => refusal.message().to_owned(),
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    }
}

impl Connection {
    pub async fn from(pool: &Pool) -> Result<Self, SessionError> {
        let client = pool.get().await.map_err(|error| SessionError::Unavailable(describe(&error)))?;
        Ok(Self { client: Some(client), is_busy: false, in_transaction: false })
    }

    pub async fn query(
        &mut self,
        sql: &str,
        values: &[&(dyn ToSql + Sync)],
    ) -> Result<Vec<Row>, SessionError> {
        let silent = || SessionError::Unavailable("PostgreSQL does not answer".to_owned());
        let client = self.client.as_ref().ok_or_else(silent)?;
        self.is_busy = true;
        let rows =
            timeout(PATIENCE, async { client.query(&client.prepare_cached(sql).await?, values).await })
                .await
                .map_err(|_| silent())??;
        self.is_busy = false;
        Ok(rows)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        match self.client.take() {
            // Closing it also ends its transaction.
            Some(client) if self.is_busy => drop(Object::take(client)),
            client if self.in_transaction => {
                let mut connection = Self { client, is_busy: true, in_transaction: false };
                tokio::spawn(async move { connection.query("ROLLBACK", &[]).await });
            }
            _ => {}
        }
    }
}

impl From<tokio_postgres::Error> for SessionError {
    fn from(error: tokio_postgres::Error) -> Self {
        Self::Unavailable(describe_backend(&error))
    }
}
