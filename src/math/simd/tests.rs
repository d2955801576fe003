//! Holds each built-in's kernel to its scalar form, bit for bit, at every SIMD level of the machine.
//!
//! `KERNEL_ARGUMENTS=100000000 cargo test --release kernels` is the long run.

use std::{
    cell::Cell,
    f64::consts::{LN_2, PI},
};

use super::{Call, Kernel};
use crate::{
    builtins::{
        self, BlockKernel, Builtin, Operation,
        library::{cash_flows::NPV_OF_DOUBLES, ranks::BETWEEN, trigonometry::DEGREES},
    },
    math::{
        lanes::{Block, Lanes},
        rounding::POWERS_OF_TEN,
        trig::Angle,
        two_to,
    },
};

/// More than one batch of a kernel, and no whole number of its groups.
const ROWS: usize = 525;
const MOST_ARGUMENTS: usize = 6;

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
                    7.99,
                    160.0,
                    600.0,
                    5e-324,
                    f64::MAX,
                    f64::NAN,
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

    /// Between 0 and 1.
    fn fraction(&mut self) -> f64 {
        self.unit().abs()
    }

    /// A decimal of a few digits, or a double beside it. These are the ties of rounding, and the exact angles.
    fn decimal(&mut self) -> f64 {
        let digits =
            (self.unit() * self.pick(&[9.0, 99.0, 1e4, 1e9, 3e14])).round() * self.pick(&[1.0, 5.0, 15.0]);
        let exact = digits / self.pick(&POWERS_OF_TEN[..5]);
        self.pick(&[exact, exact, exact, exact.next_up(), exact.next_down()])
    }

    /// A power of two or of three, which may have its last bit set. Their sums fall on ties and cancel, and their
    /// logarithms and roots are exact.
    fn power(&mut self) -> f64 {
        let twos = two_to((self.bits() % 110) as i32 - 55);
        let threes = 3_u64.pow(self.bits() as u32 % 33) as f64;
        self.pick(&[twos, twos.next_up(), 3.0 * twos, threes]) * self.unit().signum()
    }

    /// What people write as a count, a number of places, a step, a base or a flag.
    fn setting(&mut self) -> f64 {
        let whole = (self.unit() * 24.0).round();
        let step = self.pick(&[0.5, 0.05, 0.25, 0.3, 1e-9, 1.0 / 24.0, 360.0, 4096.0, 2.5, -0.1]);
        let small = (self.bits() % 11) as f64;
        self.pick(&[whole, step, small, small, 0.0, 1.0, 2.0])
    }

    /// One argument for each row, all of one sort. A single number stands for all rows.
    fn operand(&mut self, is_first: bool) -> Vec<f64> {
        let sorts: [fn(&mut Self) -> f64; 8] = [
            Self::argument,
            Self::argument,
            Self::decimal,
            Self::power,
            Self::fraction,
            |random| random.fraction() * random.pick(&[0.01, 30.0, 170.0]),
            |random| random.unit() * 12.0,
            Self::setting,
        ];
        let sort = self.pick(&sorts);
        match self.bits() % if is_first { 16 } else { 4 } {
            0 => vec![sort(self)],
            1 | 2 if !is_first => vec![self.setting()],
            _ => (0..ROWS).map(|_| sort(self)).collect(),
        }
    }
}

fn batches() -> usize {
    std::env::var("KERNEL_ARGUMENTS").map_or(60_000, |count| count.parse().unwrap()) / ROWS
}

/// Each operation that has a checked kernel, in each unit of angles that matters to it.
fn kernels() -> impl Iterator<Item = (Operation, Kernel)> {
    let in_units = |builtin: &'static Builtin| {
        let units = [Angle::Radians, Angle::Degrees, Angle::Grads].into_iter();
        units.take(if builtin.is_angular() { 3 } else { 1 }).filter_map(move |unit| match builtin.block {
            Some(BlockKernel::Checked(kernel)) => Some((Operation::function(builtin).in_unit(unit), kernel)),
            _ => None,
        })
    };
    builtins::all().chain([&DEGREES, &NPV_OF_DOUBLES, &BETWEEN]).flat_map(in_units)
}

fn block(operand: &[f64]) -> Block<'_> {
    if let [value] = *operand { Block::Uniform(value) } else { Block::Column(operand) }
}

