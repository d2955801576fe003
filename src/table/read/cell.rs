//! Reads the text of a cell as a number.

use std::borrow::Cow;

use crate::{column::Column, math::decimal::Decimal};

/// A column of numbers that is being read to be shown.
pub enum Numbers {
    Doubles(Vec<f64>),
    Decimals(Vec<Option<Decimal>>),
}

impl Numbers {
    pub fn new(is_exact: bool) -> Self {
        if is_exact { Self::Decimals(Vec::new()) } else { Self::Doubles(Vec::new()) }
    }

    /// Adds what [`plain_number`] found.
    #[inline]
    pub fn push_plain(&mut self, plain: Option<&str>) {
        match self {
            Self::Doubles(cells) => {
                cells.push(plain.and_then(|plain| plain.parse().ok()).unwrap_or(f64::NAN))
            }
            Self::Decimals(cells) => cells.push(plain.and_then(Decimal::parse)),
        }
    }
}

impl From<Numbers> for Column {
    fn from(numbers: Numbers) -> Self {
        match numbers {
            Numbers::Doubles(cells) => Self::Doubles(cells),
            Numbers::Decimals(cells) => Self::Decimals(cells),
        }
    }
}

/// The cell as plain digits with a point, if it is a number when `decimal` is the decimal symbol.
/// Thousands may be grouped, by threes or in the Indian way.
pub fn plain_number(cell: &str, decimal: char) -> Option<Cow<'_, str>> {
    let (sign, unsigned) = match cell.strip_prefix(['-', '−', '–']) {
        Some(rest) => ("-", rest),
        None => ("", cell.strip_prefix('+').unwrap_or(cell)),
    };
    let (mantissa, exponent) =
        unsigned.split_at(unsigned.bytes().position(|byte| byte | 0x20 == b'e').unwrap_or(unsigned.len()));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let power = exponent.get(1..).map(|power| power.strip_prefix(['+', '-']).unwrap_or(power));
    if !is_digits(fraction)
        || whole.len() + fraction.len() == 0
        || power.is_some_and(|power| power.is_empty() || !is_digits(power))
    {
        return None;
    }
    if is_digits(whole) && cell.is_ascii() && (decimal == '.' || whole.len() == mantissa.len()) {
        return Some(cell.into());
    }
    (is_digits(whole) || is_grouped(whole)).then(|| {
        let whole: String = whole.chars().filter(char::is_ascii_digit).collect();
        format!("{sign}{whole}.{fraction}{exponent}").into()
    })
}

/// Whether writing this plain number back from a double would lose something: the zeros of a postal
/// code, the plus of a telephone number, the digits of a long id, or a part number such as `12E345`.
pub fn is_code(plain: &str) -> bool {
    let bytes = plain.as_bytes();
    let is_whole = is_digits(plain.trim_start_matches(['+', '-']));
    let exponent = bytes.iter().position(|byte| byte | 0x20 == b'e');
    let significant =
        || plain[..exponent.unwrap_or(plain.len())].trim_matches(['-', '+', '0', '.']).replace('.', "").len();
    matches!(bytes, [b'0', b'0'..=b'9', ..])
        || (is_whole && (bytes.len() > 15 || (bytes[0] == b'+' && bytes.len() > 7)))
        || (bytes.len() > 17 && significant() > 17)
        || exponent.is_some_and(|at| {
            !plain.parse().is_ok_and(f64::is_finite)
                || (at > 1 && is_digits(&plain[..at]) && is_digits(&plain[at + 1..]))
        })
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_grouped(whole: &str) -> bool {
    let Some(separator) = whole.chars().find(|&c| matches!(c, ',' | '.' | '\'' | '’') || c.is_whitespace())
    else {
        return false;
    };
    let groups: Vec<&str> = whole.split(separator).collect();
    let [first, middle @ .., last] = groups.as_slice() else { return false };
    let all_of = |size: usize| first.len() <= size && middle.iter().all(|group| group.len() == size);
    groups.iter().all(|group| is_digits(group))
        && first.starts_with(|c| c != '0')
        && last.len() == 3
        && (all_of(3) || (separator == ',' && all_of(2)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_under_each_decimal_symbol() {
        let read = |cell, decimal| plain_number(cell, decimal).and_then(|plain| plain.parse::<f64>().ok());
        for (cell, with_point, with_comma) in [
            ("-12", Some(-12.0), Some(-12.0)),
            ("2.5", Some(2.5), None),
            ("−2,5E-1", None, Some(-0.25)),
            ("1,234", Some(1234.0), Some(1.234)),
            ("0,234", None, Some(0.234)),
            ("1.234,5", None, Some(1234.5)),
            ("1\u{202F}234,5", None, Some(1234.5)),
            ("1'234.5", Some(1234.5), None),
            ("12,34,567", Some(1_234_567.0), None),
        ] {
            assert_eq!((read(cell, '.'), read(cell, ',')), (with_point, with_comma), "{cell}");
        }
        for cell in ["", "-", ".", "e5", "1e", "NaN", "inf", "12 34", "1.2.2024", "10.20.300", "19%", "1-2"] {
            assert_eq!((read(cell, '.'), read(cell, ',')), (None, None), "{cell}");
        }
    }
}
