//! Everyday fits without a start, on curves whose parameters are known.

use std::{f64::consts::TAU, time::Duration};

use indexmap::IndexSet;
use libm::{cos, sin};
use pxfm::{f_exp as exp, f_log as ln, f_pow as pow};

use super::{dice::Dice, *};
use crate::{
    budget::Account,
    engine::{Environment, Registry, Settings},
    limits::Limits,
};

/// Where x begins and how far it goes: plain numbers, years, seconds and nanoseconds.
const AXES: [(f64, f64); 4] = [(0.0, 10.0), (1990.0, 35.0), (0.0, 3600.0), (0.0, 5e-9)];
/// The deviation of the noise, as a part of the range of the curve.
const NOISES: [f64; 2] = [0.0, 0.03];
const NAMES: [&str; 6] = ["a", "b", "c", "d", "f", "g"];

/// The range that a true parameter is drawn from.
#[derive(Clone, Copy)]
enum Truth {
    Plain(f64, f64),
    /// On the scale of the target.
    Height,
    /// In parts of the axis: from its beginning, as a length, and as the inverse of one.
    Place(f64, f64),
    Width(f64, f64),
    Rate(f64, f64),
}

use Truth::*;

/// A formula, its parameters in the order of [`NAMES`], and the same in Rust. `t` is the distance of `x` from its beginning.
type Curve = (&'static str, &'static [Truth], fn(&[f64], f64, f64) -> f64);

fn bell(distance: f64, width: f64) -> f64 {
    exp(-0.5 * (distance / width) * (distance / width))
}

#[rustfmt::skip]
const CURVES: [Curve; 18] = [
    ("a*exp(-(x - b)^2/(2*c^2)) + d", &[Height, Place(0.2, 0.8), Width(0.04, 0.15), Height],
        |p, x, _| p[0] * bell(x - p[1], p[2]) + p[3]),
    ("d - a*c^2/((x - b)^2 + c^2)", &[Height, Place(0.2, 0.8), Width(0.03, 0.15), Height],
        |p, x, _| p[3] - p[0] * p[2] * p[2] / ((x - p[1]) * (x - p[1]) + p[2] * p[2])),
    ("a*exp(-((x - b)/c)^2/2) + d*exp(-((x - f)/g)^2/2)",
        &[Height, Place(0.2, 0.4), Width(0.04, 0.08), Height, Place(0.6, 0.8), Width(0.04, 0.08)],
        |p, x, _| p[0] * bell(x - p[1], p[2]) + p[3] * bell(x - p[4], p[5])),
    ("a*exp(-b*t)", &[Height, Rate(1.0, 8.0)], |p, _, t| p[0] * exp(-p[1] * t)),
    ("a*exp(b*x)", &[Height, Rate(0.5, 3.0)], |p, x, _| p[0] * exp(p[1] * x)),
    ("c + a*2^(-t/b)", &[Height, Width(0.1, 0.4), Height], |p, _, t| p[2] + p[0] * pow(2.0, -t / p[1])),
    ("a*exp(-b*t) + c*exp(-d*t)", &[Height, Rate(1.0, 2.0), Height, Rate(12.0, 25.0)],
        |p, _, t| p[0] * exp(-p[1] * t) + p[2] * exp(-p[3] * t)),
    ("a*sin(b*x + c) + d", &[Height, Rate(8.0, 60.0), Plain(-3.0, 3.0), Height],
        |p, x, _| p[0] * sin(p[1] * x + p[2]) + p[3]),
    ("a*cos(2*pi*(x - b)/c)", &[Height, Place(0.0, 1.0), Width(0.1, 0.8)],
        |p, x, _| p[0] * cos(TAU * (x - p[1]) / p[2])),
    ("a*exp(-t/b)*sin(tau*c*t + d)", &[Height, Width(0.3, 1.0), Rate(2.0, 8.0), Plain(-3.0, 3.0)],
        |p, _, t| p[0] * exp(-t / p[1]) * sin(TAU * p[2] * t + p[3])),
    ("a/(1 + exp(-b*(x - c)))", &[Height, Rate(8.0, 25.0), Place(0.3, 0.7)],
        |p, x, _| p[0] / (1.0 + exp(-p[1] * (x - p[2])))),
    ("a*exp(-b*exp(-c*t))", &[Height, Plain(3.0, 10.0), Rate(5.0, 9.0)],
        |p, _, t| p[0] * exp(-p[1] * exp(-p[2] * t))),
    ("a*t/(b + t)", &[Height, Width(0.05, 0.4)], |p, _, t| p[0] * t / (p[1] + t)),
    ("a*t^c/(b^c + t^c)", &[Height, Width(0.15, 0.4), Plain(1.5, 4.0)],
        |p, _, t| p[0] / (1.0 + pow(p[1] / t, p[2]))),
    ("a + d/(1 + (t/b)^c)", &[Height, Width(0.15, 0.4), Plain(1.5, 4.0), Height],
        |p, _, t| p[0] + p[3] / (1.0 + pow(t / p[1], p[2]))),
    ("a*t^b", &[Height, Plain(0.3, 2.5)], |p, _, t| p[0] * pow(t, p[1])),
    ("a*exp(-b/x)", &[Height, Place(1.0, 3.0)], |p, x, _| p[0] * exp(-p[1] / x)),
    ("a*ln(t/b + 1)", &[Height, Width(0.02, 0.2)], |p, _, t| p[0] * ln(t / p[1] + 1.0)),
];

