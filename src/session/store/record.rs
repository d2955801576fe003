//! Sessions as the rows that both databases keep. `docs/deployment.md` states this format.

use std::{sync::Arc, time::Duration};

use super::values;
use crate::{
    budget::{Account, Budget, Room},
    engine::{Definition, Entry},
    session::{Session, SessionError, Update},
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

/// While a session is loaded, its names and data are in the driver's rows and in the records.
pub const COPIES_OF_ROWS: usize = 2;
pub const BYTES_PER_ROW: usize = 400;
const STEPS_PER_ROW: usize = 400;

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

    fn decode(&self, budget: &mut Budget) -> Option<(Name, Entry)> {
        budget.spend(STEPS_PER_ROW + self.data.len()).ok()?;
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
            kind => Entry::Variable(values::decode(kind.try_into().ok()?, &self.data, budget)?),
        };
        Some((Name::new(str::from_utf8(&self.name).ok()?), entry))
    }
}

/// Refuses a load of so many rows, with so many bytes of names and data, if they would take more than `row_bytes`.
pub fn check_room(rows: usize, bytes: usize, row_bytes: usize) -> Result<(), SessionError> {
    let bytes = rows * BYTES_PER_ROW + bytes * COPIES_OF_ROWS;
    if bytes > row_bytes { Err(SessionError::NeedsRoom { bytes }) } else { Ok(()) }
}

/// The session with this header, and these records laid over `base`.
pub async fn decode(
    header: Header,
    base: Option<Arc<Session>>,
    records: Vec<Record>,
    room: Arc<dyn Room>,
) -> Result<Arc<Session>, SessionError> {
    const BYTES_IN_PLACE: usize = 8192;
    let size: usize = records.iter().map(|record| 64 + record.data.len()).sum();
    let work = move |mut budget: Budget| match assemble(header, base.as_deref(), records, &mut budget) {
        Some(session) => Ok(Arc::new(session)),
        None if budget.is_exhausted() => Err(SessionError::NoRoom),
        None => Err(damaged()),
    };
    if size <= BYTES_IN_PLACE {
        return work(Budget::of_steps(usize::MAX));
    }
    let measured = move || {
        let mut budget = Budget::new(Account::within(Duration::MAX, room));
        // The first reading is what later ones are measured from.
        budget.check().map_err(|_| SessionError::NoRoom).and_then(|()| work(budget))
    };
    tokio::task::spawn_blocking(measured).await.map_err(|_| damaged())?
}

fn assemble(
    header: Header,
    base: Option<&Session>,
    records: Vec<Record>,
    budget: &mut Budget,
) -> Option<Session> {
    let Session { mut registry, mut family, .. } = base.unwrap_or(Session::empty()).clone();
    for record in &records {
        let (name, entry) = record.decode(budget)?;
        registry.set(&name, Some(entry.clone()));
        family = family.after(&[(name, Some(entry))], &registry);
    }
    let ttl_seconds = header.ttl_millis.map(|millis| millis as u64 / 1000);
    Some(Session { registry, options: serde_json::from_str(&header.options).ok()?, ttl_seconds, family })
}

fn damaged() -> SessionError {
    SessionError::Unavailable("a stored session is damaged, or was written by a later release".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{heap, value::Value};

    /// The allocator's count is the oracle.
    #[test]
    fn a_loaded_session_takes_about_the_memory_that_it_says() {
        let list = |cells: Vec<Value>| Value::list(cells, usize::MAX).unwrap();
        let record = |name: String, value| Value::record(vec![(name.into(), value)]).unwrap();
        let many = |cell: &dyn Fn(usize) -> Value| Entry::Variable(list((0..1000).map(cell).collect()));
        let defined = |source: String| Entry::Definition(Arc::new(Definition::from_source(&source).unwrap()));
        let names: Vec<_> = (0..1000).map(|n| format!("a{n}")).collect();
        for (shape, entry) in [
            ("numbers", many(&|n| Value::Float(n as f64))),
            ("short texts", many(&|_| Value::text("a"))),
            ("long texts", many(&|_| Value::text(&"a".repeat(100)))),
            ("spelled numbers", many(&|_| Value::spelled(Value::Float(1.0), "01"))),
            ("records", many(&|_| record("a".into(), Value::Blank))),
            ("records that differ", many(&|n| record(format!("a{n}"), Value::Blank))),
            ("lists in records", many(&|_| record("a".into(), list(vec![Value::Blank])))),
            ("one name", defined(format!("f := {}", ["a"; 1000].join(" + ")))),
            ("many names", defined(format!("f := {}", names.join(" + ")))),
        ] {
            let load = || {
                let header = Header { options: "{}".to_owned(), ttl_millis: None };
                let records = vec![Record::new(&Name::new("f"), &entry).unwrap()];
                assemble(header, None, records, &mut Budget::of_steps(usize::MAX)).unwrap()
            };
            // The first load also fills tables that last.
            drop(load());
            let before = heap::balance();
            let session = load();
            let ratio = session.registry.memory() as f64 / (heap::balance() - before) as f64;
            assert!((0.8..1.6).contains(&ratio), "{shape}: {ratio}");
        }
    }
}
