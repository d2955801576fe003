//! What the stored value of a workbook's cell means.

use calamine::DataRef;
use jiff::{SignedDuration, Span, SpanRelativeTo};
use smol_str::{SmolStr, ToSmolStr};

use crate::{
    calendar::{Date, MICROS_PER_DAY, Zone, days_of_micros, read_iso_date, read_time, round_micros},
    column::Sent,
};

/// The cell of a formula that no spreadsheet has computed yet.
pub const UNSAVED: Sent = Sent::Error(SmolStr::new_static("#FORMULA WITHOUT A SAVED VALUE"));

/// A spreadsheet keeps time to the millisecond. What is finer comes from rounding a number of days.
const MICROS_PER_MILLI: i64 = 1000;
/// No spreadsheet takes a longer number format.
const LONGEST_FORMAT: usize = 255;
/// The serial numbers of 1904-01-01 and of 1970-01-01, counted from 1899-12-30.
const SERIAL_OF_1904: i64 = 1462;
const SERIAL_OF_1970: i64 = 25_569;

/// The year from which a workbook counts days.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Epoch {
    /// Negative days count back from 1899-12-30, as in LibreOffice and openpyxl.
    #[default]
    Year1900,
    /// They count back from Excel's day 0, which is a day later. XlsxWriter makes such dates, though Excel cannot show them.
    Year1900OfExcel,
    Year1904,
}

pub fn of_data(data: DataRef, epoch: Epoch) -> Sent {
    match data {
        DataRef::Empty => Sent::Blank,
        DataRef::Int(whole) => number(whole as f64),
        DataRef::Float(x) => number(x),
        DataRef::String(text) => Sent::text_or_blank(&text),
        DataRef::SharedString(text) => Sent::text_or_blank(text),
        DataRef::Bool(holds) => Sent::Truth(holds),
        DataRef::DateTime(days) => {
            of_days(days.as_f64(), days.is_duration(), epoch).unwrap_or_else(|| number(days.as_f64()))
        }
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => of_iso(&text),
        DataRef::Error(error) => Sent::Error(error.to_smolstr()),
    }
}

pub fn number(x: f64) -> Sent {
    if x.is_finite() { Sent::Double(x) } else { Sent::Error(SmolStr::new_static("#NUM!")) }
}

/// The date, time of day or duration that `text` spells in ISO 8601. Any other stays text.
pub fn of_iso(text: &str) -> Sent {
    let duration = || {
        let span = text.parse::<Span>().ok()?.to_duration(SpanRelativeTo::days_are_24_hours());
        span.ok().and_then(|duration: SignedDuration| i64::try_from(duration.as_micros()).ok())
    };
    read_iso_date(text, Zone::default())
        .map(Sent::Date)
        .or_else(|| duration().or_else(|| read_time(text)).map(|micros| time_or_duration(to_milli(micros))))
        .unwrap_or_else(|| Sent::text_or_blank(text))
}

/// Whether calamine should judge if this number format shows dates. It would take the unit in `0.0 kg` for part of one.
pub fn may_show_dates(format: &str) -> bool {
    !format.starts_with(['0', '#']) && format.chars().count() <= LONGEST_FORMAT
}

/// What a number means whose format shows a date or a time, unless it is outside the calendar.
fn of_days(days: f64, is_duration: bool, epoch: Epoch) -> Option<Sent> {
    let is_in_range = days.abs() < days_of_micros(Date::LAST.micros());
    let millis = is_in_range.then(|| (days * (MICROS_PER_DAY / MICROS_PER_MILLI) as f64).round())?;
    let micros = millis as i64 * MICROS_PER_MILLI;
    let counted_from = |serial: i64| {
        Date::from_micros(Date::UNIX_EPOCH.micros() + (serial - SERIAL_OF_1970) * MICROS_PER_DAY + micros)
    };
    let date = match epoch {
        _ if is_duration => return Some(Sent::Duration(micros)),
        _ if micros.abs() < MICROS_PER_DAY => return Some(time_or_duration(micros)),
        Epoch::Year1904 => counted_from(SERIAL_OF_1904),
        Epoch::Year1900 if micros < 0 => counted_from(0),
        Epoch::Year1900OfExcel if micros < 0 => counted_from(1),
        Epoch::Year1900 | Epoch::Year1900OfExcel => Date::from_serial(days_of_micros(micros)),
    };
    date.ok().map(Sent::Date)
}

fn time_or_duration(micros: i64) -> Sent {
    if (0..MICROS_PER_DAY).contains(&micros) { Sent::Time(micros) } else { Sent::Duration(micros) }
}

fn to_milli(micros: i64) -> i64 {
    micros.signum() * round_micros(micros.saturating_abs(), MICROS_PER_MILLI)
}
