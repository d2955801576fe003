//! What happens to every request before and after its route.

use std::{
    convert::Infallible,
    panic::AssertUnwindSafe,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::Instant,
};

use axum::{
    Router,
    body::{Body, Bytes, HttpBody},
    extract::Request,
    http::{HeaderValue, Method, header, request::Parts},
    response::{IntoResponse, Response},
};
use futures_util::FutureExt;
use tower::{Layer, ServiceExt, service_fn};
use tower_http::cors::CorsLayer;

use super::{
    App, Caller,
    access::Pass,
    body,
    envelope::{Envelope, REQUEST_ID},
    error::ApiError,
    idempotency::Repeatable,
    origin,
    record::{Record, is_traceparent},
    routes,
};
use crate::session::random_bits;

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
        Arc::new(Self { router: routes::router(), app, cors, next_id: AtomicU64::new(random_bits() as u64) })
    }

    pub async fn handle(&self, request: Request) -> Response {
        let (app, envelope) = (&self.app, Envelope::of(&request));
        let record = Record {
            started: Instant::now(),
            id: self.request_id(&envelope),
            traceparent: envelope.traceparent.filter(|value| is_traceparent(value)).cloned(),
            method: request.method().clone(),
            route: app.route(request.uri().path()),
        };
        let route = app.routes[record.route].0.as_str();
        let is_welcome = app
            .access
            .check_host(&envelope)
            .and_then(|()| origin::check(&envelope, &app.config.cors_origins));
        // A preflight carries no key, and the CORS layer answers it without looking at this.
        let pass = if routes::is_open(route) || is_welcome.is_err() {
            Ok(Pass::default())
        } else {
            app.access.admit(&envelope, routes::is_rated(route))
        };
        let key = envelope.idempotency_key.filter(|key| !key.is_empty()).cloned();
        let cors = self.cors.as_ref().filter(|_| envelope.origin.is_some());

        let mut response = match (is_welcome, cors) {
            (Err(error), _) => closing_if(!request.body().is_end_stream(), error),
            (Ok(()), None) => self.answer(request, route, pass, key.as_ref()).await,
            (Ok(()), Some(cors)) => {
                let (mut pass, key) = (Some(pass), key.as_ref());
                let mut answer = move |request| {
                    self.answer(request, route, pass.take().unwrap_or_else(|| Err(ApiError::internal())), key)
                };
                let Ok(response) = cors
                    .layer(service_fn(move |request| answer(request).map(Ok::<_, Infallible>)))
                    .oneshot(request)
                    .boxed()
                    .await;
                response
            }
        };
        response.headers_mut().insert(&REQUEST_ID, record.id.clone());
        record.follow(response, app)
    }

    async fn answer(
        &self,
        request: Request,
        route: &str,
        pass: Result<Pass, ApiError>,
        idempotency_key: Option<&HeaderValue>,
    ) -> Response {
        let (app, (parts, body)) = (&self.app, request.into_parts());
        let pass = match pass {
            Ok(pass) => pass,
            Err(error) => return closing_if(!body.is_end_stream(), error),
        };
        let mut share = app.ledger.share(pass.tenant);
        if routes::is_open(route) {
            // Anyone may call these, so they take no body and no share of memory.
            let caller = Caller { app: app.clone(), pass, share, repeatable: None };
            return closing_if(
                !body.is_end_stream(),
                self.dispatch(&parts, route, Bytes::new(), caller).await,
            );
        }
        let limit = if routes::takes_uploads(&parts.method, route) {
            app.config.limits.upload_bytes
        } else {
            app.config.body_bytes
        };
        let bytes = match body::receive(body, limit, app, &share).await {
            Ok(bytes) => bytes,
            Err(error) => return closing_if(true, error),
        };
        let repeatable = idempotency_key.map(|key| Arc::new(Repeatable::new(key, &parts, &bytes)));
        // Work that is stopped for lack of memory has had no effect, so the request can start again.
        loop {
            let caller =
                Caller { app: app.clone(), pass, share: share.clone(), repeatable: repeatable.clone() };
            let response = self.dispatch(&parts, route, bytes.clone(), caller).await;
            if !share.is_refused() {
                return body::account_for(response, share).await;
            }
            drop(response);
            share = match Box::pin(share.successor()).await {
                Ok(larger) => larger,
                Err(error) => return error.into_response(),
            };
        }
    }

    /// Hands a request to its route.
    async fn dispatch(&self, parts: &Parts, route: &str, body: Bytes, caller: Caller) -> Response {
        let routed = async {
            // Most requests are these, and the router's boxes and clones would be a fifth of their cost.
            if (&parts.method, route, parts.uri.query()) == (&Method::POST, "/eval", None) {
                return routes::evaluate(caller, body).await.into_response();
            }
            let mut request = Request::from_parts(parts.clone(), Body::from(body));
            request.extensions_mut().insert(caller);
            let Ok(response) = self.router.clone().oneshot(request).boxed().await;
            response
        };
        AssertUnwindSafe(routed).catch_unwind().await.unwrap_or_else(|_| ApiError::internal().into_response())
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

/// If a request's body is unread, its connection cannot carry another.
fn closing_if(has_unread_body: bool, answer: impl IntoResponse) -> Response {
    let mut response = answer.into_response();
    if has_unread_body {
        response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
    }
    response
}
