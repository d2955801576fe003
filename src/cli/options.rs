//! The flags that stand for the `options`, `vars`, `types` and `expect` of a request.

use clap::Args;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use crate::{
    engine::{Declarations, Expect},
    job::{Refusal, declarations, json::from_json},
};

/// How formulas are read and values shown.
#[derive(Args)]
pub struct OptionFlags {
    /// A value for a name: a number, a date, a text, or a list or record as JSON; repeat it for more
    #[arg(long = "var", value_name = "NAME=VALUE", value_parser = parse_pair)]
    vars: Vec<(String, String)>,
    /// A language tag such as fr or de-CH, for separators, names and messages
    #[arg(long, value_name = "TAG")]
    locale: Option<String>,
    /// The unit of angles
    #[arg(long, value_name = "UNIT", value_parser = ["rad", "deg", "grad"])]
    angle: Option<String>,
    /// The kind of number
    #[arg(long, value_name = "KIND", value_parser = ["float", "decimal"])]
    number: Option<String>,
    /// The significant digits of decimals
    #[arg(long, value_name = "N", requires = "number")]
    precision: Option<u32>,
    /// Read the formula as one expression, in which = compares
    #[arg(long)]
    expression_only: bool,
    /// How freely one kind of value stands for another
    #[arg(long, value_name = "RULES", value_parser = ["strict", "spreadsheet"])]
    coercion: Option<String>,
    /// An IANA time zone such as Europe/Berlin
    #[arg(long, value_name = "ZONE")]
    timezone: Option<String>,
    /// The moment that today() and now() see, such as 2026-12-19T08:30:00Z
    #[arg(long, value_name = "MOMENT")]
    now: Option<String>,
    /// The type of a name: number, text, date, boolean, or a list or record of types as JSON; repeat it for more
    #[arg(long = "type", value_name = "NAME=TYPE", value_parser = parse_pair)]
    types: Vec<(String, String)>,
    /// The type that the result must have
    #[arg(long, value_name = "TYPE", value_parser = ["number", "text", "date", "boolean"])]
    pub expect: Option<String>,
}

impl OptionFlags {
    /// The `options` of a request, without those that are not set.
    pub fn options(&self) -> Map<String, Value> {
        let all = [
            ("locale", json!(self.locale)),
            ("angle", json!(self.angle)),
            ("number", json!(self.number)),
            ("precision", json!(self.precision)),
            ("expression_only", json!(self.expression_only.then_some(true))),
            ("coercion", json!(self.coercion)),
            ("timezone", json!(self.timezone)),
            ("now", json!(self.now)),
        ];
        all.into_iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(name, value)| (name.to_owned(), value))
            .collect()
    }

    /// The `vars` of a request. A number goes as a string, which the locale then reads.
    pub fn vars(&self) -> Value {
        let value = |text: &str| match serde_json::from_str::<Value>(text) {
            Ok(json @ (Value::Bool(_) | Value::Null | Value::Object(_))) => json,
            Ok(list @ Value::Array(_)) if text.contains(['"', '{', 'n']) => list,
            // As strings, the cells keep every digit.
            _ if text.starts_with('[') => {
                serde_json::from_str(&quote_cells(text, self.locale.is_some())).unwrap_or(text.into())
            }
            _ => text.into(),
        };
        self.vars.iter().map(|(name, text)| (name.clone(), value(text))).collect()
    }

    /// The `types` of a request, or null.
    pub fn types(&self) -> Value {
        let declared = |(name, text): &(String, String)| {
            (name.clone(), serde_json::from_str(text).unwrap_or(json!(text)))
        };
        if self.types.is_empty() { Value::Null } else { self.types.iter().map(declared).collect() }
    }

    pub fn declarations(&self) -> Result<Option<Declarations>, Refusal> {
        declarations(&as_member(self.types(), "types")?, "types")
    }

    pub fn expectation(&self) -> Result<Option<Expect>, Refusal> {
        as_member(self.expect.clone(), "expect")
    }
}

/// Reads what the flags stand for as the member `field` of a request would be read.
pub fn as_member<T: DeserializeOwned>(value: impl Into<Value>, field: &str) -> Result<T, Refusal> {
    from_json(&value.into().to_string(), field)
}

pub fn parse_pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()))
        .ok_or("expected a name, `=` and a value")
}

/// `[1, 2]` as `["1","2"]`. In a locale, items are split at `;` only, since a comma may be decimal.
fn quote_cells(array: &str, has_locale: bool) -> String {
    let cell = |item: &str| match item.trim_matches(['[', ']', ' ']) {
        "" => item.to_owned(),
        cell => item.replacen(cell, &json!(cell).to_string(), 1),
    };
    array.split(|c| c == ';' || (c == ',' && !has_locale)).map(cell).collect::<Vec<_>>().join(",")
}
