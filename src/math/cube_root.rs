//! The cube root.

use super::{lanes::Lanes, long::Long, polynomial, simd::tables, two_to, wide::Wide};

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const EXPONENT_BIAS: i32 = f64::MAX_EXP - 1;
/// Three times this many doublings make any subnormal double normal.
const LIFT: i32 = 18;
/// The absolute error of [`estimate`].
const ERROR: f64 = two_to(-71);

pub fn cbrt(x: f64) -> f64 {
    if x.is_normal() {
        Lanes::best().run(
            #[inline(always)]
            || of_normal(x),
        )
    } else if x.is_subnormal() {
        cbrt(x * two_to(3 * LIFT)) * two_to(-LIFT)
    } else {
        x
    }
}

#[inline(always)]
fn of_normal(x: f64) -> f64 {
    // The bias is a multiple of three.
    let (bits, biased) = (x.to_bits(), (x.abs().to_bits() >> FRACTION_BITS) as u32);
    let (thirds, twos) = (biased / 3, biased % 3);
    let significand = f64::from_bits(bits & ((1 << FRACTION_BITS) - 1) | 1.0_f64.to_bits());
    let cube = significand * two_to(twos as i32);
    let guess =
        polynomial(significand, tables::INVERSE_CBRT_GUESS) * tables::INVERSE_CBRT_OF_TWOS[twos as usize];
    let root = estimate(cube, guess);
    let rounded = root.round_if_sure(ERROR).unwrap_or_else(|| near_a_tie(cube, root));
    rounded * two_to(thirds as i32 - EXPONENT_BIAS / 3).copysign(x)
}

/// The root of a `cube` from 1 to 8, given a `guess` at its inverse that is within 2^-13.5.
///
/// Error: the guess leaves a `gap` below 2^-11.9, so the series of `(1 - gap)^(-2/3)` stops short of 2^-36.7. One step of
/// Newton's method, with a slope that is as far off, leaves twice the square of that, or 2^-72.4, of a root below 2.
#[inline(always)]
fn estimate(cube: f64, guess: f64) -> Wide {
    let rough_slope = guess * guess;
    let gap = (cube * guess).mul_add(-rough_slope, 1.0);
    let inverse_square = (rough_slope * gap).mul_add(gap.mul_add(5.0 / 9.0, 2.0 / 3.0), rough_slope);
    let root = cube * inverse_square;
    let square = Wide::product(root, root);
    let residual = square.lo.mul_add(-root, square.hi.mul_add(-root, cube));
    Wide { hi: root, lo: residual * (inverse_square * (1.0 / 3.0)) }
}

/// The cube of the tie has 162 bits, so it is compared exactly.
#[cold]
#[inline(never)]
fn near_a_tie(cube: f64, root: Wide) -> f64 {
    let (below, above) = (root.hi + (root.lo - ERROR), root.hi + (root.lo + ERROR));
    let tie = (Long::from(below) + above).scale(-1);
    if (tie * tie * tie - cube).nearest() < 0.0 { above } else { below }
}
