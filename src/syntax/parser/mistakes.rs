//! Works out what the writer probably meant where the grammar cannot go on.

use super::Parser;
use crate::{
    diagnostic::{Diagnostic, Fault, Hint, Outcome, Span},
    syntax::{
        Postfix,
        token::{Token, TokenKind},
    },
};

impl Parser<'_> {
    /// The next token stands where a value should.
    pub(super) fn missing_value(&self) -> Box<Diagnostic> {
        let hint =
            self.previous().map(|previous| Hint::MissingValue { token: previous.span.of(self.text).into() });
        self.unexpected().hint(hint)
    }

    /// The next token follows a whole value, but neither continues nor ends it.
    pub(super) fn unexpected_after_value(&self) -> Box<Diagnostic> {
        let (token, separator) = (self.peek(), self.notation.list);
        let text = token.span.of(self.text);
        let after_number = matches!(self.previous(), Some(Token { kind: TokenKind::Number(_), .. }));
        // As in `1 234,5` and `1'000`. Between brackets, `4 500` is more likely to be two arguments.
        let is_group = text.split(['.', ',']).next().is_some_and(|digits| digits.len() == 3)
            && match self.previous().map(|previous| &previous.kind) {
                Some(TokenKind::Number(_)) => self.brackets == 0 || text.starts_with('0'),
                previous => previous == Some(&TokenKind::Postfix(Postfix::Inverse)),
            };
        let after_text = matches!(self.previous(), Some(Token { kind: TokenKind::Text(_), .. }));
        let hint = match token.kind {
            TokenKind::Text(_) => Some(Hint::Join),
            ref kind if after_text && kind.starts_operand() => Some(Hint::Join),
            TokenKind::Comma if after_number && is_glued(token, self.ahead(1)) => self.comma_in_number(),
            TokenKind::Comma | TokenKind::Semicolon
                if token.kind != self.separator() && self.brackets > 0 =>
            {
                Some(Hint::ListSeparator { separator })
            }
            TokenKind::Number(_) if text.starts_with(',') => Some(Hint::ListSeparator { separator }),
            TokenKind::Number(_) if is_group => Some(Hint::NoGrouping),
            TokenKind::Number(_) if self.brackets > 0 => Some(Hint::MissingSeparator { separator }),
            TokenKind::Number(_) => Some(Hint::MissingOperator),
            TokenKind::Assign | TokenKind::Define => Some(Hint::Compare),
            ref kind if kind.closes() && self.brackets == 0 => Some(Hint::Unopened),
            TokenKind::Colon => Some(Hint::Conditional),
            _ => None,
        };
        self.unexpected().hint(hint)
    }

    /// The bracket at `opener` is not closed by the next token.
    pub(super) fn unclosed(&self, opener: Span) -> Box<Diagnostic> {
        let (bracket, closer) = match opener.of(self.text) {
            "[" => ('[', "`]`"),
            "{" => ('{', "`}`"),
            _ => ('(', "`)`"),
        };
        match self.peek().kind {
            TokenKind::End => Fault::UnclosedBracket { bracket }.at(opener).hint(Hint::Close { closer }),
            _ => self.unexpected_after_value(),
        }
    }

    /// The next token is a `-` at the start of a line.
    #[inline(never)]
    pub(super) fn ambiguous_line(&self) -> Box<Diagnostic> {
        Fault::AmbiguousLine.at(self.peek().span).hint(Hint::SplitLine)
    }

    /// `dividend / divisor factor`, where the factor may belong above or below the line.
    pub(super) fn ambiguous_product(&self, dividend: Span, divisor: Span, factor: Span) -> Box<Diagnostic> {
        let head = Span { start: dividend.start, end: divisor.start }.of(self.text);
        let (span, divisor, factor) = (dividend.to(factor), divisor.of(self.text), factor.of(self.text));
        Fault::AmbiguousProduct { text: span.of(self.text).into() }.at(span).hint(Hint::Either {
            first: (&format!("({head}{divisor})*{factor}")).into(),
            second: (&format!("{head}({divisor}*{factor})")).into(),
        })
    }

    /// The next token would start a factor. A text is no factor, and a field before `(` looks like a method.
    #[inline(never)]
    pub(super) fn refuse_implied_product(&self) -> Outcome<()> {
        match self.previous().map(|previous| &previous.kind) {
            Some(TokenKind::Text(_)) => Err(self.unexpected_after_value()),
            Some(TokenKind::Field(name)) if self.peek().kind == TokenKind::Open => {
                Err(self.unexpected().hint(Hint::Multiply { name: name.into() }))
            }
            _ => Ok(()),
        }
    }

    /// In `not(a) + 1`, `not` takes the whole sum, where a spreadsheet's function would take `a`. The
    /// tokens from `start` on are a prefix operator and its operand.
    pub(super) fn refuse_not_as_call(&self, start: usize) -> Outcome<()> {
        let [not, rest @ .., last] = &self.tokens[start..self.position] else { return Ok(()) };
        if not.kind != TokenKind::Not
            || !rest
                .first()
                .is_some_and(|open| open.kind == TokenKind::Open && open.span.start == not.span.end)
        {
            return Ok(());
        }
        let mut depth = 0;
        let close = rest.iter().find(|token| {
            depth += i32::from(token.kind == TokenKind::Open) - i32::from(token.kind == TokenKind::Close);
            depth == 0
        });
        let Some(close) = close else { return Ok(()) };
        let (span, call) = (not.span.to(last.span), rest[0].span.to(close.span).of(self.text));
        let tail = Span { start: close.span.end, end: span.end }.of(self.text);
        Err(Fault::AmbiguousProduct { text: span.of(self.text).into() }.at(span).hint(Hint::Either {
            first: (&format!("(not {call}){tail}")).into(),
            second: (&format!("not ({call}{tail})")).into(),
        }))
    }

    /// In `max(0, 12,500)` the spacing shows that one comma groups thousands. `separators` are the
    /// positions of one list's.
    pub(super) fn refuse_grouped_number(&self, separators: &[usize]) -> Outcome<()> {
        let is_spaced = |&at: &usize| self.tokens[at].span.end < self.tokens[at + 1].span.start;
        let digits = |token: &Token| {
            let text = token.span.of(self.text);
            (
                text.split('.').next().unwrap_or(text).len(),
                matches!(token.kind, TokenKind::Number(_))
                    && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.'),
            )
        };
        let groups = |&&at: &&usize| {
            let [left, comma, right] = [at - 1, at, at + 1].map(|index| &self.tokens[index]);
            let whole = left.span.of(self.text);
            comma.kind == TokenKind::Comma
                && left.span.end == comma.span.start
                && is_glued(comma, right)
                && matches!((digits(left), digits(right)), ((1..=3, true), (3, true)))
                && !whole.starts_with('0')
                && !whole.contains('.')
        };
        let Some(&at) = separators.iter().find(groups).filter(|_| separators.iter().any(is_spaced)) else {
            return Ok(());
        };
        let span = self.tokens[at - 1].span.to(self.tokens[at + 1].span);
        let text = span.of(self.text);
        Err(Fault::InvalidNumber { text: text.into() }.at(span).hint(Hint::Either {
            first: (&text.replace(',', "")).into(),
            second: (&text.replace(',', ", ")).into(),
        }))
    }

    fn comma_in_number(&self) -> Option<Hint> {
        let (whole, fraction) = (self.previous()?.span.of(self.text), self.ahead(1).span.of(self.text));
        let is_group = fraction.split('.').next().is_some_and(|digits| digits.len() == 3);
        let decimal = format!("{whole}.{fraction}");
        Some(match is_group {
            true if fraction.contains('.') => Hint::NoGrouping,
            true => Hint::Either { first: (&format!("{whole}{fraction}")).into(), second: (&decimal).into() },
            false => Hint::DecimalSymbol { symbol: '.', text: (&decimal).into() },
        })
    }

    fn unexpected(&self) -> Box<Diagnostic> {
        let token = self.peek();
        match token.kind {
            TokenKind::End => Fault::UnexpectedEnd.at(token.span),
            _ => Fault::UnexpectedToken { token: token.span.of(self.text).into() }.at(token.span),
        }
    }
}

fn is_glued(comma: &Token, next: &Token) -> bool {
    matches!(next.kind, TokenKind::Number(_)) && comma.span.end == next.span.start
}
