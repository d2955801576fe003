//! Checks that a database has what this release needs, and installs what it lacks.

use tokio_postgres::{Client, SimpleQueryMessage};

use super::failure::{Cause, Failure};
use crate::session::store::{FORMAT_VERSION, too_new};

const HAS_TABLES: &str = "EXISTS (SELECT FROM pg_tables WHERE tablename = 'formulad_format' AND schemaname = ANY (current_schemas(false)))";
const HAS_STAMPS: &str = "EXISTS (SELECT FROM pg_attribute WHERE attrelid = to_regclass('formulad_sessions') AND attname = 'stamps')";
/// A backup has the tables alone.
const HAS_FUNCTIONS: &str = "to_regproc('formulad_write') IS NOT NULL";

/// What a new connection finds.
pub struct Survey {
    /// Whether a statement outside a transaction has the isolation that the functions need.
    pub is_read_committed: bool,
    /// `None` if there are no tables.
    format: Option<i32>,
    is_complete: bool,
}

impl Survey {
    /// It takes no lock that another replica could wait for, and refuses a server that takes no writes.
    pub async fn of(client: &Client) -> Result<Self, Failure> {
        let questions = format!(
            "SELECT current_setting('transaction_read_only') = 'on',
                current_setting('transaction_isolation') = 'read committed', {HAS_TABLES}, {HAS_STAMPS} AND {HAS_FUNCTIONS}"
        );
        let row = client.query_typed_one(&questions, &[]).await?;
        let (is_read_only, has_tables) = (row.try_get(0)?, row.try_get(2)?);
        let format = if has_tables { Some(stored_format(client).await?) } else { None };
        match format {
            Some(format) if format > FORMAT_VERSION => Err(Failure::new(Cause::Refusal, too_new(format))),
            _ if is_read_only => Err(Failure::new(Cause::Outage, "PostgreSQL is read-only")),
            _ => Ok(Self { is_read_committed: row.try_get(1)?, format, is_complete: row.try_get(3)? }),
        }
    }

    /// Makes or migrates the tables, and makes the functions, as far as they need it.
    pub async fn complete(&self, client: &Client) -> Result<(), Failure> {
        if self.is_complete && self.format == Some(FORMAT_VERSION) {
            return Ok(());
        }
        client.batch_execute(&installation()).await?;
        if let Some(from) = self.format.filter(|&format| format < FORMAT_VERSION) {
            tracing::info!(from, to = FORMAT_VERSION, "migrated the store");
        }
        // A later release may have been quicker.
        Self::of(client).await.map(drop)
    }
}

async fn stored_format(client: &Client) -> Result<i32, Failure> {
    let question = "SET LOCAL lock_timeout = '200ms'; SELECT version FROM formulad_format";
    let format = client.simple_query(question).await?.iter().find_map(|message| match message {
        SimpleQueryMessage::Row(row) => row.get(0)?.parse().ok(),
        _ => None,
    });
    format.ok_or_else(|| Failure::new(Cause::Refusal, "the table formulad_format is empty"))
}

/// It is one message, so a replica cannot stall half way with the tables locked. The advisory lock lets replicas
/// start together. Others queue behind a wait for a table, so that wait is the shorter.
fn installation() -> String {
    let tables = include_str!("schema.sql");
    let migration = include_str!("migrate-1-to-2.sql");
    let functions = include_str!("functions.sql");
    format!(
        "BEGIN ISOLATION LEVEL READ COMMITTED;
        SET LOCAL lock_timeout = '5s';
        SELECT pg_advisory_xact_lock(hashtext('formulad'), 0);
        SET LOCAL lock_timeout = '1s';
        DO $installation$ BEGIN
            IF NOT {HAS_TABLES} THEN {tables} INSERT INTO formulad_format VALUES (1); END IF;
            IF (SELECT version FROM formulad_format) > {FORMAT_VERSION} THEN RETURN; END IF;
            IF NOT {HAS_STAMPS} THEN {migration} END IF;
            IF NOT {HAS_FUNCTIONS} THEN {functions} END IF;
            UPDATE formulad_format SET version = {FORMAT_VERSION} WHERE version < {FORMAT_VERSION};
        END $installation$;
        COMMIT"
    )
}
