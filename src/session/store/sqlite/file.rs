//! Opens the SQLite file, unless it is another process's, another program's, newer or damaged, and migrates it.

use std::{
    error::Error,
    fs::{File, OpenOptions, TryLockError},
    path::Path,
    time::Duration,
};

use rusqlite::{Connection, OpenFlags};

use crate::session::store::{FORMAT_VERSION, too_new};

/// "fmld", which marks the file as this program's.
const APPLICATION_ID: i32 = 0x666D_6C64;

/// What takes the tables from each format to the next, from the first on.
const MIGRATIONS: [&str; FORMAT_VERSION as usize - 1] = [include_str!("migrate-1-to-2.sql")];

pub const BUSY_TIMEOUT: Duration = Duration::from_secs(2);

const RECEIPTS: &str = include_str!("receipts.sql");

/// The connection, and the lock that keeps other instances away while it lives.
pub struct Database {
    pub connection: Connection,
    _lock: File,
}

/// Sessions are private, and SQLite gives its side files the permissions of the main one.
pub fn private() -> OpenOptions {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options
}

pub fn open(path: &Path) -> Result<Database, Box<dyn Error>> {
    let mut options = private();
    let is_empty = options.append(true).create(true).open(path)?.metadata()?.len() == 0;
    let path = path.canonicalize()?;

    // Sessions are cached, so a second writer would go unseen. The lock is on a file of its own,
    // which leaves the database open to backups.
    let lock = options.open(path.with_added_extension("lock"))?;
    lock.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => "another formulad is using it; replicas need PostgreSQL".into(),
        TryLockError::Error(error) => Box::<dyn Error>::from(error),
    })?;

    let format = match is_empty {
        true => None,
        false => inspect(&Connection::open_with_flags(&path, OpenFlags::SQLITE_OPEN_READ_ONLY)?)?,
    };
    let mut connection = Connection::open(&path)?;
    connection.busy_timeout(BUSY_TIMEOUT)?;
    connection.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA foreign_keys = ON;
         PRAGMA journal_size_limit = 67108864",
    )?;
    match format {
        None => make_current(&mut connection, &[include_str!("schema.sql")])?,
        Some(FORMAT_VERSION) => connection.execute_batch(RECEIPTS)?,
        Some(format) => {
            make_current(&mut connection, &MIGRATIONS[format as usize - 1..])
                .map_err(|error| format!("it keeps format {format}, since its migration failed: {error}"))?;
            tracing::info!(from = format, to = FORMAT_VERSION, "migrated the store");
            // The log has grown to the size of the data. If a backup is reading it, a later checkpoint shrinks it.
            let _ = connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)");
        }
    }
    Ok(Database { connection, _lock: lock })
}

/// Runs `steps` and marks the file as ours and of the current format, all at once or not at all.
fn make_current(connection: &mut Connection, steps: &[&str]) -> rusqlite::Result<()> {
    let transaction = connection.transaction()?;
    steps.iter().chain([&RECEIPTS]).try_for_each(|step| transaction.execute_batch(step))?;
    transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
    transaction.pragma_update(None, "user_version", FORMAT_VERSION)?;
    transaction.commit()
}

/// The format of the database, unless it has nothing in it yet. What it has must be ours and sound.
pub fn inspect(connection: &Connection) -> Result<Option<i32>, Box<dyn Error>> {
    let number = |sql| connection.query_row(sql, [], |row| row.get::<_, i32>(0));
    match (number("PRAGMA application_id")?, number("PRAGMA user_version")?) {
        (0, 0) if number("SELECT count(*) FROM sqlite_schema")? == 0 => Ok(None),
        (APPLICATION_ID, version) if version > FORMAT_VERSION => Err(too_new(version).into()),
        (APPLICATION_ID, version @ 1..) => {
            match connection.query_row("PRAGMA quick_check(1)", [], |row| row.get::<_, String>(0))?.as_str() {
                "ok" => Ok(number("SELECT count(*) FROM (SELECT 1 FROM sessions, entries, tenants LIMIT 0)")
                    .map(|_| Some(version))?),
                _ => Err("it is damaged; restore it from a backup".into()),
            }
        }
        _ => Err("it is not a formulad database".into()),
    }
}
