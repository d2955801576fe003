//! What a value holds, at any depth. A list or a record counts this once, when it is made.

use smol_str::SmolStr;

use super::{Array, Kinds, Record, Value};
use crate::diagnostic::Fault;

/// Lists and records nest at most this deep, so a pass over a value may recurse.
pub const MAX_DEPTH: usize = 64;

const BYTES_OF_DOUBLE: usize = size_of::<f64>();
const PRINTED_DOUBLE: usize = 24;
const PRINTED_DATE: usize = 30;
/// What it takes to hold something on the heap, beyond its contents.
const OVERHEAD: usize = 32;
/// The memory of a text, a decimal or a spelled value, unless it is long.
const BOXED_BYTES: usize = 64;
/// A longer string needs memory of its own.
const LONGEST_INLINE_STRING: usize = size_of::<SmolStr>() - 1;
/// A field has a name, a value and a place in its record's order.
const FIELD_BYTES: usize = size_of::<(SmolStr, Value)>() + size_of::<u32>();

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Census {
    /// About how many bytes it takes to store. What it holds several times counts each time.
    pub size: usize,
    /// About the most bytes that it takes as JSON.
    pub printed_size: usize,
    /// About the bytes that it takes on the heap, if it shares nothing.
    pub memory: usize,
    /// Of the cells of a list, and not of what they hold.
    pub kinds: Kinds,
    pub marks: Marks,
    depth: u8,
}

/// A set of the things that a value may hold.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Marks(u8);

impl Marks {
    const NONE: Self = Self(0);
    pub const DOUBLE: Self = Self(1);
    pub const DECIMAL: Self = Self(2);
    pub const INFINITY: Self = Self(4);
    pub const SPELLING: Self = Self(8);
    pub const RECORD: Self = Self(16);
    /// Anywhere.
    pub const FAILURE: Self = Self(32);
    /// Outside any record.
    pub const FAILED_CELL: Self = Self(64);
    /// A whole number that was given with more digits than it has kept.
    pub const ROUNDED: Self = Self(128);

    pub fn has(self, marks: Self) -> bool {
        self.0 & marks.0 != 0
    }

    fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Census {
    #[inline]
    pub fn of(value: &Value) -> Self {
        match value {
            Value::Float(x) => {
                let infinity = if x.is_infinite() { Marks::INFINITY } else { Marks::NONE };
                Self::single(BYTES_OF_DOUBLE, PRINTED_DOUBLE, Marks::DOUBLE.and(infinity))
            }
            other => Self::of_other(other),
        }
    }

    fn of_other(value: &Value) -> Self {
        match value {
            Value::Float(_) => Self::of(value),
            Value::Overflowed(overflowed) => Self::of(&overflowed.infinity.into()),
            // Plain notation spells out every zero.
            Value::Decimal(decimal) => {
                let (digits, order) = decimal.digits_and_order();
                Self::single(BYTES_OF_DOUBLE + digits, 5 + digits + order, Marks::DECIMAL)
                    .holding(BOXED_BYTES + digits / 2)
            }
            Value::Varying(varying) => {
                let value = Self::of(&varying.value);
                Self { marks: value.marks.and(Self::of(&varying.rate).marks), ..value }
            }
            Value::Text(text) => Self::single(OVERHEAD + text.len(), 3 + text.printed_len(), Marks::NONE)
                .holding(BOXED_BYTES + spilled(text)),
            Value::Date(_) => Self::single(BYTES_OF_DOUBLE, PRINTED_DATE, Marks::NONE),
            Value::Blank => Self::single(BYTES_OF_DOUBLE, "null,".len(), Marks::NONE),
            Value::Spelled(spelled) => {
                let value = Self::of(&spelled.value);
                let size = value.size + OVERHEAD + spelled.spelling.len();
                let rounded = if spelled.is_rounded() { Marks::ROUNDED } else { Marks::NONE };
                Self { size, marks: value.marks.and(Marks::SPELLING).and(rounded), ..value }
                    .holding(BOXED_BYTES + spilled(&spelled.spelling))
            }
            Value::Failed(_) => {
                Self::single(BYTES_OF_DOUBLE, "null,".len(), Marks::FAILURE.and(Marks::FAILED_CELL))
            }
            Value::Array(array) => array.census,
            Value::Record(record) => record.census,
        }
    }

    pub fn of_list(cells: &[Value]) -> Result<Self, Fault> {
        let mut census = Self::default().holding(OVERHEAD + size_of::<Array>() + size_of_val(cells));
        for cell in cells {
            census.add(Self::of(cell));
            census.kinds = census.kinds | cell.kind();
        }
        if census.kinds.has(Kinds::LIST) {
            census.add(Self::single(OVERHEAD * cells.len(), "[],".len() * cells.len(), Marks::NONE));
        }
        census.one_level_up()
    }

    pub fn of_record<'a>(fields: impl Iterator<Item = (&'a str, &'a Value)>) -> Result<Self, Fault> {
        let mut census =
            Self::single(OVERHEAD, "{},".len(), Marks::RECORD).holding(OVERHEAD + size_of::<Record>());
        for (name, value) in fields {
            census.add(
                Self::single(name.len(), 4 + super::text::printed_len(name), Marks::NONE)
                    .holding(FIELD_BYTES + spilled(name)),
            );
            census.add(Self::of(value));
        }
        census.marks.0 &= !Marks::FAILED_CELL.0;
        census.one_level_up()
    }

    fn single(size: usize, printed_size: usize, marks: Marks) -> Self {
        Self { size, printed_size, marks, ..Self::default() }
    }

    fn holding(self, bytes: usize) -> Self {
        Self { memory: self.memory + bytes, ..self }
    }

    #[inline]
    fn add(&mut self, part: Self) {
        self.size = self.size.saturating_add(part.size);
        self.printed_size = self.printed_size.saturating_add(part.printed_size);
        self.memory = self.memory.saturating_add(part.memory);
        self.marks = self.marks.and(part.marks);
        self.depth = self.depth.max(part.depth);
    }

    fn one_level_up(self) -> Result<Self, Fault> {
        match usize::from(self.depth) {
            ..MAX_DEPTH => Ok(Self { depth: self.depth + 1, ..self }),
            _ => Err(Fault::ValueTooDeep { limit: MAX_DEPTH }),
        }
    }
}

/// The memory that a string takes beyond its `SmolStr`.
fn spilled(text: &str) -> usize {
    if text.len() > LONGEST_INLINE_STRING { OVERHEAD + text.len() } else { 0 }
}
