//! Numbers that carry a bound on their error, for formulas in which it depends on what cancels.
//!
//! Each step is charged 64 times the error that it can make. That also covers a scalar routine which takes
//! the same steps on [`Wide`](crate::math::wide::Wide) numbers, or better ones.

use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::prelude::*;

use super::{
    logarithm::{LN_ERROR, has_logarithm, ln_of_pair},
    pair::{Mask, Pack, Pair, only_where, splat},
};
use crate::math::two_to;

/// Relative to a step's result, or to the terms of a sum.
const STEP_ERROR: f64 = two_to(-96);
/// More than a step can lose to underflow. It also keeps a kernel from being sure of a zero, and so of its sign.
const UNDERFLOW_ERROR: f64 = two_to(-1000);

/// The true number is within `error` of `value`. Where nothing is known, either is NaN or infinite.
#[derive(Clone, Copy)]
pub struct Estimate<S: Simd> {
    pub value: Pair<S>,
    pub error: Pack<S>,
}

impl<S: Simd> Estimate<S> {
    #[inline(always)]
    pub fn exact(value: Pair<S>) -> Self {
        Self { value, error: splat(value.hi, 0.0) }
    }

    #[inline(always)]
    pub fn of(x: Pack<S>) -> Self {
        Self::exact(Pair::of(x))
    }

    /// The result of a step on numbers of this `size`, with the error that is `carried` over from them.
    #[inline(always)]
    fn after_step(value: Pair<S>, size: Pack<S>, carried: Pack<S>) -> Self {
        Self { value: value.normalised(), error: size.mul_add(STEP_ERROR, carried + UNDERFLOW_ERROR) }
    }

    #[inline(always)]
    fn size(self) -> Pack<S> {
        self.value.hi.abs()
    }

    /// The least magnitude that it may have.
    #[inline(always)]
    fn least_size(self) -> Pack<S> {
        only_where(self.size().simd_gt(self.error + self.error), self.size() - self.error)
    }

    #[inline(always)]
    pub fn only_where(self, mask: Mask<S>) -> Self {
        Self { error: only_where(mask, self.error), ..self }
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        Self::after_step(root, root.hi, self.error / root.hi)
    }

    /// `ln(1 + self)`.
    #[inline(always)]
    pub fn ln_1p(self) -> Self {
        let sum = self + Self::of(splat(self.error, 1.0));
        let ln = ln_of_pair(sum.value);
        let carried = ln.hi.abs().mul_add(LN_ERROR, sum.error / sum.least_size());
        Self::after_step(ln, ln.hi.abs(), carried).only_where(has_logarithm(sum.value.hi))
    }

    /// The nearest double, or NaN if that is not certain.
    #[inline(always)]
    pub fn rounded(self) -> Pack<S> {
        self.value.round_if_sure(self.error, self.size().simd_lt(two_to(1000)))
    }
}

impl<S: Simd> Neg for Estimate<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { value: self.value.negated(), ..self }
    }
}

impl<S: Simd> Add for Estimate<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::after_step(self.value.plus(other.value), self.size() + other.size(), self.error + other.error)
    }
}

impl<S: Simd> Sub for Estimate<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.add(other.neg())
    }
}

impl<S: Simd> Mul for Estimate<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let product = self.value.times(other.value);
        let carried = (self.size() + self.error).mul_add(other.error, other.size() * self.error);
        Self::after_step(product, product.hi.abs(), carried)
    }
}

impl<S: Simd> Div for Estimate<S> {
    type Output = Self;

    #[inline(always)]
    fn div(self, divisor: Self) -> Self {
        let quotient = self.value.over(divisor.value);
        let carried = quotient.hi.abs().mul_add(divisor.error, self.error + UNDERFLOW_ERROR);
        Self::after_step(quotient, quotient.hi.abs(), carried / divisor.least_size())
    }
}
