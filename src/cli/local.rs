//! The service without a socket. The calculator is its client, and keeps its names in a session.

use std::sync::Arc;

use axum::{
    body::Body,
    http::{Request, Response},
};

use serde_json::{Value, json};
use tokio::runtime::Runtime;

use super::{Failure, flags::LimitFlags};
use crate::{
    http::{Access, App, Front},
    limits::STACK_BYTES,
    session::Sessions,
};

pub struct Local {
    runtime: Runtime,
    front: Arc<Front>,
}

/// The body of an answer, or the `error` member of a failure.
pub type Reply = Result<Value, Value>;

impl Local {
    pub fn open(store: &str, limits: &LimitFlags) -> Result<Self, Failure> {
        let runtime =
            tokio::runtime::Builder::new_current_thread().thread_stack_size(STACK_BYTES).enable_all().build();
        let runtime = runtime.map_err(|error| error.to_string())?;
        let sessions = runtime.block_on(Sessions::open(store, limits.quota(), limits.max_cache_bytes))?;
        let app = App::new(limits.config(), sessions, Access::new(None, true, None))
            .map_err(|error| error.to_string())?;
        Ok(Self { runtime, front: Front::new(app) })
    }

    async fn send(&self, method: &str, uri: &str, body: Vec<u8>) -> Result<Response<Body>, Value> {
        let request = Request::builder()
            .method(method)
            .uri(uri)
            .header("content-type", "application/json")
            .body(body.into());
        let response =
            self.front.handle(request.map_err(|error| json!({"message": error.to_string()}))?).await;
        if response.status().is_success() {
            Ok(response)
        } else {
            Err(read_json(response).await["error"].take())
        }
    }

    pub fn call(&self, method: &str, uri: &str, body: &Value) -> Reply {
        let body = if body.is_null() { Vec::new() } else { body.to_string().into() };
        self.runtime.block_on(async { Ok(read_json(self.send(method, uri, body).await?).await) })
    }
}

impl Drop for Local {
    fn drop(&mut self) {
        self.runtime.block_on(self.front.app.sessions.close());
    }
}

async fn read_json(response: Response<Body>) -> Value {
    let bytes = axum::body::to_bytes(response.into_body(), usize::MAX).await.unwrap_or_default();
    serde_json::from_slice(&bytes).unwrap_or_default()
}
