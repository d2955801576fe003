//! Decimals that fit a machine word, as amounts of money do. They take no memory of their own.
//!
//! An operation gives the exact result, or `None` if that does not fit. Then [`Decimal`] has the answer.

use std::cmp::Ordering;

use super::{Decimal, Precision};

/// Ten to this power is the largest that fits.
const MOST_PLACES: u8 = 18;
const POWERS_OF_TEN: [i64; MOST_PLACES as usize + 1] = {
    let (mut powers, mut exponent) = ([1; MOST_PLACES as usize + 1], 1);
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// `units / 10^places`. It may have zeros at its end. It is packed so that a tag fits beside it in two words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(Rust, packed(4))]
pub struct Scaled {
    units: i64,
    places: u8,
}

impl Scaled {
    /// It has at most 18 `places`.
    #[inline]
    pub fn new(units: i64, places: u8) -> Self {
        Self { units, places }
    }

    pub fn of(decimal: &Decimal) -> Option<Self> {
        let (units, exponent) = (i64::try_from(decimal.significand()).ok()?, decimal.0.exponent());
        let (shift, power) = (exponent.unsigned_abs(), POWERS_OF_TEN.get(exponent.unsigned_abs())?);
        Some(if exponent < 0 {
            Self::new(units, shift as u8)
        } else {
            Self::new(units.checked_mul(*power)?, 0)
        })
    }

    pub fn is_zero(self) -> bool {
        self.units == 0
    }

    /// Its value, if it is whole and has no places.
    pub fn whole(self) -> Option<i64> {
        (self.places == 0).then_some(self.units)
    }

    /// Whether rounding to `precision` is sure to leave it as it is.
    #[inline]
    pub fn fits(self, precision: Precision) -> bool {
        POWERS_OF_TEN.get(precision.0).is_none_or(|bound| self.units.unsigned_abs() < bound.unsigned_abs())
    }

    #[inline]
    pub fn plus(self, other: Self) -> Option<Self> {
        let (left, right, places) = self.aligned(other)?;
        Some(Self::new(left.checked_add(right)?, places))
    }

    #[inline]
    pub fn negated(self) -> Option<Self> {
        Some(Self::new(self.units.checked_neg()?, self.places))
    }

    #[inline]
    pub fn times(self, other: Self) -> Option<Self> {
        let places = Some(self.places + other.places).filter(|&places| places <= MOST_PLACES)?;
        Some(Self::new(self.units.checked_mul(other.units)?, places))
    }

    /// The quotient by a power of ten.
    #[inline]
    pub fn over(self, divisor: Self) -> Option<Self> {
        let shift = divisor.whole().and_then(i64::checked_ilog10)? as usize;
        (POWERS_OF_TEN[shift] == divisor.units).then(|| self.times(Self::new(1, shift as u8)))?
    }

    /// Rounds to `places` after the point, halves away from zero.
    #[inline]
    pub fn rounded(self, places: Self) -> Option<Self> {
        let places = u8::try_from(places.whole()?).ok()?.min(self.places);
        let unit = POWERS_OF_TEN[usize::from(self.places - places)];
        Some(Self::new(self.units.checked_add(self.units.signum() * (unit / 2))? / unit, places))
    }

    #[inline]
    pub fn order(self, other: Self) -> Option<Ordering> {
        self.aligned(other).map(|(left, right, _)| left.cmp(&right))
    }

    /// Appends it in plain notation, without zeros at the end of its fraction.
    pub fn write_plain(self, out: &mut Vec<u8>) {
        let (mut magnitude, mut places) = (self.units.unsigned_abs(), usize::from(self.places));
        while places > 0 && magnitude.is_multiple_of(10) {
            (magnitude, places) = (magnitude / 10, places - 1);
        }
        // It is written from its end. There is room for a sign, a point and every digit.
        let (mut text, mut start) = ([b'-'; 21], 21);
        for place in 0.. {
            if place == places && place > 0 {
                start -= 1;
                text[start] = b'.';
            }
            start -= 1;
            (text[start], magnitude) = (b'0' + (magnitude % 10) as u8, magnitude / 10);
            if magnitude == 0 && place >= places {
                break;
            }
        }
        out.extend_from_slice(&text[start - usize::from(self.units < 0)..]);
    }

    /// Both as counts of the smaller unit, and its places.
    #[inline]
    fn aligned(self, other: Self) -> Option<(i64, i64, u8)> {
        let places = self.places.max(other.places);
        let count = |x: Self| x.units.checked_mul(POWERS_OF_TEN[usize::from(places - x.places)]);
        Some((count(self)?, count(other)?, places))
    }
}

impl Decimal {
    pub fn of_scaled(Scaled { units, places }: Scaled) -> Self {
        Self::new(units.into(), -isize::from(places))
    }
}

#[test]
fn a_result_that_fits_is_the_exact_one() {
    use super::Towards;

    let units = [0, 1, -1, 5, -15, 100, 1000, 2675, -2675, 4999, 10_i64.pow(18), i64::MAX, i64::MIN];
    let all: Vec<_> =
        units.iter().flat_map(|&units| [0, 1, 3, 17, 18].map(|places| Scaled::new(units, places))).collect();
    let exact = |x: Scaled| Decimal::parse(&format!("{}e-{}", { x.units }, x.places)).unwrap();
    let mut fitting = [0; 4];
    for &x in &all {
        let mut written = Vec::new();
        x.write_plain(&mut written);
        assert_eq!((Decimal::of_scaled(x), written), (exact(x), exact(x).to_string().into_bytes()));
        assert_eq!(Scaled::of(&exact(x)).map(exact), Some(exact(x)));
        for &y in &all {
            let (left, right) = (exact(x), exact(y));
            let pairs = [
                (x.plus(y), Ok(left.plus(&right))),
                (x.times(y), Ok(left.times(&right))),
                (x.over(y), Precision(50).divide(&left, &right)),
                (x.rounded(y), Precision(50).to_places(&left, &right, Towards::Nearest)),
            ];
            for ((found, expected), count) in pairs.into_iter().zip(&mut fitting) {
                *count += usize::from(found.is_some());
                assert!(found.is_none_or(|found| Ok(exact(found)) == expected), "{x:?} and {y:?}");
            }
            assert!(x.order(y).is_none_or(|order| order == left.cmp(&right)));
        }
    }
    assert!(fitting.iter().all(|&count| count > 100), "{fitting:?}");
}
