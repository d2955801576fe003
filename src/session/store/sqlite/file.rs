//! Opens the SQLite file, unless it is another process's, another program's, newer or damaged.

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

/// The connection, and the lock that keeps other instances away while it lives.
pub struct Database {
    pub connection: Connection,
    _lock: File,
}

pub fn open(path: &Path) -> Result<Database, Box<dyn Error>> {
    let mut options = OpenOptions::new();
    // Sessions are private, and SQLite gives its side files the permissions of this one.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let is_empty = options.append(true).create(true).open(path)?.metadata()?.len() == 0;
    let path = path.canonicalize()?;

    // Sessions are cached, so a second writer would go unseen. The lock is on a file of its own,
    // which leaves the database open to backups.
    let lock = options.open(path.with_added_extension("lock"))?;
    lock.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => "another formulad is using it; replicas need PostgreSQL".into(),
        TryLockError::Error(error) => Box::<dyn Error>::from(error),
    })?;

    let is_new = is_empty || inspect(&Connection::open_with_flags(&path, OpenFlags::SQLITE_OPEN_READ_ONLY)?)?;
    let connection = Connection::open(&path)?;
    connection.busy_timeout(Duration::from_secs(2))?;
    connection.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA foreign_keys = ON;
         PRAGMA journal_size_limit = 67108864",
    )?;
    if is_new {
        let marks =
            format!("PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION}");
        connection.execute_batch(&format!("BEGIN; {} {marks}; COMMIT", include_str!("schema.sql")))?;
    }
    Ok(Database { connection, _lock: lock })
}

/// Whether the database has nothing in it yet. If it has, that must be ours and sound.
fn inspect(connection: &Connection) -> Result<bool, Box<dyn Error>> {
    let number = |sql| connection.query_row(sql, [], |row| row.get::<_, i32>(0));
    match (number("PRAGMA application_id")?, number("PRAGMA user_version")?) {
        (0, 0) if number("SELECT count(*) FROM sqlite_schema")? == 0 => Ok(true),
        (APPLICATION_ID, version) if version > FORMAT_VERSION => Err(too_new(version).into()),
        (APPLICATION_ID, _) => {
            match connection.query_row("PRAGMA quick_check(1)", [], |row| row.get::<_, String>(0))?.as_str() {
                "ok" => Ok(number("SELECT count(*) FROM (SELECT 1 FROM sessions, entries, tenants LIMIT 0)")
                    .map(|_| false)?),
                _ => Err("it is damaged; restore it from a backup".into()),
            }
        }
        _ => Err("it is not a formulad database".into()),
    }
}
