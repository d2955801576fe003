//! Statistics of any number of values, free of cancellation and of overflow on the way.

use super::{basic, two_to, wide::Wide};

/// A sum without any rounding, as doubles whose bits do not overlap, smallest first.
#[derive(Clone, Debug, Default)]
pub struct ExactSum {
    parts: Vec<f64>,
}

impl ExactSum {
    pub fn add(&mut self, mut x: f64) {
        let mut kept = 0;
        for index in 0..self.parts.len() {
            let sum = Wide::sum(x, self.parts[index]);
            self.parts[kept] = sum.lo;
            kept += usize::from(sum.lo != 0.0 && sum.hi.is_finite());
            x = sum.hi;
        }
        self.parts.truncate(kept);
        self.parts.push(x);
    }

    /// Doubles that add up to the sum exactly.
    pub fn parts(&self) -> impl Iterator<Item = f64> {
        self.parts.iter().copied()
    }

    /// The sum. Its `hi` is correctly rounded.
    pub fn total(&self) -> Wide {
        let mut parts = self.parts.iter().rev().copied();
        let mut total = Wide::default();
        while total.lo == 0.0
            && let Some(part) = parts.next()
        {
            total = Wide::sum(total.hi, part);
        }
        // What is left changes `hi` only if it pushes a tie outwards.
        let rest: f64 = parts.sum();
        let other = Wide::sum(total.hi, 2.0 * total.lo);
        match rest != 0.0 && (rest < 0.0) == (total.lo < 0.0) && other.lo == 0.0 {
            true => Wide { hi: other.hi, lo: rest - total.lo },
            false => Wide { hi: total.hi, lo: rest + total.lo },
        }
    }

    /// The sum divided by the whole number `count`, rounded once.
    pub fn over(mut self, count: f64) -> f64 {
        let total = self.total();
        let (fraction, exponent) = total.split();
        if count == 1.0 {
            return total.hi;
        } else if exponent.abs() > 900 {
            return (fraction / count).round_scaled(exponent);
        }
        // Means often fall on a tie, which the exact remainder breaks.
        let quotient = total / count;
        for taken in [Wide::product(quotient.hi, count), Wide::product(quotient.lo, count)] {
            self.add(-taken.hi);
            self.add(-taken.lo);
        }
        Self::from_iter([quotient.hi, quotient.lo, self.total().hi / count]).total().hi
    }
}

impl FromIterator<f64> for ExactSum {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut sum = Self::default();
        values.into_iter().for_each(|value| sum.add(value));
        sum
    }
}

/// The exact sum, rounded once.
pub fn sum(values: &[f64]) -> f64 {
    sum_over(values, 1.0)
}

pub fn mean(values: &[f64]) -> f64 {
    sum_over(values, values.len() as f64)
}

fn sum_over(values: &[f64], divisor: f64) -> f64 {
    if values.iter().any(|value| value.is_infinite()) {
        return values.iter().filter(|value| value.is_infinite()).sum();
    }
    let scaled = |shift: i32| values.iter().map(|value| value * two_to(-shift)).collect::<ExactSum>();
    match scaled(0) {
        sum if sum.total().hi.is_finite() => sum.over(divisor),
        _ => scaled(64).over(divisor) * two_to(64),
    }
}

/// The product from left to right, with the exponent kept apart until the end.
pub fn product(values: &[f64]) -> f64 {
    let (fraction, exponent) = values.iter().fold((1.0, 0_i64), |(product, twos), &value| {
        let (fraction, exponent) = libm::frexp(value);
        let (product, carry) = libm::frexp(product * fraction);
        (product, twos + i64::from(exponent + carry))
    });
    libm::scalbn(fraction, exponent.clamp(-5000, 5000) as i32)
}

pub fn sum_of_squares(values: &[f64]) -> f64 {
    if values.iter().any(|value| value.is_infinite()) {
        return f64::INFINITY;
    }
    let exponent = libm::frexp(values.iter().fold(0.0, |largest, value| value.abs().max(largest))).1;
    let scaled = values.iter().map(|&value| libm::scalbn(value, -exponent));
    scaled.fold(Wide::default(), |sum, value| sum + Wide::product(value, value)).round_scaled(2 * exponent)
}

pub fn min(values: &[f64]) -> f64 {
    values.iter().copied().reduce(basic::min).unwrap_or(f64::NAN)
}

pub fn max(values: &[f64]) -> f64 {
    values.iter().copied().reduce(basic::max).unwrap_or(f64::NAN)
}

pub fn median(values: &[f64]) -> f64 {
    let mut values = values.to_vec();
    let count = values.len();
    if count == 0 {
        return f64::NAN;
    }
    let (below, &mut middle, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    if count % 2 == 1 { middle } else { mean(&[max(below), middle]) }
}

/// The variance, with `lost` degrees of freedom: 1 for a sample, 0 for a population.
pub fn variance(values: &[f64], lost: usize) -> f64 {
    scaled_variance(values, lost).map_or(f64::NAN, |(variance, exponent)| variance.round_scaled(2 * exponent))
}

/// The square root of [`variance`].
pub fn deviation(values: &[f64], lost: usize) -> f64 {
    scaled_variance(values, lost)
        .map_or(f64::NAN, |(variance, exponent)| variance.sqrt().round_scaled(exponent))
}

/// The variance of the values divided by a power of two, and that power.
fn scaled_variance(values: &[f64], lost: usize) -> Option<(Wide, i32)> {
    let largest = values.iter().fold(0.0, |largest, value| value.abs().max(largest));
    if values.len() <= lost || largest.is_infinite() {
        return None;
    }
    let (count, exponent) = (values.len() as f64, libm::frexp(largest).1);
    let scaled = || values.iter().map(|&value| libm::scalbn(value, -exponent));
    let centre = (scaled().collect::<ExactSum>().total() / count).hi;
    let (offset, squares) = scaled().fold((Wide::default(), Wide::default()), |(offset, squares), value| {
        let distance = Wide::sum(value, -centre);
        (offset + distance, squares + distance * distance)
    });
    Some(((squares - offset * offset / count) / (count - lost as f64), exponent))
}
