//! Built-ins on numbers that have overflowed.
//!
//! To an operation such a number is infinite, so it fails or overflows as in IEEE arithmetic. But where that arithmetic would come
//! back to a finite number, as for `170!/171!`, the true sizes of the operands decide which.

use smallvec::SmallVec;

use super::Context;
use crate::{
    builtins::operation::Operation,
    diagnostic::Fault,
    math::{
        beyond,
        extended::Extended,
        real::{NoValue, Real},
    },
    value::{Size, Value},
};

/// What it costs to follow the size of an argument.
const STEPS_PER_ARGUMENT: usize = 100;
/// Of more operands that are only known to be large, none is tried by itself.
const MAX_TRIED: usize = 8;

type Doubles = SmallVec<[f64; 4]>;

impl Context<'_> {
    /// The value of `operation`, which IEEE arithmetic gives as `naive`, where that or one of `args` has overflowed.
    #[cold]
    pub(super) fn on_overflow(
        &mut self,
        operation: Operation,
        args: &[Value],
        naive: f64,
    ) -> Result<Value, Fault> {
        self.budget.spend((STEPS_PER_ARGUMENT + MAX_TRIED * operation.builtin.cost as usize) * args.len())?;
        let Some(Outcomes { nearest, furthest }) = Outcomes::of(operation, args)? else {
            return if naive.is_infinite() {
                Ok(Value::overflowed(naive, Size::Unknown))
            } else {
                Err(Fault::Overflow)
            };
        };
        let double = nearest.nearest();
        let is_about = |x: f64, y: f64| (x - y).abs() < f64::MIN_POSITIVE;
        if furthest.is_empty() && naive.is_finite() && double.is_finite() {
            // Only `naive` has the sign of a zero.
            Ok(if double == naive { naive } else { double }.into())
        } else if furthest.is_empty() {
            Ok(Value::overflowed(if naive.is_infinite() { naive } else { double }, Size::Exact(nearest)))
        } else if naive.is_infinite() {
            let only_grows =
                furthest.iter().all(|&far| far == f64::INFINITY.copysign(double) || far == double);
            Ok(Value::overflowed(naive, if only_grows { Size::AtLeast(nearest) } else { Size::Unknown }))
        } else if furthest.iter().all(|&far| is_about(far, double)) {
            Ok(if is_about(naive, double) { naive } else { double }.into())
        } else {
            Err(Fault::Overflow)
        }
    }
}

/// The `result` of a body that takes values. An infinity in it that none of its `args` had is an overflow, and no typed `inf`.
#[inline]
pub(super) fn with_overflows_marked(result: Value, args: &[Value]) -> Result<Value, Fault> {
    if !result.is_infinite() || args.iter().any(Value::is_infinite) {
        return Ok(result);
    }
    result.map_cells(|cell| {
        Ok(match cell.as_float().filter(|x| x.is_infinite()) {
            Some(infinity) => {
                let least = Extended::of(f64::MAX.copysign(infinity));
                Value::overflowed(infinity, least.map_or(Size::Unknown, Size::AtLeast))
            }
            None => cell.clone(),
        })
    })
}

/// What an operation comes to at the ends of what is known of its operands.
struct Outcomes {
    /// With each operand as small as it may be.
    nearest: Extended,
    /// With each that may be larger infinite. There are none if `nearest` is the very value.
    furthest: Doubles,
}

impl Outcomes {
    fn of(operation: Operation, args: &[Value]) -> Result<Option<Self>, Fault> {
        let (mut least, mut open) = (SmallVec::<[Option<Extended>; 4]>::new(), SmallVec::<[usize; 4]>::new());
        for (index, arg) in args.iter().enumerate() {
            least.push(match arg.true_size() {
                None => Extended::of(arg.double()?).ok(),
                Some(Size::Exact(size)) => Some(size),
                Some(Size::AtLeast(size)) => Some(size).inspect(|_| open.push(index)),
                Some(Size::Unknown) => return Ok(None),
            });
        }
        // What has no size is a typed `inf`.
        let mut doubles = Doubles::new();
        for (size, arg) in least.iter().zip(args) {
            doubles.push(
                size.map_or_else(|| arg.double(), |size| Ok(size.nearest().clamp(f64::MIN, f64::MAX)))?,
            );
        }
        let sizes: Option<SmallVec<[Extended; 4]>> = least.iter().copied().collect();
        let mut furthest = Doubles::new();
        let nearest = match sizes.map_or(Err(NoValue::Undecided), |sizes| operation.on_extended(&sizes)) {
            Ok(value) => Some(value),
            Err(reason @ (NoValue::OutOfReach | NoValue::Undecided)) => {
                let is_cut = |index: &usize| least[*index].is_some_and(|size| size.nearest().is_infinite());
                let cut: SmallVec<[usize; 4]> = (0..args.len()).filter(is_cut).collect();
                open.extend(cut);
                let value = operation.on_doubles_or_nan(&doubles);
                furthest.extend(Some(value).filter(|value| value.is_infinite()));
                match value.is_infinite() && reason == NoValue::OutOfReach {
                    true => beyond::largest()
                        .map(|largest| if value < 0.0 { largest.negated() } else { largest })
                        .ok(),
                    false => Extended::of(value.clamp(f64::MIN, f64::MAX)).ok(),
                }
            }
            Err(_) => None,
        };
        for tried in open.chunks(if open.len() > MAX_TRIED { open.len() } else { 1 }) {
            let mut doubles = doubles.clone();
            tried.iter().for_each(|&index| doubles[index] = f64::INFINITY.copysign(doubles[index]));
            furthest.push(operation.on_doubles_or_nan(&doubles));
        }
        Ok(nearest.map(|nearest| Self { nearest, furthest }))
    }
}
