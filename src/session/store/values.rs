//! Values as the bytes that both databases keep. `docs/deployment.md` states this format.
//!
//! A value is a kind and data. Lists, records and spelled values hold others as parts: a part is its kind in 1 byte, the
//! length of its data, and that data. Every number of several bytes has the most significant first.

use crate::{
    budget::Budget,
    calendar::Date,
    math::decimal::Decimal,
    value::{MAX_DEPTH, Shape, Value},
};

/// The bits of a double.
const FLOAT: u8 = 0;
/// A [`LIST`] of plain numbers, whose parts have [`SHORT`] lengths.
const NUMBERS: u8 = 3;
/// Its digits, with a point and an exponent where it needs them.
const DECIMAL: u8 = 4;
/// UTF-8.
const TEXT: u8 = 7;
/// The microseconds since the start of the year 1, in 8 bytes.
const DATE: u8 = 8;
/// Nothing.
const BLANK: u8 = 9;
/// A part for the number or the date, and one for its spelling as a text.
const SPELLED: u8 = 10;
/// The rows and the columns, 0 for a vector, as 4 bytes each. Then a part for each cell.
const LIST: u8 = 11;
/// For each field in order, a part for its name as a text, and one for its value.
const RECORD: u8 = 12;

/// The bytes that the length of a part takes.
const SHORT: usize = 2;
const LONG: usize = 4;

const STEPS_PER_PART: usize = 8;

/// The kind and the data of `value`, unless it is one that never outlasts a formula.
pub fn encode(value: &Value) -> Option<(u8, Vec<u8>)> {
    let mut data = Vec::new();
    write(value, &mut data).map(|kind| (kind, data))
}

/// The value, unless the data is damaged or the budget is exhausted.
pub fn decode(kind: u8, data: &[u8], budget: &mut Budget) -> Option<Value> {
    // Below the deepest list there may be a spelled value, and its parts.
    read(kind, data, MAX_DEPTH + 1, budget)
}

/// Appends the data of `value`, and gives its kind.
fn write(value: &Value, out: &mut Vec<u8>) -> Option<u8> {
    let mut append = |kind, data: &[u8]| {
        out.extend_from_slice(data);
        Some(kind)
    };
    match value {
        Value::Float(x) => append(FLOAT, &x.to_be_bytes()),
        Value::Decimal(decimal) => append(DECIMAL, decimal.numeral().to_string().as_bytes()),
        Value::Text(text) => append(TEXT, text.as_bytes()),
        Value::Date(date) => append(DATE, &date.micros().to_be_bytes()),
        Value::Blank => Some(BLANK),
        Value::Spelled(spelled) => {
            write_part(&spelled.value, LONG, out)?;
            write_part(&Value::text(&spelled.spelling), LONG, out).map(|()| SPELLED)
        }
        Value::Array(array) => {
            let (rows, columns) = match array.shape {
                Shape::Matrix(rows, columns) => (rows, columns),
                Shape::Vector(_) | Shape::Scalar => (array.cells.len(), 0),
            };
            for count in [rows, columns] {
                out.extend(u32::try_from(count).ok()?.to_be_bytes());
            }
            let is_plain_number = |cell| matches!(cell, &Value::Float(_) | &Value::Decimal(_));
            let (kind, width) =
                if array.cells.iter().all(is_plain_number) { (NUMBERS, SHORT) } else { (LIST, LONG) };
            array.cells.iter().try_for_each(|cell| write_part(cell, width, out)).map(|()| kind)
        }
        Value::Record(record) => {
            for (name, value) in record.fields() {
                write_part(&Value::text(name), LONG, out)?;
                write_part(value, LONG, out)?;
            }
            Some(RECORD)
        }
        Value::Varying(_) | Value::Overflowed(_) | Value::Failed(_) => None,
    }
}

/// `width` is the number of bytes for its length.
fn write_part(value: &Value, width: usize, out: &mut Vec<u8>) -> Option<()> {
    let (head, data) = (out.len(), out.len() + 1 + width);
    out.resize(data, 0);
    out[head] = write(value, out)?;
    let length = (out.len() - data).to_be_bytes();
    let (excess, length) = length.split_at(length.len() - width);
    out[head + 1..data].copy_from_slice(length);
    excess.iter().all(|&byte| byte == 0).then_some(())
}

