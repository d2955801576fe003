//! Says what a table from pandas loses in a form without its metadata.

use arrow_schema::Schema;
use serde::Deserialize;

use crate::{
    diagnostic::Excerpt,
    table::{arrays::Annotation, source::Notice},
};

/// An index of evenly spaced numbers, which pandas does not store as a column.
#[derive(Deserialize)]
struct Range {
    name: String,
}

#[derive(Deserialize)]
struct Frame {
    index_columns: (Range,),
}

pub fn losses(schema: &Schema) -> Vec<Notice> {
    let frame = schema.metadata().get("pandas").and_then(|note| serde_json::from_str::<Frame>(note).ok());
    let index = frame.map(|Frame { index_columns: (Range { name },) }| {
        format!(
            "the index `{}` is no column, and is left out; call `reset_index()` before writing",
            Excerpt::from(&name)
        )
    });
    let period =
        schema.fields().iter().find(|field| Annotation::of(field) == Some(Annotation::Period)).map(|field| {
            format!(
                "the periods of the column `{}` go back as their ordinals; write them as dates or text",
                Excerpt::from(field.name())
            )
        });
    index.into_iter().chain(period).map(|message| Notice { code: "pandas_metadata", message }).collect()
}
