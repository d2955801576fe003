//! Operations of a few instructions. They pass NaN on and do not branch, so the same function
//! serves one value and, inlined into a loop, a whole block.

#[inline(always)]
pub fn divide(x: f64, y: f64) -> f64 {
    fail_if(y == 0.0, x / y)
}

/// 1 or 0 for a test of `x` and `y`.
#[inline(always)]
pub fn verdict(holds: bool, x: f64, y: f64) -> f64 {
    fail_if(x.is_nan() | y.is_nan(), if holds { 1.0 } else { 0.0 })
}

#[inline(always)]
pub fn min(x: f64, y: f64) -> f64 {
    fail_if(y.is_nan(), if y < x { y } else { x })
}

#[inline(always)]
pub fn max(x: f64, y: f64) -> f64 {
    fail_if(y.is_nan(), if y > x { y } else { x })
}

#[inline(always)]
pub fn sign(x: f64) -> f64 {
    if x.abs() > 0.0 { 1.0_f64.copysign(x) } else { x }
}

#[inline(always)]
pub fn select(test: f64, then: f64, otherwise: f64) -> f64 {
    fail_if(test.is_nan(), if test == 0.0 { otherwise } else { then })
}

/// `value`, or NaN. Setting every bit takes one vector instruction, where choosing takes more.
#[inline(always)]
pub fn fail_if(fails: bool, value: f64) -> f64 {
    f64::from_bits(value.to_bits() | u64::from(fails).wrapping_neg())
}
