//! Sessions as the rows that both databases keep. `docs/deployment.md` states this format.

use std::sync::Arc;

use crate::{
    engine::{Definition, Entry, Registry},
    math::decimal::Decimal,
    session::{Session, SessionError, Update},
    syntax::Name,
    value::{Shape, Value},
};

/// The bits of a double, most significant byte first.
const FLOAT: i16 = 0;
/// The source of a function or formula, in neutral notation.
const DEFINITION: i16 = 1;

/// The source of a script, in neutral notation.
const SCRIPT: i16 = 2;
/// The rows and the columns, 0 for a vector, as 4 bytes each. Then each cell: its kind in 1 byte, the
/// length of its data in 2, and that data. All are most significant byte first.
const ARRAY: i16 = 3;

/// Its digits, with a point and an exponent where it needs them.
const DECIMAL: i16 = 4;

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
            Entry::Variable(value) => encode_value(value)?,
            Entry::Script(source) => (SCRIPT, source.as_bytes().into()),
            Entry::Definition(definition) => (DEFINITION, definition.source.as_bytes().into()),
        };
        Ok(Self { name: name.as_bytes().into(), kind, data })
    }

    fn decode(&self) -> Option<(Name, Entry)> {
        let text = || str::from_utf8(&self.data).ok();
        let entry = match self.kind {
            SCRIPT => Entry::Script(text()?.into()),
            DEFINITION => Entry::Definition(Arc::new(Definition::from_source(text()?)?)),
            kind => Entry::Variable(decode_value(kind, &self.data)?),
        };
        Some((Name::new(str::from_utf8(&self.name).ok()?), entry))
    }
}

fn encode_value(value: &Value) -> Result<(i16, Vec<u8>), SessionError> {
    let (rows, columns) = match (value, value.shape()) {
        (Value::Float(x), _) => return Ok((FLOAT, x.to_be_bytes().into())),
        (Value::Decimal(decimal), _) => return Ok((DECIMAL, decimal.numeral().to_string().into())),
        (Value::Array(_), Shape::Vector(len)) => (len, 0),
        (Value::Array(_), Shape::Matrix(rows, columns)) => (rows, columns),
        _ => {
            return Err(SessionError::Unavailable("a value is of a kind that cannot be stored".to_owned()));
        }
    };
    let mut data = [rows as u32, columns as u32].map(u32::to_be_bytes).concat();
    for cell in value.cells() {
        let (kind, bytes) = encode_value(cell)?;
        data.push(kind as u8);
        data.extend((bytes.len() as u16).to_be_bytes().into_iter().chain(bytes));
    }
    Ok((ARRAY, data))
}

fn decode_value(kind: i16, data: &[u8]) -> Option<Value> {
    match kind {
        FLOAT => Some(f64::from_be_bytes(data.try_into().ok()?)).filter(|x| x.is_finite()).map(Value::Float),
        DECIMAL => Decimal::parse(str::from_utf8(data).ok()?).map(Value::Decimal),
        ARRAY => {
            let ((rows, columns), mut rest) =
                (data.first_chunk().zip(data.get(4..)?.first_chunk())?, &data[8..]);
            let shape = match (u32::from_be_bytes(*rows) as usize, u32::from_be_bytes(*columns) as usize) {
                (len, 0) => Shape::Vector(len),
                (rows, columns) => Shape::Matrix(rows, columns),
            };
            let mut cells = Vec::new();
            while let [kind, high, low, after @ ..] = rest {
                let cell;
                (cell, rest) = after.split_at_checked(u16::from_be_bytes([*high, *low]).into())?;
                cells.push(decode_value(Some(i16::from(*kind)).filter(|&kind| kind != ARRAY)?, cell)?);
            }
            Value::with_shape(shape, cells).ok()
        }
        _ => None,
    }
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
    session.ok_or_else(|| SessionError::Unavailable("a stored session is damaged".to_owned()))
}
