//! Prepares a sweep, whatever its rows come from, and says what its answer is made as.

mod axes;
mod formulas;
mod plot;
mod report;
mod summary;
mod threads;

use std::collections::HashSet;

use arrow_schema::DataType;
use indexmap::IndexSet;
use smol_str::SmolStr;

pub use self::{
    axes::AxisSchema, formulas::Output, plot::PlotChoice, report::Report, summary::SummaryResponse,
    threads::Piece,
};
use super::{
    base::with_types,
    json::{Given, Members},
    options::Resolved,
    refusal::Refusal,
    upload::{Matched, Purpose, Upload},
};
use crate::{
    budget::Budget,
    diagnostic::Excerpt,
    engine::{Declarations, Environment, Expect, Settings},
    sweep::{Combine, Extent, Results},
    syntax::Name,
    table::{Dialect, Encoder, Format, Heading, Layout, Notice, OnFailure, Plot, Sweep, Table, unused_name},
    value::{Declared, Kinds, Value},
};

/// A sweep that is ready to run, and what it takes to word its failures.
pub struct SweepJob {
    pub sweep: Sweep,
    pub notices: Vec<Notice>,
    inputs: IndexSet<Name>,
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
    pub errors: Option<OnFailure>,
    pub guard: Option<bool>,
}

/// The rows of a sweep, and how its formulas see them.
struct Rows {
    table: Table,
    inputs: IndexSet<Name>,
    /// The axes, if the rows are every combination of their values.
    axes: Vec<Extent>,
    /// That of the answer, unless it is a summary.
    format: Option<Format>,
}

impl Presentation {
    /// The format of the answer to a table that `came` in another, unless it is a summary.
    fn format(&self, came: Format) -> Option<Format> {
        (self.summary != Some(true)).then(|| self.format.or(self.accepted).unwrap_or(came))
    }

    fn shows_inputs(&self) -> bool {
        self.inputs != Some(false) || self.format(Format::Json) == Some(Format::Svg)
    }

    /// Refuses members that do not go together.
    fn check(&self) -> Result<(), Refusal> {
        let format = self.format(Format::Json);
        let (message, field) = match format {
            None if self.expect.is_some_and(|expect| expect.kind() != Kinds::NUMBER) => {
                ("a summary is of numbers or booleans", "expect")
            }
            None if self.format.is_some_and(|format| format != Format::Json) => {
                ("a summary is always JSON", "format")
            }
            None | Some(Format::Svg) if self.errors == Some(OnFailure::Column) => {
                ("a column of errors needs an answer with rows", "errors")
            }
            _ if self.plot.is_some() && format != Some(Format::Svg) => {
                ("`plot` goes with the format `svg`", "plot")
            }
            _ => return Ok(()),
        };
        Err(Refusal::invalid_request(message).field(field))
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
        let headings = over
            .names()
            .zip(grid.axes())
            .map(|(name, axis)| Heading::of_axis(name, axis, is_decimal))
            .collect();
        let rows = Rows {
            axes: grid.extents(),
            table: Table::of_grid(grid, headings),
            inputs: over.names().cloned().collect(),
            format: presentation.format(Format::Json),
        };
        budget.spend(formulas.len())?;
        Self::new(
            rows,
            Output::of_json(formulas)?,
            presentation,
            &Environment { inputs_have_records, ..*environment },
            budget,
        )
    }

