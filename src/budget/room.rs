//! How a budget tells its caller of the memory that the work takes.

use std::{fmt::Debug, sync::Arc};

use crate::heap;

/// The memory that a job may take. Its threads share it.
pub trait Room: Debug + Send + Sync {
    /// Notes that the job needs so many bytes more, or fewer, and says whether it may go on. A refusal is final.
    fn change(&self, bytes: isize) -> bool;
}

/// What one thread has taken of a room. What is still allocated when this is dropped stays counted: it is the work's result.
#[derive(Debug)]
pub struct Gauge {
    room: Arc<dyn Room>,
    /// The thread's balance as the room knows it, and as it will be once the latest reservation is allocated.
    levels: Option<(isize, isize)>,
}

impl Gauge {
    pub fn new(room: Arc<dyn Room>) -> Self {
        Self { room, levels: None }
    }

    /// Reports what has been allocated since the last reading, and the `coming` bytes that are about to be. A reservation
    /// lasts until it has been allocated, or another takes its place.
    pub fn read(&mut self, coming: Option<usize>) -> bool {
        let balance = heap::balance();
        let (reported, promised) = self.levels.unwrap_or((balance, isize::MIN));
        let promised = coming.map_or(promised, |bytes| balance.saturating_add_unsigned(bytes));
        let level = balance.max(promised);
        self.levels = Some((level, if promised > balance { promised } else { isize::MIN }));
        self.room.change(level.saturating_sub(reported))
    }
}

impl Drop for Gauge {
    fn drop(&mut self) {
        self.read(Some(0));
    }
}

#[cfg(test)]
mod tests {
    use std::{
        hint::black_box,
        sync::atomic::{AtomicIsize, Ordering::Relaxed},
        time::Duration,
    };

    use super::*;
    use crate::budget::{Account, Budget};

    const MEGABYTE: usize = 1_000_000;

    #[derive(Debug, Default)]
    struct TenMegabytes(AtomicIsize);

    impl Room for TenMegabytes {
        fn change(&self, bytes: isize) -> bool {
            self.0.fetch_add(bytes, Relaxed) + bytes <= 10 * MEGABYTE as isize
        }
    }

    #[test]
    fn a_budget_counts_what_is_reserved_and_what_is_allocated_once() {
        let room = Arc::new(TenMegabytes::default());
        let counted = || room.0.load(Relaxed) as usize;
        let account = Account::within(Duration::from_secs(60), room.clone());
        let mut budget = Budget::new(account.clone());
        budget.reserve(3 * MEGABYTE).unwrap();
        assert_eq!(counted(), 3 * MEGABYTE);
        let reserved = black_box(vec![0_u8; 3 * MEGABYTE]);
        let unannounced = black_box(vec![0_u8; 2 * MEGABYTE]);
        budget.check().unwrap();
        assert_eq!(counted(), 5 * MEGABYTE);
        assert!(budget.reserve(6 * MEGABYTE).is_err() && budget.is_exhausted() && budget.spend(1).is_err());
        drop((unannounced, budget));
        assert_eq!(counted(), reserved.len());
    }
}
