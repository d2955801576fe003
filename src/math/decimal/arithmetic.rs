//! Arithmetic and rounding on decimals.

use dashu_int::{
    IBig, UBig,
    ops::{DivRemEuclid, SquareRootRem, UnsignedAbs},
};

use super::{Computed, Decimal, MAX_EXPONENT, NoResult, Precision, ten_to};

/// A whole number longer than this is above every decimal.
pub const MAX_BITS: usize = MAX_EXPONENT as usize * 10 / 3;
/// Rounding to more places than this, on either side of the point, does the same to every decimal.
const MAX_PLACES: isize = 100_000;

/// Which neighbour a number goes to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Towards {
    Down,
    Up,
    Zero,
    /// From zero.
    Away,
    /// Halves go away from zero.
    Nearest,
}

/// A magnitude, cut off after more digits than are needed.
struct Truncated {
    digits: UBig,
    exponent: isize,
    /// Whether what was cut off is zero.
    is_exact: bool,
}

impl Decimal {
    /// Both significands at the smaller exponent, and that exponent.
    pub(super) fn aligned(&self, other: &Self) -> (IBig, IBig, isize) {
        let exponent = self.0.exponent().min(other.0.exponent());
        let scaled = |x: &Self| x.significand() * ten_to((x.0.exponent() - exponent) as usize);
        (scaled(self), scaled(other), exponent)
    }

    /// The exact sum.
    pub fn plus(&self, other: &Self) -> Self {
        let (left, right, exponent) = self.aligned(other);
        Self::new(left + right, exponent)
    }

    /// The exact product.
    pub fn times(&self, other: &Self) -> Self {
        Self::new(self.significand() * other.significand(), self.0.exponent() + other.0.exponent())
    }

    /// Rounds to `places` after the point.
    pub fn to_places(&self, places: isize, towards: Towards) -> Self {
        // Cutting off more than every digit and one zero changes nothing further.
        let dropped = match usize::try_from(-places - self.0.exponent()) {
            Ok(dropped @ 1..) => dropped.min(self.digits() + 1),
            _ => return self.clone(),
        };
        Self::new(whole_quotient(self.significand(), &ten_to(dropped), towards), -places)
    }

    /// The whole number that `towards` chooses for the quotient by `step`, which is not 0.
    pub fn count_of(&self, step: &Self, towards: Towards) -> Self {
        let (dividend, divisor, _) = self.aligned(step);
        let (dividend, divisor) =
            if step.is_negative() { (-dividend, -divisor) } else { (dividend, divisor) };
        whole_quotient(&dividend, &divisor, towards).into()
    }

    /// The magnitude, if it is whole.
    pub fn natural(&self) -> Result<UBig, NoResult> {
        self.whole().map(UnsignedAbs::unsigned_abs).ok_or(NoResult::Undefined)
    }
}

/// The whole number that `towards` chooses for the quotient by the positive `divisor`.
fn whole_quotient(dividend: &IBig, divisor: &IBig, towards: Towards) -> IBig {
    let (below, rest) = dividend.div_rem_euclid(divisor);
    let is_negative = *dividend < IBig::ZERO;
    let goes_up = match towards {
        _ if rest.is_zero() => false,
        Towards::Down => false,
        Towards::Up => true,
        Towards::Zero => is_negative,
        Towards::Away => !is_negative,
        Towards::Nearest => IBig::from(rest << 1) + u8::from(!is_negative) > *divisor,
    };
    below + u8::from(goes_up)
}

impl Precision {
    pub fn add(self, x: &Decimal, y: &Decimal) -> Computed {
        self.round(x.plus(y))
    }

    pub fn multiply(self, x: &Decimal, y: &Decimal) -> Computed {
        self.round(x.times(y))
    }

    pub fn divide(self, x: &Decimal, y: &Decimal) -> Computed {
        if y.is_zero() {
            return Err(NoResult::Undefined);
        }
        self.round(self.quotient(x, y).with_sticky_digit(x.is_negative() != y.is_negative()))
    }

