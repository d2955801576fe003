//! What JSON does not say about a value, so that an export can bring it back unchanged.
//!
//! A string may be a text, a date or a decimal, and a number may have had a spelling. Each of the two notes on a value has
//! the shape of its JSON, down to where one word says all.

mod restore;

pub use restore::{Notes, restore, restore_numbers};
use serde_json::Value as Json;

use crate::value::{Shape, Value};

/// The words of a note on kinds, from the least telling to the most. The first two name no string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize, serde::Serialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Blank,
    Number,
    Decimal,
    Date,
    Text,
}

/// The kinds in a value.
enum Outline {
    /// No string in it is of another kind.
    Uniform(Kind),
    Mixed(Json),
}

/// A part of a value's JSON. The rows of a matrix are such parts, but no values.
#[derive(Clone, Copy)]
enum Part<'a> {
    Value(&'a Value),
    Row(&'a [Value]),
}

/// The note on the kinds in `value`. Plain numbers need none, if they are all decimals, or all doubles in a session that
/// is not decimal.
pub fn kinds(value: &Value, is_decimal_session: bool) -> Option<Json> {
    let all = |is_wanted: fn(&Value) -> bool| value.cells().iter().all(is_wanted);
    let needs_none = all(|cell| matches!(cell, Value::Decimal(_)))
        || (!is_decimal_session && all(|cell| matches!(cell, Value::Float(_))));
    (!needs_none).then(|| Part::Value(value).outline().into_json())
}

/// The note on the spellings in `value`, if it has any. Items without one are null, and such fields are left out.
pub fn spellings(value: &Value) -> Option<Json> {
    Part::Value(value).spellings()
}

impl<'a> Part<'a> {
    /// Its items, if it is a list.
    fn items(self) -> Option<impl Iterator<Item = Self>> {
        let (cells, columns) = match self {
            Self::Row(cells) => (cells, None),
            Self::Value(Value::Array(array)) => (
                &array.cells[..],
                if let Shape::Matrix(_, columns) = array.shape { Some(columns) } else { None },
            ),
            Self::Value(_) => return None,
        };
        let item = move |cells: &'a [Value]| match (cells, columns) {
            ([cell], None) => Self::Value(cell),
            _ => Self::Row(cells),
        };
        Some(cells.chunks(columns.unwrap_or(1)).map(item))
    }

    fn outline(self) -> Outline {
        if let Some(items) = self.items() {
            return Outline::of(items.map(Self::outline).collect(), |notes| notes.collect());
        }
        let Self::Value(value) = self else { return Outline::Uniform(Kind::Blank) };
        Outline::Uniform(match value.plain() {
            Value::Record(record) => {
                let names = record.fields().iter().map(|(name, _)| name.to_string());
                let outlines = record.fields().iter().map(|(_, value)| Self::Value(value).outline());
                return Outline::of(outlines.collect(), |notes| names.zip(notes).collect());
            }
            Value::Float(_) => Kind::Number,
            Value::Decimal(_) => Kind::Decimal,
            Value::Date(_) => Kind::Date,
            Value::Text(_) => Kind::Text,
            _ => Kind::Blank,
        })
    }

    fn spellings(self) -> Option<Json> {
        match self {
            Self::Value(Value::Spelled(spelled)) => Some(spelled.spelling.as_str().into()),
            Self::Value(Value::Record(record)) => {
                let fields = record.fields().iter();
                let notes: serde_json::Map<_, _> =
                    fields.filter_map(|(name, value)| Some((name.to_string(), spellings(value)?))).collect();
                (!notes.is_empty()).then(|| notes.into())
            }
            _ => {
                let notes: Vec<_> = self.items()?.map(Self::spellings).collect();
                notes.iter().any(Option::is_some).then(|| notes.into())
            }
        }
    }
}

impl Outline {
    /// The outline of a list or a record with these `parts`. If they differ, `assemble` makes its note from theirs.
    fn of(parts: Vec<Self>, assemble: impl FnOnce(&mut dyn Iterator<Item = Json>) -> Json) -> Self {
        let common = parts.iter().try_fold(Kind::Blank, |common, part| match *part {
            Self::Uniform(kind) if kind == common || kind.min(common) <= Kind::Number => {
                Some(kind.max(common))
            }
            _ => None,
        });
        common
            .map_or_else(|| Self::Mixed(assemble(&mut parts.into_iter().map(Self::into_json))), Self::Uniform)
    }

    fn into_json(self) -> Json {
        match self {
            Self::Uniform(kind) => serde_json::json!(kind),
            Self::Mixed(note) => note,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{
        budget::Budget,
        engine::{Environment, Registry, Settings},
        limits::Limits,
        math::decimal::Precision,
        syntax::tests::seeded,
        value::samples::values,
    };

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn json_and_its_notes_give_the_value_back(value in values(), is_decimal: bool) {
            let settings = Settings { precision: is_decimal.then_some(Precision(5)), ..Settings::default() };
            let (registry, budget) = (Registry::default(), &mut Budget::of_steps(usize::MAX));
            let environment = Environment::new(&registry, settings, &Limits::DEFAULT);
            let json = serde_json::to_string(&value).unwrap();
            let notes = [kinds(&value, is_decimal), spellings(&value)].map(|note| note.map(|note| note.to_string()));
            let restored = match notes.each_ref().map(Option::as_deref) {
                [None, None] => restore_numbers(&json, &environment, budget),
                [kinds, spellings] => restore(&json, Notes { kinds, spellings }, &environment, budget),
            };
            assert_eq!(restored.ok(), Some(value), "{json} {notes:?}");
        }
    }
}
