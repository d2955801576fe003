//! Loops over blocks of numbers, compiled for each SIMD level and chosen at run time.
//!
//! The bodies are plain scalar closures that the compiler vectorises, so every level computes the
//! same operations in the same order.

use fearless_simd::{Level, Simd, dispatch};

/// The vector instructions to use.
#[derive(Clone, Copy, Debug)]
pub struct Lanes(Level);

/// One operand of an operation over a block.
#[derive(Clone, Copy, Debug)]
pub enum Block<'a> {
    /// The same number in every row.
    Uniform(f64),
    /// A number for each row.
    Column(&'a [f64]),
}

impl Block<'_> {
    /// The number in `row`.
    #[inline(always)]
    pub fn at(self, row: usize) -> f64 {
        match self {
            Self::Uniform(value) => value,
            Self::Column(values) => values[row],
        }
    }

    /// The rows in `range`.
    #[inline]
    pub fn rows(self, range: std::ops::Range<usize>) -> Self {
        match self {
            Self::Uniform(_) => self,
            Self::Column(values) => Self::Column(&values[range]),
        }
    }
}

/// Rows are loaded, computed and stored in groups of this many. A loop of fixed length over arrays
/// needs no check of bounds or of overlap, which is what lets the compiler vectorise all of it.
const GROUP: usize = 16;

/// Expands `$body` once for each form of the block, with `$groups` as a function that gives a group
/// of its rows, so that no loop has to ask for the form.
macro_rules! specialise {
    ($block:ident as $groups:ident, $body:expr) => {
        match $block {
            Block::Uniform(value) => {
                let $groups = move |_: usize| [value; GROUP];
                $body
            }
            Block::Column(values) => {
                let groups = values.as_chunks::<GROUP>().0;
                let $groups = move |index: usize| groups[index];
                $body
            }
        }
    };
}

/// Writes `$f` of the blocks to `$out`: whole groups first, then the rows that are left.
macro_rules! map {
    ($lanes:ident, $f:ident($($block:ident as $groups:ident),*), $out:ident) => {
        $lanes.run(
            #[inline(always)]
            move || {
                let (groups, rest) = $out.as_chunks_mut::<GROUP>();
                for (cell, row) in rest.iter_mut().zip(groups.len() * GROUP..) {
                    *cell = $f($($block.at(row)),*);
                }
                map!(@each [$($block as $groups)*] for (index, group) in groups.iter_mut().enumerate() {
                    // Without this barrier the compiler vectorises across groups, and spends its time transposing them.
                    std::hint::black_box(());
                    $(let $groups = $groups(index);)*
                    for lane in 0..GROUP {
                        group[lane] = $f($($groups[lane]),*);
                    }
                })
            },
        )
    };
    (@each [] $body:expr) => { $body };
    (@each [$block:ident as $groups:ident $($rest:tt)*] $body:expr) => { specialise!($block as $groups, map!(@each [$($rest)*] $body)) };
}

impl Lanes {
    /// The widest that this machine has, of those that the build has not left out, as `--cfg disable_dispatch_avx512` does.
    pub fn best() -> Self {
        Self(dispatch!(Level::new(), simd => simd.level()))
    }

    /// Every level that this machine has.
    #[cfg(test)]
    pub fn all() -> Vec<Self> {
        #[allow(unused_mut)]
        let mut levels = vec![Level::baseline(), Level::new()];
        #[cfg(target_arch = "x86_64")]
        levels.extend(
            [Level::new().as_sse4_2().map(Level::Sse4_2), Level::new().as_avx2().map(Level::Avx2)]
                .iter()
                .flatten(),
        );
        levels.sort_by_key(|level| format!("{level:?}"));
        levels.dedup_by_key(|level| format!("{level:?}"));
        levels.into_iter().map(Self).collect()
    }

    /// For code that spells its vectors out.
    pub fn level(self) -> Level {
        self.0
    }

    /// Whether `mul_add` is one instruction at this level.
    pub fn has_fma(self) -> bool {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        return self.0.as_avx2().is_some();
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        return cfg!(target_arch = "aarch64");
    }

    /// Runs `work`, which should be inlined, with this level's instructions enabled.
    #[inline(always)]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        dispatch!(self.0, _simd => work())
    }

    /// The first `len` of `f(0), f(1), …`. They are appended, since clearing their memory first would take as long again.
    #[inline(always)]
    pub fn count(self, len: usize, f: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut values = self.run(
            #[inline(always)]
            move || {
                let (mut groups, mut first) = (Vec::with_capacity(len.div_ceil(GROUP)), 0.0);
                // With this test the compiler sees that a push never has to grow the vector.
                while groups.len() < groups.capacity() {
                    let mut group = [0.0; GROUP];
                    for (lane, cell) in group.iter_mut().enumerate() {
                        *cell = f(first + lane as f64);
                    }
                    groups.push(group);
                    first += GROUP as f64;
                    // As in `map!`, the compiler must not vectorise across groups.
                    std::hint::black_box(());
                }
                groups.into_flattened()
            },
        );
        values.truncate(len);
        values
    }

    /// Whether the magnitude of any number is `limit` or more.
    pub fn any_reaches(self, block: Block, limit: f64) -> bool {
        match block {
            Block::Uniform(x) => x.abs() >= limit,
            Block::Column(cells) => self.run(
                #[inline(always)]
                move || {
                    let (groups, rest) = cells.as_chunks::<GROUP>();
                    let mut largest = [0.0; GROUP];
                    for group in groups {
                        // As in `map!`, the compiler must not vectorise across groups.
                        std::hint::black_box(());
                        for (largest, x) in largest.iter_mut().zip(group) {
                            *largest = if x.abs() > *largest { x.abs() } else { *largest };
                        }
                    }
                    largest.iter().chain(rest).fold(false, |reaches, x| reaches | (x.abs() >= limit))
                },
            ),
        }
    }

    #[inline(always)]
    pub fn map1(self, x: Block, out: &mut [f64], f: impl Fn(f64) -> f64) {
        map!(self, f(x as xs), out);
    }

    #[inline(always)]
    pub fn map2(self, [x, y]: [Block; 2], out: &mut [f64], f: impl Fn(f64, f64) -> f64) {
        map!(self, f(x as xs, y as ys), out);
    }

    #[inline(always)]
    pub fn map3(self, [x, y, z]: [Block; 3], out: &mut [f64], f: impl Fn(f64, f64, f64) -> f64) {
        map!(self, f(x as xs, y as ys, z as zs), out);
    }
}
