//! Rewrites a text for another locale token by token, which keeps its comments and layout.

use super::{Name, Notation, TokenKind, tokenize};
use crate::diagnostic::Span;

/// `text` in the second notation instead of the first, with the names for which `respell` has another
/// replaced, and where `span` has moved to. `respell` is also told whether a name is called.
pub fn transcribe(
    text: &str,
    span: Span,
    [from, to]: [Notation; 2],
    respell: impl Fn(&Name, bool) -> Option<Name>,
) -> (String, Span) {
    let tokens = tokenize(text, from).unwrap_or_default();
    let (mut out, mut moved, mut copied, mut depth) = (String::new(), span, 0, 0_usize);
    for (index, token) in tokens.iter().enumerate() {
        out.push_str(&text[copied..token.span.start as usize]);
        copied = token.span.end as usize;
        if token.span.start == span.start {
            moved.start = out.len() as u32;
        }
        let is_call = tokens
            .get(index + 1)
            .is_some_and(|next| next.kind == TokenKind::Open && (depth > 0 || !next.starts_line));
        let follows_value = || {
            index > 0 && tokens[index - 1].kind.abuts(&TokenKind::Open) && (depth > 0 || !token.starts_line)
        };
        let replacement = match &token.kind {
            TokenKind::Number(literal) if from != to => Some(literal.numeral().format(None, to.decimal)),
            TokenKind::Comma | TokenKind::Semicolon if depth > 0 => Some(to.list.to_string()),
            TokenKind::Name(name) => respell(name, is_call).map(|name| match name.as_ref() {
                // After a value, the bare word would be the operator.
                "mod" if !follows_value() => "mod".to_owned(),
                // After a number, a name could run into it.
                _ if out.ends_with(|c: char| c.is_alphanumeric()) => format!(" {name}"),
                _ => name.to_string(),
            }),
            TokenKind::Mod if is_call && !follows_value() => {
                respell(&Name::new("mod"), true).map(|name| name.as_ref().to_owned())
            }
            _ => None,
        };
        out.push_str(replacement.as_deref().unwrap_or(token.span.of(text)));
        if token.span.end == span.end {
            moved.end = out.len() as u32;
        }
        match token.kind {
            TokenKind::Open | TokenKind::OpenSquare => depth += 1,
            TokenKind::Close | TokenKind::CloseSquare => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    (out + &text[copied..], moved)
}
