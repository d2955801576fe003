//! Whole sessions: making, exporting, importing, adjusting and deleting them.

use std::sync::Arc;

use axum::{
    extract::FromRequestParts,
    http::{StatusCode, request::Parts},
    response::Response,
};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{
    functions::{self, FunctionInfo},
    import::SessionImport,
    scripts::{self, ScriptInfo},
    variables,
};
use crate::{
    budget::Budget,
    engine::{Environment, Settings},
    http::{
        App, Caller,
        error::ApiError,
        wire::{Json, Query, RequestOptions, Segment, json_response},
    },
    job::{
        NumberKind, Options, Whole,
        json::{Shown, notes},
    },
    session::{Session, SessionId, Update},
    syntax::Name,
    value::Value,
};

/// Up to a hundred years.
pub type Ttl = Whole<1, 3_155_760_000>;

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
pub struct SessionPath {
    id: SessionId,
}

#[derive(Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"options": {"angle": "deg"}, "ttl_seconds": 3600})))]
pub struct SessionSettings {
    #[schema(value_type = Option<Options>)]
    options: RequestOptions,
    /// The session is deleted when it has not been used for this long. Without it, it never is.
    #[schema(value_type = Option<u64>, minimum = 1, maximum = 3_155_760_000_u64)]
    ttl_seconds: Option<Ttl>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct PageQuery {
    /// The default is 100.
    #[param(value_type = Option<u32>, minimum = 1, maximum = 1000)]
    limit: Option<Whole<1, 1000>>,
    /// The `next` of the page before.
    after: Option<SessionId>,
}

#[derive(Serialize, ToSchema)]
struct SessionPage {
    sessions: Vec<SessionItem>,
    /// What to send as `after` for the next page. It is null on the last.
    #[schema(required)]
    next: Option<SessionId>,
}

#[derive(Serialize, ToSchema)]
struct SessionItem {
    id: SessionId,
}

/// A whole session. Its formulas are in neutral notation, whatever its locale.
#[derive(Serialize, ToSchema)]
struct SessionDocument {
    id: SessionId,
    options: Options,
    #[schema(required)]
    ttl_seconds: Option<u64>,
    #[schema(value_type = HashMap<String, Shown>)]
    variables: IndexMap<Name, Shown>,
    /// What the strings are, in each variable that is more than plain numbers: `text`, `date` or `decimal`. Without strings
    /// it is `number` or `blank`. Where they differ, it is a list or an object of the variable's shape.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    #[schema(value_type = HashMap<String, serde_json::Value>, required = false)]
    kinds: IndexMap<Name, serde_json::Value>,
    /// How numbers and dates that came as strings were spelled, in the shape of each variable that has any.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    #[schema(value_type = HashMap<String, serde_json::Value>, required = false)]
    spellings: IndexMap<Name, serde_json::Value>,
    functions: Vec<FunctionInfo>,
    scripts: Vec<ScriptInfo>,
}

/// Make a session with an unguessable id
///
/// It is not needed for a session whose id you choose: the first write makes that.
#[utoipa::path(post, path = "/sessions", tag = "Sessions", request_body = Option<SessionSettings>,
    responses((status = CREATED, description = "The new session.", body = SessionDocument)))]
pub async fn create_session(app: Caller, body: Option<Json<SessionSettings>>) -> Result<Response, ApiError> {
    let settings = body.map(|Json(settings)| settings).unwrap_or_default();
    let make = move |_: &App, _: Option<&Session>, _: &mut Budget| {
        Ok(Update::Replace(settings.over(Session::empty())?))
    };
    write(&app, SessionId::random(), StatusCode::CREATED, make).await
}

/// List the caller's sessions
///
/// Without API keys it works only on a loopback listener and not through a proxy, since an id is then the only secret.
#[utoipa::path(get, path = "/sessions", tag = "Sessions", params(PageQuery),
    responses((status = OK, description = "A page of sessions, by id.", body = SessionPage)))]
pub async fn list_sessions(app: Caller, Query(query): Query<PageQuery>) -> Result<Response, ApiError> {
    if !app.pass.may_list_sessions {
        let message =
            "without API keys, sessions are listed only on a loopback listener, and not through a proxy";
        return Err(ApiError::forbidden(message).hint("set `--api-keys-file`"));
    }
    let limit = query.limit.map_or(100, |Whole(limit)| limit as usize);
    let mut ids = app.session_ids(query.after.as_ref(), limit + 1).await?;
    let next = (ids.len() > limit).then(|| ids[limit - 1].clone());
    ids.truncate(limit);
    Ok(json_response(
        StatusCode::OK,
        &SessionPage { sessions: ids.into_iter().map(|id| SessionItem { id }).collect(), next },
    ))
}

/// Export a session
#[utoipa::path(get, path = "/sessions/{id}", tag = "Sessions", params(SessionPath),
    responses((status = OK, description = "The whole session.", body = SessionDocument), (status = NOT_FOUND)))]
