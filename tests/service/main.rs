//! Tests of the real binary, driven over loopback as a client would.

mod columnar;
#[cfg(unix)]
mod console;
mod docs;
mod fixtures;
mod large_tables;
mod limits;
mod lookups;
mod nist;
mod numbers;
mod plots;
mod postgres;
mod process;
mod spreadsheet;
mod sqlite;
mod stores;
#[path = "../support/mod.rs"]
mod support;
mod tables;
mod terminal;
mod text_tables;
mod workbooks;
