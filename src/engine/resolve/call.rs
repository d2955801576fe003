//! Makes the nodes of a call, and of a built-in's arguments.

use super::{Resolver, expression::ExpressionResolver};
use crate::{
    builtins::{
        self, Accepts, Body, Builtin, Operation, Presence,
        library::{arithmetic::NEGATE, arrays::COLUMN},
    },
    diagnostic::{Fault, Hint, Outcome, Span},
    engine::{
        scope::{Callee, Meaning},
        typed::{Kind, NodeId, Operands, Use},
    },
    math::trig::Angle,
    syntax::{Expr, ExprId, Infix, Name, Postfix, Prefix},
    value::{Coercion, Value},
};

impl ExpressionResolver<'_, '_> {
    pub(super) fn call(
        &mut self,
        name: &Name,
        name_span: Span,
        args: &[ExprId],
        span: Span,
        is_aggregated: bool,
    ) -> Outcome<NodeId> {
        let Resolver { scope, budget, .. } = self.resolver;
        let callee = scope
            .function(name)
            .ok_or_else(|| scope.not_a_function(name, self.params, budget).at(name_span))?;
        if let (Callee::Builtin(builtin), &[only]) = (&callee, args)
            && self.may_be_a_product(name, builtin, only)
        {
            return Err(Fault::NotAFunction { name: name.into() }
                .hint(Hint::Multiply { name: name.into() })
                .at(name_span));
        }
        callee.check_arity(args.len(), span)?;
        let builtin = match callee {
            Callee::Builtin(builtin) if self.is_spreadsheet() => builtin.in_spreadsheets.unwrap_or(builtin),
            Callee::Builtin(builtin) => builtin,
            Callee::User(definition) => {
                self.record(Use::Function(name.clone()));
                return self.call_definition(definition, args, span);
            }
        };
        let operation = Operation::function(builtin);
        match (builtin.body, args) {
            (Body::Choice, _) => {
                let leaves_gaps =
                    is_aggregated && args.get(2).is_none_or(|&arm| self.is_spreadsheets_false(arm));
                let mut parts = self.arguments(builtin, args, is_aggregated)?;
                if parts.len() < builtin.params.len() {
                    parts.push(self.literal(&0.into(), span)?);
                }
                self.push(
                    Kind::Conditional { test: parts[0], then: parts[1], otherwise: parts[2], leaves_gaps },
                    span,
                )
            }
            (_, &[only])
                if *builtin == COLUMN
                    && let Some(column) = self.whole_column(only, span)? =>
            {
                Ok(column)
            }
            (Body::Form(form), _) => self.form(operation, form, args, span),
            (Body::OfAngle(_), &[angle]) if self.is_in_degrees(angle) => {
                let degrees = self.degrees(angle)?;
                self.push(
                    Kind::Apply(operation.in_unit(Angle::Degrees), [degrees].into_iter().collect()),
                    span,
                )
            }
            _ => self.apply(operation, args, span),
        }
    }

    /// Whether `name(argument)` could be a product, as `n(n + 1)` and `value(1 + rate)` are where those are variables. Such a
    /// function would give its argument back, and the factor would be lost without a word.
    fn may_be_a_product(&self, name: &Name, builtin: &Builtin, argument: ExprId) -> bool {
        let is_arithmetic = match self.syntax.expr(argument) {
            Expr::Chain { links, .. } => {
                !links[0].operator.is_comparison() && links[0].operator != Infix::Concatenate
            }
            Expr::Number(_) | Expr::Power { .. } | Expr::Prefix(..) => true,
            _ => name.len() == 1,
        };
        (is_arithmetic || !builtin.arity().contains(&1))
            && !matches!(builtin.accepts(0), Accepts::Date | Accepts::Quantity if builtin.arity().contains(&1))
            && !builtins::is_established(name)
            && (self.is_own(name) || self.resolver.scope.value(name).is_some())
    }

    pub(super) fn apply(&mut self, operation: Operation, args: &[ExprId], span: Span) -> Outcome<NodeId> {
        let args = self.arguments(operation.builtin, args, false)?;
        self.push(Kind::Apply(operation.in_unit(self.resolver.scope.environment.settings.angle), args), span)
    }

