//! What a job starts from, and the environment that a request makes of it.

use std::sync::LazyLock;

use super::{
    json::{Members, TypeOf, Vars, own_name, read_as},
    options::{Options, Resolved},
    refusal::Refusal,
};
use crate::{
    budget::Budget,
    engine::{Declarations, Entry, Environment, Registry, Variables},
    limits::Limits,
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
pub fn declarations(types: &Members<TypeOf>, field: &str) -> Result<Declarations, Refusal> {
    let declaration = |(name, TypeOf(declared)): &(_, _)| {
        own_name(name, format_args!("{field}.{}", &**name)).map(|name| (name, Declared::clone(declared)))
    };
    types.0.iter().map(declaration).collect()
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
    for (name, declared) in declarations {
        let to_decimal = environment.settings.precision.is_some();
        let value = match (vars.get(name), environment.registry.get(name)) {
            (Some(value), _) => read_as(declared, value, environment, budget)?,
            (None, Some(Entry::Variable(value))) => {
                budget.commit_to(value.size())?;
                read_as(
                    declared,
                    &value.converted(to_decimal).unwrap_or_else(Value::failed),
                    environment,
                    budget,
                )?
            }
            (None, Some(Entry::Definition(definition))) if definition.params.is_some() => Value::Blank,
            (None, Some(_)) => continue,
            (None, None) => read_as(declared, &Value::Blank, environment, budget)?,
        };
        vars.insert(name.clone(), value);
    }
    work(&Environment { vars: Some(&vars), ..*environment }, budget)
}
