//! In a query a `+` is a space, so the formula `a+b` would arrive as the product `a b`.

use crate::{
    diagnostic::{Fault, Hint},
    job::{Refusal, Text},
    syntax::{Notation, Token, TokenKind, tokenize},
};

/// Refuses two values with only a space between them, unless the `query` that the formula came in
/// has no `+`, or shows by a `%2B` that its sender knows.
pub fn refuse_bare_plus(query: &str, formula: Text) -> Result<(), Refusal> {
    if !query.contains('+') || query.contains("%2B") || query.contains("%2b") {
        return Ok(());
    }
    let named = serde_json::from_str::<indexmap::IndexMap<String, String>>(formula.text);
    named.iter().flatten().try_for_each(|(_, text)| refuse_bare_plus(query, Text { text, ..formula }))?;

    let text = formula.text;
    let tokens = tokenize(text, Notation::NEUTRAL)
        .or_else(|_| tokenize(text, Notation::with_decimal(',')))
        .unwrap_or_default();
    let has_space =
        |pair: &[Token]| text[pair[0].span.end as usize..pair[1].span.start as usize].contains(' ');
    let Some([left, right]) =
        tokens.windows(2).find(|pair| pair[0].kind.abuts(&pair[1].kind) && has_space(pair))
    else {
        return Ok(());
    };
    let diagnostic = match (&right.kind, left.span.to(right.span)) {
        (TokenKind::Number(_), _) => {
            Fault::UnexpectedToken { token: right.span.of(text).into() }.at(right.span)
        }
        (_, both) => Fault::AmbiguousProduct { text: both.of(text).into() }.at(both),
    };
    Err(formula.blame(diagnostic.hint(Hint::PlusInUrl)))
}
