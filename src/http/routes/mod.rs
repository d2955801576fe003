//! The routes, one file for each resource. Their doc comments become the OpenAPI document.

mod batch;
mod builtins;
mod derivative;
mod eval;
mod fit;
mod functions;
mod import;
mod names;
mod parse;
mod scripts;
mod sessions;
mod status;
mod sweep;
mod variables;

use axum::{
    Router,
    body::Bytes,
    http::{Method, StatusCode, Uri},
    response::Response,
};
use utoipa::openapi::OpenApi;
use utoipa_axum::{router::OpenApiRouter, routes};

use super::{App, Caller, error::ApiError, openapi, pages, wire::Json};
use crate::diagnostic::nearest;

/// The routes, and their description.
pub fn documented() -> (Router, OpenApi) {
    OpenApiRouter::with_openapi(openapi::introduction())
        .routes(routes!(eval::evaluate_formula, eval::evaluate_query))
        .routes(routes!(batch::evaluate_batch))
        .routes(routes!(parse::parse_formula))
        .routes(routes!(sweep::sweep_formula))
        .routes(routes!(derivative::differentiate_formula))
        .routes(routes!(fit::fit_model))
        .routes(routes!(functions::define_functions, functions::list_functions))
        .routes(routes!(functions::get_function, functions::delete_function))
        .routes(routes!(variables::list_variables, variables::clear_variables))
        .routes(routes!(variables::delete_variable))
        .routes(routes!(scripts::store_script, scripts::list_scripts))
        .routes(routes!(scripts::get_script, scripts::delete_script))
        .routes(routes!(sessions::create_session, sessions::list_sessions))
        .routes(routes!(
            sessions::export_session,
            sessions::import_session,
            sessions::update_session,
            sessions::delete_session
        ))
        .routes(routes!(builtins::list_builtins))
        .routes(routes!(status::get_health))
        .routes(routes!(status::get_readiness))
        .routes(routes!(status::get_metrics))
        .routes(routes!(openapi::get_openapi))
        .split_for_parts()
}

pub fn router() -> Router {
    (documented().0.merge(pages::router()))
        .fallback(async |app: Caller, uri: Uri| no_such_route(uri.path(), &app))
        .method_not_allowed_fallback(async |method: Method| {
            let message =
                format_args!("this route does not take {method}; the `Allow` header lists what it does");
            ApiError::new(StatusCode::METHOD_NOT_ALLOWED, "method_not_allowed", message)
        })
}

/// `POST /eval`, for a caller that has not gone through the router.
pub async fn evaluate(caller: Caller, body: Bytes) -> Result<Response, ApiError> {
    let request = Json::read(body, &caller).await?;
    eval::evaluate_formula(caller, request).await
}

/// Whether the route needs no key.
pub fn is_open(template: &str) -> bool {
    matches!(template, "/health" | "/ready" | "/openapi.yaml") || pages::PATHS.contains(&template)
}

/// Whether the route counts against its tenant's rate. Metrics are wanted most when a tenant is busy.
pub fn is_rated(template: &str) -> bool {
    template != "/metrics"
}

/// Whether the larger of the two limits on bodies applies.
pub fn takes_uploads(method: &Method, template: &str) -> bool {
    matches!((method, template), (&Method::POST, "/sweep" | "/fit") | (&Method::PUT, "/sessions/{id}"))
}

fn no_such_route(path: &str, app: &App) -> ApiError {
    let error = ApiError::not_found("there is no such route");
    match nearest(
        path,
        app.routes.iter().map(|(template, _)| template.as_str()).filter(|template| template.starts_with('/')),
    ) {
        Some(route) => error.hint(format_args!("did you mean `{route}`?")),
        None => error.hint("`/docs` describes the routes"),
    }
}
