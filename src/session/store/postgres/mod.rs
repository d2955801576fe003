//! The store for replicas.
//!
//! The cache is never trusted: each request asks for what has changed since the version that this
//! replica has, which is usually nothing. A writer holds a lock in the database from before it reads
//! until it commits, so writers on different replicas wait for each other and never need to retry.

mod connection;
mod tls;

use std::sync::{
    Arc,
    atomic::{AtomicI64, Ordering::Relaxed},
};

use deadpool_postgres::Pool;

use self::connection::Connection;
use super::{
    PURGE_GRACE_MILLIS,
    record::{self, Change, Header, Record},
};
use crate::session::{
    Key, Receipt, Session, SessionError, Tenant, Update,
    cache::{Slot, Stored, Turn, now},
};

/// The database's clock in milliseconds, so that replicas' clocks need not agree.
macro_rules! now {
    () => {
        "(extract(epoch FROM statement_timestamp())*1000)::bigint"
    };
}

/// The session if it is live, with the entries that a copy of version `$3` lacks. It also records the
/// use, once a hundredth of the lifetime has passed since the last that was recorded.
const REFRESH: &str = concat!(
    "WITH session AS (
        SELECT *, epoch > $3 OR version < $3 AS is_whole FROM formulad_sessions
        WHERE tenant = $1 AND id = $2 AND (ttl_millis IS NULL OR used_at + ttl_millis > ", now!(), ")
    ), use AS (
        UPDATE formulad_sessions SET used_at = ", now!(), " WHERE key IN (
            SELECT key FROM formulad_sessions WHERE key = (SELECT key FROM session) AND used_at + ttl_millis/100 < ", now!(), "
            FOR NO KEY UPDATE SKIP LOCKED)
    )
    SELECT session.version, is_whole, options, ttl_millis, name, kind, data FROM session LEFT JOIN LATERAL (
        SELECT name, kind, data FROM formulad_entries AS entry
        WHERE session.version <> $3 AND entry.session = session.key AND entry.version > CASE WHEN is_whole THEN 0 ELSE $3 END
    ) AS entry ON true"
);

const WRITE: &str = concat!(
    "WITH session AS (
        INSERT INTO formulad_sessions AS old (tenant, id, version, epoch, options, ttl_millis, used_at)
        SELECT $1, $2, version, version, $4, $5, ", now!(), "
        FROM greatest($3::bigint + 1, (extract(epoch FROM statement_timestamp())*1000000)::bigint) AS version
        ON CONFLICT (tenant, id) DO UPDATE SET
            version = excluded.version, epoch = CASE WHEN cardinality($6::bytea[]) > 0 THEN excluded.epoch ELSE old.epoch END,
            options = excluded.options, ttl_millis = excluded.ttl_millis, used_at = excluded.used_at
        RETURNING key, version
    ), removed AS (
        DELETE FROM formulad_entries
        WHERE session = (SELECT key FROM session) AND digest = ANY (ARRAY(SELECT sha256(name) FROM unnest($6) AS name))
    ), written AS (
        INSERT INTO formulad_entries (session, name, kind, data, version)
        SELECT key, name, kind, data, version FROM session, unnest($7::bytea[], $8::smallint[], $9::bytea[]) AS entry (name, kind, data)
        ON CONFLICT (session, digest) DO UPDATE SET kind = excluded.kind, data = excluded.data, version = excluded.version
    )
    SELECT version FROM session"
);

const COUNT: &str = "INSERT INTO formulad_tenants AS old VALUES ($1, $2)
    ON CONFLICT (tenant) DO UPDATE SET sessions = old.sessions + $2 RETURNING sessions";

const LIST: &str = concat!(
    "SELECT id FROM formulad_sessions WHERE tenant = $1 AND id > $2 AND (ttl_millis IS NULL OR used_at + ttl_millis > ",
    now!(),
    ")
    ORDER BY id LIMIT $3"
);

/// It passes over sessions that a writer has, since that writer may have found them live.
const PURGE: &str = concat!(
    "WITH expired AS MATERIALIZED (
        SELECT key, tenant, id FROM formulad_sessions WHERE ttl_millis IS NOT NULL AND used_at + ttl_millis < ", now!(), " - $1
        LIMIT 200 FOR UPDATE SKIP LOCKED
    ), gone AS (
        DELETE FROM formulad_sessions WHERE key IN (
            SELECT key FROM expired WHERE pg_try_advisory_xact_lock(hashtextextended(tenant || ':' || id, 0)))
        RETURNING tenant
    ), counted AS (
        UPDATE formulad_tenants SET sessions = sessions - count FROM (SELECT tenant, count(*) FROM gone GROUP BY tenant) AS lost
        WHERE formulad_tenants.tenant = lost.tenant
    )
    SELECT 1 FROM gone"
);

const PURGE_EVERY_MILLIS: i64 = 5000;

pub struct Postgres {
    pool: Pool,
    limit: usize,
    purged_at: AtomicI64,
}

/// A transaction that has the lock of one session.
pub struct Transaction {
    connection: Connection,
    limit: usize,
}

impl Postgres {
    pub async fn open(url: &str, limit: usize) -> Result<Self, String> {
        let pool =
            connection::open(url).await.map_err(|reason| format!("cannot use PostgreSQL: {reason}"))?;
        Ok(Self { pool, limit, purged_at: AtomicI64::new(now()) })
    }

