//! Cuts a format code into sections of tokens.

use std::{cmp::Ordering, fmt};

use super::{Refusal, Style};
use crate::{diagnostic::Language, numeral::Numeral};

const GENERAL: [&str; 3] = ["general", "standard", "estándar"];
/// In English, French, German and Spanish. Text has no colour, so they do nothing.
const COLOURS: &str = "black blue cyan green magenta red white yellow color noir bleu vert rouge blanc jaune couleur \
    schwarz blau zyan grün rot weiß gelb farbe negro azul cian verde rojo blanco amarillo";
/// To Excel these stand for eras and other calendars, or are mistakes.
const RESERVED_LETTERS: &str = "begn";

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    /// What is quoted or escaped, and so has no meaning.
    Quoted(String),
    /// One character that may have a meaning where it stands, such as `.`, `/` or `%`, and is otherwise shown.
    Plain(String),
    /// `0`, `#` or `?`.
    Digit(char),
    /// Such as `E+`.
    Exponent {
        letter: char,
        shows_plus: bool,
    },
    General,
    /// `@`.
    Text,
    /// A part of a date or a time, and how many times its letter is written.
    Field(Field, usize),
    /// The same in square brackets, for all the hours, minutes or seconds of a duration.
    Elapsed(Field, usize),
    /// `AM/PM` or `A/P`, with what is shown before noon and after it.
    Half(String, String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    Year,
    /// Until the section has been looked at as a whole, this may also be a minute.
    Month,
    Day,
    Hour,
    Minute,
    Second,
    /// The digits after the second's decimal symbol.
    Subsecond,
}

/// Such as `[>=100]`.
#[derive(Clone, Debug)]
pub struct Condition {
    /// How a number may compare with the bound.
    pub orderings: &'static [Ordering],
    pub bound: Numeral,
    pub spelling: String,
}

/// A section as it is written.
pub struct Draft {
    pub tokens: Vec<Token>,
    pub condition: Option<Condition>,
    /// The language of the names of months and days, or the tag that asks for one that is not known.
    pub language: Result<Language, String>,
}

impl Token {
    pub fn plain(character: char) -> Self {
        Self::Plain(character.into())
    }

    pub fn is(&self, character: char) -> bool {
        matches!(self, Self::Plain(text) if text.starts_with(character))
    }

    pub fn is_digit(&self) -> bool {
        matches!(self, Self::Digit(_))
    }

    /// What it shows if it has no other meaning.
    pub fn literal(&self) -> Option<&str> {
        if let Self::Quoted(text) | Self::Plain(text) = self { Some(text) } else { None }
    }
}

/// As an English code has it.
impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let letter = |field| match field {
            Field::Year => "y",
            Field::Month | Field::Minute => "m",
            Field::Day => "d",
            Field::Hour => "h",
            Field::Second => "s",
            Field::Subsecond => "0",
        };
        match *self {
            Self::Quoted(ref text) | Self::Plain(ref text) => f.write_str(text),
            Self::Digit(digit) => write!(f, "{digit}"),
            Self::Exponent { letter, shows_plus } => {
                write!(f, "{letter}{}", if shows_plus { '+' } else { '-' })
            }
            Self::General => f.write_str("General"),
            Self::Text => f.write_str("@"),
            Self::Field(field, count) => f.write_str(&letter(field).repeat(count)),
            Self::Elapsed(field, count) => write!(f, "[{}]", letter(field).repeat(count)),
            Self::Half(ref morning, ref afternoon) => write!(f, "{morning}/{afternoon}"),
        }
    }
}

/// The sections of `code`, of which there is at least one.
pub fn read(code: &str, style: Style) -> Result<Vec<Draft>, Refusal> {
    let empty = || Draft { tokens: Vec::new(), condition: None, language: Ok(style.language) };
    let (mut sections, mut section, mut rest) = (Vec::new(), empty(), code);
    while let Some((first, after)) = split_first(rest) {
        rest = match first {
            ';' => {
                sections.push(std::mem::replace(&mut section, empty()));
                after
            }
            '[' => {
                let (inside, after) = after.split_once(']').ok_or_else(|| Refusal::of(rest))?;
                read_bracket(inside, &mut section, style)
                    .ok_or_else(|| Refusal::of(format!("[{inside}]")))?;
                after
            }
            // It fills a cell with the next character, and a text has no width to fill.
            '*' => split_first(after).ok_or_else(|| Refusal::of(first))?.1,
            _ => {
                let (token, after) = read_token(rest, style).ok_or_else(|| Refusal::of(first))?;
                section.tokens.push(token);
                after
            }
        };
    }
    sections.push(section);
    Ok(sections)
}

