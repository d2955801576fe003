//! The vectors that kernels work on, and the steps that they share.

use fearless_simd::{f64x8, mask64x8, prelude::*, u64x8};

pub(super) use crate::math::SHIFT;
use crate::math::{two_to, wide::Wide};

/// Two AVX2 registers, so that one's chain of dependent operations runs in the shadow of the other's.
pub type Pack<S> = f64x8<S>;
pub type Mask<S> = mask64x8<S>;
pub const WIDTH: usize = 8;

/// A number in each lane as `hi + lo`, with more precision than a double has.
///
/// It is *normalised* if `lo` is within a few units of `hi`'s last place. The arithmetic takes such numbers, and is good to
/// 2^-102 of its operands. Its results are normalised too, but for a sum that cancels.
#[derive(Clone, Copy)]
pub struct Pair<S: Simd> {
    pub hi: Pack<S>,
    pub lo: Pack<S>,
}

impl<S: Simd> Pair<S> {
    #[inline(always)]
    pub fn of(x: Pack<S>) -> Self {
        Self { hi: x, lo: splat(x, 0.0) }
    }

    /// `value` in every lane of a vector like `like`.
    #[inline(always)]
    pub fn splat(like: Pack<S>, value: Wide) -> Self {
        Self { hi: splat(like, value.hi), lo: splat(like, value.lo) }
    }

    #[inline(always)]
    pub fn select(mask: Mask<S>, then: Self, otherwise: Self) -> Self {
        Self { hi: mask.select(then.hi, otherwise.hi), lo: mask.select(then.lo, otherwise.lo) }
    }

    /// `a + b`, exactly.
    #[inline(always)]
    pub fn sum(a: Pack<S>, b: Pack<S>) -> Self {
        let hi = a + b;
        let b_part = hi - a;
        Self { hi, lo: (a - (hi - b_part)) + (b - b_part) }
    }

    /// `large + small`, exactly, where `large` is a multiple of `small`'s last place.
    #[inline(always)]
    pub fn ordered_sum(large: Pack<S>, small: Pack<S>) -> Self {
        let hi = large + small;
        Self { hi, lo: small - (hi - large) }
    }

    /// `a * b`, exactly.
    #[inline(always)]
    pub fn product(a: Pack<S>, b: Pack<S>) -> Self {
        let hi = a * b;
        Self { hi, lo: a.mul_sub(b, hi) }
    }

    /// `a*b + c` to twice a double's precision, where the result is within a factor of 2 of `c`, or `c` is 0.
    #[inline(always)]
    pub fn near(a: Pack<S>, b: Pack<S>, c: Pack<S>) -> Self {
        let hi = a.mul_add(b, c);
        Self { hi, lo: a.mul_add(b, c - hi) }
    }

    /// The same number with the smallest `lo`.
    #[inline(always)]
    pub fn normalised(self) -> Self {
        Self::ordered_sum(self.hi, self.lo)
    }

    #[inline(always)]
    pub fn negated(self) -> Self {
        Self { hi: -self.hi, lo: -self.lo }
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        let Self { hi, lo } = Self::sum(self.hi, other.hi);
        Self { hi, lo: lo + (self.lo + other.lo) }
    }

    #[inline(always)]
    pub fn plus_double(self, other: f64) -> Self {
        let Self { hi, lo } = Self::sum(self.hi, splat(self.hi, other));
        Self { hi, lo: lo + self.lo }
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        let Self { hi, lo } = Self::product(self.hi, other.hi);
        Self { hi, lo: self.lo.mul_add(other.hi, self.hi.mul_add(other.lo, lo)) }
    }

    #[inline(always)]
    pub fn over(self, divisor: Self) -> Self {
        let inverse = splat(self.hi, 1.0) / divisor.hi;
        let hi = self.hi * inverse;
        Self { hi, lo: (hi.mul_sub(divisor.hi, self.hi) + hi.mul_sub(divisor.lo, self.lo)) * -inverse }
    }

    #[inline(always)]
    pub fn inverse(self) -> Self {
        Self::of(splat(self.hi, 1.0)).over(self)
    }

    /// NaN for zero.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let hi = self.hi.sqrt();
        Self { hi, lo: (self.lo - hi.mul_sub(hi, self.hi)) / (hi + hi) }
    }

    /// The nearest double, where it is the same with `error` added or taken away and the argument
    /// was `in_range`. Elsewhere, NaN.
    #[inline(always)]
    pub fn round_if_sure(self, error: Pack<S>, in_range: Mask<S>) -> Pack<S> {
        let (above, below) = (self.hi + (self.lo + error), self.hi + (self.lo - error));
        only_where(in_range & above.simd_eq(below), above)
    }
}

/// `sqrt(1 - x²)`.
#[inline(always)]
pub fn root_of_one_less_square<S: Simd>(x: Pack<S>) -> Pair<S> {
    // Where the difference cancels, it is exact.
    Pair::product(-x, x).plus_double(1.0).normalised().sqrt()
}

/// `sqrt(x² + term)`, where `term` is 1 or -1.
#[inline(always)]
pub fn root_of_square_plus<S: Simd>(x: Pack<S>, term: f64) -> Pair<S> {
    Pair::product(x, x).plus_double(term).normalised().sqrt()
}

/// `value` where `mask` is set, and elsewhere NaN.
#[inline(always)]
pub fn only_where<S: Simd>(mask: Mask<S>, value: Pack<S>) -> Pack<S> {
    mask.select(value, splat(value, f64::NAN))
}

/// `value` in every lane of a vector like `like`.
#[inline(always)]
pub fn splat<S: Simd>(like: Pack<S>, value: f64) -> Pack<S> {
    Pack::splat(like.simd, value)
}

#[inline(always)]
pub fn is_between<S: Simd>(x: Pack<S>, low: f64, high: f64) -> Mask<S> {
    x.simd_ge(low) & x.simd_le(high)
}

/// Whether `x` is far enough from underflow and overflow for a product of a few such numbers to keep its low part.
#[inline(always)]
pub fn is_moderate<S: Simd>(x: Pack<S>) -> Mask<S> {
    is_between(x.abs(), two_to(-200), two_to(200))
}

#[inline(always)]
pub fn is_whole<S: Simd>(x: Pack<S>) -> Mask<S> {
    x.simd_eq(x.floor())
}

/// The polynomial with these coefficients, lowest first.
#[inline(always)]
pub fn polynomial<S: Simd, const N: usize>(x: Pack<S>, coefficients: [f64; N]) -> Pack<S> {
    let mut sum = splat(x, coefficients[N - 1]);
    for &coefficient in coefficients[..N - 1].iter().rev() {
        sum = sum.mul_add(x, coefficient);
    }
    sum
}

/// Each column of the table's rows, at each lane's index modulo the table's length.
#[inline(always)]
pub fn look_up<S: Simd, const COLUMNS: usize, const ROWS: usize>(
    table: &[[f64; COLUMNS]; ROWS],
    index: u64x8<S>,
) -> [Pack<S>; COLUMNS] {
    let mut cells = [[0.0; WIDTH]; COLUMNS];
    for (lane, index) in index.to_array().into_iter().enumerate() {
        for (column, &cell) in cells.iter_mut().zip(&table[index as usize % ROWS]) {
            column[lane] = cell;
        }
    }
    let mut columns = [Pack::splat(index.simd, 0.0); COLUMNS];
    for (column, cells) in columns.iter_mut().zip(cells) {
        *column = Pack::load_array(index.simd, cells);
    }
    columns
}