    pub fn over_upload(
        outputs: Vec<Output>,
        upload: &Upload,
        presentation: &Presentation,
        environment: &Environment,
        options: &Resolved,
        budget: &mut Budget,
    ) -> Result<(Self, Answer), Refusal> {
        let purpose = Purpose {
            formulas: &outputs.iter().map(Output::text).collect::<Vec<_>>(),
            declarations: presentation.declarations.as_ref(),
            format: &|came| presentation.format(came),
            is_shown: presentation.shows_inputs(),
            guards: presentation.guard != Some(false),
        };
        let Matched { table, inputs, headers, format } =
            upload.read(&purpose, options, environment, budget)?;
        let inputs_have_records = (0..inputs.len()).any(|input| table.source.is_nested(input));
        let rows = Rows { table, inputs, axes: Vec::new(), format };
        let (job, answer) = Self::new(
            rows,
            outputs,
            presentation,
            &Environment { inputs_have_records, ..*environment },
            budget,
        )
        .map_err(|refusal| headers.suggest(refusal))?;
        Ok((job, answer))
    }

    fn new(
        Rows { table, inputs, axes, format }: Rows,
        mut outputs: Vec<Output>,
        presentation: &Presentation,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<(Self, Answer), Refusal> {
        presentation.check()?;
        let (settings, declarations) = (environment.settings, presentation.declarations.as_ref());
        let mut headings = if presentation.shows_inputs() { table.headings } else { Vec::new() };
        let shown = headings.len();
        add_results(&mut headings, &mut outputs, presentation, settings.precision.is_some())?;

        let declared = inputs
            .iter()
            .map(|name| declarations.and_then(|all| all.get(name)).cloned().unwrap_or(Declared::Any));
        let mut sweep = Sweep::new(table.source, declared.collect(), settings.conventions());
        // Statistics are of numbers.
        let results = Results::Values(presentation.expect.or(format.is_none().then_some(Expect::Number)));
        with_types(
            declarations,
            &Environment { inputs: Some(&inputs), ..*environment },
            budget,
            |environment, budget| formulas::compile(&mut sweep, &outputs, results, environment, budget),
        )?;
        sweep.present(headings, shown, presentation.errors.unwrap_or_default());
        if format.is_some_and(Format::has_schema) {
            sweep.settle_types(environment.limits, budget)?;
        }

        let (notation, guards) = (settings.notation, presentation.guard != Some(false));
        let layout = Layout {
            headings: &sweep.headings,
            shown,
            original: &table.original,
            dialect: Dialect { delimiter: notation.list as u8, decimal: notation.decimal as u8, guards },
            row_count: sweep.row_count(),
            limits: environment.limits,
        };
        let answer = match format {
            None => Answer::Summary,
            Some(format) if let Some(encoder) = format.encoder(&layout)? => Answer::Rows(format, encoder),
            Some(_) => Answer::Picture(presentation.plot.clone().unwrap_or_default().resolve(
                &sweep.headings,
                outputs.len(),
                &axes,
            )?),
        };
        Ok((Self { sweep, notices: table.notices, inputs, outputs, reader: settings }, answer))
    }
}

/// Adds the headings of the `outputs`, and of their errors. The only formula of a request gives way to a column `value`.
fn add_results(
    headings: &mut Vec<Heading>,
    outputs: &mut [Output],
    presentation: &Presentation,
    is_decimal: bool,
) -> Result<(), Refusal> {
    let mut taken: HashSet<SmolStr> = headings.iter().map(|heading| heading.name.clone()).collect();
    for output in outputs.iter_mut().filter(|output| taken.contains(&*output.name)) {
        if output.field != "expr" {
            let message = format_args!("there is already a column `{}`", Excerpt::from(&output.name));
            return Err(Refusal::invalid_request(message).field(&output.field));
        }
        output.name = Name::new(&unused_name(&output.name, 2, |name| taken.contains(name)));
    }
    taken.extend(outputs.iter().map(|output| SmolStr::new(&output.name)));
    for Output { name, .. } in outputs.iter() {
        headings.push(Heading::expecting(presentation.expect, name, is_decimal));
        if presentation.errors == Some(OnFailure::Column) {
            let name = unused_name(&format!("{}_error", &**name), 2, |name| taken.contains(name));
            headings.push(Heading::new(&name, DataType::Utf8));
            taken.insert(name);
        }
    }
    Ok(())
}
