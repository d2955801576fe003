//! Makes the smallest edits after which a text means in the default grammar what it meant in another.
//!
//! Scripts are kept as they were typed, with their comments and layout, and are always read in the default grammar.

use std::borrow::Cow;

use super::{
    Expr, ExprId, Infix, Notation, Token, TokenKind, Tree,
    date::BareDate,
    doubts::{PercentSign, Sum},
    operator::Level,
    parse,
    place::Place,
    tokenize,
};
use crate::{diagnostic::Span, limits::Limits};

/// A part of a text, which may be empty, and what takes its place.
type Edit = (Span, &'static str);

/// `text` with the meaning that it has in the grammar of the first format of stores and exports. There `%` is always the
/// remainder, `2026-12-19` is arithmetic, and a leading `=` does nothing. What that grammar refuses is left as it is.
pub fn upgrade(text: &str, notation: Notation) -> Cow<'_, str> {
    let tokens = tokenize(text, notation).unwrap_or_default();
    let mut edits = Vec::new();
    if equals_after_leading_one(&tokens).next().is_some() {
        edits.push((tokens[0].span, ""));
    }
    for (index, token) in tokens.iter().enumerate() {
        match token.kind {
            TokenKind::Infix(Infix::Remainder) => match PercentSign::at(&tokens, index) {
                PercentSign::Percent => return text.into(),
                PercentSign::Remainder => {}
                PercentSign::Doubtful => edits.push((token.span, plain_remainder(&tokens, index, text))),
            },
            TokenKind::Infix(operator @ (Infix::Subtract | Infix::Divide))
                if is_in_date(&tokens, index, text) =>
            {
                edits.push((token.span, if operator == Infix::Divide { " / " } else { " - " }));
            }
            TokenKind::Text(_)
            | TokenKind::Field(_)
            | TokenKind::OpenCurly
            | TokenKind::Infix(Infix::Concatenate) => {
                return text.into();
            }
            _ => {}
        }
    }
    match apply(text, edits) {
        Cow::Owned(edited)
            if parse(&edited, notation, &Limits::STORED).is_ok_and(|tree| !tree.has_percent()) =>
        {
            edited.into()
        }
        _ => text.into(),
    }
}

/// `text`, whose tree is `tree`, with brackets around each percentage that it adds, and `==` for each `=` that compares
/// only by a leading `=`. It then needs no option, and [`upgrade`] leaves it alone.
pub fn settle<'a>(text: &'a str, notation: Notation, tree: &Tree) -> Cow<'a, str> {
    let tokens = tokenize(text, notation).unwrap_or_default();
    let mut edits = equals_after_leading_one(&tokens).map(|equals| (equals.span, "==")).collect();
    tree.statements.iter().for_each(|statement| bracket_percentages(tree, statement.body, &mut edits));
    apply(text, edits)
}

/// Each `=` outside brackets, if the text also starts with one.
fn equals_after_leading_one(tokens: &[Token]) -> impl Iterator<Item = &Token> {
    let rest = match tokens {
        [Token { kind: TokenKind::Assign, .. }, rest @ ..] => rest,
        _ => &[],
    };
    let mut place = Place::default();
    rest.iter().filter(move |token| {
        place.pass(token);
        place.depth == 0 && token.kind == TokenKind::Assign
    })
}

/// What leaves no doubt that the `%` at `index` is the remainder.
fn plain_remainder(tokens: &[Token], index: usize, text: &str) -> &'static str {
    let touches_next = |index: usize| tokens.get(index + 1).is_some_and(|next| tokens[index].touches(next));
    let is_after_space = text[..tokens[index].span.start as usize].ends_with(char::is_whitespace);
    match (touches_next(index.saturating_sub(1)), touches_next(index)) {
        (true, true) => " % ",
        (true, false) => " %",
        (false, _) if is_after_space => "mod",
        (false, _) => " mod",
    }
}

/// Whether the token at `index` is the first or the second operator of a date.
fn is_in_date(tokens: &[Token], index: usize, text: &str) -> bool {
    let mut starts = [1, 3].into_iter().filter_map(|back| index.checked_sub(back));
    starts.any(|start| BareDate::at_start_of(&tokens[start..], text).is_some())
}

