//! Warns of a value that a form's formula seems to treat as a function of its variable.
//!
//! After `y = x^2`, `y` is a number, and `diff(y, x)` is 0.

use std::{collections::HashMap, ops::Range};

use super::{Resolver, expression::ExpressionResolver};
use crate::{
    budget::Budget,
    diagnostic::{Fault, Hint, Span},
    engine::{
        reads::follow_uses,
        scope::Meaning,
        typed::{MAIN, Routine, Use},
    },
    syntax::{Expr, ExprId, Name},
};

/// What each value that the text has computed so far was made from.
#[derive(Default)]
pub(super) struct History {
    statements: Vec<Computation>,
    /// By the variable of a form. They are brought up to date when one asks.
    dependents: HashMap<Name, Dependents>,
}

/// A statement whose value has become `ans`.
pub(super) struct Computation {
    pub assigned: Option<Name>,
    pub body: Span,
    /// Among those of the main routine.
    pub uses: Range<usize>,
}

/// The names whose values were computed from one variable, each with the place of its formula.
#[derive(Default)]
struct Dependents {
    names: HashMap<Name, Span>,
    statements_seen: usize,
}

impl History {
    pub fn add(&mut self, computation: Computation) {
        self.statements.push(computation);
    }

    fn dependents_of(
        &mut self,
        variable: &Name,
        routines: &[Routine],
        budget: &mut Budget,
    ) -> Result<&HashMap<Name, Span>, Fault> {
        let Dependents { names, statements_seen } = self.dependents.entry(variable.clone()).or_default();
        for Computation { assigned, body, uses } in &self.statements[*statements_seen..] {
            let read = values_read(routines, uses.clone(), budget)?;
            let depends = read.iter().any(|&name| name == variable || names.contains_key(name));
            for name in assigned.iter().filter(|&name| name != variable).chain([&Name::ANS]) {
                if depends {
                    names.insert(name.clone(), *body)
                } else {
                    names.remove(name)
                };
            }
        }
        *statements_seen = self.statements.len();
        Ok(names)
    }
}

/// The values that these `uses` of the main routine come to, in order.
fn values_read<'a>(
    routines: &'a [Routine],
    uses: Range<usize>,
    budget: &mut Budget,
) -> Result<Vec<&'a Name>, Fault> {
    budget.spend(1 + uses.len())?;
    let (mut names, mut called) = (Vec::new(), Vec::new());
    for used in &routines[MAIN].uses[uses] {
        match used {
            Use::Value(name, _) => names.push(name),
            Use::Routine(routine) => called.push(*routine),
            Use::Function(_) => {}
        }
    }
    follow_uses(routines, &called, budget, |used| {
        names.extend(if let Use::Value(name, _) = used { Some(name) } else { None });
        true
    })?;
    Ok(names)
}

impl ExpressionResolver<'_, '_> {
    /// The `body` of a form in the text itself has just been resolved, which made the uses from `first_use` on.
    ///
    /// How a value from outside came about is not known. It is suspect if the variable has a value too, and the body never
    /// reads that variable.
    #[inline(never)]
    pub(super) fn warn_of_frozen(
        &mut self,
        body: ExprId,
        variable: &Name,
        reads_variable: bool,
        first_use: usize,
    ) -> Result<(), Fault> {
        let Resolver { table, history, scope, budget, .. } = &mut *self.resolver;
        let uses = first_use..table.routines[MAIN].uses.len();
        if uses.is_empty() || (reads_variable && history.statements.is_empty()) {
            return Ok(());
        }
        let read = values_read(&table.routines, uses, budget)?;
        let dependents = history.dependents_of(variable, &table.routines, budget)?;
        let is_from_outside = |name| matches!(scope.value(name), Some(Meaning::Given(_) | Meaning::Input(_)));
        let suspects_outside = !reads_variable && is_from_outside(variable) && !read.contains(&variable);
        let frozen = read
            .into_iter()
            .find(|&name| dependents.contains_key(name) || (suspects_outside && is_from_outside(name)));
        let Some(name) = frozen else { return Ok(()) };

        let formula = dependents.get(name).map_or("…", |formula| formula.of(self.syntax.source()));
        let hint = (*name != Name::ANS)
            .then(|| Hint::DidYouMean { text: (&format!("{name}({variable}) := {formula}")).into() });
        let (fault, name) =
            (Fault::FrozenInForm { name: name.into(), variable: variable.into() }, name.clone());
        let place = self.place_of(&name, body).unwrap_or(self.syntax.span(body));
        self.resolver.warn(MAIN, *fault.at(place).hint(hint));
        Ok(())
    }

    /// Where `name` first stands in the expression at `id`.
    fn place_of(&self, name: &Name, id: ExprId) -> Option<Span> {
        let expr = self.syntax.expr(id);
        let mut place = matches!(expr, Expr::Name(own) if own == name).then(|| self.syntax.span(id));
        expr.for_each_operand(|operand| place = place.or_else(|| self.place_of(name, operand)));
        place
    }
}
