//! Recognises arithmetic that looks like a date, such as `2026-12-19`.

use std::ops::RangeInclusive;

use jiff::civil::Date;

use super::{Infix, Token, TokenKind};
use crate::diagnostic::{Diagnostic, Excerpt, Fault, Hint, Span};

/// Outside these years, three numbers are more likely to be arithmetic.
const LIKELY_YEARS: RangeInclusive<i16> = 1900..=2099;

/// Three runs of digits with the same sign between them, which spell a date in some usual order.
pub struct BareDate<'a> {
    parts: [&'a str; 3],
    date: Date,
    /// What it is with the month first, if that is another date.
    other: Option<Date>,
}

impl<'a> BareDate<'a> {
    /// The number of tokens that one takes.
    pub const TOKENS: usize = 5;

    /// The date that `parts` spell, if they spell one.
    pub fn new(parts: [&'a str; 3]) -> Option<Self> {
        let [first, second, third] = parts;
        let (date, other) = match real_date(first, second, third) {
            Some(date) => (date, None),
            None => match (real_date(third, second, first), real_date(third, first, second)) {
                (Some(date), other) => (date, other.filter(|&other| other != date)),
                (None, other) => (other?, None),
            },
        };
        Some(Self { parts, date, other })
    }

    /// The same for parts with points between them, which nobody writes with the month first.
    pub fn day_first(parts: [&'a str; 3]) -> Option<Self> {
        Self::new(parts).map(|date| Self { other: None, ..date })
    }

    /// The date with which `tokens` start, and the operator between its parts.
    pub fn at_start_of(tokens: &[Token], text: &'a str) -> Option<(Self, Infix)> {
        let tokens @ [first, sign, second, second_sign, third] = tokens.first_chunk()?;
        let TokenKind::Infix(operator @ (Infix::Subtract | Infix::Divide)) = sign.kind else { return None };
        let is_unbroken = sign.kind == second_sign.kind
            && tokens.windows(2).all(|pair| pair[0].touches(&pair[1]))
            && sign.span.of(text) != "÷";
        let parts = is_unbroken.then(|| [first, second, third].map(|part| part.span.of(text)))?;
        Some((Self::new(parts)?, operator))
    }

    /// Whether writing `next` after `text` might complete one.
    pub fn is_completed(text: &str, next: &str) -> bool {
        let is_digit = |c: char| c.is_ascii_digit();
        let completes = |sign: char| {
            let two_parts = text.strip_suffix(sign)?;
            let before_second = two_parts.trim_end_matches(is_digit);
            let one_part = before_second.strip_suffix(sign)?;
            let first = &one_part[one_part.trim_end_matches(is_digit).len()..];
            BareDate::new([first, &two_parts[before_second.len()..], next.split(|c| !is_digit(c)).next()?])
        };
        ['/', '-'].into_iter().any(|sign| completes(sign).is_some())
    }

    /// Its refusal, with each date that it may mean, and the arithmetic if `operator` joins its parts.
    pub fn refuse(&self, text: &str, span: Span, operator: Option<Infix>) -> Box<Diagnostic> {
        let quoted = |date: Date| Excerpt::from(&format!("\"{date}\""));
        let arithmetic = operator.map(|operator| self.parts.join(&format!(" {} ", operator.symbol())));
        let first = quoted(self.date);
        let hint = match (self.other.map(quoted), arithmetic.as_ref().map(Excerpt::from)) {
            (Some(second), Some(third)) => Hint::OneOfThree { first, second, third },
            (Some(second), None) | (None, Some(second)) => Hint::Either { first, second },
            (None, None) => Hint::DidYouMean { text: first },
        };
        Fault::BareDate { text: span.of(text).into() }.at(span).hint(hint)
    }
}

fn real_date(year: &str, month: &str, day: &str) -> Option<Date> {
    let is_digits = |part: &str, most| part.len() <= most && part.bytes().all(|byte| byte.is_ascii_digit());
    if !(is_digits(year, 4) && is_digits(month, 2) && is_digits(day, 2)) {
        return None;
    }
    let year = year.parse().ok().filter(|year| LIKELY_YEARS.contains(year))?;
    Date::new(year, month.parse().ok()?, day.parse().ok()?).ok()
}
