//! The SQL of the SQLite store.

use rusqlite::{Connection, OptionalExtension, Result, params};

use crate::session::{
    Key, Receipt, SessionError, Tenant,
    receipt::KEPT_MILLIS,
    store::{
        PURGE_GRACE_MILLIS,
        record::{self, Change, Header, Record},
    },
};

/// A session's rows.
pub struct Loaded {
    pub header: Header,
    pub version: i64,
    pub used_at: i64,
    pub records: Vec<Record>,
}

/// A change to the state with the version `expected`, or to a session that has none.
pub struct Write {
    pub change: Change,
    pub expected: Option<i64>,
    pub version: i64,
    pub now: i64,
    pub receipt: Option<Receipt>,
}

/// The session's rows, unless loading them takes more than `room`.
pub fn load(connection: &Connection, key: &Key, row_bytes: usize) -> Result<Option<Loaded>, SessionError> {
    // SQLite knows the length of a blob without reading it.
    let sql = "SELECT count(*), coalesce(sum(length(name) + length(data)), 0) FROM entries
               WHERE session = (SELECT key FROM sessions WHERE tenant = ? AND id = ?)";
    let (rows, bytes): (i64, i64) = connection
        .prepare_cached(sql)?
        .query_one([key.tenant.as_str(), key.id.as_str()], |row| row.try_into())?;
    record::check_room(rows as usize, bytes as usize, row_bytes)?;
    let mut session = connection.prepare_cached(
        "SELECT key, options, ttl_millis, version, used_at FROM sessions WHERE tenant = ? AND id = ?",
    )?;
    let mut entries = connection.prepare_cached("SELECT name, kind, data FROM entries WHERE session = ?")?;
    let loaded = session.query_row([key.tenant.as_str(), key.id.as_str()], |row| {
        let records = entries.query_map([row.get::<_, i64>(0)?], |row| {
            Ok(Record { name: row.get(0)?, kind: row.get(1)?, data: row.get(2)? })
        })?;
        let header = Header { options: row.get(1)?, ttl_millis: row.get(2)? };
        Ok(Loaded {
            header,
            version: row.get(3)?,
            used_at: row.get(4)?,
            records: records.collect::<Result<_>>()?,
        })
    });
    Ok(loaded.optional()?)
}

/// The outer error spoils the transaction. The inner one refuses this write before it changes anything.
pub fn write(
    connection: &Connection,
    key: &Key,
    write: &Write,
    limit: usize,
) -> Result<Result<(), SessionError>> {
    let Some(receipt) = &write.receipt else { return write_session(connection, key, write, limit) };
    let tenant = key.tenant.as_str();
    let sql = "SELECT 1 FROM receipts WHERE tenant = ? AND key = ? AND expires_at > ?";
    if connection.prepare_cached(sql)?.exists(params![tenant, receipt.key, write.now])? {
        return Ok(Err(SessionError::Repeated));
    }
    let outcome = write_session(connection, key, write, limit)?;
    if outcome.is_ok() {
        let values = params![tenant, receipt.key, write.now + KEPT_MILLIS, receipt.request, receipt.answer];
        connection.prepare_cached("REPLACE INTO receipts VALUES (?, ?, ?, ?, ?)")?.execute(values)?;
    }
    Ok(outcome)
}

