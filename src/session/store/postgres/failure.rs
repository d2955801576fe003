//! Sorts what can go wrong with PostgreSQL by what to do about it.

use std::{error::Error as _, io};

use tokio_postgres::error::{DbError, SqlState};

use crate::session::SessionError;

/// The codes with which `formulad_write` refuses.
const REPEATED: &str = "FD001";
const TOO_MANY: &str = "FD002";

/// The classes of codes for a lost connection, a lack of resources, and a server that starts or stops.
const OUTAGE_CLASSES: [&str; 3] = ["08", "53", "57"];

/// PgBouncer gives all its errors the code of a protocol violation, so only their words tell an outage.
const POOLER_OUTAGES: [&str; 5] =
    ["cannot connect to server", "login has been failing", "no more connections", "conn crashed", "timeout"];

/// Why a statement or a connection failed.
#[derive(Clone, Debug)]
pub struct Failure {
    pub cause: Cause,
    /// It holds no secret and nothing that a user wrote.
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// Another transaction has a lock. Nothing was written.
    Locked,
    /// Since the connection was made, its server has turned read-only or got an earlier backup. Nothing was written.
    Outdated,
    /// The server is down, silent or out of resources.
    Outage,
    /// The TLS handshake failed, or the server's rules do not admit this kind of connection.
    Transport,
    Repeated,
    TooMany,
    /// Anything else, which waiting is not expected to mend.
    Refusal,
}

impl Failure {
    pub fn new(cause: Cause, message: impl Into<String>) -> Self {
        Self { cause, message: message.into() }
    }

    pub fn silence() -> Self {
        Self::new(Cause::Outage, "PostgreSQL does not answer")
    }

    /// Whether it can pass with no change to the settings.
    pub fn is_passing(&self) -> bool {
        matches!(self.cause, Cause::Locked | Cause::Outdated | Cause::Outage)
    }
}

impl From<tokio_postgres::Error> for Failure {
    fn from(error: tokio_postgres::Error) -> Self {
        if let Some(refusal) = error.as_db_error() {
            // Its detail is left out, since that can quote a row.
            return Self::new(cause_of(refusal), refusal.message());
        }
        let cause = match error.source().and_then(|source| source.downcast_ref::<io::Error>()) {
            Some(network) if network.kind() == io::ErrorKind::InvalidData => Cause::Transport,
            Some(_) => Cause::Outage,
            None if error.is_closed() => Cause::Outage,
            None => Cause::Refusal,
        };
        Self::new(
            cause,
            error.source().map_or_else(|| error.to_string(), |source| format!("{error}: {source}")),
        )
    }
}

fn cause_of(error: &DbError) -> Cause {
    match *error.code() {
        SqlState::LOCK_NOT_AVAILABLE | SqlState::T_R_DEADLOCK_DETECTED => Cause::Locked,
        SqlState::READ_ONLY_SQL_TRANSACTION | SqlState::UNDEFINED_FUNCTION | SqlState::UNDEFINED_COLUMN => {
            Cause::Outdated
        }
        SqlState::INVALID_AUTHORIZATION_SPECIFICATION => Cause::Transport,
        SqlState::PROTOCOL_VIOLATION
            if !POOLER_OUTAGES.iter().any(|words| error.message().contains(words)) =>
        {
            Cause::Refusal
        }
        ref state => match state.code() {
            REPEATED => Cause::Repeated,
            TOO_MANY => Cause::TooMany,
            code if OUTAGE_CLASSES.iter().any(|class| code.starts_with(class)) => Cause::Outage,
            _ => Cause::Refusal,
        },
    }
}

impl From<Failure> for SessionError {
    fn from(failure: Failure) -> Self {
        Self::Unavailable(failure.message)
    }
}

impl From<tokio_postgres::Error> for SessionError {
    fn from(error: tokio_postgres::Error) -> Self {
        Failure::from(error).into()
    }
}
