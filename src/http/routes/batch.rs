//! Evaluating many formulas in one request.

use std::borrow::Cow;

use axum::{http::StatusCode, response::Response};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    budget::Budget,
    diagnostic::Fault,
    engine::{Declarations, Environment, Expect, Wishes},
    http::{
        App, Caller,
        error::{ApiError, ErrorResponse},
        wire::{self, Json, RequestOptions},
    },
    job::{
        EvalResponse, Moment, Options, Refusal, Text, declarations,
        json::{Given, Object, TypeOf, Types, Vars, to_json},
        with_types,
    },
    session::{Session, SessionId},
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"items": [{"expr": "1+1"}, {"expr": "1/x", "vars": {"x": 0}}]})))]
pub struct BatchRequest {
    #[schema(value_type = Vec<BatchItem>)]
    items: Vec<Object<BatchItem>>,
    /// Values for every item.
    #[serde(alias = "variables")]
    #[schema(value_type = Option<HashMap<String, Given>>)]
    vars: Vars,
    /// The types of names, for every item.
    #[schema(value_type = Option<HashMap<String, TypeOf>>)]
    types: Types,
    expect: Option<Expect>,
    /// The session to read.
    session: Option<SessionId>,
    #[schema(value_type = Option<Options>)]
    options: RequestOptions,
}

/// A formula, with values, types and options that override the batch's.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct BatchItem {
    #[serde(alias = "expression")]
    expr: String,
    #[serde(alias = "variables")]
    #[schema(value_type = Option<HashMap<String, Given>>)]
    vars: Vars,
    #[schema(value_type = Option<Options>)]
    options: RequestOptions,
    #[schema(value_type = Option<HashMap<String, TypeOf>>)]
    types: Types,
    expect: Option<Expect>,
    /// Add the `steps` of the evaluation.
    trace: Option<bool>,
}

/// What a batch gives each of its items.
struct Shared<'a> {
    environment: &'a Environment<'a>,
    declared: Option<Declarations>,
    expect: Option<Expect>,
}

#[derive(Serialize, ToSchema)]
struct BatchResponse {
    /// One for each item, in order.
    results: Vec<BatchResult>,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum BatchResult {
    Value(EvalResponse),
    Error(ErrorResponse),
}

/// Evaluate many formulas
///
/// Items are independent and write nothing. They share one time limit: those that it does not reach
/// fail with `budget_exceeded`.
#[utoipa::path(post, path = "/eval/batch", tag = "Evaluate", request_body = BatchRequest,
    responses((status = OK, description = "A value or an error for each item.", body = BatchResponse)))]
pub async fn evaluate_batch(app: Caller, Json(request): Json<BatchRequest>) -> Result<Response, ApiError> {
    app.inspect(request.session.clone(), app.config.limits.eval_time, move |app, session, budget| {
        request.run(app, session, budget)
    })
    .await
}

impl BatchRequest {
    fn run(&self, app: &App, session: &Session, budget: &mut Budget) -> Result<Response, ApiError> {
        budget.spend(self.items.len() * 50)?;
        app.within(session, self.options.as_deref(), &self.vars, budget, |shared, _, budget| {
            self.run_items(app, session, shared, budget)
        })
    }

    fn run_items(
        &self,
        app: &App,
        session: &Session,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<Response, Refusal> {
        let mut options = self.options.as_deref().cloned().unwrap_or_default().over(&session.options);
        options.now.get_or_insert_with(Moment::present);
        let declared = declarations(&self.types, "types")?;
        let shared = &Shared { environment, declared, expect: self.expect };
        let session = Session { options, ..session.clone() };
        // Each result is written at once, so that the limit is met before the memory is spent.
        let mut body = br#"{"results":["#.to_vec();
        for (index, item) in self.items.iter().enumerate() {
            let result = match item.run(index, app, &session, shared, budget) {
                Ok(response) => BatchResult::Value(response),
                Err(error) => BatchResult::Error(ErrorResponse { error: error.refusal.problem }),
            };
            let json = to_json(&result)?;
            // If this is refused, so is the next item.
            let _ = budget.spend(json.len());
            body.extend((index > 0).then_some(b',').into_iter().chain(json));
            if body.len() > app.config.limits.answer_bytes {
                return Err(Fault::AnswerTooLarge { limit: app.config.limits.answer_bytes }.into());
            }
        }
        body.extend(b"]}");
        Ok(wire::response(StatusCode::OK, "application/json", body))
    }
}

impl BatchItem {
    fn run(
        &self,
        index: usize,
        app: &App,
        session: &Session,
        shared: &Shared,
        budget: &mut Budget,
    ) -> Result<EvalResponse, ApiError> {
        app.within(session, self.options.as_deref(), &None, budget, |environment, options, budget| {
            let mut merged = None;
            if let Some(own) = &self.vars {
                budget.spend(shared.environment.vars.map_or(0, |vars| vars.len() * 4))?;
                own.read_into(
                    merged.insert(shared.environment.vars.cloned().unwrap_or_default()),
                    &format!("items[{index}].vars"),
                    environment,
                    budget,
                )?;
            }
            let environment =
                Environment { vars: merged.as_ref().or(shared.environment.vars), ..*environment };
            let text = Text { field: &format!("items[{index}].expr"), text: &self.expr };
            let wishes =
                Wishes { is_traced: self.trace == Some(true), expect: self.expect.or(shared.expect) };
            let mut declared = shared.declared.as_ref().map(Cow::Borrowed);
            if let Some(own) = declarations(&self.types, format_args!("items[{index}].types"))? {
                declared.get_or_insert_default().to_mut().extend(own);
            }
            with_types(declared.as_deref(), &environment, budget, |environment, budget| {
                EvalResponse::of(text, wishes, environment, options, budget)
            })
        })
    }
}