fn compile(formula: &str, parameters: &[Name]) -> Program {
    let inputs: IndexSet<_> = ["x", "t"].map(Name::new).iter().chain(parameters).cloned().collect();
    let registry = Registry::default();
    let plain = Environment::new(&registry, Settings::default(), &Limits::DEFAULT);
    Environment { inputs: Some(&inputs), ..plain }
        .compile_column(formula, &mut Budget::of_steps(100_000))
        .unwrap()
}

struct Problem {
    formula: &'static str,
    truth: Vec<f64>,
    data: Data,
    /// The sum of squares at the truth. The least is no larger.
    rss: f64,
}

impl Problem {
    fn new(
        (formula, ranges, curve): Curve,
        (origin, length): (f64, f64),
        noise: f64,
        rows: usize,
        dice: &mut Dice,
    ) -> Self {
        let height = dice.magnitude(1e-6, 1e6);
        let draw = |range: &Truth| match *range {
            Plain(low, high) => dice.between(low, high),
            Height => height * dice.between(1.0, 4.0),
            Place(low, high) => origin + length * dice.between(low, high),
            Width(low, high) => length * dice.between(low, high),
            Rate(low, high) => dice.between(low, high) / length,
        };
        let truth: Vec<_> = ranges.iter().map(draw).collect();
        let t: Vec<_> = (1..=rows).map(|row| length * row as f64 / rows as f64).collect();
        let x: Vec<_> = t.iter().map(|t| origin + t).collect();
        let exact: Vec<_> = x.iter().zip(&t).map(|(&x, &t)| curve(&truth, x, t)).collect();
        let [lowest, highest] =
            [f64::min, f64::max].map(|extreme| exact.iter().copied().fold(f64::NAN, extreme));
        // The sum of twelve uniform numbers is nearly normal, with a deviation of 1.
        let mut error = || noise * (highest - lowest) * (0..12).map(|_| dice.between(-0.5, 0.5)).sum::<f64>();
        let target: Vec<_> = exact.iter().map(|y| y + error()).collect();
        let rss = target.iter().zip(&exact).map(|(y, exact)| (y - exact) * (y - exact)).sum();
        Self { formula, truth, data: Data { inputs: vec![x, t], target, weights: None }, rss }
    }

    fn fit(&self, start: impl Fn(f64) -> Option<f64>) -> Outcome<Fit> {
        let names: Vec<_> = NAMES[..self.truth.len()].iter().map(|name| Name::new(name)).collect();
        let (program, budget) =
            (compile(self.formula, &names), &mut Budget::new(Account::new(Duration::from_secs(60))));
        let (start, bounds) =
            (self.truth.iter().copied().map(start).collect(), vec![Bounds::NONE; names.len()]);
        fit(program, &self.data, &Parameters { names, start, bounds }, Wishes::default(), budget)
    }

    fn is_solved_by(&self, fit: &Fit) -> bool {
        fit.rss <= self.rss + 1e-14 * self.data.squares().1
    }
}

fn family(seed: u64) -> Vec<Problem> {
    let (mut dice, mut problems) = (Dice(seed), Vec::new());
    for (curve, axis) in CURVES.into_iter().flat_map(|curve| AXES.map(|axis| (curve, axis))) {
        problems.extend(NOISES.map(|noise| Problem::new(curve, axis, noise, 40 + dice.below(40), &mut dice)));
    }
    problems
}

#[test]
fn nearly_all_are_right_and_none_is_poor_in_silence() {
    let (problems, mut missed) = (family(1), Vec::new());
    for problem in &problems {
        let outcome = problem.fit(|_| None);
        let case = format!("{} with {:?}: {outcome:?}", problem.formula, problem.truth);
        match outcome {
            Ok(fit) if problem.is_solved_by(&fit) => {
                assert!(fit.warnings.is_empty(), "a false alarm: {case}")
            }
            Ok(fit) if fit.warnings.is_empty() => panic!("poor in silence: {case}"),
            _ => missed.push(case),
        }
    }
    assert!(missed.len() * 50 <= problems.len(), "{}", missed.join("\n"));
}

