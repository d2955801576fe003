//! Gives each definition in use a routine, and records what that routine uses.
//!
//! This needs only a definition's mentions, not its body. So what a definition reads is known before it is
//! resolved, and even if it cannot be.

use std::{collections::HashMap, sync::Arc};

use super::{
    definition::{Definition, Mention},
    environment::QuickHasher,
    scope::{Callee, Meaning, Scope, holders},
    typed::{Origin, Provider, Routine, RoutineId, Use},
};
use crate::{budget::Budget, diagnostic::Fault, syntax::Name};

/// What looking at one name costs.
pub const STEPS_PER_NAME: usize = 16;

pub struct RoutineTable {
    pub routines: Vec<Routine>,
    /// The routines that still stand for their definitions.
    current: HashMap<Name, RoutineId, QuickHasher>,
}

impl RoutineTable {
    pub fn new() -> Self {
        Self { routines: Vec::with_capacity(2), current: HashMap::default() }
    }

    /// The routine for `definition`. Every definition that it leads to gets one too, by a loop, since a
    /// chain of them can be longer than the stack is deep.
    pub fn routine_of(
        &mut self,
        definition: Arc<Definition>,
        scope: &Scope,
        budget: &mut Budget,
    ) -> Result<RoutineId, Fault> {
        let mut next = self.routines.len();
        let routine = self.current_or_new(definition);
        while let Some(definition) = self.routines.get(next).and_then(Routine::definition).cloned() {
            budget.spend(STEPS_PER_NAME * (1 + definition.mentions.len()))?;
            self.routines[next].uses = self.uses(&definition, scope);
            next += 1;
        }
        Ok(routine)
    }

    /// Whether a definition of this name has a routine.
    pub fn has(&self, name: &Name) -> bool {
        self.current.contains_key(name)
    }

    /// Has each definition get a new routine at its next use.
    pub fn forget(&mut self) {
        self.current = HashMap::default();
    }

    fn uses(&mut self, definition: &Definition, scope: &Scope) -> Vec<Use> {
        let mut uses = Vec::new();
        for Mention { name, is_call } in &definition.mentions {
            let definition = if *is_call {
                if let Some(Callee::User(definition)) = scope.function(name) {
                    Some(definition)
                } else {
                    None
                }
            } else {
                let (mut name, mut meaning) = (name.clone(), scope.value(name));
                let is_param =
                    |holder: &Name| scope.has_records() && definition.param_names().contains(holder);
                let may_hold = |holder: &Name| is_param(holder) || scope.may_hold_fields(holder);
                let holder =
                    meaning.is_none().then(|| holders(&name).map(|(holder, _)| holder).find(may_hold));
                if let Some(holder) = holder.flatten() {
                    uses.push(Use::Value(name.clone(), Provider::Default));
                    if is_param(&holder) {
                        continue;
                    }
                    (meaning, name) = (scope.value(&holder), holder);
                }
                uses.push(Use::Value(name.clone(), scope.provider(&name, meaning.as_ref())));
                if let Some(Meaning::Formula(definition)) = meaning { Some(definition) } else { None }
            };
            uses.extend(definition.map(|definition| Use::Routine(self.current_or_new(definition))));
        }
        uses
    }

    fn current_or_new(&mut self, definition: Arc<Definition>) -> RoutineId {
        *self.current.entry(definition.name.clone()).or_insert_with(|| {
            self.routines.push(Routine::new(Some(Origin::Definition(definition))));
            self.routines.len() - 1
        })
    }
}
