//! Makes the retry of a write safe. The answer is stored with the write, and given again for the same `Idempotency-Key`.

use axum::{
    body::{Body, Bytes},
    http::{HeaderName, HeaderValue, StatusCode, header::CONTENT_TYPE, request::Parts},
    response::Response,
};
use ring::digest::{Context, SHA256};
use tokio::sync::OnceCell;

use super::{Caller, error::ApiError};
use crate::session::Receipt;

pub static REPLAYED: HeaderName = HeaderName::from_static("idempotent-replayed");

/// Of a longer answer, the receipt has only that there was one.
const LONGEST_KEPT_ANSWER: usize = 1 << 20;

/// A request with a key.
pub struct Repeatable {
    key: [u8; 32],
    /// The method and the target.
    line: String,
    body: Bytes,
    /// Of those two. Most requests write nothing, and so need none.
    digest: OnceCell<[u8; 32]>,
}

impl Repeatable {
    pub fn new(key: &HeaderValue, request: &Parts, body: &Bytes) -> Self {
        let target = request.uri.path_and_query().map_or("", |target| target.as_str());
        Self {
            key: digest(&[key.as_bytes()]),
            line: format!("{} {target}\n", request.method),
            body: body.clone(),
            digest: OnceCell::new(),
        }
    }

    /// The answer of an earlier try that was applied.
    pub async fn earlier_answer(&self, caller: &Caller) -> Result<Option<Response>, ApiError> {
        let digest = self.digest(caller).await?;
        let Some(receipt) = caller.receipt(&self.key).await? else {
            return Ok(None);
        };
        if receipt.request != digest {
            let message = "this `Idempotency-Key` has been used for another request";
            return Err(ApiError::new(StatusCode::UNPROCESSABLE_ENTITY, "idempotency_key_reused", message)
                .hint("give each write a new key, and repeat a request byte for byte"));
        }
        let Some((status, body)) = receipt.answer.split_first_chunk() else {
            let message = "the write has been applied, and its answer was too long to keep";
            return Err(ApiError::new(StatusCode::CONFLICT, "already_applied", message));
        };
        let mut response = Response::new(Body::from(body.to_vec()));
        *response.status_mut() =
            StatusCode::from_u16(u16::from_be_bytes(*status)).map_err(|_| ApiError::internal())?;
        let content_type =
            (!body.is_empty()).then(|| (CONTENT_TYPE, HeaderValue::from_static("application/json")));
        response.headers_mut().extend(content_type);
        response.headers_mut().insert(&REPLAYED, HeaderValue::from_static("true"));
        Ok(Some(response))
    }

    /// The same answer, and the receipt for it. That has the status in two bytes, and then the JSON if there is any.
    pub async fn receipt(&self, answer: Response, caller: &Caller) -> Result<(Response, Receipt), ApiError> {
        let (head, body) = answer.into_parts();
        let body = axum::body::to_bytes(body, usize::MAX).await.map_err(|_| ApiError::internal())?;
        let answer = match body.len() {
            ..=LONGEST_KEPT_ANSWER => [&head.status.as_u16().to_be_bytes(), &body[..]].concat(),
            _ => Vec::new(),
        };
        let receipt = Receipt { key: self.key, request: self.digest(caller).await?, answer };
        Ok((Response::from_parts(head, body.into()), receipt))
    }

    async fn digest(&self, caller: &Caller) -> Result<[u8; 32], ApiError> {
        let compute = || {
            let (line, body) = (self.line.clone(), self.body.clone());
            caller.compute(caller.config.limits.sweep_time, move |_, budget| {
                budget.spend(body.len())?;
                Ok(digest(&[line.as_bytes(), &body]))
            })
        };
        self.digest.get_or_try_init(compute).await.copied()
    }
}

fn digest(parts: &[&[u8]]) -> [u8; 32] {
    let mut context = Context::new(&SHA256);
    parts.iter().for_each(|part| context.update(part));
    let digest = context.finish();
    std::array::from_fn(|index| digest.as_ref()[index])
}
