//! Evaluating one formula.

use axum::{
    http::{StatusCode, Uri},
    response::Response,
};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::{
    budget::Budget,
    diagnostic::{Fault, Locator},
    engine::{Entry, Environment, Evaluation, Step},
    http::{
        App, Caller,
        caller::Proposal,
        error::{ApiError, Problem, Text, TextSpan},
        wire::{self, Given, Json, Query, RequestOptions, Shown, Vars, json_response},
    },
    session::{Options, Resolved, Session, SessionId},
    syntax::Name,
    value::Value,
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
    /// The session to read and write. Without one, nothing is kept.
    session: Option<SessionId>,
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

#[derive(Serialize, ToSchema)]
#[schema(examples(json!({"value": 37.69911184307752, "assigned": {"r": 2}})))]
pub struct EvalResponse {
    /// The value of the last statement, never rounded. It is null after a definition.
    #[schema(required)]
    value: Option<Shown>,
    /// The value formatted, if `places`, `digits` or `locale` is set.
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<String>,
    /// The variables that the formula assigned.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    #[schema(value_type = HashMap<String, Shown>, required = false)]
    assigned: IndexMap<Name, Shown>,
    /// The functions and formulas that it defined.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(value_type = Vec<String>, required = false)]
    defined: Vec<Name>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<Problem>,
    /// With `trace`: the operations that were done, in order. A call of a user's function is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<Vec<StepInfo>>,
    /// Present if `steps` stops early, at 1,000 steps or 20,000 numbers.
    #[serde(skip_serializing_if = "Option::is_none")]
    steps_truncated: Option<bool>,
}

/// An operation. A number that has overflowed is null.
#[derive(Serialize, ToSchema)]
struct StepInfo {
    op: String,
    #[schema(value_type = Vec<Option<Shown>>)]
    operands: Vec<Shown>,
    #[schema(value_type = Option<Shown>)]
    value: Shown,
    span: TextSpan,
}

/// Evaluate a formula
///
/// With a session, what the formula assigns and defines is stored. The request is atomic: if it
/// fails, the session is as it was.
#[utoipa::path(post, path = "/eval", tag = "Evaluate", request_body = EvalRequest,
    responses((status = OK, description = "The value.", body = EvalResponse), (status = CONFLICT)))]
pub async fn evaluate_formula(
    app: Caller,
    Json(mut request): Json<EvalRequest>,
) -> Result<Response, ApiError> {
    match request.session.take() {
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
    let request =
        EvalRequest { expr: query.expr, vars: None, session: query.session, options: None, trace: None };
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
            let mut evaluation = environment
                .evaluate(&self.expr, self.trace == Some(true), budget)
                .map_err(|error| text.blame(error))?;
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
            let response = EvalResponse::new(evaluation, text, app, environment, options, budget)?;
            Ok((json_response(StatusCode::OK, &response), update))
        })
    }
}

impl EvalResponse {
    pub fn new(
        evaluation: Evaluation,
        text: Text,
        app: &App,
        environment: &Environment,
        options: &Resolved,
        budget: &mut Budget,
    ) -> Result<Self, ApiError> {
        let Evaluation { value, writes, warnings, steps, .. } = evaluation;
        let (mut assigned, mut defined) = (IndexMap::new(), Vec::new());
        for (name, entry) in writes {
            match entry {
                Entry::Variable(value) => drop(assigned.insert(name, Shown(value))),
                _ => defined.push(name),
            }
        }
        // Many names can share one array, so the answer is measured before it is written.
        let text_size = value
            .iter()
            .filter(|_| options.shows_text)
            .flat_map(Value::cells)
            .map(|cell| options.longest_text(cell));
        let bytes: usize = value
            .iter()
            .chain(assigned.values().map(|shown| &shown.0))
            .map(Value::printed_size)
            .chain(text_size)
            .sum();
        if bytes > app.config.answer_bytes {
            return Err(Fault::AnswerTooLarge { limit: app.config.answer_bytes }.into());
        }
        budget.spend(bytes + steps.as_ref().map_or(0, |steps| steps.steps.len() * 50))?;
        let locator = Locator::new(if steps.is_some() { text.text } else { "" });
        let step = |Step { op, operands, value, span }| StepInfo {
            op,
            operands: operands.into_iter().map(Shown).collect(),
            value: Shown(value),
            span: locator.locate(span).into(),
        };
        Ok(Self {
            text: value.as_ref().filter(|_| options.shows_text).map(|value| options.format(value)),
            value: value.map(Shown),
            assigned,
            defined,
            warnings: wire::warnings(text, warnings, environment),
            steps_truncated: steps.as_ref().is_some_and(|steps| steps.is_cut_short).then_some(true),
            steps: steps.map(|steps| steps.steps.into_iter().map(step).collect()),
        })
    }
}
