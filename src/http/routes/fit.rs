//! Fitting a formula to data.

use axum::{http::StatusCode, response::Response};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::{
    budget::Budget,
    http::{
        App, Caller,
        error::ApiError,
        wire::{File, FileForm, JsonOrTable, ReadingQuery, RequestOptions, json_response},
    },
    job::{
        AngleUnit, LocaleTag, Options, Problem, Upload,
        fit::{FitJob, Solution},
        json::{Given, Members, Shown, Vars, from_json},
    },
    session::{Session, SessionId},
    syntax::Name,
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"expr": "m*x + q", "data": {"x": [0, 1, 2, 3], "y": [1, 3, 4, 8]}})))]
pub struct FitRequest {
    /// The model. Each of its names that is neither data nor otherwise known is a parameter.
    #[serde(alias = "expression")]
    expr: String,
    /// Columns of numbers, by name.
    #[schema(value_type = HashMap<String, Vec<f64>>)]
    data: Members<Given>,
    /// A formula over the data that the model should match. The default is `y`.
    target: Option<String>,
    /// A formula over the data that multiplies each squared residual, such as `1/sigma^2`.
    weights: Option<String>,
    /// Where parameters start, if not at 1. A name here is always a parameter.
    #[schema(value_type = Option<HashMap<String, f64>>)]
    start: Vars,
    #[serde(alias = "variables")]
    #[schema(value_type = Option<HashMap<String, Given>>)]
    vars: Vars,
    session: Option<SessionId>,
    #[schema(value_type = Option<Options>)]
    options: RequestOptions,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct FitQuery {
    /// For an upload, which needs it: the model.
    #[serde(alias = "expression")]
    #[param(required = false)]
    expr: String,
    target: Option<String>,
    weights: Option<String>,
    /// For an upload: a JSON object of numbers.
    start: Option<String>,
    /// For an upload: a JSON object of values.
    #[serde(alias = "variables")]
    vars: Option<String>,
    session: Option<SessionId>,
    #[param(value_type = Option<String>)]
    locale: Option<LocaleTag>,
    angle: Option<AngleUnit>,
}

#[derive(Serialize, ToSchema)]
struct FitResponse {
    #[schema(value_type = HashMap<String, f64>)]
    params: IndexMap<Name, Shown>,
    /// The standard errors, from the scatter of the residuals.
    #[schema(value_type = HashMap<String, f64>)]
    stderr: IndexMap<Name, Shown>,
    /// The model's names that had a value already, such as the constants `e` and `tau`, and so were not fitted.
    #[schema(value_type = Vec<String>)]
    fixed: Vec<Name>,
    /// The weighted sum of the squared residuals.
    #[schema(value_type = f64)]
    rss: Shown,
    /// Null if the target is constant.
    #[schema(value_type = Option<f64>, required)]
    r2: Option<Shown>,
    /// The rows that have weight, less the parameters.
    dof: usize,
    iterations: usize,
    /// What is notable about how an upload was read.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<Problem>,
}

/// Fit a model to data
///
/// It finds the parameters with the least sum of squared residuals. With an upload, the body is the
/// table, in any form that `/sweep` takes, and the request is in the query; otherwise there is no query.
#[utoipa::path(post, path = "/fit", tag = "Calculus", params(FitQuery, ReadingQuery),
    request_body(content((FitRequest = "application/json"), (File = "text/csv"), (File = "text/tab-separated-values"),
        (File = "application/x-ndjson"), (File = "application/vnd.apache.arrow.stream"), (File = "application/vnd.apache.parquet"),
        (File = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"), (File = "application/octet-stream"),
        (FileForm = "multipart/form-data"))),
    responses((status = OK, description = "The parameters.", body = FitResponse)))]
pub async fn fit_model(
    app: Caller,
    request: JsonOrTable<FitRequest, FitQuery>,
) -> Result<Response, ApiError> {
    let id = request.session(|json| &json.session, |query| &query.session);
    let work = move |app: &App, session: &Session, budget: &mut Budget| {
        let Solution { parameters, fixed, fit, notices } = match &request {
            JsonOrTable::Json(json) => {
                app.within(session, json.options.as_deref(), &json.vars, budget, |environment, _, budget| {
                    FitJob::new(&json.expr, &json.target, &json.weights, &json.start).on_lists(
                        &json.data,
                        environment,
                        budget,
                    )
                })
            }
            JsonOrTable::Table(query, upload) => query.run(upload, app, session, budget),
        }?;
        let show = |number: f64| Shown(number.into());
        let by_name =
            |numbers: Vec<f64>| parameters.iter().cloned().zip(numbers.into_iter().map(show)).collect();
        let (params, stderr) = (by_name(fit.params), by_name(fit.standard_errors));
        let response = FitResponse {
            params,
            stderr,
            fixed,
            rss: show(fit.rss),
            r2: fit.r2.map(show),
            dof: fit.degrees_of_freedom,
            iterations: fit.iterations,
            warnings: notices.iter().map(Problem::from).collect(),
        };
        Ok(json_response(StatusCode::OK, &response))
    };
    app.inspect(id, app.config.limits.sweep_time, work).await
}

impl FitQuery {
    fn run(
        &self,
        upload: &Upload,
        app: &App,
        session: &Session,
        budget: &mut Budget,
    ) -> Result<Solution, ApiError> {
        let options = Options { locale: self.locale.clone(), angle: self.angle, ..Options::default() };
        let object =
            |json: &Option<String>, field| json.as_ref().map(|json| from_json(json, field)).transpose();
        let start = object(&self.start, "start")?;
        app.within(
            session,
            Some(&options),
            &object(&self.vars, "vars")?,
            budget,
            |environment, options, budget| {
                FitJob::new(&self.expr, &self.target, &self.weights, &start).on_upload(
                    upload,
                    environment,
                    options,
                    budget,
                )
            },
        )
    }
}
