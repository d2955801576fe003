//! Evenly spaced numbers that do not drift: each is computed from its index, and rounded once.
//!
//! Ends and steps that people could have typed are taken as the decimals that they print as, so
//! that three steps of 0.1 reach 0.3.

use super::{lanes::Lanes, rounding::POWERS_OF_TEN, two_to, wide::Wide};
use crate::{diagnostic::Fault, numeral::Numeral};

/// A step lands on the end if it comes within this part of a step.
pub const LANDING: f64 = 1e-9;
/// Whole numbers up to this are exact as doubles.
const EXACT: i128 = 1 << 53;
/// Up to this divisor, a product with its inverse rounds as the quotient does.
const MAX_INVERTED: f64 = two_to(48);

/// A finite sequence of evenly spaced numbers.
#[derive(Clone, Debug)]
pub struct Progression {
    /// The number of terms. It saturates, so a caller's limit refuses an endless one.
    pub len: u64,
    /// The first and last terms, which are exact.
    ends: (f64, f64),
    rule: Rule,
}

#[derive(Clone, Debug)]
enum Rule {
    /// `(start + index*step)/divisor`, in which only the division rounds.
    Ratio { start: f64, step: f64, divisor: f64 },
    /// `(start + index*step) × 10^exponent`.
    Decimal { start: i128, step: i128, exponent: i64 },
    /// `start + index*step`.
    Binary { start: f64, step: f64 },
    /// The weighted mean of two numbers, times `2^exponent`.
    Linear { from: Wide, to: Wide, exponent: i32 },
    /// The exponential of the weighted mean of two numbers.
    Logarithmic { from: Wide, to: Wide },
}

impl Progression {
    /// From `from` in steps of `step`, as far as `to`. All three are finite.
    pub fn by_step(from: f64, to: f64, step: f64) -> Result<Self, Fault> {
        if step == 0.0 {
            return Err(Fault::ZeroStep);
        } else if from != to && (to > from) != (step > 0.0) {
            return Err(Fault::StepPointsAway);
        }
        let (steps, rest) = match on_one_scale([from, to, step]) {
            Some(([from, to, step], _)) => {
                (((to - from) / step) as f64, ((to - from) % step) as f64 / step as f64)
            }
            None => whole_steps(from, to, step),
        };
        let last = (steps + if rest >= 1.0 - LANDING { 1.0 } else { 0.0 }) as u64;
        let rule = match on_one_scale([from, step]) {
            Some(([start, step], exponent)) if i128::from(last).checked_mul(2 * step).is_some() => {
                Rule::ratio(start, step, 1, exponent, last).unwrap_or(Rule::Decimal { start, step, exponent })
            }
            // A step such as 1/3 that divides the range but for its own rounding stands for the true fraction.
            _ if last > 0
                && last < u64::MAX
                && (last as f64 * step / (to - from) - 1.0).abs() <= 2.0 * f64::EPSILON =>
            {
                return Self::linear(from, to, last + 1);
            }
            _ => Rule::Binary { start: from, step },
        };
        let lands = last > 0 && !(LANDING < rest && rest < 1.0 - LANDING);
        let end = if lands { to } else { rule.term(last, last).clamp(from.min(to), from.max(to)) };
        Ok(Self { len: last.saturating_add(1), ends: (from, end), rule })
    }

    /// `len` numbers from `from` to `to` with equal differences.
    pub fn linear(from: f64, to: f64, len: u64) -> Result<Self, Fault> {
        let last = len.saturating_sub(1);
        let exact = on_one_scale([from, to]).and_then(|([from, to], exponent)| {
            Rule::ratio(from.checked_mul(last.into())?, to - from, last.into(), exponent, last)
        });
        let exponent = libm::frexp(from.abs().max(to.abs())).1;
        let scaled = |end| as_typed(end).scale(-exponent);
        Self::between(
            from,
            to,
            len,
            exact.unwrap_or(Rule::Linear { from: scaled(from), to: scaled(to), exponent }),
        )
    }

    /// `len` numbers from `from` to `to` with equal ratios.
    pub fn logarithmic(from: f64, to: f64, len: u64) -> Result<Self, Fault> {
        if from == 0.0 || to == 0.0 || (from < 0.0) != (to < 0.0) {
            return Err(Fault::LogRangeThroughZero);
        }
        let ln = |end: f64| match short_decimal(end.abs()) {
            Some((digits, exponent)) => Wide::from(digits as f64).ln() + Wide::LN_10 * exponent as f64,
            None => Wide::from(end.abs()).ln(),
        };
        Self::between(from, to, len, Rule::Logarithmic { from: ln(from), to: ln(to) })
    }

    fn between(from: f64, to: f64, len: u64, rule: Rule) -> Result<Self, Fault> {
        if len == 0 || (len == 1 && from != to) {
            Err(Fault::CountTooSmall)
        } else {
            Ok(Self { len, ends: (from, to), rule })
        }
    }

    pub fn is_logarithmic(&self) -> bool {
        matches!(self.rule, Rule::Logarithmic { .. })
    }

    /// So many terms from index `first` on.
    pub fn terms(&self, first: u64, count: usize) -> Vec<f64> {
        let last = self.len - 1;
        let mut terms = if let Rule::Ratio { start, step, divisor } = self.rule {
            ratios(Lanes::best(), [start + first as f64 * step, step, divisor], count)
        } else {
            let sign = if self.is_logarithmic() { self.ends.0.signum() } else { 1.0 };
            (0..count as u64).map(|offset| sign * self.rule.term(first + offset, last)).collect()
        };
        for (index, end) in [(last, self.ends.1), (0, self.ends.0)] {
            if let Some(term) = index.checked_sub(first).and_then(|offset| terms.get_mut(offset as usize)) {
                *term = end;
            }
        }
        terms
    }
}

