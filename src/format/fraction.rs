//! Shows a magnitude as the nearest fraction, such as `1 3/4`.

use super::{
    Refusal, Shown, Style,
    digits::{Whole, count, from_the_left, is_digit_or_literal},
    section::allow_only,
    shifted,
    tokens::Token,
};
use crate::numeral::Numeral;

/// A denominator has at most this many digits, and a magnitude counts to so many places. All products then fit 128 bits.
const DENOMINATOR_DIGITS: usize = 7;
const PLACES: u32 = 20;
const ONE: u128 = 10_u128.pow(PLACES);

/// A section such as `# ??/??` or `?/16`.
pub struct Fraction {
    /// What comes before the numerator. If it has no place for a digit, the fraction may be above 1.
    whole: Whole,
    numerator: Whole,
    denominator: Vec<Token>,
    fixed_denominator: Option<u128>,
    ending: String,
}

impl Fraction {
    /// Whether a slash stands between two numbers.
    pub fn is_in(tokens: &[Token]) -> bool {
        let mut sides = tokens.splitn(2, |token| token.is('/'));
        sides.next().is_some_and(|before| count(before) > 0)
            && sides.any(|after| after.iter().any(is_numeric))
    }

    pub fn new(tokens: &[Token], style: Style) -> Result<Self, Refusal> {
        let group = if style.decimal == '.' { ',' } else { '.' };
        allow_only(tokens, |token| is_digit_or_literal(token) && !token.is(style.decimal) && !token.is('%'))?;
        let mut sides = tokens.splitn(2, |token| token.is('/'));
        let (before, after) = sides.next().zip(sides.next()).ok_or_else(|| Refusal::of('/'))?;
        let (whole, numerator) =
            before.split_at(before.iter().rposition(|token| !token.is_digit()).map_or(0, |last| last + 1));
        let (denominator, ending) =
            after.split_at(after.iter().take_while(|token| is_numeric(token)).count());
        let spelling: String = denominator.iter().map(Token::to_string).collect();
        let fixed_denominator = spelling.parse().ok().filter(|_| !spelling.starts_with('0'));
        let is_clear = fixed_denominator.is_some() || count(denominator) == denominator.len();
        let has_both = !numerator.is_empty() && (1..=DENOMINATOR_DIGITS).contains(&denominator.len());
        if !is_clear || !has_both || count(ending) > 0 {
            return Err(Refusal::of('/'));
        }
        Ok(Self {
            whole: Whole {
                tokens: whole.iter().filter(|token| !token.is(group)).cloned().collect(),
                group: whole.iter().any(|token| token.is(group)).then_some(group),
            },
            numerator: Whole { tokens: numerator.to_vec(), group: None },
            denominator: denominator.to_vec(),
            fixed_denominator,
            ending: ending.iter().filter_map(Token::literal).collect(),
        })
    }

    pub fn show(&self, magnitude: &Numeral) -> Result<Shown, Refusal> {
        let units = shifted(magnitude, PLACES.into()).round_to_places(0).plain(0);
        let units: u128 = units.parse().map_err(|_| Refusal::OutOfRange)?;
        let (numerator, denominator) = match self.fixed_denominator {
            Some(denominator) => ((units % ONE * denominator + ONE / 2) / ONE, denominator),
            None => nearest_fraction(units % ONE, 10_u128.pow(self.denominator.len() as u32) - 1),
        };
        let total = units / ONE * denominator + numerator;
        let (whole, numerator) = (total / denominator, total % denominator);
        let text = match (whole, numerator) {
            _ if count(&self.whole.tokens) == 0 => self.whole.show("") + &self.ratio(total, denominator),
            // Spaces stand for the fraction, so that the numbers of a column line up.
            (_, 0) => self.whole.show(&whole.to_string()) + &" ".repeat(self.ratio(0, denominator).len()),
            (0, _) => self.whole.show("") + &self.ratio(numerator, denominator),
            _ => self.whole.show(&whole.to_string()) + &self.ratio(numerator, denominator),
        };
        Ok(Shown { text: text + &self.ending, is_zero: total == 0 })
    }

    fn ratio(&self, numerator: u128, denominator: u128) -> String {
        let digits = denominator.to_string();
        let denominator = match self.fixed_denominator {
            Some(_) => digits,
            // Zeros after it would change its value.
            None if self.denominator.contains(&Token::Digit('0')) => {
                format!("{digits:0>0$}", self.denominator.len())
            }
            None => from_the_left(&self.denominator, &digits),
        };
        format!("{}/{denominator}", self.numerator.show(&numerator.to_string()))
    }
}

fn is_numeric(token: &Token) -> bool {
    token.is_digit() || ('1'..='9').any(|digit| token.is(digit))
}

/// The fraction nearest to `units / ONE` whose denominator is at most `largest`, by its continued fraction.
fn nearest_fraction(units: u128, largest: u128) -> (u128, u128) {
    let (mut earlier, mut latest) = ((1, 0), (0, 1));
    let (mut dividend, mut divisor) = (ONE, units);
    while let Some(term) = dividend.checked_div(divisor) {
        let fitting_term = term.min((largest - earlier.1) / latest.1);
        let next = (earlier.0 + fitting_term * latest.0, earlier.1 + fitting_term * latest.1);
        if fitting_term < term {
            let error =
                |(numerator, denominator): (u128, u128)| (numerator * ONE).abs_diff(units * denominator);
            return if error(next) * latest.1 < error(latest) * next.1 { next } else { latest };
        }
        (earlier, latest) = (latest, next);
        (dividend, divisor) = (divisor, dividend % divisor);
    }
    latest
}
