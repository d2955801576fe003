//! Applies a built-in to values of any kind.
//!
//! Most entries say only what their built-in does with doubles. Everything else follows here: an array is
//! mapped over or taken apart, as the types of the parameters say.

mod decimal;
mod dual;

use smallvec::SmallVec;

use super::{
    entry::{Body, Builtin, Calculator},
    operation::Operation,
};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    math::decimal::Precision,
    value::{Shape, Value},
};

/// An aggregate takes at most this many times the cells of the largest array.
const ARRAYS_IN_AGGREGATE: usize = 4;

/// The circumstances in which built-ins are applied.
pub struct Context<'a> {
    pub budget: &'a mut Budget,
    /// The most cells that an array may have.
    pub max_len: usize,
    /// `None` in float mode.
    pub precision: Option<Precision>,
    pub is_in_integral: bool,
}

impl Context<'_> {
    /// The value of `operation` for as many `args` as it takes.
    pub fn apply(&mut self, operation: Operation, args: &[Value]) -> Result<Value, Fault> {
        let builtin = operation.builtin;
        let has_array = args.iter().any(|arg| arg.shape() != Shape::Scalar);
        match (builtin.body, builtin.of_matrix, args) {
            (Body::Values(body, _), ..) => body(self, operation.arguments(args)),
            _ if !has_array => self.on_numbers(operation, args),
            (_, Some(body), [matrix]) if matches!(matrix.shape(), Shape::Matrix(..)) => {
                body(self, operation.arguments(args))
            }
            _ if builtin.is_aggregate() => {
                Shape::Vector(args.iter().map(|arg| arg.cells().len()).sum())
                    .at_most(self.max_len.saturating_mul(ARRAYS_IN_AGGREGATE))?;
                self.on_numbers(operation, &args.iter().flat_map(Value::cells).cloned().collect::<Vec<_>>())
            }
            _ => self
                .cell_by_cell(operation.name(), args, |context, cells| context.on_numbers(operation, cells)),
        }
    }

    /// Maps `compute` over the arrays among `args`, which must have one shape. A number goes with every cell.
    pub fn cell_by_cell(
        &mut self,
        name: &str,
        args: &[Value],
        compute: impl Fn(&mut Self, &[Value]) -> Result<Value, Fault>,
    ) -> Result<Value, Fault> {
        let mut shapes = args.iter().map(Value::shape).filter(|&shape| shape != Shape::Scalar);
        let shape = shapes.next().unwrap_or(Shape::Scalar);
        if let Some(other) = shapes.find(|&other| other != shape) {
            return Err(shape.mismatch(other, name));
        }
        self.budget.spend(shape.len())?;
        let (mut cells, mut results) = (args.to_vec(), Vec::with_capacity(shape.len()));
        for index in 0..shape.len() {
            for (cell, arg) in cells.iter_mut().zip(args) {
                if let Value::Array(array) = arg {
                    cell.clone_from(&array.cells[index]);
                }
            }
            results.push(compute(self, &cells)?);
        }
        Value::with_shape(shape, results)
    }

    fn on_numbers(&mut self, operation: Operation, args: &[Value]) -> Result<Value, Fault> {
        self.budget.spend(operation.builtin.cost as usize * args.len())?;
        if let Some(level) = args.iter().filter_map(Value::level).max() {
            return self.on_varying(operation, args, level);
        } else if let Some(precision) = self.precision {
            return self.on_decimals(operation, args, precision);
        }
        let mut doubles = SmallVec::<[f64; 4]>::with_capacity(args.len());
        for arg in args {
            doubles.push(arg.double()?);
        }
        match operation.on_doubles(&doubles) {
            Some(result) if result.is_nan() => Err(operation.failure(args)),
            Some(result) => Ok(result.into()),
            None => Err(Fault::Internal { what: "a built-in cannot take its arguments" }),
        }
    }
}

impl Calculator for Context<'_> {
    fn call(&mut self, builtin: &'static Builtin, args: &[Value]) -> Result<Value, Fault> {
        self.apply(Operation::function(builtin), args)
    }

    fn budget(&mut self) -> &mut Budget {
        self.budget
    }

    fn max_len(&self) -> usize {
        self.max_len
    }

    fn precision(&self) -> Option<Precision> {
        self.precision
    }
}
