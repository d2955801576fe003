//! Finds the names that a routine reads, through any depth of definitions and scripts.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use indexmap::IndexSet;

use super::{
    definition::Definition,
    environment::Environment,
    routines::{RoutineTable, STEPS_PER_NAME},
    scope::Scope,
    typed::{MAIN, Provider, Routine, RoutineId, TypedTree, Use},
};
use crate::{
    budget::Budget,
    diagnostic::{Diagnostic, Fault},
    syntax::Name,
};

/// Definitions that each add an input to the one before have a quadratic number of them in all.
const MAX_LISTED_NAMES: usize = 1_000_000;

/// What a text needs from its caller.
#[derive(Default)]
pub struct Outline {
    /// The names without a value, in order of first use.
    pub inputs: IndexSet<Name>,
    /// All the names whose values come from outside the text, whether or not they have one now.
    pub outside: IndexSet<Name>,
    /// The user's functions that the text calls, in order of first use.
    pub functions: IndexSet<Name>,
    /// The names whose whole columns it asks for, and has not been given.
    pub missing_columns: Vec<Name>,
    pub warnings: Vec<Diagnostic>,
}

impl Outline {
    pub(super) fn of(tree: TypedTree, budget: &mut Budget) -> Result<Self, Fault> {
        let mut outline =
            Self { warnings: tree.warnings, missing_columns: tree.missing_columns, ..Self::default() };
        follow_uses(&tree.routines, &[MAIN], budget, |used| {
            match used {
                Use::Value(_, Provider::Text) | Use::Routine(_) => {}
                Use::Value(name, provider) => {
                    outline.outside.insert(name.clone());
                    outline.inputs.extend((*provider == Provider::Nobody).then(|| name.clone()));
                }
                Use::Function(name) => _ = outline.functions.insert(name.clone()),
            }
            true
        })?;
        Ok(outline)
    }
}

/// Shows `visit` the uses of `roots`, depth first. A routine is shown once, and is entered if `visit` says
/// so. The answer has the routines that were entered, callees before their callers.
pub(super) fn follow_uses<'a>(
    routines: &'a [Routine],
    roots: &[RoutineId],
    budget: &mut Budget,
    mut visit: impl FnMut(&'a Use) -> bool,
) -> Result<Vec<RoutineId>, Fault> {
    let (mut met, mut left, mut path) = (HashSet::new(), Vec::new(), Vec::new());
    for &root in roots {
        path.extend(met.insert(root).then(|| (root, routines[root].uses.iter())));
        while let Some((routine, uses)) = path.last_mut() {
            budget.spend(STEPS_PER_NAME)?;
            match uses.next() {
                Some(used @ &Use::Routine(callee)) => path.extend(
                    (met.insert(callee) && visit(used)).then(|| (callee, routines[callee].uses.iter())),
                ),
                Some(used) => _ = visit(used),
                None => {
                    left.push(*routine);
                    path.pop();
                }
            }
        }
    }
    Ok(left)
}

/// The names that a caller must supply to each of `definitions`, for as many as [`MAX_LISTED_NAMES`] allow.
///
/// Callees are settled before their callers, so a chain of definitions costs its length and not
/// the square of it.
pub fn inputs_of(
    definitions: &[Arc<Definition>],
    environment: &Environment,
    budget: &mut Budget,
) -> Result<HashMap<Name, Vec<Name>>, Fault> {
    let (scope, mut table) = (Scope::new(environment), RoutineTable::new());
    let routine_of = |definition: &Arc<Definition>| table.routine_of(definition.clone(), &scope, budget);
    let roots = definitions.iter().map(routine_of).collect::<Result<Vec<_>, _>>()?;
    let routines = &table.routines;
    let order = if roots.len() == 1 { roots } else { follow_uses(routines, &roots, budget, |_| true)? };

    let (mut known, mut listed) = (HashMap::<RoutineId, Vec<Name>>::new(), 0);
    for routine in order {
        let (mut inputs, mut copied) = (IndexSet::new(), 0);
        let entered = follow_uses(routines, &[routine], budget, |used| {
            match used {
                Use::Value(name, Provider::Nobody) => _ = inputs.insert(name.clone()),
                Use::Routine(callee) if let Some(settled) = known.get(callee) => {
                    copied += settled.len();
                    inputs.extend(settled.iter().cloned());
                    return false;
                }
                _ => {}
            }
            true
        })?;
        budget.spend(copied * STEPS_PER_NAME)?;
        let entered = entered.into_iter().filter_map(|routine| routines[routine].definition());
        listed += copied + entered.map(|definition| 1 + definition.mentions.len()).sum::<usize>();
        if listed > MAX_LISTED_NAMES && definitions.len() > 1 {
            break;
        }
        known.insert(routine, inputs.into_iter().collect());
    }
    let named =
        |(routine, inputs): (RoutineId, _)| Some((routines[routine].definition()?.name.clone(), inputs));
    Ok(known.into_iter().filter_map(named).collect())
}
