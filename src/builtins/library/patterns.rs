//! The functions of regular expressions.

use super::{finding::list_of, text::made};
use crate::{
    builtins::{
        arguments::Arguments,
        entry::{Body::Values, Builtin, Calculator, function},
        param::{
            Accepts::{Number, Test, Text},
            Param, optional, required,
        },
        pattern::Pattern,
    },
    diagnostic::Fault,
    value::{Type, Value},
};

const TEXT: Param = required("text", Text);
const PATTERN: Param = required("pattern", Text);
const IGNORE_CASE: Param = optional("ignore_case", Test).or(0);

pub static ALL: &[&Builtin] = &[
    &function(
        "regextest",
        &[TEXT, PATTERN, IGNORE_CASE],
        Values(test, |_| Type::NUMBER),
        "Whether the pattern matches anywhere in the text.",
    ).test()
    .spoken("regex.test", "regextesten", "regexprueba")
    .example(r#"regextest("10115", "^\d{5}$")"#, "1"),
    &function(
        "regexextract",
        &[TEXT, PATTERN, optional("mode", Number).or(0), IGNORE_CASE],
        Values(extract, |args| if args.len() > 2 { Type::TEXT.or(Type::TEXT.vector()) } else { Type::TEXT }),
        "The first match. Mode 1 gives the list of all matches, and mode 2 that of the first one's groups.",
    )
    .spoken("regex.extraire", "regexextrahieren", "regexextraccion")
    .example(r#"regexextract("ab-123", "[0-9]+")"#, r#""123""#),
    &function(
        "regexreplace",
        &[TEXT, PATTERN, required("new", Text), optional("n", Number).or(0), IGNORE_CASE],
        Values(replace, |_| Type::TEXT),
        "The text with new in place of each match, or only of the nth, from the end if n is negative. In new, $1 is the first group.",
    )
    .spoken("regex.remplacer", "regexersetzen", "regexreemplazar")
    .example(r#"regexreplace("Ada King", "(\w+) (\w+)", "$2, $1")"#, r#""King, Ada""#),
];

/// A part of a replacement.
enum Piece<'a> {
    Text(&'a str),
    Group(usize),
}

fn test(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let pattern = Pattern::of(args.text(1)?, args.holds(2)?, calculator.budget())?;
    let holds = pattern.is_in(args.text(0)?, calculator.budget())?;
    Ok(calculator.truth(holds))
}

fn extract(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (text, mode) = (args.text(0)?, args.whole(2)?);
    let pattern = Pattern::of(args.text(1)?, args.holds(3)?, calculator.budget())?;
    let matches = pattern.matches(text, if mode == 1 { usize::MAX } else { 1 }, calculator.budget())?;
    match (mode, matches.first()) {
        (0..=2, None) => Err(args.values[1].not_found()),
        (0, Some(first)) => Ok(Value::text(&text[first.clone()])),
        (1, _) => list_of(calculator, matches.into_iter().map(|found| &text[found])),
        (2, Some(first)) => {
            let groups = pattern.groups(text, first, calculator.budget())?;
            list_of(calculator, groups.into_iter().skip(usize::from(pattern.group_count() > 0)))
        }
        _ => Err(args.undefined()),
    }
}

fn replace(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (text, n) = (args.text(0)?, args.whole(3)?);
    let pattern = Pattern::of(args.text(1)?, args.holds(4)?, calculator.budget())?;
    let pieces = pieces(args.text(2)?, pattern.group_count())?;
    let needs_groups = pieces.iter().any(|piece| matches!(piece, Piece::Group(1..)));
    let place = usize::try_from(n.unsigned_abs()).unwrap_or(usize::MAX);
    let matches = pattern.matches(text, if n > 0 { place } else { usize::MAX }, calculator.budget())?;
    let is_chosen = |index: usize| n == 0 || place == if n > 0 { index + 1 } else { matches.len() - index };
    let (mut changed, mut copied) = (String::new(), 0);
    for (_, found) in matches.iter().enumerate().filter(|&(index, _)| is_chosen(index)) {
        let groups = if needs_groups {
            pattern.groups(text, found, calculator.budget())?
        } else {
            vec![&text[found.clone()]]
        };
        calculator.append(&mut changed, &text[copied..found.start])?;
        for piece in &pieces {
            let part = match *piece {
                Piece::Text(part) => part,
                Piece::Group(group) => groups.get(group).copied().unwrap_or_default(),
            };
            calculator.append(&mut changed, part)?;
        }
        copied = found.end;
    }
    calculator.append(&mut changed, &text[copied..])?;
    Ok(made(&changed))
}

/// Reads `$1`, `${1}` and `$$`. Any other `$` is itself. The library would put nothing for a group that is not there.
fn pieces(mut replacement: &str, group_count: usize) -> Result<Vec<Piece<'_>>, Fault> {
    let mut pieces = Vec::new();
    while let Some((before, after)) = replacement.split_once('$') {
        let (is_braced, inner) = after.strip_prefix('{').map_or((false, after), |inner| (true, inner));
        let (digits, rest) = inner.split_at(inner.find(|c: char| !c.is_ascii_digit()).unwrap_or(inner.len()));
        let rest = if is_braced { rest.strip_prefix('}') } else { Some(rest) };
        pieces.push(Piece::Text(before));
        replacement = match rest.filter(|_| !digits.is_empty()) {
            Some(rest) => {
                let group = digits.parse().ok().filter(|&group| group <= group_count);
                pieces.push(Piece::Group(group.ok_or_else(|| Fault::NoSuchGroup { group: digits.into() })?));
                rest
            }
            None => {
                pieces.push(Piece::Text("$"));
                after.strip_prefix('$').unwrap_or(after)
            }
        };
    }
    pieces.push(Piece::Text(replacement));
    Ok(pieces)
}
