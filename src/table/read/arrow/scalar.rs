//! What one cell of a flat array holds, whichever of Arrow's types it is stored as.

use std::ops::Range;

use arrow_array::{
    Array, ArrowPrimitiveType, IntervalMonthDayNanoArray,
    cast::AsArray,
    downcast_integer_array,
    temporal_conversions::{
        date32_to_datetime, timestamp_ms_to_datetime, timestamp_ns_to_datetime, timestamp_s_to_datetime,
        timestamp_us_to_datetime,
    },
    types::*,
};
use arrow_cast::display::array_value_to_string;
use arrow_schema::{DataType, IntervalUnit, TimeUnit};

use crate::{
    calendar::{Date, MICROS_PER_DAY},
    diagnostic::Fault,
    table::arrays::{Annotation, Node},
};

pub const NANOS_PER_MICRO: i128 = 1000;
const NANOS_PER_MILLI: i128 = 1000 * NANOS_PER_MICRO;
const NANOS_PER_SECOND: i128 = 1000 * NANOS_PER_MILLI;
pub const NANOS_PER_DAY: i128 = MICROS_PER_DAY as i128 * NANOS_PER_MICRO;
/// The bytes of a UUID that have a hyphen before them.
const UUID_HYPHENS: [usize; 4] = [4, 6, 8, 10];

/// Some rows of a column, which may lie in several arrays.
pub type Cells<'a> = [(Node<'a>, Range<usize>)];

