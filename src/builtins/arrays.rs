//! The functions of whole vectors and matrices.

use nalgebra::DMatrix;

use super::{
    Body::Whole,
    Builtin, Context, function, named,
    operators::{MULTIPLY, SUBTRACT},
};
use crate::{
    diagnostic::Fault,
    math::{decimal::DecimalProgression, fourier, linear, progression::Progression},
    value::{Shape, Value},
};

type Outcome = Result<Value, Fault>;

pub static ALL: &[Builtin] = &[
    function("len(v)", Whole(len), "The number of items in a vector, or of rows in a matrix.")
        .example("len([4, 5, 6])", "3"),
    function(
        "range(from, to[, step])",
        Whole(range),
        "The numbers from one to another, both included, in steps of 1 unless given.",
    )
    .example("range(0, 0.3, 0.1)", "[0, 0.1, 0.2, 0.3]"),
    function("dot(u, v)", Whole(dot), "The sum of the products of two vectors' items.")
        .spoken("sommeprod", "summenprodukt", "sumaproducto")
        .example("dot([1, 2, 3], [4, 5, 6])", "32"),
    function("cross(u, v)", Whole(cross), "The cross product of two vectors of 3 items.")
        .example("cross([1, 0, 0], [0, 1, 0])", "[0, 0, 1]"),
    function("norm(v)", Whole(norm), "The square root of the sum of the squares of an array's cells.")
        .example("norm([3, 4])", "5"),
    function("transpose(A)", Whole(transpose), "The matrix with rows for columns. A vector stays as it is.")
        .spoken("transpose", "mtrans", "transponer")
        .example("transpose([[1, 2], [3, 4]])", "[[1, 3], [2, 4]]"),
    function("det(A)", Whole(det), "The determinant.")
        .spoken("determat", "mdet", "mdeterm")
        .example("det([[2, 1], [1, 3]])", "5"),
    function("linsolve(A, b)", Whole(linsolve), "The x for which A@x is b.")
        .example("linsolve([[2, 0], [1, 1]], [4, 5])", "[2, 3]"),
    function("identity(n)", Whole(identity), "The identity matrix of n rows.")
        .spoken("matrice.unitaire", "meinheit", "m.unidad")
        .example("identity(2)", "[[1, 0], [0, 1]]"),
    function(
        "fft(v)",
        Whole(|context, args| transform(context, args, false)),
        "The Fourier transform, unscaled, of a vector or of rows of [re, im].",
    )
    .example("fft([1, 2])", "[[3, 0], [-1, 0]]"),
    function("ifft(v)", Whole(|context, args| transform(context, args, true)), "The inverse of fft.")
        .example("ifft([3, -1])", "[[1, 0], [2, 0]]"),
];

/// `[item, …]`.
pub(super) fn gather(context: &mut Context, items: &[Value]) -> Outcome {
    context.budget.spend(items.iter().map(|item| item.cells().len()).sum())?;
    Value::from_items(items, context.max_len)
}

fn len(context: &mut Context, args: &[Value]) -> Outcome {
    match args[0].shape() {
        Shape::Vector(len) | Shape::Matrix(len, _) => Ok(context.whole(len)),
        shape => Err(shape.refused_by("len")),
    }
}

fn range(context: &mut Context, args: &[Value]) -> Outcome {
    if let (Some(precision), Some(bounds)) =
        (context.precision, args.iter().map(Value::as_decimal).collect::<Option<Vec<_>>>())
    {
        let progression = DecimalProgression::by_step(
            bounds[0],
            bounds[1],
            bounds.get(2).copied().unwrap_or(&1.into()),
            precision,
        )?;
        let shape =
            Shape::Vector(usize::try_from(progression.len).unwrap_or(usize::MAX)).at_most(context.max_len)?;
        let cost = 50
            + precision.0
            + bounds.iter().map(|bound| bound.digits() + bound.rough_order().unsigned_abs()).sum::<usize>();
        let term = |index| context.budget.spend(cost).map(|()| Value::Decimal(progression.term(index)));
        return Ok(Value::with_shape(shape, (0..progression.len).map(term).collect::<Result<Vec<_>, _>>()?));
    }
    let numbers = args.iter().map(|arg| scalar(context, "range", arg)).collect::<Result<Vec<_>, _>>()?;
    let progression = Progression::by_step(numbers[0], numbers[1], numbers.get(2).copied().unwrap_or(1.0))?;
    let shape =
        Shape::Vector(usize::try_from(progression.len).unwrap_or(usize::MAX)).at_most(context.max_len)?;
    context.budget.spend(shape.len())?;
    let mut cells = vec![0.0; shape.len()];
    progression.fill(0, &mut cells);
    Ok(Value::with_shape(shape, cells))
}

