//! Binds a script where a statement names it.
//!
//! A script's statements change what names mean, so unlike a definition it is bound on the spot. It may
//! run conditionally or name itself. So from the first script on, every value is read through a slot,
//! which makes an assignment a change of value and not of meaning.

use std::{collections::HashSet, sync::Arc};

use indexmap::IndexSet;

use super::Binder;
use crate::{
    diagnostic::{Fault, Outcome, Span},
    engine::{
        Op, STEPS_PER_BYTE,
        program::{Origin, Routine},
    },
    limits::Limits,
    syntax::{self, Name, Notation, StatementKind},
    value::Value,
};

/// Bounds the native stack: the heights of the trees that are being bound, added up.
const MAX_TOTAL_HEIGHT: usize = 8192;

/// A script's routine, which holds for as long as no meaning changes.
#[derive(Clone, Copy)]
pub(super) struct BoundScript {
    pub routine: usize,
    /// Whether its last statement has a value.
    pub has_value: bool,
    /// How many meanings had changed when its binding began.
    changes: usize,
    is_open: bool,
    names_itself: bool,
}

impl Binder<'_> {
    /// The routine of the script that `caller` names at `span`.
    pub(super) fn script(
        &mut self,
        name: &Name,
        source: &Arc<str>,
        caller: usize,
        span: Span,
    ) -> Outcome<BoundScript> {
        self.bind_reached()?;
        if self.scripts.is_empty() {
            self.forget_definitions();
        }
        match self.scripts.get_mut(name) {
            Some(script) if script.is_open || script.changes == self.changes => {
                script.names_itself |= script.is_open;
                return Ok(*script);
            }
            _ => {}
        }
        let limit = self.scope.environment.limits.call_depth;
        if self.open_scripts >= limit {
            return Err(Fault::RecursionLimit { limit }.at(span));
        }
        let routine = self.add_routine(
            Routine { code: Vec::new(), origin: Some(Origin { name: name.clone(), source: source.clone() }) },
            caller,
            span,
        );
        let (had_answer, is_conditional) = (self.scope.has_answer, self.open_branches > 0);
        let script = self.bind_script(name, source, routine).map_err(|error| self.lead_to(routine, error))?;
        if (is_conditional || script.names_itself) && self.changes != script.changes {
            return Err(Fault::ConditionalDefinition { name: name.into() }.at(span));
        }
        self.scope.has_answer = had_answer || (self.scope.has_answer && !is_conditional);
        Ok(script)
    }

    /// The variables and definitions that a script's routine uses, itself or through others.
    pub(super) fn names_read_by(&mut self, routine: usize) -> Result<HashSet<Name>, Fault> {
        let (mut names, mut reached, mut next) = (HashSet::new(), IndexSet::from([routine]), 0);
        while let Some(&routine) = reached.get_index(next) {
            next += 1;
            self.budget.spend(self.routines[routine].code.len())?;
            for instruction in &self.routines[routine].code {
                match instruction.op {
                    Op::Load(slot) => names.extend([self.slots[slot].0.clone()]),
                    Op::Call { routine, .. } if reached.insert(routine) => {
                        names.extend(self.routines[routine].origin.iter().map(|origin| origin.name.clone()));
                    }
                    _ => {}
                }
            }
        }
        Ok(names)
    }

    fn bind_script(&mut self, name: &Name, source: &str, routine: usize) -> Outcome<BoundScript> {
        self.budget.spend(100 + source.len() * STEPS_PER_BYTE)?;
        let tree = syntax::parse(source, Notation::NEUTRAL, &Limits::STORED)?;
        let height = tree.statements.iter().map(|statement| tree.height(statement.body)).max().unwrap_or(0);
        if self.total_height + height > MAX_TOTAL_HEIGHT {
            return Err(Fault::TooDeep { limit: MAX_TOTAL_HEIGHT }.into());
        }
        let has_value =
            !matches!(tree.statements.last().map(|last| &last.kind), Some(StatementKind::Define { .. }));
        let script =
            BoundScript { routine, has_value, changes: self.changes, is_open: true, names_itself: false };
        self.scripts.insert(name.clone(), script);

        (self.open_scripts, self.total_height) = (self.open_scripts + 1, self.total_height + height);
        let has_value = self.statements(&tree, routine)?;
        (self.open_scripts, self.total_height) = (self.open_scripts - 1, self.total_height - height);

        let end = Span::new(source.len(), source.len());
        self.emit(routine, if has_value { Op::Answer } else { Op::Push(Value::default()) }, end)?;
        self.emit(routine, Op::Return, end)?;
        let script =
            BoundScript { has_value, is_open: false, ..self.scripts.get(name).copied().unwrap_or(script) };
        self.scripts.insert(name.clone(), script);
        Ok(script)
    }
}
