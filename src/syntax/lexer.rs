//! Splits text into tokens.

use smol_str::SmolStr;

use super::{
    Infix, Literal, Name, Notation, Postfix,
    cursor::{Cursor, is_invisible},
    name::{continues_name, starts_name},
    number,
    place::Place,
    quoted,
    token::{Token, TokenKind},
};
use crate::diagnostic::{Fault, Hint, Outcome, Span, is_line_break};

/// The tokens of `text`, the last of which is [`TokenKind::End`].
pub fn tokenize(text: &str, notation: Notation) -> Outcome<Vec<Token>> {
    let mut cursor = Cursor { text, offset: 0 };
    let mut tokens = Vec::with_capacity(text.len().min(16) + 1);
    let mut behind = Behind::default();
    loop {
        let starts_line = skip_blanks(&mut cursor)?;
        let start = cursor.offset;
        let kind = token(&mut cursor, notation, &tokens, |tokens| {
            behind.place(tokens).may_start_operand(starts_line)
        })?;
        let is_end = matches!(kind, TokenKind::End);
        tokens.push(Token { kind, span: cursor.span_from(start), starts_line });
        if is_end {
            return Ok(tokens);
        }
    }
}

/// Follows the tokens only when asked to, since few formulas have a `'`.
#[derive(Default)]
struct Behind {
    place: Place,
    passed: usize,
}

impl Behind {
    /// The place after `tokens`.
    fn place(&mut self, tokens: &[Token]) -> Place {
        tokens.iter().skip(self.passed).for_each(|token| self.place.pass(token));
        self.passed = tokens.len();
        self.place
    }
}

/// Skips spaces and comments, and says whether a line ended among them.
fn skip_blanks(cursor: &mut Cursor) -> Outcome<bool> {
    let mut line_ended = false;
    loop {
        cursor.skip_invisible();
        let start = cursor.offset;
        match cursor.peek() {
            Some('#') => cursor.eat_while(|c| !is_line_break(c)),
            Some('/') if cursor.peek_second() == Some('*') => {
                cursor.nth(1);
                let hint = Hint::Close { closer: "`*/`" };
                let unclosed = || Fault::UnclosedComment.at(cursor.span_from(start)).hint(hint);
                cursor.offset += cursor.rest().find("*/").ok_or_else(unclosed)? + "*/".len();
            }
            Some(c) if c.is_whitespace() => {
                line_ended |= is_line_break(c);
                cursor.next();
            }
            _ => return Ok(line_ended),
        }
    }
}

fn token(
    cursor: &mut Cursor,
    notation: Notation,
    earlier: &[Token],
    may_start_operand: impl FnOnce(&[Token]) -> bool,
) -> Outcome<TokenKind> {
    use TokenKind as Kind;
    if number::starts_here(*cursor, notation) {
        return number::read(cursor, notation).map(Kind::Number);
    }
    let start = cursor.offset;
    let Some(first) = cursor.next() else { return Ok(Kind::End) };
    Ok(match first {
        '+' => Kind::Infix(Infix::Add),
        '-' => Kind::Infix(Infix::Subtract),
        '*' if cursor.eat('*') => Kind::Power,
        '*' | '×' | '·' | '⋅' | '∙' | '∗' => Kind::Infix(Infix::Multiply),
        '/' if cursor.eat('/') => return unexpected(cursor, start, Hint::DoubleSlash),
        '/' | '÷' | '∕' => Kind::Infix(Infix::Divide),
        '%' if cursor.eat('%') => return unexpected(cursor, start, Hint::DidYouMean { text: "%".into() }),
        '%' => Kind::Infix(Infix::Remainder),
        '^' => Kind::Power,
        '√' => Kind::Root,
        '=' if cursor.eat('=') => Kind::Infix(Infix::Equal),
        '=' if cursor.eat('<') => return unexpected(cursor, start, Hint::DidYouMean { text: "<=".into() }),
        '=' if cursor.eat('>') => return unexpected(cursor, start, Hint::DidYouMean { text: ">=".into() }),
        '=' => Kind::Assign,
        '!' if cursor.eat('=') => match cursor.eat('=') {
            true => {
                return unexpected(cursor, start, Hint::Either { first: "!=".into(), second: "! ==".into() });
            }
            false => Kind::Infix(Infix::NotEqual),
        },
        '!' => Kind::Postfix(Postfix::Factorial),
        '\'' if may_start_operand(earlier) => text(cursor, start)?,
        '"' | '“' | '”' | '„' | '‘' | '‚' => text(cursor, start)?,
        '\'' => Kind::Postfix(Postfix::Inverse),
        '°' => Kind::Postfix(Postfix::Degrees),
        '<' if cursor.eat('=') => Kind::Infix(Infix::LessOrEqual),
        '<' if cursor.eat('>') => Kind::Infix(Infix::NotEqual),
        '<' => Kind::Infix(Infix::Less),
        '>' if cursor.eat('=') => Kind::Infix(Infix::GreaterOrEqual),
        '>' => Kind::Infix(Infix::Greater),
        '≤' => Kind::Infix(Infix::LessOrEqual),
        '≥' => Kind::Infix(Infix::GreaterOrEqual),
        '≠' => Kind::Infix(Infix::NotEqual),
        '&' if cursor.eat('&') => Kind::Infix(Infix::And),
        '&' => Kind::Infix(Infix::Concatenate),
        '|' if cursor.eat('|') => Kind::Infix(Infix::Or),
        '?' => Kind::Question,
        ':' if cursor.eat('=') => Kind::Define,
        ':' => Kind::Colon,
        '(' => Kind::Open,
        ')' => Kind::Close,
        '[' => Kind::OpenSquare,
        ']' => Kind::CloseSquare,
        '{' if notation == Notation::NEUTRAL => Kind::OpenCurly,
        '}' if notation == Notation::NEUTRAL => Kind::CloseCurly,
        '@' => Kind::Infix(Infix::MatrixProduct),
        ',' => Kind::Comma,
        ';' => Kind::Semicolon,
        '`' => Kind::Name(Name::new(&quoted_name(cursor, start)?)),
        '.' if starts_field(*cursor, start, earlier) => Kind::Field(field(cursor)?),
        c if starts_name(c) => word(cursor, start),
        c if matches!(c, '⁻' | '⁺') || lowered(c).is_some() => superscript(cursor, start, c)?,
        c => {
            let span = cursor.span_from(start);
            return Err(Fault::InvalidCharacter { character: span.of(cursor.text).into() }
                .at(span)
                .hint(remedy(c)));
        }
    })
}

