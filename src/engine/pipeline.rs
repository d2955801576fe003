//! The ways in: from a text to its outline, its program or its value.

use super::{
    code::Program,
    digits::AUDIT_PRECISION,
    environment::{Environment, Settings},
    expectation::Expect,
    machine::{Machine, Trace},
    reads::Outline,
    registry::Entry,
    resolve::{FreeNames, resolve},
    verify::verify,
};
use crate::{
    budget::Budget,
    diagnostic::{Diagnostic, Fault, Outcome},
    syntax::{Name, Statement, StatementKind, Tree},
    value::{Kinds, Type, Value},
};

/// What each further run may take that checks whether a whole number was rounded.
const AUDIT_STEPS: usize = 500_000;

/// What a caller asks of an evaluation, beyond its value.
#[derive(Clone, Copy, Default)]
pub struct Wishes {
    /// Whether to record its operations.
    pub is_traced: bool,
    pub expect: Option<Expect>,
}

/// What a program gave, and what it would change.
#[derive(Debug)]
pub struct Evaluation {
    /// The value of the last statement, unless that is a definition.
    pub value: Option<Value>,
    /// What it was asked to be, and is.
    pub expect: Option<Expect>,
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

    /// The same, and the type of its value. It also refuses what is sure to fail for the types that are known.
    pub fn examine(
        &self,
        syntax: &Tree,
        expect: Option<Expect>,
        budget: &mut Budget,
    ) -> Outcome<(Outline, Type)> {
        let tree = resolve(syntax, self, FreeNames::Keep, budget)?;
        verify(&tree, budget)?;
        let (ty, span) = (tree.result_type(), syntax.last_statement_span());
        if let Some(expect) = expect {
            ty.ok_or(Fault::NoValue).and_then(|ty| expect.accept_type(ty)).map_err(|fault| fault.at(span))?;
        }
        Ok((Outline::of(tree, budget)?, ty.unwrap_or(Type::single(Kinds::NONE))))
    }

    /// The program of a text that must have a value.
    pub fn compile_column(&self, text: &str, budget: &mut Budget) -> Outcome<Program> {
        let syntax = self.read(text, budget)?;
        match syntax.statements.last() {
            Some(Statement { kind: StatementKind::Define { .. }, span, .. }) => Err(Fault::NoValue.at(*span)),
            _ => self.compile(&syntax, budget),
        }
    }

    /// Runs `text`, and keeps nothing.
    pub fn evaluate(
        &self,
        text: &str,
        Wishes { is_traced, expect }: Wishes,
        budget: &mut Budget,
    ) -> Outcome<Evaluation> {
        let syntax = self.read(text, budget)?;
        let mut program = self.compile(&syntax, budget)?;
        let mut machine = Machine::default();
        machine.trace = is_traced.then(Trace::default);
        let mut value = machine.run(&program, &[], budget)?;
        if let Some(expect) = expect {
            let accepted = value.ok_or(Fault::NoValue).and_then(|value| expect.accept(value));
            value = Some(accepted.map_err(|fault| fault.at(syntax.last_statement_span()))?);
        }
        if program.has_met_large_whole() {
            let warnings = self.audit_wholes(&syntax, &program, budget)?;
            program.tree.warnings.extend(warnings);
        }
        Ok(Evaluation {
            value,
            expect,
            answer: machine.answer(),
            writes: machine.writes(&program),
            warnings: program.tree.warnings,
            trace: machine.trace,
        })
    }

    /// Warns of each large whole number that `program` needs exactly, unless far more digits give the same number.
    #[cold]
    fn audit_wholes(
        &self,
        syntax: &Tree,
        program: &Program,
        budget: &mut Budget,
    ) -> Outcome<Vec<Diagnostic>> {
        budget.spend(2 * AUDIT_STEPS).map_err(|fault| fault.at(syntax.last_statement_span()))?;
        let collect = |program: &Program| {
            let mut machine = Machine::default();
            machine.large_wholes = Some(Vec::new());
            let is_complete = machine.run(program, &[], &mut Budget::of_steps(AUDIT_STEPS)).is_ok();
            (machine.large_wholes.unwrap_or_default(), is_complete)
        };
        let settings = Settings { precision: Some(AUDIT_PRECISION), ..self.settings };
        let exact = Environment { settings, ..*self }.compile(syntax, &mut Budget::of_steps(AUDIT_STEPS));
        let exact =
            exact.ok().filter(|_| self.settings.precision.is_none_or(|own| own.0 < AUDIT_PRECISION.0));
        let witnesses = exact.map(|exact| collect(&exact.doubting_as(program)).0).unwrap_or_default();
        let (suspects, is_complete) = collect(program);
        Ok(program.unconfirmed(suspects, is_complete, &witnesses))
    }

    fn compile(&self, syntax: &Tree, budget: &mut Budget) -> Outcome<Program> {
        let tree = resolve(syntax, self, FreeNames::Refuse, budget)?;
        let mut program = Program::new(tree).map_err(|fault| fault.at(syntax.last_statement_span()))?;
        program.warn_of_rounded_numbers();
        Ok(program)
    }
}
