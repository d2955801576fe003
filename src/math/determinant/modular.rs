//! Exact determinants, from their remainders by enough primes.
//!
//! No number grows during an elimination, so the memory is that of the matrix and the cost is known as it goes.

use std::sync::LazyLock;

use dashu_int::{IBig, UBig};

use crate::{budget::Budget, diagnostic::Fault};

/// Each prime is a multiple of 2^32 plus one, a little below 2^62.
const PRIME_SPACING: u64 = 1 << 32;
const PRIME_BOUND: u64 = 1 << 62;
/// Each has more bits than this.
const BITS_PER_PRIME: f64 = 61.0;
/// What it costs to find a prime, to invert a number, and to take a remainder.
const STEPS_PER_PRIME: usize = 20_000;
const STEPS_PER_INVERSE: usize = 64;
const STEPS_PER_REMAINDER: usize = 4;
/// Multiply-adds for each step of the budget.
const PRODUCTS_PER_STEP: usize = 2;

/// These are enough for most small matrices.
static FIRST_PRIMES: LazyLock<[Prime; 16]> = LazyLock::new(|| {
    let mut prime = Prime(PRIME_BOUND + 1);
    std::array::from_fn(|_| {
        prime = prime.next();
        prime
    })
});

/// `significand × base^exponent`.
#[derive(Clone, Copy)]
pub struct Term {
    pub significand: i64,
    pub exponent: i32,
}

/// The determinant of `size` rows of as many `terms`, as a whole number and a power of their `base`.
pub fn determinant(
    mut terms: Vec<Term>,
    base: u8,
    size: usize,
    budget: &mut Budget,
) -> Result<(IBig, i32), Fault> {
    budget.spend(terms.len() * STEPS_PER_REMAINDER)?;
    terms.iter_mut().for_each(|term| term.shorten(base));
    let of_rows: i32 = terms.chunks_mut(size).map(|row| take_out_power(row, 1)).sum();
    let of_columns: i32 = (0..size).map(|column| take_out_power(&mut terms[column..], size)).sum();
    // Hadamard's bound, and a bit for the sign.
    let bits = terms.chunks(size).map(|row| bits_of_length(row, base)).sum::<f64>() + 1.0;

    let (mut value, mut modulus, mut prime) = (UBig::ZERO, UBig::ONE, FIRST_PRIMES[0]);
    for index in 0..(bits / BITS_PER_PRIME).ceil() as usize {
        prime = match FIRST_PRIMES.get(index) {
            Some(&known) => known,
            None => budget.spend(STEPS_PER_PRIME + index).map(|()| prime.next())?,
        };
        let remainder = prime.determinant(prime.remainders(&terms, base, budget)?, size, budget)?;
        // The Chinese remainder theorem, one prime at a time.
        let multiple =
            prime.times(prime.minus(remainder, &value % prime.0), prime.inverse(&modulus % prime.0));
        value += &modulus * multiple;
        modulus *= prime.0;
    }
    let is_negative = &value << 1 > modulus;
    Ok((if is_negative { IBig::from(value) - modulus } else { value.into() }, of_rows + of_columns))
}

impl Term {
    /// Moves the zeros at the end of the significand into the exponent.
    fn shorten(&mut self, base: u8) {
        if base == 2 && self.significand != 0 {
            let zeros = self.significand.trailing_zeros();
            *self = Self { significand: self.significand >> zeros, exponent: self.exponent + zeros as i32 };
        }
        while self.significand != 0 && self.significand % i64::from(base) == 0 {
            *self = Self { significand: self.significand / i64::from(base), exponent: self.exponent + 1 };
        }
    }
}

/// Makes 0 the least exponent in a row or a column, whose terms are `stride` apart, and tells what that was.
fn take_out_power(terms: &mut [Term], stride: usize) -> i32 {
    let others = terms.iter().step_by(stride).filter(|term| term.significand != 0);
    let least = others.map(|term| term.exponent).min().unwrap_or(0);
    for term in terms.iter_mut().step_by(stride) {
        term.exponent = if term.significand == 0 { 0 } else { term.exponent - least };
    }
    least
}

