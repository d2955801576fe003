//! Sessions as the rows that both databases keep. `docs/deployment.md` states this format.

use std::sync::Arc;

use super::values;
use crate::{
    engine::{Definition, Entry, Registry},
    session::{Session, SessionError, Update, cache::weight},
    syntax::{self, Name, Notation},
};

/// The source of a function or formula, in neutral notation. Other kinds are those of [`values`].
const DEFINITION: i16 = 5;
/// The source of a script, in neutral notation.
const SCRIPT: i16 = 6;

/// The same in the grammar of format 1. They are upgraded as they are read, and not when the store is migrated, since a
/// replica of that format may go on writing them.
const FIRST_DEFINITION: i16 = 1;
const FIRST_SCRIPT: i16 = 2;

/// A row of `entries`. Names and text are bytes, since PostgreSQL's text cannot hold NUL.
pub struct Record {
    pub name: Vec<u8>,
    pub kind: i16,
    pub data: Vec<u8>,
}

/// What a row of `sessions` says of its session.
pub struct Header {
    /// As JSON.
    pub options: String,
    pub ttl_millis: Option<i64>,
}

/// An update, as changes to rows.
pub struct Change {
    /// `None` deletes the session.
    pub header: Option<Header>,
    /// Whether all the entries go first.
    pub clears: bool,
    pub removed: Vec<Vec<u8>>,
    pub written: Vec<Record>,
}

impl Change {
    /// The change for an update of a session that `exists`, or is yet to.
    pub fn new(update: &Update, exists: bool) -> Result<Self, SessionError> {
        let header = update.result().map(|session| Header {
            options: serde_json::json!(session.options).to_string(),
            ttl_millis: session.ttl_millis(),
        });
        let mut change = Self { header, clears: true, removed: Vec::new(), written: Vec::new() };
        match update {
            Update::Edit(_, edits) if exists => {
                change.clears = false;
                for (name, entry) in edits {
                    match entry {
                        Some(entry) => change.written.push(Record::new(name, entry)?),
                        None => change.removed.push(name.as_bytes().to_vec()),
                    }
                }
            }
            _ => {
                let entries = update.result().into_iter().flat_map(|session| session.registry.iter());
                change.written =
                    entries.map(|(name, entry)| Record::new(name, entry)).collect::<Result<_, _>>()?;
            }
        }
        Ok(change)
    }
}

impl Record {
    fn new(name: &Name, entry: &Entry) -> Result<Self, SessionError> {
        let (kind, data) = match entry {
            Entry::Variable(value) => {
                values::encode(value).map(|(kind, data)| (kind.into(), data)).ok_or_else(|| {
                    SessionError::Unavailable("a value is of a kind that cannot be stored".to_owned())
                })?
            }
            Entry::Script(source) => (SCRIPT, source.as_bytes().into()),
            Entry::Definition(definition) => (DEFINITION, definition.source.as_bytes().into()),
        };
        Ok(Self { name: name.as_bytes().into(), kind, data })
    }

    fn decode(&self) -> Option<(Name, Entry)> {
        let source = || {
            let text = str::from_utf8(&self.data).ok()?;
            let is_first = matches!(self.kind, FIRST_SCRIPT | FIRST_DEFINITION);
            Some(if is_first { syntax::upgrade(text, Notation::NEUTRAL) } else { text.into() })
        };
        let entry = match self.kind {
            SCRIPT | FIRST_SCRIPT => Entry::Script(source()?.into()),
            DEFINITION | FIRST_DEFINITION => {
                Entry::Definition(Arc::new(Definition::from_source(&source()?)?))
            }
            kind => Entry::Variable(values::decode(kind.try_into().ok()?, &self.data)?),
        };
        Some((Name::new(str::from_utf8(&self.name).ok()?), entry))
    }
}

/// Refuses a load of so many rows, with so many bytes of names and data, if they and the session that is made of them
/// would take more than `room`.
pub fn check_room(rows: usize, bytes: usize, room: usize) -> Result<(), SessionError> {
    let bytes = rows * size_of::<Record>() + bytes + weight(rows, bytes);
    if bytes > room { Err(SessionError::NeedsRoom { bytes }) } else { Ok(()) }
}

/// The session with this header, and these records laid over `registry`.
pub async fn decode(
    header: Header,
    mut registry: Registry,
    records: Vec<Record>,
) -> Result<Arc<Session>, SessionError> {
    const BYTES_IN_PLACE: usize = 8192;
    let size: usize = records.iter().map(|record| 64 + record.data.len()).sum();
    let work = move || {
        for record in records {
            let (name, entry) = record.decode()?;
            registry.set(&name, Some(entry));
        }
        let ttl_seconds = header.ttl_millis.map(|millis| millis as u64 / 1000);
        Some(Arc::new(Session {
            registry,
            options: serde_json::from_str(&header.options).ok()?,
            ttl_seconds,
        }))
    };
    let session =
        if size <= BYTES_IN_PLACE { work() } else { tokio::task::spawn_blocking(work).await.ok().flatten() };
    session.ok_or_else(|| {
        SessionError::Unavailable("a stored session is damaged, or was written by a later release".to_owned())
    })
}
