//! The arithmetic of [`Wide`](crate::math::wide::Wide), step for step, for kernels whose scalar routine does not simply
//! round a true value. Each operation gives the very same two parts.

use std::ops::{Add, Div, Mul, Sub};

use fearless_simd::prelude::*;

use super::pair::{Pack, Pair};

#[derive(Clone, Copy)]
pub struct Wides<S: Simd>(pub Pair<S>);

impl<S: Simd> Wides<S> {
    #[inline(always)]
    pub fn of(x: Pack<S>) -> Self {
        Self(Pair::of(x))
    }
}

impl<S: Simd> Add for Wides<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, Self(other): Self) -> Self {
        let (high, low) = (Pair::sum(self.0.hi, other.hi), Pair::sum(self.0.lo, other.lo));
        let sum = Pair::ordered_sum(high.hi, high.lo + low.hi);
        Self(Pair::ordered_sum(sum.hi, sum.lo + low.lo))
    }
}

impl<S: Simd> Sub for Wides<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, Self(other): Self) -> Self {
        self.add(Self(other.negated()))
    }
}

impl<S: Simd> Mul for Wides<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, Self(other): Self) -> Self {
        let high = Pair::product(self.0.hi, other.hi);
        Self(Pair::ordered_sum(high.hi, high.lo + (self.0.hi * other.lo + self.0.lo * other.hi)))
    }
}

impl<S: Simd> Div for Wides<S> {
    type Output = Self;

    #[inline(always)]
    fn div(self, divisor: Self) -> Self {
        let quotient = self.0.hi / divisor.0.hi;
        Self(Pair::ordered_sum(quotient, (self - divisor * Self::of(quotient)).0.hi / divisor.0.hi))
    }
}
