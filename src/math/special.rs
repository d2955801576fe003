//! The gamma function and the normal distribution.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, SQRT_2};

use super::{discrete, extended::Extended, is_whole, real::Real, two_to, wide::Wide};

pub(super) const HALF_ROOT_TWO: Wide = Wide { hi: FRAC_1_SQRT_2, lo: -4.833646656726457e-17 };
pub(super) const ROOT_TAU: Wide = Wide { hi: 2.5066282746310007, lo: -1.8328579980459167e-16 };
/// So many deviations out, a tail and a density are below every double, even for the smallest deviation.
const FAR_OUT: f64 = 60.0;
/// From here on only the first term of an asymptotic series counts. pxfm's further terms overflow near the last doubles.
const ASYMPTOTIC: f64 = two_to(200);

pub fn gamma(x: f64) -> f64 {
    if is_whole(x) || x.is_infinite() { discrete::factorial(x - 1.0) } else { pxfm::f_tgamma(x) }
}

/// The logarithm of the magnitude of the gamma function.
#[expect(clippy::disallowed_methods)]
pub fn ln_gamma(x: f64) -> f64 {
    if !(ASYMPTOTIC..f64::INFINITY).contains(&x) {
        return off_poles(x, pxfm::f_lgamma);
    }
    let (fraction, exponent) = libm::frexp(x);
    ((Wide::from(x).ln() - 1.0) * fraction).round_scaled(exponent)
}

pub fn digamma(x: f64) -> f64 {
    off_poles(x, pxfm::f_digamma)
}

#[expect(clippy::disallowed_methods)]
pub fn trigamma(x: f64) -> f64 {
    if x >= ASYMPTOTIC { 1.0 / x } else { off_poles(x, pxfm::f_trigamma) }
}

/// A function that has the gamma function's poles.
fn off_poles(x: f64, function: fn(f64) -> f64) -> f64 {
    if x <= 0.0 && (is_whole(x) || x.is_infinite()) { f64::NAN } else { function(x) }
}

pub fn normcdf(x: f64) -> f64 {
    probability_below(x.clamp(-FAR_OUT, FAR_OUT).into())
}

fn probability_below(score: Wide) -> f64 {
    // In the tail `erfc` multiplies its argument's rounding error by x², so its slope makes up for that.
    let z = HALF_ROOT_TWO * -score;
    0.5 * (pxfm::f_erfc(z.hi) - z.lo * FRAC_2_SQRT_PI * pxfm::f_exp(-z.hi * z.hi))
}

/// The density of a normal distribution at `x`, or the probability below it.
pub fn normal(x: f64, mean: f64, deviation: f64, is_cumulative: bool) -> f64 {
    if !(deviation > 0.0 && deviation.is_finite() && mean.is_finite()) {
        return f64::NAN;
    }
    let score = match x.is_finite() {
        true => standard_score([x, mean, deviation]),
        false => x.into(),
    };
    let score = if score.hi.abs() < FAR_OUT { score } else { FAR_OUT.copysign(score.hi).into() };
    if is_cumulative {
        return probability_below(score);
    }
    let ((near_one, twos), (fraction, exponent)) =
        ((score * score * -0.5).exp_split(), libm::frexp(deviation));
    (near_one / (ROOT_TAU * fraction)).round_scaled(twos - exponent)
}

/// `(x - mean)/deviation` with more than a double's bits, since a tail multiplies its error by its square.
fn standard_score(args: [f64; 3]) -> Wide {
    let [Ok(x), Ok(mean), Ok(deviation)] = args.map(Extended::of) else { return f64::NAN.into() };
    x.minus(&mean).over(&deviation).map_or(f64::NAN.into(), Extended::wide)
}

/// The number below which a normal variable has the probability `p`.
pub fn normal_quantile(p: f64, mean: f64, deviation: f64) -> f64 {
    match (mean, deviation) {
        (0.0, 1.0) => norminv(p),
        _ if deviation > 0.0 => norminv(p).mul_add(deviation, mean),
        _ => f64::NAN,
    }
}

pub fn norminv(p: f64) -> f64 {
    if p > 0.0 && p < 1.0 { -SQRT_2 * pxfm::f_erfcinv(2.0 * p) } else { f64::NAN }
}
