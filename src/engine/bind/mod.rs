//! Resolves the names of a tree, statement by statement, and lays it out as a [`Program`].
//!
//! Definitions bind late: each is bound when a statement first reaches it, and again if a later
//! statement changes the meaning of a name that it looked up. Every branch is bound, taken or not.

mod expression;
mod script;

use std::{
    collections::{HashMap, HashSet, VecDeque},
    sync::Arc,
};

use expression::Emitter;
use indexmap::IndexSet;
use script::BoundScript;

use super::{
    Definition, Environment, Program, STEPS_PER_BYTE, Settings, Strictness,
    declare::{Checker, MAX_WARNINGS},
    inputs::Walk,
    program::{Initial, MAX_INSTRUCTIONS, Op, Origin, Routine, Written},
    scope::{Meaning, Scope},
};
use crate::{
    budget::Budget,
    diagnostic::{Diagnostic, Fault, Outcome, Span},
    syntax::{Literal, Name, Statement, StatementKind, Tree},
    value::Value,
};

/// The program of `tree`, all of whose names must have a meaning.
pub fn bind(tree: &Tree, environment: &Environment, budget: &mut Budget) -> Outcome<Program> {
    Binder::new(environment, budget, None).program(tree)
}

/// What a text needs from its caller.
#[derive(Default)]
pub struct Outline {
    /// The names without a value, in order of first use.
    pub inputs: IndexSet<Name>,
    /// All the names whose values come from outside the text, whether or not they have one now.
    pub outside: IndexSet<Name>,
    /// The user's functions that the text calls, in order of first use.
    pub functions: IndexSet<Name>,
    pub warnings: Vec<Diagnostic>,
}

/// Checks `tree` as [`bind`] does, but collects the names without a value instead of refusing them.
pub fn outline(tree: &Tree, environment: &Environment, budget: &mut Budget) -> Outcome<Outline> {
    let mut survey = Survey::default();
    let program = Binder::new(environment, budget, Some(&mut survey)).program(tree)?;
    Ok(Outline {
        inputs: survey.walk.inputs,
        outside: survey.walk.outside,
        functions: survey.functions,
        warnings: program.warnings,
    })
}

/// The value of a literal.
pub(super) fn literal(literal: &Literal, span: Span, settings: &Settings) -> Outcome<Value> {
    let value = match settings.precision {
        None => Some(literal.value).filter(|value| value.is_finite()).map(Value::Float),
        Some(_) => Value::from_numeral(&literal.numeral(), true),
    };
    value.ok_or_else(|| Fault::LiteralOverflow { text: (&literal.numeral().to_string()).into() }.at(span))
}

#[derive(Default)]
struct Survey {
    walk: Walk,
    functions: IndexSet<Name>,
}

struct Binder<'a> {
    scope: Scope<'a>,
    budget: &'a mut Budget,
    survey: Option<&'a mut Survey>,
    routines: Vec<Routine>,
    /// For each routine after the first, the routine that first reached it and the place there.
    callers: Vec<(usize, Span)>,
    /// The routines that have been reached, but have no code yet.
    unbound: VecDeque<(usize, Arc<Definition>)>,
    /// The routines that still stand for their definitions.
    current: HashMap<Name, usize>,
    /// The names that those routines looked up.
    consulted: HashSet<Name>,
    scripts: HashMap<Name, BoundScript>,
    /// How often a name has been defined, or has hidden something other than a value.
    changes: usize,
    /// The scripts and conditionals that are being bound, and the heights of those scripts' trees.
    open_scripts: usize,
    open_branches: usize,
    total_height: usize,
    slots: Vec<(Name, Initial)>,
    instructions: usize,
    converted_cells: usize,
    warnings: Vec<Diagnostic>,
}

impl<'a> Binder<'a> {
    fn new(environment: &'a Environment<'a>, budget: &'a mut Budget, survey: Option<&'a mut Survey>) -> Self {
        Self {
            scope: Scope::new(environment),
            budget,
            survey,
            routines: vec![Routine { code: Vec::with_capacity(16), origin: None }],
            callers: Vec::new(),
            unbound: VecDeque::new(),
            current: HashMap::new(),
            consulted: HashSet::new(),
            scripts: HashMap::new(),
            changes: 0,
            open_scripts: 0,
            open_branches: 0,
            total_height: 0,
            slots: Vec::new(),
            instructions: 0,
            converted_cells: 0,
            warnings: Vec::new(),
        }
    }

    fn program(mut self, tree: &Tree) -> Outcome<Program> {
        let has_value = self.statements(tree, 0)?;
        Ok(Program {
            routines: self.routines,
            slots: self.slots,
            writes: self.scope.writes,
            has_value,
            warnings: self.warnings,
            precision: self.scope.environment.settings.precision,
            limits: *self.scope.environment.limits,
        })
    }

    /// Binds the statements of the text or of a script, and says whether the last has a value.
    fn statements(&mut self, tree: &Tree, routine: usize) -> Outcome<bool> {
        let checker = Checker::new([tree].into_iter(), Strictness::Replace);
        tree.statements
            .iter()
            .try_fold(false, |_, statement| self.statement(tree, statement, routine, &checker))
    }

