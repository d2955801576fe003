//! Memory that a request needs only for a while.

use std::sync::{
    Arc,
    atomic::{AtomicIsize, Ordering::Relaxed},
};

use axum::body::Bytes;

use super::Share;
use crate::budget::Room;

/// What is taken from it counts against a share until it is dropped.
#[derive(Debug)]
pub struct Loan {
    share: Arc<Share>,
    bytes: AtomicIsize,
}

/// Bytes on their way to a client.
struct Outgoing<T> {
    bytes: T,
    _loan: Loan,
}

impl Loan {
    /// It takes over so many `bytes` that the share counts already.
    pub fn of(share: Arc<Share>, bytes: usize) -> Self {
        Self { share, bytes: 0_isize.saturating_add_unsigned(bytes).into() }
    }

    /// Makes it last until the connection has sent these bytes, which may be after it has dropped their response.
    pub fn until_sent(self, bytes: impl AsRef<[u8]> + Send + 'static) -> Bytes {
        Bytes::from_owner(Outgoing { bytes, _loan: self })
    }
}

impl Room for Loan {
    fn change(&self, bytes: isize) -> bool {
        self.bytes.fetch_add(bytes, Relaxed);
        self.share.change(bytes)
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        if *self.bytes.get_mut() != 0 {
            self.share.change(self.bytes.get_mut().saturating_neg());
        }
    }
}

impl<T: AsRef<[u8]>> AsRef<[u8]> for Outgoing<T> {
    fn as_ref(&self) -> &[u8] {
        self.bytes.as_ref()
    }
}
