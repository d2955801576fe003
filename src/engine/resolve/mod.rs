//! Makes the typed tree of a syntax tree, statement by statement, by looking up each of its names.
//!
//! Definitions bind late: each is resolved when a statement first reaches it, and again if a later
//! statement changes the meaning of a name that it looked up. Every branch is resolved, taken or not.

mod call;
mod column;
mod expression;
mod field;
mod frozen;
mod joins;
mod matrix_power;
mod script;

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use expression::ExpressionResolver;
use frozen::{Computation, History};
use matrix_power::warn_of_matrix_powers;
use script::ResolvedScript;
use smallvec::SmallVec;

use super::{
    check::check,
    declare::{Definer, Strictness},
    definition::Definition,
    environment::{Environment, QuickHasher, pay_to_read},
    proofread::{MAX_WARNINGS, proofread},
    routines::RoutineTable,
    scope::{Meaning, Scope, holders},
    typed::{
        self, Contents, Effect, Initial, Kind, MAIN, MAX_OPERATIONS, NodeId, Routine, RoutineId, Slot,
        TypedTree, Written,
    },
};
use crate::{
    budget::Budget,
    diagnostic::{Diagnostic, Fault, Outcome, Span},
    syntax::{Name, Statement, StatementKind, Tree},
    value::Value,
};

/// What it costs for each byte of a value to change its kind of number.
const STEPS_PER_CONVERTED_BYTE: usize = 5;

/// What becomes of a name that has no value, though a caller could supply one.
#[derive(Clone, Copy, PartialEq)]
pub enum FreeNames {
    /// It is a node of the tree, which then cannot be run.
    Keep,
    Refuse,
}

pub fn resolve(
    syntax: &Tree,
    environment: &Environment,
    free_names: FreeNames,
    budget: &mut Budget,
) -> Outcome<TypedTree> {
    let mut resolver = Resolver::new(environment, free_names, budget, syntax.len());
    resolver.statements(syntax, MAIN)?;
    let mut tree = TypedTree {
        routines: resolver.table.routines,
        slots: resolver.slots,
        earlier_answer: resolver.earlier_answer,
        writes: resolver.scope.writes,
        missing_columns: resolver.missing_columns,
        warnings: resolver.warnings,
        limits: *environment.limits,
        conventions: environment.settings.conventions(),
    };
    check(&mut tree, budget)?;
    warn_of_matrix_powers(&mut tree, syntax.source(), environment);
    Ok(tree)
}

struct Resolver<'a> {
    scope: Scope<'a>,
    free_names: FreeNames,
    budget: &'a mut Budget,
    table: RoutineTable,
    /// For each routine that has been reached, the routine that first did so and the place there.
    callers: SmallVec<[Option<(RoutineId, Span)>; 2]>,
    /// The definitions in the order in which they were reached. Those from `resolved` on have no body yet.
    reached: SmallVec<[(RoutineId, Arc<Definition>); 2]>,
    resolved: usize,
    /// The names that the bodies of the table's current routines looked up, but for those from `indexed` on.
    consulted: HashSet<Name, QuickHasher>,
    indexed: usize,
    scripts: HashMap<Name, ResolvedScript>,
    /// How often a name has been defined, or has hidden something other than a value.
    changes: usize,
    /// The scripts and conditionals that are being resolved, and the heights of those scripts' trees.
    open_scripts: usize,
    open_branches: usize,
    total_height: usize,
    slots: Vec<Slot>,
    earlier_answer: Option<Value>,
    operations: usize,
    /// The cells of the values that have been converted, or gathered from records.
    copied_cells: usize,
    missing_columns: Vec<Name>,
    history: History,
    warnings: Vec<Diagnostic>,
}

impl<'a> Resolver<'a> {
    fn new(
        environment: &'a Environment<'a>,
        free_names: FreeNames,
        budget: &'a mut Budget,
        nodes: usize,
    ) -> Self {
        let mut table = RoutineTable::new();
        table.routines.push(Routine {
            nodes: Vec::with_capacity(nodes),
            uses: Vec::with_capacity(4),
            ..Routine::new(None)
        });
        Self {
            scope: Scope::new(environment),
            free_names,
            budget,
            table,
            callers: SmallVec::new(),
            reached: SmallVec::new(),
            resolved: 0,
            indexed: 0,
            consulted: HashSet::default(),
            scripts: HashMap::new(),
            changes: 0,
            open_scripts: 0,
            open_branches: 0,
            total_height: 0,
            slots: Vec::new(),
            earlier_answer: None,
            operations: 0,
            copied_cells: 0,
            missing_columns: Vec::new(),
            history: History::default(),
            warnings: Vec::new(),
        }
    }

