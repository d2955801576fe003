//! The flags that stand for the `options` and `vars` of a request.

use clap::Args;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use crate::job::{Refusal, json::from_json};

/// How formulas are read and values shown.
#[derive(Args)]
pub struct OptionFlags {
    /// A value for a name; repeat it for more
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
}

impl OptionFlags {
    /// The `options` of a request, without those that are not set.
    pub fn options(&self) -> Map<String, Value> {
        let all = [
            ("locale", json!(self.locale)),
            ("angle", json!(self.angle)),
            ("number", json!(self.number)),
            ("precision", json!(self.precision)),
        ];
        all.into_iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(name, value)| (name.to_owned(), value))
            .collect()
    }

    /// The `vars` of a request. A number goes as a string, which the locale then reads.
    pub fn vars(&self) -> Value {
        let value = |text: &str| match serde_json::from_str::<Value>(text) {
            Ok(truth @ Value::Bool(_)) => truth,
            // As strings, the cells keep every digit.
            _ if text.starts_with('[') => {
                serde_json::from_str(&quote_cells(text, self.locale.is_some())).unwrap_or(text.into())
            }
            _ => text.into(),
        };
        self.vars.iter().map(|(name, text)| (name.clone(), value(text))).collect()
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
