//! What the handlers share.

use std::{sync::Arc, time::Duration};

use super::{
    Access, error::ApiError, ledger::Ledger, metrics::RouteMetrics, pages, pool::Pool, routes, spare::Spare,
};
use crate::{
    budget::Budget,
    engine::Environment,
    job::{Base, Options, Refusal, Resolved, json::Vars},
    limits::Limits,
    session::{Session, Sessions},
};

/// The settings of the service.
#[derive(Clone, Debug)]
pub struct Config {
    pub limits: Limits,
    /// The origins that browsers may call from, or `*`.
    pub cors_origins: Vec<String>,
    pub body_bytes: usize,
    /// For all requests together.
    pub memory_bytes: usize,
    /// How long a client may keep the service waiting.
    pub client_timeout: Duration,
    /// How long a connection stays open without a request.
    pub idle_timeout: Duration,
    /// How long requests in progress have to finish at shutdown.
    pub drain_time: Duration,
}

/// The state of the service.
pub struct App {
    pub config: Config,
    pub sessions: Arc<Sessions>,
    pub(super) access: Access,
    pub(super) pool: Pool,
    pub(super) ledger: Arc<Ledger>,
    pub(super) spare: Arc<Spare>,
    /// The template of each route, and last of all one for every other path.
    pub(super) routes: Vec<(String, RouteMetrics)>,
}

impl App {
    pub fn new(config: Config, sessions: Arc<Sessions>, access: Access) -> std::io::Result<Arc<Self>> {
        let templates = routes::documented()
            .1
            .paths
            .paths
            .into_keys()
            .chain(pages::PATHS.into_iter().chain(["other"]).map(str::to_owned));
        let routes = templates.map(|template| (template, RouteMetrics::default())).collect();
        Ok(Arc::new(Self {
            pool: Pool::new(config.limits.threads)?,
            ledger: Ledger::new(config.memory_bytes, access.tenant_count()),
            spare: Spare::new(config.memory_bytes),
            config,
            sessions,
            access,
            routes,
        }))
    }

    /// The names of a session, under the service's limits.
    pub(super) fn environment<'a>(&'a self, session: &'a Session, options: &Resolved) -> Environment<'a> {
        Environment::new(&session.registry, options.settings, &self.config.limits)
    }

    /// [`Base::within`] for a session.
    pub(super) fn within<T>(
        &self,
        session: &Session,
        options: Option<&Options>,
        vars: &Vars,
        budget: &mut Budget,
        work: impl FnOnce(&Environment, &Resolved, &mut Budget) -> Result<T, Refusal>,
    ) -> Result<T, ApiError> {
        let base =
            Base { registry: &session.registry, options: &session.options, limits: &self.config.limits };
        Ok(base.within(options, vars, budget, work)?)
    }

    /// The index of the template of `path`. Paths themselves hold ids and names, which are kept out
    /// of logs and labels.
    pub(super) fn route(&self, path: &str) -> usize {
        let matches = |template: &str| match template.ends_with('}') {
            true => path.rsplit_once('/').is_some_and(|(parent, _)| {
                Some(parent) == template.rsplit_once('/').map(|(parent, _)| parent)
            }),
            false => template == path,
        };
        self.routes.iter().position(|(template, _)| matches(template)).unwrap_or(self.routes.len() - 1)
    }
}
