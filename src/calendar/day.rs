//! A whole day, as the calendar functions count and name it.

use jiff::civil;

use super::{Date, MICROS_PER_DAY, SERIAL_ORIGIN, count::name_of_day};
use crate::diagnostic::Fault;

pub const DAYS_PER_WEEK: i64 = 7;
pub const MONTHS_PER_YEAR: i64 = 12;
/// The day numbered 0 is a Saturday, so this is the number of a Monday.
pub(super) const FIRST_MONDAY: i64 = 2;
const DAYS_IN_JANUARY: i64 = 31;

/// A day's place in time, and what a calendar calls it.
///
/// Excel's calendar is wrong before March 1900: its serial number 0, which is what a blank stands for, is Saturday,
/// January 0, and 1 is Sunday, January 1. Workbooks rely on both. So a day that is given as a serial number is what
/// Excel says, and one that is given as a date is what it truly was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Day {
    /// The days since 1899-12-30. From March 1900 on, that is Excel's serial number.
    pub number: i64,
    pub year: i64,
    pub month: i64,
    pub day: i64,
    /// Whether it is one of those that only Excel's calendar has.
    pub is_fictitious: bool,
}

impl Day {
    #[inline]
    pub fn of(date: Date) -> Self {
        let (year, month, day) = name_of_day(date.micros() / MICROS_PER_DAY);
        Self {
            number: (date.micros() - SERIAL_ORIGIN).div_euclid(MICROS_PER_DAY),
            year,
            month,
            day,
            is_fictitious: false,
        }
    }

    pub fn of_serial(serial: i64) -> Result<Self, Fault> {
        let date = Date::from_serial(serial as f64)?;
        if date >= Date::FIRST_TRUE_SERIAL {
            return Ok(Self::of(date));
        }
        let (month, day) = if serial > DAYS_IN_JANUARY { (2, serial - DAYS_IN_JANUARY) } else { (1, serial) };
        Ok(Self { number: serial, year: 1900, month, day, is_fictitious: true })
    }

    /// The date of the day with this number, in the calendar that this one is from.
    pub fn date_numbered(self, number: i64) -> Result<Date, Fault> {
        if self.is_fictitious { Date::from_serial(number as f64) } else { true_date(number) }
    }

    /// Monday is 0.
    pub fn weekday(self) -> i64 {
        (self.number - FIRST_MONDAY).rem_euclid(DAYS_PER_WEEK)
    }

    /// Its week, where the first is that of January 1, and each starts on `first_weekday`.
    pub fn week(self, first_weekday: i64) -> Result<i64, Fault> {
        let new_year =
            if self.is_fictitious { Self::of_serial(1)? } else { Self::of(first_of_month(self.year, 1)?) };
        let days_before_new_year = (new_year.weekday() - first_weekday).rem_euclid(DAYS_PER_WEEK);
        Ok((self.number - new_year.number + days_before_new_year).div_euclid(DAYS_PER_WEEK) + 1)
    }

    /// Its week by ISO 8601.
    pub fn iso_week(self) -> Result<i64, Fault> {
        Ok(true_date(self.number)?.civil().date().iso_week_date().week().into())
    }

    /// The same day of a later month, or the last of that month if it is too short.
    pub fn months_later(self, months: i64) -> Result<Date, Fault> {
        let first = first_of_month(self.year, self.month.saturating_add(months))?;
        first.plus_days((self.day.min(first.civil().days_in_month().into()) - 1) as f64)
    }

    /// The last day of a later month.
    pub fn end_of_month(self, months: i64) -> Result<Date, Fault> {
        let first = first_of_month(self.year, self.month.saturating_add(months))?;
        Date::from_civil(first.civil().last_of_month())
    }

    pub(super) fn is_end_of_february(self) -> bool {
        (self.month, self.day) == (2, if is_leap_year(self.year) { 29 } else { 28 })
    }
}

/// A month beyond 1 to 12 falls in another year.
pub fn first_of_month(year: i64, month: i64) -> Result<Date, Fault> {
    let months = month.saturating_sub(1);
    let year = year.saturating_add(months.div_euclid(MONTHS_PER_YEAR));
    let first = civil_date(year, months.rem_euclid(MONTHS_PER_YEAR) + 1, 1);
    Date::from_civil(first.ok_or(Fault::DateOutOfRange)?)
}

pub(super) fn civil_date(year: i64, month: i64, day: i64) -> Option<civil::Date> {
    civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()
}

pub(super) fn is_leap_year(year: i64) -> bool {
    civil_date(year, 2, 29).is_some()
}

fn true_date(number: i64) -> Result<Date, Fault> {
    Date::from_micros(number.saturating_mul(MICROS_PER_DAY).saturating_add(SERIAL_ORIGIN))
}
