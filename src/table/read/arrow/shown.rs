//! The cells of arrays for an answer that is not arrays. Nothing is rounded: what a number cannot hold is text.

use super::scalar::{Cells, NANOS_PER_MICRO, Scalar, doubles, micros_since_year_one};
use crate::{
    calendar::{Date, MICROS_PER_DAY},
    column::{Column, Sent},
    math::{decimal::Decimal, two_to},
    numeral::write_shortest,
    table::{
        arrays::{Layout, Node},
        write::Format,
    },
};

/// A double holds every decimal of so many digits.
const SAFE_DIGITS: usize = 15;

/// What the answer has cells for.
#[derive(Clone, Copy)]
pub struct Style {
    is_exact: bool,
    has_truths: bool,
    /// It has dates and times, and no place for the trailing zeros of a decimal.
    is_workbook: bool,
}

impl Style {
    /// For an upload that `came` in one format and goes back in another, unless that takes its arrays.
    pub fn of(came: Format, goes: Option<Format>, is_exact: bool) -> Option<Self> {
        let is_workbook = goes == Some(Format::Xlsx);
        // Callers rely on Arrow's booleans being strings in JSON.
        let has_truths = is_workbook || came != Format::Arrow;
        (!goes.is_some_and(Format::has_schema)).then_some(Self { is_exact, has_truths, is_workbook })
    }

    pub fn column(self, cells: &Cells) -> Column {
        self.bare_doubles(cells).map(Column::Doubles).unwrap_or_else(|| {
            let cells = cells.iter().flat_map(|(node, rows)| rows.clone().map(|row| node.find(row)));
            Column::Sent(
                cells.map(|cell| cell.map_or(Sent::Blank, |(node, row)| self.cell(node, row))).collect(),
            )
        })
    }

    /// The cells, if doubles hold them all as they are.
    fn bare_doubles(self, cells: &Cells) -> Option<Vec<f64>> {
        let limit = match cells.first()?.0.array.data_type() {
            _ if self.is_exact => return None,
            kind if kind.is_floating() => f64::INFINITY,
            kind if kind.is_integer() => two_to(53),
            _ => return None,
        };
        doubles(cells).filter(|doubles| !doubles.iter().any(|x| x.abs() >= limit))
    }

    fn cell(self, node: &Node, row: usize) -> Sent {
        let Some(scalar) = Scalar::of(node, row) else {
            let mut json = Vec::new();
            write_json(&mut json, node, row);
            return Sent::Json(String::from_utf8_lossy(&json).into());
        };
        let spelling = || scalar.spelling(node.array, row);
        let typed = match scalar {
            Scalar::Text(text) => Some(Sent::Text(text.into())),
            Scalar::Float(x) if x.is_nan() => Some(Sent::Blank),
            Scalar::Whole(_) | Scalar::Float(_) | Scalar::Decimal(_) if self.is_exact => {
                Decimal::parse(&spelling()).map(Sent::Decimal)
            }
            Scalar::Whole(number) => Some(number as f64).filter(|x| x.abs() < two_to(53)).map(Sent::Double),
            Scalar::Float(x) => x.is_finite().then_some(Sent::Double(x)),
            Scalar::Truth(holds) => self.has_truths.then_some(Sent::Truth(holds)),
            _ if self.is_workbook => in_workbook(&scalar),
            _ => None,
        };
        typed.unwrap_or_else(|| Sent::Text(spelling().into()))
    }
}

/// The typed cell of a workbook that holds all of `scalar`, if there is one. None holds a zone.
fn in_workbook(scalar: &Scalar) -> Option<Sent> {
    let micros =
        |nanos: i128| i64::try_from(nanos / NANOS_PER_MICRO).ok().filter(|_| nanos % NANOS_PER_MICRO == 0);
    match *scalar {
        Scalar::Decimal(ref digits) => {
            let significant = digits.trim_matches(['-', '0', '.']).bytes().filter(u8::is_ascii_digit).count();
            digits.parse().ok().filter(|_| significant <= SAFE_DIGITS).map(Sent::Double)
        }
        Scalar::Date(nanos) => {
            micros(nanos).and(micros_since_year_one(nanos).and_then(Date::from_micros).ok()).map(Sent::Date)
        }
        Scalar::Time(nanos) => {
            micros(nanos).filter(|micros| (0..MICROS_PER_DAY).contains(micros)).map(Sent::Time)
        }
        Scalar::Duration(nanos) | Scalar::Interval { months: 0, nanos } => micros(nanos).map(Sent::Duration),
        _ => None,
    }
}

/// Numbers have all their digits. A map is an object, or a list of pairs if a key is no single value.
fn write_json(out: &mut Vec<u8>, node: &Node, row: usize) {
    let Some((node, row)) = node.find(row) else { return out.extend_from_slice(b"null") };
    match (&node.layout, Scalar::of(node, row)) {
        (Layout::List { span, items, .. }, _) => {
            write_each(out, *b"[]", span(row), |out, item| write_json(out, items, item))
        }
        (Layout::Struct(fields), _) => {
            write_each(out, *b"{}", fields, |out, (name, field)| write_member(out, name, field, row))
        }
        (Layout::Map { span, keys, values }, _) => {
            match span(row).map(|entry| key_name(keys, entry)).collect::<Option<Vec<_>>>() {
                Some(names) => write_each(out, *b"{}", names.iter().zip(span(row)), |out, (name, entry)| {
                    write_member(out, name, values, entry)
                }),
                None => write_each(out, *b"[]", span(row), |out, entry| {
                    write_each(out, *b"[]", [keys, values], |out, half| write_json(out, half, entry))
                }),
            }
        }
        (_, Some(Scalar::Float(x))) if x.is_finite() => write_shortest(out, x),
        (_, Some(Scalar::Float(x))) if x.is_nan() => out.extend_from_slice(b"null"),
        (_, Some(Scalar::Whole(number))) => {
            out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes())
        }
        (_, Some(Scalar::Text(text))) => write_string(out, text),
        (_, Some(bare @ (Scalar::Decimal(_) | Scalar::Truth(_)))) => {
            out.extend_from_slice(bare.spelling(node.array, row).as_bytes())
        }
        (_, Some(other)) => write_string(out, &other.spelling(node.array, row)),
        (_, None) => out.extend_from_slice(b"null"),
    }
}

/// The key of a map's entry as the name of a field, if it is a single value.
pub fn key_name(keys: &Node, entry: usize) -> Option<String> {
    let (node, row) = keys.find(entry)?;
    Some(Scalar::of(node, row)?.spelling(node.array, row))
}

fn write_each<T>(
    out: &mut Vec<u8>,
    [open, close]: [u8; 2],
    items: impl IntoIterator<Item = T>,
    write: impl Fn(&mut Vec<u8>, T),
) {
    out.push(open);
    for (index, item) in items.into_iter().enumerate() {
        out.extend((index > 0).then_some(b','));
        write(out, item);
    }
    out.push(close);
}

fn write_member(out: &mut Vec<u8>, name: &str, node: &Node, row: usize) {
    write_string(out, name);
    out.push(b':');
    write_json(out, node, row);
}

fn write_string(out: &mut Vec<u8>, text: &str) {
    serde_json::to_writer(out, text).expect("a vector takes every write");
}
