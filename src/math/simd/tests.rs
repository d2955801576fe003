//! Holds each kernel to its scalar routine, bit for bit, at every SIMD level of the machine.
//!
//! `KERNEL_ARGUMENTS=100000000 cargo test --release kernels` is the long run.

use std::f64::consts::{LN_2, PI};

use super::*;
use crate::math::{
    lanes::Lanes,
    power,
    trig::{self, Angle::Radians},
    two_to,
};

const BATCH: usize = 1000;

/// Vigna's SplitMix64.
struct Random(u64);

impl Random {
    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    /// Between -1 and 1, with all the bits of a double.
    fn unit(&mut self) -> f64 {
        self.bits() as i64 as f64 * two_to(-63)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.bits() as usize % choices.len()]
    }

    /// Any bit pattern, an ordinary number, or one at an edge of a range or of a table's interval.
    fn argument(&mut self) -> f64 {
        let exponent = (self.bits() % 60) as i32;
        let edge = match self.bits() % 10 {
            0 => return f64::from_bits(self.bits()),
            1..=4 => return self.unit() * self.pick(&[0.04, 1.0, 2.0, 10.0, 30.0, 760.0, 1e6]),
            5 => return self.unit() * two_to(exponent - 28),
            6 => return 1.0 + self.unit() * two_to(-exponent),
            7 | 8 => {
                (self.unit() * two_to(exponent / 3)).round()
                    * self.pick(&[PI / 256.0, PI / 2.0, LN_2 / 512.0, 1.0 / 512.0, 1.0])
            }
            _ => {
                self.pick(&[
                    0.0,
                    1.0,
                    22.0,
                    707.0,
                    two_to(-5),
                    two_to(30),
                    two_to(-200),
                    f64::MIN_POSITIVE,
                    f64::INFINITY,
                ]) * self.unit().signum()
            }
        };
        f64::from_bits(edge.to_bits().wrapping_add_signed(self.pick(&[0, 0, 0, 1, -1, 2, -1000, 1 << 20])))
    }
}

fn batches() -> usize {
    std::env::var("KERNEL_ARGUMENTS").map_or(200_000, |count| count.parse().unwrap()) / BATCH
}

/// The rows on which `vector` differs from `scalar`.
fn differences(vector: impl Fn(Lanes, &mut [f64]), scalar: impl Fn(usize) -> f64) -> Vec<(usize, f64, f64)> {
    let expected: Vec<f64> = (0..BATCH).map(scalar).collect();
    let mut found = Vec::new();
    for lanes in Lanes::all() {
        let mut out = [0.0; BATCH];
        vector(lanes, &mut out);
        let differs = |&row: &usize| {
            out[row].to_bits() != expected[row].to_bits() && !(out[row].is_nan() && expected[row].is_nan())
        };
        found.extend((0..BATCH).filter(differs).map(|row| (row, out[row], expected[row])));
    }
    found
}

#[test]
fn kernels_of_one_argument_match() {
    type Pair = (&'static str, fn(Lanes, Block, &mut [f64]), fn(f64) -> f64);
    let pairs: [Pair; 9] = [
        ("sin", sin, |x| trig::sin(x, Radians)),
        ("cos", cos, |x| trig::cos(x, Radians)),
        ("tan", tan, |x| trig::tan(x, Radians)),
        ("atan", atan, pxfm::f_atan),
        ("exp", exp, pxfm::f_exp),
        ("ln", ln, power::ln),
        ("log2", log2, power::log2),
        ("log10", log10, power::log10),
        ("tanh", tanh, pxfm::f_tanh),
    ];
    let (mut random, mut wrong) = (Random(1), Vec::new());
    for _ in 0..batches() {
        let x: [f64; BATCH] = std::array::from_fn(|_| random.argument());
        for (name, vector, scalar) in pairs {
            let found = differences(|lanes, out| vector(lanes, Block::Column(&x), out), |row| scalar(x[row]));
            wrong.extend(
                found
                    .iter()
                    .map(|(row, got, want)| format!("{name}({:e}) is {got:e}, not {want:e}", x[*row])),
            );
        }
    }
    assert!(wrong.is_empty(), "{} differ:\n{}", wrong.len(), wrong.join("\n"));
}

#[test]
fn kernels_of_powers_match() {
    let (mut random, mut wrong) = (Random(2), Vec::new());
    for _ in 0..batches() {
        let [x, y]: [[f64; BATCH]; 2] = std::array::from_fn(|_| std::array::from_fn(|_| random.argument()));
        let positive = x.map(f64::abs);
        let small = random.pick(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 0.5, -1.0]);
        let whole = (random.unit() * 40.0).round();
        for [x, y] in [
            [Block::Column(&positive), Block::Column(&y)],
            [Block::Uniform(random.argument()), Block::Column(&y)],
            [Block::Column(&x), Block::Uniform(small)],
            [Block::Column(&x), Block::Uniform(random.pick(&[whole, y[0]]))],
        ] {
            let found =
                differences(|lanes, out| pow(lanes, [x, y], out), |row| power::pow(x.at(row), y.at(row)));
            wrong.extend(found.iter().map(|(row, got, want)| {
                format!("pow({:e}, {:e}) is {got:e}, not {want:e}", x.at(*row), y.at(*row))
            }));
        }
    }
    assert!(wrong.is_empty(), "{} differ:\n{}", wrong.len(), wrong.join("\n"));
}
