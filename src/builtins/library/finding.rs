//! The functions that find one text in another, and cut a text where they do.

use super::text::split_after;
use crate::{
    builtins::{
        arguments::Arguments,
        entry::{Body::Values, Builtin, Calculator, function},
        param::{
            Accepts::{Number, Text},
            Param, optional, required,
        },
    },
    diagnostic::Fault,
    value::{Shape, Type, Value, folded},
};

const TEXT_AND_PART: &[Param] = &[required("text", Text), required("part", Text)];
const AT_DELIMITER: &[Param] =
    &[required("text", Text), required("delimiter", Text), optional("n", Number).or(1)];

/// Making a short text costs about this many steps.
pub(super) const STEPS_PER_PIECE: usize = 12;

pub static ALL: &[&Builtin] = &[
    &function(
        "exact",
        &[required("a", Text), required("b", Text)],
        Values(|calculator, args| Ok(calculator.truth(args.text(0)? == args.text(1)?)), |_| Type::NUMBER),
        "Whether two texts are the same, in case too.",
    )
    .test()
    .spoken("exact", "identisch", "igual")
    .example(r#"exact("a", "A")"#, "0"),
    &function(
        "contains",
        TEXT_AND_PART,
        Values(
            |calculator, args| without_case(calculator, args, |text, part| text.contains(part)),
            |_| Type::NUMBER,
        ),
        "Whether the part is in the text, in any case.",
    )
    .test()
    .spoken("contient", "enthält", "contiene")
    .example(r#"contains("Invoice", "VOI")"#, "1"),
    &function(
        "startswith",
        TEXT_AND_PART,
        Values(
            |calculator, args| without_case(calculator, args, |text, part| text.starts_with(part)),
            |_| Type::NUMBER,
        ),
        "Whether the text starts with it.",
    )
    .test()
    .spoken("commencepar", "beginntmit", "empiezapor")
    .example(r#"startswith("DE-17", "de")"#, "1"),
    &function(
        "endswith",
        TEXT_AND_PART,
        Values(
            |calculator, args| without_case(calculator, args, |text, part| text.ends_with(part)),
            |_| Type::NUMBER,
        ),
        "Whether the text ends with it.",
    )
    .test()
    .spoken("finitpar", "endetmit", "terminaen")
    .example(r#"endswith("a.csv", ".txt")"#, "0"),
    &function(
        "find",
        &[required("part", Text), required("text", Text), optional("start", Number).or(1)],
        Values(find, |_| Type::NUMBER),
        "The position of the part in the text. Case matters, and it fails if the part is not there.",
    )
    .spoken("trouve", "finden", "encontrar")
    .example(r#"find("an", "Banana", 3)"#, "4"),
    &function(
        "textbefore",
        AT_DELIMITER,
        Values(|_, args| around(args).map(|(before, _)| Value::text(before)), |_| Type::TEXT),
        "What comes before the nth delimiter, counted from the end if n is negative. Case matters.",
    )
    .spoken("texte.avant", "textvor", "textoantes")
    .example(r#"textbefore("a.tar.gz", ".", -1)"#, r#""a.tar""#),
    &function(
        "textafter",
        AT_DELIMITER,
        Values(|_, args| around(args).map(|(_, after)| Value::text(after)), |_| Type::TEXT),
        "What comes after it.",
    )
    .spoken("texte.apres texte.après", "textnach", "textodespues")
    .example(r#"textafter("ada@example.com", "@")"#, r#""example.com""#),
    &function(
        "textsplit",
        &[required("text", Text), required("delimiter", Text)],
        Values(split, |_| Type::TEXT.vector()),
        "The list of the pieces between delimiters.",
    )
    .spoken("fractionner.texte", "textteilen", "dividirtexto")
    .example(r#"textsplit("a,,b", ",")"#, r#"["a", "", "b"]"#),
];

/// The list of `pieces`, each of which is paid for as it comes.
pub(super) fn list_of<'a>(
    calculator: &mut dyn Calculator,
    pieces: impl Iterator<Item = &'a str>,
) -> Result<Value, Fault> {
    let mut cells = Vec::new();
    for piece in pieces {
        Shape::Vector(cells.len() + 1).at_most(calculator.max_len())?;
        calculator.budget().spend(STEPS_PER_PIECE + piece.len())?;
        cells.push(Value::text(piece));
    }
    Value::with_shape(Shape::Vector(cells.len()), cells)
}

fn without_case(
    calculator: &mut dyn Calculator,
    args: Arguments,
    holds: fn(&str, &str) -> bool,
) -> Result<Value, Fault> {
    Ok(calculator.truth(holds(&folded(args.text(0)?), &folded(args.text(1)?))))
}

fn find(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (skipped, start) = (args.count(2, 1)? - 1, args.whole(2)?);
    let (before, rest) = split_after(args.text(1)?, skipped);
    let offset = rest
        .find(args.text(0)?)
        .filter(|_| before.chars().count() == skipped)
        .ok_or_else(|| args.undefined())?;
    Ok(calculator.whole(start + rest[..offset].chars().count() as i64))
}

/// What comes before and after the nth delimiter.
fn around(args: Arguments<'_>) -> Result<(&str, &str), Fault> {
    let (text, delimiter, n) = (args.text(0)?, args.text(1)?, args.whole(2)?);
    let skipped = n.unsigned_abs().checked_sub(1).ok_or_else(|| args.undefined())?;
    // The empty delimiter is found at once, however often it is asked for.
    let skipped = if delimiter.is_empty() { 0 } else { usize::try_from(skipped).unwrap_or(usize::MAX) };
    let found = if n > 0 {
        text.match_indices(delimiter).nth(skipped)
    } else {
        text.rmatch_indices(delimiter).nth(skipped)
    };
    let (start, _) = found.ok_or_else(|| args.values[1].not_found())?;
    Ok((&text[..start], &text[start + delimiter.len()..]))
}

fn split(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    match args.text(1)? {
        "" => Err(args.undefined()),
        delimiter => list_of(calculator, args.text(0)?.split(delimiter)),
    }
}
