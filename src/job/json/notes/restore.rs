//! Reads the JSON of an exported value, with the notes on it.

use std::collections::HashMap;

use smol_str::SmolStr;

use super::Kind;
use crate::{
    budget::Budget,
    calendar,
    diagnostic::{Excerpt, Fault},
    engine::{Environment, Settings},
    job::{json::Given, refusal::Refusal},
    limits::Limits,
    math::decimal::Precision,
    syntax::{self, Notation},
    value::json::{fields, items},
    value::{MAX_DEPTH, Shape, Value, check_length},
};

/// What it costs to make a value, beyond a step for each byte of its JSON.
const STEPS_PER_VALUE: usize = 10;
/// A matrix is one level of a value, and two of its JSON.
const MAX_JSON_DEPTH: usize = 2 * MAX_DEPTH;
/// Reading never rounds, so any precision makes it exact.
const EXACT: Option<Precision> = Some(Precision(1));

/// The JSON of the notes on a value or on a part of it.
#[derive(Clone, Copy, Default)]
pub struct Notes<'a> {
    pub kinds: Option<&'a str>,
    pub spellings: Option<&'a str>,
}

/// The value of well-formed `json`, whose numbers are doubles and whose strings are text unless `notes` say otherwise.
pub fn restore(
    json: &str,
    notes: Notes,
    environment: &Environment,
    budget: &mut Budget,
) -> Result<Value, Refusal> {
    let settings = Settings { precision: None, notation: Notation::NEUTRAL, ..environment.settings };
    Restorer { settings, limits: environment.limits, budget, cells: 0 }.value(json, notes, 0)
}

/// The value of `json` without notes, if it is a number, a vector or a matrix. One string makes all of them decimals.
pub fn restore_numbers(json: &str, environment: &Environment, budget: &mut Budget) -> Result<Value, Refusal> {
    let precision = if json.contains('"') { EXACT } else { environment.settings.precision };
    let settings = Settings { precision, ..environment.settings };
    Restorer { settings, limits: environment.limits, budget, cells: 0 }.numbers(json, 2)
}

struct Restorer<'a> {
    settings: Settings,
    limits: &'a Limits,
    budget: &'a mut Budget,
    cells: usize,
}