/// The token at the start of `code`, and the rest.
fn read_token(code: &str, style: Style) -> Option<(Token, &str)> {
    let (first, rest) = split_first(code)?;
    if let Some(rest) = GENERAL.iter().find_map(|word| strip_word(code, word)) {
        return Some((Token::General, rest));
    } else if let Some(rest) = strip_word(code, "am/pm") {
        return Some((Token::Half("AM".into(), "PM".into()), rest));
    } else if let Some(rest) = strip_word(code, "a/p") {
        let (morning, afternoon) = code.strip_suffix(rest)?.split_once('/')?;
        return Some((Token::Half(morning.into(), afternoon.into()), rest));
    } else if let Some(field) = field_of(first, style.language) {
        let rest = code.trim_start_matches(|letter: char| letter.eq_ignore_ascii_case(&first));
        return Some((Token::Field(field, code.len() - rest.len()), rest));
    }
    match first {
        '"' => rest.split_once('"').map(|(text, rest)| (Token::Quoted(text.into()), rest)),
        '\\' => split_first(rest).map(|(escaped, rest)| (Token::Quoted(escaped.into()), rest)),
        // It leaves the width of the next character free.
        '_' => split_first(rest).map(|(_, rest)| (Token::Quoted(" ".into()), rest)),
        '0' | '#' | '?' => Some((Token::Digit(first), rest)),
        '@' => Some((Token::Text, rest)),
        'E' | 'e' if let Some((sign @ ('+' | '-'), rest)) = split_first(rest) => {
            Some((Token::Exponent { letter: first, shows_plus: sign == '+' }, rest))
        }
        _ if RESERVED_LETTERS.contains(first.to_ascii_lowercase()) => None,
        _ => Some((Token::plain(first), rest)),
    }
}

fn field_of(letter: char, language: Language) -> Option<Field> {
    match (letter.to_ascii_lowercase(), language) {
        ('y', _) | ('a', Language::French | Language::Spanish) | ('j', Language::German) => Some(Field::Year),
        ('d', _) | ('j', Language::French) | ('t', Language::German) => Some(Field::Day),
        ('m', _) => Some(Field::Month),
        ('h', _) => Some(Field::Hour),
        ('s', _) => Some(Field::Second),
        _ => None,
    }
}

/// Adds what stands between square brackets to `section`, if it has a meaning.
fn read_bracket(inside: &str, section: &mut Draft, style: Style) -> Option<()> {
    let lower = inside.to_lowercase();
    if let Some(tag) = inside.strip_prefix('$') {
        let (currency, locale) = tag.split_once('-').unwrap_or((tag, ""));
        section.tokens.push(Token::Quoted(currency.into()));
        if !locale.is_empty() {
            section.language = language_of(locale)?.ok_or_else(|| format!("[{inside}]"));
        }
    } else if inside.starts_with(['<', '>', '=']) {
        let is_first = section.condition.replace(read_condition(inside, style)?).is_none();
        return is_first.then_some(());
    } else if let Some((Token::Field(field, count), "")) = read_token(inside, style) {
        section.tokens.push(match field {
            Field::Hour | Field::Second => Token::Elapsed(field, count),
            Field::Month => Token::Elapsed(Field::Minute, count),
            _ => return None,
        });
    } else {
        let name = lower.trim_end_matches(|c: char| c.is_ascii_digit() || c == ' ');
        COLOURS.split(' ').find(|&colour| colour == name)?;
    }
    Some(())
}

/// The language of a locale such as `407` or `de-DE`, if there are names in it. There is no answer at all for one that
/// asks for another calendar, for other digits, or for a format from the settings of the reader's computer.
fn language_of(locale: &str) -> Option<Option<Language>> {
    /// In the number that Windows gives a locale, these bits are the language.
    const LANGUAGE_BITS: u32 = 0x3ff;
    const FIRST_SYSTEM_FORMAT: u32 = 0xf000;
    const KNOWN: [(u32, &str, Language); 4] = [
        (0x09, "en", Language::English),
        (0x0c, "fr", Language::French),
        (0x07, "de", Language::German),
        (0x0a, "es", Language::Spanish),
    ];
    let code = locale.split('-').next()?.to_ascii_lowercase();
    let named = KNOWN.iter().find(|known| known.1 == code);
    let known = match u32::from_str_radix(locale, 16) {
        _ if locale.contains(',') || locale.starts_with("x-sys") => return None,
        Ok(FIRST_SYSTEM_FORMAT..) => return None,
        Ok(number) => named.or_else(|| KNOWN.iter().find(|known| known.0 == number & LANGUAGE_BITS)),
        Err(_) => named,
    };
    Some(known.map(|known| known.2))
}

fn read_condition(text: &str, style: Style) -> Option<Condition> {
    use Ordering::{Equal, Greater, Less};
    let bound = text.trim_start_matches(['<', '>', '=']);
    let orderings: &[Ordering] = match text.strip_suffix(bound)? {
        "<" => &[Less],
        "<=" => &[Less, Equal],
        "=" => &[Equal],
        ">=" => &[Greater, Equal],
        ">" => &[Greater],
        "<>" => &[Less, Greater],
        _ => return None,
    };
    let bound = Numeral::parse(&bound.trim().replace(style.decimal, "."))?;
    Some(Condition { orderings, bound, spelling: format!("[{text}]") })
}

fn split_first(text: &str) -> Option<(char, &str)> {
    let mut characters = text.chars();
    Some((characters.next()?, characters.as_str()))
}

/// What follows `word` at the start of `text`, in any case.
fn strip_word<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    text.split_at_checked(word.len())
        .filter(|(start, _)| start.eq_ignore_ascii_case(word))
        .map(|(_, rest)| rest)
}
