//! Resolves a script where a statement names it.
//!
//! A script's statements change what names mean, so unlike a definition it is resolved on the spot. It may
//! run conditionally or name itself. So from the first script on, every value is read through a slot,
//! which makes an assignment a change of value and not of meaning.

use std::sync::Arc;

use super::Resolver;
use crate::{
    diagnostic::{Fault, Outcome, Span},
    engine::{
        environment::pay_to_read,
        scope::Meaning,
        typed::{Origin, Routine, RoutineId},
    },
    limits::Limits,
    syntax::{self, Name, Notation, StatementKind},
};

/// Bounds the native stack: the heights of the trees that are being resolved, added up.
const MAX_TOTAL_HEIGHT: usize = 8192;

/// A script's routine, which holds for as long as no meaning changes.
#[derive(Clone, Copy)]
pub(super) struct ResolvedScript {
    pub routine: RoutineId,
    /// Whether its last statement has a value.
    pub has_value: bool,
    /// How many meanings had changed when its resolving began.
    changes: usize,
    is_open: bool,
    names_itself: bool,
}

impl Resolver<'_> {
    /// The routine of the script that `caller` names at `span`.
    pub(super) fn script(
        &mut self,
        name: &Name,
        source: &Arc<str>,
        caller: RoutineId,
        span: Span,
    ) -> Outcome<ResolvedScript> {
        self.resolve_pending()?;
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
        let routine = self.table.routines.len();
        self.table
            .routines
            .push(Routine::new(Some(Origin::Script { name: name.clone(), source: source.clone() })));
        self.reach(routine, caller, span);
        let (had_answer, is_conditional) = (self.scope.has_answer, self.open_branches > 0);
        let script = self.script_body(name, source, routine).map_err(|error| self.lead_to(routine, error))?;
        if (is_conditional || script.names_itself) && self.changes != script.changes {
            return Err(Fault::ConditionalDefinition { name: name.into() }.at(span));
        }
        self.scope.has_answer = had_answer || (self.scope.has_answer && !is_conditional);
        if self.earlier_answer.is_none()
            && let Some(Meaning::Given(value)) = self.scope.value(&Name::ANS)
        {
            self.earlier_answer = self.given(value).ok();
        }
        Ok(script)
    }

    fn script_body(&mut self, name: &Name, source: &str, routine: RoutineId) -> Outcome<ResolvedScript> {
        pay_to_read(source, self.budget)?;
        let syntax = syntax::parse(source, Notation::NEUTRAL, &Limits::STORED)?;
        let height =
            syntax.statements.iter().map(|statement| syntax.height(statement.body)).fold(0, usize::max);
        if self.total_height + height > MAX_TOTAL_HEIGHT {
            return Err(Fault::TooDeep { limit: MAX_TOTAL_HEIGHT }.into());
        }
        let has_value =
            !matches!(syntax.statements.last().map(|last| &last.kind), Some(StatementKind::Define { .. }));
        let script =
            ResolvedScript { routine, has_value, changes: self.changes, is_open: true, names_itself: false };
        self.scripts.insert(name.clone(), script);

        (self.open_scripts, self.total_height) = (self.open_scripts + 1, self.total_height + height);
        let has_value = self.statements(&syntax, routine)?;
        (self.open_scripts, self.total_height) = (self.open_scripts - 1, self.total_height - height);

        let script = self.scripts.entry(name.clone()).or_insert(script);
        (script.has_value, script.is_open) = (has_value, false);
        Ok(*script)
    }
}
