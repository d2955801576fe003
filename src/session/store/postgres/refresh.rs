//! Brings a replica's copy of a session up to what the database has.
//!
//! Each state of a session has a random **stamp**, which the cache keeps as the copy's version. A copy is current only
//! if the row has its stamp, and changes are laid over it only if the row lists that stamp among its earlier ones.
//! A state that a restore or a failover has lost is in no list, whatever is written later and whatever the clocks say.

use tokio_postgres::{Row, types::Type};

use super::{
    connection::{Connection, Statement},
    failure::{Cause, Failure},
};
use crate::session::{
    Allowance, Key, SessionError,
    cache::Stored,
    random_bits,
    store::record::{self, Header, Record},
};

/// The version of a copy whose state has no stamp yet, since a replica of format 1 wrote it. It matches no row.
const NO_STAMP: i64 = 0;

/// The question of what a copy lacks.
pub struct Refresh<'a> {
    pub key: &'a Key,
    pub known: Stored,
    pub allowance: Allowance,
}

/// It is odd, and so never [`NO_STAMP`].
pub fn new_stamp() -> i64 {
    random_bits() as i64 | 1
}

impl Refresh<'_> {
    pub async fn ask(&self, connection: &mut Connection) -> Result<Vec<Row>, Failure> {
        self.send(connection, false).await
    }

    /// Opens a transaction, and asks once that has the session's lock.
    pub async fn lock_and_ask(&self, connection: &mut Connection) -> Result<Vec<Row>, Failure> {
        let rows = self.send(connection, true).await?;
        match rows.first().map(stamp_of).transpose()? {
            // A write names its base by the stamp, which could not be given while another had the row.
            Some(NO_STAMP) => Err(Failure::new(Cause::Locked, "the session is locked")),
            _ => Ok(rows),
        }
    }

    /// What the database has, by its answer.
    pub async fn apply(self, rows: Vec<Row>) -> Result<Stored, SessionError> {
        let Some(first) = rows.first() else { return Ok(Stored::default()) };
        let stamp = stamp_of(first)?;
        if stamp != NO_STAMP && stamp == self.known.version {
            return Ok(self.known);
        }
        let bytes = first.try_get::<_, i64>("cost")? as usize;
        if bytes > self.allowance.row_bytes {
            return Err(SessionError::NeedsRoom { bytes });
        }
        let is_whole: bool = first.try_get("is_whole")?;
        let header = Header { options: first.try_get("options")?, ttl_millis: first.try_get("ttl_millis")? };
        let mut records = Vec::with_capacity(rows.len());
        for row in rows {
            if let Some(name) = row.try_get("name")? {
                records.push(Record { name, kind: row.try_get("kind")?, data: row.try_get("data")? });
            }
        }
        let base = self.known.session.filter(|_| !is_whole);
        let session = record::decode(header, base, records, self.allowance.room).await?;
        Ok(Stored { session: Some(session), version: stamp })
    }

    async fn send(&self, connection: &mut Connection, takes_lock: bool) -> Result<Vec<Row>, Failure> {
        let known_stamp = if self.known.session.is_some() { self.known.version } else { NO_STAMP };
        let statement = Statement(
            "SELECT * FROM formulad_read($1, $2, $3, $4, $5, $6, $7, $8)",
            &[
                (&self.key.tenant.as_str(), Type::TEXT),
                (&self.key.id.as_str(), Type::TEXT),
                (&takes_lock, Type::BOOL),
                (&known_stamp, Type::INT8),
                (&new_stamp(), Type::INT8),
                (&i64::try_from(self.allowance.row_bytes).unwrap_or(i64::MAX), Type::INT8),
                (&(record::BYTES_PER_ROW as i64), Type::INT8),
                (&(record::COPIES_OF_ROWS as i64), Type::INT8),
            ],
        );
        if takes_lock { connection.begin(statement).await } else { connection.call(statement).await }
    }
}

fn stamp_of(row: &Row) -> Result<i64, tokio_postgres::Error> {
    Ok(row.try_get::<_, Option<i64>>("stamp")?.unwrap_or(NO_STAMP))
}
