//! The functions that join, cut and change text. Lengths and positions count code points from 1.

use crate::{
    builtins::{
        arguments::Arguments,
        entry::{Body::Values, Builtin, Calculator, function},
        param::{
            Accepts::{Number, Terms, Test, Text},
            Param, optional, repeated, required,
        },
        shortcut::Shortcut::{Join, Part, Recase},
    },
    diagnostic::Fault,
    value::{Type, Value, normalized},
};

const TEXT: &[Param] = &[required("text", Text)];
const TEXT_AND_COUNT: &[Param] = &[required("text", Text), optional("count", Number).or(1).if_empty(0)];

/// What Windows-1252 has at 128 to 159, where Unicode has control characters. Excel's `CHAR` gives these.
const WINDOWS_CODES: std::ops::Range<u8> = 128..160;

pub static ALL: &[&Builtin] = &[
    &CONCATENATE,
    &function(
        "concat",
        &[repeated("text", Terms)],
        Values(|calculator, args| join(calculator, args.values, "", false), |_| Type::TEXT),
        "Joins texts, and all the cells of lists.",
    )
    .spoken("concat", "textkette", "concat")
    .example(r#"concat(["a", "b"], 1)"#, r#""ab1""#),
    &function(
        "textjoin",
        &[required("delimiter", Text), required("skip_blanks", Test), repeated("text", Terms)],
        Values(
            |calculator, args| join(calculator, &args.values[2..], args.text(0)?, args.holds(1)?),
            |_| Type::TEXT,
        ),
        "The same, with a delimiter between them.",
    )
    .spoken("joindre.texte", "textverketten", "unircadenas")
    .example(r#"textjoin("-", true, ["a", "", "b"])"#, r#""a-b""#),
    &function("left", TEXT_AND_COUNT, Values(left, |_| Type::TEXT), "The first characters.")
        .shortcut(Part(|_, count| Some(0..count[0])))
        .spoken("gauche", "links", "izquierda")
        .example(r#"left("abc", 2)"#, r#""ab""#),
    &function("right", TEXT_AND_COUNT, Values(right, |_| Type::TEXT), "The last characters.")
        .shortcut(Part(|len, count| Some(len.saturating_sub(count[0])..len)))
        .spoken("droite", "rechts", "derecha")
        .example(r#"right("abc", 2)"#, r#""bc""#),
    &function(
        "mid",
        &[required("text", Text), required("start", Number), required("count", Number)],
        Values(mid, |_| Type::TEXT),
        "The characters from a position on.",
    )
    .shortcut(Part(|_, numbers| {
        numbers[0].checked_sub(1).map(|start| start..start.saturating_add(numbers[1]))
    }))
    .spoken("stxt", "teil", "extrae")
    .example(r#"mid("formula", 2, 3)"#, r#""orm""#),
    &function(
        "trim",
        TEXT,
        Values(trim, |_| Type::TEXT),
        "The text without spaces at its ends, and with single ones inside.",
    )
    .spoken("supprespace", "glätten", "espacios")
    .example(r#"trim(" a   b ")"#, r#""a b""#),
    &function(
        "upper",
        TEXT,
        Values(|_, args| Ok(made(&args.text(0)?.to_uppercase())), |_| Type::TEXT),
        "In upper case.",
    )
    .shortcut(Recase(str::make_ascii_uppercase))
    .spoken("majuscule", "gross", "mayusc")
    .example(r#"upper("é")"#, r#""É""#),
    &function(
        "lower",
        TEXT,
        Values(|_, args| Ok(made(&args.text(0)?.to_lowercase())), |_| Type::TEXT),
        "In lower case.",
    )
    .shortcut(Recase(str::make_ascii_lowercase))
    .spoken("minuscule", "klein", "minusc")
    .example(r#"lower("AB")"#, r#""ab""#),
    &function(
        "proper",
        TEXT,
        Values(proper, |_| Type::TEXT),
        "With a capital at the start of each run of letters, and nowhere else.",
    )
    .spoken("nompropre", "gross2", "nompropio")
    .example(r#"proper("ada KING-noel")"#, r#""Ada King-Noel""#),
    &function(
        "substitute",
        &[required("text", Text), required("old", Text), required("new", Text), optional("n", Number)],
        Values(substitute, |_| Type::TEXT),
        "The text with new in place of each old, or only of the nth. Case matters.",
    )
    .spoken("substitue", "wechseln", "sustituir")
    .example(r#"substitute("a-b-c", "-", "+", 2)"#, r#""a-b+c""#),
    &function(
        "replace",
        &[
            required("text", Text),
            required("start", Number),
            required("count", Number),
            required("new", Text),
        ],
        Values(replace, |_| Type::TEXT),
        "The text with new in place of the characters from a position on.",
    )
    .spoken("remplacer", "ersetzen", "reemplazar")
    .example(r#"replace("2025", 4, 1, "6")"#, r#""2026""#),
    &function(
        "rept",
        &[required("text", Text), required("count", Number)],
        Values(repeat, |_| Type::TEXT),
        "The text so many times over.",
    )
    .spoken("rept", "wiederholen", "repetir")
    .example(r#"rept("ab", 2)"#, r#""abab""#),
    &function(
        "char",
        &[required("code", Number)],
        Values(character, |_| Type::TEXT),
        "The character with this code point. As in Excel, 128 to 159 are those of Windows-1252.",
    )
    .spoken("car", "zeichen", "caracter")
    .example("char(65)", r#""A""#),
    &function(
        "code",
        TEXT,
        Values(code, |_| Type::NUMBER),
        "The code of the first character, which char turns back into it.",
    )
    .spoken("code", "code", "codigo")
    .example(r#"code("A")"#, "65"),
];

/// `a & b & c` is one call of it, so that a long chain takes linear time.
pub static CONCATENATE: Builtin = function(
    "concatenate",
    &[repeated("text", Text)],
    Values(concatenate, |_| Type::TEXT),
    "Joins texts, cell by cell.",
)
.symbol("&")
.shortcut(Join)
.spoken("concatener", "verketten", "concatenar")
.example(r#"concatenate(["a", "b"], 1)"#, r#"["a1", "b1"]"#);

/// A text that a function has put together. Where two parts meet, a letter and an accent may now make one character.
pub(super) fn made(text: &str) -> Value {
    Value::text(&normalized(text))
}

/// The first `count` characters of `text`, and the rest.
pub(super) fn split_after(text: &str, count: usize) -> (&str, &str) {
    text.split_at(text.char_indices().nth(count).map_or(text.len(), |(offset, _)| offset))
}

fn concatenate(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let parts = (0..args.values.len()).map(|index| args.text(index)).collect::<Result<Vec<_>, _>>()?;
    calculator.make_room_for_text(parts.iter().map(|part| part.len()).sum())?;
    Ok(made(&parts.concat()))
}

fn join(
    calculator: &mut dyn Calculator,
    values: &[Value],
    delimiter: &str,
    skips_blanks: bool,
) -> Result<Value, Fault> {
    let (cells, mut joined) = (calculator.flattened(values)?, String::new());
    for (index, cell) in cells.iter().filter(|cell| !(skips_blanks && cell.is_blank())).enumerate() {
        let part = calculator.text(cell)?;
        calculator.append(&mut joined, if index > 0 { delimiter } else { "" })?;
        calculator.append(&mut joined, &part)?;
    }
    Ok(made(&joined))
}

fn left(_: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    Ok(Value::text(split_after(args.text(0)?, args.count(1, 0)?).0))
}

fn right(_: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let text = args.text(0)?;
    Ok(Value::text(split_after(text, text.chars().count().saturating_sub(args.count(1, 0)?)).1))
}

fn mid(_: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (_, rest) = split_after(args.text(0)?, args.count(1, 1)? - 1);
    Ok(Value::text(split_after(rest, args.count(2, 0)?).0))
}

/// Like Excel's, it knows only the plain space.
fn trim(_: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let words: Vec<_> = args.text(0)?.split(' ').filter(|word| !word.is_empty()).collect();
    Ok(Value::text(&words.join(" ")))
}

fn proper(_: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let is_in_word = |c: char| c.is_alphabetic() || unicode_normalization::char::is_combining_mark(c);
    let mut changed = String::new();
    for word in args.text(0)?.split_inclusive(|c| !is_in_word(c)) {
        let lower = word.to_lowercase();
        let (first, rest) = split_after(&lower, 1);
        // `ß` has two capitals, of which only the first stays one.
        let capitals = first.to_uppercase();
        let (capital, others) = split_after(&capitals, 1);
        changed.extend([capital, &others.to_lowercase(), rest]);
    }
    Ok(made(&changed))
}

fn substitute(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (text, old, new) = (args.text(0)?, args.text(1)?, args.text(2)?);
    let (skipped, taken) = if args.has(3) { (args.count(3, 1)? - 1, 1) } else { (0, usize::MAX) };
    let (mut changed, mut copied) = (String::new(), 0);
    for (start, _) in text.match_indices(old).filter(|_| !old.is_empty()).skip(skipped).take(taken) {
        calculator.append(&mut changed, &text[copied..start])?;
        calculator.append(&mut changed, new)?;
        copied = start + old.len();
    }
    calculator.append(&mut changed, &text[copied..])?;
    Ok(made(&changed))
}

fn replace(_: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (before, rest) = split_after(args.text(0)?, args.count(1, 1)? - 1);
    Ok(made(&[before, args.text(3)?, split_after(rest, args.count(2, 0)?).1].concat()))
}

fn repeat(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (text, count) = (args.text(0)?, args.count(1, 0)?);
    calculator.make_room_for_text(text.len().saturating_mul(count))?;
    Ok(made(&text.repeat(if text.is_empty() { 0 } else { count })))
}

fn windows_character(code: u8) -> Option<char> {
    encoding_rs::WINDOWS_1252.decode_without_bom_handling(&[code]).0.chars().next()
}

fn character(_: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let character = match args.count(0, 1)? {
        code if let Some(code) = u8::try_from(code).ok().filter(|code| WINDOWS_CODES.contains(code)) => {
            windows_character(code)
        }
        code => u32::try_from(code).ok().and_then(char::from_u32),
    };
    Ok(Value::text(character.ok_or_else(|| args.undefined())?.encode_utf8(&mut [0; 4])))
}

fn code(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let first = args.text(0)?.chars().next().ok_or_else(|| args.undefined())?;
    let in_windows =
        WINDOWS_CODES.filter(|_| !first.is_ascii()).find(|&code| windows_character(code) == Some(first));
    Ok(calculator.whole(in_windows.map_or(u32::from(first).into(), i64::from)))
}