impl Rule {
    /// `(start + index*step)/divisor × 10^exponent` as a [`Rule::Ratio`], if every part is exact.
    fn ratio(start: i128, step: i128, divisor: i128, exponent: i64, last: u64) -> Option<Self> {
        let power = |exponent: i64| 10_i128.checked_pow(u32::try_from(exponent.max(0)).ok()?);
        let (start, step) = (start.checked_mul(power(exponent)?)?, step.checked_mul(power(exponent)?)?);
        let divisor = divisor.checked_mul(power(-exponent)?)?;
        let reach = step.checked_mul(last.max(1).into())?.checked_abs()?.checked_add(start.checked_abs()?)?;
        let is_exact = reach <= EXACT && divisor > 0 && divisor >> divisor.trailing_zeros() <= EXACT;
        is_exact.then_some(Self::Ratio { start: start as f64, step: step as f64, divisor: divisor as f64 })
    }

    fn term(&self, index: u64, last: u64) -> f64 {
        let between =
            |from: Wide, to: Wide| (from * (last - index) as f64 + to * index as f64) / last.max(1) as f64;
        match *self {
            Self::Ratio { start, step, divisor } => (start + index as f64 * step) / divisor,
            Self::Decimal { start, step, exponent } => {
                format!("{}e{exponent}", start + i128::from(index) * step).parse().unwrap_or(f64::NAN)
            }
            Self::Binary { start, step } => (index as f64).mul_add(step, start),
            Self::Linear { from, to, exponent } => between(from, to).round_scaled(exponent),
            Self::Logarithmic { from, to } => {
                let (near_one, twos) = between(from, to).exp_split();
                near_one.round_scaled(twos)
            }
        }
    }
}

/// So many of `(start + index*step)/divisor`, where the dividends and the divisor are exact whole numbers.
///
/// Dividing would be most of the work of a simple sweep. Such a quotient is never a tie, and is at least `2^-54/divisor` of
/// itself away from one. The product with the inverse in two parts is within 2^-103 of it, so both round alike.
fn ratios(lanes: Lanes, [start, step, divisor]: [f64; 3], count: usize) -> Vec<f64> {
    if lanes.has_fma() && divisor <= MAX_INVERTED {
        let inverse = 1.0 / divisor;
        let rest_of_inverse = inverse.mul_add(-divisor, 1.0) * inverse;
        lanes.count(count, move |index| {
            let dividend = index.mul_add(step, start);
            dividend.mul_add(inverse, dividend * rest_of_inverse)
        })
    } else {
        lanes.count(count, move |index| (start + index * step) / divisor)
    }
}

/// The whole steps from `from` to `to`, and the part of a step that is left.
fn whole_steps(from: f64, to: f64, step: f64) -> (f64, f64) {
    let steps = if (to - from).is_finite() { (to - from) / step } else { to / step - from / step };
    (steps.trunc(), if steps.is_finite() { steps.fract() } else { 0.0 })
}

/// `x` as `digits × 10^exponent`, unless it has so many digits that it must have been computed.
fn short_decimal(x: f64) -> Option<(i128, i64)> {
    Numeral::shortest(x).scaled().filter(|(digits, _)| digits.abs() < 10_i128.pow(15))
}

/// The decimal that `x` prints as, where that is short and of ordinary size; otherwise `x`.
fn as_typed(x: f64) -> Wide {
    let decimal = short_decimal(x).and_then(|(digits, exponent)| {
        let (digits, power) =
            (Wide::from(digits as f64), *POWERS_OF_TEN.get(exponent.unsigned_abs() as usize)?);
        Some(if exponent < 0 { digits / power } else { digits * power })
    });
    decimal.unwrap_or(x.into())
}

/// Short decimals as whole multiples of one power of ten, with room to add and subtract them.
fn on_one_scale<const N: usize>(values: [f64; N]) -> Option<([i128; N], i64)> {
    let decimals = values.iter().map(|&value| short_decimal(value)).collect::<Option<Vec<_>>>()?;
    let scale =
        decimals.iter().filter(|(digits, _)| *digits != 0).map(|&(_, exponent)| exponent).min().unwrap_or(0);
    let mut multiples = [0; N];
    for (multiple, (digits, exponent)) in
        multiples.iter_mut().zip(decimals).filter(|(_, (digits, _))| *digits != 0)
    {
        let power = 10_i128.checked_pow(u32::try_from(exponent - scale).ok()?)?;
        *multiple = digits.checked_mul(power).filter(|multiple| multiple.abs() < 1 << 120)?;
    }
    Some((multiples, scale))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::syntax::tests::seeded;

    /// Of any length up to so many bits.
    fn whole(bits: u32) -> impl Strategy<Value = i64> {
        (any::<i64>(), 64 - bits..64).prop_map(|(whole, dropped)| whole >> dropped)
    }

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn ratios_are_the_quotients(start in whole(52), step in whole(44), divisor in whole(52)) {
            let [start, step, divisor] = [start, step, divisor.abs() + 1].map(|whole| whole as f64);
            for lanes in Lanes::all() {
                let terms = ratios(lanes, [start, step, divisor], 100);
                prop_assert_eq!(terms.len(), 100);
                for (term, index) in terms.into_iter().zip(0..) {
                    prop_assert_eq!(term.to_bits(), ((start + f64::from(index) * step) / divisor).to_bits());
                }
            }
        }
    }
}
