//! Derivatives as formulas.

use axum::{http::StatusCode, response::Response};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    budget::Budget,
    engine::{self, Environment},
    http::{
        Caller,
        error::ApiError,
        wire::{Json, RequestOptions, json_response},
    },
    job::{
        Options, Problem, Refusal, Text, Whole,
        json::{Given, Vars, own_name},
    },
    session::SessionId,
    syntax::{self, Name, Notation},
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"expr": "x^3 + sin(x)", "wrt": "x"})))]
pub struct DerivativeRequest {
    #[serde(alias = "expression")]
    expr: String,
    /// The variable.
    wrt: String,
    /// The default is 1.
    #[schema(value_type = Option<u32>, maximum = 100)]
    order: Option<Whole<0, 100>>,
    /// These names stay names. They matter only where they hide a stored formula or a constant.
    #[serde(alias = "variables")]
    #[schema(value_type = Option<HashMap<String, Given>>)]
    vars: Vars,
    session: Option<SessionId>,
    #[schema(value_type = Option<Options>)]
    options: RequestOptions,
}

#[derive(Serialize, ToSchema)]
struct DerivativeResponse {
    /// In the request's locale, and for its unit of angles.
    #[schema(example = "3*x^2 + cos(x)")]
    expr: String,
    latex: String,
    /// Where the formula may not be read as it was meant.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<Problem>,
}

/// Differentiate a formula
///
/// The session's functions and formulas are written out. What has no derivative is `unsupported`.
#[utoipa::path(post, path = "/derivative", tag = "Calculus", request_body = DerivativeRequest,
    responses((status = OK, description = "The derivative.", body = DerivativeResponse)))]
pub async fn differentiate_formula(
    app: Caller,
    Json(request): Json<DerivativeRequest>,
) -> Result<Response, ApiError> {
    app.inspect(request.session.clone(), app.config.limits.eval_time, move |app, session, budget| {
        app.within(session, request.options.as_deref(), &request.vars, budget, |environment, _, budget| {
            request.run(environment, budget)
        })
    })
    .await
}

impl DerivativeRequest {
    fn run(&self, environment: &Environment, budget: &mut Budget) -> Result<Response, Refusal> {
        let variable = own_name(&Name::new(&self.wrt), "wrt")?;
        let tree = engine::derivative(
            &self.expr,
            &variable,
            self.order.map_or(1, |Whole(order)| order),
            environment,
            budget,
        );
        let text = Text { field: "expr", text: &self.expr };
        let tree = tree.map_err(|error| text.blame(error))?;
        let inputs = [variable].into();
        let with_variable = Environment { inputs: Some(&inputs), ..*environment };
        let outline =
            with_variable.read(&self.expr, budget).and_then(|read| with_variable.outline(&read, budget));
        let warnings = text.warnings(outline.map_err(|error| text.blame(error))?.warnings, environment);
        let expr = environment.show(&syntax::print(&tree, Notation::NEUTRAL));
        Ok(json_response(
            StatusCode::OK,
            &DerivativeResponse {
                expr,
                latex: syntax::latex(&tree, environment.settings.notation),
                warnings,
            },
        ))
    }
}
