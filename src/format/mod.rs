//! Shows numbers and dates by Excel's format codes, such as `#,##0.00` and `dd mmm yyyy`, and reads amounts back.
//!
//! A code is cut into sections of tokens. A value chooses one section, whose tokens say whether it is shown as digits, as
//! a fraction, or as a date and a time. What cannot be shown as Excel would show it is refused.

mod amount;
mod digits;
mod fraction;
mod moment;
mod section;
mod symbols;
#[cfg(test)]
mod tests;
mod tokens;

pub use self::amount::{read_amount, read_mixed_fraction};
use self::{
    section::{Layout, Section},
    tokens::Token,
};
use crate::{
    calendar::{self, Date},
    diagnostic::Language,
    numeral::Numeral,
};

/// Excel takes no longer code.
const LONGEST_CODE: usize = 255;
/// For numbers above zero, below it and at it. One for text may follow.
const NUMBER_SECTIONS: usize = 3;

/// What the reading of a code and the look of its result depend on.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub decimal: char,
    pub language: Language,
    /// Whether dates and Excel's serial numbers stand for each other.
    pub has_serials: bool,
}

/// Why a value cannot be shown.
#[derive(Debug, PartialEq)]
pub enum Refusal {
    /// This part of the code has no meaning, or none that is sure.
    Part(String),
    /// The code shows a date, and the value is a number.
    NotADate,
    /// And the other way round.
    NotANumber,
    /// The value is beyond what the code can show.
    OutOfRange,
}

/// A code that has been read.
pub struct Format {
    for_numbers: Vec<Section>,
    for_text: Option<Vec<Token>>,
    style: Style,
}

impl Format {
    pub fn read(code: &str, style: Style) -> Result<Self, Refusal> {
        if let Some((end, _)) = code.char_indices().nth(LONGEST_CODE) {
            return Err(Refusal::Part(code.split_at(end).1.to_owned()));
        }
        let mut sections = tokens::read(code, style)?;
        let has_all_sections = sections.len() > NUMBER_SECTIONS;
        let for_text = sections.pop_if(|last| has_all_sections || last.tokens.contains(&Token::Text));
        if sections.len() > NUMBER_SECTIONS {
            return Err(Refusal::of(';'));
        }
        Ok(Self {
            for_text: for_text.map(section::for_text).transpose()?,
            for_numbers: sections
                .into_iter()
                .map(|draft| Section::new(draft, style))
                .collect::<Result<_, _>>()?,
            style,
        })
    }

    pub fn has_text_section(&self) -> bool {
        self.for_text.is_some()
    }

    /// Whether it has no other section.
    pub fn is_for_text_alone(&self) -> bool {
        self.for_numbers.is_empty()
    }

    pub fn shows_dates(&self) -> bool {
        self.for_numbers.iter().any(|section| matches!(section.layout, Layout::Moment(_)))
    }

    /// The parts that `text` is shown as.
    pub fn text<'a>(&'a self, text: &'a str) -> Vec<&'a str> {
        let show = |token: &'a Token| token.literal().unwrap_or(text);
        self.for_text.as_ref().map_or_else(|| vec![text], |tokens| tokens.iter().map(show).collect())
    }

    pub fn number(&self, number: &Numeral) -> Result<String, Refusal> {
        let magnitude = if number.is_negative() { number.clone().negated() } else { number.clone() };
        let (layout, needs_sign) = section::choose(&self.for_numbers, number)?;
        let Shown { text, is_zero } = match layout {
            None => Shown { text: digits::general(&magnitude, self.style), is_zero: false },
            Some(Layout::Words(tokens)) => digits::words(tokens, &magnitude, self.style),
            Some(Layout::Digits(digits)) => digits.show(&magnitude, self.style),
            Some(Layout::Fraction(fraction)) => fraction.show(&magnitude)?,
            Some(Layout::Moment(moment)) => moment.show_days(&magnitude, needs_sign, self.style)?,
        };
        Ok(if needs_sign && !is_zero { format!("-{text}") } else { text })
    }

    pub fn date(&self, date: Date) -> Result<String, Refusal> {
        let serial = Numeral::shortest(calendar::days_of_micros(date.serial_micros()));
        // A date before 1900 is no negative number.
        let chooser = if serial.is_negative() { Numeral::shortest(1.0) } else { serial.clone() };
        match section::choose(&self.for_numbers, &chooser)? {
            (Some(Layout::Moment(moment)), _) => moment.show_date(date, self.style),
            (Some(Layout::Words(tokens)), _) if !tokens.contains(&Token::General) => self.number(&chooser),
            _ if self.style.has_serials => self.number(&serial),
            _ => Err(Refusal::NotANumber),
        }
    }
}

/// About the most bytes that the digits of `number` take in any format, with the symbols that group them.
pub fn most_bytes(number: &Numeral) -> usize {
    let (digits, exponent) = number.digits();
    digits.len().saturating_add(usize::try_from(exponent).unwrap_or(0)).saturating_mul(2)
}

/// A magnitude as text.
struct Shown {
    text: String,
    /// Whether it has been rounded to zero, which has no sign.
    is_zero: bool,
}

impl Refusal {
    fn of(part: impl ToString) -> Self {
        Self::Part(part.to_string())
    }
}

/// `magnitude × 10^places`.
fn shifted(magnitude: &Numeral, places: i64) -> Numeral {
    let (digits, exponent) = magnitude.digits();
    Numeral::from_digits(false, digits.to_owned(), exponent + places)
}
