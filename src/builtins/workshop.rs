//! The budget, the limits and the conventions that a built-in works under, and the steps that many bodies share.

use std::{borrow::Cow, cmp::Ordering};

use crate::{
    budget::Budget,
    diagnostic::Fault,
    limits::Limits,
    math::decimal::Precision,
    value::{Conventions, Shape, Value},
};

/// An aggregate takes at most this many times the cells of the largest array.
const ARRAYS_IN_AGGREGATE: usize = 4;
/// What it costs to read a value as another kind, beyond a step for each byte of its text.
const STEPS_PER_CONVERSION: usize = 8;
/// The cells of an array are often gathered in one place, and then moved to another.
pub const BYTES_TO_MAKE_CELL: usize = 2 * size_of::<Value>();

/// Each step pays for itself.
pub trait Workshop {
    fn budget(&mut self) -> &mut Budget;

    fn limits(&self) -> &Limits;

    fn conventions(&self) -> &Conventions;

    /// The most cells that an array may have.
    fn max_len(&self) -> usize {
        self.limits().array_len
    }

    /// `None` in float mode.
    fn precision(&self) -> Option<Precision> {
        self.conventions().precision
    }

    /// A whole number, in the kind of number that is in force.
    fn whole(&self, number: i64) -> Value {
        self.conventions().whole(number)
    }

    /// 1 or 0.
    fn truth(&self, holds: bool) -> Value {
        self.whole(holds.into())
    }

    /// Pays for reading `value` as another kind, and gives what can do that.
    fn reader_of(&mut self, value: &Value) -> Result<&Conventions, Fault> {
        self.budget().spend(STEPS_PER_CONVERSION + value.text_len())?;
        Ok(self.conventions())
    }

    fn number(&mut self, value: &Value) -> Result<Value, Fault> {
        if value.is_number() { Ok(value.clone()) } else { self.reader_of(value)?.number(value) }
    }

    /// Whether `value` counts as true.
    fn holds(&mut self, value: &Value) -> Result<bool, Fault> {
        Ok(!self.reader_of(value)?.test(value)?.is_zero())
    }

    fn text<'a>(&mut self, value: &'a Value) -> Result<Cow<'a, str>, Fault> {
        self.reader_of(value)?.text(value)
    }

    fn equals(&mut self, left: &Value, right: &Value) -> Result<bool, Fault> {
        self.budget().spend(right.text_len())?;
        self.reader_of(left)?.equals(left, right)
    }

    fn order(&mut self, left: &Value, right: &Value) -> Result<Ordering, Fault> {
        self.budget().spend(right.text_len())?;
        self.reader_of(left)?.order(left, right)
    }

    /// Checks the size of an array that is about to be made, and reserves its memory.
    fn make_room_for_array(&mut self, shape: Shape) -> Result<Shape, Fault> {
        let shape = shape.at_most(self.max_len())?;
        self.budget().reserve(shape.len() * BYTES_TO_MAKE_CELL).map(|()| shape)
    }

    /// Pays for making a text of this many bytes, unless it is sure to be too long. Call it before taking the memory.
    /// The exact length of a result is checked when the body has ended.
    fn make_room_for_text(&mut self, bytes: usize) -> Result<(), Fault> {
        let limit = self.limits().text_length;
        if bytes / char::MAX_LEN_UTF8 > limit {
            Err(Fault::TextTooLong { limit })
        } else {
            self.budget().reserve(bytes)?;
            self.budget().spend(bytes)
        }
    }

    /// Adds `part` to a text that is being made, under the same checks.
    fn append(&mut self, text: &mut String, part: &str) -> Result<(), Fault> {
        let limit = self.limits().text_length;
        if (text.len() + part.len()) / char::MAX_LEN_UTF8 > limit {
            return Err(Fault::TextTooLong { limit });
        }
        self.budget().spend(1 + part.len()).map(|()| text.push_str(part))
    }

    /// Every single value in `values`, at any depth of lists.
    fn flattened(&mut self, values: &[Value]) -> Result<Vec<Value>, Fault> {
        gather(self, values, |_, _, _| true)
    }

    /// Those of them that an aggregate takes: no blanks, and under spreadsheet coercion no text from a list.
    fn present(&mut self, values: &[Value]) -> Result<Vec<Value>, Fault> {
        gather(self, values, |conventions, cell, is_in_list| !conventions.skips(cell, is_in_list))
    }

    /// The same, each read as a number.
    fn numbers(&mut self, values: &[Value]) -> Result<Vec<Value>, Fault> {
        let mut cells = self.present(values)?;
        for cell in cells.iter_mut().filter(|cell| !cell.is_number()) {
            *cell = self.number(cell)?;
        }
        Ok(cells)
    }

    /// The numbers of `value` as finite doubles, for a routine that can take nothing else.
    fn doubles(&mut self, name: &str, value: &Value) -> Result<Vec<f64>, Fault> {
        self.budget().spend(value.cells().len())?;
        match value.cells().iter().map(Value::as_float).collect::<Option<Vec<_>>>() {
            Some(doubles) if doubles.iter().all(|x| x.is_finite()) => Ok(doubles),
            Some(_) => Err(Fault::Domain { operation: (&format!("{name}([… inf …])")).into() }),
            None if self.precision().is_some() => Err(Fault::NoDecimalForm { name: name.into() }),
            None => Err(Fault::NoDerivative { name: name.into() }),
        }
    }
}

fn gather(
    workshop: &mut (impl Workshop + ?Sized),
    values: &[Value],
    keeps: impl Fn(&Conventions, &Value, bool) -> bool,
) -> Result<Vec<Value>, Fault> {
    let limit = workshop.max_len().saturating_mul(ARRAYS_IN_AGGREGATE);
    let (mut cells, mut seen, mut pending) = (Vec::new(), 0_usize, vec![values.iter()]);
    while let Some(rest) = pending.last_mut() {
        match rest.next() {
            Some(list @ Value::Array(array)) => {
                seen += array.cells.len();
                Shape::Vector(seen).at_most(limit)?;
                workshop.budget().spend(1 + array.cells.len())?;
                workshop.budget().reserve((cells.len() + array.cells.len()) * size_of::<Value>())?;
                if list.has_only_numbers() {
                    cells.extend_from_slice(&array.cells);
                } else {
                    pending.push(array.cells.iter());
                }
            }
            Some(cell) => {
                cells.extend(keeps(workshop.conventions(), cell, pending.len() > 1).then(|| cell.clone()))
            }
            None => _ = pending.pop(),
        }
    }
    Ok(cells)
}
