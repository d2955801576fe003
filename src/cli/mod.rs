//! The command line.

mod backup;
mod eval;
mod file;
mod flags;
mod healthcheck;
mod input;
mod local;
mod options;
mod repl;
mod serve;
mod show;
mod sweep;

use std::process::ExitCode;

use clap::{Parser, Subcommand, error::ErrorKind};

use crate::limits::STACK_BYTES;

/// Evaluates the formulas people type. Without a command, it serves HTTP.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    serve: flags::ServeFlags,
}

#[derive(Subcommand)]
enum Command {
    /// Serve HTTP, as is done without a command
    Serve(Box<flags::ServeFlags>),
    /// Print the value of a formula
    Eval(eval::EvalFlags),
    /// Write a table of a formula's values, over ranges or the rows of a file
    Sweep(Box<sweep::SweepFlags>),
    /// Start a calculator that remembers its variables, functions and scripts
    Repl(repl::ReplFlags),
    /// Copy the SQLite store to a new file, even while the service runs
    Backup(backup::BackupFlags),
    /// Exit with 0 if the service at --listen is up
    Healthcheck(flags::Listen),
}

/// Why the program ends badly, in one line.
type Failure = String;

/// Runs the `formulad` program with the arguments and environment of this process.
pub fn run() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) if matches!(error.kind(), ErrorKind::DisplayHelp | ErrorKind::DisplayVersion) => {
            error.exit()
        }
        Err(error) => {
            show::aside(format_args!("formulad: {}", in_one_line(&error)));
            return ExitCode::from(2);
        }
    };
    let command = arguments.command.unwrap_or(Command::Serve(Box::new(arguments.serve)));
    let work = move || match command {
        Command::Serve(flags) => serve::run(*flags),
        Command::Eval(flags) => eval::run(&flags),
        Command::Sweep(flags) => sweep::run(&flags),
        Command::Repl(flags) => repl::run(&flags),
        Command::Backup(flags) => backup::run(&flags),
        Command::Healthcheck(listen) => healthcheck::run(&listen.address()?),
    };
    // The main thread's stack is whatever the platform gives.
    let outcome = match std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => Err(format!("cannot start: {error}")),
    };
    outcome.unwrap_or_else(|failure| {
        show::aside(format_args!("formulad: {failure}"));
        ExitCode::FAILURE
    })
}

/// Clap's message and its tips, without the usage.
fn in_one_line(error: &clap::Error) -> String {
    let text = error.render().to_string();
    let lines = text
        .lines()
        .map(str::trim)
        .take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
    lines
        .filter(|line| !line.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
        .trim_start_matches("error: ")
        .to_owned()
}
