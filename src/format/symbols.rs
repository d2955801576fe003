//! Which symbols of a section are its decimal point, and which group its thousands.
//!
//! Where the decimal symbol is a comma, a code is read as that locale's spreadsheets write it: `#.##0,00`. One that makes
//! sense only as English is read as English, and one that makes sense both ways is refused.

use super::{Refusal, Style, tokens::Token};
use crate::diagnostic::Language;

pub const DIGITS_PER_GROUP: usize = 3;
const SPACES: [char; 3] = [' ', '\u{a0}', '\u{202f}'];
const APOSTROPHES: [char; 2] = ['\'', '’'];

/// The symbols of one section.
pub struct Symbols {
    pub point: char,
    /// It groups thousands where it stands between digits, and divides by 1,000 where it follows them.
    pub group: char,
    /// What is shown between groups.
    pub shown_group: char,
}

impl Symbols {
    pub fn of(tokens: &[Token], style: Style) -> Result<Self, Refusal> {
        let before_a_group =
            |symbols: &[char]| symbols.iter().copied().find(|&symbol| groups(tokens, symbol));
        if style.decimal == '.' {
            let group =
                before_a_group(&APOSTROPHES).filter(|_| style.language != Language::English).unwrap_or(',');
            return Ok(Self { point: '.', group, shown_group: group });
        }
        let groups_by_point = matches!(style.language, Language::German | Language::Spanish);
        if is_english(tokens, style.language)? {
            return Ok(Self {
                point: '.',
                group: ',',
                shown_group: if groups_by_point { '.' } else { '\u{a0}' },
            });
        }
        let group = before_a_group(&SPACES).filter(|_| !groups_by_point).unwrap_or('.');
        Ok(Self { point: ',', group, shown_group: group })
    }
}

/// The symbols that may group the thousands of an amount that is read.
pub fn group_symbols(style: Style) -> impl Iterator<Item = char> {
    let usual: &[char] = match (style.decimal, style.language) {
        ('.', _) => &[',', '\u{a0}', '\u{202f}'],
        (_, Language::French) => &SPACES,
        _ => &['.', ' ', '\u{a0}', '\u{202f}'],
    };
    usual.iter().copied().chain(APOSTROPHES)
}

/// The places for digits that follow the token at `index` at once.
fn digits_after(tokens: &[Token], index: usize) -> impl Iterator<Item = &Token> {
    tokens.iter().skip(index + 1).take_while(|token| token.is_digit())
}

/// Whether `symbol` stands between a digit and a whole group of them.
fn groups(tokens: &[Token], symbol: char) -> bool {
    tokens.windows(2).enumerate().any(|(index, pair)| {
        matches!(pair, [Token::Digit(_), next] if next.is(symbol))
            && digits_after(tokens, index + 1).count() == DIGITS_PER_GROUP
    })
}

/// Whether a section has the English symbols, though the locale's decimal symbol is a comma.
fn is_english(tokens: &[Token], language: Language) -> Result<bool, Refusal> {
    let first = |symbol| tokens.iter().position(|token| token.is(symbol));
    // No fraction has an optional digit before a required one, so `##0` is a group.
    let is_sure_group = |index| {
        let mut from_optional = digits_after(tokens, index).skip_while(|&token| *token != Token::Digit('#'));
        from_optional.any(|token| *token == Token::Digit('0'))
    };
    let point = first('.').filter(|&point| digits_after(tokens, point).next().is_some());
    match (point, first(',')) {
        (None, comma) => Ok(comma.is_some_and(is_sure_group)),
        (Some(point), Some(comma)) => Ok(comma < point || !groups(tokens, '.')),
        (Some(point), None) if is_sure_group(point) => Ok(false),
        (Some(_), None) if language == Language::French || !groups(tokens, '.') => Ok(true),
        (Some(_), None) if tokens.contains(&Token::Digit('0')) => Err(Refusal::of('.')),
        (Some(_), None) => Ok(false),
    }
}
