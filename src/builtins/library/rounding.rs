//! Rounding, and choosing between values.

use super::arithmetic::by_zero;
use crate::{
    builtins::{
        entry::{
            BlockKernel::Checked,
            Body::{Binary, Several},
            Builtin, Course,
            DecimalRule::Direct,
            Derivative, NO_CHANGE, function, lanewise,
        },
        param::{Accepts::Number, Param, optional, required},
        shortcut::Shortcut::Exact,
    },
    math::{
        basic, beyond,
        decimal::{Computed, Decimal, NoResult, Precision, Towards},
        multiples, rounding, simd,
    },
};

const TO_MULTIPLE: &[Param] = &[required("x", Number), optional("multiple", Number).or(1)];
const TO_PLACES: &[Param] = &[required("x", Number), optional("places", Number).or(0)];
/// Between jumps, the result is a fixed count of the multiple.
const BY_MULTIPLE: &[&str] = &[NO_CHANGE, "result/multiple"];

pub static ALL: &[&Builtin] = &[
    &lanewise!("abs", |x| x.abs(), "The magnitude.")
        .partials(&["sign(x)"])
        .corner_at("x == 0")
        .decimal(Direct(|_, x| Ok(x[0].abs())))
        .course(Course::Magnitude)
        .extended(|x, _| Ok(beyond::abs(x[0])))
        .example("abs(-3)", "3"),
    &lanewise!("sign", |x| basic::sign(x), "-1, 0 or 1.")
        .spoken("signe", "vorzeichen", "signo")
        .derivative(Derivative::Zero)
        .jump_at("x == 0")
        .decimal(Direct(|_, x| Ok((x[0].cmp(&0.into()) as i8).into())))
        .course(Course::Steps)
        .example("sign(-3)", "-1"),
    &WHOLE_BELOW,
    &function(
        "floor",
        TO_MULTIPLE,
        Binary(multiples::floor),
        "Rounds x as it prints down to a multiple, of 1 unless given.",
    )
    .block(Checked(simd::rounding::floor))
    .divides_by_zero(by_zero)
    .cost(8)
    .spoken("ent", "ganzzahl", "entero")
    .spoken_in_full("plancher", "untergrenze", "multiplo.inferior")
    .partials(BY_MULTIPLE)
    .jump_at("x == result")
    .decimal(Direct(decimal_floor))
    .course(Course::Steps)
    .example("floor(-1.5)", "-2"),
    &lanewise!("ceil", |x| x.ceil(), "Rounds up to a whole number.")
        .derivative(Derivative::Zero)
        .jump_at("x == result")
        .decimal(Direct(|p, x| p.round(x[0].to_places(0, Towards::Up))))
        .course(Course::Steps)
        .example("ceil(-1.5)", "-1"),
    &function(
        "ceiling",
        TO_MULTIPLE,
        Binary(multiples::ceiling),
        "Rounds x as it prints up to a multiple, of 1 unless given.",
    )
    .block(Checked(simd::rounding::ceiling))
    .cost(8)
    .spoken("plafond", "obergrenze", "multiplo.superior")
    .partials(BY_MULTIPLE)
    .jump_at("x == result")
    .decimal(Direct(|p, x| p.to_multiple(&x[0], &x[1], Towards::Up)))
    .course(Course::Steps)
    .example("ceiling(1.1, 0.25)", "1.25"),
    &function(
        "trunc",
        TO_PLACES,
        Binary(towards_zero),
        "Rounds x as it prints towards zero, to 0 decimal places unless given.",
    )
    .block(Checked(simd::rounding::towards_zero))
    .cost(8)
    .spoken("tronque", "kürzen", "truncar")
    .derivative(Derivative::Zero)
    .jump_at("(x == result)*x")
    .decimal(Direct(|p, x| p.to_places(&x[0], &x[1], Towards::Zero)))
    .course(Course::Steps)
    .example("trunc(-1.7)", "-1"),
    &lanewise!("frac", |x| x.fract(), "What trunc removes.")
        .partials(&["1"])
        .jump_at("(result == 0)*x")
        .decimal(Direct(|p, x| p.add(&x[0], &x[0].to_places(0, Towards::Zero).negated())))
        .course(Course::Like("x - trunc(x)"))
        .example("frac(-1.25)", "-0.25"),
    &function(
        "round",
        &[required("x", Number), optional("n", Number).or(0)],
        Binary(rounding::round),
        "Rounds x as it prints to n decimal places, halves away from zero.",
    )
    .block(Checked(simd::rounding::round))
    .cost(8)
    .spoken("arrondi", "runden", "redondear")
    .derivative(Derivative::Zero)
    .jump_at("round(x*(1 - 2^-52), n) != round(x*(1 + 2^-52), n)")
    .decimal(Direct(|p, x| p.round_to(&x[0], &x[1])))
    .shortcut(Exact(|x| x[0].rounded(x[1])))
    .course(Course::Steps)
    .example("round(2.675, 2)", "2.68"),
    &function(
        "roundup",
        TO_PLACES,
        Binary(|x, places| multiples::to_places(x, places, Towards::Away)),
        "Rounds x as it prints away from zero, to 0 decimal places unless given.",
    )
    .block(Checked(simd::rounding::away_from_zero))
    .cost(8)
    .spoken("arrondi.sup", "aufrunden", "redondear.mas")
    .derivative(Derivative::Zero)
    .jump_at("x == result")
    .decimal(Direct(|p, x| p.to_places(&x[0], &x[1], Towards::Away)))
    .course(Course::Steps)
    .example("roundup(-2.341, 2)", "-2.35"),
    &function("rounddown", TO_PLACES, Binary(towards_zero), "The same as trunc.")
        .block(Checked(simd::rounding::towards_zero))
        .cost(8)
        .spoken("arrondi.inf", "abrunden", "redondear.menos")
        .derivative(Derivative::Zero)
        .jump_at("(x == result)*x")
        .decimal(Direct(|p, x| p.to_places(&x[0], &x[1], Towards::Zero)))
        .course(Course::Steps)
        .example("rounddown(4.35, 2)", "4.35"),
    &function(
        "mround",
        &[required("x", Number), required("multiple", Number)],
        Binary(multiples::nearest),
        "Rounds x as it prints to the nearest multiple, halves away from zero. The signs must agree.",
    )
    .block(Checked(simd::rounding::nearest))
    .cost(8)
    .spoken("arrondi.au.multiple", "vrunden", "redond.mult")
    .partials(BY_MULTIPLE)
    .jump_at("mround(x*(1 - 2^-49), multiple) != result")
    .decimal(Direct(decimal_mround))
    .course(Course::Steps)
    .example("mround(7.5, 5)", "10"),
    &lanewise!("even", |x| rounding::even(x), "Rounds away from zero to an even number.")
        .spoken("pair", "gerade", "redondea.par")
        .derivative(Derivative::Zero)
        .jump_at("x == result")
        .decimal(Direct(|p, x| p.multiply(&x[0].count_of(&2.into(), Towards::Away), &2.into())))
        .course(Course::Steps)
        .example("even(-2.1)", "-4"),
    &lanewise!("odd", |x| rounding::odd(x), "Rounds away from zero to an odd number.")
        .spoken("impair", "ungerade", "redondea.impar")
        .derivative(Derivative::Zero)
        .jump_at("(x == result) + (x == 0)")
        .decimal(Direct(decimal_odd))
        .course(Course::Steps)
        .example("odd(2)", "3"),
    &lanewise!("iseven", |x| 1.0 - rounding::parity(x), "Whether the whole part of x is even.")
        .test()
        .spoken("est.pair", "istgerade", "es.par")
        .derivative(Derivative::Zero)
        .jump_at("(frac(x) == 0)*x")
        .decimal(Direct(|_, x| Ok(u8::from(!is_odd(&x[0])).into())))
        .course(Course::Like("1 - trunc(x)%2"))
        .exact_args(1)
        .example("iseven(-4.5)", "1"),
    &lanewise!("isodd", |x| rounding::parity(x), "Whether the whole part of x is odd.")
        .test()
        .spoken("est.impair", "istungerade", "es.impar")
        .derivative(Derivative::Zero)
        .jump_at("(frac(x) == 0)*x")
        .decimal(Direct(|_, x| Ok(u8::from(is_odd(&x[0])).into())))
        .course(Course::Like("trunc(x)%2"))
        .exact_args(1)
        .example("isodd(3)", "1"),
    &function(
        "quotient",
        &[required("x", Number), required("y", Number)],
        Binary(multiples::quotient),
        "The whole part of x/y, for the numbers as they print.",
    )
    .block(Checked(simd::rounding::quotient))
    .divides_by_zero(by_zero)
    .cost(8)
    .spoken("quotient", "quotient", "cociente")
    .derivative(Derivative::Zero)
    .jump_at("quotient(x*(1 - 2^-49), y) != result")
    .decimal(Direct(decimal_quotient))
    .course(Course::Steps)
    .example("quotient(0.3, 0.1)", "3"),
    &REMAINDER,
    &function(
        "clamp",
        &[required("x", Number), required("lo", Number), required("hi", Number)],
        Several(|args| rounding::clamp(args[0], args[1], args[2])),
        "The number between lo and hi that is nearest to x.",
    )
    .block(Checked(simd::rounding::clamp))
    .partials(&["lo <= x ? x <= hi : 0", "x < lo", "x > hi"])
    .corner_at("(x == lo) + (x == hi)")
    .decimal(Direct(|_, x| {
        (x[1] <= x[2]).then(|| (&x[0]).clamp(&x[1], &x[2]).clone()).ok_or(NoResult::Undefined)
    }))
    .course(Course::Like("min(max(x, lo), hi)"))
    .example("clamp(5, 1, 3)", "3"),
];

