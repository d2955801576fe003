//! Keeps count of the memory that large requests hold, so that load is shed before memory runs out.

use std::{
    pin::Pin,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    task::{Context, Poll},
};

use axum::{
    body::{Body, Bytes, HttpBody},
    response::Response,
};
use http_body::{Frame, SizeHint};

use super::error::ApiError;

/// What a request may hold without being counted. Small requests are served whatever the load.
const UNCOUNTED_BYTES: usize = 128 << 10;

/// The total of all shares.
#[derive(Debug)]
pub struct Ledger {
    held: AtomicUsize,
    limit: usize,
}

/// What one request holds, until this is dropped.
pub struct Share {
    ledger: Arc<Ledger>,
    bytes: usize,
}

/// The memory that a streamed answer keeps in use, as an extension of its response.
#[derive(Clone, Copy)]
pub struct Footprint(pub usize);

impl Ledger {
    pub fn new(limit: usize) -> Arc<Self> {
        Arc::new(Self { held: AtomicUsize::new(0), limit })
    }

    pub fn held(&self) -> usize {
        self.held.load(Relaxed)
    }

    pub fn is_full(&self) -> bool {
        self.held() > self.limit
    }

    /// Makes `share` at least `bytes`, unless that is too much. One request alone is never too much,
    /// or some that are within every other limit could never be served.
    pub fn grow(self: &Arc<Self>, share: &mut Option<Share>, bytes: usize) -> Result<(), ApiError> {
        let own = share.as_ref().map_or(0, |share| share.bytes);
        if bytes <= UNCOUNTED_BYTES || bytes.min(self.limit) <= own {
            return Ok(());
        }
        let bytes = bytes.min(self.limit);
        let grown = |held: usize| Some(held + bytes - own).filter(|&total| total <= self.limit);
        self.held.fetch_update(Relaxed, Relaxed, grown).map_err(|_| ApiError::overloaded())?;
        share.get_or_insert_with(|| Share { ledger: self.clone(), bytes }).bytes = bytes;
        Ok(())
    }

    /// Counts a response in place of its request, until its last byte has been sent. By now the work
    /// is done, so it is the next request that is refused.
    pub fn follow(self: &Arc<Self>, response: Response, request: Option<Share>) -> Response {
        let bytes = match response.body().size_hint().exact() {
            Some(length) => length as usize,
            None => {
                response.extensions().get().map_or(0, |&Footprint(bytes)| bytes)
                    + request.as_ref().map_or(0, |share| share.bytes)
            }
        };
        if bytes <= UNCOUNTED_BYTES {
            return response;
        }
        self.held.fetch_add(bytes, Relaxed);
        let share = Arc::new(Share { ledger: self.clone(), bytes });
        response.map(|inner| Body::new(Counted { inner, share }))
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.ledger.held.fetch_sub(self.bytes, Relaxed);
    }
}

/// A body or a piece of one, which keeps a share alive. The connection drops a body while it still
/// has pieces of it to send.
struct Counted<T> {
    inner: T,
    share: Arc<Share>,
}

impl AsRef<[u8]> for Counted<Bytes> {
    fn as_ref(&self) -> &[u8] {
        &self.inner
    }
}

impl HttpBody for Counted<Body> {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let frame = Pin::new(&mut self.inner).poll_frame(cx);
        frame.map_ok(|frame| {
            frame.map_data(|inner| Bytes::from_owner(Counted { inner, share: self.share.clone() }))
        })
    }

    fn size_hint(&self) -> SizeHint {
        self.inner.size_hint()
    }
}
