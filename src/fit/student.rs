//! How many standard errors a 95% interval reaches to each side.

use std::f64::consts::FRAC_2_PI;

use crate::math::trig::{self, Angle::Radians};

const CONFIDENCE: f64 = 0.95;
/// For a deviation that is known: the 97.5% point of the normal distribution.
pub const NORMAL_REACH: f64 = 1.959_963_984_540_054;
/// From so many degrees of freedom, the expansion is right to 14 digits.
const MANY: usize = 600;
/// From the expansion, Newton's method needs no more even for one degree of freedom.
const NEWTON_STEPS: usize = 4;

/// For a deviation that was estimated: the 97.5% point of Student's distribution.
pub fn reach(freedom: usize) -> f64 {
    let (estimate, root) = (expansion(freedom as f64), (freedom as f64).sqrt());
    if freedom >= MANY {
        return estimate;
    }
    let angle = (0..NEWTON_STEPS).fold(trig::atan(estimate / root, Radians), |angle, _| {
        let (probability, slope) = within(angle, freedom);
        angle + (CONFIDENCE - probability) / slope
    });
    root * pxfm::f_tan(angle)
}

/// The Cornish-Fisher expansion in powers of `1/freedom`.
fn expansion(freedom: f64) -> f64 {
    let square = NORMAL_REACH * NORMAL_REACH;
    let terms = [
        1.0,
        (square + 1.0) / 4.0,
        ((5.0 * square + 16.0) * square + 3.0) / 96.0,
        (((3.0 * square + 19.0) * square + 17.0) * square - 15.0) / 384.0,
        ((((79.0 * square + 776.0) * square + 1482.0) * square - 1920.0) * square - 945.0) / 92160.0,
    ];
    NORMAL_REACH * terms.iter().rev().fold(0.0, |sum, term| sum / freedom + term)
}

/// The probability that |t| is below `sqrt(freedom)*tan(angle)`, and its slope in the angle.
///
/// That slope is a multiple of `cos(angle)^(freedom - 1)`, and integrating by parts adds two degrees of freedom at a time.
fn within(angle: f64, freedom: usize) -> (f64, f64) {
    let (sine, cosine) = (trig::sin(angle, Radians), trig::cos(angle, Radians));
    let (first, least) =
        if freedom % 2 == 1 { ((FRAC_2_PI * angle, FRAC_2_PI), 1) } else { ((sine, cosine), 2) };
    (least..freedom).step_by(2).fold(first, |(probability, slope), freedom| {
        let part = slope * cosine / freedom as f64;
        (probability + part * sine, part * cosine * (freedom + 1) as f64)
    })
}
