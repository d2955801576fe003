//! How the service is doing.

use axum::{http::StatusCode, response::Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::http::{
    Caller,
    error::ApiError,
    metrics,
    wire::{self, json_response},
};

#[derive(Serialize, ToSchema)]
struct Health {
    #[schema(example = "ok")]
    status: &'static str,
    #[schema(example = "0.1.0")]
    version: &'static str,
}

/// Check that the process answers
#[utoipa::path(get, path = "/health", tag = "Service", responses((status = OK, description = "It does.", body = Health)))]
pub async fn get_health() -> Response {
    json_response(StatusCode::OK, &Health { status: "ok", version: env!("CARGO_PKG_VERSION") })
}

/// Check that sessions can be served
#[utoipa::path(get, path = "/ready", tag = "Service",
    responses((status = OK, description = "They can.", body = Health), (status = SERVICE_UNAVAILABLE)))]
pub async fn get_readiness(app: Caller) -> Result<Response, ApiError> {
    app.sessions.check().await?;
    Ok(get_health().await)
}

/// Get metrics for Prometheus
#[utoipa::path(get, path = "/metrics", tag = "Service",
    responses((status = OK, description = "Counts for the whole process.", content_type = "text/plain")))]
pub async fn get_metrics(app: Caller) -> Result<Response, ApiError> {
    let (sessions, session_bytes) = app.sessions.cached();
    let (request_bytes, waiters) = app.ledger.load();
    let gauges = [
        ("cached_sessions", "Sessions in memory.", sessions),
        ("cached_session_bytes", "An estimate of their memory.", session_bytes),
        ("request_bytes", "The memory that requests hold or have reserved.", request_bytes),
        ("requests_waiting_for_memory", "Requests that wait for others to finish.", waiters),
        ("compute_jobs", "Long computations that are running or waiting.", app.pool.jobs()),
    ];
    let text = metrics::render(&app.routes, &gauges).map_err(|_| ApiError::internal())?;
    Ok(wire::response(StatusCode::OK, "text/plain; version=0.0.4", text))
}
