//! Answers for each cell of lists of keys, and only once for a key that comes again.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{STEPS_PER_CELL, catalogue::Fingerprint};
use crate::{
    builtins::entry::Calculator,
    diagnostic::Fault,
    value::{Shape, Value},
};

/// Maps `answer` over the arrays among `keys`, which must have one shape. Each other key goes with every cell.
///
/// Where the first has failed, that failure is the answer.
///
/// The context would map a body in the same way, but then the body could keep nothing from one key to the next. A key
/// that has no answer gives a failed cell, which fails the formula unless `iferror` or one of its kin catches it.
pub fn for_each_key<'a>(
    calculator: &mut dyn Calculator,
    name: &str,
    keys: &[&'a Value],
    mut answer: impl FnMut(&mut dyn Calculator, &[&'a Value]) -> Result<Value, Fault>,
) -> Result<Value, Fault> {
    let lists: SmallVec<[_; 4]> = keys.iter().filter(|key| key.is_array()).collect();
    let shape = match (keys, &lists[..]) {
        ([failure @ Value::Failed(_), ..], _) => return Ok((*failure).clone()),
        (_, []) => return answer(calculator, keys),
        (_, [list, ..]) => list.shape(),
    };
    if let Some(other) = lists.iter().find(|list| list.shape() != shape) {
        return Err(shape.mismatch(other.shape(), name));
    }
    let (mut answers, mut cell_count) = (Vec::<Value>::with_capacity(shape.len()), 0);
    let (mut places_by_hash, mut failures) = (HashMap::<u64, usize>::default(), HashMap::default());
    for place in 0..shape.len() {
        let row: SmallVec<[_; 4]> =
            keys.iter().map(|&key| if key.is_array() { &key.cells()[place] } else { key }).collect();
        calculator.budget().spend(row.iter().map(|key| STEPS_PER_CELL + key.text_len()).sum())?;
        let identity = row.iter().fold(Fingerprint::default(), |row, key| row.then(identity_of(key)));
        let first = *places_by_hash.entry(identity.hash).or_insert(place);
        let is_repeated = lists.iter().all(|list| are_identical(&list.cells()[first], &list.cells()[place]));
        let value = match answers.get(first).filter(|_| is_repeated) {
            Some(earlier) => earlier.clone(),
            None if let Value::Failed(_) = row[0] => row[0].clone(),
            None => match answer(calculator, &row) {
                // A message would show only the first failure of each code.
                Err(fault) if fault.is_catchable() => {
                    failures.entry(fault.code()).or_insert_with(|| Value::failed(fault)).clone()
                }
                result => result?,
            },
        };
        cell_count += value.cells().len();
        Shape::Vector(cell_count).at_most(calculator.max_len())?;
        answers.push(value);
    }
    calculator.budget().spend(cell_count)?;
    match shape {
        Shape::Vector(_) => Value::list(answers, calculator.max_len()),
        _ => Value::with_shape(shape, answers),
    }
}

/// Unlike the fingerprint of a cell, it tells cases and spellings apart.
fn identity_of(key: &Value) -> Fingerprint {
    match key {
        Value::Float(x) => Fingerprint::hashed(x.to_bits()),
        Value::Decimal(decimal) => Fingerprint::hashed(decimal.numeral()),
        Value::Date(date) => Fingerprint::hashed(date),
        Value::Text(text) => Fingerprint::hashed(Some(&**text)),
        Value::Spelled(spelled) => Fingerprint::hashed(&spelled.spelling),
        _ => Fingerprint::hashed(key.address()),
    }
}

/// It never walks through a list, a record or a rate of change.
fn are_identical(one: &Value, other: &Value) -> bool {
    match one {
        Value::Array(_) | Value::Record(_) => one.address() == other.address(),
        Value::Varying(_) | Value::Overflowed(_) | Value::Failed(_) => false,
        _ => one == other,
    }
}
