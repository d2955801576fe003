//! What a job starts from, and the environment that a request makes of it.

use std::{fmt::Display, sync::LazyLock};

use super::{
    json::{AsDeclared, TypeOf, Types, Vars, own_name},
    options::{Options, Resolved},
    refusal::Refusal,
};
use crate::{
    budget::Budget,
    builtins::{Context, library::parts},
    diagnostic::Fault,
    engine::{Declarations, Entry, Environment, Registry, Variables, holders},
    limits::Limits,
    syntax::Name,
    value::{Declared, Value},
};

/// The names and options of a session, or empty ones, and the limits.
#[derive(Clone, Copy)]
pub struct Base<'a> {
    pub registry: &'a Registry,
    pub options: &'a Options,
    pub limits: &'a Limits,
}

impl<'a> Base<'a> {
    pub fn empty(limits: &'a Limits) -> Self {
        static EMPTY: LazyLock<(Registry, Options)> = LazyLock::new(Default::default);
        Self { registry: &EMPTY.0, options: &EMPTY.1, limits }
    }

    /// Runs `work` with a request's `options` and `vars` laid over the base, and words its refusal for that
    /// request's reader.
    pub fn within<T>(
        self,
        options: Option<&Options>,
        vars: &Vars,
        budget: &mut Budget,
        work: impl FnOnce(&Environment, &Resolved, &mut Budget) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let options =
            options.map_or_else(|| self.options.resolve(), |options| options.over(self.options).resolve())?;
        let bare = Environment::new(self.registry, options.settings, self.limits);
        let mut values = Variables::with_capacity_and_hasher(
            vars.as_ref().map_or(0, |vars| vars.0.len()),
            Default::default(),
        );
        let read = vars.iter().try_for_each(|vars| vars.read_into(&mut values, "vars", &bare, budget));
        let environment = Environment { vars: Some(&values), ..bare };
        read.and_then(|()| work(&environment, &options, budget))
            .map_err(|refusal| refusal.translated(Some(&environment), &options.settings))
    }
}

/// The `types` of a request by name, of which `field` is the path.
pub fn declarations(types: &Types, field: impl Display) -> Result<Option<Declarations>, Refusal> {
    let declaration = |(name, TypeOf(declared)): &(_, _)| {
        own_name(name, format_args!("{field}.{}", &**name)).map(|name| (name, Declared::clone(declared)))
    };
    types.as_ref().map(|types| types.0.iter().map(declaration).collect()).transpose()
}

/// Runs `work` with the value of each declared name read as declared. A name that has no meaning at all is blank.
pub fn with_types<T>(
    declarations: Option<&Declarations>,
    environment: &Environment,
    budget: &mut Budget,
    work: impl FnOnce(&Environment, &mut Budget) -> Result<T, Refusal>,
) -> Result<T, Refusal> {
    let Some(declarations) = declarations else { return work(environment, budget) };
    let mut vars = environment.vars.cloned().unwrap_or_default();
    budget.spend(vars.len() * 4)?;
    let mut reader = AsDeclared::default();
    let is_input = |name: &Name| environment.inputs.is_some_and(|inputs| inputs.contains(name));
    for (name, declared) in declarations {
        let to_decimal = environment.settings.precision.is_some();
        let value = match (vars.get(name), environment.registry.get(name)) {
            (Some(value), _) => reader.read(declared, value, environment, budget)?,
            (None, Some(Entry::Variable(value))) => {
                budget.commit_to(value.size())?;
                reader.read(
                    declared,
                    &value.converted(to_decimal).unwrap_or_else(Value::failed),
                    environment,
                    budget,
                )?
            }
            (None, Some(Entry::Definition(definition))) if definition.params.is_some() => Value::Blank,
            (None, Some(_)) => continue,
            // The field of a record that comes with each row is read from that.
            (None, None)
                if environment.inputs_have_records && holders(name).any(|(holder, _)| is_input(&holder)) =>
            {
                continue;
            }
            (None, None) => {
                reader.read(declared, &field_or_blank(name, environment, budget)?, environment, budget)?
            }
        };
        vars.insert(name.clone(), value);
    }
    work(&Environment { vars: Some(&vars), ..*environment }, budget)
}

/// The value of a name such as `order.total`, if it is the field of a record.
fn field_or_blank(name: &Name, environment: &Environment, budget: &mut Budget) -> Result<Value, Fault> {
    let given = |holder: &Name| match (
        environment.vars.and_then(|vars| vars.get(holder)),
        environment.registry.get(holder),
    ) {
        (Some(value), _) | (None, Some(Entry::Variable(value))) => {
            Some(value).filter(|value| value.has_records())
        }
        _ => None,
    };
    let Some((holder, fields)) = holders(name).find_map(|(holder, fields)| Some((given(&holder)?, fields)))
    else {
        return Ok(Value::Blank);
    };
    let conventions = environment.settings.conventions();
    let mut context = Context::new(budget, environment.limits, &conventions);
    let found = fields
        .split('.')
        .try_fold(holder.clone(), |holder, field| parts::field(&mut context, &holder, field));
    match found.and_then(|value| value.converted(conventions.precision.is_some())) {
        Err(Fault::UnknownField { .. }) => Ok(Value::Blank),
        Err(fault) if fault.is_catchable() => Ok(Value::failed(fault)),
        found => found,
    }
}
