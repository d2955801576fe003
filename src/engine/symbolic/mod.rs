//! Derivatives as formulas.

mod derive;
mod ratio;
mod read;
mod terms;
mod write;

use self::terms::{Term, Terms};
use super::{
    environment::Environment,
    resolve::{FreeNames, resolve},
};
use crate::{
    budget::Budget,
    diagnostic::{Fault, Outcome},
    syntax::{self, Name, Notation, Tree},
};

/// The derivative of `text` of this order. It reads back within the same limits.
pub fn derivative(
    text: &str,
    variable: &Name,
    order: u64,
    environment: &Environment,
    budget: &mut Budget,
) -> Outcome<Tree> {
    let inputs = [variable.clone()].into();
    let environment = &Environment { inputs: Some(&inputs), ..*environment };
    let syntax = environment.read(text, budget)?;
    let (tree, span) =
        (resolve(&syntax, environment, FreeNames::Keep, budget)?, syntax.last_statement_span());

    let mut terms = Terms::new(4 * environment.limits.nesting, budget);
    let variable = terms.leaf(Term::Name(variable.clone()));
    let mut term =
        read::read(&tree, environment.settings.angle, &mut terms)?.ok_or_else(|| Fault::NoValue.at(span))?;
    for _ in 0..order {
        term = derive::derive(&mut terms, term, variable, environment.settings.angle)
            .map_err(|fault| fault.at(span))?;
    }
    // A small term can be a long text, since it shares its parts.
    terms.budget.spend(environment.limits.formula_length).map_err(|fault| fault.at(span))?;
    let written = write::write(&terms, term, environment).map_err(|fault| fault.at(span))?;
    syntax::parse(&syntax::print(&written, Notation::NEUTRAL), Notation::NEUTRAL, environment.limits)
        .map_err(|error| error.fault.at(span))
}
