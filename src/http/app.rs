//! What the handlers share, and how they run their work.

use std::{sync::Arc, time::Duration};

use super::{
    Access,
    error::ApiError,
    ledger::Ledger,
    metrics::RouteMetrics,
    pages,
    pool::{Lease, Pool},
    routes,
    wire::Vars,
};
use crate::{
    budget::{Account, Budget},
    engine::{Environment, Variables},
    limits::Limits,
    session::{Options, Resolved, Session, Sessions},
};

/// Work of up to this many steps, which is some hundred microseconds, is done where it arrives.
const STEPS_IN_PLACE: usize = 20_000;

/// The settings of the service.
#[derive(Clone, Debug)]
pub struct Config {
    pub limits: Limits,
    pub threads: usize,
    /// The origins that browsers may call from, or `*`.
    pub cors_origins: Vec<String>,
    pub body_bytes: usize,
    /// For tables and imports.
    pub upload_bytes: usize,
    /// For an answer that is built in memory, as a sweep's is not.
    pub answer_bytes: usize,
    /// For all large requests together.
    pub memory_bytes: usize,
    /// How long a client may keep the service waiting.
    pub client_timeout: Duration,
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
            pool: Pool::new(config.threads)?,
            ledger: Ledger::new(config.memory_bytes),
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

    /// Runs `work` in the environment that a request's `options` and `vars` make of a session, and
    /// words its error for that request's reader.
    pub(super) fn within<T>(
        &self,
        session: &Session,
        options: Option<&Options>,
        vars: &Vars,
        budget: &mut Budget,
        work: impl FnOnce(&Environment, &Resolved, &mut Budget) -> Result<T, ApiError>,
    ) -> Result<T, ApiError> {
        let options = options
            .map_or_else(|| session.options.resolve(), |options| options.over(&session.options).resolve())?;
        let bare = self.environment(session, &options);
        let mut values = Variables::with_capacity(vars.as_ref().map_or(0, |vars| vars.0.len()));
        let read = vars.iter().try_for_each(|vars| vars.read_into(&mut values, "vars", &bare, budget));
        let environment = Environment { vars: Some(&values), ..bare };
        read.and_then(|()| work(&environment, &options, budget))
            .map_err(|error| error.translated(Some(&environment), &options.settings))
    }

    /// Runs `work` in place if it proves to be small, and otherwise again on the pool, for at most `time`.
    pub(super) async fn compute<T: Send + 'static>(
        self: &Arc<Self>,
        time: Duration,
        work: impl Fn(&Self, &mut Budget) -> Result<T, ApiError> + Send + 'static,
    ) -> Result<T, ApiError> {
        let mut trial = Budget::of_steps(STEPS_IN_PLACE);
        let result = work(self, &mut trial);
        if !trial.is_exhausted() {
            return result;
        }
        self.admit()?;
        let (app, lease) = (self.clone(), Lease(Account::new(time)));
        self.pool.spawn(&lease.0, move |budget| work(&app, budget)).await
    }

    /// Refuses new long work while there is too much already. Work that has begun is never refused.
    pub(super) fn admit(&self) -> Result<(), ApiError> {
        if self.pool.is_full() || self.ledger.is_full() { Err(ApiError::overloaded()) } else { Ok(()) }
    }

    /// The template of `path`, and its counts. Paths themselves hold ids and names, which are kept out
    /// of logs and labels.
    pub(super) fn route(&self, path: &str) -> (&str, &RouteMetrics) {
        let matches = |template: &str| match template.ends_with('}') {
            true => path.rsplit_once('/').is_some_and(|(parent, _)| {
                Some(parent) == template.rsplit_once('/').map(|(parent, _)| parent)
            }),
            false => template == path,
        };
        let index =
            self.routes.iter().position(|(template, _)| matches(template)).unwrap_or(self.routes.len() - 1);
        (&self.routes[index].0, &self.routes[index].1)
    }
}
