//! Loans and savings with equal payments.
//!
//! Each function solves `pv*(1 + rate)^nper + pmt*annuity + fv = 0` for the term of its own name, and its
//! derivatives follow from that equation. The macros spell the parts that their rules share.

use crate::{
    budget::Budget,
    builtins::{
        entry::{BlockKernel::Checked, Body::Several, Builtin, DecimalRule::Enclosed, NO_CHANGE, function},
        param::{Accepts::Number, Param, optional, required},
    },
    diagnostic::Fault,
    math::{extended::Extended, finance::annuity, simd},
};

const RATE: Param = required("rate", Number);
const PERIODS: Param = required("nper", Number);
const PAYMENT: Param = required("pmt", Number);
const PRESENT: Param = required("pv", Number);
const FUTURE: Param = optional("fv", Number).or(0);
const TIMING: Param = optional("type", Number).or(0);
const OF_ONE_PERIOD: &[Param] = &[RATE, required("per", Number), PERIODS, PRESENT, FUTURE, TIMING];

/// `$general`, which is 0/0 at the rate 0, and there its `$limit`. The limit's own slope is not that of the
/// whole, so the root makes a further derivative fail there.
macro_rules! with_limit {
    ($general:literal, $limit:literal) => {
        concat!("(rate ? unless(rate == 0, ", $general, ") : unless(rate != 0, ", $limit, " + sqrt(rate)))")
    };
}

/// What payments of 1 come to.
macro_rules! annuity {
    () => {
        "fv(rate, nper, -1, 0, type)"
    };
}

/// Its derivative by the rate. The difference in that cancels near the rate 0, so `fv` takes it, with its spare bits.
macro_rules! annuity_by_rate {
    () => {
        with_limit!(
            "fv(rate, nper + (type ? 1 : 0), 1, -nper - (type ? 1 : 0), 1)/(rate*(1 + rate))",
            "nper*(nper + (type ? 1 : -1))/2"
        )
    };
}

/// The derivative of the equation's left side by the rate.
macro_rules! balance_by_rate {
    () => {
        concat!("(pv*nper*(1 + rate)^(nper - 1) + pmt*", annuity_by_rate!(), ")")
    };
}

/// The same by the number of periods.
macro_rules! balance_by_periods {
    () => {
        concat!("((pmt*(type ? 1 + rate : 1) - fv*rate)*", with_limit!("log1p(rate)/rate", "1"), ")")
    };
}

/// The part of a payment that is repaid in the first period, if that has any interest.
macro_rules! first_repayment {
    () => {
        concat!("(-(pv + fv)/", annuity!(), ")")
    };
}

/// The same in the period `per`.
macro_rules! repayment {
    () => {
        concat!("(", first_repayment!(), "*(1 + rate)^(per - 1))")
    };
}

/// The derivative of the first repayment's logarithm by the rate.
macro_rules! decline_by_rate {
    () => {
        concat!("(-", annuity_by_rate!(), "/", annuity!(), ")")
    };
}

/// The same by the number of periods.
macro_rules! decline_by_periods {
    () => {
        concat!("(-", with_limit!("log1p(rate)/rate", "1"), "/pv(rate, nper, -1))")
    };
}

/// Whether `per` is a payment at the very start, which is all repayment. There the parts of a payment jump with `per`.
macro_rules! is_opening {
    () => {
        "(type ? per == 1 : 0)"
    };
}

