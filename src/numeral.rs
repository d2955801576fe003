//! Numbers as decimal digits: reading them, rounding them as they print, and writing them.

use std::{fmt, ops::RangeInclusive};

/// Exponents saturate here, far outside the range of any number type.
const EXPONENT_BOUND: i64 = 1_000_000_000;
/// Where the point may be in a number that is written without an exponent.
const PLAIN_POINTS: RangeInclusive<i64> = -5..=21;
/// A double that ends in so many zero bits is most likely exact, and not the nearest to some decimal.
const SPARE_BITS: u32 = 16;

/// An exact decimal number, `±0.digits × 10^point`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Numeral {
    negative: bool,
    /// No leading or trailing zero; empty for zero.
    digits: String,
    point: i64,
}

/// How many digits a formatted number shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    /// This many after the decimal symbol.
    Places(u32),
    /// This many significant ones.
    Digits(u32),
}

impl Numeral {
    /// Reads `[sign] digits [. digits] [e [sign] digits]`.
    pub fn parse(text: &str) -> Option<Self> {
        let (negative, text) = split_sign(text);
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let (exponent_is_negative, exponent) = split_sign(exponent);
        let all_digits =
            [whole, fraction, exponent].iter().all(|part| part.bytes().all(|b| b.is_ascii_digit()));
        if !all_digits || exponent.is_empty() || whole.len() + fraction.len() == 0 {
            return None;
        }
        let exponent = exponent.parse().unwrap_or(i64::MAX).min(2 * EXPONENT_BOUND);
        let point = whole.len() as i64 + if exponent_is_negative { -exponent } else { exponent };
        Some(Self::trimmed(negative, [whole, fraction].concat(), point))
    }

    /// The shortest decimal that reads back as the finite `value`.
    pub fn shortest(value: f64) -> Self {
        Self::parse(zmij::Buffer::new().format(value)).unwrap_or_else(Self::zero)
    }

    /// The digits of the finite `value` that a reader is to see with this `rounding`.
    ///
    /// They are the shortest, unless zeros would be added to those and the double is better known: `2^64` ends in 616 and
    /// not in 000. The further digits of the doubles nearest to `0.1` and `1e23` are noise, and stay hidden.
    pub fn to_show(value: f64, rounding: Option<Rounding>) -> Self {
        let shortest = Self::shortest(value);
        let (known, spare_bits) = (shortest.digits.len() as i64, value.to_bits().trailing_zeros());
        let shown = match rounding {
            Some(Rounding::Places(places)) => shortest.point + i64::from(places),
            Some(Rounding::Digits(digits)) => digits.into(),
            None if PLAIN_POINTS.contains(&shortest.point) => shortest.point,
            None => known,
        };
        let is_long_whole = value.fract() == 0.0 && known > i64::from(f64::DIGITS);
        if shown <= known || !(is_long_whole || spare_bits >= SPARE_BITS) {
            return shortest;
        }
        // Each bit after the point makes one more decimal place.
        let places = f64::MANTISSA_DIGITS as i32
            - libm::frexp(value).1
            - spare_bits.min(f64::MANTISSA_DIGITS - 1) as i32;
        Self::parse(&format!("{value:.*}", places.max(0) as usize)).unwrap_or(shortest)
    }

    /// `±digits × 10^exponent`.
    pub fn from_digits(negative: bool, digits: String, exponent: i64) -> Self {
        let point = exponent + digits.len() as i64;
        Self::trimmed(negative, digits, point)
    }

    /// The magnitude as `digits × 10^exponent`. Zero has no digits.
    pub fn digits(&self) -> (&str, i64) {
        (&self.digits, self.point - self.digits.len() as i64)
    }

    /// How many digits stand before the point. It is negative for zeros after the point.
    pub fn whole_digits(&self) -> i64 {
        self.point
    }

    pub fn is_negative(&self) -> bool {
        self.negative
    }

    fn zero() -> Self {
        Self { negative: false, digits: String::new(), point: 0 }
    }