fn bracket_percentages(tree: &Tree, id: ExprId, edits: &mut Vec<Edit>) {
    let expr = tree.expr(id);
    if let (Expr::Chain { first, links }, Level::Sum) = (expr, expr.level()) {
        let mut sum = Sum::default();
        for (index, link) in links.iter().enumerate() {
            let Span { start, end } = tree.span(link.operand);
            let is_bare = link.span.end == end;
            if is_bare && sum.doubts(tree, *first, &links[..index], link.operand) {
                edits.extend([(Span { start, end: start }, "("), (Span { start: end, end }, ")")]);
            }
        }
    }
    expr.for_each_operand(|operand| bracket_percentages(tree, operand, edits));
}

/// No two edits overlap.
fn apply(text: &str, mut edits: Vec<Edit>) -> Cow<'_, str> {
    if edits.is_empty() {
        return text.into();
    }
    edits.sort_by_key(|(span, _)| (span.start, span.end));
    let (mut edited, mut copied) = (String::new(), 0);
    for (span, replacement) in edits {
        edited.extend([Span { start: copied, end: span.start }.of(text), replacement]);
        copied = span.end;
    }
    (edited + &text[copied as usize..]).into()
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, sample::select};

    use super::*;
    use crate::syntax::{Grammar, TreeView, parse_in, tests::seeded};

    fn read(text: &str) -> Option<Tree> {
        parse(text, Notation::NEUTRAL, &Limits::DEFAULT).ok()
    }

    fn joined(pieces: &'static str) -> impl Strategy<Value = String> {
        let pieces = select(pieces.split('|').collect::<Vec<_>>());
        prop::collection::vec(pieces, 1..7).prop_map(|pieces| format!("x{}", pieces.concat()))
    }

    #[test]
    fn upgrading_changes_only_what_it_must() {
        for (first, now) in [
            ("7%-4 # 7%-4", "7 % -4 # 7%-4"),
            ("20% x + 20% (a + b) + x%(a+b)", "20 % x + 20 % (a + b) + x%(a+b)"),
            ("a%\nb", "a %\nb"),
            ("15 % - 10", "15 mod - 10"),
            ("2026-12-19 + 1/2/2026", "2026 - 12 - 19 + 1 / 2 / 2026"),
            ("=a=5; if(a = 5, 1, 0)", "a=5; if(a = 5, 1, 0)"),
        ] {
            assert_eq!(upgrade(first, Notation::NEUTRAL), now);
        }
        for same in ["=max(a = 1)", "=a=5%", "=a=\"b\"", "=if(a, b, c)=1", "x = 5%\ny = 2", "15% - 1 + 20% x"]
        {
            assert_eq!(upgrade(same, Notation::NEUTRAL), same);
        }
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        /// The word `mod` and spaced operators mean in both grammars what `%` and close ones meant in the first.
        #[test]
        fn upgrading_keeps_the_meaning(text in joined("%7|% x|%-4|% -4| % - 4| %- 4|%\n2|% (1)|-2026|-12|-19|/1|/2|/2026")) {
            let expected = read(&text.replace('%', " mod ").replace('-', " - ").replace('/', " / ")).unwrap();
            let upgraded = upgrade(&text, Notation::NEUTRAL);
            let tree = read(&upgraded).expect(&upgraded);
            assert_eq!(TreeView::of(&tree), TreeView::of(&expected), "{upgraded}");
        }

        #[test]
        fn settling_keeps_the_meaning(text in joined("+5%| - 5%|+-y%|+(5%)|+(y+1%)%|*2|+1|=1|=(a=b)|+f(1+2%, y+3%)")) {
            let (text, grammar) = (format!("={text}"), Grammar { is_spreadsheet: true, ..Grammar::default() });
            // A second `=` would compare a test.
            prop_assume!(text.matches('=').count() - text.matches("(a=b)").count() <= 2);
            let expected = parse_in(grammar, &text, Notation::NEUTRAL, &Limits::DEFAULT).unwrap();
            let settled = settle(&text, Notation::NEUTRAL, &expected);
            let tree = read(&settled).expect(&settled);
            assert_eq!(TreeView::of(&tree), TreeView::of(&expected), "{settled}");
            assert_eq!(upgrade(&settled, Notation::NEUTRAL), settled);
        }
    }
}
