//! Reads one number literal, and explains the ones that are not.

use dashu_int::UBig;
use smol_str::SmolStrBuilder;

use super::{Literal, Notation, cursor::Cursor, date::BareDate, name::continues_name};
use crate::{
    diagnostic::{Diagnostic, Fault, Hint, Outcome, Span},
    numeral::Numeral,
};

/// The value of a text that is one literal, with or without a sign and spaces around it.
pub fn parse_number(text: &str, notation: Notation) -> Option<Numeral> {
    let mut cursor = Cursor { text, offset: 0 };
    cursor.eat_while(char::is_whitespace);
    let is_negative = cursor.next_if(|c| matches!(c, '+' | '-')) == Some('-');
    let numeral = starts_here(cursor, notation).then(|| read(&mut cursor, notation))?.ok()?.numeral();
    cursor.all(char::is_whitespace).then(|| if is_negative { numeral.negated() } else { numeral })
}

#[inline(always)]
pub fn starts_here(cursor: Cursor, notation: Notation) -> bool {
    match cursor.peek() {
        Some(c) if c == '.' || c == notation.decimal => cursor.peek_second().is_some_and(is_digit),
        c => c.is_some_and(is_digit),
    }
}

pub fn read(cursor: &mut Cursor, notation: Notation) -> Outcome<Literal> {
    let start = cursor.offset;
    match (cursor.peek(), cursor.peek_second()) {
        (Some('0'), Some('x' | 'X')) => return read_radix(cursor, 16),
        (Some('0'), Some('b' | 'B')) => return read_radix(cursor, 2),
        _ => {}
    }
    let mut neutral = SmolStrBuilder::new();
    read_digits(cursor, &mut neutral);
    // `5.` is a number, but `5,` is not: `max(5, -1)` must not become `max(5 - 1)`.
    let has_fraction = notation.decimal == '.' || cursor.peek_second().is_some_and(is_digit);
    if has_fraction && cursor.eat(notation.decimal) {
        neutral.push('.');
        read_digits(cursor, &mut neutral);
    }
    let mut ahead = *cursor;
    if ahead.next_if(|c| matches!(c, 'e' | 'E')).is_some() {
        let after_marker = ahead;
        let sign = ahead.next_if(|c| matches!(c, '+' | '-'));
        if ahead.peek().is_some_and(is_digit) {
            *cursor = ahead;
            neutral.push_str(if sign == Some('-') { "e-" } else { "e" });
            read_digits(cursor, &mut neutral);
        } else if !after_marker.peek().is_some_and(continues_name) {
            let number = cursor.span_from(start).of(cursor.text);
            let hint = Hint::Either {
                first: (&format!("{number}e3")).into(),
                second: (&format!("{number}*e")).into(),
            };
            return Err(invalid(cursor.text, after_marker.span_from(start)).hint(hint));
        }
    }
    if matches!(cursor.peek(), Some('.' | '_')) || starts_here(*cursor, notation) {
        return Err(malformed(*cursor, start, notation));
    }
    if notation.list == ',' && precedes_zero_group(*cursor) {
        cursor.nth(3);
        return Err(invalid(cursor.text, cursor.span_from(start)).hint(Hint::NoGrouping));
    }
    Literal::new(&neutral.finish()).ok_or_else(|| invalid(cursor.text, cursor.span_from(start)))
}

/// Reads digits, and underscores that stand between two of them.
fn read_digits(cursor: &mut Cursor, out: &mut SmolStrBuilder) {
    while let Some(digit) = cursor.next_if(is_digit) {
        out.push(digit);
        if cursor.peek() == Some('_') && cursor.peek_second().is_some_and(is_digit) {
            cursor.next();
        }
    }
}

fn read_radix(cursor: &mut Cursor, radix: u32) -> Outcome<Literal> {
    let start = cursor.offset;
    let marker = cursor.nth(1).unwrap_or_default();
    let digits: String = std::iter::from_fn(|| cursor.next_if(|c| c == '.' || continues_name(c))).collect();
    let whole = UBig::from_str_radix(&digits, radix).ok().filter(|_| !digits.split('_').any(str::is_empty));
    whole.and_then(|whole| Literal::new(&whole.to_string())).ok_or_else(|| {
        let hint = digits.is_empty().then(|| Hint::DidYouMean { text: (&format!("0*{marker}")).into() });
        invalid(cursor.text, cursor.span_from(start)).hint(hint)
    })
}

/// Whether `,000` follows: nobody writes an argument so, and `max(1,000)` must not be 1.
fn precedes_zero_group(mut cursor: Cursor) -> bool {
    cursor.eat(',') && cursor.eat('0') && cursor.take_while(|&c| is_digit(c)).take(3).count() == 2
}

/// The error for a literal that runs on where it should have ended.
fn malformed(mut cursor: Cursor, start: usize, notation: Notation) -> Box<Diagnostic> {
    cursor.eat_while(|c| is_digit(c) || matches!(c, '.' | '_') || c == notation.decimal);
    let span = cursor.span_from(start);
    let text = span.of(cursor.text);
    if let Some(date) = text.split('.').collect::<Vec<_>>().try_into().ok().and_then(BareDate::day_first) {
        return date.refuse(cursor.text, span, None);
    }
    let is_grouped = text.split(['.', ',']).nth(1).is_some_and(|group| group.len() == 3);
    let hint = match text.matches(['.', ',']).count() {
        1 if notation.decimal == ',' && text.contains('.') && is_grouped && !text.starts_with(['0', '.']) => {
            Some(Hint::Either {
                first: (&text.replace('.', "")).into(),
                second: (&text.replace('.', ",")).into(),
            })
        }
        1 if notation.decimal == ',' && text.contains('.') => {
            Some(Hint::DecimalSymbol { symbol: ',', text: (&text.replace('.', ",")).into() })
        }
        2.. if is_grouped => Some(Hint::NoGrouping),
        2.. if !text.contains('.') => Some(Hint::ListSeparator { separator: notation.list }),
        _ => None,
    };
    invalid(cursor.text, span).hint(hint)
}

fn invalid(text: &str, span: Span) -> Box<Diagnostic> {
    Fault::InvalidNumber { text: span.of(text).into() }.at(span)
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}
