//! Evaluating one formula.

use axum::{
    http::{StatusCode, Uri},
    response::Response,
};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use crate::{
    budget::Budget,
    engine::{Entry, Expect, Wishes},
    http::{
        App, Caller,
        caller::Proposal,
        error::ApiError,
        wire::{self, Json, Query, RequestOptions, json_response},
    },
    job::{
        EvalResponse, Options, Text, declarations,
        json::{Given, TypeOf, Types, Vars},
        with_types,
    },
    session::{Session, SessionId},
    syntax::Name,
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"expr": "r = 2; pi*r^2*h", "vars": {"h": 3}})))]
pub struct EvalRequest {
    /// The formula. `expression` is an alias.
    #[serde(alias = "expression")]
    expr: String,
    /// Values for this request only. `variables` is an alias.
    #[serde(alias = "variables")]
    #[schema(value_type = Option<HashMap<String, Given>>)]
    vars: Vars,
    /// The types of names. A value is read as declared, or refused, and a declared name that is absent is blank.
    #[schema(value_type = Option<HashMap<String, TypeOf>>)]
    types: Types,
    expect: Option<Expect>,
    /// The session to read and write. Without one, nothing is kept.
    session: Option<SessionId>,
    /// Keep what the formula assigns and defines out of the session. Set it for any formula that a user has typed.
    read_only: Option<bool>,
    #[schema(value_type = Option<Options>)]
    options: RequestOptions,
    /// Add the `steps` of the evaluation.
    trace: Option<bool>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct EvalQuery {
    /// The formula. A `+` must be sent as `%2B`.
    #[serde(alias = "expression")]
    #[param(example = "2*3")]
    expr: String,
    /// The session to read.
    session: Option<SessionId>,
}

/// Evaluate a formula
///
/// With a session, what the formula assigns and defines is stored, unless the request or its key is read-only.
/// A formula that fails stores nothing.
#[utoipa::path(post, path = "/eval", tag = "Evaluate", request_body = EvalRequest,
    responses((status = OK, description = "The value.", body = EvalResponse), (status = CONFLICT)))]
pub async fn evaluate_formula(
    app: Caller,
    Json(mut request): Json<EvalRequest>,
) -> Result<Response, ApiError> {
    let may_write = app.pass.may_write && request.read_only != Some(true);
    match request.session.take_if(|_| may_write) {
        Some(id) => {
            let work = move |app: &App, session: Option<&Session>, budget: &mut Budget| {
                request.run(app, session.unwrap_or(Session::empty()), true, budget)
            };
            app.transact(&id, app.config.limits.eval_time, work).await
        }
        None => read_only(&app, request).await,
    }
}

/// Evaluate a formula from a URL
///
/// It reads the session and never writes it.
#[utoipa::path(get, path = "/eval", tag = "Evaluate", params(EvalQuery),
    responses((status = OK, description = "The value.", body = EvalResponse)))]
pub async fn evaluate_query(
    app: Caller,
    uri: Uri,
    Query(query): Query<EvalQuery>,
) -> Result<Response, ApiError> {
    wire::refuse_bare_plus(uri.query().unwrap_or_default(), Text { field: "expr", text: &query.expr })?;
    let request = EvalRequest {
        expr: query.expr,
        vars: None,
        types: None,
        expect: None,
        session: query.session,
        read_only: None,
        options: None,
        trace: None,
    };
    read_only(&app, request).await
}

async fn read_only(app: &Caller, mut request: EvalRequest) -> Result<Response, ApiError> {
    app.inspect(request.session.take(), app.config.limits.eval_time, move |app, session, budget| {
        Ok(request.run(app, session, false, budget)?.0)
    })
    .await
}

impl EvalRequest {
    fn run(&self, app: &App, session: &Session, may_write: bool, budget: &mut Budget) -> Proposal<Response> {
        app.within(session, self.options.as_deref(), &self.vars, budget, |environment, options, budget| {
            let text = Text { field: "expr", text: &self.expr };
            let wishes = Wishes { is_traced: self.trace == Some(true), expect: self.expect };
            let declared = declarations(&self.types, "types")?;
            let mut evaluation =
                with_types(declared.as_ref(), environment, budget, |environment, budget| {
                    environment.evaluate(&self.expr, wishes, budget).map_err(|error| text.blame(error))
                })?;
            let mut update = None;
            if may_write {
                let ans = evaluation
                    .answer
                    .take()
                    .filter(|_| options.keeps_ans)
                    .map(|value| (Name::ANS, Entry::Variable(value)));
                let edits: Vec<_> = evaluation
                    .writes
                    .iter()
                    .cloned()
                    .chain(ans)
                    .map(|(name, entry)| (name, Some(entry)))
                    .collect();
                update = (!edits.is_empty()).then(|| session.edit(edits, &app.sessions.quota)).transpose()?;
            }
            let response = EvalResponse::new(evaluation, text, environment, options, budget)?;
            Ok((json_response(StatusCode::OK, &response), update))
        })
    }
}
