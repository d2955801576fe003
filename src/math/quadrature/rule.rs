//! Fejér's second rule, with an estimate of its error from the rule of half the order.

use std::sync::LazyLock;

use crate::math::statistics::ExactSum;

/// The rule has one node fewer.
const ORDER: usize = 32;
/// The two rules are far apart if they differ by this part of the integral of the magnitude.
const FAR_APART: f64 = 1e-6;
/// Beside a singularity the error may be so many times that integral.
const BESIDE_SINGULARITY: f64 = 30.0;

/// The integrand at the nodes.
pub type Heights = [f64; ORDER - 1];

struct Node {
    /// From -1 to 1.
    x: f64,
    weight: f64,
    /// Its weight in the rule of half the order.
    coarse_weight: f64,
    /// Its weight in the interpolating polynomial's value at 1.
    edge_weight: f64,
}

static RULE: LazyLock<Vec<Node>> = LazyLock::new(|| {
    let sin = |k: usize, n: usize| pxfm::f_sinpi(k as f64 / n as f64);
    let weight = |k, n: usize| {
        4.0 * sin(k, n) / n as f64 * (1..n).step_by(2).map(|odd| sin(odd * k, n) / odd as f64).sum::<f64>()
    };
    let node = |k| {
        let x = -pxfm::f_cospi(k as f64 / ORDER as f64);
        let (coarse_weight, sign) = if k % 2 == 0 { (weight(k / 2, ORDER / 2), -1.0) } else { (0.0, 1.0) };
        Node { x, weight: weight(k, ORDER), coarse_weight, edge_weight: sign * (1.0 + x) }
    };
    (1..ORDER).map(node).collect()
});

#[derive(Clone, Copy, Default)]
pub struct Estimate {
    pub value: f64,
    pub error: f64,
    /// The integral of the magnitude.
    pub mass: f64,
    /// What rounding within the formula may add to the error, where that has cancelled most digits.
    pub noise: f64,
}

/// The nodes from `low` to `high`, of which the middle one is half-way.
pub fn nodes(low: f64, high: f64) -> impl Iterator<Item = f64> {
    let (centre, radius) = (low.midpoint(high), high / 2.0 - low / 2.0);
    RULE.iter().map(move |node| centre + radius * node.x)
}

impl Estimate {
    /// For a piece of half the width `radius`, with the integrand's values at its ends where it has them.
    pub fn of(heights: &Heights, ends: [Option<f64>; 2], radius: f64) -> Self {
        let sum = |term: &dyn Fn(&Node, usize) -> f64| {
            RULE.iter().enumerate().map(|(index, node)| term(node, index)).sum::<f64>()
        };
        let fine = RULE
            .iter()
            .zip(heights)
            .map(|(node, height)| node.weight * height)
            .collect::<ExactSum>()
            .total()
            .hi;
        let mass = sum(&|node, index| node.weight * heights[index].abs());
        // A jump between the last node and an end shows only in the value at that end.
        let predicted = [
            sum(&|node, index| node.edge_weight * heights[ORDER - 2 - index]),
            sum(&|node, index| node.edge_weight * heights[index]),
        ];
        let surprise: f64 = ends
            .iter()
            .zip(predicted)
            .filter_map(|(&actual, predicted)| Some((actual? - predicted).abs()))
            .sum();
        let mut error = (fine - sum(&|node, index| node.coarse_weight * heights[index])).abs()
            + surprise * (1.0 + RULE[0].x);
        // Where the two rules are far apart, both can be further still from the truth.
        if error > FAR_APART * mass {
            error = error.max(mass) * if ends.contains(&None) { BESIDE_SINGULARITY } else { 1.0 };
        }
        Self { value: fine * radius, error: error * radius, mass: mass * radius, noise: 0.0 }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            error: self.error + other.error,
            mass: self.mass + other.mass,
            noise: self.noise + other.noise,
        }
    }
}
