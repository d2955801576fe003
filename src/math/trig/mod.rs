//! Trigonometry in any unit of angle.
//!
//! Degrees and grads are reduced exactly, in their own unit, so that `sin(180)` is 0.

mod arcs;
mod ratios;
mod turns;

pub use arcs::{acos, acot, acsc, asec, asin, atan, atan2};
pub use ratios::{cos, cot, csc, sec, sin, tan};

use super::{long::Long, wide::Wide};

/// The unit in which angles are given and returned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Angle {
    #[default]
    Radians,
    Degrees,
    Grads,
}

impl Angle {
    pub fn right(self) -> Wide {
        match self {
            Self::Radians => Wide::HALF_PI,
            Self::Degrees => 90.0.into(),
            Self::Grads => 100.0.into(),
        }
    }

    fn long_right(self) -> Long {
        if self == Self::Radians { Long::half_pi() } else { self.right().hi.into() }
    }

    /// One of this unit in the unit `target`.
    pub(super) fn size_in(self, target: Self) -> Wide {
        target.right() / self.right()
    }

    /// The angle `x`, given in this unit, in the unit `target`.
    pub fn convert(self, x: f64, target: Self) -> f64 {
        if self == target || x.is_infinite() {
            return x;
        }
        let (fraction, exponent) = Wide::from(x).split();
        (fraction * target.right() / self.right())
            .settle(exponent, || (target.long_right() * x / self.long_right()).nearest())
    }
}
