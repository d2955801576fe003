//! Reads the texts that spell a date or a time.

use jiff::{civil, tz::Offset};

use super::{Date, MICROS_PER_DAY, Zone};
use crate::diagnostic::Fault;

/// No spelling is longer, so reading one takes constant time.
const LONGEST: usize = 64;
const MICROS_PER_SECOND: i64 = 1_000_000;

/// In English, French, German and Spanish. Any start of three letters or more that fits one month names it.
const MONTHS: [&str; 12] = [
    "january janvier januar jänner enero",
    "february février fevrier februar febrero",
    "march mars märz mrz marzo",
    "april avril abril",
    "may mai mayo",
    "june juin juni junio",
    "july juillet juli julio",
    "august août aout agosto",
    "september septembre septiembre",
    "october octobre oktober octubre",
    "november novembre noviembre",
    "december décembre decembre dezember diciembre",
];

/// Which of the day and the month comes first in `01/02/2026`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DayOrder {
    DayFirst,
    MonthFirst,
}

impl DayOrder {
    /// The order that a language tag settles, if it does.
    pub fn of_tag(tag: &str) -> Option<Self> {
        const MONTH_FIRST: &str = "en-us en-ph en-pr es-pa es-pr fil tl";
        // These use both orders, or put the year first.
        const UNSETTLED: &str = "en-ca en-za fr-ca es-us af eu fa hu ja ko lt mn ne si sv zh zu";
        let tag = tag.split('.').next()?.to_ascii_lowercase();
        let mut subtags = tag.split(['-', '_']);
        let (language, region) = (subtags.next()?, subtags.find(|subtag| subtag.len() != 4));
        let with_region = format!("{language}-{}", region.unwrap_or_default());
        let lists = |list: &str| list.split(' ').any(|item| item == language || item == with_region);
        match (language, region) {
            ("en", None) => None,
            _ if lists(MONTH_FIRST) => Some(Self::MonthFirst),
            _ if lists(UNSETTLED) => None,
            _ => Some(Self::DayFirst),
        }
    }
}

/// The date that `text` spells as `2026-12-19`, with or without a time. One with an offset is moved to `zone`.
pub fn read_iso_date(text: &str, zone: Zone) -> Option<Date> {
    let text = text.trim();
    if !matches!(text.as_bytes(), [_, _, _, _, b'-', _, _, b'-', _, _, ..]) || text.len() > LONGEST {
        return None;
    }
    let (year, month, day) = (digits(text.get(..4)?)?, digits(text.get(5..7)?)?, digits(text.get(8..10)?)?);
    at_time(civil_date(year, month, day)?, text.get(10..)?, zone)
}

/// The date that `text` spells in any usual way. It is `None` if the text does not look like a date at all.
pub fn read_date(text: &str, order: Option<DayOrder>, zone: Zone) -> Option<Result<Date, Fault>> {
    let text = Some(text.trim()).filter(|text| text.len() <= LONGEST)?;
    let (first, separator, rest) = next_part(text)?;
    let (second, other_separator, rest) = next_part(rest)?;
    let (third, time) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
    let date = |year, month, day| at_time(civil_date(digits(year)?, month, day)?, time, zone);
    let is_numeric = separator == other_separator && matches!(separator.trim_end(), "-" | "/" | ".");
    let date = match (digits(first), digits(second)) {
        (Some(_), Some(month)) if is_numeric && first.len() == 4 && third.len() <= 2 => {
            date(first, month, digits(third)?)
        }
        _ if third.len() != 4 => return None,
        (Some(day), None) => date(third, month_named(second)?, day),
        (None, Some(day)) => date(third, month_named(first)?, day),
        (Some(day), Some(month)) if is_numeric && separator.starts_with('.') => date(third, month, day),
        (Some(one), Some(other)) if is_numeric => {
            match (order, date(third, other, one), date(third, one, other)) {
                (Some(DayOrder::DayFirst), date, _) | (Some(DayOrder::MonthFirst), _, date) => date,
                (None, None, None) => None,
                // A day above 12 would settle it, but the next date from the same source might not.
                (None, day_first, month_first) => {
                    let mut readings: Vec<_> = day_first.into_iter().chain(month_first).collect();
                    readings.dedup();
                    let readings = readings.iter().map(Date::to_string).collect();
                    return Some(Err(Fault::DoubtfulDate { text: text.into(), readings }));
                }
            }
        }
        _ => return None,
    };
    Some(date.ok_or_else(|| Fault::InvalidDate { text: text.into() }))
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
    let hours = match hours {
        _ if half.is_empty() => hours,
        0..=12 if half.eq_ignore_ascii_case("am") => hours % 12,
        0..=12 if half.eq_ignore_ascii_case("pm") => hours % 12 + 12,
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
    if time.is_empty() {
        return Some(midnight);
    }
    let time = time.strip_prefix(['T', 't', ' ', ','])?.trim_start();
    let (clock, offset) = time.split_at(time.find(['Z', 'z', '+', '-']).unwrap_or(time.len()));
    let micros = read_clock(clock).filter(|&micros| micros < MICROS_PER_DAY)?;
    let date = Date::from_micros(midnight.micros() + micros).ok()?;
    match offset {
        "" => Some(date),
        offset => zone.date_at(read_offset(offset)?.to_timestamp(date.civil()).ok()?).ok(),
    }
}

/// `Z`, `+01`, `+0100` or `+01:00`.
fn read_offset(text: &str) -> Option<Offset> {
    let (sign, rest) = match text.split_at_checked(1)? {
        ("Z" | "z", "") => return Some(Offset::UTC),
        ("+", rest) => (1, rest),
        ("-", rest) => (-1, rest),
        _ => return None,
    };
    let (hours, minutes) = rest.split_at_checked(2)?;
    let minutes = match minutes.strip_prefix(':').unwrap_or(minutes) {
        _ if minutes.is_empty() => 0,
        minutes => digits(minutes).filter(|&count| minutes.len() == 2 && count < 60)?,
    };
    Offset::from_seconds((sign * (digits(hours)? * 60 + minutes) * 60).try_into().ok()?).ok()
}

/// A run of letters or digits, the separator after it, and the rest.
fn next_part(text: &str) -> Option<(&str, &str, &str)> {
    let (part, rest) = text.split_at(text.find(|c: char| !c.is_alphanumeric())?);
    let after = rest.trim_start_matches(['-', '/', '.', ',', ' ']);
    Some((part, &rest[..rest.len() - after.len()], after))
}

fn month_named(word: &str) -> Option<i64> {
    let word = Some(word.to_lowercase()).filter(|word| word.chars().count() >= 3)?;
    let mut fitting =
        (1..).zip(MONTHS).filter(|(_, names)| names.split(' ').any(|name| name.starts_with(&word)));
    fitting.next().filter(|_| fitting.next().is_none()).map(|(month, _)| month)
}

fn civil_date(year: i64, month: i64, day: i64) -> Option<civil::Date> {
    civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()
}

/// One to six digits, and nothing else.
fn digits(text: &str) -> Option<i64> {
    (text.len() <= 6 && text.bytes().all(|byte| byte.is_ascii_digit())).then(|| text.parse().ok())?
}
