//! Tests of the real binary, driven over loopback as a client would.

#[cfg(unix)]
mod backups;
mod columnar;
#[cfg(unix)]
mod connections;
#[cfg(unix)]
mod console;
mod docs;
mod fairness;
mod fixtures;
mod idempotency;
mod large_tables;
mod limits;
mod lookups;
mod memory;
mod nist;
mod numbers;
mod plots;
mod postgres;
#[cfg(unix)]
mod postgres_connections;
#[cfg(unix)]
mod postgres_locks;
mod process;
mod proxies;
mod read_only;
mod spreadsheet;
mod sqlite;
mod stores;
#[path = "../support/mod.rs"]
mod support;
mod tables;
mod terminal;
mod text_tables;
mod workbooks;