/// Parts may nest `levels` deep in it.
fn read(kind: u8, data: &[u8], levels: usize, budget: &mut Budget) -> Option<Value> {
    match kind {
        FLOAT => Some(f64::from_be_bytes(data.try_into().ok()?)).filter(|x| x.is_finite()).map(Value::Float),
        DECIMAL => Decimal::parse(str::from_utf8(data).ok()?).map(Value::Decimal),
        TEXT => str::from_utf8(data).ok().map(Value::text),
        DATE => Date::from_micros(i64::from_be_bytes(data.try_into().ok()?)).ok().map(Value::Date),
        BLANK => data.is_empty().then_some(Value::Blank),
        SPELLED => match &read_parts(data, LONG, levels, budget)?[..] {
            [value @ (Value::Float(_) | Value::Decimal(_) | Value::Date(_)), Value::Text(spelling)] => {
                Some(Value::spelled(value.clone(), spelling))
            }
            _ => None,
        },
        NUMBERS | LIST => {
            let (rows, data) = data.split_first_chunk()?;
            let (columns, data) = data.split_first_chunk()?;
            let shape = match [rows, columns].map(|&count| u32::from_be_bytes(count) as usize) {
                [len, 0] => Shape::Vector(len),
                [rows, columns] => Shape::Matrix(rows, columns),
            };
            Value::with_shape(
                shape,
                read_parts(data, if kind == LIST { LONG } else { SHORT }, levels, budget)?,
            )
            .ok()
        }
        RECORD => {
            let parts = read_parts(data, LONG, levels, budget)?;
            let (pairs, []) = parts.as_chunks() else { return None };
            let fields = pairs.iter().map(|[name, value]| Some((name.as_text()?.into(), value.clone())));
            Value::record(fields.collect::<Option<_>>()?).ok()
        }
        _ => None,
    }
}

fn read_parts(mut data: &[u8], width: usize, levels: usize, budget: &mut Budget) -> Option<Vec<Value>> {
    let (mut parts, levels) = (Vec::new(), levels.checked_sub(1)?);
    while let [kind, rest @ ..] = data {
        let (length, rest) = rest.split_at_checked(width)?;
        budget.spend(STEPS_PER_PART).ok()?;
        let part;
        (part, data) =
            rest.split_at_checked(length.iter().fold(0, |high, &low| high << 8 | usize::from(low)))?;
        parts.push(read(*kind, part, levels, budget)?);
    }
    parts.shrink_to_fit();
    Some(parts)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{syntax::tests::seeded, value::samples::values};

    fn decode(kind: u8, data: &[u8]) -> Option<Value> {
        super::decode(kind, data, &mut Budget::of_steps(usize::MAX))
    }

    #[test]
    fn the_bytes_are_those_of_the_document() {
        let record = Value::record(vec![("z".into(), Value::spelled(Value::Float(2.0), "02"))]).unwrap();
        let list = Value::list(vec![Value::Blank, record], 2).unwrap();
        let expected: [&[u8]; 6] = [
            b"\0\0\0\x02\0\0\0\0",
            b"\x09\0\0\0\0",
            b"\x0C\0\0\0\x1F\x07\0\0\0\x01z",
            b"\x0A\0\0\0\x14",
            b"\0\0\0\0\x08\x40\0\0\0\0\0\0\0",
            b"\x07\0\0\0\x0202",
        ];
        assert_eq!(encode(&list), Some((11, expected.concat())));
    }

    #[test]
    fn the_deepest_value_comes_back_and_deeper_data_is_damaged() {
        let nest = |inner, _| Value::record(vec![("a".into(), inner)]).unwrap();
        let deepest = (0..MAX_DEPTH).fold(Value::spelled(Value::Float(1.0), "01"), nest);
        let (kind, data) = encode(&deepest).unwrap();
        assert_eq!(decode(kind, &data), Some(deepest));
        let heads =
            (0..100_000_u32).rev().flat_map(|inner| [SPELLED].into_iter().chain((5 * inner).to_be_bytes()));
        assert_eq!(decode(SPELLED, &heads.collect::<Vec<_>>()), None);
    }

    proptest! {
        #![proptest_config(seeded(1000))]

        #[test]
        fn every_value_comes_back(value in values()) {
            let (kind, data) = encode(&value).unwrap();
            assert_eq!(decode(kind, &data), Some(value));
        }

        #[test]
        fn damaged_data_never_panics(value in values(), place: usize, byte: u8) {
            let (kind, mut data) = encode(&value).unwrap();
            data.push(0);
            let place = place % data.len();
            decode(kind, &data[..place]);
            data[place] = byte;
            decode(kind, &data[..data.len() - 1]);
        }
    }
}
