//! Rounding to multiples and to decimal places, of numbers as they print: 1.1 is eleven times 0.1.
//!
//! Decimals define the result. Doubles reach the same one more quickly for numbers of ordinary length.

use super::{
    decimal::{Decimal, Towards},
    is_whole,
    rounding::POWERS_OF_TEN,
    two_to,
};
use crate::numeral::Numeral;

/// A decimal of this many digits, or of one more, is what its nearest double prints as.
const SHORT_DIGITS: usize = 14;
/// The whole numbers of that length are below this.
pub(super) const SHORT: f64 = POWERS_OF_TEN[SHORT_DIGITS];
/// Rounding to more places than this, on either side of the point, does the same to every double.
const MAX_PLACES: f64 = 400.0;
/// The relative error of a quotient whose operands have been rounded a few times.
const QUOTIENT_ERROR: f64 = two_to(-50);
/// From here on, that error is no longer small beside one step.
const MAX_FRACTION_COUNT: f64 = two_to(40);

/// Excel's `FLOOR`.
pub fn floor(x: f64, multiple: f64) -> f64 {
    match multiple {
        1.0 => x.floor(),
        _ if x > 0.0 && multiple < 0.0 || x != 0.0 && multiple == 0.0 => f64::NAN,
        _ => to_multiple(x, multiple, Towards::Down),
    }
}

/// Excel's `CEILING`.
pub fn ceiling(x: f64, multiple: f64) -> f64 {
    match multiple {
        1.0 => x.ceil(),
        _ if x > 0.0 && multiple < 0.0 => f64::NAN,
        _ => to_multiple(x, multiple, Towards::Up),
    }
}

/// Excel's `MROUND`.
pub fn nearest(x: f64, multiple: f64) -> f64 {
    let signs_differ = x > 0.0 && multiple < 0.0 || x < 0.0 && multiple > 0.0;
    if signs_differ { f64::NAN } else { to_multiple(x, multiple, Towards::Nearest) }
}

/// The whole part of `x/y`.
pub fn quotient(x: f64, y: f64) -> f64 {
    if y == 0.0 {
        return f64::NAN;
    } else if x.is_infinite() || y.is_infinite() {
        return x / y;
    }
    let quickly = ShortDecimal::of(y).and_then(|step| step.count_in(x, Towards::Zero));
    quickly
        .or_else(|| Some(count_of_fraction(x, y)?.trunc()))
        .unwrap_or_else(|| in_decimal([x, y], |[x, y]| x.count_of(&y, Towards::Zero)))
}

/// Rounds `x` to `places` after the point. A fraction of a place is dropped.
pub fn to_places(x: f64, places: f64, towards: Towards) -> f64 {
    let places = places.trunc().clamp(-MAX_PLACES, MAX_PLACES);
    if places == 0.0 || x.is_infinite() {
        return to_whole(x, towards);
    }
    let quickly =
        ShortDecimal::last_place(places).and_then(|step| Some(step.times(step.count_in(x, towards)?)));
    quickly.unwrap_or_else(|| in_decimal([x], |[x]| x.to_places(places as isize, towards)))
}

/// The whole part of `x/multiple`, chosen by `towards`, times `multiple`. The only multiple of 0 is 0.
fn to_multiple(x: f64, multiple: f64, towards: Towards) -> f64 {
    if multiple.is_infinite() {
        return f64::NAN;
    } else if multiple == 0.0 {
        return 0.0;
    } else if x.is_infinite() {
        return x;
    }
    let quickly = ShortDecimal::of(multiple).and_then(|step| Some(step.times(step.count_in(x, towards)?)));
    quickly.unwrap_or_else(|| match count_of_fraction(x, multiple) {
        Some(count) if is_whole(count) => x,
        Some(count) => to_whole(count, towards) * multiple,
        None => in_decimal([x, multiple], |[x, multiple]| x.count_of(&multiple, towards).times(&multiple)),
    })
}

fn to_whole(x: f64, towards: Towards) -> f64 {
    match towards {
        Towards::Down => x.floor(),
        Towards::Up => x.ceil(),
        Towards::Zero => x.trunc(),
        Towards::Away => x.abs().ceil().copysign(x),
        Towards::Nearest => x.round(),
    }
}

