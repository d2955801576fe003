//! Keeps connections from using up memory or file descriptors. When there are too many, those that have waited longest for a
//! request are closed, so that a new client is always heard.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
};

use tokio::sync::Notify;

/// Bounds the headers of a request, and what a connection buffers of a body.
pub const BUFFER_BYTES: usize = 128 << 10;
/// What a connection costs whose buffer has not grown.
const CONNECTION_BYTES: usize = 24 << 10;
/// However low the limit on memory is, connections may take this much.
const LEAST_ROOM: usize = 64 << 20;
/// The descriptors that are left for the store, and for connections on their way out.
const SPARE_FILES: usize = 96;
/// Finding the longest waiters means looking at all, so one in this many is closed at once.
const THINNING: usize = 16;
/// In place of the time since which a connection has waited.
const BUSY: u64 = u64::MAX;

pub struct Crowd {
    members: Mutex<HashMap<u64, Arc<Presence>>>,
    /// How many connections there have been. It serves as the clock.
    arrivals: AtomicU64,
    bytes: AtomicUsize,
    most_bytes: usize,
    most_members: usize,
}

/// What the crowd knows of a connection.
struct Presence {
    waiting_since: AtomicU64,
    /// The most that it has had to buffer. It keeps that memory until it closes.
    buffered: AtomicUsize,
    is_dismissed: AtomicBool,
    dismissed: Notify,
}

/// A connection's place in the crowd, until this is dropped.
pub struct Member {
    crowd: Arc<Crowd>,
    number: u64,
    presence: Arc<Presence>,
    /// What has arrived of the head of the next request.
    head_bytes: AtomicUsize,
}

impl Crowd {
    /// Connections get a quarter as much memory as requests do.
    pub fn new(memory_bytes: usize, open_files: usize) -> Arc<Self> {
        Arc::new(Self {
            members: Mutex::default(),
            arrivals: AtomicU64::new(0),
            bytes: AtomicUsize::new(0),
            most_bytes: (memory_bytes / 4).max(LEAST_ROOM),
            most_members: open_files.saturating_sub(SPARE_FILES).max(open_files / 2),
        })
    }

    pub fn join(self: &Arc<Self>) -> Member {
        self.make_room(CONNECTION_BYTES);
        let number = self.arrivals.fetch_add(1, Relaxed);
        let presence = Arc::new(Presence {
            waiting_since: number.into(),
            buffered: 0.into(),
            is_dismissed: false.into(),
            dismissed: Notify::new(),
        });
        self.members().insert(number, presence.clone());
        Member { crowd: self.clone(), number, presence, head_bytes: 0.into() }
    }

    fn make_room(&self, bytes: usize) {
        let mut members = self.members();
        if self.bytes.fetch_add(bytes, Relaxed) + bytes <= self.most_bytes
            && members.len() < self.most_members
        {
            return;
        }
        let waiters =
            members.iter().map(|(&number, presence)| (presence.waiting_since.load(Relaxed), number));
        let mut waiters: Vec<_> = waiters.filter(|&(since, _)| since != BUSY).collect();
        waiters.sort_unstable();
        // The newest may have a request on its way, even if they are all that waits.
        for (_, number) in &waiters[..(members.len().div_ceil(THINNING)).min(waiters.len() / 2)] {
            self.dismiss(&mut members, *number);
        }
    }

    fn dismiss(&self, members: &mut HashMap<u64, Arc<Presence>>, number: u64) {
        if let Some(presence) = members.remove(&number) {
            // From now on it cannot grow, and so is not counted again.
            self.bytes.fetch_sub(CONNECTION_BYTES + presence.buffered.swap(BUFFER_BYTES, Relaxed), Relaxed);
            presence.is_dismissed.store(true, Relaxed);
            presence.dismissed.notify_one();
        }
    }

    fn members(&self) -> MutexGuard<'_, HashMap<u64, Arc<Presence>>> {
        self.members.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Member {
    /// Notes that the head of a request is complete.
    pub fn begin_request(&self) {
        self.presence.waiting_since.store(BUSY, Relaxed);
        self.head_bytes.store(0, Relaxed);
    }

    /// Notes that the connection has been given all of an answer.
    pub fn end_request(&self) {
        self.presence.waiting_since.store(self.crowd.arrivals.load(Relaxed), Relaxed);
    }

    /// Notes that one read gave so many bytes.
    pub fn received(&self, mut bytes: usize) {
        if self.presence.waiting_since.load(Relaxed) != BUSY {
            bytes += self.head_bytes.fetch_add(bytes, Relaxed);
        }
        let (buffered, bytes) = (&self.presence.buffered, bytes.min(BUFFER_BYTES));
        if bytes > buffered.load(Relaxed) {
            self.crowd.make_room(bytes.saturating_sub(buffered.fetch_max(bytes, Relaxed)));
        }
    }

    /// Whether the head of a request has begun to arrive.
    pub fn is_within_head(&self) -> bool {
        self.head_bytes.load(Relaxed) > 0
    }

    /// Whether it has been told to make room, and has no request to finish first.
    pub fn must_leave(&self) -> bool {
        self.presence.is_dismissed.load(Relaxed) && self.presence.waiting_since.load(Relaxed) != BUSY
    }

    /// Waits until the connection is to make room for others.
    pub async fn dismissed(&self) {
        self.presence.dismissed.notified().await;
    }
}

impl Drop for Member {
    fn drop(&mut self) {
        self.crowd.dismiss(&mut self.crowd.members(), self.number);
    }
}
