//! Shows a magnitude in positional or scientific notation.

use super::{
    Refusal, Shown, Style,
    section::allow_only,
    shifted,
    symbols::{DIGITS_PER_GROUP, Symbols},
    tokens::Token,
};
use crate::numeral::{Numeral, Rounding};

/// `General` shows a number in this many characters, or else with an exponent and so many digits.
const GENERAL_WIDTH: i64 = 11;
const GENERAL_DIGITS: u32 = 6;

/// A section such as `#,##0.00` or `0.0E+00`. Each part has literals and places for digits.
pub struct Digits {
    whole: Whole,
    /// What follows the decimal symbol, if there is one.
    fraction: Option<Vec<Token>>,
    exponent: Option<Exponent>,
    /// The power of ten by which per cent signs and trailing commas scale the number.
    scale: i64,
}

/// The places for a whole number. The first takes all the digits that are left over.
pub struct Whole {
    pub tokens: Vec<Token>,
    pub group: Option<char>,
}

struct Exponent {
    letter: char,
    shows_plus: bool,
    digits: Whole,
}

impl Digits {
    pub fn new(tokens: &[Token], style: Style) -> Result<Self, Refusal> {
        let marker = tokens.iter().position(|token| matches!(token, Token::Exponent { .. }));
        let (mantissa, rest) = tokens.split_at(marker.unwrap_or(tokens.len()));
        let exponent = match rest {
            [Token::Exponent { letter, shows_plus }, digits @ ..]
                if count(digits) > 0 && count(mantissa) > 0 =>
            {
                allow_only(digits, is_digit_or_literal)?;
                let digits = Whole { tokens: digits.to_vec(), group: None };
                Some(Exponent { letter: *letter, shows_plus: *shows_plus, digits })
            }
            [marker, ..] => return Err(Refusal::of(marker)),
            [] => None,
        };
        allow_only(mantissa, is_digit_or_literal)?;
        let per_cent_signs = tokens.iter().filter(|token| token.is('%')).count() as i64;
        let whole = Whole { tokens: Vec::new(), group: None };
        let mut digits = Self { whole, fraction: None, exponent, scale: 2 * per_cent_signs };
        digits.take_mantissa(mantissa, &Symbols::of(mantissa, style)?)?;
        Ok(digits)
    }

    fn take_mantissa(&mut self, tokens: &[Token], symbols: &Symbols) -> Result<(), Refusal> {
        let mut follows_digit = false;
        for (index, token) in tokens.iter().enumerate() {
            let later = tokens.split_at(index + 1).1;
            let is_group = token.is(symbols.group) && follows_digit;
            let is_before_digit = later.iter().find(|next| *next != token).is_some_and(Token::is_digit);
            follows_digit = is_group || token.is_digit() || (follows_digit && token.is(symbols.point));
            match &mut self.fraction {
                None if token.is(symbols.point) => self.fraction = Some(Vec::new()),
                None if is_group && is_before_digit => self.whole.group = Some(symbols.shown_group),
                Some(_) if (is_group && is_before_digit) || (token.is(symbols.point) && count(later) > 0) => {
                    return Err(Refusal::of(token));
                }
                _ if is_group && matches!(symbols.group, ',' | '.') => self.scale -= DIGITS_PER_GROUP as i64,
                None => self.whole.tokens.push(token.clone()),
                Some(fraction) => fraction.push(token.clone()),
            }
        }
        Ok(())
    }

    pub fn show(&self, magnitude: &Numeral, style: Style) -> Shown {
        let places = self.fraction.as_deref().map_or(0, count) as i64;
        let scaled = shifted(magnitude, self.scale);
        let power = if self.exponent.is_some() { self.power_for(&scaled, places) } else { 0 };
        let rounded = shifted(&scaled, -power).round_to_places(places);
        let plain = rounded.plain(0);
        let (whole, fraction) = plain.split_once('.').unwrap_or((&plain, ""));
        let mut text = self.whole.show(whole.trim_start_matches('0'));
        if let Some(tokens) = &self.fraction {
            text.push(style.decimal);
            text += &from_the_left(tokens, fraction);
        }
        if let Some(Exponent { letter, shows_plus, digits }) = &self.exponent {
            text.push(*letter);
            text.extend(if power < 0 { Some('-') } else { shows_plus.then_some('+') });
            text += &digits.show(&power.abs().to_string());
        }
        Shown { text, is_zero: plain == "0" }
    }

