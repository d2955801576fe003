//! Receives the body of a request, within its limits of size and time.

use axum::{
    body::{Body, Bytes, HttpBody},
    http::StatusCode,
};
use futures_util::{FutureExt, StreamExt};
use tokio::time::{Duration, Instant, timeout_at};

use super::{App, error::ApiError, ledger::Share, spare::LARGE_BYTES};
use crate::growth;

/// A sender earns a second for this many bytes, so that trickling cannot hold a connection for ever.
const BYTES_PER_SECOND: f64 = 16_384.0;

/// Read, checked and compiled, a body can take about this many times its size.
const MEMORY_PER_BYTE: usize = 6;

/// The whole body. Its `share` of memory grows as it arrives, so merely announcing one costs nothing.
pub async fn receive(
    body: Body,
    limit: usize,
    app: &App,
    share: &mut Option<Share>,
) -> Result<Bytes, ApiError> {
    let announced = body.size_hint().exact();
    if announced.is_some_and(|length| length > limit as u64) {
        return Err(ApiError::body_too_large(limit));
    }
    let mut chunks = body.into_data_stream();
    let mut received = Vec::new();
    let mut deadline = None;
    loop {
        let chunk = match chunks.next().now_or_never() {
            Some(chunk) => chunk,
            None => {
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
        app.ledger.grow(share, (received.len() + chunk.len()) * MEMORY_PER_BYTE)?;
        if received.is_empty() && announced == Some(chunk.len() as u64) {
            return Ok(chunk);
        }
        let most = announced.map_or(limit, |length| length as usize);
        // Unlike fresh memory, a spare buffer costs something before it is filled. So it is counted, and is for a body well under way.
        if (LARGE_BYTES.max(received.capacity() + 1)..=growth::FACTOR * (received.len() + chunk.len()))
            .contains(&most)
            && let Some(mut buffer) = app.spare.take(most)
            && app.ledger.grow(share, buffer.capacity()).is_ok()
        {
            buffer.extend_from_slice(&received);
            received = buffer;
        }
        growth::append(&mut received, &chunk, most);
    }
}

fn too_slow() -> ApiError {
    ApiError::new(StatusCode::REQUEST_TIMEOUT, "request_timeout", "the body did not arrive in time")
}
