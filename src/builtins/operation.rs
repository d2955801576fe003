//! A built-in as one place in a formula uses it.

use super::{
    arguments::Arguments,
    entry::{Body, Builtin},
};
use crate::{diagnostic::Fault, math::trig::Angle, value::Value};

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
