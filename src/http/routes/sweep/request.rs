//! The two forms of request for a sweep: axes in JSON, and a query that goes with an upload.

use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use super::{
    axes::{self, AxisForm},
    plot::PlotChoice,
    prepared::{Answer, Form, Output, Sweep, check_count},
};
use crate::{
    budget::Budget,
    engine::Environment,
    http::{
        App,
        error::ApiError,
        wire::{self, Given, Members, Object, RequestOptions, Upload, Vars, from_json},
    },
    session::{
        AngleUnit, DecimalSeparator, ListSeparator, LocaleTag, NumberKind, Options, Session, SessionId, Whole,
    },
    sweep::{Combine, Grid},
    table::{Format, Heading, Table},
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"expr": "0.01*x^2", "over": {"x": {"from": -10, "to": 10, "step": 5}}})))]
pub struct SweepRequest {
    #[serde(alias = "expression")]
    #[schema(value_type = Formulas)]
    expr: Given,
    /// The axes, by the name of their variable.
    #[schema(value_type = HashMap<String, AxisForm>)]
    over: Members<Given>,
    combine: Option<Combination>,
    /// Whether the table starts with the columns of the axes. The default is true.
    inputs: Option<bool>,
    /// It overrides the `Accept` header. The default is JSON.
    format: Option<Format>,
    /// Send statistics of each computed column in place of the rows.
    summary: Option<bool>,
    #[schema(value_type = Option<PlotChoice>)]
    plot: Option<Object<PlotChoice>>,
    #[serde(alias = "variables")]
    #[schema(value_type = Option<HashMap<String, Given>>)]
    vars: Vars,
    /// The session to read.
    pub session: Option<SessionId>,
    #[schema(value_type = Option<Options>)]
    options: RequestOptions,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct SweepQuery {
    /// For an upload, which needs it: the formula, or a JSON object of formulas by column name.
    #[serde(alias = "expression")]
    #[param(required = false)]
    expr: String,
    /// For an upload: a JSON object of values.
    #[serde(alias = "variables")]
    vars: Option<String>,
    /// For an upload: the session to read.
    pub session: Option<SessionId>,
    /// For an upload: the format of the answer. The default is the one that came.
    #[param(inline)]
    format: Option<Format>,
    /// For an upload: whether the answer starts with its columns. The default is true.
    inputs: Option<bool>,
    /// For an upload: send statistics in place of the rows.
    summary: Option<bool>,
    /// For an upload, with `svg`: the columns to draw, as a JSON object.
    plot: Option<String>,
    /// For an upload: the locale of the formula, and of cells such as `1,234`.
    #[param(value_type = Option<String>)]
    locale: Option<LocaleTag>,
    decimal_separator: Option<DecimalSeparator>,
    list_separator: Option<ListSeparator>,
    angle: Option<AngleUnit>,
    number: Option<NumberKind>,
    #[param(value_type = Option<u32>, minimum = 1, maximum = 1000)]
    precision: Option<Whole<1, 1000>>,
}

/// One formula, whose column is `value`, or formulas by the names of their columns.
#[derive(ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "only the OpenAPI document uses it")]
enum Formulas {
    One(String),
    Named(std::collections::HashMap<String, String>),
}

/// `grid`, the default, is every combination with the last axis fastest. `zip` is side by side.
#[derive(Clone, Copy, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Combination {
    Grid,
    Zip,
}

impl SweepRequest {
    pub fn prepare(
        &self,
        app: &App,
        session: &Session,
        accepted: Option<Format>,
        budget: &mut Budget,
    ) -> Result<(Sweep, Answer), ApiError> {
        app.within(session, self.options.as_deref(), &self.vars, budget, |environment, _, budget| {
            let grid = self.grid(environment, budget)?;
            let table = Table {
                axes: grid.extents(),
                source: Box::new(grid),
                headings: self
                    .over
                    .0
                    .keys()
                    .map(|name| Heading::numeric(name.clone(), environment.settings.precision.is_some()))
                    .collect(),
                inputs: self.over.0.keys().cloned().collect(),
                format: Format::Json,
                dialect: None,
            };
            budget.spend(self.expr.json().len())?;
            let form = Form {
                format: self.format,
                accepted,
                inputs: self.inputs,
                summary: self.summary,
                plot: self.plot.as_deref().cloned(),
            };
            Sweep::new(table, Output::all(self.expr.json())?, &form, environment, budget)
        })
    }

    fn grid(&self, environment: &Environment, budget: &mut Budget) -> Result<Grid, ApiError> {
        check_count(self.over.0.len(), "over")?;
        let mut axes = Vec::new();
        for (name, given) in &self.over.0 {
            let field = format!("over.{}", &**name);
            axes.push((wire::own_name(name, &field)?, axes::read(given, &field, environment, budget)?));
        }
        let combine = if self.combine == Some(Combination::Zip) { Combine::Zip } else { Combine::Grid };
        Grid::new(axes, combine, environment.limits).map_err(|fault| ApiError::from(fault).field("over"))
    }
}

impl SweepQuery {
    pub fn prepare(
        &self,
        upload: &Upload,
        app: &App,
        session: &Session,
        accepted: Option<Format>,
        budget: &mut Budget,
    ) -> Result<(Sweep, Answer), ApiError> {
        let Self { decimal_separator, list_separator, angle, number, precision, .. } = *self;
        let options = Options {
            locale: self.locale.clone(),
            decimal_separator,
            list_separator,
            angle,
            number,
            precision,
            ..Options::default()
        };
        let vars = self.vars.as_ref().map(|json| from_json(json, "vars")).transpose()?;
        app.within(session, Some(&options), &vars, budget, |environment, options, budget| {
            let outputs = if self.expr.starts_with('{') {
                Output::all(&self.expr)?
            } else {
                Output::only(self.expr.clone())
            };
            let table = upload.read(outputs.iter().map(Output::text), options, app, environment, budget)?;
            let columns: Vec<_> = table.headings.iter().map(|heading| heading.name.clone()).collect();
            let plot = self
                .plot
                .as_ref()
                .map(|json| from_json(json, "plot").map(|Object(choice)| choice))
                .transpose()?;
            let form =
                Form { format: self.format, accepted, inputs: self.inputs, summary: self.summary, plot };
            Sweep::new(table, outputs, &form, environment, budget)
                .map_err(|error| wire::suggest_column(error, &columns))
        })
    }
}
