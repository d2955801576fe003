//! The two forms of request for a sweep: axes or records in JSON, and a query that goes with an upload.

use bytes::Bytes;
use serde::{Deserialize, Deserializer, de::Error};
use serde_json::value::RawValue;
use utoipa::{IntoParams, ToSchema};

use crate::{
    budget::Budget,
    engine::Expect,
    http::{App, error::ApiError, wire::RequestOptions},
    job::{
        AngleUnit, CoercionKind, DecimalSeparator, ListSeparator, LocaleTag, Moment, NumberKind, Options,
        Refusal, Upload, Whole, ZoneName, declarations,
        json::{Given, Members, Object, TypeOf, Types, Vars, from_json},
        sweep::{Answer, AxisSchema, Output, PlotChoice, Presentation, SweepJob},
    },
    session::{Session, SessionId},
    sweep::Combine,
    table::{Format, OnFailure},
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"expr": "0.01*x^2", "over": {"x": {"from": -10, "to": 10, "step": 5}}})))]
pub struct SweepRequest {
    #[serde(alias = "expression", alias = "exprs")]
    #[schema(value_type = Formulas)]
    expr: Given,
    /// The axes, by the name of their variable. A request has either these or `rows`.
    #[schema(value_type = Option<HashMap<String, AxisSchema>>)]
    over: Option<Members<Given>>,
    /// Records, each of which is a row with its cells by name.
    #[schema(value_type = Option<Vec<HashMap<String, Given>>>)]
    rows: Option<Records>,
    combine: Option<Combination>,
    /// Whether the table starts with the columns of the axes or records. The default is true.
    inputs: Option<bool>,
    /// It overrides the `Accept` header. The default is JSON.
    format: Option<Format>,
    /// Send statistics of each computed column in place of the rows.
    summary: Option<bool>,
    errors: Option<OnFailure>,
    /// With `csv` and `tsv`: whether a `'` goes before text that a spreadsheet would run. The default is true.
    guard: Option<bool>,
    #[schema(value_type = Option<PlotChoice>)]
    plot: Option<Object<PlotChoice>>,
    #[serde(alias = "variables")]
    #[schema(value_type = Option<HashMap<String, Given>>)]
    vars: Vars,
    /// The types of names and of axes. A value is read as declared, or refused.
    #[schema(value_type = Option<HashMap<String, TypeOf>>)]
    types: Types,
    expect: Option<Expect>,
    /// The session to read.
    pub session: Option<SessionId>,
    #[schema(value_type = Option<Options>)]
    options: RequestOptions,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct SweepQuery {
    /// For an upload, which needs this or `exprs`: the formula.
    #[serde(alias = "expression")]
    expr: Option<String>,
    /// For an upload: a JSON object of formulas by column name. Each may read those before it.
    exprs: Option<String>,
    /// For an upload: a JSON object of values.
    #[serde(alias = "variables")]
    vars: Option<String>,
    /// For an upload: a JSON object of the types of names and of columns. A cell that is not as declared fails its row.
    types: Option<String>,
    /// For an upload: the type of the results.
    #[param(inline)]
    expect: Option<Expect>,
    /// For an upload: the session to read.
    pub session: Option<SessionId>,
    /// For an upload: the format of the answer. The default is the one that came.
    #[param(inline)]
    format: Option<Format>,
    /// For an upload: whether the answer starts with its columns. The default is true.
    inputs: Option<bool>,
    /// For an upload: send statistics in place of the rows.
    summary: Option<bool>,
    /// For an upload: what becomes of a cell that fails.
    #[param(inline)]
    errors: Option<OnFailure>,
    /// For an upload: whether a `'` goes before text that a spreadsheet would run. The default is true.
    guard: Option<bool>,
    /// For an upload, with `svg`: the columns to draw, as a JSON object.
    plot: Option<String>,
    /// For an upload: the locale of the formula, and of cells such as `1,234` and `01/02/2026`.
    #[param(value_type = Option<String>)]
    locale: Option<LocaleTag>,
    decimal_separator: Option<DecimalSeparator>,
    list_separator: Option<ListSeparator>,
    angle: Option<AngleUnit>,
    number: Option<NumberKind>,
    #[param(value_type = Option<u32>, minimum = 1, maximum = 1000)]
    precision: Option<Whole<1, 1000>>,
    expression_only: Option<bool>,
    #[param(inline)]
    coercion: Option<CoercionKind>,
    #[param(value_type = Option<String>)]
    timezone: Option<ZoneName>,
    #[param(value_type = Option<String>)]
    now: Option<Moment>,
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

/// The JSON of a list, which is read as an upload is.
struct Records(Bytes);

impl<'de> Deserialize<'de> for Records {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match <&RawValue>::deserialize(deserializer)?.get() {
            list if list.starts_with('[') => Ok(Self(Bytes::copy_from_slice(list.as_bytes()))),
            _ => Err(D::Error::custom("expected a list of records")),
        }
    }
}

impl SweepRequest {
    pub fn prepare(
        &self,
        app: &App,
        session: &Session,
        accepted: Option<Format>,
        budget: &mut Budget,
    ) -> Result<(SweepJob, Answer), ApiError> {
        let Self { format, inputs, summary, expect, errors, guard, .. } = *self;
        let declarations = declarations(&self.types, "types")?;
        let presentation = Presentation {
            declarations,
            expect,
            format,
            accepted,
            inputs,
            summary,
            plot: self.plot.as_deref().cloned(),
            errors,
            guard,
        };
        let combine = if self.combine == Some(Combination::Zip) { Combine::Zip } else { Combine::Grid };
        let (formulas, options) = (self.expr.json(), self.options.as_deref());
        app.within(session, options, &self.vars, budget, |environment, resolved, budget| {
            match (&self.over, &self.rows) {
                (Some(over), None) => {
                    SweepJob::over_axes(formulas, (over, combine), &presentation, environment, budget)
                }
                (None, Some(Records(bytes))) if self.combine.is_none() => {
                    let states_decimal = options.is_some_and(|options| {
                        options.locale.is_some() || options.decimal_separator.is_some()
                    });
                    let upload = Upload {
                        bytes: bytes.clone(),
                        claim: Some(Format::Json),
                        states_decimal,
                        ..Upload::default()
                    };
                    budget.spend(formulas.len())?;
                    SweepJob::over_upload(
                        Output::of_json(formulas)?,
                        &upload,
                        &presentation,
                        environment,
                        resolved,
                        budget,
                    )
                }
                (_, Some(_)) => {
                    Err(Refusal::invalid_request("`rows` takes the place of `over` and `combine`")
                        .field("rows"))
                }
                (None, None) => Err(Refusal::invalid_request("the member `over` is missing")
                    .field("over")
                    .hint("give the axes as `over`, or records as `rows`")),
            }
        })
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
    ) -> Result<(SweepJob, Answer), ApiError> {
        let Self { decimal_separator, list_separator, angle, number, precision, .. } = *self;
        let options = Options {
            locale: self.locale.clone(),
            decimal_separator,
            list_separator,
            angle,
            number,
            precision,
            expression_only: self.expression_only,
            coercion: self.coercion,
            timezone: self.timezone,
            now: self.now.clone(),
            ..Options::default()
        };
        let vars = self.vars.as_ref().map(|json| from_json(json, "vars")).transpose()?;
        let Self { format, inputs, summary, expect, errors, guard, .. } = *self;
        let declarations =
            declarations(&self.types.as_ref().map(|json| from_json(json, "types")).transpose()?, "types")?;
        let plot = self
            .plot
            .as_ref()
            .map(|json| from_json(json, "plot").map(|Object(choice)| choice))
            .transpose()?;
        let presentation =
            Presentation { declarations, expect, format, accepted, inputs, summary, plot, errors, guard };
        app.within(session, Some(&options), &vars, budget, |environment, options, budget| {
            SweepJob::over_upload(self.outputs(budget)?, upload, &presentation, environment, options, budget)
        })
    }

    fn outputs(&self, budget: &mut Budget) -> Result<Vec<Output>, Refusal> {
        budget.spend(self.expr.iter().chain(&self.exprs).map(String::len).sum())?;
        match (&self.expr, &self.exprs) {
            (Some(text), None) => Output::of_text(text),
            (None, Some(json)) => Output::named(json, "exprs"),
            (Some(_), Some(_)) => {
                Err(Refusal::invalid_request("`exprs` takes the place of `expr`").field("exprs"))
            }
            (None, None) => Err(Refusal::invalid_request("the parameter `expr` is missing").field("expr")),
        }
    }
}
