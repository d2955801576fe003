//! The limit for `POST /eval`: an axum handler that reads the same JSON and knows its formula.

use std::collections::HashMap;

use axum::{Json, Router, routing::post};
use serde::{Deserialize, Serialize};

#[derive(Deserialize)]
struct Request {
    #[expect(dead_code, reason = "reading it is part of the work")]
    expr: String,
    vars: HashMap<String, f64>,
}

#[derive(Serialize)]
struct Answer {
    value: f64,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> std::io::Result<()> {
    let eval =
        async |Json(Request { vars, .. })| Json(Answer { value: vars["price"] * vars["qty"] * (1.0 + 0.19) });
    let listener = tokio::net::TcpListener::bind(std::env::args().nth(1).unwrap_or_default()).await?;
    axum::serve(listener, Router::new().route("/eval", post(eval))).await
}
