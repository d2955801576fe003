//! Numbers of 256 bits: the last resort for a result that lies very near a tie between two doubles.
//!
//! A function has 2^64 arguments, so the nearest that any result comes to a tie, without being one, is about 2^-120 of
//! it. Searches of all doubles bear that out for each function that has had one. Formulas here keep more than 190 bits.
//!
//! Nothing allocates, and no loop depends on the argument. A function takes a few microseconds, so a table that is
//! full of hard cases is slower, but is still stopped in time by its budget.

mod functions;
#[cfg(test)]
mod tests;

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{two_to, wide::Wide};

/// The low bits that may be rounding errors. A value that differs from a tie only in these is that tie.
const NOISE: u128 = 1 << 32;
/// Steps of Newton's method that lead from a double's bits to all of these.
const NEWTON_STEPS: usize = 3;

/// `±0.bits × 2^exponent`. Each operation is good to 2^-253 of its result, or a sum to as much of its larger term.
#[derive(Clone, Copy, Debug)]
pub struct Long {
    is_negative: bool,
    exponent: i32,
    /// The first is set, unless the number is zero.
    bits: Bits,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
struct Bits {
    high: u128,
    low: u128,
}

impl Long {
    /// Its exponent is below every other, so it is the smaller term of any sum.
    const ZERO: Self = Self { is_negative: false, exponent: i32::MIN / 4, bits: Bits { high: 0, low: 0 } };

    fn new(is_negative: bool, exponent: i32, bits: Bits) -> Self {
        match bits.leading_zeros() {
            Bits::COUNT => Self::ZERO,
            zeros => Self { is_negative, exponent: exponent - zeros as i32, bits: bits.shifted_left(zeros) },
        }
    }

    /// `0.words`, the most significant first.
    fn fraction(words: [u64; 4]) -> Self {
        Self::new(false, 0, Bits::of_words(words))
    }

    pub fn whole(whole: i128) -> Self {
        Self::new(whole < 0, u128::BITS as i32, Bits { high: whole.unsigned_abs(), low: 0 })
    }

    /// `self × 2^exponent`.
    pub fn scale(self, exponent: i32) -> Self {
        Self { exponent: self.exponent + exponent, ..self }
    }

    /// The nearest double.
    pub fn nearest(self) -> f64 {
        let (low, carry) = self.bits.low.overflowing_add(NOISE / 2);
        // The last bit stands for all that follow it, which is enough to break a tie.
        let bits = self.bits.high.saturating_add(carry.into()) | u128::from(low >= NOISE);
        let hi = bits as f64;
        let rest = bits.wrapping_sub(hi as u128) as i128;
        let magnitude = Wide { hi, lo: rest as f64 }.round_scaled(self.exponent - u128::BITS as i32);
        if self.is_negative { -magnitude } else { magnitude }
    }

    /// `±0.bits`, roughly.
    fn leading(self) -> f64 {
        let magnitude = self.bits.words()[0] as f64 * two_to(-64);
        if self.is_negative { -magnitude } else { magnitude }
    }

    /// The root of a number that is not negative.
    pub fn sqrt(self) -> Self {
        if self.bits.high == 0 {
            return self;
        }
        let (half, odd) = (self.exponent.div_euclid(2), self.exponent.rem_euclid(2));
        let guess = Self::from((self.leading() * two_to(odd)).sqrt()).scale(half);
        (0..NEWTON_STEPS).fold(guess, |root, _| (root + self / root).scale(-1))
    }
}

impl From<f64> for Long {
    /// `x` must be finite.
    fn from(x: f64) -> Self {
        let (fraction, exponent) = libm::frexp(x.abs());
        let high = u128::from((fraction * two_to(64)) as u64) << 64;
        Self::new(x < 0.0, exponent, Bits { high, low: 0 })
    }
}

impl Neg for Long {
    type Output = Self;

    fn neg(self) -> Self {
        Self { is_negative: !self.is_negative, ..self }
    }
}

impl<T: Into<Self>> Add<T> for Long {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        let is_larger = (self.exponent, self.bits) > (other.exponent, other.bits);
        let (large, small) = if is_larger { (self, other) } else { (other, self) };
        // The first bit is cleared, to make room for a carry.
        let exponent = large.exponent + 1;
        let [first, second] =
            [large, small].map(|term| term.bits.shifted_right(exponent.abs_diff(term.exponent)));
        let bits =
            if large.is_negative == small.is_negative { first.plus(second) } else { first.minus(second) };
        Self::new(large.is_negative, exponent, bits)
    }
}

impl<T: Into<Self>> Sub<T> for Long {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self.add(other.into().neg())
    }
}

impl<T: Into<Self>> Mul<T> for Long {
    type Output = Self;

    fn mul(self, other: T) -> Self {
        let other = other.into();
        let bits = self.bits.leading_half_of_product(other.bits);
        Self::new(self.is_negative != other.is_negative, self.exponent + other.exponent, bits)
    }
}

impl<T: Into<Self>> Div<T> for Long {
    type Output = Self;

    /// The divisor must not be zero.
    fn div(self, divisor: T) -> Self {
        let divisor = divisor.into();
        let guess = Self::from(divisor.leading().recip()).scale(-divisor.exponent);
        self * (0..NEWTON_STEPS).fold(guess, |inverse, _| inverse - inverse * (inverse * divisor - 1.0))
    }
}

impl Bits {
    const COUNT: u32 = 256;
    const HALF: u32 = u128::BITS;

    fn of_words(words: [u64; 4]) -> Self {
        let [a, b, c, d] = words.map(u128::from);
        Self { high: a << 64 | b, low: c << 64 | d }
    }

    fn words(self) -> [u64; 4] {
        [self.high >> 64, self.high, self.low >> 64, self.low].map(|word| word as u64)
    }

    fn leading_zeros(self) -> u32 {
        if self.high == 0 { Self::HALF + self.low.leading_zeros() } else { self.high.leading_zeros() }
    }

    fn shifted_left(self, by: u32) -> Self {
        match by.checked_sub(Self::HALF) {
            Some(rest) => Self { high: self.low.unbounded_shl(rest), low: 0 },
            None => {
                Self { high: self.high << by | self.low.unbounded_shr(Self::HALF - by), low: self.low << by }
            }
        }
    }

    fn shifted_right(self, by: u32) -> Self {
        match by.checked_sub(Self::HALF) {
            Some(rest) => Self { high: 0, low: self.high.unbounded_shr(rest) },
            None => {
                Self { high: self.high >> by, low: self.low >> by | self.high.unbounded_shl(Self::HALF - by) }
            }
        }
    }

    fn plus(self, other: Self) -> Self {
        let (low, carry) = self.low.overflowing_add(other.low);
        Self { high: self.high + other.high + u128::from(carry), low }
    }

    fn minus(self, smaller: Self) -> Self {
        let (low, borrow) = self.low.overflowing_sub(smaller.low);
        Self { high: self.high - smaller.high - u128::from(borrow), low }
    }

    fn leading_half_of_product(self, other: Self) -> Self {
        let (left, right, mut product) = (self.words(), other.words(), [0; 8]);
        for i in (0..4).rev() {
            let mut carry = 0;
            for j in (0..4).rev() {
                (product[i + j + 1], carry) = left[i].carrying_mul_add(right[j], product[i + j + 1], carry);
            }
            product[i] = carry;
        }
        Self::of_words([product[0], product[1], product[2], product[3]])
    }
}
