//! `formulad eval`: one formula, and its value.

use std::process::ExitCode;

use clap::Args;
use serde_json::json;

use super::{
    Failure,
    flags::LimitFlags,
    options::{OptionFlags, as_member},
    show,
};
use crate::{
    budget::{Account, Budget},
    engine::Wishes,
    job::{Base, EvalResponse, Options, Refusal, Text, with_types},
};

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
    let reply = match flags.evaluate() {
        Ok(answer) => Ok(serde_json::to_value(answer).map_err(|error| error.to_string())?),
        Err(refusal) => Err(json!(refusal.problem)),
    };
    match (&reply, flags.json) {
        (Ok(answer), true) => show::line(&answer.to_string()),
        (Err(error), true) => show::line(&json!({"error": error}).to_string()),
        (Ok(answer), false) => show::answer(answer),
        (Err(error), false) => show::error(error, &flags.formula),
    }
    Ok(if reply.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

impl EvalFlags {
    fn evaluate(&self) -> Result<EvalResponse, Refusal> {
        let mut options = self.options.options();
        options.insert("places".to_owned(), json!(self.places));
        let vars = as_member(self.options.vars(), "vars")?;
        let options: Options = as_member(options, "options")?;
        let declarations = self.options.declarations()?;
        let wishes = Wishes { is_traced: false, expect: self.options.expectation()? };
        let limits = self.limits.limits();
        let mut budget = Budget::new(Account::new(limits.eval_time));
        Base::empty(&limits).within(Some(&options), &vars, &mut budget, |environment, options, budget| {
            with_types(declarations.as_ref(), environment, budget, |environment, budget| {
                EvalResponse::of(
                    Text { field: "expr", text: &self.formula },
                    wishes,
                    environment,
                    options,
                    budget,
                )
            })
        })
    }
}
