//! Reads the axes of a sweep.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::{
    budget::Budget,
    diagnostic::Fault,
    engine::{Declarations, Environment, Machine},
    job::{
        json::{AsDeclared, Given, Members, Object, for_each_item, from_json, own_name, read_value},
        options::Whole,
        refusal::{Refusal, Text},
    },
    math::{
        ALL_WHOLES_BELOW, decimal::DecimalProgression, discrete::is_rounded_whole, progression::Progression,
    },
    sweep::{Axis, Combine, Grid},
    table::MAX_COLUMNS,
    value::{Declared, Shape, Value, json::items},
};

/// Any other value than a double is many times as large as its text.
const MAX_VALUES_IN_LIST: usize = 4_000_000;
const STEPS_PER_BYTE: usize = 16;

/// A list of values, or a range.
#[derive(ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "only the OpenAPI document uses it")]
#[schema(as = AxisForm)]
pub enum AxisSchema {
    List(Vec<Given>),
    Range(RangeAxis),
}

/// A range, by `step` or by `count`. A bound or step that is a string is a formula, such as `2*pi`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RangeAxis {
    from: Given,
    /// It is included if a step lands on it, and never passed.
    to: Given,
    step: Option<Given>,
    /// The number of values, both ends included.
    #[schema(value_type = Option<u64>, minimum = 1)]
    count: Option<Whole<0, { u64::MAX }>>,
    scale: Option<Scale>,
}

/// With `count`, whether the differences or the ratios are equal. The default is `linear`.
#[derive(Clone, Copy, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Scale {
    Linear,
    Log,
}

/// The rows of the axes in `over`.
pub fn grid(
    over: &Members<Given>,
    combine: Combine,
    declarations: Option<&Declarations>,
    environment: &Environment,
    budget: &mut Budget,
) -> Result<Grid, Refusal> {
    check_count(over.0.len(), "over")?;
    let (mut axes, mut reader) = (Vec::new(), AsDeclared::default());
    for (name, given) in &over.0 {
        let field = format!("over.{}", &**name);
        let declared = declarations
            .and_then(|declarations| declarations.get(name))
            .map(|declared| (declared, &mut reader));
        axes.push((own_name(name, &field)?, read(given, &field, declared, environment, budget)?));
    }
    Grid::new(axes, combine, environment.limits).map_err(|fault| Refusal::from(fault).field("over"))
}

/// Refuses an object at the path `field` whose members would make no column, or too many.
pub fn check_count(columns: usize, field: &str) -> Result<(), Refusal> {
    match columns {
        0 => Err(Refusal::invalid_request("there must be at least one member").field(field)),
        1..=MAX_COLUMNS => Ok(()),
        _ => Err(Refusal::from(Fault::TooManyColumns { limit: MAX_COLUMNS }).field(field)),
    }
}

/// The axis that is the member at the path `field`.
fn read(
    given: &Given,
    field: &str,
    declared: Option<(&Declared, &mut AsDeclared)>,
    environment: &Environment,
    budget: &mut Budget,
) -> Result<Axis, Refusal> {
    budget.spend(100)?;
    match given.json().as_bytes().first() {
        Some(b'[') => list(given, field, declared, environment, budget),
        Some(b'{') => from_json::<Object<RangeAxis>>(given.json(), field)?.axis(field, environment, budget),
        _ => Err(Refusal::invalid_request("an axis is a list of values, or an object with `from` and `to`")
            .field(field)),
    }
}

/// It may be longer than an array. Its values are shown, so one that cannot be read is refused.
fn list(
    given: &Given,
    field: &str,
    mut declared: Option<(&Declared, &mut AsDeclared)>,
    environment: &Environment,
    budget: &mut Budget,
) -> Result<Axis, Refusal> {
    let is_decimal = environment.settings.precision.is_some();
    if !is_decimal
        && declared.as_ref().is_none_or(|(declared, _)| **declared == Declared::Number)
        && let Some(numbers) = given.plain_numbers(budget)?
        && (numbers.iter().all(|x| x.abs() < ALL_WHOLES_BELOW) || !items(given.json()).any(is_rounded_whole))
    {
        return Ok(Axis::List(numbers));
    }
    let mut values = Vec::new();
    for_each_item(given.json(), |item| {
        budget.spend(item.len() * STEPS_PER_BYTE)?;
        let mut value = read_value(item, environment, budget)?;
        if let Some((declared, reader)) = &mut declared {
            value = reader.read(declared, &value, environment, budget)?;
        }
        if let Some(why) = value.failure() {
            return Err(Refusal::from(why.fault.clone()).field(format_args!("{field}[{}]", values.len())));
        }
        values.push(value);
        Ok(Shape::Vector(values.len()).at_most(MAX_VALUES_IN_LIST).map(drop)?)
    })?;
    Value::relate_records(&mut values);
    let decimals =
        values.iter().map(|value| value.as_decimal().cloned()).collect::<Option<_>>().filter(|_| is_decimal);
    Ok(decimals.map_or(Axis::Values(values), Axis::DecimalList))
}

impl RangeAxis {
    fn axis(&self, field: &str, environment: &Environment, budget: &mut Budget) -> Result<Axis, Refusal> {
        let mut number = |given, member| bound(given, &format!("{field}.{member}"), environment, budget);
        let (from, to) = (number(&self.from, "from")?, number(&self.to, "to")?);
        let invalid =
            |message, member| Err(Refusal::invalid_request(message).field(format_args!("{field}.{member}")));
        let (low, high) = (from.nearest_double()?, to.nearest_double()?);
        let exact = environment.settings.precision.zip(from.as_decimal().zip(to.as_decimal()));
        let (progression, member) = match (&self.step, self.count, self.scale == Some(Scale::Log)) {
            (Some(step), None, false) => {
                let step = number(step, "step")?;
                let axis = match exact.zip(step.as_decimal()) {
                    Some(((precision, (from, to)), step)) => {
                        DecimalProgression::by_step(from, to, step, precision).map(Axis::DecimalRange)
                    }
                    None => Progression::by_step(low, high, step.nearest_double()?).map(Axis::Range),
                };
                (axis, "step")
            }
            (None, Some(Whole(count)), false) => match exact {
                Some((precision, (from, to))) => {
                    (DecimalProgression::linear(from, to, count, precision).map(Axis::DecimalRange), "count")
                }
                None => (Progression::linear(low, high, count).map(Axis::Range), "count"),
            },
            (None, Some(_), true) if exact.is_some() => {
                (Err(Fault::NoDecimalForm { name: "scale: log".into() }), "scale")
            }
            (None, Some(Whole(count)), true) => {
                (Progression::logarithmic(low, high, count).map(Axis::Range), "scale")
            }
            (Some(_), None, true) => return invalid("a logarithmic range takes `count`, not `step`", "step"),
            _ => return invalid("give either `step` or `count`", "step"),
        };
        progression.map_err(|fault| Refusal::from(fault).field(format_args!("{field}.{member}")))
    }
}

fn bound(
    given: &Given,
    field: &str,
    environment: &Environment,
    budget: &mut Budget,
) -> Result<Value, Refusal> {
    let Ok(text) = serde_json::from_str::<String>(given.json()) else {
        return Given::read_scalar(given.json(), &environment.settings).map_err(|error| error.field(field));
    };
    let value = environment
        .compile_column(&text, budget)
        .and_then(|program| Machine::default().run_for(Value::one_number, &program, &[], budget));
    value.map_err(|diagnostic| Text { field, text: &text }.blame(diagnostic))
}