pub enum Scalar<'a> {
    Whole(i128),
    /// It may be infinite or NaN.
    Float(f64),
    /// Digits with a point, and with all the places of its type.
    Decimal(String),
    Truth(bool),
    Text(&'a str),
    Uuid(&'a [u8]),
    Bytes(&'a [u8]),
    /// Nanoseconds since 1970 on a clock without a zone, and in UTC.
    Date(i128),
    Instant(i128),
    /// Nanoseconds since midnight.
    Time(i128),
    Duration(i128),
    Interval {
        months: i64,
        nanos: i128,
    },
}

impl<'a> Scalar<'a> {
    /// The cell of a row that is not null, unless the array is not flat.
    pub fn of(node: &Node<'a>, row: usize) -> Option<Self> {
        let array = node.array;
        let count = || stored_count(array, row);
        let nanos = |unit: &TimeUnit| Some(i128::from(count()?) * nanos_in(*unit));
        Some(match array.data_type() {
            DataType::Boolean => Self::Truth(array.as_boolean().value(row)),
            DataType::Int8 if node.annotation == Some(Annotation::Truth) => Self::Truth(count()? != 0),
            DataType::UInt64 => Self::Whole(at::<UInt64Type>(array, row).into()),
            kind if kind.is_integer() => Self::Whole(count()?.into()),
            DataType::Float16 => Self::Float(at::<Float16Type>(array, row).into()),
            DataType::Float32 => Self::Float(at::<Float32Type>(array, row).into()),
            DataType::Float64 => Self::Float(at::<Float64Type>(array, row)),
            DataType::Decimal32(_, scale) => Self::decimal(at::<Decimal32Type>(array, row), *scale),
            DataType::Decimal64(_, scale) => Self::decimal(at::<Decimal64Type>(array, row), *scale),
            DataType::Decimal128(_, scale) => Self::decimal(at::<Decimal128Type>(array, row), *scale),
            DataType::Decimal256(_, scale) => Self::decimal(at::<Decimal256Type>(array, row), *scale),
            DataType::Date32 => Self::Date(i128::from(count()?) * NANOS_PER_DAY),
            DataType::Date64 => Self::Date(nanos(&TimeUnit::Millisecond)?),
            DataType::Timestamp(unit, Some(zone)) if !zone.is_empty() => Self::Instant(nanos(unit)?),
            DataType::Timestamp(unit, _) => Self::Date(nanos(unit)?),
            DataType::Time32(unit) | DataType::Time64(unit) => Self::Time(nanos(unit)?),
            DataType::Duration(unit) => Self::Duration(nanos(unit)?),
            DataType::Interval(IntervalUnit::YearMonth) => Self::interval(count()?, 0, 0),
            DataType::Interval(IntervalUnit::DayTime) => {
                let span = at::<IntervalDayTimeType>(array, row);
                Self::interval(0, span.days.into(), i128::from(span.milliseconds) * NANOS_PER_MILLI)
            }
            DataType::Interval(IntervalUnit::MonthDayNano) => {
                let span = at::<IntervalMonthDayNanoType>(array, row);
                Self::interval(span.months.into(), span.days.into(), span.nanoseconds.into())
            }
            kind if kind.is_string() => Self::Text(node.text(row)?),
            _ => match (node.annotation, node.bytes(row)?) {
                (Some(Annotation::Uuid), bytes) => Self::Uuid(bytes),
                (Some(Annotation::Interval), bytes) => {
                    let span = parquet_interval(bytes)?;
                    Self::interval(span.months.into(), span.days.into(), span.nanoseconds.into())
                }
                (_, bytes) => Self::Bytes(bytes),
            },
        })
    }

    fn decimal(unscaled: impl ToString, scale: i8) -> Self {
        let (unscaled, places) = (unscaled.to_string(), usize::from(scale.unsigned_abs()));
        let (sign, digits) = unscaled.split_at(usize::from(unscaled.starts_with('-')));
        Self::Decimal(match scale {
            1.. => {
                let digits = format!("{digits:0>width$}", width = places + 1);
                let (whole, fraction) = digits.split_at(digits.len() - places);
                format!("{sign}{whole}.{fraction}")
            }
            _ if digits == "0" => unscaled,
            _ => unscaled + &"0".repeat(places),
        })
    }

    fn interval(months: i64, days: i64, nanos: i128) -> Self {
        Self::Interval { months, nanos: i128::from(days) * NANOS_PER_DAY + nanos }
    }

    /// It as text that loses nothing. It is the cell of `array` in `row`.
    pub fn spelling(&self, array: &dyn Array, row: usize) -> String {
        let by_library = || {
            array_value_to_string(array, row)
                .ok()
                .filter(|text| !text.starts_with("<invalid") && !text.starts_with("ERROR"))
        };
        match self {
            Self::Whole(number) => number.to_string(),
            Self::Float(x) if x.is_infinite() => if *x > 0.0 { "Infinity" } else { "-Infinity" }.into(),
            Self::Float(x) => by_library().unwrap_or_else(|| x.to_string()),
            Self::Decimal(digits) => digits.clone(),
            Self::Truth(holds) => holds.to_string(),
            Self::Text(text) => (*text).into(),
            Self::Uuid(bytes) => hexadecimal(bytes, &UUID_HYPHENS),
            Self::Bytes(bytes) => hexadecimal(bytes, &[]),
            Self::Date(nanos) => calendar_spelling(array, row).unwrap_or_else(|| beyond_calendar(*nanos)),
            Self::Instant(nanos) => {
                calendar_spelling(array, row).map_or_else(|| beyond_calendar(*nanos), |text| text + "Z")
            }
            Self::Time(nanos) | Self::Duration(nanos) => by_library().unwrap_or_else(|| in_seconds(*nanos)),
            Self::Interval { months, nanos } => {
                let of_parquet =
                    array.as_fixed_size_binary_opt().and_then(|array| parquet_interval(array.value(row)));
                let spell =
                    |span| array_value_to_string(&IntervalMonthDayNanoArray::from(vec![span]), 0).ok();
                of_parquet
                    .map_or_else(by_library, spell)
                    .unwrap_or_else(|| format!("{months} mons {}", in_seconds(*nanos)))
            }
        }
    }
}

/// Microseconds since the start of the year 1. What is finer is cut off, as it is in a date's text.
pub fn micros_since_year_one(nanos_since_1970: i128) -> Result<i64, Fault> {
    let micros = nanos_since_1970.div_euclid(NANOS_PER_MICRO) + i128::from(Date::UNIX_EPOCH.micros());
    // No zone is a day away from UTC.
    let near_calendar = -MICROS_PER_DAY..Date::LAST.micros() + MICROS_PER_DAY;
    i64::try_from(micros).ok().filter(|micros| near_calendar.contains(micros)).ok_or(Fault::DateOutOfRange)
}

/// The cells as doubles, with NaN for null, if all are stored as plain integers, floats or booleans.
pub fn doubles(cells: &Cells) -> Option<Vec<f64>> {
    let mut doubles = Vec::with_capacity(cells.iter().map(|(_, rows)| rows.len()).sum());
    for (node, rows) in cells {
        let (array, start) = (Some(node.array).filter(|_| node.annotation.is_none())?, doubles.len());

        downcast_integer_array!(
            array => doubles.extend(array.values()[rows.clone()].iter().map(|&whole| whole as f64)),
            DataType::Float64 => {
                doubles.extend_from_slice(&array.as_primitive::<Float64Type>().values()[rows.clone()])
            }
            DataType::Float32 => {
                doubles.extend(array.as_primitive::<Float32Type>().values()[rows.clone()].iter().map(|&x| f64::from(x)))
            }
            DataType::Boolean => {
                doubles.extend(array.as_boolean().values().slice(rows.start, rows.len()).iter().map(f64::from))
            }
            _ => return None
        );
        if let Some(nulls) = array.nulls() {
            let nulls = !&nulls.inner().slice(rows.start, rows.len());
            nulls.set_indices().for_each(|row| doubles[start + row] = f64::NAN);
        }
    }
    Some(doubles)
}

fn at<T: ArrowPrimitiveType>(array: &dyn Array, row: usize) -> T::Native {
    array.as_primitive::<T>().value(row)
}

/// The whole number that an integer, a date or a time is stored as.
fn stored_count(array: &dyn Array, row: usize) -> Option<i64> {
    use TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
    Some(match array.data_type() {
        DataType::Int8 => at::<Int8Type>(array, row).into(),
        DataType::Int16 => at::<Int16Type>(array, row).into(),
        DataType::Int32 => at::<Int32Type>(array, row).into(),
        DataType::Int64 => at::<Int64Type>(array, row),
        DataType::UInt8 => at::<UInt8Type>(array, row).into(),
        DataType::UInt16 => at::<UInt16Type>(array, row).into(),
        DataType::UInt32 => at::<UInt32Type>(array, row).into(),
        DataType::Date32 => at::<Date32Type>(array, row).into(),
        DataType::Date64 => at::<Date64Type>(array, row),
        DataType::Timestamp(Second, _) => at::<TimestampSecondType>(array, row),
        DataType::Timestamp(Millisecond, _) => at::<TimestampMillisecondType>(array, row),
        DataType::Timestamp(Microsecond, _) => at::<TimestampMicrosecondType>(array, row),
        DataType::Timestamp(Nanosecond, _) => at::<TimestampNanosecondType>(array, row),
        DataType::Time32(Second) => at::<Time32SecondType>(array, row).into(),
        DataType::Time32(Millisecond) => at::<Time32MillisecondType>(array, row).into(),
        DataType::Time64(Microsecond) => at::<Time64MicrosecondType>(array, row),
        DataType::Time64(Nanosecond) => at::<Time64NanosecondType>(array, row),
        DataType::Duration(Second) => at::<DurationSecondType>(array, row),
        DataType::Duration(Millisecond) => at::<DurationMillisecondType>(array, row),
        DataType::Duration(Microsecond) => at::<DurationMicrosecondType>(array, row),
        DataType::Duration(Nanosecond) => at::<DurationNanosecondType>(array, row),
        DataType::Interval(IntervalUnit::YearMonth) => at::<IntervalYearMonthType>(array, row).into(),
        _ => return None,
    })
}

fn nanos_in(unit: TimeUnit) -> i128 {
    match unit {
        TimeUnit::Second => NANOS_PER_SECOND,
        TimeUnit::Millisecond => NANOS_PER_MILLI,
        TimeUnit::Microsecond => NANOS_PER_MICRO,
        TimeUnit::Nanosecond => 1,
    }
}

fn parquet_interval(bytes: &[u8]) -> Option<IntervalMonthDayNano> {
    let &[months, days, millis] = bytes.as_chunks().0 else { return None };
    let nanos = i64::from(u32::from_le_bytes(millis)) * NANOS_PER_MILLI as i64;
    Some(IntervalMonthDayNano::new(i32::from_le_bytes(months), i32::from_le_bytes(days), nanos))
}

/// ISO 8601 without a zone, for any year of up to six digits.
fn calendar_spelling(array: &dyn Array, row: usize) -> Option<String> {
    let count = stored_count(array, row)?;
    let moment = match array.data_type() {
        DataType::Date32 => return Some(format!("{:?}", date32_to_datetime(count.try_into().ok()?)?.date())),
        DataType::Timestamp(TimeUnit::Second, _) => timestamp_s_to_datetime(count),
        DataType::Timestamp(TimeUnit::Microsecond, _) => timestamp_us_to_datetime(count),
        DataType::Timestamp(TimeUnit::Nanosecond, _) => timestamp_ns_to_datetime(count),
        _ => timestamp_ms_to_datetime(count),
    };
    Some(format!("{:?}", moment?))
}

/// Some writers store an infinite date as the largest number.
fn beyond_calendar(nanos: i128) -> String {
    format!("1970-01-01 + {}", in_seconds(nanos))
}

/// A duration in ISO 8601.
fn in_seconds(nanos: i128) -> String {
    let seconds = format!("{}.{:09}", nanos.abs() / NANOS_PER_SECOND, nanos.abs() % NANOS_PER_SECOND);
    format!("{}PT{}S", if nanos < 0 { "-" } else { "" }, seconds.trim_end_matches('0').trim_end_matches('.'))
}

fn hexadecimal(bytes: &[u8], hyphens: &[usize]) -> String {
    let mut text = String::with_capacity(2 * bytes.len() + hyphens.len());
    for (index, byte) in bytes.iter().enumerate() {
        text.extend(hyphens.contains(&index).then_some('-'));
        text.extend(
            [byte >> 4, byte & 0xF].into_iter().filter_map(|digit| char::from_digit(digit.into(), 16)),
        );
    }
    text
}
