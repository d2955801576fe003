//! The service without a socket. The terminal's commands are its clients, so they cannot differ from it.

use std::sync::Arc;

use axum::{
    body::Body,
    http::{Request, Response},
};
use clap::Args;
use serde_json::{Map, Value, json};
use tokio::runtime::Runtime;

use super::{Failure, flags::LimitFlags};
use crate::{
    http::{Access, App, Front},
    limits::STACK_BYTES,
    session::Sessions,
};

/// How formulas are read and values shown.
#[derive(Args)]
pub struct OptionFlags {
    /// A value for a name; repeat it for more
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = parse_pair)]
    vars: Vec<(String, String)>,
    /// A language tag such as fr or de-CH, for separators, names and messages
    #[arg(long, value_name = "TAG")]
    locale: Option<String>,
    /// The unit of angles
    #[arg(long, value_name = "UNIT", value_parser = ["rad", "deg", "grad"])]
    angle: Option<String>,
    /// The kind of number
    #[arg(long, value_name = "KIND", value_parser = ["float", "decimal"])]
    number: Option<String>,
    /// The significant digits of decimals
    #[arg(long, value_name = "N")]
    precision: Option<u32>,
}

pub struct Local {
    pub runtime: Runtime,
    front: Arc<Front>,
}

/// The body of an answer, or the `error` member of a failure.
pub type Reply = Result<Value, Value>;

impl OptionFlags {
    /// The `options` of a request, without those that are not set.
    pub fn options(&self) -> Map<String, Value> {
        let all = [
            ("locale", json!(self.locale)),
            ("angle", json!(self.angle)),
            ("number", json!(self.number)),
            ("precision", json!(self.precision)),
        ];
        all.into_iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(name, value)| (name.to_owned(), value))
            .collect()
    }

    /// The `vars` of a request. A number goes as a string, which the locale then reads.
    pub fn vars(&self) -> Value {
        let value = |text: &str| match serde_json::from_str::<Value>(text) {
            Ok(truth @ Value::Bool(_)) => truth,
            // As strings, the cells keep every digit.
            _ if text.starts_with('[') => {
                serde_json::from_str(&quote_cells(text, self.locale.is_some())).unwrap_or(text.into())
            }
            _ => text.into(),
        };
        self.vars.iter().map(|(name, text)| (name.clone(), value(text))).collect()
    }
}

impl Local {
    pub fn open(store: &str, limits: &LimitFlags) -> Result<Self, Failure> {
        let runtime =
            tokio::runtime::Builder::new_current_thread().thread_stack_size(STACK_BYTES).enable_all().build();
        let runtime = runtime.map_err(|error| error.to_string())?;
        let sessions = runtime.block_on(Sessions::open(store, limits.quota(), limits.max_cache_bytes))?;
        let app = App::new(limits.config(), sessions, Access::new(None, true, None)?)
            .map_err(|error| error.to_string())?;
        Ok(Self { runtime, front: Front::new(app) })
    }

    pub async fn send(
        &self,
        method: &str,
        uri: &str,
        content_type: &str,
        body: Vec<u8>,
    ) -> Result<Response<Body>, Value> {
        let request =
            Request::builder().method(method).uri(uri).header("content-type", content_type).body(body.into());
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
        self.runtime
            .block_on(async { Ok(read_json(self.send(method, uri, "application/json", body).await?).await) })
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

pub fn parse_pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()))
        .ok_or("expected a name, `=` and a value")
}

/// `[1, 2]` as `["1","2"]`. In a locale, items are split at `;` only, since a comma may be decimal.
fn quote_cells(array: &str, has_locale: bool) -> String {
    let cell = |item: &str| match item.trim_matches(['[', ']', ' ']) {
        "" => item.to_owned(),
        cell => item.replacen(cell, &json!(cell).to_string(), 1),
    };
    array.split(|c| c == ';' || (c == ',' && !has_locale)).map(cell).collect::<Vec<_>>().join(",")
}
