//! Prepares a sweep, whatever its rows come from, and says what its answer is made as.

mod axes;
mod plot;
mod report;
mod summary;
mod threads;

use indexmap::IndexSet;

use self::axes::check_count;
pub use self::{
    axes::AxisSchema, plot::PlotChoice, report::Report, summary::SummaryResponse, threads::Piece,
};
use super::{
    base::with_types,
    json::{Given, Members, Object, from_json},
    options::Resolved,
    refusal::{Refusal, Text},
    upload::{Upload, suggest_column},
};
use crate::{
    budget::Budget,
    diagnostic::Excerpt,
    engine::{Declarations, Environment, Expect, Program, Settings},
    sweep::{Combine, Plan, Results},
    syntax::Name,
    table::{Dialect, Encoder, Format, Heading, Plot, Sweep, Table, unused_name},
    value::{Declared, Kinds, Value},
};

/// A sweep that is ready to run, and what it takes to word its failures.
pub struct SweepJob {
    pub sweep: Sweep,
    outputs: Vec<Output>,
    /// Whom errors are worded for.
    reader: Settings,
}

/// What the answer is made as.
pub enum Answer {
    Rows(Format, Box<dyn Encoder>),
    Summary,
    Picture(Plot),
}

/// A computed column.
struct Output {
    name: Name,
    field: String,
    formula: String,
}

/// What a request says about the types of its names, and about its answer.
#[derive(Default)]
pub struct Presentation {
    pub declarations: Option<Declarations>,
    pub expect: Option<Expect>,
    pub format: Option<Format>,
    /// The format to use if none is asked for, in place of the one that came.
    pub accepted: Option<Format>,
    pub inputs: Option<bool>,
    pub summary: Option<bool>,
    pub plot: Option<PlotChoice>,
}

impl Output {
    /// The column of a request with one formula.
    fn only(formula: String) -> Vec<Self> {
        vec![Self { name: Name::new("value"), field: "expr".to_owned(), formula }]
    }

