//! The HTTP service.
//!
//! A request passes through [`server`] (the connection), [`front`] (what holds for every route) and
//! one of the [`routes`], whose computing the [`caller`] places on the right thread.

mod access;
mod app;
mod body;
mod caller;
mod crowd;
mod envelope;
mod error;
mod front;
mod idempotency;
mod keys;
mod ledger;
mod metrics;
mod openapi;
mod origin;
mod pages;
mod pool;
mod record;
mod routes;
mod server;
mod socket;
mod spare;
mod wire;

pub use access::Access;
pub use app::{App, Config};
use caller::Caller;
pub use front::Front;
pub use keys::Keys;
pub use origin::parse_origin;
pub use server::serve;
