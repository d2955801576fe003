//! The vectors that kernels work on, and the steps that they share.

use fearless_simd::{f64x8, mask64x8, prelude::*, u64x8};

/// Two AVX2 registers, so that one's chain of dependent operations runs in the shadow of the other's.
pub type Pack<S> = f64x8<S>;
pub type Mask<S> = mask64x8<S>;
pub const WIDTH: usize = 8;

/// Adding this to a number below 2^51 rounds it to a whole one, which the sum's low bits then hold.
pub const SHIFT: f64 = 1.5 * crate::math::two_to(52);

/// A number in each lane as `hi + lo`, with more precision than a double has.
#[derive(Clone, Copy)]
pub struct Pair<S: Simd> {
    pub hi: Pack<S>,
    pub lo: Pack<S>,
}

impl<S: Simd> Pair<S> {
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

    /// The quotient of normalised numbers to about 100 bits.
    #[inline(always)]
    pub fn over(self, divisor: Self) -> Self {
        let inverse = splat(self.hi, 1.0) / divisor.hi;
        let hi = self.hi * inverse;
        Self { hi, lo: (hi.mul_sub(divisor.hi, self.hi) + hi.mul_sub(divisor.lo, self.lo)) * -inverse }
    }

    /// The nearest double, where it is the same with `error` added or taken away and the argument
    /// was `in_range`. Elsewhere, NaN.
    #[inline(always)]
    pub fn round_if_sure(self, error: Pack<S>, in_range: Mask<S>) -> Pack<S> {
        let (above, below) = (self.hi + (self.lo + error), self.hi + (self.lo - error));
        (in_range & above.simd_eq(below)).select(above, splat(above, f64::NAN))
    }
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
