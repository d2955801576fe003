//! Writing a list, taking it apart, and the sums over it.

use super::{guarded, pick};
use crate::{
    builtins::{
        entry::Unroller,
        library::{arithmetic::MULTIPLY, powers::HYPOT, rounding::WHOLE_BELOW, statistics::SUM},
        unknowns::{Unknown, Unknowns},
    },
    value::Shape,
};

/// The shape that all of `args` have.
fn common_shape(args: &[Unknowns]) -> Option<Shape> {
    args.first().map(|first| first.shape).filter(|&shape| args.iter().all(|arg| arg.shape == shape))
}

pub fn gather(_: &mut dyn Unroller, items: &[Unknowns]) -> Option<Unknowns> {
    let shape = match common_shape(items)? {
        Shape::Scalar => Shape::Vector(items.len()),
        Shape::Vector(columns) => Shape::Matrix(items.len(), columns),
        Shape::Matrix(..) => return None,
    };
    Some(Unknowns { shape, cells: Unknowns::flattened(items).into() })
}

pub fn len(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let [Unknowns { shape: Shape::Vector(len) | Shape::Matrix(len, _), cells }] = args else { return None };
    let len = unroller.constant(*len as f64);
    Some(guarded(unroller, len, cells).into())
}

/// `array[index, …]`.
pub fn item(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let (array, indices) = args.split_first()?;
    part_at(unroller, array, &Unknowns::singles(indices)?)
}

/// `index(array, place, …)`, where that is one cell. A place of 0 gives more, and is left to the machine.
pub fn cell(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let (array, places) = args.split_first()?;
    let places = Unknowns::singles(places)?.into_iter();
    let indices: Vec<_> = places.map(|place| unroller.apply(&WHOLE_BELOW, &[place])).collect();
    let cell = part_at(unroller, array, &indices)?.single()?;
    unroller.doubt(cell);
    Some(cell.into())
}

fn part_at(unroller: &mut dyn Unroller, array: &Unknowns, indices: &[Unknown]) -> Option<Unknowns> {
    let (&index, further) = indices.split_first()?;
    let shape = match array.shape {
        Shape::Scalar => return None,
        Shape::Vector(_) => Shape::Scalar,
        Shape::Matrix(_, columns) => Shape::Vector(columns),
    };
    let down_column = |column| array.cells.iter().copied().skip(column).step_by(shape.len());
    let cells = (0..shape.len()).map(|column| pick(unroller, index, down_column(column))).collect();
    let mut part = Unknowns { shape, cells };
    if !further.is_empty() {
        part = part_at(unroller, &part, further)?;
    }
    part.cells[0] = guarded(unroller, part.cells[0], &array.cells);
    Some(part)
}

pub fn dot(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    args.first()?.items()?;
    sum_of_products(unroller, args)
}

pub fn sum_of_products(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let product_at = |place| {
        let factors = args.iter().map(|arg| arg.cells[place]);
        factors.reduce(|product, factor| unroller.apply(&MULTIPLY, &[product, factor]))
    };
    let products: Vec<_> = (0..common_shape(args)?.len()).map(product_at).collect::<Option<_>>()?;
    Some(unroller.apply(&SUM, &products).into())
}

pub fn norm(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    Some(unroller.apply(&HYPOT, &args.first()?.cells).into())
}
