//! The length of the period between two days, by each of the usual ways to count it.

use super::day::{Day, MONTHS_PER_YEAR, is_leap_year};
use crate::diagnostic::Fault;

/// The days from `start` up to `end`.
#[derive(Clone, Copy, Debug)]
pub struct Period {
    pub start: Day,
    pub end: Day,
}

/// A convention for the days in a period and in a year.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Basis {
    American360,
    Actual,
    ActualOver360,
    ActualOver365,
    European360,
}

impl Period {
    pub fn days(self) -> i64 {
        self.end.number - self.start.number
    }

    /// A month is complete when the start's day of the month has come round, or has been passed over.
    pub fn whole_months(self) -> i64 {
        self.calendar_months() - i64::from(self.end.day < self.start.day)
    }

    /// The days that are left after the first `months`.
    pub fn days_after_months(self, months: i64) -> Result<i64, Fault> {
        let date = self.start.months_later(months)?;
        let start = match self.start.is_fictitious {
            true => Day::of_serial(date.serial_days())?,
            false => Day::of(date),
        };
        Ok(Self { start, ..self }.days())
    }

    /// Its days by the American rule of `DAYS360`, which is not quite that of `YEARFRAC`.
    pub fn american_days(self) -> i64 {
        // The rule moves only the start, so Excel counts -2 days from the end of February to itself.
        if self.days() == 0 {
            return 0;
        }
        let first = if self.start.is_end_of_february() { 30 } else { self.start.day.min(30) };
        self.days_in_equal_months(first, if first == 30 { self.end.day.min(30) } else { self.end.day })
    }

    pub fn european_days(self) -> i64 {
        self.days_in_equal_months(self.start.day.min(30), self.end.day.min(30))
    }

    /// Its years, as a numerator and a denominator. It must not end before it starts.
    pub fn years(self, basis: Basis) -> (i64, i64) {
        let Self { start, end } = self;
        match basis {
            Basis::American360 if start.is_end_of_february() => {
                (self.days_in_equal_months(30, if end.is_end_of_february() { 30 } else { end.day }), 360)
            }
            Basis::American360 => (self.american_days(), 360),
            Basis::European360 => (self.european_days(), 360),
            Basis::ActualOver360 => (self.days(), 360),
            Basis::ActualOver365 => (self.days(), 365),
            Basis::Actual if start.year < end.year && self.is_at_most_a_year() => {
                let has_leap_day = (is_leap_year(start.year) && start.month <= 2)
                    || (is_leap_year(end.year) && (end.month, end.day) >= (2, 29));
                (self.days(), 365 + i64::from(has_leap_day))
            }
            // A year is as long as the mean of those that the period touches.
            Basis::Actual => {
                let years = end.year - start.year + 1;
                (self.days() * years, days_through(end.year) - days_through(start.year - 1))
            }
        }
    }

    fn is_at_most_a_year(self) -> bool {
        (self.calendar_months(), self.end.day) <= (MONTHS_PER_YEAR, self.start.day)
    }

    fn calendar_months(self) -> i64 {
        (self.end.year - self.start.year) * MONTHS_PER_YEAR + self.end.month - self.start.month
    }

    /// Its days if every month has 30, and it runs from and to these days of the month.
    fn days_in_equal_months(self, first: i64, last: i64) -> i64 {
        self.calendar_months() * 30 + last - first
    }
}

/// The days from the start of the year 1 to the end of `year`.
fn days_through(year: i64) -> i64 {
    year * 365 + year / 4 - year / 100 + year / 400
}