fn dot(context: &mut Context, args: &[Value]) -> Outcome {
    match (args[0].shape(), args[1].shape()) {
        (Shape::Vector(left), Shape::Vector(right)) if left == right => {
            let products = context.apply(&MULTIPLY, args)?;
            context.apply(named("sum"), &[products])
        }
        _ => Err(mismatch("dot", args)),
    }
}

fn cross(context: &mut Context, args: &[Value]) -> Outcome {
    if args.iter().any(|arg| arg.shape() != Shape::Vector(3)) {
        return Err(mismatch("cross", args));
    }
    let turned = |arg: usize, by: usize| {
        Value::with_shape(Shape::Vector(3), (0..3).map(|axis| args[arg].cells()[(axis + by) % 3].clone()))
    };
    let halves = [
        context.apply(&MULTIPLY, &[turned(0, 1), turned(1, 2)])?,
        context.apply(&MULTIPLY, &[turned(0, 2), turned(1, 1)])?,
    ];
    context.apply(&SUBTRACT, &halves)
}

fn norm(context: &mut Context, args: &[Value]) -> Outcome {
    context.apply(named("hypot"), args[0].cells())
}

fn transpose(context: &mut Context, args: &[Value]) -> Outcome {
    let (Shape::Matrix(rows, columns), cells) = (args[0].shape(), args[0].cells()) else {
        return Ok(args[0].clone());
    };
    context.budget.spend(cells.len())?;
    Ok(Value::with_shape(
        Shape::Matrix(columns, rows),
        (0..cells.len()).map(|index| cells[index % rows * columns + index / rows].clone()),
    ))
}

fn identity(context: &mut Context, args: &[Value]) -> Outcome {
    let n = match (args[0].as_whole(), args[0].shape()) {
        (Some(n @ 1..), _) => n,
        (_, Shape::Scalar) => return Err(named("identity").failure(args)),
        (_, shape) => return Err(shape.refused_by("identity")),
    };
    let shape = Shape::Matrix(n as usize, n as usize).at_most(context.max_len)?;
    context.budget.spend(shape.len())?;
    let digits = [0, 1].map(|digit| context.whole(digit));
    Ok(Value::with_shape(
        shape,
        (0..shape.len()).map(|index| digits[usize::from(index % (n as usize + 1) == 0)].clone()),
    ))
}

fn det(context: &mut Context, args: &[Value]) -> Outcome {
    let matrix = square(context, "det", &args[0])?;
    finish(Shape::Scalar, [linear::determinant(matrix, context.budget)?])
}

fn linsolve(context: &mut Context, args: &[Value]) -> Outcome {
    let (left, right) = (square(context, "linsolve", &args[0])?, matrix(context, "linsolve", &args[1])?);
    if left.nrows() != right.nrows() {
        return Err(mismatch("linsolve", args));
    }
    finish(args[1].shape(), linear::solve(left, right, context.budget)?.transpose().iter().copied())
}

/// `inv` and `'` of a matrix.
pub(super) fn invert(context: &mut Context, args: &[Value]) -> Outcome {
    let matrix = square(context, "inv", &args[0])?;
    let identity = DMatrix::identity(matrix.nrows(), matrix.nrows());
    finish(args[0].shape(), linear::solve(matrix, identity, context.budget)?.transpose().iter().copied())
}

/// `@`. A vector is a row on the left, and a column on the right.
pub(super) fn multiply(context: &mut Context, args: &[Value]) -> Outcome {
    let (shape, inner) = match (args[0].shape(), args[1].shape()) {
        (Shape::Vector(left), Shape::Vector(right)) if left == right => return dot(context, args),
        (Shape::Matrix(rows, inner), Shape::Vector(len)) if inner == len => (Shape::Vector(rows), inner),
        (Shape::Vector(len), Shape::Matrix(inner, columns)) if inner == len => {
            (Shape::Vector(columns), inner)
        }
        (Shape::Matrix(rows, inner), Shape::Matrix(len, columns)) if inner == len => {
            (Shape::Matrix(rows, columns), inner)
        }
        _ => return Err(mismatch("@", args)),
    };
    shape.at_most(context.max_len)?;
    if args.iter().flat_map(Value::cells).any(|cell| !cell.as_float().is_some_and(f64::is_finite)) {
        return multiply_by_dots(context, args, shape, inner);
    }
    let (left, right) = (context.floats("@", &args[0])?, context.floats("@", &args[1])?);
    let (left, right) = (
        DMatrix::from_row_slice(left.len() / inner, inner, &left),
        DMatrix::from_row_slice(inner, right.len() / inner, &right),
    );
    finish(shape, linear::product(&left, &right, context.budget)?.transpose().iter().copied())
}

