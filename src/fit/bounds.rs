//! The range that a parameter must stay in.

/// `low` is below `high`, and either may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: f64,
    pub high: f64,
}

impl Bounds {
    pub const NONE: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn contain(self, x: f64) -> bool {
        self.low <= x && x <= self.high
    }

    pub fn are_reached_by(self, x: f64) -> bool {
        x == self.low || x == self.high
    }

    /// The number within them that is nearest to `x`.
    pub fn nearest(self, x: f64) -> f64 {
        x.clamp(self.low, self.high)
    }

    /// The one that a move with the sign of `direction` comes to.
    pub fn towards(self, direction: f64) -> f64 {
        if direction < 0.0 { self.low } else { self.high }
    }

    /// `x + step` within them. A step of the distance to a bound lands on it, however that distance was rounded.
    pub fn add(self, x: f64, step: f64) -> f64 {
        let bound = self.towards(step);
        if step == bound - x { bound } else { self.nearest(x + step) }
    }
}

/// How many parameters have any bound.
pub fn count(all: &[Bounds]) -> usize {
    all.iter().filter(|bounds| **bounds != Bounds::NONE).count()
}