    fn trimmed(negative: bool, mut digits: String, point: i64) -> Self {
        digits.truncate(digits.trim_end_matches('0').len());
        let leading = digits.len() - digits.trim_start_matches('0').len();
        digits.drain(..leading);
        if digits.is_empty() {
            Self::zero()
        } else {
            Self { negative, digits, point: (point - leading as i64).clamp(-EXPONENT_BOUND, EXPONENT_BOUND) }
        }
    }

    pub fn negated(self) -> Self {
        Self { negative: !self.negative && !self.digits.is_empty(), ..self }
    }

    /// The nearest double.
    pub fn to_f64(&self) -> f64 {
        self.to_string().parse().unwrap_or(f64::NAN)
    }

    /// The number as `significand × 10^exponent`, if the significand fits.
    pub fn scaled(&self) -> Option<(i128, i64)> {
        let magnitude: i128 = if self.digits.is_empty() { 0 } else { self.digits.parse().ok()? };
        Some((if self.negative { -magnitude } else { magnitude }, self.point - self.digits.len() as i64))
    }

    /// Rounds to `places` after the point (before it, if negative), halves away from zero.
    pub fn round_to_places(&self, places: i64) -> Self {
        let Ok(kept) = usize::try_from(self.point.saturating_add(places)) else { return Self::zero() };
        let Some(&next) = self.digits.as_bytes().get(kept) else { return self.clone() };
        let head = &self.digits[..kept];
        if next < b'5' {
            return Self::trimmed(self.negative, head.to_owned(), self.point);
        }
        let mut digits = head.trim_end_matches('9').to_owned();
        let carried = digits.is_empty();
        let last = digits.pop().unwrap_or('0');
        digits.push(char::from(last as u8 + 1));
        Self { negative: self.negative, digits, point: self.point + i64::from(carried) }
    }

    pub fn rounded(&self, rounding: Rounding) -> Self {
        match rounding {
            Rounding::Places(places) => self.round_to_places(places.into()),
            Rounding::Digits(digits) => self.round_to_places(i64::from(digits) - self.point),
        }
    }

    /// The number for a reader. Zeros that `rounding` asks for are shown.
    pub fn format(&self, rounding: Option<Rounding>, decimal_symbol: char) -> String {
        let text = match rounding {
            None => self.to_string(),
            Some(rounding @ Rounding::Places(places)) => self.rounded(rounding).plain(places.into()),
            Some(rounding @ Rounding::Digits(digits)) => self.rounded(rounding).with_digits(digits.into()),
        };
        text.replace('.', decimal_symbol.encode_utf8(&mut [0; 4]))
    }

    /// Positional notation, with at least `places` after the point.
    pub fn plain(&self, places: i64) -> String {
        let (whole, fraction) = self.digits.split_at(self.point.clamp(0, self.digits.len() as i64) as usize);
        let zeros = |count: i64| std::iter::repeat_n('0', count.max(0) as usize);
        let mut text = String::with_capacity(self.digits.len() + 8);
        text.push_str(if self.negative { "-" } else { "" });
        text.push_str(if whole.is_empty() { "0" } else { whole });
        text.extend(zeros(self.point - self.digits.len() as i64));
        if !fraction.is_empty() || places > 0 {
            text.push('.');
            text.extend(zeros(-self.point));
            text.push_str(fraction);
            text.extend(zeros(places - (self.digits.len() as i64 - self.point).max(0)));
        }
        text
    }

    /// At least `digits` significant digits, with an exponent where zeros would swamp them.
    fn with_digits(&self, digits: i64) -> String {
        match self.point {
            _ if self.digits.is_empty() => self.plain(digits - 1),
            point if PLAIN_POINTS.contains(&point) => self.plain(digits - self.point),
            _ => format!("{}e{}", Self { point: 1, ..self.clone() }.plain(digits - 1), self.point - 1),
        }
    }
}

impl fmt::Display for Numeral {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.with_digits(0))
    }
}

