//! The straight line through pairs of numbers, by least squares.

use super::real::{NoValue, Real, Reckoned};
use crate::budget::Budget;

const OPERATIONS_PER_PAIR: usize = 10;

/// What the statistics of a line are made from. Nothing here has been divided, so short numbers stay exact.
pub struct Moments<R> {
    count: R,
    /// The sums of `x` and of `y`.
    sums: [R; 2],
    /// The variances of `x` and of `y`, times the square of the count.
    spreads: [R; 2],
    /// The covariance, times the same.
    joint_spread: R,
}

impl<R: Real> Moments<R> {
    /// The moments of points `[x, y]`.
    pub fn of(points: &[[R; 2]], budget: &mut Budget) -> Reckoned<Self> {
        // Measured from one of the points, the sums cancel by no more than the count.
        let [x_origin, y_origin] = points.first().ok_or(NoValue::Undefined)?;
        let count = x_origin.constant(points.len() as i64);
        let [mut x_sum, mut y_sum, mut x_squares, mut y_squares, mut products] =
            [0; 5].map(|zero| count.constant(zero));
        for [x, y] in points {
            budget.spend(OPERATIONS_PER_PAIR * count.cost())?;
            let (x, y) = (x.minus(x_origin), y.minus(y_origin));
            (x_sum, y_sum) = (x_sum.plus(&x), y_sum.plus(&y));
            (x_squares, y_squares) = (x_squares.plus(&x.times(&x)), y_squares.plus(&y.times(&y)));
            products = products.plus(&x.times(&y));
        }
        let spread = |products: &R, one: &R, other: &R| count.times(products).minus(&one.times(other));
        Ok(Self {
            spreads: [spread(&x_squares, &x_sum, &x_sum), spread(&y_squares, &y_sum, &y_sum)],
            joint_spread: spread(&products, &x_sum, &y_sum),
            sums: [x_sum.plus(&count.times(x_origin)), y_sum.plus(&count.times(y_origin))],
            count,
        })
    }

    pub fn slope(&self) -> Reckoned<R> {
        self.joint_spread.over(&self.spreads[0])
    }

    pub fn intercept(&self) -> Reckoned<R> {
        let ([x_sum, y_sum], [x_spread, _]) = (&self.sums, &self.spreads);
        y_sum.times(x_spread).minus(&x_sum.times(&self.joint_spread)).over(&self.count.times(x_spread))
    }

    pub fn correlation(&self) -> Reckoned<R> {
        self.joint_spread.over(&self.spreads[0].times(&self.spreads[1]).sqrt()?)
    }
}
