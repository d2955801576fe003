//! A case, and how it is run.

use crate::{expectation::Expectation, request::Request, support::Server};

pub struct Case {
    /// The name of its file, without the ending.
    pub group: String,
    pub name: String,
    pub steps: Vec<Step>,
}

pub struct Step {
    pub line: usize,
    /// The step as its file has it.
    pub source: String,
    pub request: Request,
    pub expectation: Expectation,
}

impl Case {
    /// Takes every step, and describes all that fail.
    pub fn run(&self, server: &Server) -> Result<(), String> {
        let failure = |step: &Step| {
            let answer = step.request.send(server);
            (!step.expectation.is_met_by(&answer)).then(|| {
                let place = format!("tests/cases/{}.txt:{}", self.group, step.line);
                format!("{place}\n{}\ngot {} {}", step.source, answer.status, answer.text())
            })
        };
        let failures: Vec<_> = self.steps.iter().filter_map(failure).collect();
        if failures.is_empty() { Ok(()) } else { Err(failures.join("\n\n")) }
    }
}