#[test]
fn a_poor_minimum_below_a_bad_start_is_reported() {
    let mut poor = 0;
    for problem in family(2).iter().filter(|problem| problem.formula.contains("sin")) {
        if let Some(fit) =
            problem.fit(|truth| Some(1.7 * truth)).ok().filter(|fit| !problem.is_solved_by(fit))
        {
            assert_eq!(fit.warnings, [Fault::PoorFit], "{} with {:?}", problem.formula, problem.truth);
            poor += 1;
        }
    }
    assert!(poor >= 5, "only {poor} starts were bad enough");
}

#[test]
fn noise_alone_is_no_reason_for_a_warning() {
    let mut dice = Dice(3);
    for (rows, noise) in [(8, 0.05), (15, 0.1), (50, 0.25), (1000, 1.0)] {
        for _ in 0..50 {
            let problem = Problem::new(CURVES[3], AXES[0], noise, rows, &mut dice);
            assert_eq!(problem.fit(Some).unwrap().warnings, [], "{rows} rows of {:?}", problem.truth);
        }
    }
}

#[test]
fn a_large_table_is_fitted_whole_from_the_starts_of_a_sample() {
    let fast_wave = (CURVES[7].0, &[Height, Rate(2000.0, 3000.0), Plain(-3.0, 3.0), Height][..], CURVES[7].2);
    let narrow_peak = (CURVES[0].0, &[Height, Place(0.2, 0.8), Width(0.001, 0.002), Height][..], CURVES[0].2);
    for curve in [fast_wave, narrow_peak] {
        let problem = Problem::new(curve, AXES[2], 0.03, 20_000, &mut Dice(4));
        let fit = problem.fit(|_| None).unwrap();
        assert!(problem.is_solved_by(&fit) && fit.degrees_of_freedom == 19_996, "{fit:?}");
    }
}

#[test]
fn of_equal_minima_the_usual_or_else_the_natural_one_is_chosen() {
    // Each of these has other signs or frequencies that fit as well.
    for (curve, seed) in
        [0, 1, 7, 9, 14].into_iter().flat_map(|curve| (0..4).map(move |seed| (CURVES[curve], seed)))
    {
        let problem = Problem::new(curve, AXES[3], 0.0, 40, &mut Dice(seed));
        let params = problem.fit(|_| None).unwrap().params;
        if let Some(usual) = problem.fit(|_| Some(1.0)).ok().filter(|fit| problem.is_solved_by(fit)) {
            assert_eq!(params, usual.params, "the minimum below 1 wins a tie");
            continue;
        }
        let is_true =
            params.iter().zip(&problem.truth).all(|(found, truth)| (found / truth - 1.0).abs() < 1e-6);
        assert!(is_true, "{}: {params:?} for {:?}", problem.formula, problem.truth);
    }
}

#[test]
fn intervals_reach_as_far_as_students_distribution_says() {
    // From mpmath, by its incomplete beta function.
    for (freedom, quantile) in [
        (1, 12.706204736174705),
        (2, 4.302652729749464),
        (3, 3.1824463052837095),
        (10, 2.228138851986275),
        (101, 1.9837310029556061),
        (599, 1.9639322489452788),
        (600, 1.9639256220427295),
        (20000, 1.9600826051581353),
    ] {
        let reach = student::reach(freedom);
        assert!((reach / quantile - 1.0).abs() < 1e-13, "{freedom}: {reach}");
    }
}

#[test]
fn a_constant_is_doubted_only_where_it_has_no_usual_meaning() {
    let doubts = |formula| mistaken_constants(&compile(formula, &[]).tree, formula).len();
    let usual = [
        "e^(-2*x)",
        "sin(tau*3*x + 1)",
        "cos(-x*Tau/7)",
        "w = tau*3; sin(w*x)",
        "x/sqrt(tau)",
        "log(x, e)",
        "pi*x",
    ];
    let mistaken = [
        "x + e",
        "x^e",
        "1 - e^2",
        "e^(-x/tau)",
        "exp(-tau*x)*sin(x)",
        "sin(x/tau)",
        "sin(x - tau)",
        "tau*x",
    ];
    usual.into_iter().for_each(|formula| assert_eq!(doubts(formula), 0, "{formula}"));
    mistaken.into_iter().for_each(|formula| assert_eq!(doubts(formula), 1, "{formula}"));
}

#[test]
fn readings_of_few_digits_are_no_reason_for_a_warning() {
    let mut problem = Problem::new(CURVES[3], AXES[0], 0.0, 500, &mut Dice(5));
    let step = problem.truth[0] / 12.0;
    problem.data.target.iter_mut().for_each(|y| *y = step * (*y / step).round());
    assert_eq!(problem.fit(|_| None).unwrap().warnings, []);
}
