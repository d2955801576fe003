//! A session's functions and stored formulas.

use std::sync::Arc;

use axum::{http::StatusCode, response::Response};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::names::{self, ReadQuery, SessionQuery};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    engine::{self, Definition, Entry, Environment, Strictness},
    http::{
        App, Caller,
        caller::Proposal,
        error::ApiError,
        wire::{Json, Query, RequestOptions, Segment, json_response},
    },
    job::{Options, Problem, Refusal, Text},
    session::{Session, SessionId},
    syntax::Name,
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"definition": "f(x, y) := 2*y + x", "session": "demo", "replace": true})))]
pub struct DefineRequest {
    /// Such as `f(x, y) := 2*y + x` or `total := price*qty`. Give this or `definitions`.
    definition: Option<String>,
    /// Several, which may call each other. All are stored, or none.
    definitions: Option<Vec<String>>,
    /// Without one, a session with an unguessable id is made.
    session: Option<SessionId>,
    /// Whether a name that exists may be given a new meaning.
    replace: Option<bool>,
    #[schema(value_type = Option<Options>)]
    options: RequestOptions,
}

#[derive(Serialize, ToSchema)]
struct DefineResponse {
    session: SessionId,
    functions: Vec<FunctionInfo>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<Problem>,
}

#[derive(Serialize, ToSchema)]
struct FunctionList {
    /// By name.
    functions: Vec<FunctionInfo>,
}

/// A function, or a formula that is used without brackets.
#[derive(Serialize, ToSchema)]
#[schema(examples(json!({"name": "f", "params": ["x", "y"], "source": "f(x, y) := 2*y + x", "inputs": []})))]
pub struct FunctionInfo {
    #[schema(value_type = String)]
    name: Name,
    #[schema(value_type = Vec<String>)]
    params: Vec<Name>,
    source: String,
    /// The values that it needs and the session lacks. In a list, they are left out once they run
    /// to about a million names in all.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<String>>)]
    inputs: Option<Vec<Name>>,
}

/// Store functions
///
/// A body may call itself, the session's functions, and those defined beside it. Its other names are
/// looked up when it is used, so each request's `vars` can feed them.
#[utoipa::path(post, path = "/functions", tag = "Functions", request_body = DefineRequest,
    responses((status = CREATED, description = "They are stored.", body = DefineResponse), (status = CONFLICT)))]
pub async fn define_functions(app: Caller, Json(request): Json<DefineRequest>) -> Result<Response, ApiError> {
    let id = request.session.clone().unwrap_or_else(SessionId::random);
    app.transact(&id.clone(), app.config.limits.eval_time, move |app, session, budget| {
        let session = session.unwrap_or(Session::empty());
        app.within(session, request.options.as_deref(), &None, budget, |environment, _, budget| {
            request.run(app, &id, session, environment, budget)
        })
    })
    .await
}

impl DefineRequest {
    fn run(
        &self,
        app: &App,
        id: &SessionId,
        session: &Session,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Proposal<Response, Refusal> {
        let texts: Vec<&str> = match (&self.definition, &self.definitions) {
            (Some(text), None) => vec![text],
            (None, Some(texts)) if !texts.is_empty() => texts.iter().map(String::as_str).collect(),
            (None, Some(_)) => {
                return Err(Refusal::invalid_request("the list is empty").field("definitions"));
            }
            _ => {
                return Err(
                    Refusal::invalid_request("give either `definition` or `definitions`").field("definition")
                );
            }
        };
        let blame = |(index, diagnostic)| {
            let field = if self.definition.is_some() {
                "definition".to_owned()
            } else {
                format!("definitions[{index}]")
            };
            Text { field: &field, text: texts[index] }.blame(diagnostic)
        };
        let strictness = if self.replace == Some(true) { Strictness::Replace } else { Strictness::NewNames };
        let declared = engine::declare(&texts, environment, strictness, budget).map_err(blame)?;

        let edit = |definition: &Arc<Definition>| {
            (definition.name.clone(), Some(Entry::Definition(definition.clone())))
        };
        let update = session.edit(declared.definitions.iter().map(edit).collect(), &app.sessions.quota)?;
        let edited = update.result().map_or(session, |edited| edited);
        let response = DefineResponse {
            session: id.clone(),
            functions: describe(
                &declared.definitions,
                &Environment { registry: &edited.registry, ..*environment },
                budget,
            )?,
            warnings: declared
                .warnings
                .into_iter()
                .map(|warning| *blame(warning).translated(Some(environment), &environment.settings).problem)
                .collect(),
        };
        Ok((json_response(StatusCode::CREATED, &response), Some(update)))
    }
}

/// List a session's functions
#[utoipa::path(get, path = "/functions", tag = "Functions", params(ReadQuery),
    responses((status = OK, description = "Its functions.", body = FunctionList)))]
pub async fn list_functions(app: Caller, Query(query): Query<ReadQuery>) -> Result<Response, ApiError> {
    names::read(&app, query, |environment, budget| {
        Ok(FunctionList { functions: describe_all(environment, budget)? })
    })
    .await
}

/// Get one function
#[utoipa::path(get, path = "/functions/{name}", tag = "Functions", params(("name" = String, Path, example = "f"), ReadQuery),
    responses((status = OK, description = "The function.", body = FunctionInfo), (status = NOT_FOUND)))]
pub async fn get_function(
    app: Caller,
    Segment(name): Segment,
    Query(query): Query<ReadQuery>,
) -> Result<Response, ApiError> {
    names::read(&app, query, move |environment, budget| {
        let definition = names::find(environment.registry, &Name::new(&name), "function", Entry::definition)?;
        Ok(describe(std::slice::from_ref(definition), environment, budget)?.pop())
    })
    .await
}

/// Delete a function
///
/// One that another definition uses is `in_use`.
#[utoipa::path(delete, path = "/functions/{name}", tag = "Functions", params(("name" = String, Path, example = "f"), SessionQuery),
    responses((status = NO_CONTENT, description = "It is gone."), (status = NOT_FOUND), (status = CONFLICT)))]
pub async fn delete_function(
    app: Caller,
    Segment(name): Segment,
    Query(query): Query<SessionQuery>,
) -> Result<Response, ApiError> {
    names::delete(&app, query, Name::new(&name), "function", Entry::definition).await
}

/// Every definition of the environment, by name.
pub fn describe_all(environment: &Environment, budget: &mut Budget) -> Result<Vec<FunctionInfo>, Fault> {
    budget.spend(environment.registry.len() * 50)?;
    let sorted = environment.registry.sorted(Entry::definition);
    describe(
        &sorted.into_iter().map(|(_, definition)| definition.clone()).collect::<Vec<_>>(),
        environment,
        budget,
    )
}

fn describe(
    definitions: &[Arc<Definition>],
    environment: &Environment,
    budget: &mut Budget,
) -> Result<Vec<FunctionInfo>, Fault> {
    budget.spend(definitions.iter().map(|definition| 50 + definition.source.len() * 8).sum())?;
    let mut inputs = engine::inputs_of(definitions, environment, budget)?;
    let describe = |definition: &Arc<Definition>| FunctionInfo {
        name: definition.name.clone(),
        params: definition.param_names().to_vec(),
        source: environment.show(&definition.source),
        inputs: inputs.remove(&definition.name),
    };
    Ok(definitions.iter().map(describe).collect())
}
