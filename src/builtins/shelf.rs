//! Where a built-in leaves what it has learnt about a list, such as an index, for its next call on that list.

use std::{
    any::Any,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use super::workshop::Workshop;
use crate::{diagnostic::Fault, value::Value};

/// So many calls pass over a list before it is taken to be worth an index.
const CALLS_WITHOUT_INDEX: usize = 1;

/// It lasts as long as a sweep, all of whose rows have the same conventions.
pub trait Shelf: Sync {
    /// The place for what `purpose` makes of `lists`, if those will come again and there is room.
    fn place(&self, purpose: Purpose, lists: &[&Value]) -> Option<Place>;
}

/// What is made of some lists, and numbers that say in which way.
pub type Purpose = (&'static str, [usize; 4]);

/// It holds one thing, or why that cannot be made. The default is on no shelf, and holds nothing.
#[derive(Clone, Debug, Default)]
pub struct Place(Option<Arc<Kept>>);

#[derive(Debug, Default)]
struct Kept {
    calls: AtomicUsize,
    made: Mutex<Option<Result<Arc<dyn Any + Send + Sync>, Fault>>>,
}

impl Place {
    /// An empty one for a shelf.
    pub fn lasting() -> Self {
        Self(Some(Arc::default()))
    }

    /// Counts a call that could do without what is kept here, and says whether enough have come to make that.
    pub fn is_in_demand(&self) -> bool {
        let count = |calls: usize| (calls < CALLS_WITHOUT_INDEX).then_some(calls + 1);
        self.0.as_ref().is_some_and(|kept| kept.calls.fetch_update(Relaxed, Relaxed, count).is_err())
    }

    /// What is here, or else what `make` gives. Other threads wait for that, rather than make it too.
    pub fn get_or_make<T: Any + Send + Sync, W: Workshop + ?Sized>(
        &self,
        workshop: &mut W,
        make: impl FnOnce(&mut W) -> Result<T, Fault>,
    ) -> Result<Arc<T>, Fault> {
        let Some(kept) = &self.0 else { return make(workshop).map(Arc::new) };
        let mut kept = kept.made.lock().unwrap_or_else(PoisonError::into_inner);
        let made = kept.clone().unwrap_or_else(|| {
            // It serves all rows, so it is not held to the time of one.
            let lap = workshop.budget().pause_lap();
            let made = make(workshop).map(|made| Arc::new(made) as _);
            workshop.budget().resume_lap(lap);
            // A limit says nothing about the lists.
            *kept =
                Some(made.clone()).filter(|made| made.as_ref().err().is_none_or(|fault| !fault.is_limit()));
            made
        });
        made?.downcast().map_err(|_| Fault::Internal { what: "two things share a place on the shelf" })
    }
}
