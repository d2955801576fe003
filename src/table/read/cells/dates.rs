//! Works out from a column's cells whether they are dates, and whether the day or the month comes first.

use super::evidence::{Doubt, Example};
use crate::calendar::{Date, DayOrder, Zone, read_date_in, read_iso_date};

/// No longer cell is a date.
const LONGEST_DATE: usize = 80;

/// What the dates of a column have shown.
#[derive(Clone, Default)]
pub struct Dates {
    pub count: u64,
    /// The first whose year has two digits.
    pub short_year: Option<Example>,
    /// The first that is a date only with the day first, and the first that is one only with the month first.
    day_first: Option<Example>,
    month_first: Option<Example>,
    /// The first that is two different dates, unless it has dots: those seldom have the month first.
    doubtful: Option<Example>,
}

impl Dates {
    /// Notes `cell`, and says whether it is a date.
    pub fn observe(&mut self, cell: &str, place: usize) -> bool {
        let zone = Zone::default();
        if !self.observe_iso(cell) {
            let kind =
                match [DayOrder::DayFirst, DayOrder::MonthFirst].map(|order| read_in(order, cell, zone)) {
                    [None, None] => return false,
                    [Some(_), None] => Some(&mut self.day_first),
                    [None, Some(_)] => Some(&mut self.month_first),
                    [one, other] if one == other => None,
                    _ if cell.contains(['/', '-']) => Some(&mut self.doubtful),
                    _ => None,
                };
            let short_year = with_century(cell).map(|_| &mut self.short_year);
            kind.into_iter()
                .chain(short_year)
                .for_each(|first| _ = first.get_or_insert_with(|| Example::new(cell, place)));
            self.count += 1;
        }
        true
    }

    /// The same for a date in ISO 8601, which shows nothing about the others.
    #[inline]
    pub fn observe_iso(&mut self, cell: &str) -> bool {
        let is_date = read_iso_date(cell, Zone::default()).is_some();
        self.count += u64::from(is_date);
        is_date
    }

    /// Adds what later rows have shown.
    pub fn merge(&mut self, later: Self) {
        self.count += later.count;
        self.short_year = self.short_year.take().or(later.short_year);
        self.day_first = self.day_first.take().or(later.day_first);
        self.month_first = self.month_first.take().or(later.month_first);
        self.doubtful = self.doubtful.take().or(later.doubtful);
    }

    /// The order that its cells settle, or else the `locale`.
    pub fn order(&self, locale: Option<DayOrder>) -> Result<DayOrder, Doubt> {
        match (&self.day_first, &self.month_first, locale) {
            (Some(_), None, _) => Ok(DayOrder::DayFirst),
            (None, Some(_), _) => Ok(DayOrder::MonthFirst),
            (Some(one), Some(other), _) => Err(Doubt::BothOrders(one.clone(), other.clone())),
            (None, None, Some(order)) => Ok(order),
            (None, None, None) => {
                self.doubtful.clone().map_or(Ok(DayOrder::DayFirst), |cell| Err(Doubt::DayOrder(cell)))
            }
        }
    }
}

/// The date that `cell` spells in any usual way.
pub fn read_in(order: DayOrder, cell: &str, zone: Zone) -> Option<Date> {
    if cell.len() > LONGEST_DATE || !cell.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    read_date_in(order, cell, zone)
        .or_else(|| read_date_in(order, &with_century(cell).or_else(|| respelled(cell))?, zone))
}

/// The spellings that programs export and nobody types into a formula: `2026年1月2日`, `2026. 01. 02.`, `02JAN2026`, and
/// `Fri Jan 02 10:00:00 2026`.
fn respelled(cell: &str) -> Option<String> {
    if let Some((day, time)) = cell.split_once(['日', '일']) {
        return Some(day.replace(['年', '月', '년', '월'], "/").replace(' ', "") + time);
    } else if let Some(day) = cell.strip_suffix('.') {
        return Some(day.to_owned());
    }
    match cell.split_whitespace().collect::<Vec<_>>()[..] {
        [weekday, month, day, time, year] if time.contains(':') => {
            Some(format!("{weekday} {month} {day} {year} {time}"))
        }
        [joined] if joined.len() == "02JAN2026".len() && joined.as_bytes()[2].is_ascii_alphabetic() => {
            Some(format!("{} {} {}", joined.get(..2)?, joined.get(2..5)?, joined.get(5..)?))
        }
        _ => None,
    }
}

/// A cell such as `12/19/26`, `19.12.26` or `19-Dec-26` with the century that spreadsheets and POSIX agree on, if they do.
fn with_century(cell: &str) -> Option<String> {
    let before_time = cell.find(':').and_then(|colon| cell[..colon].rfind(' '));
    let (day, time) = cell.split_at(before_time.unwrap_or(cell.len()));
    let (start, year) = day.split_at_checked(day.len().checked_sub(2)?)?;
    let is_usual = match start.chars().next_back()? {
        '/' => start.len() <= "12/19/".len(),
        // `1.2.10` is rather a section, and `26-12-19` may start with its year.
        '.' => start.len() == "19.12.".len(),
        '-' | ' ' => start.contains(char::is_alphabetic) && start.starts_with(|c: char| c.is_ascii_digit()),
        _ => false,
    };
    match year.parse().ok().filter(|_: &u8| is_usual)? {
        0..=29 => Some(format!("{start}20{year}{time}")),
        69..=99 => Some(format!("{start}19{year}{time}")),
        _ => None,
    }
}
