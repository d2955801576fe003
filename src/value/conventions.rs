//! Reads one kind of value as another, where that is wanted.

use std::borrow::Cow;

use super::{Kinds, Value, normalized};
use crate::{
    calendar::{self, Date, DayOrder, MICROS_PER_DAY, Zone},
    diagnostic::{Fault, Language},
    math::{
        decimal::{MAX_DIGITS, Precision},
        is_whole, two_to,
    },
    numeral::{Numeral, Rounding},
    syntax::{self, Notation},
};

/// A double becomes text with at most this many significant digits, as in spreadsheets, so `0.1 + 0.2` reads as 0.3.
const DIGITS_IN_TEXT: u32 = 15;
/// No longer text is read as a number.
const LONGEST_NUMBER: usize = 2 * MAX_DIGITS;

/// How freely one kind stands for another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Coercion {
    #[default]
    Strict,
    /// Blank is 0, dates and serial numbers stand for each other, and aggregates skip the text in lists.
    Spreadsheet,
}

/// All that conversions, comparisons and the clock depend on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conventions {
    pub notation: Notation,
    pub language: Language,
    /// `None` in float mode.
    pub precision: Option<Precision>,
    pub coercion: Coercion,
    pub day_order: Option<DayOrder>,
    pub zone: Zone,
    /// Without one, the clock is read each time.
    pub now: Option<Date>,
}

impl Conventions {
    pub fn is_spreadsheet(&self) -> bool {
        self.coercion == Coercion::Spreadsheet
    }

    /// A whole number, in the kind of number that is in force.
    pub fn whole(&self, number: i64) -> Value {
        Value::from_whole(number, self.precision.is_some())
    }

    /// Microseconds as a number of days.
    pub fn days(&self, micros: i64) -> Result<Value, Fault> {
        let Some(precision) = self.precision else { return Ok(calendar::days_of_micros(micros).into()) };
        precision
            .divide(&micros.into(), &MICROS_PER_DAY.into())
            .map(Value::Decimal)
            .map_err(|_| Fault::Overflow)
    }

    /// What a string from outside is: blank, a number or an ISO date with its spelling, or else text.
    pub fn outside(&self, text: &str) -> Value {
        let date = || calendar::read_iso_date(text, self.zone).map(Value::Date);
        match date().or_else(|| self.spelled_number(text)) {
            Some(value) => Value::spelled(value, text),
            None if text.is_empty() => Value::Blank,
            None => Value::text(text),
        }
    }

    /// The number that `text` spells as a formula would.
    pub fn spelled_number(&self, text: &str) -> Option<Value> {
        let numeral = (text.len() <= LONGEST_NUMBER).then(|| syntax::parse_number(text, self.notation))??;
        Value::from_numeral(&numeral, self.precision.is_some())
    }

    /// The number or the date that `text` spells, if it looks like either. A time is a number of days.
    pub fn spelled_value(&self, text: &str) -> Option<Result<Value, Fault>> {
        let time = || calendar::read_time(text).map(|micros| self.days(micros));
        let date = || Some(calendar::read_date(text, self.day_order, self.zone)?.map(Value::Date));
        self.spelled_number(text).map(Ok).or_else(time).or_else(date)
    }

    /// `value` where a number or a date is wanted: one of the two, without a spelling.
    pub fn quantity(&self, value: &Value) -> Result<Value, Fault> {
        match value.plain() {
            plain @ (Value::Float(_)
            | Value::Decimal(_)
            | Value::Varying(_)
            | Value::Overflowed(_)
            | Value::Date(_)) => Ok(plain.clone()),
            Value::Blank if self.is_spreadsheet() => Ok(self.whole(0)),
            blank if blank.is_blank() => Err(Fault::Blank),
            Value::Text(text) => self.spelled_value(text).unwrap_or_else(|| Err(self.not_a_number(text))),
            other => Err(other.is_not(Kinds::NUMBER)),
        }
    }

    /// `value` where a number is wanted.
    pub fn number(&self, value: &Value) -> Result<Value, Fault> {
        match (self.quantity(value), value.as_text()) {
            (Ok(Value::Date(date)), _) if self.is_spreadsheet() => self.days(date.serial_micros()),
            (Ok(Value::Date(_)) | Err(Fault::InvalidDate { .. }), Some(text)) => Err(self.not_a_number(text)),
            (Err(Fault::DoubtfulDate { .. }), Some(text)) if !self.is_spreadsheet() => {
                Err(self.not_a_number(text))
            }
            (quantity, _) => quantity?.one_number(),
        }
    }

