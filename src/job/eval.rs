//! The answer to an evaluation.

use indexmap::IndexMap;
use serde::Serialize;
use utoipa::ToSchema;

use super::{
    json::Shown,
    options::Resolved,
    refusal::{Problem, Refusal, Text, TextSpan},
};
use crate::{
    budget::Budget,
    diagnostic::{Fault, Locator},
    engine::{Entry, Environment, Evaluation, Expect, TraceEntry, Wishes},
    syntax::Name,
    value::{Kinds, Type, Value},
};

#[derive(Serialize, ToSchema)]
#[schema(examples(json!({"value": 37.69911184307752, "assigned": {"r": 2}})))]
pub struct EvalResponse {
    /// The value of the last statement, never rounded. It is null after a definition.
    #[schema(required, value_type = Option<Shown>)]
    value: Option<Answer>,
    /// `text`, `date`, `blank`, `list` or `record`. A number has none, nor has an array of numbers.
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    kind: Option<&'static str>,
    /// The value formatted, if `places`, `digits` or `locale` is set.
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<String>,
    /// The variables that the formula assigned.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    #[schema(value_type = HashMap<String, Shown>, required = false)]
    assigned: IndexMap<Name, Shown>,
    /// The functions and formulas that it defined.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(value_type = Vec<String>, required = false)]
    defined: Vec<Name>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<Problem>,
    /// With `trace`: the operations that were done, in order. A call of a user's function is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<Vec<StepInfo>>,
    /// Present if `steps` stops early, at 1,000 steps or 20,000 numbers.
    #[serde(skip_serializing_if = "Option::is_none")]
    steps_truncated: Option<bool>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Answer {
    Value(Value),
    Boolean(bool),
}

/// An operation. What has overflowed or failed is null, as is an argument that was not needed.
#[derive(Serialize, ToSchema)]
struct StepInfo {
    op: String,
    #[schema(value_type = Vec<Option<Shown>>)]
    operands: Vec<Shown>,
    #[schema(value_type = Option<Shown>)]
    value: Shown,
    span: TextSpan,
}

impl EvalResponse {
    /// Evaluates `text` and keeps nothing.
    pub fn of(
        text: Text,
        wishes: Wishes,
        environment: &Environment,
        options: &Resolved,
        budget: &mut Budget,
    ) -> Result<Self, Refusal> {
        let evaluation =
            environment.evaluate(text.text, wishes, budget).map_err(|error| text.blame(error))?;
        Self::new(evaluation, text, environment, options, budget)
    }

    pub fn new(
        evaluation: Evaluation,
        text: Text,
        environment: &Environment,
        options: &Resolved,
        budget: &mut Budget,
    ) -> Result<Self, Refusal> {
        let Evaluation { value, expect, writes, warnings, trace, .. } = evaluation;
        let (mut assigned, mut defined) = (IndexMap::new(), Vec::new());
        for (name, entry) in writes {
            match entry {
                Entry::Variable(value) => drop(assigned.insert(name, Shown(value))),
                _ => defined.push(name),
            }
        }
        // Many names can share one array, so the answer is measured before it is written.
        let limit = environment.limits.answer_bytes;
        let shown = value.iter().chain(assigned.values().map(|shown| &shown.0));
        let mut bytes = shown.map(Value::printed_size).fold(0, usize::saturating_add);
        if options.shows_text && bytes <= limit {
            bytes += value.as_ref().map_or(0, |value| options.longest_text(value));
        }
        if bytes > limit {
            return Err(Fault::AnswerTooLarge { limit }.into());
        }
        // The answer grows by doubling while it is written.
        budget.reserve(2 * bytes)?;
        budget.spend(bytes + trace.as_ref().map_or(0, |trace| trace.entries.len() * 50))?;
        Ok(Self {
            text: value
                .as_ref()
                .filter(|_| options.shows_text)
                .map(|value| options.format(value))
                .transpose()?,
            kind: value
                .as_ref()
                .filter(|value| Type::of(value).kinds != Kinds::NUMBER)
                .map(|value| value.kind().name()),
            value: value.map(|value| match expect {
                Some(Expect::Boolean) => Answer::Boolean(!value.is_zero()),
                _ => Answer::Value(value),
            }),
            assigned,
            defined,
            warnings: text.warnings(warnings, environment),
            steps_truncated: trace.as_ref().is_some_and(|trace| trace.is_cut_short).then_some(true),
            steps: trace.map(|trace| StepInfo::all(trace.entries, text)),
        })
    }
}

impl StepInfo {
    fn all(entries: Vec<TraceEntry>, text: Text) -> Vec<Self> {
        let locator = Locator::new(text.text);
        let step = |TraceEntry { op, operands, value, span }| Self {
            op,
            operands: operands.into_iter().map(Shown).collect(),
            value: Shown(value),
            span: locator.locate(span).into(),
        };
        entries.into_iter().map(step).collect()
    }
}