    /// A built-in that chooses among its arguments does not evaluate them all.
    #[inline]
    fn arguments(&mut self, builtin: &Builtin, ids: &[ExprId], is_aggregated: bool) -> Outcome<Operands> {
        let (chooses, mut nodes) =
            (builtin.needs.is_some() || matches!(builtin.body, Body::Choice), Operands::new());
        for (index, &id) in ids.iter().enumerate() {
            nodes.push(match self.syntax.expr(id) {
                Expr::Omitted => self.omitted(builtin, index, self.syntax.span(id))?,
                _ if chooses && index > 0 => {
                    self.in_branch(|this| this.argument(builtin, index, id, is_aggregated))?
                }
                _ => self.argument(builtin, index, id, false)?,
            });
        }
        Ok(nodes)
    }

    /// A spreadsheet's aggregates pass over false, so that `average(if(r > 0, r))` leaves cells out. False is 0 here, so such an
    /// `if` must know that its value `is_aggregated`.
    #[inline(always)]
    fn argument(
        &mut self,
        builtin: &Builtin,
        index: usize,
        id: ExprId,
        is_aggregated: bool,
    ) -> Outcome<NodeId> {
        match self.syntax.expr(id) {
            Expr::Call { name, name_span, args } => {
                let is_aggregated =
                    is_aggregated || matches!(builtin.accepts(index), Accepts::Numbers | Accepts::Terms);
                self.call(name, *name_span, args, self.syntax.span(id), is_aggregated)
            }
            Expr::Chain { .. } if matches!(builtin.accepts(index), Accepts::Test | Accepts::Tests) => {
                self.test(id)
            }
            _ => self.expression(id),
        }
    }

    fn is_spreadsheet(&self) -> bool {
        self.resolver.scope.environment.settings.coercion == Coercion::Spreadsheet
    }

    fn is_spreadsheets_false(&self, id: ExprId) -> bool {
        let Expr::Name(name) = self.syntax.expr(id) else { return false };
        self.is_spreadsheet()
            && name.eq_ignore_ascii_case("false")
            && !self.is_own(name)
            && matches!(self.resolver.scope.value(name), Some(Meaning::Constant(_)))
    }

    /// What an empty place among the arguments stands for. Unless it is optional or an arm of `if`, only a spreadsheet would take it for
    /// anything but a slip.
    #[cold]
    fn omitted(&mut self, builtin: &Builtin, index: usize, span: Span) -> Outcome<NodeId> {
        let param = builtin.param(index).filter(|param| {
            self.is_spreadsheet()
                || matches!(
                    (param.presence, param.accepts),
                    (Presence::Optional, _) | (Presence::Required, Accepts::Arm)
                )
        });
        let param = param.ok_or_else(|| Fault::OmittedArgument.at(span))?;
        match (param.if_empty.or(param.default), param.accepts) {
            (Some(whole), _) => self.literal(&whole.into(), span),
            (None, accepts)
                if accepts.is_numeric()
                    || (accepts == Accepts::Arm && param.presence != Presence::Optional) =>
            {
                self.literal(&0.into(), span)
            }
            (None, _) => self.push(Kind::Constant(Value::Blank), span),
        }
    }

    /// Whether the angle is written as `x°` or `-x°`.
    fn is_in_degrees(&self, id: ExprId) -> bool {
        match *self.syntax.expr(id) {
            Expr::Prefix(Prefix::Minus, operand) => self.is_in_degrees(operand),
            ref expr => matches!(expr, Expr::Postfix(Postfix::Degrees, _)),
        }
    }

    /// The number of degrees in such an angle.
    fn degrees(&mut self, id: ExprId) -> Outcome<NodeId> {
        let kind = match *self.syntax.expr(id) {
            Expr::Prefix(Prefix::Minus, angle) => {
                Kind::Apply(Operation::operator(&NEGATE), [self.degrees(angle)?].into_iter().collect())
            }
            Expr::Postfix(Postfix::Degrees, degrees) => Kind::InDegrees(self.expression(degrees)?),
            _ => return Err(Fault::Internal { what: "an angle is not in degrees" }.into()),
        };
        self.push(kind, self.syntax.span(id))
    }
}
