//! Reads the texts that spell a date or a time.
//!
//! A text that spells one does so in lower case too. Look-ups rely on that, since they file texts without their case.

use jiff::civil;

use super::{
    Date, MICROS_PER_DAY, MICROS_PER_SECOND,
    count::count_of_day,
    day::{Day, civil_date},
    names::{month_named, weekday_named},
    order::DayOrder::{self, DayFirst, MonthFirst},
    zone::Zone,
};
use crate::diagnostic::Fault;

/// No spelling is longer, so reading one takes constant time.
const LONGEST: usize = 80;
/// A leap year, in which every day of a month exists.
const ANY_YEAR: i64 = 2000;

/// The date that `text` spells as `2026-12-19`, with or without a time. One with an offset is moved to `zone`.
pub fn read_iso_date(text: &str, zone: Zone) -> Option<Date> {
    let (day, time) =
        Some(text.trim()).filter(|text| text.len() <= LONGEST)?.split_at_checked("2026-12-19".len())?;
    let midnight = read_iso_day(day.as_bytes())?;
    if time.is_empty() { Some(midnight) } else { later_on(midnight, time, zone) }
}

/// The same for a day with nothing around it.
#[inline(always)]
pub fn read_iso_day(text: &[u8]) -> Option<Date> {
    let &[y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1] = text else { return None };
    let digits = [y0, y1, y2, y3, m0, m1, d0, d1].map(|digit| u32::from(digit.wrapping_sub(b'0')));
    let number = |digits: &[u32]| digits.iter().fold(0, |number, digit| number * 10 + digit);
    let days = count_of_day(number(&digits[..4]), number(&digits[4..6]), number(&digits[6..]))?;
    digits.iter().fold(true, |all, &digit| all & (digit <= 9)).then(|| Date(days * MICROS_PER_DAY))
}

/// The date that `text` spells in any usual way. It is `None` if the text does not look like a date at all.
pub fn read_date(text: &str, order: Option<DayOrder>, zone: Zone) -> Option<Result<Date, Fault>> {
    let text = text.trim();
    let (readings, time) = readings_after_weekday(text, Order::Habit(order))?;
    let mut dates: Vec<_> = readings.days.into_iter().filter_map(|day| at_time(day, time, zone)).collect();
    dates.dedup();
    Some(match dates[..] {
        [] => Err(Fault::InvalidDate { text: text.into() }),
        [date] if !readings.needs_order => Ok(date),
        _ => Err(Fault::DoubtfulDate {
            text: text.into(),
            readings: dates.iter().map(Date::to_string).collect(),
        }),
    })
}

/// The date that `text` spells in any usual way, where it is certain which of the day and the month comes first.
pub fn read_date_in(order: DayOrder, text: &str, zone: Zone) -> Option<Date> {
    let (readings, time) = readings_after_weekday(text.trim(), Order::Certain(order))?;
    at_time(*readings.days.first()?, time, zone)
}

/// The fault of a text that spells no date. It is a doubt if a spreadsheet would guess at the year.
pub fn not_a_date(text: &str) -> Fault {
    if lacks_year(text) {
        Fault::DoubtfulYear { text: text.into() }
    } else {
        Fault::InvalidDate { text: text.into() }
    }
}

/// Whether `text` would spell a date if it had a year of four digits, as `1/2/26` and `19 Dec` would.
fn lacks_year(text: &str) -> bool {
    let Some((first, separator, rest)) = next_part(text.trim()).filter(|_| text.len() <= LONGEST) else {
        return false;
    };
    let (second, year) = next_part(rest).map_or((rest, None), |(second, _, rest)| (second, Some(rest)));
    let is_short =
        |year: &str| year.split(' ').next().is_some_and(|year| year.len() == 2 && digits(year).is_some());
    // Without a year, `1.5` and `1,5` are numbers.
    let is_number =
        year.is_none() && separator != "/" && separator != "-" && digits(first).and(digits(second)).is_some();
    let completed = || format!("{first}{separator}{second}{separator}{ANY_YEAR}");
    year.is_none_or(is_short)
        && !is_number
        && readings(&completed(), Order::Habit(None)).is_some_and(|(readings, _)| !readings.days.is_empty())
}

/// The days that a text may stand for.
struct Readings {
    days: Vec<civil::Date>,
    /// Whether only a locale can settle it. A day above 12 would, but the next date from the same source might not.
    needs_order: bool,
}

/// What is known about the order of the day and the month.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    Certain(DayOrder),
    /// That of the locale, which a text with dots may not follow.
    Habit(Option<DayOrder>),
}

/// The [`readings`] of a text that may start with the day of the week.
fn readings_after_weekday(text: &str, order: Order) -> Option<(Readings, &str)> {
    if text.len() > LONGEST || !text.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    readings(text, order).or_else(|| {
        let (word, _, rest) = next_part(text)?;
        let ((mut readings, time), weekday) = (readings(rest, order)?, weekday_named(word)?);
        readings.days.retain(|&day| Date::from_civil(day).is_ok_and(|day| Day::of(day).weekday() == weekday));
        Some((readings, time))
    })
}

