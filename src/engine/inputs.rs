//! Finds the names that a caller must still supply, through any depth of definitions.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use indexmap::IndexSet;

use super::{
    Definition, Environment,
    definition::Mention,
    scope::{Callee, Meaning, Scope},
};
use crate::{budget::Budget, diagnostic::Fault, syntax::Name};

/// What looking at one name costs.
const COST: usize = 16;
/// Definitions that each add an input to the one before have a quadratic number of them in all.
const MAX_STEPS: usize = 1_000_000;

/// The inputs of definitions, by the definitions' names.
pub type Inputs = HashMap<Name, Vec<Name>>;

/// A walk through definitions, in the order in which their text reads.
#[derive(Default)]
pub(super) struct Walk {
    pub inputs: IndexSet<Name>,
    /// Those, and the names that have a value from outside the program.
    pub outside: IndexSet<Name>,
    /// Every name that was looked up as a value.
    pub read: HashSet<Name>,
    /// The definitions that have been entered.
    pub entered: HashSet<Name>,
    /// The same, in the order in which they were left: callees before their callers.
    left: Vec<Arc<Definition>>,
    /// The names looked at.
    steps: usize,
}

impl Walk {
    /// Adds the inputs of `definition`, taking those of the definitions in `known` as given.
    pub fn visit(
        &mut self,
        definition: &Arc<Definition>,
        scope: &Scope,
        known: &Inputs,
        budget: &mut Budget,
    ) -> Result<(), Fault> {
        let mut path = Vec::new();
        if self.entered.insert(definition.name.clone()) {
            path.push((definition.clone(), 0));
        }
        while let Some((current, position)) = path.last_mut() {
            self.steps += 1;
            budget.spend(COST)?;
            let Some(mention) = current.mentions.get(*position) else {
                self.left.extend(path.pop().map(|(definition, _)| definition));
                continue;
            };
            *position += 1;
            let Some(next) =
                self.follow(mention, scope).filter(|next| self.entered.insert(next.name.clone()))
            else {
                continue;
            };
            match known.get(&next.name) {
                Some(inputs) => {
                    self.steps += inputs.len();
                    budget.spend(inputs.len() * COST)?;
                    self.inputs.extend(inputs.iter().cloned());
                }
                None => path.push((next, 0)),
            }
        }
        Ok(())
    }

    /// The definition that `mention` leads to. A value that leads nowhere is an input.
    fn follow(&mut self, Mention { name, is_call }: &Mention, scope: &Scope) -> Option<Arc<Definition>> {
        if *is_call {
            return if let Callee::User(definition) = scope.function(name)? {
                Some(definition)
            } else {
                None
            };
        }
        if let Meaning::Formula(definition) = self.note(name, scope)? { Some(definition) } else { None }
    }

    /// Looks up a value, and notes its name if a caller could supply it.
    pub fn note<'a>(&mut self, name: &Name, scope: &Scope<'a>) -> Option<Meaning<'a>> {
        let meaning = scope.value(name);
        self.read.insert(name.clone());
        if !name.is_reserved() && !scope.writes.contains_key(name) {
            self.outside.insert(name.clone());
            self.inputs.extend(meaning.is_none().then(|| name.clone()));
        }
        meaning
    }
}

/// The inputs of each of `definitions`, or of as many as [`MAX_STEPS`] allow.
///
/// Callees are settled before their callers, so a chain of definitions costs its length and not
/// the square of it.
pub fn inputs_of(
    definitions: &[Arc<Definition>],
    environment: &Environment,
    budget: &mut Budget,
) -> Result<Inputs, Fault> {
    let scope = Scope::new(environment);
    let mut known = Inputs::new();
    let mut whole = Walk::default();
    definitions.iter().try_for_each(|definition| whole.visit(definition, &scope, &known, budget))?;
    if let [only] = definitions {
        return Ok(Inputs::from([(only.name.clone(), whole.inputs.into_iter().collect())]));
    }
    let mut steps = 0;
    for definition in whole.left {
        let mut walk = Walk::default();
        walk.visit(&definition, &scope, &known, budget)?;
        steps += walk.steps;
        if steps > MAX_STEPS {
            break;
        }
        known.insert(definition.name.clone(), walk.inputs.into_iter().collect());
    }
    Ok(known)
}