/// No fewer than the bits of the Euclidean length of a row.
fn bits_of_length(row: &[Term], base: u8) -> f64 {
    let bits_per_digit = pxfm::f_log2(base.into());
    let bits = |term: &Term| {
        let of_significand = u64::BITS - term.significand.unsigned_abs().leading_zeros();
        f64::from(of_significand) + f64::from(term.exponent) * bits_per_digit
    };
    let others = row.iter().filter(|term| term.significand != 0).count();
    row.iter().map(bits).fold(0.0, f64::max) + pxfm::f_log2(others.max(1) as f64) / 2.0
}

/// Arithmetic on the remainders by a prime.
#[derive(Clone, Copy)]
struct Prime(u64);

impl Prime {
    /// A smaller one. By Proth's theorem, a number `p` of this form is prime if `3^((p - 1)/2)` leaves -1.
    fn next(mut self) -> Self {
        loop {
            self.0 -= PRIME_SPACING;
            if self.power(3, self.0 / 2) == self.0 - 1 {
                return self;
            }
        }
    }

    fn times(self, x: u64, y: u64) -> u64 {
        (u128::from(x) * u128::from(y) % u128::from(self.0)) as u64
    }

    #[inline(always)]
    fn minus(self, x: u64, y: u64) -> u64 {
        let difference = x.wrapping_sub(y);
        difference.min(difference.wrapping_add(self.0))
    }

    fn power(self, x: u64, exponent: u64) -> u64 {
        (0..u64::BITS).rev().fold(1, |power, bit| {
            let square = self.times(power, power);
            if exponent >> bit & 1 == 1 { self.times(square, x) } else { square }
        })
    }

    /// Of an `x` that is not 0, by Euclid's algorithm.
    fn inverse(self, x: u64) -> u64 {
        let ((mut larger, mut smaller), (mut before, mut factor)) = ((self.0 as i64, x as i64), (0, 1));
        while smaller > 1 {
            (before, factor) = (factor, before - larger / smaller * factor);
            (larger, smaller) = (smaller, larger % smaller);
        }
        factor.rem_euclid(self.0 as i64) as u64
    }

    fn remainders(self, terms: &[Term], base: u8, budget: &mut Budget) -> Result<Vec<u64>, Fault> {
        let count = 1 + terms.iter().map(|term| term.exponent as usize).max().unwrap_or(0);
        budget.spend((count + terms.len()) * STEPS_PER_REMAINDER)?;
        let powers: Vec<_> = std::iter::successors(Some(1), |&power| Some(self.times(power, base.into())))
            .take(count)
            .collect();
        let remainder = |term: &Term| {
            let magnitude = self.times(term.significand.unsigned_abs(), powers[term.exponent as usize]);
            if term.significand < 0 { self.minus(0, magnitude) } else { magnitude }
        };
        Ok(terms.iter().map(remainder).collect())
    }

    fn determinant(self, mut cells: Vec<u64>, size: usize, budget: &mut Budget) -> Result<u64, Fault> {
        let mut product = 1;
        for column in 0..size {
            let (pivot_row, below) = cells[column * size..].split_at_mut(size);
            if pivot_row[column] == 0 {
                let Some(other) = below.chunks_mut(size).find(|row| row[column] != 0) else { return Ok(0) };
                pivot_row.swap_with_slice(other);
                product = self.minus(0, product);
            }
            product = self.times(product, pivot_row[column]);
            budget.spend(STEPS_PER_INVERSE + size)?;
            let inverse = self.inverse(pivot_row[column]);
            for row in below.chunks_mut(size).filter(|row| row[column] != 0) {
                budget.spend(2 * STEPS_PER_REMAINDER + (size - column) / PRODUCTS_PER_STEP)?;
                let factor = self.times(row[column], inverse);
                self.subtract_multiple(&mut row[column + 1..], factor, &pivot_row[column + 1..]);
            }
        }
        Ok(product)
    }

    /// Shoup's multiplication: with `factor/prime` at hand, each quotient is found to within 1 without a division.
    fn subtract_multiple(self, row: &mut [u64], factor: u64, other: &[u64]) {
        let ratio = ((u128::from(factor) << u64::BITS) / u128::from(self.0)) as u64;
        for (cell, &x) in row.iter_mut().zip(other) {
            let quotient = ((u128::from(ratio) * u128::from(x)) >> u64::BITS) as u64;
            let product = factor.wrapping_mul(x).wrapping_sub(quotient.wrapping_mul(self.0));
            *cell = self.minus(*cell, self.minus(product, self.0));
        }
    }
}
