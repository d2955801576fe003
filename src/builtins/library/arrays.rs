//! The functions and operators of whole vectors and matrices.

use super::{
    arithmetic::{MULTIPLY, SUBTRACT},
    matrices::{self, SQUARE},
    powers::HYPOT,
    statistics::SUM,
    unrolled,
};
use crate::{
    builtins::{
        arguments::Arguments,
        entry::{Body::Values, Builtin, Calculator, function, operator},
        param::{
            Accepts::{Any, Array, Numbers, Single, Terms, Text, Vector},
            Param, optional, repeated, required,
        },
        shortcut::Shortcut::Length,
    },
    diagnostic::Fault,
    math::{
        decimal::{Decimal, DecimalProgression, Precision},
        progression::Progression,
    },
    value::{Kinds, Shape, Type, Value},
};

const TWO_VECTORS: &[Param] = &[required("u", Vector), required("v", Vector)];

pub static ALL: &[&Builtin] = &[
    &LEN,
    &COLUMN,
    &function(
        "range",
        &[required("from", Single), required("to", Single), optional("step", Single).or(1)],
        Values(range, |_| Type::VECTOR),
        "The numbers from one to another, both included, in steps of 1 unless given.",
    )
    .example("range(0, 0.3, 0.1)", "[0, 0.1, 0.2, 0.3]"),
    &DOT,
    &function(
        "cross",
        TWO_VECTORS,
        Values(cross, |_| Type::VECTOR),
        "The cross product of two vectors of 3 items.",
    )
    .example("cross([1, 0, 0], [0, 1, 0])", "[0, 0, 1]"),
    &function(
        "norm",
        &[required("v", Numbers)],
        Values(norm, |_| Type::NUMBER),
        "The square root of the sum of the squares of an array's cells.",
    )
    .unrolled(unrolled::lists::norm)
    .example("norm([3, 4])", "5"),
    &TRANSPOSE,
    &DETERMINANT,
    &function(
        "linsolve",
        &[SQUARE, required("b", Array)],
        Values(matrices::solve, |args| if args[1].kinds == Kinds::NUMBER { args[1] } else { Type::NUMERIC }),
        "The x for which A@x is b.",
    )
    .example("linsolve([[2, 0], [1, 1]], [4, 5])", "[2, 3]"),
    &function(
        "identity",
        &[required("n", Single)],
        Values(identity, |_| Type::MATRIX),
        "The identity matrix of n rows.",
    )
    .spoken("matrice.unitaire", "meinheit", "m.unidad")
    .example("identity(2)", "[[1, 0], [0, 1]]"),
    &function(
        "fft",
        &[required("v", Array)],
        Values(|calculator, args| matrices::fourier(calculator, args, false), |_| Type::MATRIX),
        "The Fourier transform, unscaled, of a vector or of rows of [re, im].",
    )
    .example("fft([1, 2])", "[[3, 0], [-1, 0]]"),
    &function(
        "ifft",
        &[required("v", Array)],
        Values(|calculator, args| matrices::fourier(calculator, args, true), |_| Type::MATRIX),
        "The inverse of fft.",
    )
    .example("ifft([3, -1])", "[[1, 0], [2, 0]]"),
];

pub static LEN: Builtin = function(
    "len",
    &[required("x", Terms)],
    Values(len, |_| Type::NUMBER),
    "The number of characters in a text, of items in a list, or of rows in a table.",
)
.shortcut(Length)
.in_spreadsheets(&LEN_OF_EACH)
.spoken("len nbcar", "len länge", "len largo")
.unrolled(unrolled::lists::len)
.example("len([4, 5, 6])", "3");

static LEN_OF_EACH: Builtin = function(
    "len",
    &[required("text", Text)],
    Values(len, |_| Type::NUMBER),
    "The number of characters in a text.",
)
.shortcut(Length);

/// The resolver puts the cells of a table's column in place of a call.
pub static COLUMN: Builtin = function(
    "column",
    &[required("x", Any)],
    Values(
        |_, args| Some(args.get(0)?.clone()).filter(Value::is_array).ok_or(Fault::NotAColumn),
        |types| types.first().copied().filter(|ty| ty.is_array()).unwrap_or(Type::ANY.array()),
    ),
    "In a sweep or a fit, all the cells of the column x as a list. A list is its own column.",
)
.example("column([10, 30])", "[10, 30]");