fn write_session(
    connection: &Connection,
    key: &Key,
    write: &Write,
    limit: usize,
) -> Result<Result<(), SessionError>> {
    let (tenant, id, change) = (key.tenant.as_str(), key.id.as_str(), &write.change);
    let sql = "SELECT version, coalesce(used_at + ttl_millis <= ?, FALSE) FROM sessions WHERE tenant = ? AND id = ?";
    let found = connection
        .prepare_cached(sql)?
        .query_row(params![write.now, tenant, id], |row| Ok((row.get(0)?, row.get(1)?)))
        .optional()?;
    let is_full = || {
        let sql = "SELECT 1 FROM tenants WHERE tenant = ? AND sessions >= ?";
        connection.prepare_cached(sql)?.exists(params![tenant, limit as i64])
    };
    match (found, write.expected) {
        (None, None) if change.header.is_some() && is_full()? => {
            return Ok(Err(SessionError::TooMany { limit }));
        }
        (None | Some((_, true)), None) => {}
        (Some((version, _)), expected) if expected == Some(version) => {}
        _ => {
            return Ok(Err(SessionError::Unavailable(
                "a write that this one builds on has failed".to_owned(),
            )));
        }
    }
    if change.clears {
        connection
            .prepare_cached("DELETE FROM sessions WHERE tenant = ? AND id = ?")?
            .execute([tenant, id])?;
    }
    let Some(Header { options, ttl_millis }) = &change.header else { return Ok(Ok(())) };
    let sql = "INSERT INTO sessions (tenant, id, version, options, ttl_millis, used_at) VALUES (?1, ?2, ?3, ?4, ?5, ?6)
               ON CONFLICT DO UPDATE SET version = ?3, options = ?4, ttl_millis = ?5, used_at = ?6 RETURNING key";
    let values = params![tenant, id, write.version, options, ttl_millis, write.now];
    let session: i64 = connection.prepare_cached(sql)?.query_one(values, |row| row.get(0))?;
    for name in &change.removed {
        connection
            .prepare_cached("DELETE FROM entries WHERE session = ? AND name = ?")?
            .execute(params![session, name])?;
    }
    for Record { name, kind, data } in &change.written {
        connection
            .prepare_cached("REPLACE INTO entries VALUES (?, ?, ?, ?)")?
            .execute(params![session, name, kind, data])?;
    }
    Ok(Ok(()))
}

pub fn receipt(connection: &Connection, tenant: &Tenant, key: [u8; 32], now: i64) -> Result<Option<Receipt>> {
    let sql = "SELECT request, answer FROM receipts WHERE tenant = ? AND key = ? AND expires_at > ?";
    connection
        .prepare_cached(sql)?
        .query_row(params![tenant.as_str(), key, now], |row| {
            Ok(Receipt { key, request: row.get(0)?, answer: row.get(1)? })
        })
        .optional()
}

pub fn record_use(connection: &Connection, key: &Key, used_at: i64) -> Result<usize> {
    let sql = "UPDATE sessions SET used_at = max(used_at, ?) WHERE tenant = ? AND id = ?";
    connection.prepare_cached(sql)?.execute(params![used_at, key.tenant.as_str(), key.id.as_str()])
}

/// Deletes sessions and receipts that have expired, but only so many that other jobs do not wait long.
pub fn purge(connection: &Connection, now: i64) -> Result<usize> {
    let sql =
        "DELETE FROM receipts WHERE rowid IN (SELECT rowid FROM receipts WHERE expires_at <= ? LIMIT 20000)";
    connection.prepare_cached(sql)?.execute([now])?;
    let sql = "DELETE FROM sessions WHERE key IN
               (SELECT key FROM sessions WHERE ttl_millis IS NOT NULL AND used_at + ttl_millis < ? LIMIT 5000)";
    connection.prepare_cached(sql)?.execute([now - PURGE_GRACE_MILLIS])
}

pub fn list(
    connection: &Connection,
    tenant: &Tenant,
    after: &str,
    limit: usize,
    now: i64,
) -> Result<Vec<String>> {
    let sql = "SELECT id FROM sessions WHERE tenant = ? AND id > ? AND (ttl_millis IS NULL OR used_at + ttl_millis > ?) ORDER BY id LIMIT ?";
    connection
        .prepare_cached(sql)?
        .query_map(params![tenant.as_str(), after, now, limit as i64], |row| row.get(0))?
        .collect()
}

/// Stores the samples as receipts that have expired, of a tenant that cannot exist. The next purge deletes them.
pub fn probe(connection: &mut Connection, samples: &[Vec<u8>]) -> Result<()> {
    let transaction = connection.transaction()?;
    let sql = "REPLACE INTO receipts (tenant, key, expires_at, request, answer) VALUES ('!', ?, 0, x'', ?)";
    for (index, sample) in samples.iter().enumerate() {
        transaction.prepare_cached(sql)?.execute(params![index.to_be_bytes(), sample])?;
    }
    transaction.commit()
}
