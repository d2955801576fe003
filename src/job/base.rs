//! What a job starts from, and the environment that a request makes of it.

use std::sync::LazyLock;

use super::{
    json::Vars,
    options::{Options, Resolved},
    refusal::Refusal,
};
use crate::{
    budget::Budget,
    engine::{Environment, Registry, Variables},
    limits::Limits,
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
