//! Draws a sweep as SVG. Rows are thinned as they pass, so neither memory nor the picture grows with them.

mod canvas;
mod curves;
mod heat;
mod polyline;
mod scale;

use super::sweep::Sweep;
use crate::{
    budget::Budget,
    column::{Cell, Column},
    diagnostic::Outcome,
    math::decimal::Decimal,
};

/// More curves than this cannot be told apart.
pub const MAX_CURVES: usize = 12;

/// What to draw. Numbers are indices of the sweep's columns.
pub enum Plot {
    /// Each `y` against `x`, in the order of the rows. Those that are marked are dots, not lines.
    Curves { x: usize, is_logarithmic: bool, y: Vec<(usize, bool)> },
    /// A column over the grid of the first two, which have these numbers of values.
    Heat { value: usize, lens: [u64; 2] },
}

impl Plot {
    /// The whole picture.
    pub fn draw(&self, sweep: &Sweep, budget: &mut Budget) -> Outcome<String> {
        match self {
            Self::Curves { x, is_logarithmic, y } => curves::draw(sweep, *x, *is_logarithmic, y, budget),
            Self::Heat { value, lens } => heat::draw(sweep, *value, *lens, budget),
        }
    }
}

/// The cell's number, or NaN.
fn number(column: &Column, row: usize) -> f64 {
    let nearest = |x: &Decimal| Some(x.numeral().to_f64()).filter(|x| x.is_finite()).unwrap_or(f64::NAN);
    match column.cell(row) {
        Cell::Double(number) => number,
        Cell::Decimal(decimal) => nearest(decimal),
        Cell::Scaled(x) => nearest(&Decimal::of_scaled(x)),
        Cell::Truth(holds) => holds.into(),
        Cell::Text(_)
        | Cell::Date(_)
        | Cell::Time(_)
        | Cell::Duration(_)
        | Cell::Json(_)
        | Cell::Nested(_)
        | Cell::Blank => f64::NAN,
    }
}
