//! Chooses the unit for INT96 timestamps, which have more range and more digits together than Arrow's.

use arrow_schema::TimeUnit;
use parquet::{basic::Encoding, column::page::Page, schema::types::ColumnDescriptor};

use super::pages::{INT96_BYTES, values_in};
use crate::table::read::arrow::flaw::Flaw;

const JULIAN_DAY_OF_1970: i128 = 2_440_588;
const NANOS_PER_DAY: i128 = 86_400_000_000_000;
const NANOS_PER_MICRO: i128 = 1000;

/// What the values of a column have shown.
#[derive(Default)]
pub struct Reach {
    /// Nanoseconds reach from 1677 to 2262, and the library wraps around beyond that.
    outruns_nanos: bool,
    outruns_micros: bool,
}

impl Reach {
    pub fn observe(&mut self, page: &Page, column: &ColumnDescriptor) {
        let has_values = page.is_dictionary_page() || page.encoding() == Encoding::PLAIN;
        let values = values_in(page, column).filter(|_| has_values).unwrap_or_default();
        for &[time @ .., a, b, c, d] in values.as_chunks::<INT96_BYTES>().0 {
            let days = i128::from(i32::from_le_bytes([a, b, c, d])) - JULIAN_DAY_OF_1970;
            let nanos = days * NANOS_PER_DAY + i128::from(i64::from_le_bytes(time));
            self.outruns_nanos |= i64::try_from(nanos).is_err();
            self.outruns_micros |=
                nanos % NANOS_PER_MICRO != 0 || i64::try_from(nanos / NANOS_PER_MICRO).is_err();
        }
    }

    pub fn unit(&self) -> Result<TimeUnit, Flaw> {
        match self {
            Self { outruns_nanos: false, .. } => Ok(TimeUnit::Nanosecond),
            Self { outruns_micros: false, .. } => Ok(TimeUnit::Microsecond),
            _ => Err(Flaw::foreign("its INT96 timestamps fit in neither nanoseconds nor microseconds")),
        }
    }
}
