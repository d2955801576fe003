//! How a built-in's value runs as its arguments change, from which follow bounds on it and where it may hide something.

use smallvec::SmallVec;

use super::{entry::Course, operation::Operation};
use crate::math::{extent::Extent, power};

/// Where the functions of [`Course::Piecewise`] turn round, have poles, or cease to be defined.
const TURNS: &[f64] = &[-1.0, 0.0, 1.0];
/// With more arguments than this, there are too many corners to try.
const MAX_CORNERED: usize = 3;
/// Beyond this magnitude an exponential has overflowed or vanished.
const LARGEST_EXPONENT: f64 = 750.0;
/// The samples of a piece can follow an exponential whose exponent changes by this, and half its magnitude.
const GENTLE_CHANGE: f64 = 16.0;
/// A higher power is as steep as an exponential.
const GENTLE_POWER: f64 = 32.0;
/// A divisor that falls to this part of its size at both ends makes a peak.
const DIP: f64 = 1e-3;

impl Operation {
    /// Bounds on its value for arguments within `args`, unless none are known.
    pub fn extent(self, args: &[Extent]) -> Option<Extent> {
        let value = |args: &[f64]| self.on_doubles_or_nan(args);
        let through = |turns| (args.len() <= MAX_CORNERED).then(|| Extent::through(args, turns, value));
        match (self.builtin.course, args) {
            _ if args.iter().any(|arg| arg.is_empty()) => Some(Extent::EMPTY),
            (Course::Unknown | Course::Like(_), _) => None,
            (Course::Monotone | Course::Comparison, _) => through(&[]),
            (Course::Rising, _) => {
                let ends: [SmallVec<[f64; 4]>; 2] =
                    [args.iter().map(|arg| arg.low).collect(), args.iter().map(|arg| arg.high).collect()];
                let (low, high) = (value(&ends[0]), value(&ends[1]));
                // Infinities of both signs have met.
                Some(if low.is_nan() || high.is_nan() { Extent::ALL } else { Extent { low, high } })
            }
            (Course::Steps, [_, others @ ..]) if others.iter().any(|other| other.has_several()) => None,
            // A negative base has powers only at whole exponents.
            (Course::Power, [base, exponent]) if base.low < 0.0 && exponent.has_several() => {
                Some(Extent::ALL)
            }
            (Course::Valley(_), [x]) if x.low < 0.0 => None,
            (Course::Valley(bottom), _) => through(&[0.0, bottom]),
            (Course::Wave { crest }, &[x]) => {
                let [from, to] = [x.low, x.high].map(|end| end / self.unit.right().hi - f64::from(crest));
                let passes = |quarters: f64| ((from - quarters) / 4.0).ceil() <= (to - quarters) / 4.0;
                let extremes =
                    [(0.0, 1.0), (2.0, -1.0)].into_iter().filter(|&(at, _)| x.has_several() && passes(at));
                Some(Extent::of(extremes.map(|(_, height)| height)).joined(Extent::through(args, &[], value)))
            }
            _ => through(TURNS),
        }
    }

    /// Which of its smooth stretches these arguments are in, if it has several.
    pub fn side(self, args: &[f64], result: f64) -> Option<f64> {
        match (self.builtin.course, args) {
            (Course::Comparison | Course::Steps, _) => Some(result),
            (Course::Magnitude, &[x]) => Some(f64::from(x < 0.0)),
            _ if self.builtin.is_extreme() => {
                args.iter().position(|&arg| arg == result).map(|place| place as f64)
            }
            _ => None,
        }
    }

    /// Whether it may change its [side](Self::side) within `args`, where its value is within `result`.
    pub fn may_switch(self, args: &[Extent], result: Extent) -> bool {
        match (self.builtin.course, args) {
            (Course::Comparison | Course::Steps, _) => result.has_several(),
            (Course::Magnitude, [x]) => x.low < 0.0 && x.high > 0.0,
            _ if self.builtin.is_extreme() => {
                let may_win = |arg: &&Extent| arg.low <= result.high && result.low <= arg.high;
                result.has_several() && args.iter().filter(may_win).count() > 1
            }
            _ => false,
        }
    }

    /// Whether it may rise or fall so fast within `args` that samples would miss it. `at_ends` gives the smaller magnitude that
    /// an argument has at the two ends of the piece.
    pub fn is_steep(self, args: &[Extent], at_ends: &mut dyn FnMut(usize) -> f64) -> bool {
        let mut dips = |index: usize| {
            let least = args[index].magnitudes().low;
            // A pole shows from afar.
            args[index].has_several() && least > 0.0 && least < DIP * at_ends(index)
        };
        match (self.builtin.course, args) {
            (Course::Exponential, &[exponent]) => is_steep_exponent(exponent),
            (Course::Reciprocal, [.., _]) => dips(args.len() - 1),
            (Course::Power, [_, y]) if !y.has_several() && y.low.abs() <= GENTLE_POWER => {
                y.low < 0.0 && dips(0)
            }
            (Course::Power, &[x, y]) => {
                let logarithm = |x: &[f64]| power::ln(x[0].clamp(f64::MIN_POSITIVE, f64::MAX));
                let logarithms = Extent::through(&[x.magnitudes()], &[], logarithm);
                is_steep_exponent(Extent::through(&[logarithms, y], &[], |pair| pair[0] * pair[1]))
            }
            _ => false,
        }
    }
}

fn is_steep_exponent(exponent: Extent) -> bool {
    let least = exponent.magnitudes().low;
    least < LARGEST_EXPONENT && exponent.width() > GENTLE_CHANGE + least / 2.0
}
