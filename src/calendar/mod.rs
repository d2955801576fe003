//! Dates: what one is, how people spell one, and how the time between two is counted.

mod count;
mod day;
mod names;
mod order;
mod period;
mod spelling;
#[cfg(test)]
mod tests;
mod workdays;
mod zone;

use std::fmt;

use jiff::{SignedDuration, civil};

pub use self::{
    day::{DAYS_PER_WEEK, Day, MONTHS_PER_YEAR, first_of_month},
    names::Names,
    order::DayOrder,
    period::{Basis, Period},
    spelling::{not_a_date, read_date, read_date_in, read_iso_date, read_iso_day, read_time},
    workdays::Workdays,
    zone::Zone,
};
use crate::diagnostic::Fault;

pub const MICROS_PER_SECOND: i64 = 1_000_000;
pub const MICROS_PER_MINUTE: i64 = 60 * MICROS_PER_SECOND;
pub const MICROS_PER_HOUR: i64 = 60 * MICROS_PER_MINUTE;
pub const MICROS_PER_DAY: i64 = 24 * MICROS_PER_HOUR;

const ORIGIN: civil::DateTime = civil::datetime(1, 1, 1, 0, 0, 0, 0);
/// The days of the years 1 to 9999.
const DAYS_IN_RANGE: i64 = 3_652_059;
/// The day that Excel's serial numbers count from, 1899-12-30.
const SERIAL_ORIGIN: i64 = 693_593 * MICROS_PER_DAY;
/// Excel gives this number to 1900-02-29, a day that never was. So those before it count from a day later.
const FALSE_LEAP_DAY: i64 = 60 * MICROS_PER_DAY;

/// A day of the years 1 to 9999 and a time on it, to the microsecond and without a zone. One at midnight has no time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(i64);

impl Date {
    pub const UNIX_EPOCH: Self = Self(719_162 * MICROS_PER_DAY);
    /// The first date from which Excel's serial numbers count days rightly, 1900-03-01.
    pub const FIRST_TRUE_SERIAL: Self = Self(SERIAL_ORIGIN + FALSE_LEAP_DAY + MICROS_PER_DAY);

    /// The last microsecond of the year 9999.
    pub const LAST: Self = Self(DAYS_IN_RANGE * MICROS_PER_DAY - 1);

    /// The date that is so many microseconds after the start of the year 1.
    pub fn from_micros(micros: i64) -> Result<Self, Fault> {
        let is_in_range = (0..DAYS_IN_RANGE * MICROS_PER_DAY).contains(&micros);
        if is_in_range { Ok(Self(micros)) } else { Err(Fault::DateOutOfRange) }
    }

    pub fn micros(self) -> i64 {
        self.0
    }

    /// It takes jiff's date, with or without a time.
    pub fn from_civil(civil: impl Into<civil::DateTime>) -> Result<Self, Fault> {
        let micros = civil.into().duration_since(ORIGIN).as_micros();
        Self::from_micros(micros.try_into().map_err(|_| Fault::DateOutOfRange)?)
    }

    pub fn civil(self) -> civil::DateTime {
        ORIGIN.saturating_add(SignedDuration::from_micros(self.0))
    }

    /// Its day in ISO 8601, as ASCII.
    pub fn spell_day(self) -> [u8; 10] {
        let Day { year, month, day, .. } = Day::of(self);
        let digit = |number: i64, unit: i64| b'0' + (number / unit % 10) as u8;
        let ([y0, y1, y2, y3], [m0, m1], [d0, d1]) = (
            [1000, 100, 10, 1].map(|unit| digit(year, unit)),
            [10, 1].map(|unit| digit(month, unit)),
            [10, 1].map(|unit| digit(day, unit)),
        );
        [y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1]
    }

    /// The same day without its time.
    pub fn midnight(self) -> Self {
        Self(self.0 - self.0 % MICROS_PER_DAY)
    }

    pub fn has_time(self) -> bool {
        self != self.midnight()
    }

    pub fn plus_days(self, days: f64) -> Result<Self, Fault> {
        Self::from_micros(self.0.saturating_add(micros_of_days(days)))
    }

    /// The date that Excel means by a serial number. Those below 1 are times, and fall on 1899-12-31.
    pub fn from_serial(serial: f64) -> Result<Self, Fault> {
        match micros_of_days(serial) {
            micros @ 0..FALSE_LEAP_DAY => Ok(Self(SERIAL_ORIGIN + MICROS_PER_DAY + micros)),
            micros if micros >= FALSE_LEAP_DAY + MICROS_PER_DAY => {
                Self::from_micros(SERIAL_ORIGIN.saturating_add(micros))
            }
            _ => Err(Fault::InvalidDate { text: (&serial.to_string()).into() }),
        }
    }

    /// Its serial number in Excel, in microseconds.
    pub fn serial_micros(self) -> i64 {
        self.0 - SERIAL_ORIGIN - if self < Self::FIRST_TRUE_SERIAL { MICROS_PER_DAY } else { 0 }
    }

    /// The serial number of its day.
    pub fn serial_days(self) -> i64 {
        self.serial_micros().div_euclid(MICROS_PER_DAY)
    }
}

/// ISO 8601, with a time only if it has one.
impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.has_time() { write!(f, "{}", self.civil()) } else { write!(f, "{}", self.civil().date()) }
    }
}

/// A number of days in microseconds, saturating. A double of many days cannot tell neighbouring microseconds apart,
/// so one that is within its own rounding error of a whole millisecond stands for that.
pub fn micros_of_days(days: f64) -> i64 {
    let micros = days.fract() * MICROS_PER_DAY as f64;
    let (nearest_milli, doubt) =
        ((micros / 1000.0).round() * 1000.0, days.abs() * f64::EPSILON * MICROS_PER_DAY as f64);
    let micros = if (micros - nearest_milli).abs() <= doubt { nearest_milli } else { micros.round() };
    (days.trunc() as i64).saturating_mul(MICROS_PER_DAY).saturating_add(micros as i64)
}

/// A time of day or a duration as [`read_time`] reads it, such as `08:30:00` or `-36:00:00.5`.
pub fn spell_time(micros: i64) -> String {
    let (sign, size) = (if micros < 0 { "-" } else { "" }, micros.unsigned_abs());
    let (seconds, fraction) = (size / MICROS_PER_SECOND as u64, size % MICROS_PER_SECOND as u64);
    let fraction = format!(".{fraction:06}");
    let (hours, minutes, seconds) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
    format!(
        "{sign}{hours:02}:{minutes:02}:{seconds:02}{}",
        fraction.trim_end_matches('0').trim_end_matches('.')
    )
}

/// The multiple of `unit` that is nearest to `micros`, which is not negative. It saturates.
pub fn round_micros(micros: i64, unit: i64) -> i64 {
    micros.saturating_add(unit / 2) / unit * unit
}

/// Microseconds as the nearest number of days.
pub fn days_of_micros(micros: i64) -> f64 {
    // Whole milliseconds are exact in a double over the whole range of dates, so the quotient is rounded once.
    match micros % 1000 {
        0 => (micros / 1000) as f64 / (MICROS_PER_DAY / 1000) as f64,
        _ => micros as f64 / MICROS_PER_DAY as f64,
    }
}
