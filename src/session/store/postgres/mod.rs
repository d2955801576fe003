//! The store for replicas.
//!
//! The cache is never trusted: each request asks for what its copy lacks, which is usually nothing. A writer holds
//! a lock in the database from before it reads until it commits, so writers on different replicas take turns.
//! The statements themselves are in `functions.sql`.

mod connection;
mod connector;
mod failure;
mod parameters;
mod pool;
mod refresh;
mod schema;
mod settings;
mod tls;
mod transaction;

use std::{
    sync::{Arc, Weak},
    time::Duration,
};

use tokio_postgres::{Row, types::Type};

pub use self::transaction::Transaction;
use self::{connection::Statement, failure::Failure, pool::Pool, refresh::Refresh, settings::Settings};
use super::{PURGE_GRACE_MILLIS, readiness::Readiness};
use crate::session::{
    Allowance, Receipt, Session, SessionError, SessionId, Tenant,
    cache::{Slot, Turn, now},
};

/// How long a request waits for one statement, for a place in the pool, and for a lock.
const PATIENCE: Duration = Duration::from_secs(10);
const PURGE_EVERY: Duration = Duration::from_secs(5);

const LIST: &str = "SELECT id FROM formulad_sessions
    WHERE tenant = $1 AND id > $2 AND (ttl_millis IS NULL OR used_at + ttl_millis > formulad_now()) ORDER BY id LIMIT $3";
const RECEIPT: &str = "SELECT request, answer FROM formulad_receipts WHERE tenant = $1 AND key = $2 AND expires_at > formulad_now()";

pub struct Postgres(Arc<Database>);

struct Database {
    pool: Pool,
    /// How many sessions a tenant may have.
    limit: usize,
    readiness: Readiness,
}

impl Postgres {
    /// Whether `location` is a URL of PostgreSQL or a connection string such as `host=db dbname=shop`.
    pub fn is_named_by(location: &str) -> bool {
        parameters::are_in(location)
    }

    pub async fn open(location: &str, limit: usize) -> Result<Self, String> {
        let cannot_use = |reason| format!("cannot use PostgreSQL: {reason}");
        let settings = Settings::read(location, |name| std::env::var_os(name)).map_err(cannot_use)?;
        let pool = Pool::open(settings).await.map_err(cannot_use)?;
        let database = Arc::new(Database { pool, limit, readiness: Readiness::default() });
        tokio::spawn(purge_now_and_then(Arc::downgrade(&database)));
        Ok(Self(database))
    }

    pub async fn read(
        &self,
        slot: &Slot,
        allowance: Allowance,
    ) -> Result<Option<Arc<Session>>, SessionError> {
        let (pool, refresh) = (&self.0.pool, Refresh { key: &slot.key, known: slot.known(), allowance });
        let ask = || async { refresh.ask(&mut pool.connection().await?).await };
        let rows = pool.persist(&slot.key.tenant, ask).await?;
        let stored = refresh.apply(rows).await?;
        slot.set(stored.clone(), now());
        Ok(stored.session)
    }

    pub async fn begin(&self, turn: &mut Turn, allowance: Allowance) -> Result<Transaction, SessionError> {
        let (pool, key) = (&self.0.pool, &turn.slot.key);
        let refresh = Refresh { key, known: turn.slot.known(), allowance };
        let lock = || async {
            let mut connection = pool.connection_to_write(&key.tenant).await?;
            Ok((refresh.lock_and_ask(&mut connection).await?, connection))
        };
        let (rows, connection) = pool.persist(&key.tenant, lock).await?;
        let stored = refresh.apply(rows).await?;
        turn.load(stored, now());
        Ok(Transaction { connection, database: self.0.clone() })
    }

    pub async fn receipt(&self, tenant: &Tenant, key: &[u8; 32]) -> Result<Option<Receipt>, SessionError> {
        let find = Statement(RECEIPT, &[(&tenant.as_str(), Type::TEXT), (&key.as_slice(), Type::BYTEA)]);
        let rows = self.select(tenant, find).await?;
        let Some(row) = rows.first() else { return Ok(None) };
        let request = row.try_get::<_, &[u8]>("request")?.try_into();
        let request =
            request.map_err(|_| SessionError::Unavailable("a stored receipt is damaged".to_owned()))?;
        Ok(Some(Receipt { key: *key, request, answer: row.try_get("answer")? }))
    }

    pub async fn list(
        &self,
        tenant: &Tenant,
        after: &str,
        limit: usize,
    ) -> Result<Vec<String>, SessionError> {
        let list = Statement(
            LIST,
            &[(&tenant.as_str(), Type::TEXT), (&after, Type::TEXT), (&(limit as i64), Type::INT8)],
        );
        self.select(tenant, list).await?.iter().map(|row| Ok(row.try_get("id")?)).collect()
    }

    pub async fn check(&self) -> Result<(), SessionError> {
        self.0.readiness.check(|samples| self.probe(samples)).await
    }

    async fn probe(&self, samples: Vec<Vec<u8>>) -> Result<(), SessionError> {
        let (pool, id) = (&self.0.pool, SessionId::random());
        let probe = Statement(
            "SELECT formulad_probe($1, $2)",
            &[(&id.as_str(), Type::TEXT), (&samples, Type::BYTEA_ARRAY)],
        );
        pool.persist(&Tenant::default(), || async { pool.connection().await?.call(probe).await }).await?;
        Ok(())
    }

    async fn select(&self, tenant: &Tenant, statement: Statement<'_>) -> Result<Vec<Row>, Failure> {
        let pool = &self.0.pool;
        pool.persist(tenant, || async { pool.connection().await?.commit(statement).await }).await
    }
}

/// Deletes the sessions and receipts that have expired, for as long as the store is open.
async fn purge_now_and_then(database: Weak<Database>) {
    loop {
        tokio::time::sleep(PURGE_EVERY).await;
        let Some(database) = database.upgrade() else { return };
        if let Err(failure) = purge(&database.pool).await {
            tracing::debug!(error = failure.message, "cannot purge the store; a later try will");
        }
    }
}

async fn purge(pool: &Pool) -> Result<(), Failure> {
    let some = Statement("SELECT WHERE formulad_purge($1)", &[(&PURGE_GRACE_MILLIS, Type::INT8)]);
    while !pool.connection().await?.call(some).await?.is_empty() {}
    Ok(())
}
