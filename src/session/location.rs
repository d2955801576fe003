//! What the text of `--store` names.

use std::path::Path;

use super::store::{self, Postgres};

pub enum Location<'a> {
    Memory,
    /// A URL or a connection string.
    Postgres(&'a str),
    Sqlite(&'a Path),
}

impl<'a> Location<'a> {
    pub fn read(text: &'a str) -> Result<Self, String> {
        match text {
            "memory" => Ok(Self::Memory),
            _ if Postgres::is_named_by(text) => Ok(Self::Postgres(text)),
            // Such text may hold a password, so it is neither repeated nor made the name of a file.
            _ if text.is_empty() || text.contains("://") || text.contains("password=") => {
                Err("the store must be `memory`, the path of a file, or a postgres:// URL".to_owned())
            }
            _ => Ok(Self::Sqlite(text.as_ref())),
        }
    }

    /// Copies the store to a new file, whether or not a service is using it.
    pub fn back_up(&self, copy: &Path) -> Result<(), String> {
        match self {
            Self::Memory => Err("the store `memory` keeps nothing that could be backed up".to_owned()),
            Self::Postgres(_) => {
                Err("this command copies an SQLite file; for PostgreSQL, use pg_dump".to_owned())
            }
            Self::Sqlite(path) => store::back_up(path, copy),
        }
    }
}
