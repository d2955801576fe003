//! Reads the text of a cell as a number.

use std::borrow::Cow;

use smol_str::SmolStr;

use super::glance::LETTERS_IN_AMOUNT;

/// No cell with more bytes is an amount.
const LONGEST_AMOUNT: usize = 64;
const CURRENCY_SIGNS: &str = "$€£¥￥＄₹₽₩₺₪₫₴₦₱฿円元";
/// The codes and short forms that stand beside amounts. Any other word is a unit, or part of a text.
const CURRENCY_WORDS: &str = "USD EUR GBP JPY CHF CAD AUD NZD CNY RMB INR BRL MXN SEK NOK DKK PLN CZK HUF RON TRY ZAR KRW SGD \
    HKD RUB UAH ILS AED US$ CA$ C$ AU$ A$ NZ$ HK$ S$ R$ MX$ kr kr. Kč zł Ft Fr. Rs Rs.";

/// A number with what people write around one: a currency, a per cent sign, or brackets for a minus.
#[derive(Debug, PartialEq)]
pub struct Amount {
    /// The number by itself, with its sign.
    pub bare: String,
    pub unit: Unit,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Unit {
    None,
    Percent,
    Currency(SmolStr),
}

impl Amount {
    /// The parts of `cell`, if it has at most one sign and one unit around its digits. Those may be full-width.
    pub fn of(cell: &str) -> Option<Self> {
        let letters = || cell.bytes().filter(u8::is_ascii_alphabetic).count();
        if cell.len() > LONGEST_AMOUNT || letters() > LETTERS_IN_AMOUNT || !cell.contains(char::is_numeric) {
            return None;
        }
        let narrow: String = cell.chars().map(narrowed).collect();
        let first_digit = narrow.find(|c: char| c.is_ascii_digit())?;
        let end = narrow.rfind(|c: char| c.is_ascii_digit())? + 1;
        let (before, after) = (&narrow[..first_digit], &narrow[end..]);
        // `$.50` lacks a zero, and `12,- €` has no cents.
        let lacks_zero = before.strip_suffix(['.', ',']).filter(|rest| !rest.ends_with(char::is_alphabetic));
        let before = lacks_zero.unwrap_or(before);
        let after =
            [",-", ".-", ",–", ".–"].iter().find_map(|dash| after.strip_prefix(dash)).unwrap_or(after);
        let is_sign = |c: char| "+-−–()".contains(c);
        let signs = |side: &str| side.chars().filter(|&c| is_sign(c)).collect::<String>();
        let sign = match (signs(before).as_str(), signs(after).as_str()) {
            ("" | "+", "") => "",
            ("-" | "−" | "–", "") | ("", "-" | "−") | ("(", ")") => "-",
            _ => return None,
        };
        let is_around_unit = |c: char| is_sign(c) || c.is_whitespace();
        let unit = match (before.trim_matches(is_around_unit), after.trim_matches(is_around_unit)) {
            ("", "") => Unit::None,
            ("", "%") => Unit::Percent,
            // `EUR-12` and `3-kr` are rather codes.
            (word, "") | ("", word)
                if word.contains(char::is_alphabetic)
                    && narrow.contains('-')
                    && !narrow.contains([' ', '$'])
                    && !narrow.starts_with('-') =>
            {
                return None;
            }
            (word, "") | ("", word) if is_currency(word) => Unit::Currency(word.into()),
            _ => return None,
        };
        Some(Self { bare: format!("{sign}{}", &narrow[before.len()..end]), unit })
    }

    /// It as [`plain_number`] gives it. A per cent sign moves the point, so that nothing is rounded twice.
    pub fn plain(&self, decimal: char) -> Option<String> {
        let plain = plain_number(&self.bare, decimal)?;
        match self.unit {
            Unit::Percent if plain.contains(['e', 'E']) => None,
            Unit::Percent => Some(format!("{plain}e-2")),
            Unit::None | Unit::Currency(_) => Some(plain.into_owned()),
        }
    }
}

fn is_currency(word: &str) -> bool {
    (word.chars().count() == 1 && CURRENCY_SIGNS.contains(word))
        || CURRENCY_WORDS.split(' ').any(|known| known == word)
}

/// The ASCII character that a full-width one stands for.
fn narrowed(c: char) -> char {
    const DISTANCE: u32 = '！' as u32 - '!' as u32;
    if ('！'..='～').contains(&c) { char::from_u32(c as u32 - DISTANCE).unwrap_or(c) } else { c }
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
    let is_whole = is_digits(plain.trim_start_matches(['+', '-']).trim_end_matches('.'));
    let exponent = bytes.iter().position(|byte| byte | 0x20 == b'e');
    let significant = || {
        let digits = plain[..exponent.unwrap_or(plain.len())].trim_matches(['-', '+', '0', '.']);
        digits.bytes().filter(|&byte| byte != b'.').count()
    };
    matches!(bytes, [b'0', b'0'..=b'9', ..])
        || (is_whole
            && (plain.trim_end_matches('.').len() > 15 || (plain.starts_with('+') && bytes.len() > 7)))
        || (bytes.len() > 17 && significant() > 17)
        || exponent.is_some_and(|at| {
            !plain.parse().is_ok_and(|x: f64| x.is_finite() && (x != 0.0 || significant() == 0))
                || (at > 1 && is_digits(&plain[..at]) && is_digits(&plain[at + 1..]))
        })
}

pub(super) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_grouped(whole: &str) -> bool {
    let Some(separator) = whole.chars().find(|&c| matches!(c, ',' | '.' | '\'' | '’') || c.is_whitespace())
    else {
        return false;
    };
    let mut middle = whole.split(separator);
    let (Some(first), Some(last)) = (middle.next(), middle.next_back()) else { return false };
    let all_of = |size: usize| first.len() <= size && middle.clone().all(|group| group.len() == size);
    last.len() == 3
        && first.starts_with(|c| c != '0')
        && whole.split(separator).all(is_digits)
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

    #[test]
    fn amounts() {
        let read = |cell, decimal| Amount::of(cell)?.plain(decimal)?.parse::<f64>().ok();
        for (cell, decimal, number) in [
            ("$12.50", '.', 12.5),
            ("$.50", '.', 0.5),
            ("-$1,200.00", '.', -1200.0),
            ("$-3", '.', -3.0),
            ("($3.00)", '.', -3.0),
            ("$ (3.00)", '.', -3.0),
            ("3.00-", '.', -3.0),
            ("1.234,50\u{A0}€", ',', 1234.5),
            ("12,- €", ',', 12.0),
            ("Rs. 1,20,000", '.', 120_000.0),
            ("-12 CHF", '.', -12.0),
            ("1.1%", '.', 0.011),
            ("-4 %", ',', -0.04),
            ("１２．５", '.', 12.5),
            ("￥１，２００", '.', 1200.0),
        ] {
            assert_eq!(read(cell, decimal), Some(number), "{cell}");
        }
        for cell in [
            "$", "$5€", "(3", "-(3)", "--3", "5 kg", "$5%", "$5k", "$1-$2", "EUR-12", "%5", "1.", "3²",
            "No. 5", "5+",
        ] {
            assert_eq!(read(cell, '.'), None, "{cell}");
        }
    }
}
