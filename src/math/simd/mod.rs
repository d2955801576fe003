//! Functions over blocks, with the same bits as their scalar routines.
//!
//! A kernel has no branches that depend on the row, so it compiles to vector instructions. Most compute a value to more
//! than a double's precision, with a bound on the error. If both ends of that interval round to the same double, that
//! double is the correctly rounded result. If not, which is so for a few lanes in a thousand, or if the argument is
//! special, the kernel answers NaN and the scalar routine is asked.
//!
//! A scalar routine is either correctly rounded, or rounds about 100 bits once. The error of that is
//! far inside the slack of a kernel's bound, so where a kernel is sure, both round to the same side.
//!
//! The kernels need a fused multiply-add. Without one, every lane goes to the scalar routine.

/// Fills `$out` with `$value`, which is NaN where the scalar routine must be asked, and wherever an argument is NaN.
/// It is made of the leading arguments, or of any that it loads from its [`Group`].
macro_rules! run {
    ($call:ident, $out:ident, |$($arg:ident),*| $value:expr) => {{
        let [$($arg),*] = $call.leading();
        run!($call, $out, group => {
            $(let $arg = group.load($arg);)*
            $value
        })
    }};
    ($call:ident, $out:ident, $group:ident => $value:expr) => {
        $call.fill($out, &|batch, first| match $call.lanes.level() {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            fearless_simd::Level::Avx512(simd) => run!(@batch simd, batch, first, $group => $value),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            fearless_simd::Level::Avx2(simd) => run!(@batch simd, batch, first, $group => $value),
            #[cfg(target_arch = "aarch64")]
            fearless_simd::Level::Neon(simd) => run!(@batch simd, batch, first, $group => $value),
            _ => super::call::leave_unsure(batch),
        })
    };
    (@batch $simd:ident, $batch:ident, $first:ident, $group:ident => $value:expr) => {
        $simd.vectorize(
            #[inline(always)]
            move || {
                let mut unsure = 0;
                for (offset, cells) in $batch.iter_mut().enumerate() {
                    let $group = super::call::Group { simd: $simd, index: $first + offset };
                    let values = $value;
                    unsure |= u64::from(values.is_nan().any_true()) << offset;
                    values.store_array(cells);
                }
                unsure
            },
        )
    };
}

pub mod annuity;
pub mod arcs;
mod call;
pub mod circular;
mod estimate;
pub mod exponential;
pub mod gamma;
pub mod hyperbolic;
pub mod logarithm;
pub mod normal;
mod pair;
pub mod power;
pub mod rounding;
pub mod statistics;
#[rustfmt::skip]
pub(super) mod tables;
mod wide;

pub use call::{Call, Kernel};

#[cfg(test)]
mod tests;
