//! Seeded families of integrals with closed forms, each of which has something that samples alone would miss.

use std::f64::consts::PI;

use proptest::{prelude::*, strategy::ValueTree, test_runner::TestRunner};
use pxfm::{f_exp as exp, f_log as ln, f_pow as pow};

use super::*;
use crate::{budget::Budget, diagnostic::Fault, limits::Limits, syntax::tests::seeded};

const DRAWS: usize = 8;

/// An integrand, its limits, and its integral unless it diverges.
type Case = (String, &'static str, Option<f64>);

fn families(draw: &mut dyn FnMut(f64, f64) -> f64) -> Vec<Case> {
    let (root_pi, mut cases) = (PI.sqrt(), Vec::new());
    let mut add = |integrand, limits, value| cases.push((integrand, limits, value));
    let (a, width) = (draw(0.0, 98.0), pow(10.0, draw(-4.0, 0.0)));
    let b = a + width;
    add(format!("1 + 100*({a} < x < {b})"), "0, 100", Some(100.0 + 100.0 * (b - a)));
    add(format!("1 + sign(x - {a}) - sign(x - {b})"), "0, 100", Some(100.0 + 2.0 * (b - a)));
    add(format!("x + ifs(x < {a}, 0, x < {b}, 50, true, 0)"), "0, 100", Some(5000.0 + 50.0 * (b - a)));
    add(format!("1 + max(0, 1 - abs(x - {b})/{width})"), "0, 100", Some(100.0 + width));
    add(format!("frac(x) < {width}"), "0, 50", Some(50.0 * width));

    let centre = pow(10.0, draw(1.0, 8.0));
    let width = centre * pow(10.0, draw(-4.0, -2.0));
    let z = format!("((x - {centre})/{width})");
    add(format!("exp(-{z}^2)"), "0, inf", Some(root_pi * width));
    add(format!("exp(-x^2) + e^(-{z}*{z})"), "-inf, inf", Some(root_pi * (1.0 + width)));
    add(format!("norm.dist(-x, {centre}, {width}, false)"), "-inf, inf", Some(1.0));
    add(format!("sech({z})^2"), "-inf, inf", Some(2.0 * width));
    add(format!("exp(-abs({z}))"), "-inf, inf", Some(2.0 * width));
    add(format!("1/(1 + {z}^2)"), "-inf, inf", Some(PI * width));

    let (centre, width) = (draw(0.05, 0.95), pow(10.0, draw(-7.0, -3.0)));
    let z = format!("((x - {centre})/{width})");
    add(format!("x*exp(-x) + exp(-{z}^2)"), "0, 1", Some(1.0 - 2.0 * exp(-1.0) + root_pi * width));
    add(format!("x^-0.5 + {z}^2*exp(-{z}^2)"), "0, 1", Some(2.0 + root_pi * width / 2.0));

    let scale = pow(10.0, draw(-60.0, 60.0));
    let z = format!("(x/{scale:e})");
    add(format!("x*exp(-{z})"), "0, inf", Some(scale * scale));
    add(format!("exp(-{z})/sqrt({z})"), "0, inf", Some(root_pi * scale));
    add(format!("exp(-{z})*sin({z})"), "0, inf", Some(scale / 2.0));
    add(format!("{z}/(1 + {z}^4)"), "0, inf", Some(PI * scale / 4.0));

    let n = draw(3.0, 120.0).round();
    add(format!("x^({n} - 1)/(1 + x^{n})"), "0, inf", None);
    add(format!("1/(1 + x^{n})^(1/{n})"), "0, inf", None);
    add(format!("x^{n}/(1 + x)^({n} + 2)"), "0, inf", Some(1.0 / (n + 1.0)));
    add(format!("exp(50*{n}*ln(x) - x - lgamma(50*{n} + 1))"), "0, inf", Some(1.0));

    let (power, q) = (draw(0.1, 0.55), draw(0.5, 5.0));
    add(format!("ln(1 + x)/x^(1 + {power})"), "0, inf", Some(PI / (power * pxfm::f_sinpi(power))));
    add(format!("1 - exp(-{q}/x^2)"), "0, inf", Some((PI * q).sqrt()));
    add(format!("1 - tanh({q}*x)"), "0, inf", Some(ln(2.0) / q));
    add(format!("sqrt(x^2 + {q}) - x"), "0, inf", None);
    cases
}

#[test]
fn none_is_wrong_and_nearly_all_are_found() {
    let mut runner = TestRunner::new(seeded(1));
    let mut draw = |low: f64, high: f64| (low..high).new_tree(&mut runner).unwrap().current();
    let cases: Vec<_> = (0..DRAWS).flat_map(|_| families(&mut draw)).collect();
    let (registry, mut refused) = (Registry::default(), Vec::new());
    let environment = Environment::new(&registry, Settings::default(), &Limits::DEFAULT);
    for (integrand, limits, expected) in &cases {
        let text = format!("integrate({integrand}, x, {limits})");
        match (environment.evaluate(&text, Wishes::default(), &mut Budget::of_steps(usize::MAX)), expected) {
            (Ok(found), _) => {
                let value = found.value.unwrap().double().unwrap();
                assert!(
                    expected.is_some_and(|expected| (value / expected - 1.0).abs() <= 1e-10),
                    "{text} is {expected:?}, not {value}"
                );
            }
            (Err(error), None) => assert_eq!(error.fault, Fault::IntegralDiverges, "{text}"),
            (Err(_), Some(_)) => refused.push(text),
        }
    }
    assert!(refused.len() * 50 <= cases.len(), "{refused:#?}");
}