    /// Resolves the statements of the text or of a script, and says whether the last has a value.
    fn statements(&mut self, syntax: &Tree, routine: RoutineId) -> Outcome<bool> {
        let (mut statements, mut has_value, mut definer) = (SmallVec::new(), false, None);
        for statement in &syntax.statements {
            if let StatementKind::Define { name, .. } = &statement.kind {
                let definer = definer.get_or_insert_with(|| Definer::new([syntax], Strictness::Replace));
                let (definition, warnings) = definer.define(syntax, statement, &self.scope, self.budget)?;
                warnings.into_iter().for_each(|warning| self.warn(routine, warning));
                self.changes += 1;
                self.write(name, Written::Definition(definition));
                has_value = false;
            } else {
                let resolved = self.statement(syntax, statement, routine)?;
                has_value = matches!(resolved.effect, Effect::Keep { .. });
                statements.push(resolved);
            }
        }
        self.table.routines[routine].contents = Contents::Statements { statements, has_value };
        Ok(has_value)
    }

    fn statement(
        &mut self,
        syntax: &Tree,
        statement: &Statement,
        routine: RoutineId,
    ) -> Outcome<typed::Statement> {
        let first_use = self.table.routines[routine].uses.len();
        let (value, has_value) = ExpressionResolver::new(self, syntax, routine, None).statement(statement)?;
        self.resolve_pending()?;
        if routine == MAIN {
            proofread(syntax, statement.body, &self.scope, &|_| None, &mut self.warnings);
        }
        if !has_value {
            return Ok(typed::Statement { value, effect: Effect::Discard, span: statement.span });
        }
        let is_the_end = routine == MAIN && statement.span == syntax.last_statement_span();
        let slot = match &statement.kind {
            StatementKind::Assign { name } => {
                // Whoever types `price = 5` as the whole answer most likely means a test.
                if is_the_end && self.scope.environment.is_requests_own(name) {
                    self.warn(routine, *Fault::AssignsInput { name: name.into() }.at(statement.span));
                }
                Some(self.slot(name))
            }
            _ => None,
        };
        if routine == MAIN && !is_the_end {
            self.history.add(Computation {
                assigned: slot.map(|slot| self.slots[slot].name.clone()),
                body: syntax.span(statement.body),
                uses: first_use..self.table.routines[MAIN].uses.len(),
            });
        }
        // A definition that found no `ans` will find one from now on, if anything is left to resolve.
        if !std::mem::replace(&mut self.scope.has_answer, true)
            && !is_the_end
            && self.was_consulted(&Name::ANS)
        {
            self.forget_definitions();
        }
        Ok(typed::Statement { value, effect: Effect::Keep { slot }, span: statement.span })
    }

    /// The slot of a variable, which starts as whatever value the name has now.
    fn slot(&mut self, name: &Name) -> usize {
        let initial = match self.scope.value(name) {
            Some(Meaning::Slot(slot)) => return slot,
            // A value that cannot be converted is no reason to refuse an assignment over it.
            Some(Meaning::Given(value)) => self.given(value).map_or(Initial::Unset, Initial::Value),
            Some(Meaning::Input(index)) => Initial::Input(index),
            Some(Meaning::Declared(_)) => Initial::Unset,
            hidden => {
                self.changes +=
                    usize::from(hidden.is_some() || self.scope.environment.registry.get(name).is_some());
                Initial::Unset
            }
        };
        self.write(name, Written::Slot(self.slots.len()));
        self.slots.push(Slot { name: name.clone(), initial });
        self.slots.len() - 1
    }

    /// A value from outside, in the kind of number that is in force.
    fn given(&mut self, value: &Value) -> Result<Value, Fault> {
        let to_decimal = self.scope.environment.settings.precision.is_some();
        if let Some(why) = value.failed_cell() {
            return Err(why.fault.clone());
        } else if !value.needs_converting(to_decimal) {
            return Ok(value.clone());
        }
        self.budget.commit_to(value.size().saturating_mul(STEPS_PER_CONVERTED_BYTE))?;
        self.count_copied(if value.has_records() {
            value.size() / size_of::<f64>()
        } else {
            value.cells().len()
        })?;
        value.converted(to_decimal)
    }

