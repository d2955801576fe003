//! Decimal numbers, on dashu.
//!
//! A number keeps every digit that it was written with. An operation rounds its exact result once,
//! to the precision in force, halves to even.

mod arithmetic;
mod elementary;
mod interval;
mod linear;
pub mod normal;
mod progression;
mod root;
mod scaled;
mod statistics;

use std::{fmt, sync::Arc};

use dashu_float::{Context, FBig, FpError, FpResult, Repr, round::mode::HalfEven};
use dashu_int::{
    IBig, Sign,
    ops::{BitTest, UnsignedAbs},
};
pub use {
    arithmetic::Towards, elementary::Curve, interval::Interval, progression::DecimalProgression,
    scaled::Scaled,
};

use crate::numeral::Numeral;

/// The most digits that an operation may be asked for.
pub const MAX_PRECISION: u64 = 1000;
/// A number is at most 10 to this power. Below 10 to the power `1 - MAX_EXPONENT`, it is zero.
const MAX_EXPONENT: isize = 6144;
/// A number whose rough order is below this is in range.
const SAFE_ORDER: usize = MAX_EXPONENT as usize - 5;
/// The most digits that a number may be written with: enough to span every magnitude.
pub const MAX_DIGITS: usize = 12_500;

/// An exact decimal. Copying one is cheap.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Decimal(Arc<Repr<10>>);

/// The significant digits to which results are rounded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Precision(pub usize);

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NoResult {
    Undefined,
    Overflow,
}

pub type Computed = Result<Decimal, NoResult>;

impl Decimal {
    /// `significand × 10^exponent`, whatever its magnitude.
    fn new(significand: IBig, exponent: isize) -> Self {
        // To the library, a zero with the exponent -1 is a negative zero.
        let exponent = if significand.is_zero() { 0 } else { exponent };
        Self(Arc::new(Repr::new(significand, exponent)))
    }

    /// The number, unless it is too large or has too many digits.
    pub fn from_numeral(numeral: &Numeral) -> Option<Self> {
        let (digits, exponent) = numeral.digits();
        let magnitude: IBig = if digits.is_empty() {
            IBig::ZERO
        } else {
            (digits.len() <= MAX_DIGITS).then(|| digits.parse().ok())??
        };
        Self::new(if numeral.is_negative() { -magnitude } else { magnitude }, exponent as isize)
            .within_range()
            .ok()
    }

    /// Reads `[sign] digits [. digits] [e [sign] digits]`.
    pub fn parse(text: &str) -> Option<Self> {
        Self::from_numeral(&Numeral::parse(text)?)
    }

    /// The finite `x` as it prints. Every double is within range.
    pub fn as_printed(x: f64) -> Self {
        Self::from_numeral(&Numeral::shortest(x)).unwrap_or_else(|| 0.into())
    }

    pub fn numeral(&self) -> Numeral {
        let digits = match i64::try_from(self.significand()) {
            Ok(small) => itoa::Buffer::new().format(small.unsigned_abs()).to_owned(),
            Err(_) => self.significand().unsigned_abs().to_string(),
        };
        Numeral::from_digits(self.is_negative(), digits, self.0.exponent() as i64)
    }

