//! Refuses an `&` that stands where `and` was meant. The parser has refused those that it can tell by their syntax alone.

use super::expression::ExpressionResolver;
use crate::{
    diagnostic::{Fault, Outcome},
    engine::{scope::Callee, typed::NodeId},
    syntax::{Expr, ExprId, Infix},
};

impl<'r> ExpressionResolver<'r, '_> {
    /// An expression where a test is wanted. Of a true `a` and a false `b`, `a & b` would be `"10"`, which is true.
    pub(super) fn test(&mut self, id: ExprId) -> Outcome<NodeId> {
        if self.joined(id).is_some() {
            return Err(Fault::JoinedTests.at(self.syntax.span(id)));
        }
        self.expression(id)
    }

    /// A side of a comparison, such as the left one of `isnumber(a) & b > 2`.
    pub(super) fn side(&mut self, id: ExprId) -> Outcome<NodeId> {
        let is_test = |part| match self.syntax.expr(part) {
            Expr::Call { name, .. } => {
                matches!(self.resolver.scope.function(name), Some(Callee::Builtin(builtin)) if builtin.is_test)
            }
            _ => false,
        };
        if self.joined(id).is_some_and(|mut parts| parts.any(is_test)) {
            return Err(Fault::JoinedTests.at(self.syntax.span(id)));
        }
        self.expression(id)
    }

    /// The parts that `id` joins with `&`, if it does.
    pub(super) fn joined(&self, id: ExprId) -> Option<impl Iterator<Item = ExprId> + use<'r>> {
        let Expr::Chain { first, links } = self.syntax.expr(id) else { return None };
        (links[0].operator == Infix::Concatenate)
            .then(|| [*first].into_iter().chain(links.iter().map(|link| link.operand)))
    }
}
