//! The part of a step after `=>`: what must come back.

use serde_json::{Map, Value, json};

use crate::{
    cursor::{Cursor, set_once, unknown_keyword},
    support::{Answer, matches},
};

pub struct Expectation {
    pub status: u16,
    /// What the body must at least have.
    pub body: Option<Value>,
    pub tolerance: Option<f64>,
    /// Whether a record in the answer's `value` must have no other fields than those expected.
    is_value_whole: bool,
}

impl Expectation {
    /// Reads what a formula gives: a value, an error, or just `ok`.
    pub fn read_result(cursor: &mut Cursor) -> Result<Self, String> {
        let body =
            if cursor.take("ok") { None } else { literal(cursor)?.map(|value| json!({"value": value})) };
        let mut expectation = Self { status: 200, is_value_whole: body.is_some(), body, tolerance: None };
        expectation.read_details(cursor)?;
        if expectation.body.as_ref().is_some_and(|body| body.get("error").is_some()) {
            expectation.status = 422;
        }
        Ok(expectation)
    }

    /// Reads a status and a body.
    pub fn read(cursor: &mut Cursor) -> Result<Self, String> {
        let word = cursor.word();
        let status = word.parse().map_err(|_| format!("expected a status, but found `{word}`"))?;
        let mut expectation = Self { status, body: literal(cursor)?, tolerance: None, is_value_whole: false };
        expectation.read_details(cursor)?;
        Ok(expectation)
    }

    fn read_details(&mut self, cursor: &mut Cursor) -> Result<(), String> {
        while !cursor.is_at_end() {
            let detail = match cursor.word() {
                "error" => json!({"error": {"code": error_code(cursor.word())?}}),
                "at" => json!({"error": {"token": cursor.text()?}}),
                "span" => json!({"error": {"span": span(cursor.word())?}}),
                name @ ("message" | "hint" | "field") => json!({"error": {name: cursor.text()?}}),
                name @ ("text" | "type") => json!({name: cursor.text()?}),
                "has" => Value::Object(cursor.json()?),
                "tolerance" => {
                    set_once(&mut self.tolerance, cursor.json()?, "`tolerance`")?;
                    continue;
                }
                word => {
                    let known = "error, at, span, message, hint, field, text, type, has or tolerance";
                    return Err(unknown_keyword(word, known));
                }
            };
            merge(self.body.get_or_insert(Map::new().into()), detail, "the body")?;
        }
        if self.body.is_none() && self.tolerance.is_some() {
            return Err("a tolerance needs a value".to_owned());
        }
        Ok(())
    }

    pub fn is_met_by(&self, answer: &Answer) -> bool {
        let got = answer.json();
        answer.status == self.status
            && self.body.as_ref().is_none_or(|want| {
                matches(&got, want, self.tolerance.unwrap_or(0.0))
                    && (!self.is_value_whole || field_count(&got["value"]) == field_count(&want["value"]))
            })
    }
}

/// A JSON value or a text, if one is next.
fn literal(cursor: &mut Cursor) -> Result<Option<Value>, String> {
    if cursor.is_at_text() {
        Ok(Some(cursor.text()?.into()))
    } else {
        cursor.is_at_json().then(|| cursor.json()).transpose()
    }
}

fn error_code(word: &str) -> Result<&str, String> {
    if word.is_empty() { Err("`error` needs a code".to_owned()) } else { Ok(word) }
}

fn span(word: &str) -> Result<Value, String> {
    match word.split_once("..").map(|(start, end)| (start.parse::<u32>(), end.parse::<u32>())) {
        Some((Ok(start), Ok(end))) => Ok(json!({"start": start, "end": end})),
        _ => Err(format!("expected a span such as 4..9, but found `{word}`")),
    }
}

/// Adds the members of `more` to `target`, whose name is `name`, and overwrites none.
fn merge(target: &mut Value, more: Value, name: &str) -> Result<(), String> {
    let (Value::Object(target), Value::Object(more)) = (target, more) else {
        return Err(format!("{name} is given twice"));
    };
    for (key, value) in more {
        match target.get_mut(&key) {
            Some(existing) => merge(existing, value, &format!("`{key}`"))?,
            None => _ = target.insert(key, value),
        }
    }
    Ok(())
}

/// The number of fields of all the records in `value`.
fn field_count(value: &Value) -> usize {
    match value {
        Value::Object(fields) => fields.len() + fields.values().map(field_count).sum::<usize>(),
        Value::Array(items) => items.iter().map(field_count).sum(),
        _ => 0,
    }
}