    /// Appends what it displays as. An amount of money takes no allocation.
    pub fn write_plain(&self, out: &mut Vec<u8>) {
        let Some(small) = i64::try_from(self.significand()).ok().filter(|&small| small != 0) else {
            return out.extend_from_slice(self.numeral().plain(0).as_bytes());
        };
        let mut buffer = itoa::Buffer::new();
        let (digits, exponent) = (buffer.format(small.unsigned_abs()).as_bytes(), self.0.exponent());
        let places = exponent.min(0).unsigned_abs();
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(places));
        out.extend((small < 0).then_some(b'-'));
        out.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
        out.extend(std::iter::repeat_n(b'0', exponent.max(0).unsigned_abs()));
        if places > 0 {
            out.push(b'.');
            out.extend(std::iter::repeat_n(b'0', places - fraction.len()));
            out.extend_from_slice(fraction);
        }
    }

    pub fn is_zero(&self) -> bool {
        self.significand().is_zero()
    }

    pub fn is_negative(&self) -> bool {
        self.significand().sign() == Sign::Negative
    }

    /// The value, if it is whole.
    pub fn whole(&self) -> Option<IBig> {
        Some(self.significand() * ten_to(usize::try_from(self.0.exponent()).ok()?))
    }

    /// At least the number of its significant digits, and at most one more.
    pub fn digits(&self) -> usize {
        match i64::try_from(self.significand()) {
            Ok(small) => small.unsigned_abs().checked_ilog10().map_or(0, |log| log as usize + 1),
            Err(_) => self.0.digits_ub(),
        }
    }

    /// The power of ten just above it, or one higher still. It saves counting digits.
    pub fn rough_order(&self) -> isize {
        self.0.exponent() + self.digits() as isize
    }

    /// [`Self::digits`] and the magnitude of [`Self::rough_order`], for the price of one.
    pub fn digits_and_order(&self) -> (usize, usize) {
        let digits = self.digits();
        (digits, (self.0.exponent() + digits as isize).unsigned_abs())
    }

    /// About the memory that it takes. To know that needs no count of its digits.
    pub fn bytes(&self) -> usize {
        size_of::<Repr<10>>() + self.significand().bit_len() / 8
    }

    pub fn negated(&self) -> Self {
        Self::new(-self.significand(), self.0.exponent())
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { self.negated() } else { self.clone() }
    }

    fn significand(&self) -> &IBig {
        self.0.significand()
    }

    fn within_range(self) -> Computed {
        if self.rough_order().unsigned_abs() < SAFE_ORDER {
            return Ok(self);
        }
        match self.0.exponent() + self.0.digits() as isize - 1 {
            order if order < 1 - MAX_EXPONENT => Ok(0.into()),
            order if order < MAX_EXPONENT || self.abs() == Self::new(IBig::ONE, MAX_EXPONENT) => Ok(self),
            _ => Err(NoResult::Overflow),
        }
    }
}

impl<T: Into<IBig>> From<T> for Decimal {
    fn from(whole: T) -> Self {
        Self::new(whole.into(), 0)
    }
}

/// Plain notation without trailing zeros.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.numeral().plain(0))
    }
}

impl Precision {
    fn context(self) -> Context<HalfEven> {
        Context::new(self.0)
    }

    /// `x` at this precision.
    pub fn round(self, x: Decimal) -> Computed {
        let (digits, order) = x.digits_and_order();
        if digits <= self.0 {
            return if order < SAFE_ORDER { Ok(x) } else { x.within_range() };
        }
        let exact = FBig::<HalfEven, 10>::from_repr(Repr::clone(&x.0), Context::new(digits));
        Decimal(Arc::new(exact.with_precision(self.0).value().into_repr())).within_range()
    }
}

/// Amounts of money need only the powers that fit a word, for which the library's way is slow.
fn ten_to(exponent: usize) -> IBig {
    if exponent < 20 { 10_u64.pow(exponent as u32).into() } else { IBig::from(10).pow(exponent) }
}

/// The library's result as ours, which has no infinity and no negative zero.
fn settled(result: FpResult<FBig<HalfEven, 10>>) -> Computed {
    match result.map(|rounded| rounded.value().into_repr()) {
        Ok(repr) if repr.is_infinite() => Err(NoResult::Undefined),
        Ok(repr) if repr.is_neg_zero() => Ok(0.into()),
        Ok(repr) => Decimal(Arc::new(repr)).within_range(),
        Err(FpError::Underflow(_)) => Ok(0.into()),
        Err(FpError::Overflow(_)) => Err(NoResult::Overflow),
        Err(_) => Err(NoResult::Undefined),
    }
}

#[test]
fn small_and_large_decimals_are_written_plainly() {
    for plain in
        ["0", "7", "-1200", "0.5", "-0.00042", "19.99", "-9223372036854775808", "0.92233720368547758085"]
    {
        let mut written = Vec::new();
        Decimal::parse(plain).unwrap().write_plain(&mut written);
        assert_eq!(written, plain.as_bytes());
    }
    let mut written = Vec::new();
    Decimal::new(IBig::ZERO, -1).write_plain(&mut written);
    assert_eq!(written, b"0");
}
