//! What a text is read against, and the ways in: from text to a tree, a program or a value.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::{
    Entry, Machine, Program, Registry, STEPS_PER_BYTE, bind::bind, localise, machine::Steps,
    spelling::Speller,
};
use crate::{
    budget::Budget,
    diagnostic::{Diagnostic, Fault, Language, Outcome, Span},
    limits::Limits,
    math::{decimal::Precision, trig::Angle},
    syntax::{self, Name, Notation, Statement, StatementKind, Tree},
    value::Value,
};

/// Values by name, in the order in which they were given.
pub type Variables = IndexMap<Name, Value>;

/// The options that change what a text means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub notation: Notation,
    pub language: Language,
    pub angle: Angle,
    /// `None` in float mode.
    pub precision: Option<Precision>,
    pub protect_builtins: bool,
}

impl Settings {
    /// Whether formulas and messages are written as they are stored.
    pub fn is_neutral(&self) -> bool {
        (self.notation, self.language) == (Notation::NEUTRAL, Language::English)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            notation: Notation::NEUTRAL,
            language: Language::English,
            angle: Angle::Radians,
            precision: None,
            protect_builtins: false,
        }
    }
}

/// Everything outside a text that its meaning depends on.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    /// Names whose values come with each run, such as the axes of a sweep.
    pub inputs: Option<&'a IndexSet<Name>>,
    pub vars: Option<&'a Variables>,
    pub registry: &'a Registry,
    pub settings: Settings,
    pub limits: &'a Limits,
}

/// What a program gave, and what it would change.
#[derive(Debug, Default)]
pub struct Evaluation {
    /// The value of the last statement, unless that is a definition.
    pub value: Option<Value>,
    /// The value of the last statement that had one.
    pub answer: Option<Value>,
    /// The final meaning of each name that was assigned or defined.
    pub writes: Vec<(Name, Entry)>,
    pub warnings: Vec<Diagnostic>,
    pub steps: Option<Steps>,
}

impl<'a> Environment<'a> {
    /// An environment of stored names only.
    pub fn new(registry: &'a Registry, settings: Settings, limits: &'a Limits) -> Self {
        Self { inputs: None, vars: None, registry, settings, limits }
    }

    /// Parses `text`, and spells the built-ins that it calls as the reference does.
    pub fn read(&self, text: &str, budget: &mut Budget) -> Outcome<Tree> {
        let mut tree = self.parse(text, budget)?;
        self.respell(std::slice::from_mut(&mut tree));
        Ok(tree)
    }

    /// Parses and binds `text`.
    pub fn compile(&self, text: &str, budget: &mut Budget) -> Outcome<Program> {
        bind(&self.read(text, budget)?, self, budget)
    }

    /// The same for a text that must have a value.
    pub fn compile_column(&self, text: &str, budget: &mut Budget) -> Outcome<Program> {
        let tree = self.read(text, budget)?;
        match tree.statements.last() {
            Some(Statement { kind: StatementKind::Define { .. }, span, .. }) => Err(Fault::NoValue.at(*span)),
            _ => bind(&tree, self, budget),
        }
    }

    /// Parses, binds and runs `text`, and records its steps if `is_traced`.
    pub fn evaluate(&self, text: &str, is_traced: bool, budget: &mut Budget) -> Outcome<Evaluation> {
        let program = self.compile(text, budget)?;
        let mut machine = Machine::default();
        machine.steps = is_traced.then(Steps::default);
        let value = machine.run(&program, &[], budget)?;
        Ok(Evaluation {
            value,
            answer: machine.answer(),
            writes: machine.writes(&program),
            warnings: program.warnings,
            steps: machine.steps,
        })
    }

    /// The neutral source of a script, which must be well formed. Its names are looked up when it runs.
    pub fn script(&self, text: &str, budget: &mut Budget) -> Outcome<Arc<str>> {
        Ok(Speller::new(Some(self), [&self.parse(text, budget)?]).neutralise(text, &self.settings).into())
    }

    /// Neutral `source` as this reader writes it.
    pub fn show(&self, source: &str) -> String {
        localise(source, Span::default(), Some(self), &self.settings).0
    }

    pub(super) fn parse(&self, text: &str, budget: &mut Budget) -> Outcome<Tree> {
        budget.spend(text.len().min(self.limits.formula_length) * STEPS_PER_BYTE)?;
        syntax::parse(text, self.settings.notation, self.limits)
    }

    /// Writes `SIN(x)` as `sin(x)`, and `racine(x)` as `sqrt(x)`.
    pub(super) fn respell(&self, trees: &mut [Tree]) {
        let speller = Speller::new(Some(self), trees.iter());
        trees.iter_mut().for_each(|tree| {
            tree.respell(|name, is_call| speller.to_neutral(name, is_call, self.settings.language))
        });
    }
}