    pub async fn read(&self, slot: &Slot, room: usize) -> Result<Option<Arc<Session>>, SessionError> {
        let stored = refresh(&mut Connection::from(&self.pool).await?, slot).await?;
        slot.set(stored.clone(), now());
        Ok(stored.session)
    }

    pub async fn begin(&self, turn: &mut Turn, room: usize) -> Result<Transaction, SessionError> {
        let (mut connection, Key { tenant, id }) = (Connection::from(&self.pool).await?, &turn.slot.key);
        connection.in_transaction = true;
        connection.query("BEGIN", &[]).await?;
        connection
            .query(
                "SELECT pg_advisory_xact_lock(hashtextextended($1 || ':' || $2, 0))",
                &[&tenant.as_str(), &id.as_str()],
            )
            .await?;
        let stored = refresh(&mut connection, &turn.slot).await?;
        turn.load(stored, now());
        Ok(Transaction { connection, limit: self.limit })
    }

    pub async fn receipt(&self, tenant: &Tenant, key: &[u8; 32]) -> Result<Option<Receipt>, SessionError> {
        Ok(None)
    }

    pub async fn list(
        &self,
        tenant: &Tenant,
        after: &str,
        limit: usize,
    ) -> Result<Vec<String>, SessionError> {
        let rows = Connection::from(&self.pool)
            .await?
            .query(LIST, &[&tenant.as_str(), &after, &(limit as i64)])
            .await?;
        rows.iter().map(|row| Ok(row.try_get(0)?)).collect()
    }

    pub async fn check(&self) -> Result<(), SessionError> {
        let rows = Connection::from(&self.pool)
            .await?
            .query("SELECT 1 WHERE current_setting('transaction_read_only') = 'off'", &[])
            .await?;
        if rows.is_empty() {
            Err(SessionError::Unavailable("PostgreSQL is read-only".to_owned()))
        } else {
            Ok(())
        }
    }

    /// Now and then, starts to delete what has expired. If that fails, a later try does it.
    pub fn tidy(&self) {
        let now = now();
        if self
            .purged_at
            .fetch_update(Relaxed, Relaxed, |then| (now - then > PURGE_EVERY_MILLIS).then_some(now))
            .is_ok()
        {
            let pool = self.pool.clone();
            tokio::spawn(async move {
                let mut connection = Connection::from(&pool).await?;
                while !connection.query(PURGE, &[&PURGE_GRACE_MILLIS]).await?.is_empty() {}
                Ok::<_, SessionError>(())
            });
        }
    }
}

impl Transaction {
    pub async fn commit(
        mut self,
        turn: &Turn,
        update: Update,
        receipt: Option<Receipt>,
    ) -> Result<(), SessionError> {
        let (tenant, id) = (turn.slot.key.tenant.as_str(), turn.slot.key.id.as_str());
        let Change { header, clears, removed, written } = Change::new(&update, turn.base.session.is_some())?;
        let (mut version, mut growth) = (turn.base.version, 0);
        if clears {
            let sql = "DELETE FROM formulad_sessions WHERE tenant = $1 AND id = $2 RETURNING 1";
            growth =
                i64::from(header.is_some()) - self.connection.query(sql, &[&tenant, &id]).await?.len() as i64;
        }
        if let Some(Header { options, ttl_millis }) = header {
            let (names, (kinds, data)): (Vec<_>, (Vec<_>, Vec<_>)) =
                written.into_iter().map(|record| (record.name, (record.kind, record.data))).unzip();
            let rows = self
                .connection
                .query(
                    WRITE,
                    &[&tenant, &id, &version, &options, &ttl_millis, &removed, &names, &kinds, &data],
                )
                .await?;
            version = rows[0].try_get(0)?;
        }
        if growth != 0 {
            let count: i64 = self.connection.query(COUNT, &[&tenant, &growth]).await?[0].try_get(0)?;
            if growth > 0 && count > self.limit as i64 {
                return Err(SessionError::TooMany { limit: self.limit });
            }
        }
        self.connection.query("COMMIT", &[]).await?;
        self.connection.in_transaction = false;
        turn.slot.set(
            update
                .result()
                .map_or_else(Stored::default, |session| Stored { session: Some(session.clone()), version }),
            now(),
        );
        Ok(())
    }
}

/// What the database has now, built on the copy in `slot`.
async fn refresh(connection: &mut Connection, slot: &Slot) -> Result<Stored, SessionError> {
    let known = slot.known();
    let rows = connection
        .query(REFRESH, &[&slot.key.tenant.as_str(), &slot.key.id.as_str(), &known.version])
        .await?;
    let Some(first) = rows.first() else { return Ok(Stored::default()) };
    let (version, is_whole): (i64, bool) = (first.try_get(0)?, first.try_get(1)?);
    if version == known.version {
        return Ok(known);
    }
    let mut records = Vec::new();
    for row in &rows {
        if let Some(name) = row.try_get(4)? {
            records.push(Record { name, kind: row.try_get(5)?, data: row.try_get(6)? });
        }
    }
    let registry =
        known.session.filter(|_| !is_whole).map(|session| session.registry.clone()).unwrap_or_default();
    let header = Header { options: first.try_get(2)?, ttl_millis: first.try_get(3)? };
    Ok(Stored { session: Some(record::decode(header, registry, records).await?), version })
}
