//! Copies the SQLite file as it is at one moment, while a service goes on writing to it.

use std::{
    error::Error,
    fs::{self, File},
    io::{self, ErrorKind},
    path::Path,
};

use rusqlite::{Connection, OpenFlags};

use super::file::{self, BUSY_TIMEOUT};
use crate::session::random_bits;

const IS_TAKEN: &str = "it exists already, and a backup never replaces a file";

/// Makes `copy`, which is either whole and on disk or not there at all.
pub fn back_up(store: &Path, copy: &Path) -> Result<(), String> {
    let source =
        open(store).map_err(|error| format!("cannot open the store {}: {error}", store.display()))?;
    let draft = copy.with_added_extension(format!("{:08x}.partial", random_bits() as u32));
    let outcome = write(&source, &draft, copy);
    let _ = fs::remove_file(&draft);
    outcome.map_err(|error| format!("cannot write {}: {error}", copy.display()))
}

fn open(store: &Path) -> Result<Connection, Box<dyn Error>> {
    // SQLite's own message does not say why a file cannot be opened.
    File::open(store)?;
    let source = Connection::open_with_flags(store.canonicalize()?, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    source.busy_timeout(BUSY_TIMEOUT)?;
    file::inspect(&source)?.ok_or("it is empty")?;
    Ok(source)
}

fn write(source: &Connection, draft: &Path, copy: &Path) -> Result<(), Box<dyn Error>> {
    if copy.symlink_metadata().is_ok() {
        return Err(IS_TAKEN.into());
    }
    let written = file::private().write(true).create_new(true).open(draft)?;
    // SQLite's backup interface starts again after every write. This statement reads one snapshot to its end.
    let target = draft.canonicalize()?;
    source.execute("VACUUM INTO CAST(? AS TEXT)", [target.as_os_str().as_encoded_bytes()])?;
    written.sync_all()?;
    // A link fails if the name has been taken meanwhile, but not every file system has links.
    match fs::hard_link(draft, copy) {
        Ok(()) => {}
        Err(error) if error.kind() == ErrorKind::AlreadyExists => return Err(IS_TAKEN.into()),
        Err(_) => fs::rename(draft, copy)?,
    }
    Ok(target.parent().map_or(Ok(()), flush_names)?)
}

/// Only Unix lets a folder be opened, and only there does a new name need this to be durable.
fn flush_names(folder: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(folder)?.sync_all() } else { Ok(()) }
}
