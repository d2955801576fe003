//! A built-in as one place in a formula uses it.

use smallvec::SmallVec;

use super::{
    arguments::Arguments,
    entry::{Body, Builtin},
    unknowns::{Unknown, Unknowns},
};
use crate::{
    diagnostic::Fault,
    math::{
        beyond,
        extended::Extended,
        real::{NoValue, Reckoned},
        trig::Angle,
    },
    value::{Shape, Value},
};

/// A built-in, how it is written, and the unit of its angles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Operation {
    pub builtin: &'static Builtin,
    /// Radians, unless the built-in is angular.
    pub unit: Angle,
    /// `2^3` and `pow(2, 3)` differ only in this, which messages and printed formulas keep.
    pub is_operator: bool,
}

impl Operation {
    /// The built-in, written with its name.
    pub fn function(builtin: &'static Builtin) -> Self {
        Self { builtin, unit: Angle::Radians, is_operator: builtin.symbol == Some(builtin.name) }
    }

    /// The built-in, written with its symbol.
    pub fn operator(builtin: &'static Builtin) -> Self {
        Self { builtin, unit: Angle::Radians, is_operator: true }
    }

    /// The operation with angles in `unit`, if it has any.
    pub fn in_unit(self, unit: Angle) -> Self {
        Self { unit: if self.builtin.is_angular() { unit } else { Angle::Radians }, ..self }
    }

    /// The name or the symbol, whichever was written.
    pub fn name(self) -> &'static str {
        self.builtin.symbol.filter(|_| self.is_operator).unwrap_or(self.builtin.name)
    }

    pub fn arguments(self, values: &[Value]) -> Arguments<'_> {
        Arguments { name: self.name(), params: self.builtin.params, values }
    }

    /// Its value, or NaN where it is not defined, if it [takes doubles](Builtin::takes_doubles) and as many
    /// as these. No argument may be NaN.
    #[inline(always)]
    pub fn on_doubles(self, args: &[f64]) -> Option<f64> {
        Some(match (self.builtin.body, args) {
            (Body::Constant(value), []) => value,
            (Body::Unary(f), &[x]) => f(x),
            (Body::Binary(f), &[x, y]) => f(x, y),
            (Body::Binary(f), &[x]) => f(x, self.builtin.params.get(1)?.default?.into()),
            (Body::OfAngle(f), &[x]) => f(x, self.unit),
            (Body::ToAngle(f), _) => f(args, self.unit),
            (Body::Several(f), _) => f(args),
            _ => return None,
        })
    }

    /// The same where an argument may have failed, and with NaN for any failure.
    #[inline]
    pub fn on_doubles_or_nan(self, args: &[f64]) -> f64 {
        if args.iter().any(|arg| arg.is_nan()) { f64::NAN } else { self.on_doubles(args).unwrap_or(f64::NAN) }
    }

    /// Its value with twice the digits and no bound on the exponent. That is undecided if it has no such form.
    pub fn on_extended(self, args: &[Extended]) -> Reckoned<Extended> {
        let rule = self.builtin.extended.ok_or(NoValue::Undecided)?;
        let defaults = self.builtin.params.iter().skip(args.len()).map_while(|param| param.default);
        let args: SmallVec<[_; 3]> =
            args.iter().copied().chain(defaults.map(|default| beyond::whole(default.into()))).collect();
        rule(&args, self.unit)
    }

    /// Whether it has that form.
    pub fn is_extended(self) -> bool {
        self.builtin.extended.is_some()
    }

    /// What `apply` makes of each cell of the lists among `args`, which must have one shape. It must take doubles.
    pub fn cell_by_cell(
        self,
        args: &[Unknowns],
        mut apply: impl FnMut(&[Unknown]) -> Unknown,
    ) -> Option<Unknowns> {
        let builtin = self.builtin;
        let shape = args.iter().find(|arg| arg.single().is_none())?.shape;
        let fits = |(index, arg): (usize, &Unknowns)| {
            arg.single().is_some() || (arg.shape == shape && builtin.accepts(index).is_mapped())
        };
        if !args.iter().enumerate().all(fits)
            || (builtin.of_matrix.is_some() && matches!(shape, Shape::Matrix(..)))
        {
            return None;
        }
        let cell = |place| {
            apply(
                &args.iter().map(|arg| arg.single().unwrap_or_else(|| arg.cells[place])).collect::<Vec<_>>(),
            )
        };
        Some(Unknowns { shape, cells: (0..shape.len()).map(cell).collect() })
    }

    /// Why it has no value for `args`.
    pub(super) fn failure(self, args: &[Value]) -> Fault {
        if (self.builtin.divides_by_zero)(args) {
            return Fault::DivisionByZero;
        } else if let Some(fault) = self.builtin.fails_with {
            return fault();
        }
        let operation = self.arguments(args).quoted();
        if self.builtin.is_total { Fault::Indeterminate { operation } } else { Fault::Domain { operation } }
    }
}