/// `x/step`, if the step has so many digits that it stands for a fraction, as `1/24` does. Its printed digits
/// would put noon just past the twelfth hour, so a count that is whole or a half but for rounding is made so.
fn count_of_fraction(x: f64, step: f64) -> Option<f64> {
    let count = x / step;
    let is_fraction = !is_whole(step) && Numeral::shortest(step).digits().0.len() > SHORT_DIGITS;
    if !(is_fraction && count.is_normal() && count.abs() < MAX_FRACTION_COUNT) {
        return None;
    }
    let in_halves = (2.0 * count).round() / 2.0;
    Some(if (count - in_halves).abs() <= QUOTIENT_ERROR * count.abs() { in_halves } else { count })
}

/// The double nearest to what `exact` makes of finite numbers as they print.
fn in_decimal<const N: usize>(numbers: [f64; N], exact: impl FnOnce([Decimal; N]) -> Decimal) -> f64 {
    exact(numbers.map(Decimal::as_printed)).numeral().to_f64()
}

/// The number `units/scale`, where `units` is whole and short, and `scale` is an exact power of ten.
#[derive(Clone, Copy)]
pub struct ShortDecimal {
    pub units: f64,
    pub scale: f64,
}

impl ShortDecimal {
    /// What `x` prints as, if that is short.
    pub fn of(x: f64) -> Option<Self> {
        (POWERS_OF_TEN.iter())
            .map(|&scale| Self { units: (x * scale).round(), scale })
            .take_while(|decimal| decimal.units.abs() < SHORT)
            .find(|decimal| decimal.times(1.0) == x)
    }

    /// One in the last of so many places after the point.
    pub(super) fn last_place(places: f64) -> Option<Self> {
        let &power = POWERS_OF_TEN.get(places.abs() as usize)?;
        Some(if places < 0.0 { Self { units: power, scale: 1.0 } } else { Self { units: 1.0, scale: power } })
    }

    /// The double nearest to `count` times the number, as long as `count*units` is exact.
    fn times(self, count: f64) -> f64 {
        count * self.units / self.scale
    }

    /// How many times the number, which is not 0, goes into `x` as it prints, if the multiples there are short.
    pub(super) fn count_in(self, x: f64, towards: Towards) -> Option<f64> {
        let scaled = x * self.scale;
        if scaled.abs() + self.units.abs() >= SHORT {
            return None;
        }
        // The estimate only picks the boundary that matters. That boundary prints exactly, and printing keeps
        // order, so comparing doubles is comparing what they print as.
        let estimate = (scaled / self.units).abs();
        let boundary = |count: f64| self.times(count).abs();
        let is_negative = (x < 0.0) != (self.units < 0.0);
        let (below, nearest) = (estimate.floor(), estimate.round());
        let magnitude = match (towards, is_negative) {
            (Towards::Nearest, _) => below + f64::from(x.abs() >= boundary(below + 0.5)),
            (Towards::Away, _) | (Towards::Up, false) | (Towards::Down, true) => {
                nearest + f64::from(x.abs() > boundary(nearest))
            }
            (Towards::Zero, _) | (Towards::Up, true) | (Towards::Down, false) => {
                nearest - f64::from(x.abs() < boundary(nearest))
            }
        };
        Some(if is_negative { -magnitude } else { magnitude })
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, sample::select};

    use super::*;
    use crate::syntax::tests::seeded;

    const DIRECTIONS: &[Towards] =
        &[Towards::Down, Towards::Up, Towards::Zero, Towards::Away, Towards::Nearest];

    proptest! {
        #![proptest_config(seeded(20_000))]

        /// Each number is a multiple or half-way between two, or is a double beside that.
        #[test]
        fn doubles_agree_with_decimals(
            units in prop_oneof![Just(1_i64), 1..1000_i64, -1000..0_i64, 1..100_000_000_000_i64],
            places in -20..26_i32,
            halves in (any::<i64>(), 8..64_u32).prop_map(|(bits, dropped)| bits >> dropped),
            nudge in select(&[f64::next_down, |x| x, f64::next_up][..]),
            towards in select(DIRECTIONS),
        ) {
            let step: f64 = format!("{units}e{}", -places).parse().unwrap();
            let x = nudge(format!("{}e{}", i128::from(units) * i128::from(halves) * 5, -places - 1).parse().unwrap());
            let exact = in_decimal([x, step], |[x, step]| x.count_of(&step, towards).times(&step));
            prop_assert_eq!(to_multiple(x, step, towards), exact);
            prop_assert_eq!(quotient(x, step), in_decimal([x, step], |[x, step]| x.count_of(&step, Towards::Zero)));
            if units == 1 {
                prop_assert_eq!(to_places(x, places.into(), towards), exact);
            }
        }
    }
}
