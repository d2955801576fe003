//! Maps a computation over arrays.

use super::Context;
use crate::{
    builtins::workshop::BYTES_TO_MAKE_CELL,
    diagnostic::Fault,
    value::{Shape, Value},
};

impl Context<'_> {
    /// Maps `compute` over the arrays among those `args` whose index `is_mapped`, which must have one shape. Every other
    /// argument goes with each cell.
    pub fn cell_by_cell(
        &mut self,
        name: &str,
        args: &[Value],
        is_mapped: impl Fn(usize) -> bool,
        compute: impl Fn(&mut Self, &[Value]) -> Result<Value, Fault>,
    ) -> Result<Value, Fault> {
        let arrays: Vec<_> =
            args.iter().enumerate().filter(|&(index, arg)| arg.is_array() && is_mapped(index)).collect();
        let mut shapes = arrays.iter().map(|(_, array)| array.shape());
        let shape = shapes.next().unwrap_or(Shape::Scalar);
        if let Some(other) = shapes.find(|&other| other != shape) {
            return Err(shape.mismatch(other, name));
        }
        self.budget.spend(shape.len().saturating_mul(args.len()))?;
        self.budget.reserve(shape.len() * BYTES_TO_MAKE_CELL)?;
        let (mut cells, mut results) = (args.to_vec(), Vec::with_capacity(shape.len()));
        let (mut failures, mut bytes, limit) = (Vec::new(), 0_usize, self.limits.values_at_once());
        for place in 0..shape.len() {
            for &(index, array) in &arrays {
                cells[index].clone_from(&array.cells()[place]);
            }
            let result = match compute(self, &cells) {
                Err(fault) if self.is_catching && fault.is_catchable() => {
                    shared_failure(fault, &mut failures)
                }
                result => result?,
            };
            if result.address().is_some() {
                bytes = bytes.saturating_add(result.size());
                if bytes / size_of::<f64>() > limit {
                    return Err(Fault::TooManyValues { limit });
                }
            }
            results.push(result);
        }
        match shape {
            // Rows that are equally long make a table, unless they come from a list of lists.
            Shape::Vector(_) if bytes > 0 && !arrays.iter().any(|(_, array)| array.is_list_of_lists()) => {
                Value::list(results, self.limits.array_len)
            }
            _ => Value::with_shape(shape, results),
        }
    }
}

/// The cells that fail with one code share the first such failure, which is all that a message would show.
#[cold]
fn shared_failure(fault: Fault, failures: &mut Vec<(&'static str, Value)>) -> Value {
    if let Some((_, known)) = failures.iter().find(|(code, _)| *code == fault.code()) {
        return known.clone();
    }
    let (code, failure) = (fault.code(), Value::failed(fault));
    failures.push((code, failure.clone()));
    failure
}
