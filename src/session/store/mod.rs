//! Where sessions are kept.

mod memory;
mod postgres;
mod readiness;
mod record;
mod sqlite;
mod values;

pub use memory::Memory;
pub use postgres::{Postgres, Transaction};
pub use sqlite::{Sqlite, back_up};

/// The version of the tables and of the records in them. A store with a lower one is migrated, and one with
/// a higher one is refused.
const FORMAT_VERSION: i32 = 2;

/// An expired session is deleted this much later, by when any use of it has been recorded.
const PURGE_GRACE_MILLIS: i64 = 5000;

fn too_new(found: i32) -> String {
    format!("it has format {found}, and this release reads up to {FORMAT_VERSION}; use a newer formulad")
}
