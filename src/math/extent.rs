//! Interval arithmetic on doubles: all that a formula may come to while its operands stay within bounds.
//!
//! The ends are rounded as the formula's own values are. Rounding keeps order, so they bound what is computed.

use smallvec::SmallVec;

/// The numbers from `low` to `high`. Both are NaN if there are none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub low: f64,
    pub high: f64,
}

/// The numbers at which a function is evaluated for one argument.
pub type Probes = SmallVec<[f64; 4]>;

impl Extent {
    pub const EMPTY: Self = Self::point(f64::NAN);
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub const FINITE: Self = Self { low: f64::MIN, high: f64::MAX };

    pub const fn point(x: f64) -> Self {
        Self { low: x, high: x }
    }

    /// The least that holds all of `numbers` but NaN.
    pub fn of(numbers: impl IntoIterator<Item = f64>) -> Self {
        numbers.into_iter().map(Self::point).fold(Self::EMPTY, Self::joined)
    }

    pub fn joined(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn is_empty(self) -> bool {
        self.low.is_nan()
    }

    pub fn has_several(self) -> bool {
        self.low < self.high
    }

    pub fn contains(self, x: f64) -> bool {
        self.low <= x && x <= self.high
    }

    pub fn width(self) -> f64 {
        if self.has_several() { self.high - self.low } else { 0.0 }
    }

    /// The extent of the magnitudes of its numbers.
    pub fn magnitudes(self) -> Self {
        Self::of([self.low.abs(), self.high.abs()].into_iter().chain(self.contains(0.0).then_some(0.0)))
    }

    /// With a further double at each end, which takes in what one rounding has lost.
    pub fn widened(self) -> Self {
        Self { low: self.low.next_down(), high: self.high.next_up() }
    }

    /// Its ends, and those of `turns` and their neighbours that lie between. A function may not be defined at a turn itself.
    pub fn probes(self, turns: &[f64]) -> Probes {
        let mut probes = Probes::from_slice(&[self.low, self.high][..1 + usize::from(self.has_several())]);
        for &turn in turns.iter().filter(|&&turn| self.has_several() && self.contains(turn)) {
            probes.extend([turn.next_down(), turn, turn.next_up()].into_iter().filter(|&x| self.contains(x)));
        }
        probes
    }

    /// That of a function that is monotone in each argument between its `turns`.
    pub fn through(args: &[Self], turns: &[f64], function: impl Fn(&[f64]) -> f64) -> Self {
        let has_no_turn = |arg: &Self| !arg.has_several() || !turns.iter().any(|&turn| arg.contains(turn));
        match *args {
            [x] if !x.has_several() => return Self::point(function(&[x.low])),
            [x] if has_no_turn(&x) => return Self::of([x.low, x.high].map(|x| function(&[x]))),
            [x, y] if has_no_turn(&x) && !y.has_several() => {
                return Self::of([x.low, x.high].map(|x| function(&[x, y.low])));
            }
            [x, y] if has_no_turn(&x) && has_no_turn(&y) => {
                return Self::of(
                    [[x.low, y.low], [x.low, y.high], [x.high, y.low], [x.high, y.high]]
                        .map(|corner| function(&corner)),
                );
            }
            _ => {}
        }
        let probes: SmallVec<[Probes; 3]> = args.iter().map(|arg| arg.probes(turns)).collect();
        let mut corner = SmallVec::<[f64; 3]>::from_elem(0.0, args.len());
        Self::of((0..probes.iter().map(Probes::len).product()).map(|mut index: usize| {
            for (x, probes) in corner.iter_mut().zip(&probes) {
                (*x, index) = (probes[index % probes.len()], index / probes.len());
            }
            function(&corner)
        }))
    }
}
