//! Why an upload in Arrow or Parquet is refused, and where in it.

use std::{
    fmt::Display,
    panic::{AssertUnwindSafe, catch_unwind},
};

use arrow_schema::ArrowError;
use flatbuffers::InvalidFlatbuffer;
use parquet::errors::ParquetError;

use super::allowance::{MAX_FIELDS, MAX_NESTING, MAX_SCHEMA_BYTES};
use crate::{
    diagnostic::{Excerpt, Fault},
    table::read::error::TableError,
};

/// The libraries' messages may quote a whole schema.
const LONGEST_REASON: usize = 300;

/// It is boxed, since every step of decoding returns room for one.
pub struct Flaw(Box<Details>);

struct Details {
    cause: Cause,
    offset: Option<usize>,
    column: Option<Excerpt>,
}

enum Cause {
    Malformed { reason: String, hint: &'static str },
    Excess(Excess),
    Limit(Fault),
}

/// A limit that an upload is over, with its figure if that can be set.
#[derive(Clone, Copy)]
pub enum Excess {
    Unpacked(usize),
    Held(usize),
    Expanded(usize),
    Cells(usize),
    RowBytes(usize),
    SchemaBytes,
    Fields,
    Nesting,
}

impl Flaw {
    pub fn malformed(reason: impl Display) -> Self {
        let reason = reason.to_string().chars().take(LONGEST_REASON).collect();
        Self::of(Cause::Malformed {
            reason,
            hint: "write the table again as one file or stream, and send its bytes unchanged",
        })
    }

    /// A column that may be well formed, but is of a type that is not read.
    pub fn foreign(reason: &str) -> Self {
        Self::of(Cause::Malformed {
            reason: reason.into(),
            hint: "give that column another type, or leave it out",
        })
    }

    pub fn damaged() -> Self {
        Self::malformed("its description of itself is damaged")
    }

    fn of(cause: Cause) -> Self {
        Self(Box::new(Details { cause, offset: None, column: None }))
    }

    pub fn is_malformed(&self) -> bool {
        matches!(self.0.cause, Cause::Malformed { .. })
    }

    /// Says where it is, unless that is known more exactly.
    pub fn at_byte(mut self, offset: usize) -> Self {
        self.0.offset.get_or_insert(offset);
        self
    }

    /// Names its column, in place of any field inside that.
    pub fn in_column(mut self, name: &str) -> Self {
        self.0.column = Some(name.into());
        self
    }

    /// The refusal of a table in the format of this name.
    pub fn refusal(self, format: &str) -> TableError {
        let Details { cause, offset, column } = *self.0;
        let offset = offset.map(|offset| format!(" at byte {offset}")).unwrap_or_default();
        let column = column.map(|name| format!(", in the column `{name}`")).unwrap_or_default();
        let (reason, hint) = match cause {
            Cause::Limit(fault) => return fault.into(),
            Cause::Malformed { reason, hint } => (reason, hint),
            Cause::Excess(excess) => excess.wording(),
        };
        TableError::new(format_args!("the {format} table cannot be read{offset}{column}: {reason}"))
            .hint(hint)
    }
}

impl Excess {
    fn wording(self) -> (String, &'static str) {
        const SPLIT: &str = "send the table in several parts, or raise `--max-upload-bytes`";
        const TRIM: &str = "leave out the columns or the metadata that the formula does not need";
        match self {
            Self::Unpacked(limit) => (format!("it unpacks to more than {limit} bytes"), SPLIT),
            Self::Held(limit) => (format!("it unpacks to arrays of more than {limit} bytes"), SPLIT),
            Self::Expanded(limit) => (format!("its strings unpack to more than {limit} bytes"), SPLIT),
            Self::Cells(limit) => (format!("it has more than {limit} cells"), SPLIT),
            Self::RowBytes(limit) => (format!("a row unpacks to more than {limit} bytes"), TRIM),
            Self::SchemaBytes => {
                (format!("its names and metadata unpack to more than {MAX_SCHEMA_BYTES} bytes"), TRIM)
            }
            Self::Fields => (format!("its schema has more than {MAX_FIELDS} fields"), TRIM),
            Self::Nesting => (format!("its types are nested more than {MAX_NESTING} deep"), TRIM),
        }
    }
}

/// The libraries panic on some malformed input that takes no memory to speak of.
pub fn without_panic<T>(work: impl FnOnce() -> Result<T, Flaw>) -> Result<T, Flaw> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Flaw::malformed("its parts do not fit together")))
}

impl From<Excess> for Flaw {
    fn from(excess: Excess) -> Self {
        Self::of(Cause::Excess(excess))
    }
}

impl From<Fault> for Flaw {
    fn from(fault: Fault) -> Self {
        Self::of(Cause::Limit(fault))
    }
}

impl From<ArrowError> for Flaw {
    fn from(error: ArrowError) -> Self {
        Self::malformed(error)
    }
}

impl From<ParquetError> for Flaw {
    fn from(error: ParquetError) -> Self {
        Self::malformed(error)
    }
}

impl From<InvalidFlatbuffer> for Flaw {
    fn from(error: InvalidFlatbuffer) -> Self {
        match error {
            InvalidFlatbuffer::ApparentSizeTooLarge => Excess::SchemaBytes.into(),
            InvalidFlatbuffer::TooManyTables => Excess::Fields.into(),
            InvalidFlatbuffer::DepthLimitReached => Excess::Nesting.into(),
            _ => Self::damaged(),
        }
    }
}
