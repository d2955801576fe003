//! Statistics of decimals, computed exactly and rounded once.

use super::{Computed, Decimal, NoResult, Precision};

impl Precision {
    pub fn sum(self, values: &[Decimal]) -> Computed {
        self.round(total(values.iter().cloned()))
    }

    pub fn mean(self, values: &[Decimal]) -> Computed {
        self.divide(&total(values.iter().cloned()), &values.len().into())
    }

    /// An exact product would grow without bound, so one of over 10,000 digits is carried with 40 to spare.
    pub fn product(self, values: &[Decimal]) -> Computed {
        if values.iter().map(Decimal::digits).sum::<usize>() <= 10_000 {
            return self.round(values.iter().fold(1.into(), |product: Decimal, value| product.times(value)));
        }
        let (mut product, mut exponent) = (Decimal::from(1), 0);
        for value in values {
            // Its order is kept apart, so that only the end result can be out of range.
            let exact = product.times(value);
            exponent += exact.rough_order();
            product = Self(self.0 + 40).round(exact.times(&Decimal::new(1.into(), -exact.rough_order())))?;
        }
        self.round(product.times(&Decimal::new(1.into(), exponent)))
    }

    pub fn median(self, values: &[Decimal]) -> Computed {
        let mut sorted = values.to_vec();
        sorted.sort_unstable();
        self.mean(
            sorted.get(sorted.len().saturating_sub(1) / 2..=sorted.len() / 2).ok_or(NoResult::Undefined)?,
        )
    }

    /// With `lost` degrees of freedom: 1 for a sample, 0 for a population.
    pub fn variance(self, values: &[Decimal], lost: usize) -> Computed {
        variance(values, lost).and_then(|(above, below)| self.divide(&above, &below))
    }

    pub fn deviation(self, values: &[Decimal], lost: usize) -> Computed {
        variance(values, lost).and_then(|(above, below)| self.sqrt_of_ratio(&above, &below))
    }

    pub fn sum_of_squares(self, values: &[Decimal]) -> Computed {
        self.round(squares(values))
    }

    pub fn hypot(self, values: &[Decimal]) -> Computed {
        self.sqrt_of_ratio(&squares(values), &1.into())
    }
}

fn total(values: impl Iterator<Item = Decimal>) -> Decimal {
    values.fold(0.into(), |sum: Decimal, value| sum.plus(&value))
}

fn squares(values: &[Decimal]) -> Decimal {
    total(values.iter().map(|value| value.times(value)))
}

/// The variance as an exact fraction.
fn variance(values: &[Decimal], lost: usize) -> Result<(Decimal, Decimal), NoResult> {
    let (count, sum) = (values.len(), total(values.iter().cloned()));
    let above = squares(values).times(&count.into()).plus(&sum.times(&sum).negated());
    if count > lost { Ok((above, (count * (count - lost)).into())) } else { Err(NoResult::Undefined) }
}
