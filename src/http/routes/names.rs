//! What the routes for each kind of a session's names have in common.

use axum::{http::StatusCode, response::Response};
use serde::{Deserialize, Serialize};
use utoipa::IntoParams;

use crate::{
    budget::Budget,
    diagnostic::Excerpt,
    engine::{Entry, Environment, Registry},
    http::{Caller, error::ApiError, wire::json_response},
    job::{LocaleTag, Options},
    session::{Session, SessionId},
    syntax::Name,
};

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct SessionQuery {
    /// A session that does not exist reads as empty.
    pub session: SessionId,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ReadQuery {
    /// A session that does not exist reads as empty.
    pub session: SessionId,
    /// The locale in which to print `source`. The default is the session's.
    #[param(value_type = Option<String>, example = "fr")]
    pub locale: Option<LocaleTag>,
}

/// Answers with what `view` makes of a session.
pub async fn read<T: Serialize>(
    app: &Caller,
    query: ReadQuery,
    view: impl Fn(&Environment, &mut Budget) -> Result<T, ApiError> + Send + 'static,
) -> Result<Response, ApiError> {
    app.inspect(Some(query.session), app.config.limits.sweep_time, move |app, session, budget| {
        let options = match &query.locale {
            Some(_) => Options { locale: query.locale.clone(), ..Options::default() }.resolve(),
            None => session.options.resolve(),
        }?;
        Ok(json_response(StatusCode::OK, &view(&app.environment(session, &options), budget)?))
    })
    .await
}

/// The entry of `name`, if it is of the `kind` that `pick` accepts.
pub fn find<'a, T>(
    registry: &'a Registry,
    name: &Name,
    kind: &str,
    pick: fn(&Entry) -> Option<&T>,
) -> Result<&'a T, ApiError> {
    let missing = || ApiError::not_found(format_args!("the session has no {kind} `{}`", Excerpt::from(name)));
    registry.get(name).and_then(pick).ok_or_else(missing)
}

/// Deletes what [`find`] finds.
pub async fn delete<T: 'static>(
    app: &Caller,
    query: SessionQuery,
    name: Name,
    kind: &'static str,
    pick: fn(&Entry) -> Option<&T>,
) -> Result<Response, ApiError> {
    app.transact(&query.session, app.config.limits.eval_time, move |app, session, _| {
        let session = session.unwrap_or(Session::empty());
        find(&session.registry, &name, kind, pick)?;
        Ok((StatusCode::NO_CONTENT, Some(session.edit(vec![(name.clone(), None)], &app.sessions.quota)?)))
    })
    .await
}
