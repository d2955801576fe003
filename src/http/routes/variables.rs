//! A session's variables. Formulas assign them; these routes read and remove them.

use axum::{http::StatusCode, response::Response};
use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use super::names::{self, ReadQuery, SessionQuery};
use crate::{
    budget::Budget,
    engine::{Entry, Registry},
    http::{
        Caller,
        error::ApiError,
        wire::{Query, Segment},
    },
    job::json::Shown,
    session::Session,
    syntax::Name,
};

/// A stored number of 8 bytes is written as up to 24, into a buffer that grows by doubling.
const SHOWN_BYTES_PER_BYTE: usize = 6;

#[derive(Serialize, ToSchema)]
#[schema(examples(json!({"variables": {"r": 2}})))]
struct VariableList {
    #[schema(value_type = HashMap<String, Shown>)]
    variables: IndexMap<Name, Shown>,
}

/// List a session's variables
#[utoipa::path(get, path = "/variables", tag = "Variables", params(SessionQuery),
    responses((status = OK, description = "Its variables.", body = VariableList)))]
pub async fn list_variables(app: Caller, Query(query): Query<SessionQuery>) -> Result<Response, ApiError> {
    let query = ReadQuery { session: query.session, locale: None };
    names::read(&app, query, |environment, budget| {
        Ok(VariableList { variables: show_all(environment.registry, budget)? })
    })
    .await
}

/// Delete all of a session's variables
#[utoipa::path(delete, path = "/variables", tag = "Variables", params(SessionQuery),
    responses((status = NO_CONTENT, description = "They are gone.")))]
pub async fn clear_variables(app: Caller, Query(query): Query<SessionQuery>) -> Result<Response, ApiError> {
    app.transact(&query.session, app.config.limits.sweep_time, |app, session, budget| {
        let session = session.unwrap_or(Session::empty());
        budget.spend(session.registry.len() * 100)?;
        let edits: Vec<_> =
            session.registry.sorted(Entry::value).into_iter().map(|(name, _)| (name.clone(), None)).collect();
        Ok((
            StatusCode::NO_CONTENT,
            (!edits.is_empty()).then(|| session.edit(edits, &app.sessions.quota)).transpose()?,
        ))
    })
    .await
}

/// Delete a variable
#[utoipa::path(delete, path = "/variables/{name}", tag = "Variables", params(("name" = String, Path, example = "r"), SessionQuery),
    responses((status = NO_CONTENT, description = "It is gone."), (status = NOT_FOUND)))]
pub async fn delete_variable(
    app: Caller,
    Segment(name): Segment,
    Query(query): Query<SessionQuery>,
) -> Result<Response, ApiError> {
    names::delete(&app, query, Name::new(&name), "variable", Entry::value).await
}

/// Every variable of the registry, by name.
pub fn show_all(registry: &Registry, budget: &mut Budget) -> Result<IndexMap<Name, Shown>, ApiError> {
    budget.spend(registry.len() * 50 + registry.bytes())?;
    budget.reserve(registry.bytes() * SHOWN_BYTES_PER_BYTE)?;
    Ok(registry
        .sorted(Entry::value)
        .into_iter()
        .map(|(name, value)| (name.clone(), Shown(value.clone())))
        .collect())
}