    fn statement(
        &mut self,
        tree: &Tree,
        statement: &Statement,
        routine: usize,
        checker: &Checker,
    ) -> Outcome<bool> {
        if let StatementKind::Define { name, .. } = &statement.kind {
            let (definition, warning) = checker.define(tree, statement, &self.scope, self.budget)?;
            self.warnings.extend(
                warning
                    .filter(|_| routine == 0 && self.warnings.len() < MAX_WARNINGS)
                    .map(|warning| *warning),
            );
            self.changes += 1;
            self.write(name, Written::Definition(definition));
            return Ok(false);
        }
        let has_value = Emitter::new(self, tree, routine, None).statement(statement)?;
        self.bind_reached()?;
        if !has_value {
            return self.emit(routine, Op::Discard, statement.span).map(|_| false);
        }
        let slot = match &statement.kind {
            StatementKind::Assign { name } => Some(self.slot(name)),
            _ => None,
        };
        if !std::mem::replace(&mut self.scope.has_answer, true) && self.consulted.contains(&Name::ANS) {
            self.forget_definitions();
        }
        self.emit(routine, Op::Finish { slot }, statement.span).map(|_| true)
    }

    /// The slot of a variable, which starts as whatever value the name has now.
    fn slot(&mut self, name: &Name) -> usize {
        let initial = match self.scope.value(name) {
            Some(Meaning::Slot(slot)) => return slot,
            Some(Meaning::Given(value)) => self.given(value).map_or(Initial::Unset, Initial::Value),
            Some(Meaning::Input(index)) => Initial::Input(index),
            hidden => {
                self.changes +=
                    usize::from(hidden.is_some() || self.scope.environment.registry.get(name).is_some());
                Initial::Unset
            }
        };
        self.write(name, Written::Slot(self.slots.len()));
        self.slots.push((name.clone(), initial));
        self.slots.len() - 1
    }

    /// A value from outside, in the kind of number that is in force.
    fn given(&mut self, value: &Value) -> Result<Value, Fault> {
        if value.is_decimal() == self.scope.environment.settings.precision.is_some() {
            return Ok(value.clone());
        }
        self.budget.commit_to(value.size() * 5)?;
        self.converted_cells += value.cells().len();
        // Each use makes a copy.
        let limit = 8 * self.scope.environment.limits.array_len;
        if self.converted_cells > limit {
            Err(Fault::TooManyValues { limit })
        } else {
            value.converted().ok_or(Fault::Overflow)
        }
    }

    fn write(&mut self, name: &Name, written: Written) {
        if self.consulted.contains(name) || self.current.contains_key(name) {
            self.forget_definitions();
        }
        self.scope.writes.insert(name.clone(), written);
    }

    /// Has each definition bound again at its next use.
    fn forget_definitions(&mut self) {
        (self.current, self.consulted) = Default::default();
        if let Some(survey) = &mut self.survey {
            survey.walk.entered = HashSet::new();
        }
    }

    /// The routine for `definition`, which `caller` uses at `span`. Its code may come later.
    fn routine(&mut self, definition: Arc<Definition>, caller: usize, span: Span) -> usize {
        if let Some(&routine) = self.current.get(&definition.name) {
            return routine;
        }
        let origin = Origin { name: definition.name.clone(), source: definition.source.clone() };
        let routine = self.add_routine(Routine { code: Vec::new(), origin: Some(origin) }, caller, span);
        self.current.insert(definition.name.clone(), routine);
        self.unbound.push_back((routine, definition));
        routine
    }

    fn add_routine(&mut self, routine: Routine, caller: usize, span: Span) -> usize {
        self.routines.push(routine);
        self.callers.push((caller, span));
        self.routines.len() - 1
    }

    /// Binds the routines that have been reached, and those that they reach. It is a loop, since a
    /// chain of definitions can be longer than the stack is deep.
    fn bind_reached(&mut self) -> Outcome<()> {
        while let Some((routine, definition)) = self.unbound.pop_front() {
            self.bind_definition(routine, &definition).map_err(|error| self.lead_to(routine, error))?;
        }
        Ok(())
    }

    fn bind_definition(&mut self, routine: usize, definition: &Definition) -> Outcome<()> {
        self.budget.spend(100 + definition.source.len() * STEPS_PER_BYTE)?;
        let tree = definition.tree()?;
        let statement = &tree.statements[0];
        Emitter::new(self, &tree, routine, Some(definition.params.as_deref().unwrap_or_default()))
            .expression(statement.body)?;
        self.consulted.extend(definition.mentions.iter().map(|mention| mention.name.clone()));
        self.emit(routine, Op::Return, statement.span).map(drop)
    }

    /// Turns an error in the source of `routine` into one at the use that reached it, unless it is one already.
    fn lead_to(&self, mut routine: usize, error: Box<Diagnostic>) -> Box<Diagnostic> {
        let mut span = error.span.unwrap_or_default();
        let mut path = Vec::new();
        while let (Some(origin), []) = (&self.routines[routine].origin, error.within.as_slice()) {
            path.push((origin, span));
            (routine, span) = self.callers[routine - 1];
        }
        path.reverse();
        if path.is_empty() {
            error
        } else {
            error.reached(span, path.len(), |level| path[level].0.frame(path[level].1))
        }
    }

    /// Appends an instruction, and gives its index.
    fn emit(&mut self, routine: usize, op: Op, span: Span) -> Outcome<usize> {
        self.instructions += 1;
        if self.instructions > MAX_INSTRUCTIONS {
            return Err(Fault::ProgramTooLarge { limit: MAX_INSTRUCTIONS }.at(span));
        }
        let code = &mut self.routines[routine].code;
        code.push(super::Instruction { op, span });
        Ok(code.len() - 1)
    }
}
