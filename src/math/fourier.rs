//! The discrete Fourier transform of any length, on RustFFT.

use rustfft::{FftPlanner, num_complex::Complex};

use crate::{budget::Budget, diagnostic::Fault};

/// For a length with large prime factors, the library's tables and buffers hold this many points for each of the signal's.
const SCRATCH_POINTS: usize = 12;

/// The transform of `points`, as real and imaginary parts in turn. The inverse divides by their number.
pub fn transform(
    points: impl Iterator<Item = (f64, f64)>,
    is_inverse: bool,
    budget: &mut Budget,
) -> Result<impl Iterator<Item = f64>, Fault> {
    let mut points: Vec<_> = points.map(|(re, im)| Complex::new(re, im)).collect();
    let len = points.len();
    budget.commit_to(2000 + len * len.ilog2() as usize)?;
    budget.reserve(len * SCRATCH_POINTS * size_of::<Complex<f64>>())?;
    let mut planner = FftPlanner::new();
    if is_inverse { planner.plan_fft_inverse(len) } else { planner.plan_fft_forward(len) }
        .process(&mut points);
    let divisor = if is_inverse { len as f64 } else { 1.0 };
    Ok(points.into_iter().flat_map(move |point| [point.re / divisor, point.im / divisor]))
}
