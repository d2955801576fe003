//! What each section of a format shows, and which one a number chooses.

use std::cmp::Ordering;

use super::{
    Refusal, Style,
    digits::Digits,
    fraction::Fraction,
    moment::Moment,
    tokens::{Condition, Draft, Token},
};
use crate::numeral::Numeral;

/// A section for numbers and dates.
pub struct Section {
    condition: Option<Condition>,
    pub layout: Layout,
}

pub enum Layout {
    /// Literals, and perhaps `General`.
    Words(Vec<Token>),
    Digits(Digits),
    Fraction(Fraction),
    Moment(Moment),
}

impl Section {
    pub fn new(Draft { tokens, condition, language }: Draft, style: Style) -> Result<Self, Refusal> {
        let layout = if tokens
            .iter()
            .any(|token| matches!(token, Token::Field(..) | Token::Elapsed(..) | Token::Half(..)))
        {
            Layout::Moment(Moment::new(&tokens, language, style)?)
        } else if !tokens.iter().any(Token::is_digit) {
            check_words(&tokens)?;
            Layout::Words(tokens)
        } else if Fraction::is_in(&tokens) {
            Layout::Fraction(Fraction::new(&tokens, style)?)
        } else {
            Layout::Digits(Digits::new(&tokens, style)?)
        };
        Ok(Self { condition, layout })
    }
}

fn check_words(tokens: &[Token]) -> Result<(), Refusal> {
    let has_general = tokens.contains(&Token::General);
    allow_only(tokens, |token| match token {
        Token::General => true,
        other => other.literal().is_some() && !(has_general && other.is('%')),
    })?;
    // A doubled letter without quotes is a date in another language, as `jjjj` is.
    let doubled = tokens.windows(2).find_map(|pair| match pair {
        [Token::Plain(one), Token::Plain(other)] if one == other && one.contains(char::is_alphabetic) => {
            Some(one)
        }
        _ => None,
    });
    doubled.map_or(Ok(()), |letter| Err(Refusal::of(letter.repeat(2))))
}

/// The tokens of the section for text.
pub fn for_text(draft: Draft) -> Result<Vec<Token>, Refusal> {
    if let Some(condition) = draft.condition {
        return Err(Refusal::Part(condition.spelling));
    }
    allow_only(&draft.tokens, |token| {
        matches!(token, Token::Text | Token::General) || token.literal().is_some()
    })?;
    Ok(draft.tokens)
}

/// Refuses the first token that is not allowed.
pub fn allow_only(tokens: &[Token], is_allowed: impl Fn(&Token) -> bool) -> Result<(), Refusal> {
    tokens.iter().find(|token| !is_allowed(token)).map_or(Ok(()), |token| Err(Refusal::of(token)))
}

/// The layout for `number`, unless it is `General`, and whether a minus sign must go before what that shows.
pub fn choose<'a>(sections: &'a [Section], number: &Numeral) -> Result<(Option<&'a Layout>, bool), Refusal> {
    if sections.iter().any(|section| section.condition.is_some()) {
        return choose_by_conditions(sections, number);
    }
    Ok(match (sections, sign(number)) {
        ([_, section, ..], Ordering::Less) | ([_, _, section], Ordering::Equal) => {
            (Some(&section.layout), false)
        }
        _ => (sections.first().map(|section| &section.layout), number.is_negative()),
    })
}

fn choose_by_conditions<'a>(
    sections: &'a [Section],
    number: &Numeral,
) -> Result<(Option<&'a Layout>, bool), Refusal> {
    let is_negative = number.is_negative();
    let mut failed: Option<&Condition> = None;
    for (index, Section { condition, layout }) in sections.iter().enumerate() {
        let is_last = index + 1 == sections.len();
        match (condition, failed) {
            // A section that only negative numbers can choose shows their sign itself.
            (Some(condition), _) if condition.holds_for(number) => {
                return Ok((Some(layout), is_negative && !condition.is_for_negatives()));
            }
            (Some(condition), _) => failed = Some(condition),
            // Without a condition, the first section is for numbers above zero, and the middle one for those below.
            (None, None) if sign(number).is_gt() => return Ok((Some(layout), false)),
            (None, None) => {}
            (None, Some(_)) if !is_last && !is_negative => {}
            // Spreadsheets do not agree on the sign in a second section that may or may not be meant for negatives.
            (None, Some(first)) if is_negative && index == 1 && !(is_last && first.leaves_both_signs()) => {
                return Err(Refusal::of(&first.spelling));
            }
            (None, Some(_)) => return Ok((Some(layout), is_negative)),
        }
    }
    match failed {
        Some(last) if sections.len() > 1 => Err(Refusal::of(&last.spelling)),
        _ => Ok((None, is_negative)),
    }
}

impl Condition {
    fn holds_for(&self, number: &Numeral) -> bool {
        self.orderings.contains(&compare(number, &self.bound))
    }

    fn is_for_negatives(&self) -> bool {
        !self.orderings.contains(&Ordering::Greater)
            && sign(&self.bound).is_le()
            && !self.holds_for(&Numeral::shortest(0.0))
    }

    /// Whether it picks out one number or the large ones, so that numbers of both signs are plainly left.
    fn leaves_both_signs(&self) -> bool {
        self.orderings == [Ordering::Equal]
            || (!self.orderings.contains(&Ordering::Less) && sign(&self.bound).is_gt())
    }
}

fn sign(number: &Numeral) -> Ordering {
    match number.digits() {
        ("", _) => Ordering::Equal,
        _ if number.is_negative() => Ordering::Less,
        _ => Ordering::Greater,
    }
}

fn compare(left: &Numeral, right: &Numeral) -> Ordering {
    let [left_size, right_size] =
        [left, right].map(Numeral::digits).map(|(digits, exponent)| (digits.len() as i64 + exponent, digits));
    let by_size = left_size.cmp(&right_size);
    sign(left).cmp(&sign(right)).then(if left.is_negative() { by_size.reverse() } else { by_size })
}
