//! The matrix functions of spreadsheets. Unlike `@`, `det` and `inv` they take a number for a matrix of one cell, refuse
//! blanks under any coercion, and are all exact in decimal mode.

use super::{
    arithmetic::MULTIPLY,
    arrays::{DETERMINANT, MATRIX_PRODUCT},
    matrices::decimals,
    powers::INVERSE,
};
use crate::{
    builtins::{
        arguments::Arguments,
        entry::{Body::Values, Builtin, Calculator, function},
        param::{Accepts::Terms, Param, required},
    },
    diagnostic::Fault,
    math::decimal::Computed,
    value::{Kinds, Shape, Type, Value},
};

const MATRIX: Param = required("A", Terms);

pub static ALL: &[&Builtin] = &[
    &function(
        "mmult",
        &[MATRIX, required("B", Terms)],
        Values(product, type_of_product),
        "The matrix product, A@B.",
    )
    .spoken("produitmat", "mmult", "mmult")
    .example("mmult([[1, 2], [3, 4]], [[5], [6]])", "[[17], [39]]"),
    &function(
        "mdeterm",
        &[MATRIX],
        Values(determinant, |_| Type::NUMBER),
        "The determinant of a square matrix.",
    )
    .spoken("determat", "mdet", "mdeterm")
    .example("mdeterm([[2, 1], [1, 3]])", "5"),
    &function(
        "minverse",
        &[MATRIX],
        Values(inverse, |args| args[0].with_kinds(Kinds::NUMBER)),
        "The inverse of a square matrix.",
    )
    .spoken("inversemat", "minv", "minversa")
    .example("minverse([[2, 0], [0, 4]])", "[[0.5, 0], [0, 0.25]]"),
];

fn product(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let factors = [numbers(calculator, args.get(0)?)?, numbers(calculator, args.get(1)?)?];
    // A list is a row on the left, and a column on the right.
    let (shape, inner, right_inner) = match (factors[0].shape(), factors[1].shape()) {
        (Shape::Scalar, Shape::Scalar) => return calculator.call(&MULTIPLY, &factors),
        (Shape::Vector(inner), Shape::Vector(len)) => (Shape::Scalar, inner, len),
        (Shape::Matrix(rows, inner), Shape::Vector(len)) => (Shape::Vector(rows), inner, len),
        (Shape::Vector(inner), Shape::Matrix(len, columns)) => (Shape::Vector(columns), inner, len),
        (Shape::Matrix(rows, inner), Shape::Matrix(len, columns)) => {
            (Shape::Matrix(rows, columns), inner, len)
        }
        _ => return Err(args.mismatch()),
    };
    if inner != right_inner || inner == 0 {
        return Err(args.mismatch());
    }
    shape.at_most(calculator.max_len())?;
    match (calculator.precision(), decimals(&factors[0]), decimals(&factors[1])) {
        (Some(precision), Some(left), Some(right)) => {
            with_shape(shape, precision.matrix_product(&left, &right, inner, calculator.budget())?)
        }
        _ => calculator.call(&MATRIX_PRODUCT, &factors),
    }
}

fn type_of_product(args: &[Type]) -> Type {
    match [args[0], args[1]].map(|arg| arg.with_kinds(Kinds::NUMBER)) {
        [Type::NUMBER, Type::NUMBER] => Type::NUMBER,
        factors => MATRIX_PRODUCT.result_type(&factors),
    }
}

fn determinant(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (matrix, size) = square(calculator, args)?;
    match size {
        1 => Value::with_shape(Shape::Scalar, matrix.cells().to_vec()),
        _ => calculator.call(&DETERMINANT, &[matrix]),
    }
}

fn inverse(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (matrix, size) = square(calculator, args)?;
    match (calculator.precision(), decimals(&matrix)) {
        (Some(precision), Some(cells)) => {
            with_shape(matrix.shape(), precision.inverse(&cells, size, calculator.budget())?)
        }
        _ => calculator.call(&INVERSE, &[matrix]),
    }
}

/// The only argument, and its number of rows.
fn square(calculator: &mut dyn Calculator, args: Arguments) -> Result<(Value, usize), Fault> {
    let size = match args.get(0)?.shape() {
        Shape::Scalar | Shape::Vector(1) => 1,
        Shape::Matrix(rows, columns) if rows == columns => rows,
        shape => return Err(shape.refused_by(args.name)),
    };
    Ok((numbers(calculator, args.get(0)?)?, size))
}

fn numbers(calculator: &mut dyn Calculator, matrix: &Value) -> Result<Value, Fault> {
    calculator.budget().spend(matrix.cells().len())?;
    matrix.map_cells(|cell| if cell.is_blank() { Err(Fault::Blank) } else { calculator.number(cell) })
}

fn with_shape(shape: Shape, cells: Vec<Computed>) -> Result<Value, Fault> {
    let cells = cells.into_iter().map(|cell| cell.map(Value::Decimal).map_err(|_| Fault::Overflow));
    Value::with_shape(shape, cells.collect::<Result<Vec<_>, _>>()?)
}