    /// `value` where a test is wanted: a number, which counts as true unless it is 0.
    pub fn test(&self, value: &Value) -> Result<Value, Fault> {
        match value.as_text() {
            Some(text) if text.eq_ignore_ascii_case("true") => Ok(self.whole(1)),
            Some(text) if text.eq_ignore_ascii_case("false") => Ok(self.whole(0)),
            _ => self.number(value),
        }
    }

    /// `value` where a date is wanted.
    pub fn date(&self, value: &Value) -> Result<Date, Fault> {
        let value = self.date_or_serial(value)?;
        value.as_date().map_or_else(|| Date::from_serial(value.nearest_double()?), Ok)
    }

    /// The same, but a serial number stays one, since Excel's first few mean other days than dates do.
    pub fn date_or_serial(&self, value: &Value) -> Result<Value, Fault> {
        match (self.quantity(value), value.as_text()) {
            (Ok(date @ Value::Date(_)), _) => Ok(date),
            (Ok(serial), _) if self.is_spreadsheet() => {
                Date::from_serial(serial.nearest_double()?).map(|_| serial)
            }
            (Ok(_) | Err(Fault::NotNumeric { .. }), Some(text)) => Err(calendar::not_a_date(text)),
            (Ok(_) | Err(Fault::TypeMismatch { .. } | Fault::NotANumber { .. }), _) => {
                Err(value.is_not(Kinds::DATE))
            }
            (Err(fault), _) => Err(fault),
        }
    }

    /// `value` where a text is wanted, in NFC.
    pub fn text<'a>(&self, value: &'a Value) -> Result<Cow<'a, str>, Fault> {
        let digits = match value {
            Value::Text(text) => return Ok(normalized(text)),
            Value::Spelled(spelled) => return Ok(normalized(&spelled.spelling)),
            Value::Blank => return Ok("".into()),
            Value::Date(date) => return Ok(date.to_string().into()),
            Value::Decimal(decimal) => decimal.to_string(),
            Value::Overflowed(_) => return Err(Fault::Overflow),
            Value::Float(x) if x.is_infinite() => return Err(Fault::Overflow),
            Value::Float(x) if is_whole(*x) && x.abs() <= two_to(53) => (*x as i64).to_string(),
            Value::Float(_) => value.digits_in_text()?.to_string(),
            // Text that is read back as a number would have lost the rate.
            Value::Varying(_) => return Err(Fault::NoDerivative { name: Kinds::TEXT.name().into() }),
            Value::Array(_) | Value::Record(_) | Value::Failed(_) => return Err(value.is_not(Kinds::TEXT)),
        };
        Ok(digits.replace('.', self.notation.decimal.encode_utf8(&mut [0; 4])).into())
    }

    /// Whether an aggregate passes over `cell`. JSON has no other way to send a time than as text, so that is no label.
    pub fn skips(&self, cell: &Value, is_in_list: bool) -> bool {
        let is_label = |text| calendar::read_time(text).is_none();
        cell.is_blank() || (is_in_list && self.is_spreadsheet() && cell.as_text().is_some_and(is_label))
    }

    /// The fault of a text that spells no number.
    pub fn not_a_number(&self, text: &str) -> Fault {
        let (own, other) = if self.notation.decimal == ',' { (',', '.') } else { ('.', ',') };
        let respelled = (text.len() <= LONGEST_NUMBER && text.contains(other))
            .then(|| text.replace(other, own.encode_utf8(&mut [0; 4])))
            .filter(|respelled| self.spelled_number(respelled).is_some());
        Fault::NotNumeric { text: text.into(), respelled: respelled.map(|text| (own, (&text).into())) }
    }
}

impl Value {
    /// The digits with which a number becomes text.
    pub fn digits_in_text(&self) -> Result<Numeral, Fault> {
        match *self {
            Self::Varying(_) => Err(Fault::NoDerivative { name: Kinds::TEXT.name().into() }),
            _ if self.is_infinite() => Err(Fault::Overflow),
            Self::Float(x) if self.as_whole().is_none() => {
                Ok(Numeral::shortest(x).rounded(Rounding::Digits(DIGITS_IN_TEXT)))
            }
            _ => self.numeral(),
        }
    }
}

impl Default for Conventions {
    fn default() -> Self {
        Self {
            notation: Notation::NEUTRAL,
            language: Language::English,
            precision: None,
            coercion: Coercion::Strict,
            day_order: None,
            zone: Zone::default(),
            now: None,
        }
    }
}
