//! What is left of an angle in radians after its whole turns, however many they are. It is Payne and Hanek's method.

use crate::math::{long::Long, simd::tables::INVERSE_TAU, two_to, wide::Wide};

const WORD: usize = u64::BITS as usize;
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// The biased exponent of a double whose last place is the first bit of [`INVERSE_TAU`], which starts a word before the point.
const FIRST_EXPONENT: usize = 1023 + FRACTION_BITS as usize - WORD;

/// The fractional part of `x/2π` for a finite `x` of at least 1/2, most significant word first. Its last 53 bits are unsure.
///
/// `x` is a whole number times a power of two. The bits of `1/2π` above that power only make whole turns.
#[inline(always)]
fn fraction_of_turn<const WORDS: usize>(x: f64) -> [u64; WORDS] {
    let whole = x.to_bits() & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
    let skipped = (x.to_bits() >> FRACTION_BITS) as usize - FIRST_EXPONENT;
    let (window, shift) = (&INVERSE_TAU[skipped / WORD..][..=WORDS], skipped % WORD);
    let (mut fraction, mut carry) = ([0; WORDS], 0);
    for index in (0..WORDS).rev() {
        let both = u128::from(window[index]) << WORD | u128::from(window[index + 1]);
        (fraction[index], carry) = whole.carrying_mul((both << shift >> WORD) as u64, carry);
    }
    fraction
}

/// The nearest number of 256ths of a turn in such an `x`, and the rest in that unit, to 2^-105.
#[inline(always)]
pub fn in_steps(x: f64) -> (u64, Wide) {
    let [first, second, _] = fraction_of_turn(x);
    let rest = ((u128::from(first) << WORD | u128::from(second)) << u8::BITS) as i128;
    let steps = (first >> (u64::BITS - u8::BITS)) + u64::from(rest < 0);
    // Its first 53 bits, with the sign, and the next 53.
    let (high, low) = ((rest >> 75) as i64, (rest >> 22) as i64 & ((1 << 53) - 1));
    (steps, Wide::ordered_sum(high as f64 * two_to(-53), low as f64 * two_to(-106)))
}

/// The nearest number of right angles in an `x` that is finite and not negative, and the rest in radians. No double is
/// within 2^-62 of a right angle, so the rest has all its bits.
pub fn in_quarters(x: f64) -> (i32, Long) {
    if x < std::f64::consts::FRAC_PI_4 {
        return (0, x.into());
    }
    let [first, further @ ..] = fraction_of_turn::<6>(x);
    let first_of_rest = (first << 2) as i64 >> 2;
    let quarters = (first >> (u64::BITS - 2)) as i32 + i32::from(first_of_rest < 0);
    let append = |sum: Long, &word: &u64| sum.scale(WORD as i32) + Long::whole(word.into());
    let rest = further.iter().fold(Long::whole(first_of_rest.into()), append);
    (quarters, rest.scale(2 - (WORD * (further.len() + 1)) as i32) * Long::half_pi())
}