    fn quotient(self, x: &Decimal, y: &Decimal) -> Truncated {
        let shift = (self.0 + 3 + y.digits()).saturating_sub(x.digits());
        let (quotient, rest) =
            (x.significand() * ten_to(shift)).unsigned_abs().div_rem_euclid(y.significand().unsigned_abs());
        Truncated {
            digits: quotient,
            exponent: x.0.exponent() - y.0.exponent() - shift as isize,
            is_exact: rest.is_zero(),
        }
    }

    /// The root of the exact quotient.
    pub fn sqrt_of_ratio(self, x: &Decimal, y: &Decimal) -> Computed {
        if x.is_negative() {
            return Err(NoResult::Undefined);
        }
        let Truncated { digits: quotient, exponent, is_exact } = Self(2 * self.0 + 4).quotient(x, y);
        // Only an even exponent can be halved, so an odd one costs a digit.
        let odd = exponent.rem_euclid(2);
        let (square, dropped) = quotient.div_rem_euclid(ten_to(odd as usize).unsigned_abs());
        let (root, rest) = square.sqrt_rem();
        let is_exact = is_exact && dropped.is_zero() && rest.is_zero();
        self.round(
            Truncated { digits: root, exponent: (exponent + odd) / 2, is_exact }.with_sticky_digit(false),
        )
    }

    /// The remainder that has the divisor's sign.
    pub fn modulo(self, x: &Decimal, y: &Decimal) -> Computed {
        let (dividend, divisor, exponent) =
            Some(x.aligned(y)).filter(|_| !y.is_zero()).ok_or(NoResult::Undefined)?;
        let rest = IBig::from(dividend.div_rem_euclid(&divisor).1);
        self.round(Decimal::new(
            if y.is_negative() && !rest.is_zero() { rest + divisor } else { rest },
            exponent,
        ))
    }

    /// `round(x, places)`.
    pub fn round_to(self, x: &Decimal, places: &Decimal) -> Computed {
        places.whole().ok_or(NoResult::Undefined)?;
        self.to_places(x, places, Towards::Nearest)
    }

    /// Rounds `x` to `places` after the point. A fraction of a place is dropped.
    pub fn to_places(self, x: &Decimal, places: &Decimal, towards: Towards) -> Computed {
        let places = places.to_places(0, Towards::Zero).whole().ok_or(NoResult::Undefined)?;
        let places = isize::try_from(places.clamp((-MAX_PLACES).into(), MAX_PLACES.into())).unwrap_or(0);
        self.round(x.to_places(places, towards))
    }

    /// The multiple that `towards` chooses for `x/multiple`. The only multiple of 0 is 0, and a positive number
    /// is not rounded to multiples of a negative one.
    pub fn to_multiple(self, x: &Decimal, multiple: &Decimal, towards: Towards) -> Computed {
        if x.is_zero() || multiple.is_zero() {
            return Ok(0.into());
        } else if multiple.is_negative() && !x.is_negative() {
            return Err(NoResult::Undefined);
        }
        self.multiply(&x.count_of(multiple, towards), multiple)
    }

    /// A count of ways to pick `k` of `n`.
    pub fn count(self, n: &Decimal, k: &Decimal, ways: fn(&UBig, &UBig, usize) -> UBig) -> Computed {
        if n.is_negative() || k.is_negative() {
            Err(NoResult::Undefined)
        } else {
            self.round(ways(&n.natural()?, &k.natural()?, MAX_BITS).into())
        }
    }

    /// A function of the magnitudes of whole numbers.
    pub fn of_naturals(self, values: &[Decimal], function: fn(&[UBig], usize) -> UBig) -> Computed {
        self.round(
            function(&values.iter().map(Decimal::natural).collect::<Result<Vec<_>, _>>()?, MAX_BITS).into(),
        )
    }
}

impl Truncated {
    /// The number with one more digit, which keeps it from looking like a tie if anything was cut off.
    fn with_sticky_digit(self, is_negative: bool) -> Decimal {
        let significand = IBig::from(self.digits * 10_u8 + u8::from(!self.is_exact));
        Decimal::new(if is_negative { -significand } else { significand }, self.exponent - 1)
    }
}