pub static DOT: Builtin = function(
    "dot",
    TWO_VECTORS,
    Values(dot, |_| Type::NUMBER),
    "The sum of the products of two vectors' items.",
)
.spoken("sommeprod", "summenprodukt", "sumaproducto")
.unrolled(unrolled::lists::dot)
.example("dot([1, 2, 3], [4, 5, 6])", "32");

pub static DETERMINANT: Builtin =
    function("det", &[SQUARE], Values(matrices::determinant, |_| Type::NUMBER), "The determinant.")
        .spoken("determat", "mdet", "mdeterm")
        .unrolled(matrices::unroll_determinant)
        .example("det([[2, 1], [1, 3]])", "5");

static TRANSPOSE: Builtin = function(
    "transpose",
    &[required("A", Any)],
    Values(transpose, |args| args[0]),
    "The matrix with rows for columns. A vector stays as it is.",
)
.spoken("transpose", "mtrans", "transponer")
.example("transpose([[1, 2], [3, 4]])", "[[1, 3], [2, 4]]");

pub static MATRIX_PRODUCT: Builtin = operator(
    "@",
    &[required("A", Array), required("B", Array)],
    Values(multiply, type_of_product),
    "The matrix product.",
)
.unrolled(unrolled::lists::dot)
.example("[[1, 2], [3, 4]] @ [1, 1]", "[3, 7]");

/// `[item, …]`.
pub static ARRAY: Builtin =
    operator("array", &[repeated("item", Any)], Values(gather, type_of_array), "A vector or a matrix.")
        .unrolled(unrolled::lists::gather)
        .example("[1 + 1, 3]", "range(2, 3)");

fn gather(calculator: &mut dyn Calculator, items: Arguments) -> Result<Value, Fault> {
    calculator.budget().spend(items.values.iter().map(|item| item.cells().len()).sum())?;
    Value::from_items(items.values, calculator.max_len())
}

fn type_of_array(items: &[Type]) -> Type {
    let all = Type::together(items.iter().copied());
    // All items must have one shape, so any whose shape is known decides.
    match items.iter().find(|item| item.is_single() || item.is_array()) {
        Some(item) if item.is_single() => all.vector(),
        Some(_) => all.matrix(),
        None if items.is_empty() => Type::VECTOR,
        None => all.array(),
    }
}

fn len(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let len = match args.get(0)?.shape() {
        Shape::Vector(len) | Shape::Matrix(len, _) => len,
        Shape::Scalar => calculator.text(args.get(0)?)?.chars().count(),
    };
    Ok(calculator.whole(len as i64))
}

fn range(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    if let Some(precision) = calculator.precision()
        && args.values.iter().all(|bound| bound.as_decimal().is_some())
    {
        let bound = |index| args.get_or_default(index, true)?.decimal().cloned();
        return decimal_range(calculator, [bound(0)?, bound(1)?, bound(2)?], precision);
    }
    let mut bound =
        |index| calculator.doubles(args.name, &args.get_or_default(index, false)?).map(|cells| cells[0]);
    let progression = Progression::by_step(bound(0)?, bound(1)?, bound(2)?)?;
    let shape = calculator.make_room_for_array(vector_of(progression.len))?;
    calculator.budget().spend(shape.len())?;
    Value::with_shape(shape, progression.terms(0, shape.len()))
}

fn decimal_range(
    calculator: &mut dyn Calculator,
    bounds: [Decimal; 3],
    precision: Precision,
) -> Result<Value, Fault> {
    let [from, to, step] = &bounds;
    let progression = DecimalProgression::by_step(from, to, step, precision)?;
    let shape = calculator.make_room_for_array(vector_of(progression.len))?;
    let digits: usize = bounds.iter().map(|bound| bound.digits() + bound.rough_order().unsigned_abs()).sum();
    let cost = 50 + precision.0 + digits;
    let term = |index| calculator.budget().spend(cost).map(|()| Value::Decimal(progression.term(index)));
    Value::with_shape(shape, (0..progression.len).map(term).collect::<Result<Vec<_>, _>>()?)
}

