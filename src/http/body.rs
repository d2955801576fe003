//! Receives the body of a request, within its limits of size, time and memory, and counts that of its answer.

use std::sync::Arc;

use axum::{
    body::{Body, Bytes, HttpBody},
    http::StatusCode,
    response::{IntoResponse, Response},
};
use futures_util::{FutureExt, StreamExt};
use tokio::time::{Duration, Instant, timeout_at};

use super::{
    App,
    error::ApiError,
    ledger::{Share, UNCOUNTED_BYTES},
    spare::LARGE_BYTES,
};
use crate::growth;

/// A sender earns a second for this many bytes, so that trickling cannot hold a connection for ever.
const BYTES_PER_SECOND: f64 = 16_384.0;

/// The whole body. Its `share` of memory grows as it arrives, so merely announcing one costs nothing.
pub async fn receive(body: Body, limit: usize, app: &App, share: &Share) -> Result<Bytes, ApiError> {
    let announced = body.size_hint().exact();
    if announced.is_some_and(|length| length > limit as u64) {
        return Err(ApiError::body_too_large(limit));
    }
    let mut chunks = body.into_data_stream();
    let mut received = Vec::new();
    let mut deadline: Option<Instant> = None;
    loop {
        let chunk = match chunks.next().now_or_never() {
            Some(chunk) => chunk,
            None => {
                // A request that pauses holds its connection, however little it has sent.
                share.hold_body(received.len()).await?;
                let latest = Instant::now() + app.config.client_timeout;
                let earned = *deadline.get_or_insert(latest)
                    + Duration::from_secs_f64(received.len() as f64 / BYTES_PER_SECOND);
                Box::pin(timeout_at(earned.min(latest), chunks.next())).await.map_err(|_| too_slow())?
            }
        };
        let Some(chunk) = chunk else { return Ok(app.spare.lend(received)) };
        let chunk = chunk
            .map_err(|_| ApiError::invalid_request("the body ended early, or its chunks are malformed"))?;
        if received.len() + chunk.len() > limit {
            return Err(ApiError::body_too_large(limit));
        }
        if received.len() + chunk.len() > UNCOUNTED_BYTES {
            let started = Instant::now();
            share.hold_body(received.len() + chunk.len()).await?;
            // A wait for memory is not the sender's fault.
            deadline = deadline.map(|deadline| deadline + started.elapsed());
        }
        if received.is_empty() && announced == Some(chunk.len() as u64) {
            return Ok(chunk);
        }
        let most = announced.map_or(limit, |length| length as usize);
        // Unlike fresh memory, a spare buffer costs something before it is filled. So it is counted, and is for a body well under way.
        if (LARGE_BYTES.max(received.capacity() + 1)..=growth::FACTOR * (received.len() + chunk.len()))
            .contains(&most)
            && let Some(mut buffer) = app.spare.take(most)
            && share.try_hold_body(buffer.capacity())
        {
            buffer.extend_from_slice(&received);
            received = buffer;
        }
        growth::append(&mut received, &chunk, most);
    }
}

/// Makes an answer that is whole count against the share until it has been sent. A streamed one keeps the share by itself.
pub async fn account_for(response: Response, share: Arc<Share>) -> Response {
    if response.body().size_hint().exact().is_none_or(|length| length <= UNCOUNTED_BYTES as u64) {
        return response;
    }
    let (head, body) = response.into_parts();
    match Box::pin(axum::body::to_bytes(body, usize::MAX)).await {
        Ok(bytes) => Response::from_parts(head, share.hold_answer(bytes).into()),
        Err(_) => ApiError::internal().into_response(),
    }
}

fn too_slow() -> ApiError {
    ApiError::new(StatusCode::REQUEST_TIMEOUT, "request_timeout", "the body did not arrive in time")
}
