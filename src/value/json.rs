//! Reads the JSON of a value from outside.
//!
//! A request may carry far more than its formula reads, so what cannot be read is no refusal here. It becomes a failure
//! in the place of that value, or of that field.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Conventions, MAX_DEPTH, Shape, Value, check_length};
use crate::{
    budget::Budget, diagnostic::Fault, limits::Limits, math::discrete::is_rounded_whole, numeral::Numeral,
};

/// What it costs to make a value, beyond a step for each of its bytes.
const STEPS_PER_VALUE: usize = 10;
/// All the lists and records of one value have at most this many times the cells of the largest array.
pub const ARRAYS_IN_VALUE: usize = 4;

/// The value of well-formed `json`. The only fault is that of running out of time.
#[inline]
pub fn read(
    json: &str,
    conventions: &Conventions,
    limits: &Limits,
    budget: &mut Budget,
) -> Result<Value, Fault> {
    postponed(Reader::new(conventions, limits, budget).value(json, 0))
}

/// The failure as a value, unless time has run out.
#[inline]
pub fn postponed(read: Result<Value, Fault>) -> Result<Value, Fault> {
    match read {
        Err(fault) if !matches!(fault, Fault::OutOfTime { .. }) => Ok(Value::failed(fault)),
        read => read,
    }
}

/// Counts the cells of one value against their limit.
pub struct Reader<'a> {
    conventions: &'a Conventions,
    limits: &'a Limits,
    budget: &'a mut Budget,
    cells: usize,
}

/// A string, which is borrowed unless it has escapes.
#[derive(Deserialize)]
struct Unquoted<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'a> Reader<'a> {
    pub fn new(conventions: &'a Conventions, limits: &'a Limits, budget: &'a mut Budget) -> Self {
        Self { conventions, limits, budget, cells: 0 }
    }

    fn value(&mut self, json: &str, depth: usize) -> Result<Value, Fault> {
        self.count(1)?;
        self.budget.spend(json.len())?;
        let too_large = || Fault::LiteralOverflow { text: json.into() };
        match json.as_bytes().first() {
            Some(b'[' | b'{') if depth == MAX_DEPTH => Err(Fault::ValueTooDeep { limit: MAX_DEPTH }),
            Some(b'[') => self.list(json, depth),
            Some(b'{') => self.record(json, depth),
            Some(b'"') => {
                let text = unquoted(json)?;
                check_length(&text, self.limits.text_length)?;
                Ok(self.conventions.outside(&text))
            }
            Some(b'n') => Ok(Value::Blank),
            Some(b't' | b'f') => Ok(self.conventions.whole((json == "true").into())),
            _ if self.conventions.precision.is_some() => Numeral::parse(json)
                .and_then(|numeral| Value::from_numeral(&numeral, true))
                .ok_or_else(too_large),
            _ => {
                let number = json
                    .parse()
                    .ok()
                    .filter(|x: &f64| x.is_finite())
                    .map(Value::Float)
                    .ok_or_else(too_large)?;
                // Its digits are kept for the warning, and for whatever wants text.
                Ok(if is_rounded_whole(json) { Value::spelled(number, json) } else { number })
            }
        }
    }

    fn list(&mut self, json: &str, depth: usize) -> Result<Value, Fault> {
        let (mut items, limit) = (Vec::new(), self.limits.array_len);
        for_each_item(json, |item| {
            items.push(self.value(item, depth + 1)?);
            Shape::Vector(items.len()).at_most(limit).map(drop)
        })?;
        Value::list(items, limit)
    }

    fn record(&mut self, json: &str, depth: usize) -> Result<Value, Fault> {
        let mut read = Vec::new();
        for (name, value) in fields(json) {
            self.count(1)?;
            read.push((unquoted(name)?.into(), postponed(self.value(value, depth + 1))?));
        }
        Value::record(read)
    }

    pub fn count(&mut self, cells: usize) -> Result<(), Fault> {
        self.budget.spend(cells * STEPS_PER_VALUE)?;
        self.cells += cells;
        let limit = ARRAYS_IN_VALUE * self.limits.array_len;
        if self.cells > limit { Err(Fault::TooManyValues { limit }) } else { Ok(()) }
    }
}

/// JSON's grammar admits half a surrogate pair, which is no character.
pub fn unquoted(json: &str) -> Result<Cow<'_, str>, Fault> {
    serde_json::from_str(json)
        .map(|Unquoted(text)| text)
        .map_err(|_| Fault::InvalidCharacter { character: json.into() })
}

/// The text of each item of a well-formed JSON array, without a list of them in memory.
pub fn items(mut array: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || next_after(&['[', ','], &mut array))
}

/// The same for the name and the value of each field of an object.
pub fn fields(mut object: &str) -> impl Iterator<Item = (&str, &str)> {
    std::iter::from_fn(move || next_after(&['{', ','], &mut object).zip(next_after(&[':'], &mut object)))
}

/// Visits each of the [`items`].
pub fn for_each_item<E>(array: &str, visit: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
    items(array).try_for_each(visit)
}

/// Takes one of `marks` and the value after it from the start of `rest`.
fn next_after<'a>(marks: &[char], rest: &mut &'a str) -> Option<&'a str> {
    let after = rest.trim_ascii_start().strip_prefix(marks)?.trim_ascii_start();
    let value = <&RawValue>::deserialize(&mut serde_json::Deserializer::from_str(after)).ok()?.get();
    *rest = &after[value.len()..];
    Some(value)
}
