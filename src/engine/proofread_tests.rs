//! A warning about an ordinary formula is a fault too. Those that are due are in `tests/cases/doubtful_readings.txt`.

use super::{Environment, Registry, Settings};
use crate::{budget::Budget, limits::Limits};

/// One text on each line.
const ORDINARY: &str = "\
    max(1,234) + sum(100,200,300) + sum(50,100,150) + sum(1, 234.50) + max(0,100.5) + sum(1,2345.5)
    pow(2,100.5) + if(x>1,250.50,0) + pv(0.05,10,250.50)
    [98,99,100.5,101] + [101.25,102,103.25,104] + [100,200.5,300,400]
    g(a, b) := a + b; g(1,234.50)
    2 e^x + 2 e - 3 + 2*e-3 + 2 e-x + x e-3 + (2) e-3 + 2 e^-3
    3x^2y + x^10y^2 + x^-1y + 4pi^2r + (x + 1)^2(x - 1) + e^2 x + e^(2)x + (e^2)x + e²x + e^-x cos(x) + √(2)x
    x^2/2 + (x^1)/2 + x^1 / 2 + x^-1/y + x^(1/2)
    (3!)! + !!x + 3! != 6
    [1, -2] + [a - b, a-b] + [(a -b), 2 pi] + [2x, abs(a -b)] + [(a -b) + c, 0] + v[n -1] + max(a -1, 0)
    [1, 2]^-1 + x^-1 + sum([[1, 2], [3, 4]]^2) + sum([[1, 2, 3], [4, 5, 6]]^-1)
    if(x=1, a=2, b=3) + sum(x=1) + and(x=1, y=2) + n(x=1) + iferror(x=1, 0) + round(x == 1) + solve(x=cos(x), x, 0, 1)
    g(test, a) := test ? a : 0; g(x=1, 2) + g(test == 1, 2)
    x = 2; a = 3; y = x^2; diff(a*x, x) + diff(a, x) + integrate(y*t, t, 0, y)
    x = 2; y = x^2; y = 5; diff(y*x, x)
    x = 2; x = x + 1; area = integrate(x, x, 0, 1); diff(area*x, x)
    y(x) := x^2; diff(y(x), x, 2)";

#[test]
fn ordinary_formulas_get_no_warning() {
    let registry = Registry::default();
    let environment = Environment::new(&registry, Settings::default(), &Limits::DEFAULT);
    for text in ORDINARY.lines() {
        let budget = &mut Budget::of_steps(usize::MAX);
        let tree = environment.read(text, budget).unwrap();
        assert_eq!(environment.outline(&tree, budget).unwrap().warnings, [], "{text}");
    }
}
