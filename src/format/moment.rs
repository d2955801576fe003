//! Shows a date, a time of day or a duration.

use super::{
    Refusal, Shown, Style,
    section::allow_only,
    tokens::{Field, Token},
};
use crate::{
    calendar::{
        self, Date, Day, MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_MINUTE, MICROS_PER_SECOND, Names,
    },
    diagnostic::Language,
    numeral::Numeral,
};

/// Times are kept to the microsecond.
const MOST_SUBSECOND_DIGITS: usize = 6;

/// A section such as `dd mmm yyyy`, `h:mm AM/PM` or `[h]:mm:ss.00`.
pub struct Moment {
    tokens: Vec<Token>,
    names: &'static Names,
}

impl Moment {
    pub fn new(tokens: &[Token], language: Result<Language, String>, style: Style) -> Result<Self, Refusal> {
        let tokens = with_minutes(with_subseconds(tokens, style));
        allow_only(&tokens, |token| match token {
            Token::Field(Field::Subsecond, digits) => *digits <= MOST_SUBSECOND_DIGITS,
            Token::Field(..) | Token::Elapsed(..) | Token::Half(..) | Token::Digit('0') => true,
            other => other.literal().is_some() && !other.is('%'),
        })?;
        refuse_stray_tokens(&tokens)?;
        let has_names =
            tokens.iter().any(|token| matches!(token, Token::Field(Field::Month | Field::Day, 3..)));
        let language = if has_names { language.map_err(Refusal::Part)? } else { style.language };
        Ok(Self { tokens, names: Names::of(language) })
    }

    /// Shows a time, a duration or a serial number.
    pub fn show_days(&self, days: &Numeral, is_negative: bool, style: Style) -> Result<Shown, Refusal> {
        let shows_day = self.shows(&[Field::Year, Field::Month, Field::Day]);
        if shows_day && !style.has_serials {
            return Err(Refusal::NotADate);
        }
        let micros = calendar::round_micros(calendar::micros_of_days(days.to_f64()), self.resolution());
        // Excel shows no negative time, and workbooks rely on its failing.
        let may_be_negative = self.is_duration() && !style.has_serials;
        if micros > Date::LAST.serial_micros() || (is_negative && !may_be_negative) {
            return Err(Refusal::OutOfRange);
        }
        let serial = if shows_day { micros / MICROS_PER_DAY } else { 0 };
        let day = Day::of_serial(serial).map_err(|_| Refusal::OutOfRange)?;
        Ok(Shown { text: self.show(day, micros), is_zero: micros == 0 })
    }

    /// A date is exact, so it is cut off as a clock would, unless it stands for a serial number.
    pub fn show_date(&self, date: Date, style: Style) -> Result<String, Refusal> {
        if self.is_duration() && !style.has_serials {
            return Err(Refusal::NotANumber);
        }
        let is_rounded = style.has_serials && self.shows(&[Field::Hour, Field::Minute, Field::Second]);
        let micros = calendar::round_micros(date.micros(), if is_rounded { self.resolution() } else { 1 });
        let date = Date::from_micros(micros).map_err(|_| Refusal::OutOfRange)?;
        match if self.is_duration() { date.serial_micros() } else { micros } {
            ..0 => Err(Refusal::OutOfRange),
            micros => Ok(self.show(Day::of(date), micros)),
        }
    }

    fn show(&self, day: Day, micros: i64) -> String {
        let hour = micros / MICROS_PER_HOUR % 24;
        let has_halves = self.tokens.iter().any(|token| matches!(token, Token::Half(..)));
        let padded = |number: i64, width: usize| format!("{number:0width$}");
        let show = |token: &Token| match *token {
            Token::Field(field, count) => match (field, count) {
                (Field::Year, ..=2) => padded(day.year % 100, 2),
                (Field::Year, _) => padded(day.year, 4),
                (Field::Month, ..=2) => padded(day.month, count),
                (Field::Month, 5) => self.names.month(day.month, false).chars().take(1).collect(),
                (Field::Month, _) => self.names.month(day.month, count == 3).to_owned(),
                (Field::Day, ..=2) => padded(day.day, count),
                (Field::Day, _) => self.names.weekday(day.weekday(), count == 3).to_owned(),
                (Field::Hour, _) => {
                    padded(if has_halves { (hour + 11) % 12 + 1 } else { hour }, count.min(2))
                }
                (Field::Minute | Field::Second, _) => padded(micros / unit(field) % 60, count.min(2)),
                (Field::Subsecond, _) => padded(micros % MICROS_PER_SECOND / last_digit(count), count),
            },
            Token::Elapsed(field, count) => padded(micros / unit(field), count),
            Token::Half(ref morning, ref afternoon) => if hour < 12 { morning } else { afternoon }.clone(),
            _ => token.to_string(),
        };
        self.tokens.iter().map(show).collect()
    }

