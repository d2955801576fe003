//! Tests of the real binary, driven over loopback as a client would.

mod cases;
#[cfg(unix)]
mod console;
mod docs;
mod limits;
mod nist;
mod plots;
mod postgres;
mod process;
mod sqlite;
mod stores;
#[path = "../support/mod.rs"]
mod support;
mod tables;
mod terminal;
