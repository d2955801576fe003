//! Rewrites a text for another locale token by token, which keeps its comments and layout.

use super::{
    Infix, Name, Notation, Token, TokenKind,
    date::BareDate,
    place::{Place, starts_argument_list, within_brackets},
    tokenize,
};
use crate::diagnostic::Span;

/// `text` in the second notation instead of the first, with the names for which `respell` has another
/// replaced, and where `span` has moved to. `respell` is also told whether a name is called, and can ask whether with
/// several arguments.
pub fn transcribe(
    text: &str,
    span: Span,
    [from, to]: [Notation; 2],
    respell: impl Fn(&Name, bool, &dyn Fn() -> bool) -> Option<Name>,
) -> (String, Span) {
    let tokens = tokenize(text, from).unwrap_or_default();
    let mut scribe = Scribe { tokens: &tokens, from, to, place: Place::default(), matrices: Vec::new() };
    let (mut out, mut moved, mut copied) = (String::new(), span, 0);
    for (index, token) in tokens.iter().enumerate() {
        out.push_str(&text[copied..token.span.start as usize]);
        copied = token.span.end as usize;
        let replacement = scribe.punctuation(index).or_else(|| scribe.word(index, &respell));
        if replacement.as_ref().is_some_and(|word| would_run_together(&out, word)) {
            out.push(' ');
        }
        if token.span.start == span.start {
            moved.start = out.len() as u32;
        }
        out.push_str(replacement.as_deref().unwrap_or(token.span.of(text)));
        if token.span.end == span.end {
            moved.end = out.len() as u32;
        }
        scribe.place.pass(token);
    }
    (out + &text[copied..], moved)
}

/// Whether `word` would merge with the end of `text`, or complete a date there, as `1,0/2/2026` would.
fn would_run_together(text: &str, word: &str) -> bool {
    let is_name = word.starts_with(|c: char| c.is_alphabetic() || c == '`');
    (is_name && text.ends_with(char::is_alphanumeric)) || BareDate::is_completed(text, word)
}

struct Scribe<'a> {
    tokens: &'a [Token],
    from: Notation,
    to: Notation,
    place: Place,
    /// For each open bracket, whether it is the brace of a constant that has both rows and columns.
    matrices: Vec<bool>,
}

impl Scribe<'_> {
    /// The new spelling of a number, a separator or a brace. Only the neutral notation has braces.
    fn punctuation(&mut self, index: usize) -> Option<String> {
        if self.from == self.to {
            return None;
        }
        let (kind, list) = (&self.tokens[index].kind, self.to.list);
        if kind.opens() {
            let has = |separator| within_brackets(&self.tokens[index..]).any(|token| token.kind == separator);
            self.matrices
                .push(*kind == TokenKind::OpenCurly && has(TokenKind::Comma) && has(TokenKind::Semicolon));
        }
        let is_matrix = if kind.closes() { self.matrices.pop() } else { self.matrices.last().copied() };
        Some(match (kind, is_matrix) {
            (TokenKind::Number(literal), _) => literal.numeral().format(None, self.to.decimal),
            (TokenKind::Semicolon, Some(true)) => format!("]{list}["),
            (TokenKind::Comma | TokenKind::Semicolon, Some(_)) => list.to_string(),
            (TokenKind::OpenCurly, Some(is_matrix)) => if is_matrix { "[[" } else { "[" }.to_owned(),
            (TokenKind::CloseCurly, Some(is_matrix)) => if is_matrix { "]]" } else { "]" }.to_owned(),
            _ => return None,
        })
    }

    /// The new spelling of a name, or of an operator's word that is called.
    fn word(
        &self,
        index: usize,
        respell: impl Fn(&Name, bool, &dyn Fn() -> bool) -> Option<Name>,
    ) -> Option<String> {
        let respell = |name: &Name, is_call| {
            respell(name, is_call, &|| starts_argument_list(&self.tokens[index + 1..]))
        };
        let is_call = (self.tokens.get(index + 1))
            .is_some_and(|next| next.kind == TokenKind::Open && (self.place.depth > 0 || !next.starts_line));
        let is_called = |word: &str| is_call && self.reads_as_function(index, word);
        let name = match &self.tokens[index].kind {
            TokenKind::Name(name) => respell(name, is_call)?,
            kind => respell(&Name::new(kind.function_word().filter(|word| is_called(word))?), true)?,
        };
        Some(if name.is_function_word() && is_called(&name) { (*name).to_owned() } else { name.to_string() })
    }

    /// Whether the parser would take the bare `word` at `index` for a function, and not for the operator.
    fn reads_as_function(&self, index: usize, word: &str) -> bool {
        let starts_line = self.tokens[index].starts_line;
        if word == "mod" {
            return self.place.may_start_operand(starts_line);
        }
        let follows_percent =
            self.tokens[..index].last().is_some_and(|token| token.kind == TokenKind::Infix(Infix::Remainder));
        (self.place.may_start_operand(false) && !follows_percent)
            || (starts_line && self.place.depth == 0 && starts_argument_list(&self.tokens[index + 1..]))
    }
}