/// Checks every row at every level, and tells how many rows the widest left to the scalar form.
fn assert_agreement(operation: Operation, kernel: Kernel, operands: &[Vec<f64>]) -> usize {
    let args: Vec<_> = operands.iter().map(|operand| block(operand)).collect();
    let in_row = |row| args.iter().map(|arg| arg.at(row)).collect::<Vec<_>>();
    let by_scalar_form = |row| match in_row(row) {
        args if args.iter().any(|arg| arg.is_nan()) => f64::NAN,
        args => operation.on_doubles(&args).unwrap(),
    };
    let expected: Vec<_> = (0..ROWS).map(by_scalar_form).collect();
    let unsure_at = |lanes| {
        let (unsure_rows, mut out) = (Cell::new(0), [0.0; ROWS]);
        let scalar = |row: usize| {
            unsure_rows.update(|count| count + 1);
            expected[row]
        };
        kernel(&Call { lanes, args: &args, unit: operation.unit, scalar: &scalar }, &mut out);
        for (row, (found, expected)) in out.iter().zip(&expected).enumerate() {
            assert!(
                found.to_bits() == expected.to_bits() || (found.is_nan() && expected.is_nan()),
                "{}{:?} in {:?} on {lanes:?} is {found:e}, not {expected:e}",
                operation.name(),
                in_row(row),
                operation.unit,
            );
        }
        unsure_rows.get()
    };
    Lanes::all().into_iter().map(unsure_at).min().unwrap()
}

#[test]
fn kernels_match_their_scalar_forms() {
    let mut random = Random(1);
    for (operation, kernel) in kernels() {
        let (params, is_endless) = (operation.builtin.params.len(), operation.builtin.arity().contains(&99));
        let mut sure_rows = 0;
        let batches = if params == 1 && !is_endless { batches() } else { 4 * batches() };
        for _ in 0..batches {
            let count = if is_endless { 1 + random.bits() as usize % MOST_ARGUMENTS } else { params };
            let operands: Vec<_> = (0..count).map(|index| random.operand(index == 0)).collect();
            sure_rows += ROWS - assert_agreement(operation, kernel, &operands);
        }
        assert!(
            sure_rows > ROWS || !Lanes::best().has_fma(),
            "{} is sure of only {sure_rows} rows",
            operation.name()
        );
    }
}

#[test]
fn kernels_of_money_match_on_loans() {
    let mut random = Random(2);
    for name in ["pmt", "ipmt", "ppmt", "pv", "fv", "nper"] {
        let (operation, kernel) = kernels().find(|(operation, _)| operation.name() == name).unwrap();
        let mut unsure_rows = 0;
        for _ in 0..batches() {
            let timing = random.pick(&[0.0, 1.0]);
            let mut operand = |name| {
                let mut cell = || match name {
                    "rate" => {
                        (1.0 + random.fraction() * 999.0).round() / random.pick(&[1e5, 12e4, -1e5, 65536.0])
                    }
                    "per" => (2 + random.bits() % 11) as f64,
                    "nper" => random.pick(&[12.0, 13.0, 60.0, 360.0, 4095.0]),
                    "pmt" => -(500.0 + random.fraction() * 1e4).round(),
                    "pv" => (random.fraction() * 4e6).round() / 100.0,
                    _ => (random.unit() * 1e3).round() * random.pick(&[0.0, 1.0]),
                };
                if name == "type" { vec![timing] } else { (0..ROWS).map(|_| cell()).collect() }
            };
            let operands: Vec<_> = operation.builtin.params.iter().map(|param| operand(param.name)).collect();
            unsure_rows += assert_agreement(operation, kernel, &operands);
        }
        assert!(
            unsure_rows < batches() * ROWS / 10 || !Lanes::best().has_fma(),
            "{name} is unsure of {unsure_rows} rows"
        );
    }
}

/// Ties are common in these, so a scalar routine for each would be a cliff.
#[test]
fn kernels_settle_ties_by_themselves() {
    let mut random = Random(3);
    let half_cents: Vec<_> =
        (0..ROWS).map(|_| ((random.unit() * 1e6).round() * 10.0 + 5.0) / 1000.0).collect();
    for (name, settings) in
        [("round", &[2.0][..]), ("trunc", &[3.0]), ("sum", &[2.0, 3e3]), ("avg", &[2.0, 3e3])]
    {
        let (operation, kernel) = kernels().find(|(operation, _)| operation.name() == name).unwrap();
        let operands: Vec<_> =
            [half_cents.clone()].into_iter().chain(settings.iter().map(|&x| vec![x])).collect();
        let unsure_rows = assert_agreement(operation, kernel, &operands);
        assert!(
            unsure_rows == ROWS % super::pair::WIDTH || !Lanes::best().has_fma(),
            "{name}: {unsure_rows}"
        );
    }
}
