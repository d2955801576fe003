//! The parts of a value: a cell or a row by its index, and a field by its name.

use super::unrolled;
use crate::{
    builtins::{
        entry::{Body::Values, Builtin, Calculator, operator},
        param::{Accepts::Any, repeated, required},
    },
    diagnostic::{Fault, nearest},
    value::{Kinds, Shape, Type, Value},
};

/// Looking for a field in a record costs about this many steps.
const STEPS_PER_RECORD: usize = 8;
/// Only so many names are weighed as what a wrong one may be a slip for.
const MAX_CANDIDATES: usize = 1000;

/// `array[index, …]`, and `record["name"]`.
pub static INDEX: Builtin = operator(
    "index",
    &[required("array", Any), repeated("index", Any)],
    Values(|calculator, args| item(calculator, args.get(0)?, &args.values[1..]), type_of_item),
    "A cell or a row of an array.",
)
.unrolled(unrolled::lists::item)
.example("[[1, 2], [3, 4]][2, 1]", "3");

/// `record.name`.
pub static FIELD: Builtin = operator(
    "field",
    &[required("record", Any), required("name", Any)],
    Values(|calculator, args| field(calculator, args.get(0)?, args.text(1)?), |_| Type::ANY),
    "A field of a record, or the list of that field in a list of records.",
);

/// Indices count from 1. One index into a matrix gives a row.
fn item(calculator: &mut dyn Calculator, array: &Value, indices: &[Value]) -> Result<Value, Fault> {
    let (shape, cells) = (array.shape(), array.cells());
    if let Some(failure) = [array].into_iter().chain(indices).find(|value| matches!(value, Value::Failed(_)))
    {
        return Ok(failure.clone());
    } else if let [key] = indices
        && (array.kind() == Kinds::RECORD
            || (key.kind() == Kinds::TEXT && (array.has_records() || array.is_blank())))
    {
        let name = calculator.text(key)?;
        return field(calculator, array, &name);
    }
    let mut offset = |index: &Value, len: usize| match index {
        Value::Array(other) => Err(shape.mismatch(other.shape, "[…]")),
        _ => match calculator.number(index)? {
            index if let Some(place) = index.as_whole().filter(|place| (1..=len as i64).contains(place)) => {
                Ok(place as usize - 1)
            }
            Value::Decimal(index) => Err(Fault::IndexOutOfRange { index: (&index.to_string()).into(), len }),
            index => {
                Err(Fault::IndexOutOfRange { index: (&index.nearest_double()?.to_string()).into(), len })
            }
        },
    };
    match (shape, indices) {
        (Shape::Vector(len), [place]) => Ok(cells[offset(place, len)?].clone()),
        (Shape::Vector(len), [place, inner @ ..]) if array.is_list_of_lists() => {
            let row = &cells[offset(place, len)?];
            item(calculator, row, inner)
        }
        (Shape::Matrix(rows, columns), [row, column]) => {
            Ok(cells[offset(row, rows)? * columns + offset(column, columns)?].clone())
        }
        (Shape::Matrix(rows, columns), [row]) => {
            let row = &cells[offset(row, rows)? * columns..][..columns];
            calculator.budget().spend(columns)?;
            Value::with_shape(Shape::Vector(columns), row.to_vec())
        }
        (Shape::Scalar, _) if array.kind() == Kinds::NUMBER => Err(Fault::IndexOfNumber),
        (Shape::Scalar, _) => Err(array.is_not(Kinds::LIST)),
        _ => Err(Fault::IndexCount { shape: shape.to_string(), found: indices.len() }),
    }
}

fn type_of_item(args: &[Type]) -> Type {
    match *args {
        [array, ..] if array.kinds.has(Kinds::RECORD | Kinds::LIST) => Type::ANY,
        [array, _] if array.is_matrix() => array.vector(),
        [array, _] if !array.is_vector() => array.in_any_shape(),
        [array, ..] => array.cell(),
        [] => Type::ANY,
    }
}

/// A blank has every field, and they are blank. In a list, a field is blank in the records that lack it, unless all do.
pub fn field(calculator: &mut dyn Calculator, holder: &Value, name: &str) -> Result<Value, Fault> {
    let mut search = Search { name, has_met_record: false, has_found: false };
    let value = search.take(calculator, holder)?;
    if search.has_met_record && !search.has_found { Err(unknown(holder, name)) } else { Ok(value) }
}

struct Search<'a> {
    name: &'a str,
    has_met_record: bool,
    has_found: bool,
}

impl Search<'_> {
    fn take(&mut self, calculator: &mut dyn Calculator, holder: &Value) -> Result<Value, Fault> {
        calculator.budget().spend(STEPS_PER_RECORD + self.name.len() / STEPS_PER_RECORD)?;
        match holder {
            Value::Record(record) => {
                let found = record.get(self.name);
                (self.has_met_record, self.has_found) =
                    (true, self.has_found || found.is_some() || record.is_field_of_kin(self.name));
                Ok(found.cloned().unwrap_or(Value::Blank))
            }
            Value::Array(array) if matches!(array.shape, Shape::Vector(_)) => {
                let fields = array.cells.iter().map(|cell| self.take(calculator, cell));
                let fields: Vec<_> = fields.collect::<Result<_, _>>()?;
                // The lines of several orders stay a list of lists, even if all happen to be equally long.
                if holder.is_list_of_lists() || fields.iter().any(Value::has_records) {
                    Value::with_shape(array.shape, fields)
                } else {
                    Value::list(fields, calculator.max_len())
                }
            }
            Value::Array(_) => holder.map_cells(|cell| self.take(calculator, cell)),
            Value::Blank | Value::Failed(_) => Ok(holder.clone()),
            other => Err(other.is_not(Kinds::RECORD)),
        }
    }
}

fn unknown(holder: &Value, name: &str) -> Fault {
    let records = holder.cells().iter().take(MAX_CANDIDATES).flat_map(Value::cells).take(MAX_CANDIDATES);
    let fields =
        records.flat_map(|cell| if let Value::Record(record) = cell { record.fields() } else { &[] });
    let names = fields.map(|(name, _)| name.as_str()).take(MAX_CANDIDATES);
    Fault::UnknownField { name: name.into(), nearest: nearest(name, names).map(Into::into) }
}