/// The value as an integer, if it would otherwise print with `.0`. That covers `-0` too.
#[inline]
pub fn as_integer(value: f64) -> Option<i64> {
    let whole = value as i64;
    (whole as f64 == value && whole.unsigned_abs() < 10_u64.pow(16)).then_some(whole)
}

/// Appends the finite `value` in the shortest form that reads back the same.
#[inline]
pub fn write_shortest(out: &mut Vec<u8>, value: f64) {
    match as_integer(value) {
        Some(whole) => out.extend_from_slice(itoa::Buffer::new().format(whole).as_bytes()),
        None => out.extend_from_slice(zmij::Buffer::new().format_finite(value).as_bytes()),
    }
}

/// The same for a `value` below a million that has at most two places, as most money does. It says whether it was one.
#[inline]
pub fn write_cents(out: &mut Vec<u8>, value: f64) -> bool {
    // No other decimal of so few digits has the same nearest double, so none is shorter.
    let cents = (value.abs() * 100.0 + 0.5) as i64 as u64;
    if !(1..100_000_000).contains(&cents) || cents as f64 / 100.0 != value.abs() {
        return false;
    }
    // Both halves are split at once, and then all four quarters. The first digit ends up in the lowest byte.
    let fours = (cents / 10_000) | (cents % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007F_0000_007F;
    let pairs = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000F_000F_000F_000F;
    let digits = tens | (pairs - 10 * tens) << 8;
    let (zeros_before, places) =
        ((digits | 1 << 40).trailing_zeros() / 8, 2 - ((digits | 1 << 40).leading_zeros() / 8));
    let text = u128::from(digits + u64::from_le_bytes([b'0'; 8]));
    let text = (text & 0xFFFF_FFFF_FFFF) | u128::from(b'.') << 48 | (text >> 48) << 56;
    out.extend((value < 0.0).then_some(b'-'));
    let end = out.len() + (6 - zeros_before + places + u32::from(places > 0)) as usize;
    out.extend_from_slice(&(text >> (8 * zeros_before)).to_le_bytes());
    out.truncate(end);
    true
}

fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix('-') {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

#[cfg(test)]
mod tests {
    use super::{Rounding::*, *};

    #[test]
    fn formats() {
        for (text, rounding, expected) in [
            ("018.30E-2", None, "0.183"),
            ("-0.0", None, "0"),
            ("1e21", None, "1e21"),
            ("1200", None, "1200"),
            ("0.00000012", None, "1.2e-7"),
            ("2.675", Some(Places(2)), "2.68"),
            ("2.5", Some(Places(2)), "2.50"),
            ("-0.004", Some(Places(2)), "0.00"),
            ("0.005", Some(Places(2)), "0.01"),
            ("-99.5", Some(Places(0)), "-100"),
            ("9.996", Some(Digits(3)), "10.0"),
            ("1234567", Some(Digits(3)), "1230000"),
            ("0", Some(Digits(3)), "0.00"),
            ("1.2e-30", Some(Digits(3)), "1.20e-30"),
        ] {
            assert_eq!(Numeral::parse(text).unwrap().format(rounding, '.'), expected, "{text}");
        }
    }

    #[test]
    fn cents_are_written_as_any_double_is() {
        for cents in
            (-20_000..20_000_i32).chain((0..100_100_000).step_by(997)).chain([99_999_999, 100_000_000])
        {
            let (value, mut quick, mut general) = (f64::from(cents) / 100.0, Vec::new(), Vec::new());
            assert!(!write_cents(&mut quick, value.next_up()));
            write_shortest(&mut general, value);
            let expected = (1..100_000_000).contains(&cents.abs()).then_some(general);
            assert_eq!(write_cents(&mut quick, value).then_some(quick), expected);
        }
    }

    #[test]
    fn refuses_what_is_not_a_number() {
        for text in ["", ".", "-", "1e", "e1", "1.2.3", "inf", "NaN", "1 ", "--1", "1e1.5"] {
            assert_eq!(Numeral::parse(text), None, "{text}");
        }
    }
}