pub async fn export_session(app: Caller, SessionPath { id }: SessionPath) -> Result<Response, ApiError> {
    let session = app.session(&id).await?.ok_or_else(no_such_session)?;
    app.compute(app.config.limits.sweep_time, move |app, budget| {
        export(app, &id, &session, StatusCode::OK, budget)
    })
    .await
}

/// Import a session
///
/// It makes the session, or replaces all of it, from a document such as export gives.
#[utoipa::path(put, path = "/sessions/{id}", tag = "Sessions", params(SessionPath), request_body = SessionImport,
    responses((status = OK, description = "The session as stored.", body = SessionDocument), (status = CONFLICT)))]
pub async fn import_session(
    app: Caller,
    SessionPath { id }: SessionPath,
    Json(import): Json<SessionImport>,
) -> Result<Response, ApiError> {
    write(&app, id, StatusCode::OK, move |app, _, budget| Ok(Update::Replace(import.build(app, budget)?)))
        .await
}

/// Change a session's options or lifetime
///
/// What the request leaves out stays as it is.
#[utoipa::path(patch, path = "/sessions/{id}", tag = "Sessions", params(SessionPath), request_body = SessionSettings,
    responses((status = OK, description = "The session as stored.", body = SessionDocument)))]
pub async fn update_session(
    app: Caller,
    SessionPath { id }: SessionPath,
    Json(settings): Json<SessionSettings>,
) -> Result<Response, ApiError> {
    write(&app, id, StatusCode::OK, move |_, session, _| {
        Ok(Update::Edit(settings.over(session.unwrap_or(Session::empty()))?, Vec::new()))
    })
    .await
}

/// Delete a session
#[utoipa::path(delete, path = "/sessions/{id}", tag = "Sessions", params(SessionPath),
    responses((status = NO_CONTENT, description = "It is gone."), (status = NOT_FOUND)))]
pub async fn delete_session(app: Caller, SessionPath { id }: SessionPath) -> Result<Response, ApiError> {
    app.transact(&id, app.config.limits.eval_time, |_, session, _| {
        session.map(|_| (StatusCode::NO_CONTENT, Some(Update::Delete))).ok_or_else(no_such_session)
    })
    .await
}

/// Makes an update, and answers with the session that results.
async fn write(
    app: &Caller,
    id: SessionId,
    status: StatusCode,
    update: impl Fn(&App, Option<&Session>, &mut Budget) -> Result<Update, ApiError> + Send + Sync + 'static,
) -> Result<Response, ApiError> {
    app.transact(&id.clone(), app.config.limits.sweep_time, move |app, session, budget| {
        let update = update(app, session, budget)?;
        Ok((export(app, &id, update.result().ok_or_else(no_such_session)?, status, budget)?, Some(update)))
    })
    .await
}

fn export(
    app: &App,
    id: &SessionId,
    session: &Session,
    status: StatusCode,
    budget: &mut Budget,
) -> Result<Response, ApiError> {
    let neutral = Environment::new(&session.registry, Settings::default(), &app.config.limits);
    let variables = variables::show_all(&session.registry, budget)?;
    let is_decimal = session.options.number == Some(NumberKind::Decimal);
    let mut note_each = |note: &dyn Fn(&Value) -> Option<serde_json::Value>| {
        budget.spend(session.registry.bytes())?;
        let notes = variables.iter().filter_map(|(name, Shown(value))| Some((name.clone(), note(value)?)));
        Ok::<_, ApiError>(notes.collect())
    };
    let document = SessionDocument {
        id: id.clone(),
        options: session.options.clone(),
        ttl_seconds: session.ttl_seconds,
        kinds: note_each(&|value| notes::kinds(value, is_decimal))?,
        spellings: note_each(&notes::spellings)?,
        variables,
        functions: functions::describe_all(&neutral, budget)?,
        scripts: scripts::describe_all(&neutral, budget)?,
    };
    Ok(json_response(status, &document))
}

fn no_such_session() -> ApiError {
    ApiError::not_found("there is no such session")
}

impl SessionSettings {
    fn over(&self, session: &Session) -> Result<Arc<Session>, ApiError> {
        let options = self.options.as_deref().cloned().unwrap_or_default().over(&session.options);
        options.resolve()?;
        let ttl_seconds = self.ttl_seconds.map(|Whole(seconds)| seconds).or(session.ttl_seconds);
        Ok(Arc::new(Session { options, ttl_seconds, ..session.clone() }))
    }
}

impl<S: Sync> FromRequestParts<S> for SessionPath {
    type Rejection = ApiError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, ApiError> {
        let Segment(id) = Segment::from_request_parts(parts, state).await?;
        SessionId::new(&id)
            .map(|id| Self { id })
            .ok_or_else(|| ApiError::invalid_request(SessionId::RULE).field("id"))
    }
}
