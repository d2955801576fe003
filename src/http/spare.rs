//! Keeps the memory of one large body for the next. Fresh pages take longer to come by than a body takes to arrive.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use axum::body::Bytes;
use tokio::{sync::oneshot, time::sleep};

/// The allocator has the memory for a smaller body at hand.
pub const LARGE_BYTES: usize = 4 << 20;
const KEPT_FOR: Duration = Duration::from_secs(3);

pub struct Spare {
    /// An empty buffer, or none, and how many it has been given.
    kept: Mutex<(Vec<u8>, u64)>,
    most_bytes: usize,
}

/// A body, whose buffer is sent on when the last piece of it is dropped.
struct LentBody {
    bytes: Vec<u8>,
    lender: Option<oneshot::Sender<Vec<u8>>>,
}

impl Spare {
    /// No request's share counts the buffer, so it may be only an eighth of the memory for requests.
    pub fn new(memory_bytes: usize) -> Arc<Self> {
        Arc::new(Self { kept: Mutex::default(), most_bytes: memory_bytes / 8 })
    }

    /// Its buffer, if that holds `len` bytes and is not much larger. Any other is freed, to make room.
    pub fn take(&self, len: usize) -> Option<Vec<u8>> {
        let buffer = std::mem::take(&mut self.lock().0);
        (len..=2 * len).contains(&buffer.capacity()).then_some(buffer)
    }

    /// The same bytes. If they are many, their buffer comes here after their use, and stays for a while.
    pub fn lend(self: &Arc<Self>, bytes: Vec<u8>) -> Bytes {
        if !(LARGE_BYTES..=self.most_bytes).contains(&bytes.len()) {
            return bytes.into();
        }
        let (spare, (lender, returned)) = (self.clone(), oneshot::channel::<Vec<u8>>());
        tokio::spawn(async move {
            let Ok(mut buffer) = returned.await else { return };
            buffer.clear();
            let number = spare.put(buffer);
            sleep(KEPT_FOR).await;
            let mut kept = spare.lock();
            if kept.1 == number {
                kept.0 = Vec::new();
            }
        });
        Bytes::from_owner(LentBody { bytes, lender: Some(lender) })
    }

    fn put(&self, buffer: Vec<u8>) -> u64 {
        let mut kept = self.lock();
        *kept = (buffer, kept.1 + 1);
        kept.1
    }

    fn lock(&self) -> MutexGuard<'_, (Vec<u8>, u64)> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl AsRef<[u8]> for LentBody {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Drop for LentBody {
    fn drop(&mut self) {
        _ = self.lender.take().map(|lender| lender.send(std::mem::take(&mut self.bytes)));
    }
}