    /// The columns of an `expr` that is JSON: a string, or an object of them.
    fn all(json: &str) -> Result<Vec<Self>, Refusal> {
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

    fn compile(
        outputs: &[Self],
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<Vec<Program>, Refusal> {
        let (mut programs, mut size) = (Vec::new(), 0);
        for output in outputs {
            let program = environment
                .compile_column(&output.formula, budget)
                .map_err(|error| output.text().blame(error))?;
            size = program.code.add_size_to(size)?;
            programs.push(program);
        }
        Ok(programs)
    }

    fn text(&self) -> Text<'_> {
        Text { field: &self.field, text: &self.formula }
    }
}

impl SweepJob {
    /// The sweep of `formulas`, which are JSON, over axes.
    pub fn over_axes(
        formulas: &str,
        (over, combine): (&Members<Given>, Combine),
        presentation: &Presentation,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<(Self, Answer), Refusal> {
        let grid = axes::grid(over, combine, presentation.declarations.as_ref(), environment, budget)?;
        let is_decimal = environment.settings.precision.is_some();
        let inputs_have_records =
            grid.axes().iter().filter_map(|axis| axis.values()).flatten().any(Value::has_records);
        let environment = &Environment { inputs_have_records, ..*environment };
        let table = Table {
            axes: grid.extents(),
            headings: over
                .names()
                .zip(grid.axes())
                .map(|(name, axis)| Heading::of_axis(name.clone(), axis, is_decimal))
                .collect(),
            source: Box::new(grid),
            inputs: over.names().cloned().collect(),
            format: Format::Json,
            dialect: None,
        };
        budget.spend(formulas.len())?;
        Self::new(table, Output::all(formulas)?, presentation, environment, budget)
    }

    /// The sweep of one formula, or a JSON object of them, over an upload. `plot` is JSON too.
    pub fn over_upload(
        formulas: &str,
        upload: &Upload,
        (presentation, plot): (Presentation, Option<&str>),
        environment: &Environment,
        options: &Resolved,
        budget: &mut Budget,
    ) -> Result<(Self, Answer), Refusal> {
        let outputs = if formulas.starts_with('{') {
            Output::all(formulas)?
        } else {
            Output::only(formulas.to_owned())
        };
        let table = upload.read(
            outputs.iter().map(Output::text),
            options,
            presentation.declarations.as_ref(),
            environment,
            budget,
        )?;
        let columns: Vec<_> = table.headings.iter().map(|heading| heading.name.clone()).collect();
        let plot = plot.map(|json| from_json(json, "plot").map(|Object(choice)| choice)).transpose()?;
        Self::new(table, outputs, &Presentation { plot, ..presentation }, environment, budget)
            .map_err(|refusal| suggest_column(refusal, &columns))
    }

    fn new(
        table: Table,
        mut outputs: Vec<Output>,
        presentation: &Presentation,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<(Self, Answer), Refusal> {
        let format = match (presentation.summary == Some(true), presentation.format) {
            (false, format) => Some(format.or(presentation.accepted).unwrap_or(table.format)),
            (true, _) if presentation.expect.is_some_and(|expect| expect.kind() != Kinds::NUMBER) => {
                return Err(Refusal::invalid_request("a summary is of numbers or booleans").field("expect"));
            }
            (true, None | Some(Format::Json)) => None,
            (true, Some(_)) => {
                return Err(Refusal::invalid_request("a summary is always JSON").field("format"));
            }
        };
        if presentation.plot.is_some() && format != Some(Format::Svg) {
            return Err(Refusal::invalid_request("`plot` goes with the format `svg`").field("plot"));
        }
        let mut headings = if presentation.inputs == Some(false) && format != Some(Format::Svg) {
            Vec::new()
        } else {
            table.headings
        };
        let taken: IndexSet<Name> = headings.iter().map(|heading| heading.name.clone()).collect();
        for output in outputs.iter_mut().filter(|output| taken.contains(&output.name)) {
            if output.field != "expr" {
                let message = format_args!("there is already a column `{}`", Excerpt::from(&output.name));
                return Err(Refusal::invalid_request(message.to_string()).field(&output.field));
            }
            output.name = unused_name(&output.name, 2, &taken);
        }
        headings.extend(outputs.iter().map(|output| {
            Heading::expecting(
                presentation.expect,
                output.name.clone(),
                environment.settings.precision.is_some(),
            )
        }));

        let declarations = presentation.declarations.as_ref();
        let programs = with_types(
            declarations,
            &Environment { inputs: Some(&table.inputs), ..*environment },
            budget,
            |environment, budget| Output::compile(&outputs, environment, budget),
        )?;
        // Statistics are of numbers.
        let results = Results::Values(presentation.expect.or(format.is_none().then_some(Expect::Number)));
        let declared = table
            .inputs
            .iter()
            .map(|name| declarations.and_then(|all| all.get(name)).cloned().unwrap_or(Declared::Any));
        let mut sweep =
            Sweep::new(table.source, declared.collect(), Plan::new(programs, results, budget)?, headings);
        if format == Some(Format::Arrow) {
            sweep.settle_types(budget)?;
        }
        let notation = environment.settings.notation;
        let dialect = table
            .dialect
            .unwrap_or(Dialect { delimiter: notation.list as u8, decimal: notation.decimal as u8 });
        let answer = match format.map(|format| (format, format.encoder(&sweep.headings, dialect))) {
            None => Answer::Summary,
            Some((format, Some(encoder))) => Answer::Rows(format, encoder),
            Some((_, None)) => Answer::Picture(presentation.plot.clone().unwrap_or_default().resolve(
                &sweep.headings,
                outputs.len(),
                &table.axes,
            )?),
        };
        Ok((Self { sweep, outputs, reader: environment.settings }, answer))
    }
}
