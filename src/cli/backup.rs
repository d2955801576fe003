//! `formulad backup`: a copy of the store, made beside a running service.

use std::{path::PathBuf, process::ExitCode};

use clap::Args;

use super::Failure;
use crate::session::Location;

#[derive(Args)]
pub struct BackupFlags {
    /// The file to make, which must not exist yet
    file: PathBuf,
    /// The SQLite file to copy
    #[arg(long, env = "FORMULAD_STORE", default_value = super::flags::DEFAULT_STORE, hide_env_values = true)]
    store: String,
}

pub fn run(flags: &BackupFlags) -> Result<ExitCode, Failure> {
    Location::read(&flags.store)?.back_up(&flags.file).map(|()| ExitCode::SUCCESS)
}
