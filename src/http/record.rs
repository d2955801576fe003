//! Enters each request in the log and the metrics, with how it ended.

use std::{
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, ready},
    time::Instant,
};

use axum::{
    body::{Body, Bytes, HttpBody},
    http::{HeaderValue, Method},
    response::Response,
};
use http_body::Frame;
use tracing::Level;

use super::{App, error::Ending};

/// A client that leaves before the end of its answer is counted under the status that nginx gives that.
const CLIENT_LEFT: Ending = Ending { status: 499, code: Some("client_left") };

/// What is noted of a request. None of it is a user's text.
pub struct Record {
    pub id: HeaderValue,
    pub traceparent: Option<HeaderValue>,
    pub method: Method,
    /// An index of the app's routes.
    pub route: usize,
    pub started: Instant,
}

/// A streamed answer, which may yet fail after its status has been sent.
struct Unfinished {
    body: Body,
    app: Arc<App>,
    /// It is taken when the request is entered.
    record: Option<Record>,
    status: u16,
}

impl Record {
    /// Enters the request now or, if its answer is streamed, when that ends.
    pub fn follow(self, response: Response, app: &Arc<App>) -> Response {
        app.routes[self.route].1.time(self.started.elapsed());
        let status = response.status().as_u16();
        if response.body().size_hint().exact().is_some() {
            self.enter(response.extensions().get().copied().unwrap_or(Ending { status, code: None }), app);
            return response;
        }
        response.map(|body| Body::new(Unfinished { body, app: app.clone(), record: Some(self), status }))
    }

    fn enter(self, Ending { status, code }: Ending, app: &App) {
        let (route, metrics) = &app.routes[self.route];
        metrics.count(&self.method, status);
        macro_rules! log_at {
            ($level:expr) => {
                tracing::event!(
                    $level,
                    request_id = self.id.to_str().unwrap_or_default(),
                    traceparent = self.traceparent.as_ref().and_then(|value| value.to_str().ok()),
                    method = self.method.as_str(),
                    route,
                    status,
                    code,
                    micros = self.started.elapsed().as_micros() as u64,
                    "request"
                )
            };
        }
        match status {
            500.. => log_at!(Level::WARN),
            400.. => log_at!(Level::INFO),
            _ => log_at!(Level::DEBUG),
        }
    }
}

/// Whether it has the form that W3C Trace Context gives a `traceparent`: a version, a trace, a parent and flags.
pub fn is_traceparent(value: &HeaderValue) -> bool {
    let is_hex = |field: &[u8]| field.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
    let fields = || value.as_bytes().split(|&byte| byte == b'-');
    fields().map(<[u8]>::len).eq([2, 32, 16, 2]) && fields().all(is_hex)
}

impl Unfinished {
    fn end(&mut self, ending: Ending) {
        if let Some(record) = self.record.take() {
            record.enter(ending, &self.app);
        }
    }
}

impl HttpBody for Unfinished {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let (frame, status) = (ready!(Pin::new(&mut self.body).poll_frame(cx)), self.status);
        match &frame {
            Some(Ok(_)) => {}
            Some(Err(error)) => self.end(Ending::behind(error)),
            None => self.end(Ending { status, code: None }),
        }
        Poll::Ready(frame)
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        self.end(CLIENT_LEFT);
    }
}
