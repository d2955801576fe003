//! The ways in: from a text to its outline, its program or its value.

use super::{
    code::Program,
    environment::Environment,
    machine::{Machine, Trace},
    reads::Outline,
    registry::Entry,
    resolve::{FreeNames, resolve},
};
use crate::{
    budget::Budget,
    diagnostic::{Diagnostic, Fault, Outcome},
    syntax::{Name, Statement, StatementKind, Tree},
    value::Value,
};

/// What a program gave, and what it would change.
#[derive(Debug)]
pub struct Evaluation {
    /// The value of the last statement, unless that is a definition.
    pub value: Option<Value>,
    /// The value of the last statement that had one.
    pub answer: Option<Value>,
    /// The final meaning of each name that was assigned or defined.
    pub writes: Vec<(Name, Entry)>,
    pub warnings: Vec<Diagnostic>,
    pub trace: Option<Trace>,
}

impl Environment<'_> {
    /// Checks `syntax` as compiling does, but lists the names without a value instead of refusing them.
    pub fn outline(&self, syntax: &Tree, budget: &mut Budget) -> Outcome<Outline> {
        Ok(Outline::of(resolve(syntax, self, FreeNames::Keep, budget)?, budget)?)
    }

    /// The program of a text that must have a value.
    pub fn compile_column(&self, text: &str, budget: &mut Budget) -> Outcome<Program> {
        let syntax = self.read(text, budget)?;
        match syntax.statements.last() {
            Some(Statement { kind: StatementKind::Define { .. }, span, .. }) => Err(Fault::NoValue.at(*span)),
            _ => self.compile(&syntax, budget),
        }
    }

    /// Runs `text`, and records its operations if `is_traced`.
    pub fn evaluate(&self, text: &str, is_traced: bool, budget: &mut Budget) -> Outcome<Evaluation> {
        let program = self.compile(&self.read(text, budget)?, budget)?;
        let mut machine = Machine::default();
        machine.trace = is_traced.then(Trace::default);
        let value = machine.run(&program, &[], budget)?;
        Ok(Evaluation {
            value,
            answer: machine.answer(),
            writes: machine.writes(&program),
            warnings: program.tree.warnings,
            trace: machine.trace,
        })
    }

    fn compile(&self, syntax: &Tree, budget: &mut Budget) -> Outcome<Program> {
        let tree = resolve(syntax, self, FreeNames::Refuse, budget)?;
        Program::new(tree).map_err(|fault| fault.at(syntax.last_statement_span()))
    }
}
