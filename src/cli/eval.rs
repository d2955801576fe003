//! `formulad eval`: one formula, and its value.

use std::process::ExitCode;

use clap::Args;
use serde_json::json;

use super::{Failure, flags::LimitFlags, local::Local, options::OptionFlags, show};

#[derive(Args)]
pub struct EvalFlags {
    /// The formula
    #[arg(allow_hyphen_values = true)]
    formula: String,
    #[command(flatten)]
    options: OptionFlags,
    /// Show this many decimal places
    #[arg(long, value_name = "N")]
    places: Option<u32>,
    /// Print the answer or the error as POST /eval gives it
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitFlags,
}

pub fn run(flags: &EvalFlags) -> Result<ExitCode, Failure> {
    let mut options = flags.options.options();
    options.insert("places".to_owned(), json!(flags.places));
    let request = json!({"expr": flags.formula, "vars": flags.options.vars(), "options": options});
    let reply = Local::open("memory", &flags.limits)?.call("POST", "/eval", &request);
    match (&reply, flags.json) {
        (Ok(answer), true) => show::line(&answer.to_string()),
        (Err(error), true) => show::line(&json!({"error": error}).to_string()),
        (Ok(answer), false) => show::answer(answer),
        (Err(error), false) => show::error(error, &flags.formula),
    }
    Ok(if reply.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
