//! Turns a year, a month and a day into a count of days, and back. A table does this for each of its dates, and the calendar
//! library's way leads through durations of any size.
//!
//! A year is taken to start in March here, so that a leap day is its last.

const DAYS_IN_400_YEARS: u32 = 146_097;
const DAYS_IN_4_YEARS: u32 = 1461;
/// From March on, the lengths of the months repeat in fives.
const DAYS_IN_5_MONTHS: u32 = 153;
/// From March 1 of the year 0 to January 1 of the year 1.
const DAYS_TO_ORIGIN: u32 = 306;

/// The days from 0001-01-01 to a day of the years 1 to 9999, if there is such a day.
#[inline]
pub fn count_of_day(year: u32, month: u32, day: u32) -> Option<i64> {
    let is_leap = year.is_multiple_of(4) & (!year.is_multiple_of(100) | year.is_multiple_of(400));
    let length = *[31, 28 + u32::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
        .get(month.checked_sub(1)? as usize)?;
    if !(1..=9999).contains(&year) || !(1..=length).contains(&day) {
        return None;
    }
    let (years, months) = (year - u32::from(month <= 2), (month + 9) % 12);
    let before_year = 365 * years + years / 4 - years / 100 + years / 400;
    Some((before_year + days_before(months) + day - 1 - DAYS_TO_ORIGIN).into())
}

/// The year, the month and the day that have this `count`, which is that of a date.
#[inline]
pub fn name_of_day(count: i64) -> (i64, i64, i64) {
    // Counted in quarter days, all centuries are equally long, and so are all years of a century.
    let quarters = 4 * (count as u32 + DAYS_TO_ORIGIN) + 3;
    let (centuries, quarters) = (quarters / DAYS_IN_400_YEARS, (quarters % DAYS_IN_400_YEARS) | 3);
    let (years, days) = (100 * centuries + quarters / DAYS_IN_4_YEARS, quarters % DAYS_IN_4_YEARS / 4);
    let months = (5 * days + 2) / DAYS_IN_5_MONTHS;
    (
        (years + u32::from(months >= 10)).into(),
        ((months + 2) % 12 + 1).into(),
        (days - days_before(months) + 1).into(),
    )
}

/// The days of so many months from March on.
fn days_before(months: u32) -> u32 {
    (DAYS_IN_5_MONTHS * months + 2) / 5
}

#[test]
fn every_day_is_counted_as_the_library_does() {
    let mut count = 0;
    for (year, month, day) in (0..=10_000)
        .flat_map(|year| (0..=13).flat_map(move |month| (0..=32).map(move |day| (year, month, day))))
    {
        let exists = year > 0 && jiff::civil::Date::new(year, month, day).is_ok();
        assert_eq!(count_of_day(year as u32, month as u32, day as u32), exists.then_some(count));
        assert!(!exists || name_of_day(count) == (year.into(), month.into(), day.into()));
        count += i64::from(exists);
    }
    assert_eq!(count, super::DAYS_IN_RANGE);
}
