//! Applies a built-in to values of any kind.
//!
//! An entry says what its built-in does with doubles. Everything else follows here: an array is
//! mapped over or taken apart, as the entry's body implies.

use super::{Body, Builtin};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    math::{decimal::Precision, trig::Angle},
    value::{Shape, Value},
};

/// What a built-in may use while it works.
pub struct Context<'a> {
    pub budget: &'a mut Budget,
    /// The most cells that an array may have.
    pub max_len: usize,
    pub unit: Angle,
    /// `None` in float mode.
    pub precision: Option<Precision>,
    pub is_in_integral: bool,
}

impl Context<'_> {
    /// The value of `builtin` for as many `args` as it takes.
    pub fn apply(&mut self, builtin: &'static Builtin, args: &[Value]) -> Result<Value, Fault> {
        let has_array = args.iter().any(|arg| arg.shape() != Shape::Scalar);
        match (builtin.body, builtin.of_matrix, args) {
            (Body::Whole(body), ..) => body(self, args),
            _ if !has_array => self.scalar(builtin, args),
            (_, Some(body), [matrix]) if matches!(matrix.shape(), Shape::Matrix(..)) => body(self, args),
            (Body::Aggregate(_), ..) => {
                Shape::Vector(args.iter().map(|arg| arg.cells().len()).sum())
                    .at_most(self.max_len.saturating_mul(4))?;
                self.scalar(builtin, &args.iter().flat_map(Value::cells).cloned().collect::<Vec<_>>())
            }
            _ => self.each(builtin.name, args, |context, cells| context.scalar(builtin, cells)),
        }
    }

    /// Maps `operation` over the arrays among `args`, which must have one shape. A number goes with every cell.
    pub fn each(
        &mut self,
        name: &str,
        args: &[Value],
        operation: impl Fn(&mut Self, &[Value]) -> Result<Value, Fault>,
    ) -> Result<Value, Fault> {
        let mut shapes = args.iter().map(Value::shape).filter(|&shape| shape != Shape::Scalar);
        let shape = shapes.next().unwrap_or(Shape::Scalar);
        if let Some(other) = shapes.find(|&other| other != shape) {
            return Err(Fault::Shapes {
                operation: name.into(),
                left: shape.to_string(),
                right: other.to_string(),
            });
        }
        self.budget.spend(shape.len())?;
        let (mut cells, mut results) = (args.to_vec(), Vec::with_capacity(shape.len()));
        for index in 0..shape.len() {
            for (cell, arg) in cells.iter_mut().zip(args) {
                if let Value::Array(array) = arg {
                    cell.clone_from(&array.cells[index]);
                }
            }
            results.push(operation(self, &cells)?);
        }
        Ok(Value::with_shape(shape, results))
    }

    /// A count as a value.
    pub fn whole(&self, count: usize) -> Value {
        self.integer(count as i64)
    }

    /// A whole number as a value.
    pub fn integer(&self, number: i64) -> Value {
        Value::from_whole(number, self.precision.is_some())
    }

    /// The cells of `value` as doubles, for a routine that has no other form.
    pub fn floats(&mut self, name: &str, value: &Value) -> Result<Vec<f64>, Fault> {
        self.budget.spend(value.cells().len())?;
        match value.cells().iter().map(Value::as_float).collect::<Option<Vec<_>>>() {
            Some(floats) if floats.iter().all(|x| x.is_finite()) => Ok(floats),
            None if self.precision.is_some() => Err(Fault::NoDecimalForm { name: name.into() }),
            None => Err(Fault::NoDerivative { name: name.into() }),
            _ => Err(Fault::Domain { operation: (&format!("{name}([… inf …])")).into() }),
        }
    }

    fn scalar(&mut self, builtin: &'static Builtin, args: &[Value]) -> Result<Value, Fault> {
        self.budget.spend(builtin.cost as usize * args.len())?;
        if let Some(level) = args.iter().filter_map(Value::level).max() {
            return self.varying(builtin, args, level);
        } else if let Some(precision) = self.precision {
            return self.in_decimal(builtin, args, precision);
        }
        let floats: smallvec::SmallVec<[f64; 4]> = args.iter().map(Value::approximate).collect();
        match builtin.call(&floats, self.unit) {
            result if result.is_nan() => Err(builtin.failure(args)),
            result => Ok(result.into()),
        }
    }
}
