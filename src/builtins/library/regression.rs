//! Sums of squares, and the straight line through two lists.

use super::reckoning::{Formula, reckon};
use crate::{
    budget::Budget,
    builtins::{
        arguments::Arguments,
        entry::{
            BlockKernel::Checked,
            Body::{Several, Values},
            Builtin, Calculator,
            DecimalRule::Direct,
            Sample, function,
        },
        param::{
            Accepts::{Numbers, Terms},
            Param, repeated, required,
        },
    },
    diagnostic::Fault,
    math::{
        decimal::Precision,
        real::{Real, Reckoned},
        regression::Moments,
        simd, statistics,
    },
    value::{Type, Value},
};

const TWO_LISTS: &[Param] = &[required("ys", Terms), required("xs", Terms)];

pub static ALL: &[&Builtin] = &[
    &function(
        "sumsq",
        &[repeated("x", Numbers)],
        Several(statistics::sum_of_squares),
        "The sum of the squares.",
    )
    .block(Checked(simd::statistics::sum_of_squares))
    .spoken("somme.carres somme.carrés", "quadratesumme", "suma.cuadrados")
    .partials(&["2*x"])
    .decimal(Direct(Precision::sum_of_squares))
    .sample(Sample::All)
    .example("sumsq(3, 4)", "25"),
    &function(
        "correl",
        TWO_LISTS,
        Values(|calculator, args| of_pairs(calculator, args, Statistic::Correlation), |_| Type::NUMBER),
        "The correlation coefficient of two lists. A pair with a blank is left out.",
    )
    .spoken("coefficient.correlation", "korrel", "coef.de.correl")
    .sample(Sample::At(0))
    .example("correl([1, 3, 2], [1, 2, 3])", "0.5"),
    &function(
        "slope",
        TWO_LISTS,
        Values(|calculator, args| of_pairs(calculator, args, Statistic::Slope), |_| Type::NUMBER),
        "The slope of the line that fits ys to xs by least squares.",
    )
    .spoken("pente", "steigung", "pendiente")
    .sample(Sample::At(0))
    .example("slope([3, 5, 7], [1, 2, 3])", "2"),
    &function(
        "intercept",
        TWO_LISTS,
        Values(|calculator, args| of_pairs(calculator, args, Statistic::Intercept), |_| Type::NUMBER),
        "The value of that line at 0.",
    )
    .spoken("ordonnee.origine ordonnée.origine", "achsenabschnitt", "interseccion.eje intersección.eje")
    .sample(Sample::At(0))
    .example("intercept([3, 5, 7], [1, 2, 3])", "1"),
];

/// Of the `x` and the `y` of each point in turn.
enum Statistic {
    Correlation,
    Slope,
    Intercept,
}

impl Formula for Statistic {
    fn compute<R: Real>(&self, numbers: &[R], budget: &mut Budget) -> Reckoned<R> {
        let moments = Moments::of(numbers.as_chunks().0, budget)?;
        match self {
            Self::Correlation => moments.correlation(),
            Self::Slope => moments.slope(),
            Self::Intercept => moments.intercept(),
        }
    }

    /// Only a list without any spread leaves these undefined.
    fn undefined(&self, _: Arguments) -> Fault {
        Fault::DivisionByZero
    }
}

fn of_pairs(calculator: &mut dyn Calculator, args: Arguments, statistic: Statistic) -> Result<Value, Fault> {
    let (ys, xs) = (args.get(0)?, args.get(1)?);
    if xs.cells().len() != ys.cells().len() {
        return Err(args.mismatch());
    }
    calculator.budget().spend(2 * xs.cells().len())?;
    let mut numbers = Vec::with_capacity(2 * xs.cells().len());
    for (x, y) in xs.cells().iter().zip(ys.cells()) {
        let conventions = calculator.conventions();
        if !conventions.skips(x, xs.is_array()) && !conventions.skips(y, ys.is_array()) {
            numbers.extend([calculator.number(x)?, calculator.number(y)?]);
        }
    }
    reckon(calculator, args, &numbers, &statistic)
}
