//! Evenly spaced decimals.

use super::{Decimal, Precision, Towards};
use crate::diagnostic::Fault;

/// A finite sequence whose term `i` is `(start + i × step)/divisor`, rounded once.
#[derive(Clone, Debug)]
pub struct DecimalProgression {
    /// The number of terms. It saturates, so a caller's limit refuses an endless one.
    pub len: u64,
    start: Decimal,
    step: Decimal,
    divisor: Option<Decimal>,
    /// The last term, if it is the end that was asked for.
    end: Option<Decimal>,
    precision: Precision,
}

impl DecimalProgression {
    /// From `from` in steps of `step`, as far as `to`. A step within a billionth of a step lands on it.
    pub fn by_step(
        from: &Decimal,
        to: &Decimal,
        step: &Decimal,
        precision: Precision,
    ) -> Result<Self, Fault> {
        let distance = to.plus(&from.negated());
        if step.is_zero() {
            return Err(Fault::ZeroStep);
        } else if !distance.is_zero() && distance.is_negative() != step.is_negative() {
            return Err(Fault::StepPointsAway);
        }
        let steps = Precision(40).divide(&distance, step).unwrap_or(u64::MAX.into());
        let nearest = steps.to_places(0, Towards::Nearest);
        let lands = !nearest.is_zero() && steps.plus(&nearest.negated()).abs() <= Decimal::new(1.into(), -9);
        let last = if lands { nearest } else { steps.to_places(0, Towards::Down) };
        let len = last.whole().and_then(|last| u64::try_from(last + 1).ok()).unwrap_or(u64::MAX);
        Ok(Self {
            len,
            start: from.clone(),
            step: step.clone(),
            divisor: None,
            end: lands.then(|| to.clone()),
            precision,
        })
    }

    /// `len` numbers from `from` to `to`.
    pub fn linear(from: &Decimal, to: &Decimal, len: u64, precision: Precision) -> Result<Self, Fault> {
        if len == 0 || (len == 1 && from != to) {
            return Err(Fault::CountTooSmall);
        }
        let last = Decimal::from(len - 1);
        Ok(Self {
            len,
            start: from.times(&last),
            step: to.plus(&from.negated()),
            divisor: Some(last),
            end: Some(to.clone()),
            precision,
        })
    }

    pub fn term(&self, index: u64) -> Decimal {
        let exact = self.start.plus(&self.step.times(&index.into()));
        match (&self.end, &self.divisor) {
            (Some(end), _) if index + 1 == self.len => Ok(end.clone()),
            (_, Some(divisor)) => self.precision.divide(&exact, divisor),
            (_, None) => self.precision.round(exact.clone()),
        }
        // A term lies between two numbers that are in range.
        .unwrap_or(exact)
    }
}
