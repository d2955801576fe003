//! The one shape in which every failure leaves, whether of a formula, a table or a request.

use std::fmt::Display;

use serde::Serialize;
use utoipa::ToSchema;

use super::options::Conflict;
use crate::{
    diagnostic::{Diagnostic, Fault, Frame, Location},
    engine::{self, Environment, Settings},
    table::{Notice, TableError},
};

/// Longer tokens are cut, and longer sources left out, so that an error stays small.
const MAX_QUOTED_BYTES: usize = 4096;

/// Why a job has no answer.
#[derive(Debug)]
pub struct Refusal {
    pub problem: Box<Problem>,
}

/// What went wrong, and where.
#[derive(Debug, Default, Serialize, ToSchema)]
pub struct Problem {
    /// For programs. It is the same in every language and release.
    #[schema(example = "unknown_name")]
    pub code: &'static str,
    /// For people.
    #[schema(example = "unknown name `pirce`")]
    pub message: String,
    /// A likely fix.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(example = "did you mean `price`?")]
    pub hint: Option<String>,
    /// The member of the request, as a path such as `over.x.step`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(example = "expr")]
    field: Option<String>,
    /// The text that `span` covers.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(example = "pirce")]
    pub token: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    span: Option<TextSpan>,
    /// The definitions that lead from `span` to the cause, outermost first. Of more than ten, the
    /// first nine and the last are given.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    within: Vec<Within>,
    /// With `errors=fail`, the row of the cell that failed, from 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row: Option<u64>,
    /// The facts, from which it can be worded again.
    #[serde(skip)]
    facts: Option<Box<Diagnostic>>,
}

/// A part of a text.
#[derive(Debug, Serialize, ToSchema)]
pub struct TextSpan {
    /// In Unicode code points, from 0.
    start: usize,
    /// In Unicode code points, excluded.
    end: usize,
    /// From 1.
    line: usize,
    /// From 1.
    column: usize,
}

/// A place inside a definition.
#[derive(Debug, Serialize, ToSchema)]
struct Within {
    name: String,
    /// Left out if it is longer than 4,096 bytes.
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<String>,
    span: TextSpan,
}

/// A formula of the request.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub field: &'a str,
    pub text: &'a str,
}

impl Text<'_> {
    /// The error for a diagnostic about this formula.
    pub fn blame(self, diagnostic: Box<Diagnostic>) -> Refusal {
        let token = diagnostic.span.map(|span| clip(span.of(self.text)).to_owned());
        let span = diagnostic.span.map(|span| Location::of(span, self.text).into());
        let mut error = Refusal::from(diagnostic).field(self.field);
        (error.problem.token, error.problem.span) = (token, span);
        error
    }

    /// Warnings about it, which have the form of errors.
    pub fn warnings(self, warnings: Vec<Diagnostic>, environment: &Environment) -> Vec<Problem> {
        let word = |warning| {
            *self.blame(Box::new(warning)).translated(Some(environment), &environment.settings).problem
        };
        warnings.into_iter().map(word).collect()
    }
}

impl Refusal {
    pub fn new(code: &'static str, message: impl Display) -> Self {
        Self { problem: Box::new(Problem { code, message: message.to_string(), ..Problem::default() }) }
    }

    pub fn invalid_request(message: impl Display) -> Self {
        Self::new("invalid_request", message)
    }

    pub fn body_too_large(limit: usize) -> Self {
        Self::new("too_large", format_args!("the body is larger than {limit} bytes"))
    }

    pub fn field(mut self, field: impl Display) -> Self {
        self.problem.field = Some(clip(&field.to_string()).to_owned());
        self
    }

    pub fn hint(mut self, hint: impl Display) -> Self {
        self.problem.hint = Some(hint.to_string());
        self.problem.facts.iter_mut().for_each(|facts| facts.hint = None);
        self
    }

    /// The error as a reader with these settings should see it. Only faults of formulas are translated:
    /// those of requests are for the programmer.
    pub fn translated(mut self, environment: Option<&Environment>, reader: &Settings) -> Self {
        let problem = &mut self.problem;
        if let Some(facts) = problem.facts.take().filter(|_| !reader.is_neutral()) {
            problem.message = reader.language.word(&facts.fault);
            problem.hint = facts.hint.map(|hint| reader.language.word(&hint)).or(problem.hint.take());
            for (within, frame) in
                problem.within.iter_mut().zip(facts.within).filter(|(within, _)| within.source.is_some())
            {
                let (source, span) = engine::localise(&frame.source, frame.span, environment, reader);
                *within = Within::from(&Frame { source: source.into(), span, ..frame });
            }
        }
        self
    }
}

impl From<Box<Diagnostic>> for Refusal {
    fn from(diagnostic: Box<Diagnostic>) -> Self {
        let Diagnostic { fault, hint, within, .. } = &*diagnostic;
        let mut refusal = Self::new(fault.code(), fault);
        refusal.problem.hint = hint.as_ref().map(ToString::to_string);
        refusal.problem.within = within.iter().map(Within::from).collect();
        refusal.problem.facts = Some(diagnostic);
        refusal
    }
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Box::<Diagnostic>::from(fault).into()
    }
}

impl From<Conflict> for Refusal {
    fn from(conflict: Conflict) -> Self {
        Self::invalid_request(&conflict).field(format_args!("options.{}", conflict.member()))
    }
}

impl From<TableError> for Refusal {
    fn from(error: TableError) -> Self {
        match error {
            TableError::Limit(fault) => fault.into(),
            TableError::Invalid { message, hint } => Self {
                problem: Box::new(Problem { code: "invalid_table", message, hint, ..Problem::default() }),
            },
        }
    }
}

impl From<&Notice> for Problem {
    fn from(Notice { code, message }: &Notice) -> Self {
        Self { code, message: message.clone(), ..Self::default() }
    }
}

impl From<&Frame> for Within {
    fn from(Frame { name, source, span }: &Frame) -> Self {
        Self {
            name: clip(name).to_owned(),
            source: (source.len() <= MAX_QUOTED_BYTES).then(|| source.to_string()),
            span: Location::of(*span, source).into(),
        }
    }
}

impl From<Location> for TextSpan {
    fn from(Location { start, end, line, column }: Location) -> Self {
        Self { start, end, line, column }
    }
}

pub fn clip(text: &str) -> &str {
    &text[..text.floor_char_boundary(MAX_QUOTED_BYTES)]
}
