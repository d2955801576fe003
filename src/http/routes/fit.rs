//! Fitting a formula to data.

use axum::{http::StatusCode, response::Response};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize, Serializer};
use utoipa::{IntoParams, ToSchema};

use crate::{
    budget::Budget,
    fit::Wishes,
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
    /// Where parameters start. A name here is always a parameter. For the others, starts are found from the data.
    #[schema(value_type = Option<HashMap<String, f64>>)]
    start: Vars,
    /// The lower and the upper bound of parameters, with null for none. A name here is always a parameter.
    #[schema(value_type = Option<HashMap<String, Vec<Option<f64>>>>, example = json!({"m": [0, null]}))]
    bounds: Vars,
    /// Whether the weights are exactly `1/sigma^2`, so that the errors follow from them and not from the residuals.
    absolute_sigma: Option<bool>,
    /// Whether to answer with the residual of each row.
    residuals: Option<bool>,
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
    /// For an upload: a JSON object of pairs, such as `{"a": [0, null]}`.
    bounds: Option<String>,
    absolute_sigma: Option<bool>,
    residuals: Option<bool>,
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
    /// The standard errors, from the scatter of the residuals or, with `absolute_sigma`, from the weights.
    #[schema(value_type = HashMap<String, f64>)]
    stderr: IndexMap<Name, Shown>,
    /// The ends of each 95% confidence interval.
    #[schema(value_type = HashMap<String, Vec<f64>>)]
    intervals: IndexMap<Name, [Shown; 2]>,
    /// The covariance matrix, in the order of `params`. A cell that is beyond the range of doubles is null.
    #[schema(value_type = Vec<Vec<Option<f64>>>)]
    covariance: Vec<Vec<Option<Shown>>>,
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
    /// On request: the target less the model, for each row. It is null where the model fails in a row without weight.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<Option<f64>>>)]
    residuals: Option<Residuals>,
    /// Reasons to doubt the fit, and what is notable about how a formula or an upload was read.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<Problem>,
}

/// They may be millions, so each is made a value only as it is written.
struct Residuals(Vec<f64>);

impl Serialize for Residuals {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|&residual| residual.is_finite().then(|| show(residual))))
    }
}

fn show(number: f64) -> Shown {
    Shown(number.into())
}

impl From<Solution> for FitResponse {
    fn from(Solution { parameters, fixed, fit, warnings }: Solution) -> Self {
        let names = || parameters.iter().cloned();
        let show_row = |row: Vec<Option<f64>>| row.into_iter().map(|cell| cell.map(show)).collect();
        Self {
            params: names().zip(fit.params.into_iter().map(show)).collect(),
            stderr: names().zip(fit.standard_errors.into_iter().map(show)).collect(),
            intervals: names().zip(fit.intervals.into_iter().map(|ends| ends.map(show))).collect(),
            covariance: fit.covariance.into_iter().map(show_row).collect(),
            fixed,
            rss: show(fit.rss),
            r2: fit.r2.map(show),
            dof: fit.degrees_of_freedom,
            iterations: fit.iterations,
            residuals: fit.residuals.map(Residuals),
            warnings,
        }
    }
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
        let solution = match &request {
            JsonOrTable::Json(json) => json.run(app, session, budget),
            JsonOrTable::Table(query, upload) => query.run(upload, app, session, budget),
        }?;
        Ok(json_response(StatusCode::OK, &FitResponse::from(solution)))
    };
    app.inspect(id, app.config.limits.sweep_time, work).await
}

fn wishes(absolute_sigma: Option<bool>, residuals: Option<bool>) -> Wishes {
    Wishes { is_sigma_absolute: absolute_sigma == Some(true), has_residuals: residuals == Some(true) }
}

impl FitRequest {
    fn run(&self, app: &App, session: &Session, budget: &mut Budget) -> Result<Solution, ApiError> {
        let job = FitJob {
            model: &self.expr,
            target: self.target.as_deref(),
            weights: self.weights.as_deref(),
            start: &self.start,
            bounds: &self.bounds,
            wishes: wishes(self.absolute_sigma, self.residuals),
        };
        app.within(session, self.options.as_deref(), &self.vars, budget, |environment, _, budget| {
            job.on_lists(&self.data, environment, budget)
        })
    }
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
        let job = FitJob {
            model: &self.expr,
            target: self.target.as_deref(),
            weights: self.weights.as_deref(),
            start: &object(&self.start, "start")?,
            bounds: &object(&self.bounds, "bounds")?,
            wishes: wishes(self.absolute_sigma, self.residuals),
        };
        app.within(
            session,
            Some(&options),
            &object(&self.vars, "vars")?,
            budget,
            |environment, options, budget| job.on_upload(upload, environment, options, budget),
        )
    }
}