fn unexpected<T>(cursor: &Cursor, start: usize, hint: Hint) -> Outcome<T> {
    let span = cursor.span_from(start);
    Err(Fault::UnexpectedToken { token: span.of(cursor.text).into() }.at(span).hint(hint))
}

/// What people usually mean by a character that the language does not have.
fn remedy(c: char) -> Option<Hint> {
    let text = match c {
        '|' => return Some(Hint::Either { first: "or".into(), second: "abs(x)".into() }),
        '{' | '}' => return Some(Hint::Either { first: "[…]".into(), second: "(…)".into() }),
        '«' | '»' => "\"",
        '（' => "(",
        '）' => ")",
        '—' => "-",
        '\\' => "/",
        '∞' => "inf",
        _ => return None,
    };
    Some(Hint::DidYouMean { text: text.into() })
}

fn word(cursor: &mut Cursor, start: usize) -> TokenKind {
    cursor.eat_while(continues_name);
    while cursor.peek() == Some('.') && cursor.peek_second().is_some_and(continues_name) {
        cursor.next();
        cursor.eat_while(continues_name);
    }
    let classify = |word: &str| TokenKind::keyword(word).unwrap_or_else(|| TokenKind::Name(Name::new(word)));
    match cursor.span_from(start).of(cursor.text) {
        word if word.is_ascii() => classify(word),
        word => classify(&word.replace(is_invisible, "")),
    }
}

/// Reads on from the quote at `start`.
fn text(cursor: &mut Cursor, start: usize) -> Outcome<TokenKind> {
    let opener = cursor.span_from(start);
    let Some(closers) = opener.of(cursor.text).chars().next().and_then(quoted::closers) else {
        return unexpected(cursor, start, Hint::DidYouMean { text: "\"".into() });
    };
    let unclosed = || Fault::UnclosedText.at(opener).hint(Hint::CloseText { quote: closers[0] });
    quoted::read(cursor, closers).map(TokenKind::Text).ok_or_else(unclosed)
}

/// Reads on from the back quote at `start`.
fn quoted_name(cursor: &mut Cursor, start: usize) -> Outcome<SmolStr> {
    match quoted::read(cursor, &['`']) {
        Some(name) if name.is_empty() => unexpected(cursor, start, Hint::BackQuotes),
        Some(name) => Ok(name),
        None => {
            let unclosed = Fault::UnclosedBracket { bracket: '`' }.at(Span::new(start, start + 1));
            Err(unclosed.hint(Hint::Close { closer: "`" }))
        }
    }
}

/// Whether the point at `start` stands right between what may be a record and a name.
fn starts_field(cursor: Cursor, start: usize, earlier: &[Token]) -> bool {
    use TokenKind::{Close, CloseSquare, Field, Name};
    let may_be_record = |token: &Token| matches!(token.kind, Name(_) | Field(_) | Close | CloseSquare);
    earlier.last().is_some_and(|last| may_be_record(last) && last.span.end as usize == start)
        && cursor.peek().is_some_and(|c| c == '`' || starts_name(c))
}

fn field(cursor: &mut Cursor) -> Outcome<SmolStr> {
    cursor.skip_invisible();
    let start = cursor.offset;
    if cursor.eat('`') {
        return quoted_name(cursor, start);
    }
    Ok(std::iter::from_fn(|| cursor.next_if(continues_name)).collect())
}

fn superscript(cursor: &mut Cursor, start: usize, first: char) -> Outcome<TokenKind> {
    let rest = std::iter::from_fn(|| cursor.next_if(|c| lowered(c).is_some()));
    let digits: String = std::iter::once(first).chain(rest).filter_map(lowered).collect();
    let span = cursor.span_from(start);
    let digits = Literal::new(&digits)
        .ok_or_else(|| Fault::InvalidNumber { text: span.of(cursor.text).into() }.at(span))?;
    Ok(TokenKind::Superscript { negative: first == '⁻', digits })
}

fn lowered(superscript: char) -> Option<char> {
    "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().zip('0'..='9').find(|&(raised, _)| raised == superscript).map(|(_, digit)| digit)
}
