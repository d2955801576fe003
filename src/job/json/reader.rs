//! Reads the values of a request, by its options and as it declares them.

use crate::{
    budget::Budget,
    diagnostic::Fault,
    engine::Environment,
    value::{
        Declared, Value,
        json::{self, ARRAYS_IN_VALUE, Reader, postponed},
    },
};

/// The value of well-formed `json`. The only fault is that of running out of time.
#[inline]
pub fn read_value(json: &str, environment: &Environment, budget: &mut Budget) -> Result<Value, Fault> {
    json::read(json, &environment.settings.conventions(), environment.limits, budget)
}

/// Reads values as they are declared. That adds their absent fields, so it bounds by how much they all grow together.
#[derive(Default)]
pub struct AsDeclared {
    added_bytes: usize,
}

impl AsDeclared {
    /// `value` as `declared`. Only a limit is a fault.
    pub fn read(
        &mut self,
        declared: &Declared,
        value: &Value,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<Value, Fault> {
        let conventions = environment.settings.conventions();
        budget.spend(value.size())?;
        let mut reader = Reader::new(&conventions, environment.limits, budget);
        let read = postponed(declared.read(value, &conventions, &mut |cells| reader.count(cells)))?;
        self.added_bytes += if value.has_records() { read.size().saturating_sub(value.size()) } else { 0 };
        let limit = ARRAYS_IN_VALUE * environment.limits.array_len;
        if self.added_bytes / size_of::<f64>() > limit {
            Err(Fault::TooManyValues { limit })
        } else {
            Ok(read)
        }
    }
}