pub static WHOLE_BELOW: Builtin = lanewise!("int", |x| x.floor(), "Rounds down to a whole number.")
    .spoken("ent", "ganzzahl", "entero")
    .derivative(Derivative::Zero)
    .jump_at("x == result")
    .decimal(Direct(|p, x| p.round(x[0].to_places(0, Towards::Down))))
    .course(Course::Steps)
    .example("int(-1.5)", "-2");

pub static REMAINDER: Builtin = function(
    "mod",
    &[required("x", Number), required("y", Number)],
    Binary(rounding::modulo),
    "The remainder of x/y, with the sign of y.",
)
.block(Checked(simd::rounding::modulo))
.symbol("%")
.divides_by_zero(by_zero)
.cost(16)
.spoken("", "rest", "residuo")
.partials(&["1", "-floor(x/y)"])
.jump_at("result == 0")
.decimal(Direct(|p, x| p.modulo(&x[0], &x[1])))
.course(Course::Like("x - y*floor(x/y)"))
.exact_args(1)
.example("mod(-7, 4)", "1");

fn towards_zero(x: f64, places: f64) -> f64 {
    multiples::to_places(x, places, Towards::Zero)
}

fn decimal_floor(precision: Precision, args: &[Decimal]) -> Computed {
    match args {
        [x, multiple] if x.is_zero() || !multiple.is_zero() => {
            precision.to_multiple(x, multiple, Towards::Down)
        }
        _ => Err(NoResult::Undefined),
    }
}

fn decimal_mround(precision: Precision, args: &[Decimal]) -> Computed {
    match args {
        [x, multiple] if !x.times(multiple).is_negative() => {
            precision.to_multiple(x, multiple, Towards::Nearest)
        }
        _ => Err(NoResult::Undefined),
    }
}

fn decimal_quotient(precision: Precision, args: &[Decimal]) -> Computed {
    match args {
        [x, y] if !y.is_zero() => precision.round(x.count_of(y, Towards::Zero)),
        _ => Err(NoResult::Undefined),
    }
}

fn decimal_odd(precision: Precision, args: &[Decimal]) -> Computed {
    let whole = args[0].to_places(0, Towards::Away);
    let outwards = if whole.is_negative() { -1 } else { 1 };
    precision.add(&whole, &if is_odd(&whole) { 0 } else { outwards }.into())
}

fn is_odd(x: &Decimal) -> bool {
    x.to_places(0, Towards::Zero).whole().is_some_and(|whole| whole % 2 != 0)
}