fn vector_of(len: u64) -> Shape {
    Shape::Vector(usize::try_from(len).unwrap_or(usize::MAX))
}

fn dot(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    args.check()?;
    let products = calculator.call(&MULTIPLY, args.values)?;
    calculator.call(&SUM, &[products])
}

fn cross(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (u, v, space) = (args.get(0)?, args.get(1)?, Shape::Vector(3));
    if u.shape() != space {
        return Err(args.mismatch());
    }
    let turned = |vector: &Value, by: usize| {
        Value::with_shape(space, (0..3).map(|axis| vector.cells()[(axis + by) % 3].clone()))
    };
    let halves = [
        calculator.call(&MULTIPLY, &[turned(u, 1)?, turned(v, 2)?])?,
        calculator.call(&MULTIPLY, &[turned(u, 2)?, turned(v, 1)?])?,
    ];
    calculator.call(&SUBTRACT, &halves)
}

fn norm(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    calculator.call(&HYPOT, args.get(0)?.cells())
}

fn transpose(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let array = args.get(0)?;
    let (Shape::Matrix(rows, columns), cells) = (array.shape(), array.cells()) else {
        return Ok(array.clone());
    };
    calculator.budget().spend(cells.len())?;
    Value::with_shape(
        Shape::Matrix(columns, rows),
        (0..cells.len()).map(|index| cells[index % rows * columns + index / rows].clone()),
    )
}

fn identity(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let Some(n @ 1..) = args.get(0)?.as_whole() else {
        return Err(args.undefined());
    };
    let shape = calculator.make_room_for_array(Shape::Matrix(n as usize, n as usize))?;
    calculator.budget().spend(shape.len())?;
    let digits = [0, 1].map(|digit| calculator.whole(digit));
    Value::with_shape(
        shape,
        (0..shape.len()).map(|index| digits[usize::from(index % (n as usize + 1) == 0)].clone()),
    )
}

/// A vector is a row on the left, and a column on the right.
fn multiply(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let [left, right] = args.values else { return Err(args.mismatch()) };
    let (shape, inner) = match (left.shape(), right.shape()) {
        (Shape::Vector(left), Shape::Vector(right)) if left == right => {
            return calculator.call(&DOT, args.values);
        }
        (Shape::Matrix(rows, inner), Shape::Vector(len)) if inner == len => (Shape::Vector(rows), inner),
        (Shape::Vector(len), Shape::Matrix(inner, columns)) if inner == len => {
            (Shape::Vector(columns), inner)
        }
        (Shape::Matrix(rows, inner), Shape::Matrix(len, columns)) if inner == len => {
            (Shape::Matrix(rows, columns), inner)
        }
        _ => return Err(args.mismatch()),
    };
    calculator.make_room_for_array(shape)?;
    if args.values.iter().flat_map(Value::cells).all(|cell| cell.as_float().is_some_and(f64::is_finite)) {
        return matrices::product(calculator, args, shape, inner);
    }
    // The library cannot take these cells, so each row is multiplied by each column.
    let vectors = |array: &Value| -> Result<Vec<_>, _> {
        array
            .cells()
            .chunks(inner)
            .map(|cells| Value::with_shape(Shape::Vector(inner), cells.to_vec()))
            .collect()
    };
    let (rows, columns) = (vectors(left)?, vectors(&calculator.call(&TRANSPOSE, &args.values[1..])?)?);
    let pairs = rows.iter().flat_map(|row| columns.iter().map(move |column| [row.clone(), column.clone()]));
    Value::with_shape(shape, pairs.map(|pair| calculator.call(&DOT, &pair)).collect::<Result<Vec<_>, _>>()?)
}

fn type_of_product(args: &[Type]) -> Type {
    match args {
        [Type::VECTOR, Type::VECTOR] => Type::NUMBER,
        [Type::VECTOR, Type::MATRIX] | [Type::MATRIX, Type::VECTOR] => Type::VECTOR,
        [Type::MATRIX, Type::MATRIX] => Type::MATRIX,
        _ => Type::NUMERIC,
    }
}
