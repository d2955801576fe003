//! A sweep that has been checked and compiled, whatever its rows come from.

use indexmap::IndexSet;

use super::plot::PlotChoice;
use crate::{
    budget::Budget,
    diagnostic::{Excerpt, Fault},
    engine::{Environment, Settings},
    http::{
        error::{ApiError, Text},
        wire::{Members, from_json},
    },
    sweep::Plan,
    syntax::Name,
    table::{Dialect, Encoder, Format, Heading, Job, MAX_COLUMNS, Plot, Table, unused_name},
};

/// A sweep that is ready to run.
pub struct Sweep {
    pub job: Job,
    pub outputs: Vec<Output>,
    /// Whom errors are worded for.
    pub reader: Settings,
}

/// What the answer is made as.
pub enum Answer {
    Rows(Format, Box<dyn Encoder>),
    Summary,
    Picture(Plot),
}

/// A computed column.
pub struct Output {
    pub name: Name,
    field: String,
    formula: String,
}

/// What a request says about the form of its answer.
pub struct Form {
    pub format: Option<Format>,
    /// From the `Accept` header.
    pub accepted: Option<Format>,
    pub inputs: Option<bool>,
    pub summary: Option<bool>,
    pub plot: Option<PlotChoice>,
}

impl Output {
    /// The column of a request with one formula.
    pub fn only(formula: String) -> Vec<Self> {
        vec![Self { name: Name::new("value"), field: "expr".to_owned(), formula }]
    }

    /// The columns of an `expr` that is JSON: a string, or an object of them.
    pub fn all(json: &str) -> Result<Vec<Self>, ApiError> {
        if !json.starts_with('{') {
            return from_json(json, "expr").map(Self::only);
        }
        let Members(formulas) = from_json(json, "expr")?;
        check_count(formulas.len(), "expr")?;
        Ok(formulas
            .into_iter()
            .map(|(name, formula)| Self { field: format!("expr.{}", &*name), name, formula })
            .collect())
    }

    pub fn text(&self) -> Text<'_> {
        Text { field: &self.field, text: &self.formula }
    }
}

impl Sweep {
    pub fn new(
        table: Table,
        mut outputs: Vec<Output>,
        form: &Form,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<(Self, Answer), ApiError> {
        let format = match (form.summary == Some(true), form.format) {
            (false, format) => Some(format.or(form.accepted).unwrap_or(table.format)),
            (true, None | Some(Format::Json)) => None,
            (true, Some(_)) => {
                return Err(ApiError::invalid_request("a summary is always JSON").field("format"));
            }
        };
        if form.plot.is_some() && format != Some(Format::Svg) {
            return Err(ApiError::invalid_request("`plot` goes with the format `svg`").field("plot"));
        }
        let mut headings = if form.inputs == Some(false) && format != Some(Format::Svg) {
            Vec::new()
        } else {
            table.headings
        };
        let taken: IndexSet<Name> = headings.iter().map(|heading| heading.name.clone()).collect();
        for output in outputs.iter_mut().filter(|output| taken.contains(&output.name)) {
            if output.field != "expr" {
                let message = format_args!("there is already a column `{}`", Excerpt::from(&output.name));
                return Err(ApiError::invalid_request(message.to_string()).field(&output.field));
            }
            output.name = unused_name(&output.name, 2, &taken);
        }
        headings.extend(
            outputs.iter().map(|output| {
                Heading::numeric(output.name.clone(), environment.settings.precision.is_some())
            }),
        );

        let environment = Environment { inputs: Some(&table.inputs), ..*environment };
        let mut programs = Vec::new();
        let mut size = 0;
        for output in &outputs {
            let program = environment
                .compile_column(&output.formula, budget)
                .map_err(|error| output.text().blame(error))?;
            size = program.add_size_to(size)?;
            programs.push(program);
        }
        let job = Job::new(table.source, table.inputs.len(), Plan::new(programs, budget)?, headings);
        let notation = environment.settings.notation;
        let dialect = table
            .dialect
            .unwrap_or(Dialect { delimiter: notation.list as u8, decimal: notation.decimal as u8 });
        let answer = match format.map(|format| (format, format.encoder(&job.headings, dialect))) {
            None => Answer::Summary,
            Some((format, Some(encoder))) => Answer::Rows(format, encoder),
            Some((_, None)) => Answer::Picture(form.plot.clone().unwrap_or_default().resolve(
                &job.headings,
                outputs.len(),
                &table.axes,
            )?),
        };
        Ok((Self { job, outputs, reader: environment.settings }, answer))
    }
}

pub fn check_count(columns: usize, field: &str) -> Result<(), ApiError> {
    match columns {
        0 => Err(ApiError::invalid_request("there must be at least one member").field(field)),
        1..=MAX_COLUMNS => Ok(()),
        _ => Err(ApiError::from(Fault::TooManyColumns { limit: MAX_COLUMNS }).field(field)),
    }
}