/// The product for cells that the library cannot take.
fn multiply_by_dots(context: &mut Context, args: &[Value], shape: Shape, inner: usize) -> Outcome {
    let vectors = |value: &Value| -> Vec<_> {
        value
            .cells()
            .chunks(inner)
            .map(|cells| Value::with_shape(Shape::Vector(inner), cells.to_vec()))
            .collect()
    };
    let (rows, columns) = (vectors(&args[0]), vectors(&transpose(context, &args[1..])?));
    let pairs = rows.iter().flat_map(|row| columns.iter().map(move |column| [row.clone(), column.clone()]));
    Ok(Value::with_shape(shape, pairs.map(|pair| dot(context, &pair)).collect::<Result<Vec<_>, _>>()?))
}

/// `array[index, …]`, from 1. One index into a matrix gives a row.
pub(super) fn index(context: &mut Context, args: &[Value]) -> Outcome {
    let (shape, cells) = (args[0].shape(), args[0].cells());
    let offset = |index: &Value, len: usize| match index.as_whole() {
        _ if index.shape() != Shape::Scalar => Err(mismatch("[…]", &[args[0].clone(), index.clone()])),
        Some(place) if (1..=len as i64).contains(&place) => Ok(place as usize - 1),
        _ => Err(Fault::IndexOutOfRange {
            index: (&index.as_decimal().map_or_else(|| index.approximate().to_string(), ToString::to_string))
                .into(),
            len,
        }),
    };
    match (shape, &args[1..]) {
        (Shape::Vector(len), [place]) => Ok(cells[offset(place, len)?].clone()),
        (Shape::Matrix(rows, columns), [row, column]) => {
            Ok(cells[offset(row, rows)? * columns + offset(column, columns)?].clone())
        }
        (Shape::Matrix(rows, columns), [row]) => {
            context.budget.spend(columns)?;
            Ok(Value::with_shape(
                Shape::Vector(columns),
                cells[offset(row, rows)? * columns..][..columns].to_vec(),
            ))
        }
        (Shape::Scalar, _) => Err(Fault::IndexOfNumber),
        (_, indices) => Err(Fault::IndexCount { shape: shape.to_string(), found: indices.len() }),
    }
}

fn transform(context: &mut Context, args: &[Value], is_inverse: bool) -> Outcome {
    let name = if is_inverse { "ifft" } else { "fft" };
    let (Shape::Vector(len @ 1..) | Shape::Matrix(len, 2)) = args[0].shape() else {
        return Err(args[0].shape().refused_by(name));
    };
    let (shape, cells) = (Shape::Matrix(len, 2).at_most(context.max_len)?, context.floats(name, &args[0])?);
    let points =
        cells.chunks(cells.len() / len).map(|point| (point[0], point.get(1).copied().unwrap_or(0.0)));
    finish(shape, fourier::transform(points, is_inverse, context.budget)?)
}

fn scalar(context: &mut Context, name: &str, value: &Value) -> Result<f64, Fault> {
    if value.shape() == Shape::Scalar {
        Ok(context.floats(name, value)?[0])
    } else {
        Err(value.shape().refused_by(name))
    }
}

/// The matrix, or the vector as a column.
fn matrix(context: &mut Context, name: &str, value: &Value) -> Result<DMatrix<f64>, Fault> {
    match value.shape() {
        Shape::Vector(rows @ 1..) | Shape::Matrix(rows, _) => {
            Ok(DMatrix::from_row_slice(rows, value.cells().len() / rows, &context.floats(name, value)?))
        }
        shape => Err(shape.refused_by(name)),
    }
}

fn square(context: &mut Context, name: &str, value: &Value) -> Result<DMatrix<f64>, Fault> {
    match value.shape() {
        Shape::Matrix(rows, columns) if rows == columns => matrix(context, name, value),
        shape => Err(shape.refused_by(name)),
    }
}

/// The result of a library's routine on finite numbers, in which a NaN can only come from an overflow.
fn finish(shape: Shape, cells: impl IntoIterator<Item = f64>) -> Outcome {
    let value = Value::with_shape(shape, cells);
    if value.cells().iter().any(|cell| cell.approximate().is_nan()) {
        Err(Fault::Overflow)
    } else {
        Ok(value)
    }
}

fn mismatch(name: &str, args: &[Value]) -> Fault {
    Fault::Shapes {
        operation: name.into(),
        left: args[0].shape().to_string(),
        right: args[1].shape().to_string(),
    }
}