pub static ALL: &[&Builtin] = &[
    &function(
        "pmt",
        &[RATE, PERIODS, PRESENT, FUTURE, TIMING],
        Several(|args| Extended::evaluate(args, annuity::payment)),
        "The payment in each of nper periods that takes a balance from pv to -fv. Money that is paid is negative, \
         and payments are at the end of each period unless type is 1.",
    )
    .block(Checked(simd::annuity::payment))
    .cost(16)
    .spoken("vpm", "rmz", "pago")
    .partials(&[
        concat!(first_repayment!(), "*", decline_by_rate!(), " - pv/(type ? 1 + rate : 1)^2"),
        concat!(first_repayment!(), "*", decline_by_periods!()),
        "pmt(rate, nper, 1, 0, type)",
        "pmt(rate, nper, 0, 1, type)",
        NO_CHANGE,
    ])
    .decimal(Enclosed(|args, _| annuity::payment(args)))
    .example("round(pmt(0.05/12, 360, 200000), 2)", "-1073.64"),
    &function(
        "ipmt",
        OF_ONE_PERIOD,
        Several(|args| Extended::evaluate(args, annuity::interest)),
        "The interest in the payment of period per.",
    )
    .block(Checked(simd::annuity::interest))
    .cost(32)
    .spoken("intper", "zinsz", "pagoint")
    .partials(&[
        concat!(
            is_opening!(), " ? 0 : -", first_repayment!(), "*rate*fv(rate, per - 1, -1)*", decline_by_rate!(),
            " - ", repayment!(), "*(per - 1)/(1 + rate) - pv/(type ? 1 + rate : 1)^2"
        ),
        concat!("-", repayment!(), "*log1p(rate)/(1 - ", is_opening!(), ")"),
        concat!("-", first_repayment!(), "*rate*fv(rate, per - 1, -1)*", decline_by_periods!()),
        "ipmt(rate, per, nper, 1, 0, type)",
        "ipmt(rate, per, nper, 0, 1, type)",
        NO_CHANGE,
    ])
    .decimal(Enclosed(|args, _| annuity::interest(args)))
    .example("ipmt(0.25, 2, 2, 900)", "-125"),
    &function(
        "ppmt",
        OF_ONE_PERIOD,
        Several(|args| Extended::evaluate(args, annuity::principal)),
        "The payment of period per without its interest.",
    )
    .block(Checked(simd::annuity::principal))
    .cost(32)
    .spoken("princper", "kapz", "pagoprin")
    .partials(&[
        concat!(
            repayment!(), "*((per - 1)/(1 + rate) + ", decline_by_rate!(), ") - ", is_opening!(), "*pv/(1 + rate)^2"
        ),
        concat!(repayment!(), "*log1p(rate)/(1 - ", is_opening!(), ")"),
        concat!(repayment!(), "*", decline_by_periods!()),
        "ppmt(rate, per, nper, 1, 0, type)",
        "ppmt(rate, per, nper, 0, 1, type)",
        NO_CHANGE,
    ])
    .decimal(Enclosed(|args, _| annuity::principal(args)))
    .example("ppmt(0.25, 2, 2, 900)", "-500"),
    &function(
        "pv",
        &[RATE, PERIODS, PAYMENT, FUTURE, TIMING],
        Several(|args| Extended::evaluate(args, annuity::present_value)),
        "The present value that nper payments and a last amount fv pay back.",
    )
    .block(Checked(simd::annuity::present_value))
    .cost(16)
    .spoken("va", "bw", "va")
    .partials(&[
        // Seen from its end, the same annuity runs for -nper periods.
        concat!("fv*nper*(1 + rate)^(-nper - 1) + pmt*", with_limit!("fv(rate, (type ? 1 : 0) - nper, 1, nper - (type ? 1 : 0), 1)/(rate*(1 + rate))", "nper*(nper - (type ? 1 : -1))/2")),
        concat!("-", balance_by_periods!(), "*(1 + rate)^-nper"),
        "pv(rate, nper, 1, 0, type)",
        "-(1 + rate)^-nper",
        NO_CHANGE,
    ])
    .decimal(Enclosed(|args, _| annuity::present_value(args)))
    .example("pv(0.25, 2, -625)", "900"),
    &function(
        "fv",
        &[RATE, PERIODS, PAYMENT, optional("pv", Number).or(0), TIMING],
        Several(|args| Extended::evaluate(args, annuity::future_value)),
        "The future value that nper payments and a first amount pv come to.",
    )
    .block(Checked(simd::annuity::future_value))
    .cost(16)
    .spoken("vc", "zw", "vf")
    .partials(&[
        concat!("-", balance_by_rate!()),
        concat!("-", balance_by_periods!()),
        "fv(rate, nper, 1, 0, type)",
        "-(1 + rate)^nper",
        NO_CHANGE,
    ])
    .decimal(Enclosed(|args, _| annuity::future_value(args)))
    .example("fv(0.25, 2, -100)", "225"),
    &function(
        "nper",
        &[RATE, PAYMENT, PRESENT, FUTURE, TIMING],
        Several(|args| Extended::evaluate(args, annuity::periods)),
        "The number of payments that take a balance from pv to -fv.",
    )
    .block(Checked(simd::annuity::periods))
    .cost(32)
    .spoken("npm", "zzr", "nper")
    .partials(&[
        concat!("-", balance_by_rate!(), "/", balance_by_periods!()),
        concat!("-", annuity!(), "/", balance_by_periods!()),
        concat!("-(1 + rate)^nper/", balance_by_periods!()),
        concat!("-1/", balance_by_periods!()),
        NO_CHANGE,
    ])
    .decimal(Enclosed(|args, _| annuity::periods(args)))
    .example("nper(0.25, -625, 900)", "2"),
    &function(
        "rate",
        &[PERIODS, PAYMENT, PRESENT, FUTURE, TIMING, optional("guess", Number)],
        // The search is bounded, and its cost is charged in advance.
        Several(|args| Extended::evaluate(args, |args| annuity::rate(args, &mut Budget::of_steps(usize::MAX)))),
        "The rate for each period at which nper payments take a balance from pv to -fv. The search starts from \
         guess, or 0.1.",
    )
    .fails_with(|| Fault::NoRate)
    .cost(1000)
    .spoken("taux", "zins", "tasa")
    .partials(&[
        concat!("-", balance_by_periods!(), "/", balance_by_rate!()),
        concat!("-", annuity!(), "/", balance_by_rate!()),
        concat!("-(1 + rate)^nper/", balance_by_rate!()),
        concat!("-1/", balance_by_rate!()),
        NO_CHANGE,
        NO_CHANGE,
    ])
    .decimal(Enclosed(annuity::rate))
    .example("rate(2, -625, 900)", "0.25"),
];
