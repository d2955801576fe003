//! A session's scripts.

use std::sync::Arc;

use axum::{http::StatusCode, response::Response};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::names::{self, ReadQuery, SessionQuery};
use crate::{
    budget::Budget,
    diagnostic::{Fault, Hint},
    engine::{Entry, Environment},
    http::{
        App, Caller,
        caller::Proposal,
        error::ApiError,
        wire::{Json, Query, RequestOptions, Segment, json_response},
    },
    job::{Options, Refusal, Text, json::own_name},
    session::{Session, SessionId},
    syntax::Name,
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"session": "demo", "name": "setup", "source": "a = 4\nb = 5\na + b", "replace": true})))]
pub struct ScriptRequest {
    name: String,
    /// Statements. Their comments and layout are kept, and `expression_only` does not apply to them.
    source: String,
    /// Without one, a session with an unguessable id is made.
    session: Option<SessionId>,
    /// Whether a name that exists may be given a new meaning.
    replace: Option<bool>,
    #[schema(value_type = Option<Options>)]
    options: RequestOptions,
}

#[derive(Serialize, ToSchema)]
struct StoredScript {
    session: SessionId,
    name: String,
    source: String,
}

#[derive(Serialize, ToSchema)]
struct ScriptList {
    /// By name.
    scripts: Vec<ScriptInfo>,
}

/// A named list of statements.
#[derive(Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ScriptInfo {
    pub name: String,
    pub source: String,
}

/// Store a script
///
/// Naming it in a statement runs its statements, assignments included, and gives the last value.
#[utoipa::path(post, path = "/scripts", tag = "Scripts", request_body = ScriptRequest,
    responses((status = CREATED, description = "It is stored.", body = StoredScript), (status = CONFLICT)))]
pub async fn store_script(app: Caller, Json(request): Json<ScriptRequest>) -> Result<Response, ApiError> {
    let id = request.session.clone().unwrap_or_else(SessionId::random);
    app.transact(&id.clone(), app.config.limits.eval_time, move |app, session, budget| {
        request.run(app, &id, session.unwrap_or(Session::empty()), budget)
    })
    .await
}

impl ScriptRequest {
    fn run(&self, app: &App, id: &SessionId, session: &Session, budget: &mut Budget) -> Proposal<Response> {
        app.within(session, self.options.as_deref(), &None, budget, |environment, _, budget| {
            let name = own_name(&Name::new(&self.name), "name")?;
            if self.replace != Some(true) && session.registry.get(&name).is_some() {
                return Err(Refusal::from(Fault::DuplicateName { name: (&name).into() }.hint(Hint::Replace))
                    .field("name"));
            }
            let source = environment
                .script(&self.source, budget)
                .map_err(|error| Text { field: "source", text: &self.source }.blame(error))?;
            let ScriptInfo { name: shown, source: text } = describe(&name, &source, environment);
            let stored = StoredScript { session: id.clone(), name: shown, source: text };
            let update = session.edit(vec![(name, Some(Entry::Script(source)))], &app.sessions.quota)?;
            Ok((json_response(StatusCode::CREATED, &stored), Some(update)))
        })
    }
}

/// List a session's scripts
#[utoipa::path(get, path = "/scripts", tag = "Scripts", params(ReadQuery),
    responses((status = OK, description = "Its scripts.", body = ScriptList)))]
pub async fn list_scripts(app: Caller, Query(query): Query<ReadQuery>) -> Result<Response, ApiError> {
    names::read(&app, query, |environment, budget| {
        Ok(ScriptList { scripts: describe_all(environment, budget)? })
    })
    .await
}

/// Get one script
#[utoipa::path(get, path = "/scripts/{name}", tag = "Scripts", params(("name" = String, Path, example = "setup"), ReadQuery),
    responses((status = OK, description = "The script.", body = ScriptInfo), (status = NOT_FOUND)))]
pub async fn get_script(
    app: Caller,
    Segment(name): Segment,
    Query(query): Query<ReadQuery>,
) -> Result<Response, ApiError> {
    let name = Name::new(&name);
    names::read(&app, query, move |environment, budget| {
        let source = names::find(environment.registry, &name, "script", Entry::script)?;
        budget.spend(source.len() * 8)?;
        Ok(describe(&name, source, environment))
    })
    .await
}

/// Delete a script
#[utoipa::path(delete, path = "/scripts/{name}", tag = "Scripts", params(("name" = String, Path, example = "setup"), SessionQuery),
    responses((status = NO_CONTENT, description = "It is gone."), (status = NOT_FOUND)))]
pub async fn delete_script(
    app: Caller,
    Segment(name): Segment,
    Query(query): Query<SessionQuery>,
) -> Result<Response, ApiError> {
    names::delete(&app, query, Name::new(&name), "script", Entry::script).await
}

/// Every script of the environment, by name.
pub fn describe_all(environment: &Environment, budget: &mut Budget) -> Result<Vec<ScriptInfo>, ApiError> {
    budget.spend(environment.registry.len() * 50 + environment.registry.bytes())?;
    Ok(environment
        .registry
        .sorted(Entry::script)
        .into_iter()
        .map(|(name, source)| describe(name, source, environment))
        .collect())
}

fn describe(name: &Name, source: &Arc<str>, environment: &Environment) -> ScriptInfo {
    ScriptInfo { name: name.as_ref().to_owned(), source: environment.show(source) }
}
