//! The words in which the entry of a built-in is written.

use super::{
    BlockKernel, Body, Builtin, Course, DecimalRule, Derivative, ExtendedRule, Needs, OfValues, Sample,
    TypeRule, Unroll, is_aggregate,
};
use crate::{
    builtins::{param::Param, shortcut::Shortcut},
    diagnostic::Fault,
    value::Value,
};

/// Starts the entry of a built-in that is simple enough to vectorise as it stands. The closure gives its
/// parameters, its scalar form and its block kernel.
macro_rules! lanewise {
    (operator $symbol:literal, $($rest:tt)*) => { lanewise!($symbol, $($rest)*).symbol($symbol) };
    ($name:literal, |$x:ident| $value:expr, $description:literal) => {
        lanewise!(@ Unary map1, $name, |$x| $value, $description)
    };
    ($name:literal, |$x:ident, $y:ident| $value:expr, $description:literal) => {
        lanewise!(@ Binary map2, $name, |$x, $y| $value, $description)
    };
    (@ $arity:ident $map:ident, $name:literal, |$($param:ident),*| $value:expr, $description:literal) => {{
        use $crate::builtins::{entry, param};
        const PARAMS: &[param::Param] = &[$(param::required(stringify!($param), param::Accepts::Number)),*];
        entry::function($name, PARAMS, entry::Body::$arity(|$($param),*| $value), $description)
            .block(entry::BlockKernel::$arity(|lanes, args, out| lanes.$map(args, out, |$($param),*| $value)))
    }};
}
pub(in crate::builtins) use lanewise;

/// Starts the entry of a constant.
pub const fn constant(name: &'static str, value: f64, description: &'static str) -> Builtin {
    function(name, &[], Body::Constant(value), description)
}

/// Starts the entry of an operator that is no function.
pub const fn operator(
    symbol: &'static str,
    params: &'static [Param],
    body: Body,
    description: &'static str,
) -> Builtin {
    function(symbol, params, body, description).symbol(symbol)
}

/// Starts the entry of a function.
pub const fn function(
    name: &'static str,
    params: &'static [Param],
    body: Body,
    description: &'static str,
) -> Builtin {
    let is_costly = matches!(body, Body::OfAngle(_) | Body::ToAngle(_)) || is_aggregate(params);
    Builtin {
        name,
        aliases: &[],
        symbol: None,
        params,
        description,
        example: ("", ""),
        body,
        block: None,
        decimal: DecimalRule::Unsupported,
        extended: None,
        course: Course::Unknown,
        exact_args: 0,
        derivative: Derivative::Unsupported,
        corner: None,
        is_discontinuous: false,
        shortcut: None,
        of_matrix: None,
        of_others: None,
        unroll: None,
        needs: None,
        in_spreadsheets: None,
        is_test: false,
        sample: None,
        spoken: [""; 3],
        spoken_in_full: [""; 3],
        cost: if is_costly { 16 } else { 2 },
        divides_by_zero: |_| false,
        is_total: false,
        fails_with: None,
    }
}

impl Builtin {
    pub const fn sample(self, sample: Sample) -> Self {
        Self { sample: Some(sample), ..self }
    }

    pub const fn aliases(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    pub const fn symbol(self, symbol: &'static str) -> Self {
        Self { symbol: Some(symbol), ..self }
    }

    pub const fn example(self, formula: &'static str, value: &'static str) -> Self {
        Self { example: (formula, value), ..self }
    }

    pub const fn block(self, block: BlockKernel) -> Self {
        Self { block: Some(block), ..self }
    }

    pub const fn shortcut(self, shortcut: Shortcut) -> Self {
        Self { shortcut: Some(shortcut), ..self }
    }

    pub const fn of_matrix(self, body: OfValues) -> Self {
        Self { of_matrix: Some(body), ..self }
    }

    pub const fn of_others(self, body: OfValues, result: TypeRule) -> Self {
        Self { of_others: Some((body, result)), ..self }
    }

    pub const fn unrolled(self, unroll: Unroll) -> Self {
        Self { unroll: Some(unroll), ..self }
    }

    pub const fn needs(self, needs: Needs) -> Self {
        Self { needs: Some(needs), ..self }
    }

    pub const fn in_spreadsheets(self, other: &'static Self) -> Self {
        Self { in_spreadsheets: Some(other), ..self }
    }

    pub const fn test(self) -> Self {
        Self { is_test: true, ..self }
    }

    pub const fn params(self, params: &'static [Param]) -> Self {
        Self { params, ..self }
    }

    pub const fn spoken(self, french: &'static str, german: &'static str, spanish: &'static str) -> Self {
        Self { spoken: [french, german, spanish], ..self }
    }

    pub const fn spoken_in_full(
        self,
        french: &'static str,
        german: &'static str,
        spanish: &'static str,
    ) -> Self {
        Self { spoken_in_full: [french, german, spanish], ..self }
    }

    pub const fn derivative(self, derivative: Derivative) -> Self {
        Self { derivative, ..self }
    }

    pub const fn partials(self, rules: &'static [&'static str]) -> Self {
        self.derivative(Derivative::Partials(rules))
    }

    pub const fn corner_at(self, rule: &'static str) -> Self {
        Self { corner: Some(rule), ..self }
    }

    pub const fn jump_at(self, rule: &'static str) -> Self {
        Self { is_discontinuous: true, ..self.corner_at(rule) }
    }

    pub const fn decimal(self, decimal: DecimalRule) -> Self {
        Self { decimal, ..self }
    }

    pub const fn extended(self, rule: ExtendedRule) -> Self {
        Self { extended: Some(rule), ..self }
    }

    pub const fn course(self, course: Course) -> Self {
        Self { course, ..self }
    }

    pub const fn exact_args(self, exact_args: usize) -> Self {
        Self { exact_args, ..self }
    }

    pub const fn cost(self, cost: u32) -> Self {
        Self { cost, ..self }
    }

    pub const fn divides_by_zero(self, divides_by_zero: fn(&[Value]) -> bool) -> Self {
        Self { divides_by_zero, ..self }
    }

    pub const fn fails_with(self, fault: fn() -> Fault) -> Self {
        Self { fails_with: Some(fault), ..self }
    }

    pub const fn total(self) -> Self {
        Self { is_total: true, ..self }
    }
}
