//! What one request needs, and so how large its share is.

use std::time::Duration;

/// What a request that has a share holds beside what is measured: the buffers of its connection, and its state.
pub const OVERHEAD_BYTES: usize = 64 << 10;

#[derive(Default)]
pub struct Needs {
    pub body: usize,
    /// What its work holds now. For a moment it may be negative, as one thread frees what another has yet to report.
    work: isize,
    /// The most that the work has held or asked for since it last settled. It may well need as much again.
    peak: usize,
    /// What it has waited for, which it keeps until it has an answer.
    pub floor: usize,
    /// The size of its entry, if it has one.
    pub booked: Option<usize>,
    pub waited: Duration,
    /// Part of its answer has been sent, so it cannot start again.
    pub is_streaming: bool,
    /// How many parts of a table it computes at once, or 0.
    pub parts: usize,
    /// How many it may, if more have proved too many.
    pub most_parts: Option<usize>,
}

/// How work that was refused is tried again.
pub struct Retry {
    pub floor: usize,
    pub most_parts: Option<usize>,
}

impl Needs {
    /// Those of a request that holds only so many bytes.
    pub fn of_bytes(body: usize, booked: Option<usize>) -> Self {
        Self { body, booked, ..Self::default() }
    }

    pub fn add_work(&mut self, bytes: isize) {
        self.work = self.work.saturating_add(bytes);
        self.peak = self.peak.max(self.work.max(0).unsigned_abs());
    }

    /// Forgets what the work so far needed only for a while.
    pub fn settle(&mut self) {
        self.peak = self.work.max(0).unsigned_abs();
    }

    /// Work counts for a quarter more than it allocates, since it leaves pages of the allocator partly used.
    pub fn size(&self) -> usize {
        let work = self.peak.max(self.floor);
        (OVERHEAD_BYTES + self.body).saturating_add(work).saturating_add(work / 4)
    }

    /// An answer that has begun is not broken off for what one part takes, which has limits of its own.
    pub fn exceed(&self, ceiling: usize) -> bool {
        (!self.is_streaming || self.parts > 1) && self.body.saturating_add(self.peak) > ceiling
    }

    /// With half as much again as was refused, so that this happens only a few times, or else with half as many parts at once.
    /// It is `None` if the request can never fit.
    pub fn retry(&self, ceiling: usize) -> Option<Retry> {
        if self.exceed(ceiling) {
            return (self.parts > 1).then_some(Retry { floor: 0, most_parts: Some(self.parts / 2) });
        }
        let wanted = self.peak.max(self.floor);
        Some(Retry { floor: wanted.saturating_add(wanted / 2), most_parts: self.most_parts })
    }
}