impl Restorer<'_> {
    /// Lists may nest `levels` deep in it.
    fn numbers(&mut self, json: &str, levels: usize) -> Result<Value, Refusal> {
        self.count(json.len())?;
        if levels > 0 && json.starts_with('[') {
            let mut values = Vec::new();
            for item in items(json) {
                values.push(self.numbers(item, levels - 1)?);
                Shape::Vector(values.len()).at_most(self.limits.array_len)?;
            }
            return Ok(Value::from_items(&values, self.limits.array_len)?);
        }
        let spelling = json.starts_with('"').then(|| self.text(json)).transpose()?;
        Ok(match (Given::read_scalar(json, &self.settings)?, spelling) {
            (Value::Decimal(decimal), Some(spelling)) if decimal.to_string() != spelling => {
                Value::spelled(Value::Decimal(decimal), &spelling)
            }
            (number, _) => number,
        })
    }

    fn value(&mut self, json: &str, notes: Notes, depth: usize) -> Result<Value, Refusal> {
        let Notes { kinds, spellings } = notes;
        let (kinds, spellings) =
            (kinds.filter(|&note| note != "null"), spellings.filter(|&note| note != "null"));
        self.count([Some(json), kinds, spellings].into_iter().flatten().map(str::len).sum())?;
        let notes = Notes { kinds, spellings };
        match json.as_bytes().first() {
            Some(b'[' | b'{') if depth == MAX_JSON_DEPTH => {
                Err(Fault::ValueTooDeep { limit: MAX_DEPTH }.into())
            }
            Some(b'[') => self.list(json, notes, depth),
            Some(b'{') => self.record(json, notes, depth),
            _ => {
                let value = self.single(json, kinds.map_or(Ok(Kind::Text), kind)?)?;
                let Some(spelling) = spellings else { return Ok(value) };
                self.spelled(value, spelling)
            }
        }
    }

    fn list(&mut self, json: &str, notes: Notes, depth: usize) -> Result<Value, Refusal> {
        let (for_all, [kinds, spellings]) = notes.split('[')?;
        let [mut kinds, mut spellings] = [kinds, spellings].map(|note| note.map(items));
        let mut values = Vec::new();
        for item in items(json) {
            let next = |notes: &mut dyn Iterator<Item = _>| notes.next().ok_or_else(misfit);
            let notes = Notes {
                kinds: kinds.as_mut().map(|notes| next(notes)).transpose()?.or(for_all),
                spellings: spellings.as_mut().map(|notes| next(notes)).transpose()?,
            };
            values.push(self.value(item, notes, depth + 1)?);
            Shape::Vector(values.len()).at_most(self.limits.array_len)?;
        }
        if [kinds, spellings].into_iter().flatten().flatten().next().is_some() {
            return Err(misfit());
        }
        Ok(Value::list(values, self.limits.array_len)?)
    }

    fn record(&mut self, json: &str, notes: Notes, depth: usize) -> Result<Value, Refusal> {
        let (for_all, [kinds, spellings]) = notes.split('{')?;
        let (kinds, spellings) = (self.by_name(kinds)?, self.by_name(spellings)?);
        let mut values = Vec::new();
        for (name, field) in fields(json) {
            let name = unquoted(name)?;
            let notes = Notes {
                kinds: kinds.get(&name).copied().or(for_all),
                spellings: spellings.get(&name).copied(),
            };
            values.push((name, self.value(field, notes, depth + 1)?));
        }
        Ok(Value::record(values)?)
    }

    fn by_name<'n>(&mut self, note: Option<&'n str>) -> Result<HashMap<SmolStr, &'n str>, Refusal> {
        let entry = |(name, note)| self.count(0).and_then(|()| Ok((unquoted(name)?, note)));
        note.into_iter().flat_map(fields).map(entry).collect()
    }

    fn single(&self, json: &str, kind: Kind) -> Result<Value, Refusal> {
        if !json.starts_with('"') {
            return if json == "null" { Ok(Value::Blank) } else { Given::read_scalar(json, &self.settings) };
        }
        let text = self.text(json)?;
        match kind {
            Kind::Text => Ok(Value::text(&text)),
            Kind::Decimal => Given::read_scalar(json, &Settings { precision: EXACT, ..self.settings }),
            Kind::Date => {
                calendar::read_iso_date(&text, self.settings.zone).map(Value::Date).ok_or_else(|| {
                    Refusal::invalid_request(format_args!("`{}` is not an ISO date", Excerpt::from(&text)))
                })
            }
            Kind::Blank | Kind::Number => Err(misfit()),
        }
    }

    /// A document may have been edited, and a value must not keep the spelling of the one before it.
    fn spelled(&self, value: Value, note: &str) -> Result<Value, Refusal> {
        let spelling = self.text(note)?;
        let agrees = match value {
            Value::Float(_) | Value::Decimal(_) => ['.', ','].into_iter().any(|decimal| {
                let numeral = syntax::parse_number(&spelling, Notation::with_decimal(decimal));
                let spelled =
                    numeral.and_then(|numeral| Value::from_numeral(&numeral, value.as_decimal().is_some()));
                spelled.is_some_and(|spelled| spelled.nearest_double().ok() == value.nearest_double().ok())
            }),
            // The zone to which an offset was converted is not known here.
            Value::Date(date) => {
                calendar::read_iso_date(&spelling, self.settings.zone).is_some_and(|spelled| {
                    spelled == date || spelling.contains(['Z', 'z', '+']) || spelling.matches('-').count() > 2
                })
            }
            _ => false,
        };
        if agrees {
            return Ok(Value::spelled(value, &spelling));
        }
        let message =
            format!("`{}` in `spellings` does not spell {}", Excerpt::from(&spelling), value.brief());
        Err(Refusal::invalid_request(message).hint("remove the spelling of a value that you change"))
    }

    fn text(&self, json: &str) -> Result<SmolStr, Refusal> {
        let text = unquoted(json)?;
        check_length(&text, self.limits.text_length)?;
        Ok(text)
    }

    /// Pays for one more cell, and for passing over `bytes` of JSON.
    fn count(&mut self, bytes: usize) -> Result<(), Refusal> {
        self.budget.spend(STEPS_PER_VALUE + bytes)?;
        self.cells += 1;
        let limit = self.limits.values_at_once();
        if self.cells > limit { Err(Fault::TooManyValues { limit }.into()) } else { Ok(()) }
    }
}

impl<'a> Notes<'a> {
    /// For a list or a record, which starts with `opener`: the word that holds for all of it, and the notes that have parts.
    fn split(self, opener: char) -> Result<(Option<&'a str>, [Option<&'a str>; 2]), Refusal> {
        let for_all = self.kinds.filter(|note| kind(note).is_ok());
        let notes = [self.kinds.filter(|_| for_all.is_none()), self.spellings];
        if notes.iter().flatten().all(|note| note.starts_with(opener)) {
            Ok((for_all, notes))
        } else {
            Err(misfit())
        }
    }
}

fn kind(note: &str) -> Result<Kind, Refusal> {
    note.starts_with('"').then(|| serde_json::from_str(note).ok()).flatten().ok_or_else(misfit)
}

fn unquoted(json: &str) -> Result<SmolStr, Refusal> {
    serde_json::from_str(json)
        .map_err(|_| Refusal::invalid_request("expected a string of Unicode characters"))
}

fn misfit() -> Refusal {
    Refusal::invalid_request("what `kinds` or `spellings` has for this variable does not fit its value")
        .hint("a kind is `text`, `date`, `decimal`, `number` or `blank`, or a list or an object of the value's shape")
}