    /// Counts the cells of a value that one use of a name has made.
    fn count_copied(&mut self, cells: usize) -> Result<(), Fault> {
        self.copied_cells += cells;
        let limit = self.scope.environment.limits.values_at_once();
        if self.copied_cells > limit { Err(Fault::TooManyValues { limit }) } else { Ok(()) }
    }

    /// Only the text itself gets warnings.
    fn warn(&mut self, routine: RoutineId, warning: Diagnostic) {
        if routine == MAIN && self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(warning);
        }
    }

    fn write(&mut self, name: &Name, written: Written) {
        if self.was_consulted(name) || self.table.has(name) {
            self.forget_definitions();
        }
        self.scope.writes.insert(name.clone(), written);
    }

    /// Most texts never ask, so the names are gathered only now.
    fn was_consulted(&mut self, name: &Name) -> bool {
        let mentions =
            self.reached[self.indexed..self.resolved].iter().flat_map(|(_, definition)| &definition.mentions);
        for mention in mentions {
            self.consulted.insert(mention.name.clone());
            self.consulted.extend(holders(&mention.name).map(|(holder, _)| holder));
        }
        self.indexed = self.resolved;
        self.consulted.contains(name)
    }

    /// Has each definition resolved again at its next use.
    fn forget_definitions(&mut self) {
        self.table.forget();
        (self.consulted, self.indexed) = (HashSet::default(), self.resolved);
    }

    /// Notes that `caller` runs `routine` at `span`. The body of a definition is resolved later.
    fn reach(&mut self, routine: RoutineId, caller: RoutineId, span: Span) {
        self.callers.resize(self.table.routines.len(), None);
        if self.callers[routine].is_none() {
            self.callers[routine] = Some((caller, span));
            let definition = self.table.routines[routine].definition();
            if let Some(definition) = definition {
                self.reached.push((routine, definition.clone()));
            }
        }
    }

    /// Resolves the definitions that have been reached, and those that they reach. It is a loop, since a
    /// chain of them can be longer than the stack is deep.
    fn resolve_pending(&mut self) -> Outcome<()> {
        while let Some((routine, definition)) = self.reached.get(self.resolved).cloned() {
            self.definition(routine, &definition).map_err(|error| self.lead_to(routine, error))?;
            self.resolved += 1;
        }
        Ok(())
    }

    fn definition(&mut self, routine: RoutineId, definition: &Definition) -> Outcome<()> {
        pay_to_read(&definition.source, self.budget)?;
        let syntax = definition.tree()?;
        self.table.routines[routine].nodes.reserve_exact(syntax.len());
        let body = ExpressionResolver::new(self, &syntax, routine, Some(definition.param_names()))
            .expression(syntax.statements[0].body)?;
        self.table.routines[routine].contents = Contents::Expression(body);
        Ok(())
    }

    /// Turns an error in the source of `routine` into one at the use that reached it, unless it is one
    /// already.
    fn lead_to(&self, mut routine: RoutineId, error: Box<Diagnostic>) -> Box<Diagnostic> {
        // An error without a place is about the source as a whole.
        let mut span = error.span.unwrap_or(Span::new(0, 0));
        let mut path = Vec::new();
        while error.within.is_empty()
            && let (Some(origin), Some(&Some(caller))) =
                (&self.table.routines[routine].origin, self.callers.get(routine))
        {
            path.push((origin, span));
            (routine, span) = caller;
        }
        path.reverse();
        if path.is_empty() {
            error
        } else {
            error.reached(span, path.len(), |level| path[level].0.frame(path[level].1))
        }
    }

    #[inline(always)]
    fn push(&mut self, routine: RoutineId, kind: Kind, span: Span) -> Outcome<NodeId> {
        self.operations += if let Kind::Chain(_, links) = &kind { links.len() } else { 1 };
        if self.operations > MAX_OPERATIONS {
            return Err(Fault::ProgramTooLarge { limit: MAX_OPERATIONS }.at(span));
        }
        Ok(self.table.routines[routine].push(kind, span))
    }
}
