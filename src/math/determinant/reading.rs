//! Which exact numbers the cells of a matrix stand for.
//!
//! The rows `0.1 0.2 0.3`, `0.4 0.5 0.6` and `0.7 0.8 0.9` are dependent, but their nearest doubles are not. So where all
//! cells look as if they had been written as decimals, they are those decimals.

use std::f64::consts::LOG10_2;

use dashu_int::{
    IBig,
    ops::{BitTest, UnsignedAbs},
};

use super::{
    elimination::Few,
    modular::{self, Term},
};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    math::{ALL_WHOLES_BELOW, is_whole, long::Long, rounding::POWERS_OF_TEN, wide::Wide},
    numeral::Numeral,
};

/// Every decimal of so many digits comes back from its nearest double.
const SHORT_DIGITS: usize = f64::DIGITS as usize;
/// A double that ends in so many zero bits is most likely exact, and not the nearest to some decimal.
const SPARE_BITS: u32 = 10;
/// What it costs to find the digits of a cell that is very large or very small, or what its double lacks.
const STEPS_PER_FAR_CELL: usize = 200;

#[expect(
    clippy::large_enum_variant,
    reason = "there is one at a time, and a box would allocate for each row"
)]
pub enum Reading {
    /// Each cell is just its double.
    Binary,
    /// Each is one of these, in powers of ten.
    Decimal(Few<Term>),
}

impl Reading {
    pub fn of(cells: &[f64], budget: &mut Budget) -> Result<Self, Fault> {
        budget.spend(cells.len())?;
        if cells.iter().all(|&cell| cell.to_bits().trailing_zeros() >= SPARE_BITS || is_exact_whole(cell)) {
            return Ok(Self::Binary);
        }
        let mut terms = Few::new();
        for &cell in cells {
            let Some(term) = short_decimal(cell, budget)? else { return Ok(Self::Binary) };
            terms.push(term);
        }
        Ok(Self::Decimal(terms))
    }

    /// The `scaled` cells, each with its share of what the one in `cells` lacks.
    pub fn widened(&self, cells: &[f64], scaled: &[f64], budget: &mut Budget) -> Result<Few<Wide>, Fault> {
        let mut wide: Few<Wide> = scaled.iter().map(|&cell| cell.into()).collect();
        if let Self::Decimal(terms) = self {
            for ((wide, &cell), &term) in wide.iter_mut().zip(cells).zip(terms) {
                wide.lo = wide.hi * relative_rest(cell, term, budget)?;
            }
        }
        Ok(wide)
    }

    /// The double that is nearest to the determinant.
    pub fn exact_determinant(self, cells: &[f64], size: usize, budget: &mut Budget) -> Result<f64, Fault> {
        Ok(match self {
            Self::Binary => {
                let terms = cells.iter().map(|&cell| in_twos(cell)).collect();
                let (whole, twos) = modular::determinant(terms, 2, size, budget)?;
                nearest(whole, twos)
            }
            Self::Decimal(terms) => {
                let (whole, tens) = modular::determinant(terms.into_vec(), 10, size, budget)?;
                Numeral::from_digits(whole < IBig::ZERO, whole.unsigned_abs().to_string(), tens.into())
                    .to_f64()
            }
        })
    }
}

fn is_exact_whole(x: f64) -> bool {
    x.abs() < ALL_WHOLES_BELOW && is_whole(x)
}

/// The decimal that `x` prints as, if that is short or a whole number.
fn short_decimal(x: f64, budget: &mut Budget) -> Result<Option<Term>, Fault> {
    if is_exact_whole(x) {
        return Ok(Some(Term { significand: x as i64, exponent: 0 }));
    }
    // Its first digit is at this power of ten, or at the one below.
    let order = (f64::from(libm::frexp(x).1) * LOG10_2).floor() as i32;
    if let Ok(fewest_places) = usize::try_from(SHORT_DIGITS as i32 - 1 - order)
        && let Some(&[scale, finer_scale]) = POWERS_OF_TEN.get(fewest_places..fewest_places + 2)
    {
        let has_room = x.abs() * finer_scale < POWERS_OF_TEN[SHORT_DIGITS];
        let (places, scale) =
            if has_room { (fewest_places + 1, finer_scale) } else { (fewest_places, scale) };
        // Both numbers are exact, so their quotient is the double that is nearest to the decimal.
        let digits = (x * scale).round();
        return Ok(
            (digits / scale == x).then_some(Term { significand: digits as i64, exponent: -(places as i32) })
        );
    }
    budget.spend(STEPS_PER_FAR_CELL)?;
    let numeral = Numeral::shortest(x);
    let short = numeral.scaled().filter(|_| x.is_normal() && numeral.digits().0.len() <= SHORT_DIGITS);
    Ok(short.map(|(digits, tens)| Term { significand: digits as i64, exponent: tens as i32 }))
}

/// `decimal/x - 1`, where `x` is the double that is nearest to the decimal.
fn relative_rest(x: f64, decimal: Term, budget: &mut Budget) -> Result<f64, Fault> {
    let (digits, tens) = (decimal.significand as f64, decimal.exponent.unsigned_abs());
    Ok(match POWERS_OF_TEN.get(tens as usize) {
        _ if tens == 0 => 0.0,
        Some(&scale) if decimal.exponent < 0 => x.mul_add(-scale, digits) / digits,
        _ => {
            budget.spend(STEPS_PER_FAR_CELL)?;
            let next =
                |power: Long, bit| if tens >> bit & 1 == 1 { power * power * 10.0 } else { power * power };
            let scale = (0..=tens.ilog2()).rev().fold(Long::whole(1), next);
            let ratio =
                if decimal.exponent < 0 { Long::from(digits) / (scale * x) } else { scale * digits / x };
            (ratio - 1.0).nearest()
        }
    })
}

fn in_twos(x: f64) -> Term {
    let (fraction, exponent) = libm::frexp(x);
    Term {
        significand: (fraction * ALL_WHOLES_BELOW) as i64,
        exponent: exponent - f64::MANTISSA_DIGITS as i32,
    }
}

/// The double nearest to `whole × 2^twos`.
fn nearest(whole: IBig, twos: i32) -> f64 {
    let (sign, magnitude) = whole.into_parts();
    let dropped = magnitude.bit_len().saturating_sub(u64::BITS as usize);
    // The last bit that is kept stands for all that follow it, which is enough to break a tie.
    let is_inexact = magnitude.trailing_zeros().is_some_and(|zeros| zeros < dropped);
    let kept =
        (magnitude >> dropped).to_le_bytes().iter().rfold(0, |kept, &byte| kept << 8 | i128::from(byte));
    sign * Long::whole(kept | i128::from(is_inexact)).scale(twos + dropped as i32).nearest()
}
