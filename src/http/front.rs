//! What happens to every request before and after its route.

use std::{
    convert::Infallible,
    panic::AssertUnwindSafe,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use axum::{
    Router,
    body::{Body, HttpBody},
    extract::Request,
    http::{HeaderValue, Method, header},
    response::{IntoResponse, Response},
};
use futures_util::FutureExt;
use tower::{Layer, ServiceExt, service_fn};
use tower_http::cors::CorsLayer;
use tracing::Level;

use super::{
    App, Caller, body,
    envelope::{Envelope, REQUEST_ID},
    error::{ApiError, ErrorCode},
    origin, routes,
};
use crate::session::{Tenant, random_bits};

/// The whole service, as a function from request to response.
pub struct Front {
    pub app: Arc<App>,
    router: Router,
    cors: Option<CorsLayer>,
    /// It starts at random, so that replicas' ids differ.
    next_id: AtomicU64,
}

impl Front {
    pub fn new(app: Arc<App>) -> Arc<Self> {
        let origins = &app.config.cors_origins;
        let cors = (!origins.is_empty()).then(|| origin::cors(origins));
        Arc::new(Self {
            router: routes::router(app.clone()),
            app,
            cors,
            next_id: AtomicU64::new(random_bits() as u64),
        })
    }

    pub async fn handle(&self, request: Request) -> Response {
        let (started, method, envelope) = (Instant::now(), request.method().clone(), Envelope::of(&request));
        let (id, (route, metrics)) = (self.request_id(&envelope), self.app.route(request.uri().path()));
        let is_welcome = self
            .app
            .access
            .check_host(&envelope)
            .and_then(|()| origin::check(&envelope, &self.app.config.cors_origins));
        // A preflight carries no key, and the CORS layer answers it without looking at this.
        let tenant = if routes::is_open(route) || is_welcome.is_err() {
            Ok(Tenant::default())
        } else {
            self.app.access.admit(&envelope)
        };
        let cors = self.cors.as_ref().filter(|_| envelope.origin.is_some());

        let mut response = match (is_welcome, cors) {
            (Err(error), _) => refuse(error, !request.body().is_end_stream()),
            (Ok(()), None) => self.answer(request, route, tenant).await,
            (Ok(()), Some(cors)) => {
                let mut tenant = Some(tenant);
                let mut answer = move |request| {
                    self.answer(request, route, tenant.take().unwrap_or_else(|| Err(ApiError::internal())))
                };
                let Ok(response) = cors
                    .layer(service_fn(move |request| answer(request).map(Ok::<_, Infallible>)))
                    .oneshot(request)
                    .boxed()
                    .await;
                response
            }
        };
        let duration = started.elapsed();
        metrics.record(&method, response.status(), duration);
        log(&id, &method, route, &response, duration);
        response.headers_mut().insert(&REQUEST_ID, id);
        response
    }

    async fn answer(&self, request: Request, route: &str, tenant: Result<Tenant, ApiError>) -> Response {
        let (app, (mut parts, body)) = (&self.app, request.into_parts());
        let tenant = match tenant {
            Ok(tenant) => tenant,
            Err(error) => return refuse(error, !body.is_end_stream()),
        };
        let limit = if routes::takes_uploads(&parts.method, route) {
            app.config.limits.upload_bytes
        } else {
            app.config.body_bytes
        };
        let mut share = None;
        let bytes = match body::receive(body, limit, app, &mut share).await {
            Ok(bytes) => bytes,
            Err(error) => return refuse(error, true),
        };
        let routed = async {
            // Most requests are these, and the router's boxes and clones would be a fifth of their cost.
            if (&parts.method, route, parts.uri.query()) == (&Method::POST, "/eval", None) {
                return routes::evaluate(Caller::new(app.clone(), tenant), bytes).await.into_response();
            }
            parts.extensions.insert(tenant);
            let Ok(response) =
                self.router.clone().oneshot(Request::from_parts(parts, Body::from(bytes))).boxed().await;
            response
        };
        let response = AssertUnwindSafe(routed)
            .catch_unwind()
            .await
            .unwrap_or_else(|_| ApiError::internal().into_response());
        app.ledger.follow(response, share)
    }

    /// The caller's id if it is harmless in a log, and otherwise a new one.
    fn request_id(&self, envelope: &Envelope) -> HeaderValue {
        let is_harmless = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_.:/+=@".contains(byte);
        match envelope.request_id {
            Some(id) if (1..=128).contains(&id.len()) && id.as_bytes().iter().all(is_harmless) => id.clone(),
            _ => HeaderValue::from(self.next_id.fetch_add(1, Relaxed)),
        }
    }
}

/// The response to a request that goes no further. If its body is unread, the connection cannot
/// carry another.
fn refuse(error: ApiError, has_unread_body: bool) -> Response {
    let mut response = error.into_response();
    if has_unread_body {
        response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
    }
    response
}

fn log(id: &HeaderValue, method: &Method, route: &str, response: &Response, duration: Duration) {
    macro_rules! log_at {
        ($level:expr) => {
            tracing::event!(
                $level,
                request_id = id.to_str().unwrap_or_default(),
                method = method.as_str(),
                route,
                status = response.status().as_u16(),
                code = response.extensions().get::<ErrorCode>().map(|code| code.0),
                micros = duration.as_micros() as u64,
                "request"
            )
        };
    }
    match response.status().as_u16() {
        500.. => log_at!(Level::WARN),
        400.. => log_at!(Level::INFO),
        _ => log_at!(Level::DEBUG),
    }
}
