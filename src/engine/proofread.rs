//! Warns of what a statement may be misread as. The rules are in `syntax`; those for a call also depend on its function.

use super::scope::{Callee, Scope};
use crate::{
    builtins::{Accepts, Body, Builtin, Presence},
    diagnostic::Diagnostic,
    syntax::{Expr, ExprId, Misreading, Name, Proofreader, Tree},
};

/// Warnings beyond these are dropped.
pub const MAX_WARNINGS: usize = 100;

/// The parameters of a function that the request defines, though perhaps not yet.
pub type Announced<'a> = &'a dyn Fn(&Name) -> Option<&'a [Name]>;

/// Adds the warnings about the expression at `body` and all that is in it.
pub fn proofread(
    tree: &Tree,
    body: ExprId,
    scope: &Scope,
    announced: Announced,
    warnings: &mut Vec<Diagnostic>,
) {
    let reader = Proofreader { tree, notation: scope.environment.settings.notation };
    Walk { reader, scope, announced, warnings }.visit(body);
}

struct Walk<'a, 'n> {
    reader: Proofreader<'a>,
    scope: &'a Scope<'a>,
    announced: Announced<'n>,
    warnings: &'a mut Vec<Diagnostic>,
}

impl Walk<'_, '_> {
    fn visit(&mut self, id: ExprId) {
        if self.warnings.len() < MAX_WARNINGS {
            self.inspect(id);
            self.reader.tree.expr(id).for_each_operand(|operand| self.visit(operand));
        }
    }

    /// Apart from [`Self::visit`], so that its frame is not on the stack for each level of nesting.
    #[inline(never)]
    fn inspect(&mut self, id: ExprId) {
        let reader = self.reader;
        match reader.tree.expr(id) {
            Expr::Call { name, args, .. } => self.call(id, name, args),
            _ => reader.inspect(id, &mut |misreading| self.report(misreading)),
        }
    }

    fn call(&mut self, id: ExprId, function: &Name, args: &[ExprId]) {
        let (reader, numbers) = (self.reader, self.reader.grouped_numbers(args));
        if numbers.is_empty() && args.iter().all(|&arg| reader.named_argument(arg).is_none()) {
            return;
        }
        let among = |params: &[Name]| {
            reader.named_arguments(id, |_, name| params.iter().position(|param| param == name))
        };
        let named = match ((self.announced)(function), self.scope.function(function)) {
            (Some(params), _) => among(params),
            (None, Some(Callee::User(definition))) => among(definition.param_names()),
            (None, Some(Callee::Builtin(builtin))) => {
                // A comma cannot group thousands if the call needs it, and `if(x>1,250.50,0)` has just what it should.
                let can_spare_one =
                    builtin.arity().contains(&(args.len() - 1)) && !matches!(builtin.body, Body::Choice);
                if can_spare_one && builtin.next_whole_count(args.len() - 1) < args.len() {
                    numbers.into_iter().for_each(|number| self.report(number));
                }
                reader.named_arguments(id, |index, name| place_in(builtin, index, name))
            }
            (None, None) => None,
        };
        named.into_iter().for_each(|named| self.report(named));
    }

    fn report(&mut self, misreading: Misreading) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(misreading.warning(self.reader.tree.source()));
        }
    }
}

/// Which parameter has this `name`, unless a test is an ordinary thing to pass at `index`.
fn place_in(builtin: &Builtin, index: usize, name: &Name) -> Option<usize> {
    use Accepts::*;
    let here = builtin.param(index)?;
    let takes_tests = matches!(here.accepts, Test | Tests | Cell | Arm | Attempt | Any | Caught | Formula)
        || here.presence == Presence::Repeated;
    builtin.params.iter().position(|param| !takes_tests && param.name.eq_ignore_ascii_case(name))
}
