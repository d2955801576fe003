//! Numbers that look random, and are the same for every request.

use crate::math::{power::pow, two_to};

/// The SplitMix64 generator.
#[derive(Default)]
pub struct Dice(pub u64);

impl Dice {
    /// From 0 up to 1, which is excluded.
    pub fn fraction(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ (mixed >> 31)) >> 11) as f64 * two_to(-53)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.fraction() < probability
    }

    /// An index into a list of `len` items.
    pub fn below(&mut self, len: usize) -> usize {
        (self.fraction() * len as f64) as usize
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        let part = self.fraction();
        low * (1.0 - part) + high * part
    }

    /// A number between two positive ones, with each order of magnitude as likely as another.
    pub fn magnitude(&mut self, low: f64, high: f64) -> f64 {
        low * pow(high / low, self.fraction())
    }

    /// -1 with this probability, and otherwise 1.
    pub fn sign(&mut self, probability: f64) -> f64 {
        if self.chance(probability) { -1.0 } else { 1.0 }
    }
}