    /// The exponent to show. It is a multiple of the places before the point, so that `##0.0E+0` is for engineers.
    fn power_for(&self, magnitude: &Numeral, places: i64) -> i64 {
        let power_of = |magnitude: &Numeral| match count(&self.whole.tokens) as i64 {
            _ if magnitude.digits().0.is_empty() => 0,
            0 => magnitude.whole_digits(),
            step => (magnitude.whole_digits() - 1).div_euclid(step) * step,
        };
        // Rounding may carry into one more digit.
        power_of(&magnitude.round_to_places(places - power_of(magnitude)))
    }
}

impl Whole {
    /// `digits` are none for a zero that only the place `0` shows.
    pub fn show(&self, digits: &str) -> String {
        let places = count(&self.tokens);
        let (mut text, mut digits_left, mut places_left) = (String::new(), digits.chars(), places);
        let mut put = |text: &mut String, position: usize, place: char| {
            let shown = if position < digits.len() { digits_left.next() } else { padding(place) };
            text.extend(shown);
            if let Some((shown, group)) = shown.zip(self.group)
                && position > 0
                && position.is_multiple_of(DIGITS_PER_GROUP)
            {
                text.push(if shown == ' ' { ' ' } else { group });
            }
        };
        for token in &self.tokens {
            let &Token::Digit(place) = token else {
                text.extend(token.literal());
                continue;
            };
            let end = if places_left == places { digits.len().max(places) } else { places_left };
            places_left -= 1;
            (places_left..end).rev().for_each(|position| put(&mut text, position, place));
        }
        if places == 0 { text + digits } else { text }
    }
}

/// Fills the places among `tokens` from the left.
pub fn from_the_left(tokens: &[Token], digits: &str) -> String {
    let (mut text, mut digits) = (String::new(), digits.chars());
    for token in tokens {
        match token {
            Token::Digit(place) => text.extend(digits.next().or(padding(*place))),
            other => text.extend(other.literal()),
        }
    }
    text
}

/// A section without places for digits.
pub fn words(tokens: &[Token], magnitude: &Numeral, style: Style) -> Shown {
    let number = general(magnitude, style);
    let text: String = tokens.iter().map(|token| token.literal().unwrap_or(&number)).collect();
    Shown { is_zero: text.is_empty(), text }
}

/// The format `General`.
pub fn general(magnitude: &Numeral, style: Style) -> String {
    // The point and the zero before it take up two characters.
    const MOST_PLACES: i64 = GENERAL_WIDTH - 2;
    /// With more zeros after the point, a number is not rounded to fit.
    const MOST_ZEROS: i64 = 3;
    let places = (GENERAL_WIDTH - 1 - magnitude.whole_digits()).clamp(0, MOST_PLACES);
    let rounded = magnitude.round_to_places(places);
    let is_too_small = magnitude.whole_digits() < -MOST_ZEROS && rounded != *magnitude;
    if !is_too_small && rounded.whole_digits() <= GENERAL_WIDTH {
        return rounded.plain(0).replace('.', style.decimal.encode_utf8(&mut [0; 4]));
    }
    let rounded = magnitude.rounded(Rounding::Digits(GENERAL_DIGITS));
    let power = rounded.whole_digits() - 1;
    format!("{}E{power:+03}", shifted(&rounded, -power).format(None, style.decimal))
}

/// How many places for digits there are.
pub fn count(tokens: &[Token]) -> usize {
    tokens.iter().filter(|token| token.is_digit()).count()
}

pub fn is_digit_or_literal(token: &Token) -> bool {
    token.is_digit() || token.literal().is_some()
}

/// What a place shows if there is no digit for it.
fn padding(place: char) -> Option<char> {
    match place {
        '0' => Some('0'),
        '?' => Some(' '),
        _ => None,
    }
}