    fn shows(&self, fields: &[Field]) -> bool {
        self.tokens.iter().filter_map(field_of).any(|field| fields.contains(&field))
    }

    fn is_duration(&self) -> bool {
        self.tokens.iter().any(|token| matches!(token, Token::Elapsed(..)))
    }

    /// The microseconds to which a time is rounded. Whatever is larger than a second is cut off.
    fn resolution(&self) -> i64 {
        let digits = self.tokens.iter().map(|token| match token {
            Token::Field(Field::Subsecond, digits) => *digits,
            _ => 0,
        });
        last_digit(digits.max().unwrap_or(0))
    }
}

/// The microseconds that the last of so many digits of a second stands for.
fn last_digit(digits: usize) -> i64 {
    MICROS_PER_SECOND / 10_i64.pow(digits as u32)
}

/// The microseconds in an hour, a minute or a second.
fn unit(field: Field) -> i64 {
    match field {
        Field::Hour => MICROS_PER_HOUR,
        Field::Minute => MICROS_PER_MINUTE,
        _ => MICROS_PER_SECOND,
    }
}

fn field_of(token: &Token) -> Option<Field> {
    if let Token::Field(field, _) | Token::Elapsed(field, _) = token { Some(*field) } else { None }
}

/// Refuses what shows that the code was not meant as it is read: a unit without quotes, as in `0 hrs`, or the letters of
/// another language, as in `jj/mm/aaaa`. The `T` and the `Z` of ISO 8601 may go without quotes.
fn refuse_stray_tokens(tokens: &[Token]) -> Result<(), Refusal> {
    let mut follows_field = false;
    for (index, token) in tokens.iter().enumerate() {
        let next_field = tokens.get(index + 1).and_then(field_of);
        let is_stray = match token {
            Token::Digit(_) => !follows_field,
            Token::Plain(_) if token.is('T') => next_field != Some(Field::Hour),
            Token::Plain(text) => !token.is('Z') && text.contains(|c: char| c.is_ascii_alphabetic()),
            // In German that `T` is one more day.
            Token::Field(field, _) => next_field == Some(*field),
            _ => false,
        };
        if is_stray {
            return Err(Refusal::of(token));
        }
        follows_field |= field_of(token).is_some();
    }
    Ok(())
}

/// Makes one field of the zeros after the seconds and a decimal symbol.
fn with_subseconds(tokens: &[Token], style: Style) -> Vec<Token> {
    let mut merged = Vec::with_capacity(tokens.len());
    for token in tokens {
        match (token, merged.as_mut_slice()) {
            (Token::Digit('0'), [.., Token::Field(Field::Subsecond, digits)]) => *digits += 1,
            (Token::Digit('0'), [.., seconds, point])
                if field_of(seconds) == Some(Field::Second) && (point.is('.') || point.is(style.decimal)) =>
            {
                *point = Token::plain(style.decimal);
                merged.push(Token::Field(Field::Subsecond, 1));
            }
            _ => merged.push(token.clone()),
        }
    }
    merged
}

/// `m` and `mm` are minutes after hours or before seconds, and after seconds that have no minutes yet.
fn with_minutes(mut tokens: Vec<Token>) -> Vec<Token> {
    let fields: Vec<_> = tokens.iter().filter_map(field_of).collect();
    let (mut previous, mut has_minutes) = (None, false);
    for (index, token) in tokens.iter_mut().filter(|token| field_of(token).is_some()).enumerate() {
        let is_in_time = previous == Some(Field::Hour)
            || fields.get(index + 1) == Some(&Field::Second)
            || (previous == Some(Field::Second) && !has_minutes);
        if let Token::Field(field @ Field::Month, ..=2) = token
            && is_in_time
        {
            *field = Field::Minute;
        }
        previous = field_of(token);
        has_minutes |= previous == Some(Field::Minute);
    }
    tokens
}