/// What the three parts at the start of `text` may stand for, and the rest.
fn readings(text: &str, order: Order) -> Option<(Readings, &str)> {
    let (first, separator, rest) = next_part(text)?;
    let (second, other_separator, rest) = next_part(rest)?;
    let (third, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
    let is_numeric = separator == other_separator && matches!(separator.trim_end(), "-" | "/" | ".");
    let year = |part: &str| digits(part).filter(|_| part.len() == 4);
    let small = |part: &str| digits(part).filter(|_| part.len() <= 2);
    let mut needs_order = false;
    let (year, months_and_days) = if let Some(year) = year(first) {
        let month = small(second).filter(|_| is_numeric).or_else(|| month_named(second))?;
        (year, vec![(month, small(third)?)])
    } else if let Some((one, other)) = small(first).zip(small(second)).filter(|_| is_numeric) {
        let (day_first, month_first) = ((other, one), (one, other));
        let months_and_days = match (order, separator.starts_with('.')) {
            (Order::Certain(DayFirst) | Order::Habit(Some(DayFirst)), _) | (Order::Habit(None), true) => {
                vec![day_first]
            }
            (Order::Certain(MonthFirst), _) | (Order::Habit(Some(MonthFirst)), false) => vec![month_first],
            (Order::Habit(Some(MonthFirst)), true) | (Order::Habit(None), false) => {
                vec![day_first, month_first]
            }
        };
        needs_order = order == Order::Habit(None) && months_and_days.len() > 1;
        (year(third)?, months_and_days)
    } else {
        let year = year(third)?;
        let (day, month) =
            ordinal(first).map(|day| (day, second)).or_else(|| Some((ordinal(second)?, first)))?;
        (year, vec![(month_named(month)?, day)])
    };
    let days = months_and_days.into_iter().filter_map(|(month, day)| civil_date(year, month, day)).collect();
    Some((Readings { days, needs_order }, rest))
}

/// A day of the month, such as `19`, `19th` or `1er`.
fn ordinal(text: &str) -> Option<i64> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let ending = text.get(number.len()..)?;
    let is_ending = ["", "st", "nd", "rd", "th", "er"].iter().any(|known| known.eq_ignore_ascii_case(ending));
    digits(number).filter(|_| is_ending && number.len() <= 2)
}

/// The microseconds of a time of day or a duration, such as `08:30`, `8:30:15.5 pm` or `-36:00`.
pub fn read_time(text: &str) -> Option<i64> {
    let text = Some(text.trim()).filter(|text| text.len() <= LONGEST)?;
    match text.strip_prefix('-') {
        Some(duration) => read_clock(duration).map(|micros| -micros),
        None => read_clock(text),
    }
}

fn read_clock(text: &str) -> Option<i64> {
    let (clock, half) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let mut parts = clock.trim_end().splitn(3, ':');
    let sixtieths = |part: &str| digits(part).filter(|&count| part.len() == 2 && count < 60);
    let hours = digits(parts.next()?)?;
    let minutes = parts.next().map_or((!half.is_empty()).then_some(0), sixtieths)?;
    let seconds = parts.next().unwrap_or("00");
    let (seconds, fraction) = seconds.split_once(['.', ',']).unwrap_or((seconds, "0"));
    let is_half =
        |spellings: [&str; 3]| spellings.iter().any(|known| known.eq_ignore_ascii_case(half.trim_end()));
    let hours = match hours {
        _ if half.is_empty() => hours,
        0..=12 if is_half(["am", "a.m.", "a. m."]) => hours % 12,
        0..=12 if is_half(["pm", "p.m.", "p. m."]) => hours % 12 + 12,
        _ => return None,
    };
    if fraction.is_empty() || !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let micros =
        fraction.bytes().chain([b'0'; 6]).take(6).fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'));
    Some(((hours * 60 + minutes) * 60 + sixtieths(seconds)?) * MICROS_PER_SECOND + micros)
}

/// `day` at the time that follows it in a text, if one does.
fn at_time(day: civil::Date, time: &str, zone: Zone) -> Option<Date> {
    let midnight = Date::from_civil(day).ok()?;
    if time.is_empty() { Some(midnight) } else { later_on(midnight, time, zone) }
}

#[inline(never)]
fn later_on(midnight: Date, time: &str, zone: Zone) -> Option<Date> {
    let time = time.strip_prefix(['T', 't', ' ', ','])?.trim_start();
    let (clock, offset) = time.split_at(time.find(|c| "ZzUuGg+-".contains(c)).unwrap_or(time.len()));
    let micros = read_clock(clock).filter(|&micros| micros < MICROS_PER_DAY)?;
    let date = Date::from_micros(midnight.micros() + micros).ok()?;
    match offset {
        "" => Some(date),
        offset => zone.date_at(date.micros() - read_offset(offset)?).ok(),
    }
}

/// The microseconds by which a clock is ahead of UTC, from `Z`, `UTC`, `GMT`, `+01`, `+0100` or `+01:00`.
fn read_offset(text: &str) -> Option<i64> {
    let (sign, rest) = match text.split_at_checked(1)? {
        _ if ["Z", "UTC", "GMT"].iter().any(|name| name.eq_ignore_ascii_case(text)) => return Some(0),
        ("+", rest) => (1, rest),
        ("-", rest) => (-1, rest),
        _ => return None,
    };
    let (hours, minutes) = rest.split_at_checked(2)?;
    let minutes = match minutes.strip_prefix(':').unwrap_or(minutes) {
        _ if minutes.is_empty() => 0,
        minutes => digits(minutes).filter(|&count| minutes.len() == 2 && count < 60)?,
    };
    Some(sign * (digits(hours).filter(|&hours| hours < 24)? * 60 + minutes) * 60 * MICROS_PER_SECOND)
}

/// A run of letters or digits, the separator after it, and the rest. The Spanish `de` is a separator.
fn next_part(text: &str) -> Option<(&str, &str, &str)> {
    let (part, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric())?);
    let after =
        rest.strip_prefix(" de ").unwrap_or_else(|| rest.trim_start_matches(['-', '/', '.', ',', ' ']));
    Some((part, rest.strip_suffix(after)?, after))
}

/// One to six digits, and nothing else.
fn digits(text: &str) -> Option<i64> {
    (text.len() <= 6 && text.bytes().all(|byte| byte.is_ascii_digit())).then(|| text.parse().ok())?
}
