//! The functions that show a number or a date as text, and read one back.

use super::{arithmetic::DIVIDE, text::made};
use crate::{
    builtins::{
        arguments::Arguments,
        entry::{Body::Values, Builtin, Calculator, function},
        param::{
            Accepts::{Cell, Text},
            required,
        },
    },
    calendar,
    diagnostic::Fault,
    format::{self, Format, Refusal, Style},
    value::{Kinds, Type, Value},
};

/// What it costs to read a byte of a format, and to show what it stands for.
const STEPS_PER_FORMAT_BYTE: usize = 16;

pub static ALL: &[&Builtin] = &[
    &function(
        "text",
        &[required("x", Cell), required("format", Text)],
        Values(text, |_| Type::TEXT),
        "A number or a date as text, in one of Excel's formats.",
    )
    .spoken("texte", "text", "texto")
    .example(r##"text(1234.5, "#,##0.00")"##, r#""1,234.50""#),
    &function(
        "value",
        &[required("text", Cell)],
        Values(value, |_| Type::NUMBER),
        "The number that a text spells, also with grouped thousands, a currency sign, per cent or brackets. A date \
        gives Excel's serial number.",
    )
    .spoken("cnum", "wert", "valor")
    .example(r#"value("($1,234.50)")"#, "-1234.5"),
];

fn style(calculator: &dyn Calculator) -> Style {
    let conventions = calculator.conventions();
    Style {
        decimal: conventions.notation.decimal,
        language: conventions.language,
        has_serials: conventions.is_spreadsheet(),
    }
}

/// The number or the date that `value` is or spells, in any way that a spreadsheet would read.
fn quantity(calculator: &mut dyn Calculator, value: &Value) -> Result<Value, Fault> {
    let quantity = calculator.reader_of(value)?.quantity(value);
    let (Err(Fault::NotNumeric { .. }), Some(text)) = (&quantity, value.as_text()) else { return quantity };
    if let Some(amount) = format::read_amount(text, style(calculator)) {
        Value::from_numeral(&amount, calculator.precision().is_some()).ok_or(Fault::Overflow)
    } else if let Some((numerator, denominator)) = format::read_mixed_fraction(text) {
        calculator.call(&DIVIDE, &[calculator.whole(numerator), calculator.whole(denominator)])
    } else {
        quantity
    }
}

/// Fails if `value` is a text from which a spreadsheet would make a date by guessing at the year.
fn refuse_doubtful_year(value: &Value) -> Result<(), Fault> {
    match value.as_text().map(calendar::not_a_date) {
        Some(doubt @ Fault::DoubtfulYear { .. }) => Err(doubt),
        _ => Ok(()),
    }
}

fn value(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let text = args.get(0)?;
    match quantity(calculator, text) {
        Ok(Value::Date(date)) => calculator.conventions().days(date.serial_micros()),
        Ok(number) => Ok(number),
        Err(fault) => refuse_doubtful_year(text).and(Err(fault)),
    }
}

fn text(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (value, code) = (args.get(0)?, args.text(1)?);
    let fault_of = |refusal| match refusal {
        Refusal::Part(part) => Fault::UnsupportedFormat { format: code.into(), part: (&part).into() },
        Refusal::NotADate => value.is_not(Kinds::DATE),
        Refusal::NotANumber => {
            Fault::TypeMismatch { expected: Kinds::NUMBER.name(), found: Kinds::DATE.name() }
        }
        Refusal::OutOfRange => args.undefined(),
    };
    calculator.budget().spend(STEPS_PER_FORMAT_BYTE * code.len())?;
    let format = Format::read(code, style(calculator)).map_err(fault_of)?;
    let is_spreadsheet = calculator.conventions().is_spreadsheet();
    let stays_text = format.is_for_text_alone() && (value.text_len() > 0 || !is_spreadsheet);
    let shown = match quantity(calculator, value) {
        _ if stays_text => return show_text(calculator, &format, value),
        Ok(Value::Date(date)) => format.date(date),
        Ok(number) => {
            let digits = number.digits_in_text()?;
            calculator.make_room_for_text(format::most_bytes(&digits))?;
            format.number(&digits)
        }
        Err(Fault::Blank) if is_spreadsheet || format.has_text_section() => {
            return show_text(calculator, &format, value);
        }
        Err(Fault::NotNumeric { .. }) => {
            if format.shows_dates() {
                refuse_doubtful_year(value)?;
            }
            return show_text(calculator, &format, value);
        }
        Err(fault) => return Err(fault),
    };
    Ok(made(&shown.map_err(fault_of)?))
}

fn show_text(calculator: &mut dyn Calculator, format: &Format, value: &Value) -> Result<Value, Fault> {
    let (text, mut shown) = (calculator.text(value)?, String::new());
    format.text(&text).into_iter().try_for_each(|part| calculator.append(&mut shown, part))?;
    Ok(made(&shown))
}
