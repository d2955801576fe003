//! Statistics of a column of doubles.
//!
//! Each part is summed in a fixed order, and the parts' sums are added exactly. So the result depends
//! neither on the number of threads nor on the width of the vectors.

use fearless_simd::{dispatch, f64x8, mask64x8, prelude::*};

use super::Statistics;
use crate::{
    math::{lanes::Lanes, statistics::ExactSum, two_to},
    value::Value,
};

/// Independent accumulators, which are the lanes of a vector.
const WIDTH: usize = 8;
/// Sums beyond this are kept scaled down by [`SHRINK`], so that no total overflows on the way.
const HUGE: f64 = two_to(950);
const SHRINK: f64 = two_to(-70);

/// What is known about the cells of a column that did not fail.
#[derive(Clone, Debug, Default)]
pub struct DoubleSummary {
    pub count: u64,
    /// The smallest value, and the first row that has it.
    min: Option<(f64, u64)>,
    max: Option<(f64, u64)>,
    sum: ExactSum,
    huge_sum: ExactSum,
}

/// Running results for each of [`WIDTH`] interleaved subsets of the cells.
struct Strands {
    sum: [f64; WIDTH],
    error: [f64; WIDTH],
    min: [f64; WIDTH],
    max: [f64; WIDTH],
}

/// The same in registers. Left to itself, the compiler scatters the strands over vectors of several widths.
struct Running<S: Simd> {
    sum: f64x8<S>,
    error: f64x8<S>,
    min: f64x8<S>,
    max: f64x8<S>,
}

impl DoubleSummary {
    /// Adds the `cells` of the rows from `first` on.
    pub fn add(&mut self, first: u64, cells: &[f64]) {
        let is_ordinary = |strands: &Strands| {
            strands.sum.iter().zip(strands.error).all(|(sum, error)| (sum + error).abs() < HUGE)
        };
        let mut strands = Strands::of(cells);
        let mut count = cells.len();
        // A cell that failed shows in the sum, so the usual case needs no test for it.
        if is_ordinary(&strands) {
            strands.add_to(&mut self.sum);
        } else {
            let mut valid: Vec<f64> = cells.iter().copied().filter(|cell| cell.is_finite()).collect();
            (strands, count) = (Strands::of(&valid), valid.len());
            if is_ordinary(&strands) {
                strands.add_to(&mut self.sum);
            } else {
                valid.iter_mut().for_each(|cell| *cell *= SHRINK);
                Strands::of(&valid).add_to(&mut self.huge_sum);
            }
        }
        if count > 0 {
            let place = |value: f64| (value, first + position(cells, value) as u64);
            let (min, max) = (
                strands.min.into_iter().fold(f64::INFINITY, f64::min),
                strands.max.into_iter().fold(-f64::INFINITY, f64::max),
            );
            // Parts come in order, so a value that only equals the best so far is not the first.
            let min = self.min.is_none_or(|(best, _)| min < best).then(|| place(min));
            let max = self.max.is_none_or(|(best, _)| max > best).then(|| place(max));
            (self.count, self.min, self.max) =
                (self.count + count as u64, min.or(self.min), max.or(self.max));
        }
    }

    /// Adds what `other` knows about other rows.
    pub fn merge(&mut self, other: &Self) {
        let best = |a: Option<(f64, u64)>, b: Option<(f64, u64)>, sign: f64| {
            a.into_iter().chain(b).reduce(|a, b| if (sign * b.0, b.1) < (sign * a.0, a.1) { b } else { a })
        };
        (self.count, self.min, self.max) =
            (self.count + other.count, best(self.min, other.min, 1.0), best(self.max, other.max, -1.0));
        other.sum.parts().for_each(|part| self.sum.add(part));
        other.huge_sum.parts().for_each(|part| self.huge_sum.add(part));
    }

    pub fn statistics(&self) -> Statistics {
        let place = |extreme: Option<(f64, u64)>| extreme.map(|(value, row)| (value.into(), row));
        let [sum, mean] = [1, self.count].map(|count| self.sum_over(count).map(Value::Float));
        Statistics { count: self.count, sum, mean, min: place(self.min), max: place(self.max) }
    }

    fn sum_over(&self, count: u64) -> Option<f64> {
        let quotient = match self.huge_sum.total().hi {
            0.0 => self.sum.clone().over(count as f64),
            _ => {
                self.huge_sum
                    .parts()
                    .chain([self.sum.total().hi * SHRINK])
                    .collect::<ExactSum>()
                    .over(count as f64)
                    / SHRINK
            }
        };
        quotient.is_finite().then_some(quotient)
    }
}

impl<S: Simd> Running<S> {
    #[inline(always)]
    fn add(&mut self, cells: f64x8<S>) {
        // The two-sum of Knuth, which gives the error of an addition exactly.
        let sum = self.sum + cells;
        let from_cells = sum - self.sum;
        self.error += (self.sum - (sum - from_cells)) + (cells - from_cells);
        // Of 0 and -0 the later wins, on every processor.
        let least = self.min.simd_lt(cells).select(self.min, cells);
        let greatest = self.max.simd_gt(cells).select(self.max, cells);
        (self.sum, self.min, self.max) = (sum, least, greatest);
    }
}

impl Strands {
    /// The extremes mean nothing if a cell has failed.
    fn of(cells: &[f64]) -> Self {
        let (groups, rest) = cells.as_chunks::<WIDTH>();
        let padded =
            |padding: f64| std::array::from_fn(|strand| rest.get(strand).copied().unwrap_or(padding));
        let (sum, min, max) = (padded(0.0), padded(f64::INFINITY), padded(-f64::INFINITY));
        dispatch!(Lanes::best().level(), simd => {
            let mut running = Running {
                sum: f64x8::load_array(simd, sum),
                error: f64x8::splat(simd, 0.0),
                min: f64x8::load_array(simd, min),
                max: f64x8::load_array(simd, max),
            };
            for group in groups {
                running.add(f64x8::load_array_ref(simd, group));
            }
            let Running { sum, error, min, max } = running;
            Self { sum: sum.to_array(), error: error.to_array(), min: min.to_array(), max: max.to_array() }
        })
    }

    fn add_to(&self, sum: &mut ExactSum) {
        self.sum.iter().chain(&self.error).filter(|&&part| part != 0.0).for_each(|&part| sum.add(part));
    }
}

/// The first place of `value`, which is among the `cells`.
fn position(cells: &[f64], value: f64) -> usize {
    const GROUPS_AT_ONCE: usize = 4;
    let stretches = cells.as_chunks::<WIDTH>().0.as_chunks::<GROUPS_AT_ONCE>().0;
    let passed = dispatch!(Lanes::best().level(), simd => {
        let mut passed = 0;
        for groups in stretches {
            let mut is_found = mask64x8::splat(simd, false);
            for group in groups {
                is_found |= f64x8::load_array_ref(simd, group).simd_eq(value);
            }
            if is_found.any_true() {
                break;
            }
            passed += GROUPS_AT_ONCE * WIDTH;
        }
        passed
    });
    passed + cells[passed..].iter().position(|&cell| cell == value).unwrap_or(0)
}
