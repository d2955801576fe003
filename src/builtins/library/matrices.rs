//! The bodies of the built-ins that hand their arrays to a library of doubles.

use nalgebra::DMatrix;

use crate::{
    budget::Budget,
    builtins::{
        arguments::Arguments,
        entry::{Body::Several, Builtin, Calculator, Unroller, function},
        param::{Accepts, Param, repeated, required},
        unknowns::Unknowns,
    },
    diagnostic::Fault,
    math::{decimal::Decimal, determinant, fourier, linear},
    value::{Shape, Value},
};

pub const SQUARE: Param = required("A", Accepts::Square);

/// The tape cannot be interrupted within a block, so it leaves a costlier determinant to the machine.
const MAX_STEPS_ON_TAPE: usize = 4000;

pub fn determinant(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let value = args.get(0)?;
    let (Shape::Vector(size @ 1..) | Shape::Matrix(size, _)) = value.shape() else {
        return Err(value.shape().refused_by(args.name));
    };
    if let Some(precision) = calculator.precision()
        && let Some(cells) = decimals(value)
    {
        let exact = precision.determinant(&cells, size, calculator.budget())?;
        return exact.map(Value::Decimal).map_err(|_| Fault::Overflow);
    }
    let cells = calculator.doubles(args.name, value)?;
    finish(Shape::Scalar, [determinant::determinant(&cells, size, calculator.budget())?])
}

/// The cells, if all are decimals and none carries a rate of change.
pub fn decimals(matrix: &Value) -> Option<Vec<Decimal>> {
    matrix.cells().iter().map(|cell| cell.as_decimal().cloned()).collect()
}

/// No text spells it: it is what `det` comes to for the cells of a square of doubles, row by row.
static DETERMINANT_OF_DOUBLES: Builtin = function(
    "det",
    &[repeated("cell", Accepts::Number)],
    Several(|cells| {
        let size = cells.len().isqrt();
        if size * size != cells.len() || cells.iter().any(|cell| cell.is_infinite()) {
            return f64::NAN;
        }
        determinant::determinant(cells, size, &mut Budget::of_steps(MAX_STEPS_ON_TAPE)).unwrap_or(f64::NAN)
    }),
    "The determinant.",
)
.cost(16);

pub fn unroll_determinant(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let [Unknowns { shape: Shape::Matrix(rows, columns), cells }] = args else { return None };
    let value = (rows == columns).then(|| unroller.apply(&DETERMINANT_OF_DOUBLES, cells))?;
    unroller.doubt(value);
    Some(value.into())
}

pub fn solve(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (left, right) = (matrix(calculator, args, 0)?, matrix(calculator, args, 1)?);
    if left.nrows() != right.nrows() {
        return Err(args.mismatch());
    }
    finish_matrix(args.get(1)?.shape(), &linear::solve(left, right, calculator.budget())?)
}

/// `inv` and `'` of a matrix, which must then be square.
pub fn invert(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let matrix = matrix(calculator, Arguments { name: "inv", params: &[SQUARE], ..args }, 0)?;
    let identity = DMatrix::identity(matrix.nrows(), matrix.nrows());
    finish_matrix(args.get(0)?.shape(), &linear::solve(matrix, identity, calculator.budget())?)
}

/// The product of two arrays of finite doubles. It has this `shape`, and each cell sums `inner` products.
pub fn product(
    calculator: &mut dyn Calculator,
    args: Arguments,
    shape: Shape,
    inner: usize,
) -> Result<Value, Fault> {
    let left = calculator.doubles(args.name, args.get(0)?)?;
    let right = calculator.doubles(args.name, args.get(1)?)?;
    let left = DMatrix::from_row_slice(left.len() / inner, inner, &left);
    let right = DMatrix::from_row_slice(inner, right.len() / inner, &right);
    finish_matrix(shape, &linear::product(&left, &right, calculator.budget())?)
}

pub fn fourier(calculator: &mut dyn Calculator, args: Arguments, is_inverse: bool) -> Result<Value, Fault> {
    let signal = args.get(0)?;
    let (Shape::Vector(len @ 1..) | Shape::Matrix(len, 2)) = signal.shape() else {
        return Err(signal.shape().refused_by(args.name));
    };
    let shape = calculator.make_room_for_array(Shape::Matrix(len, 2))?;
    let cells = calculator.doubles(args.name, signal)?;
    let points =
        cells.chunks(cells.len() / len).map(|point| (point[0], point.get(1).copied().unwrap_or(0.0)));
    finish(shape, fourier::transform(points, is_inverse, calculator.budget())?)
}

/// The argument at `index`: a matrix, or a vector as a column.
fn matrix(calculator: &mut dyn Calculator, args: Arguments, index: usize) -> Result<DMatrix<f64>, Fault> {
    let value = args.get(index)?;
    let (Shape::Vector(rows @ 1..) | Shape::Matrix(rows, _)) = value.shape() else {
        return Err(value.shape().refused_by(args.name));
    };
    Ok(DMatrix::from_row_slice(rows, value.cells().len() / rows, &calculator.doubles(args.name, value)?))
}

fn finish_matrix(shape: Shape, matrix: &DMatrix<f64>) -> Result<Value, Fault> {
    finish(shape, matrix.transpose().iter().copied())
}

/// The result of a library's routine on finite numbers, in which a NaN can only come from an overflow.
fn finish(shape: Shape, cells: impl IntoIterator<Item = f64>) -> Result<Value, Fault> {
    let mut has_overflowed = false;
    let value = Value::with_shape(shape, cells.into_iter().inspect(|cell| has_overflowed |= cell.is_nan()));
    if has_overflowed { Err(Fault::Overflow) } else { value }
}
