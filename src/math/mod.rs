//! Number routines that give the same bits on every machine.
//!
//! A routine answers NaN where it is not defined, and infinity where its result is too large.
//! Its arguments are never NaN, unless it says that it passes NaN on.
//!
//! An elementary function that does not come from pxfm is rounded correctly in stages. Each stage has a bound on its
//! error, and answers if both ends of that interval round to the same double. The last stage is [`long`].

pub mod basic;
pub mod beyond;
pub mod cube_root;
pub mod decimal;
pub mod determinant;
pub mod discrete;
pub mod extended;
pub mod extent;
pub mod finance;
pub mod fourier;
pub mod hyperbolic;
pub mod lanes;
pub mod linear;
mod long;
pub mod multiples;
pub mod power;
pub mod progression;
pub mod quadrature;
pub mod real;
pub mod regression;
pub mod roots;
pub mod rounding;
pub mod simd;
pub mod special;
pub mod statistics;
pub mod trig;
pub mod wide;

/// Every whole number of a smaller magnitude is a double, and no other rounds to one of those.
pub const ALL_WHOLES_BELOW: f64 = two_to(53);

/// Adding this to a number below 2^51 rounds it to a whole one, which the sum's low bits then hold.
const SHIFT: f64 = 1.5 * two_to(52);

/// 2 to the power `exponent`, which must be that of a normal double.
pub const fn two_to(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

/// Whether `x` is a finite whole number.
pub fn is_whole(x: f64) -> bool {
    x.fract() == 0.0
}

/// The polynomial with these coefficients, lowest first.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, coefficients: [f64; N]) -> f64 {
    coefficients[..N - 1].iter().rfold(coefficients[N - 1], |sum, &coefficient| sum.mul_add(x, coefficient))
}
