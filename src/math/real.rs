//! The arithmetic in which a formula is written once for both modes.
//!
//! In float mode it runs on [`Extended`](super::extended::Extended) numbers, whose spare bits absorb its
//! cancellation. In decimal mode it runs on [`Interval`](super::decimal::Interval)s, which are narrowed until
//! they settle the last digit.

use std::cmp::Ordering;

use crate::{budget::Budget, diagnostic::Fault};

/// Below this magnitude, `e^x - 1` and `ln(1 + x)` need routines of their own.
const NEAR_ZERO: f64 = 0.5;
/// The largest magnitude whose exponential is computed.
pub const MAX_LOGARITHM: f64 = 1e9;

/// Why a formula gives no number.
#[derive(Debug, PartialEq)]
pub enum NoValue {
    Undefined,
    /// The numbers in use cannot tell.
    Undecided,
    /// Nor could any with more digits, as an exponential is beyond [`MAX_LOGARITHM`].
    OutOfReach,
    /// A search for a rate of interest found none.
    NoRate,
    Stopped(Box<Fault>),
}

impl NoValue {
    /// The fault of the built-in `name`, which is `undefined` outside its domain.
    pub fn into_fault(self, name: &str, undefined: impl FnOnce() -> Fault) -> Fault {
        match self {
            Self::Undefined => undefined(),
            Self::Undecided | Self::OutOfReach => Fault::UnsettledDigits { name: name.into() },
            Self::NoRate => Fault::NoRate,
            Self::Stopped(fault) => *fault,
        }
    }
}

impl From<Fault> for NoValue {
    fn from(fault: Fault) -> Self {
        Self::Stopped(Box::new(fault))
    }
}

pub type Reckoned<R> = Result<R, NoValue>;

/// A finite number that neither overflows nor underflows.
pub trait Real: Clone {
    /// The number `whole`, which is computed with as precisely as this one is.
    fn constant(&self, whole: i64) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, divisor: &Self) -> Reckoned<Self>;
    fn negated(&self) -> Self;
    fn sqrt(&self) -> Reckoned<Self>;
    fn exp(&self) -> Reckoned<Self>;
    fn ln(&self) -> Reckoned<Self>;
    fn exp_m1_near_zero(&self) -> Reckoned<Self>;
    fn ln_1p_near_zero(&self) -> Reckoned<Self>;
    /// How it compares with zero.
    fn sign(&self) -> Reckoned<Ordering>;
    /// Its value, if that is certainly whole and fits.
    fn whole(&self) -> Option<i32>;
    /// Whether its square is certainly lost beside 1.
    fn is_negligible(&self) -> bool;
    /// A double near it, for choosing a method.
    fn estimate(&self) -> f64;
    /// What one operation on it costs, in steps of the budget.
    fn cost(&self) -> usize;
    /// The root of the continuous `function` whose nearest double is `start`, as precisely as this number is computed with.
    fn root_near(
        &self,
        start: f64,
        budget: &mut Budget,
        function: impl Fn(&Self, &mut Budget) -> Reckoned<Self>,
    ) -> Reckoned<Self>;

    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    fn plus_whole(&self, whole: i64) -> Self {
        self.plus(&self.constant(whole))
    }

    /// `e^self - 1`.
    fn exp_m1(&self) -> Reckoned<Self> {
        if self.is_near_zero() { self.exp_m1_near_zero() } else { Ok(self.exp()?.plus_whole(-1)) }
    }

    /// `ln(1 + self)`.
    fn ln_1p(&self) -> Reckoned<Self> {
        if self.is_near_zero() { self.ln_1p_near_zero() } else { self.plus_whole(1).ln() }
    }

    fn is_near_zero(&self) -> bool {
        self.estimate().abs() < NEAR_ZERO
    }

    fn power(&self, exponent: u32) -> Self {
        bits_from_highest(exponent).fold(self.constant(1), |power, is_set| {
            let square = power.times(&power);
            if is_set { square.times(self) } else { square }
        })
    }
}

/// The binary digits of `number`, without leading zeros.
pub fn bits_from_highest(number: u32) -> impl Iterator<Item = bool> {
    (0..u32::BITS - number.leading_zeros()).rev().map(move |bit| number >> bit & 1 == 1)
}

/// Goes on only where a formula is defined.
pub fn require(is_defined: bool) -> Reckoned<()> {
    if is_defined { Ok(()) } else { Err(NoValue::Undefined) }
}
