//! What Arrow and Parquet share: the schema of an answer, and its cells as arrays.

use std::{collections::HashSet, sync::Arc};

use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Float64Array, TimestampMicrosecondArray, builder::StringBuilder,
};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use arrow_schema::{DataType, Field, Metadata, Schema};
use serde_json::{Value as Json, json};

use super::{BYTES_PER_STEP, Layout, Original};
use crate::{
    budget::Budget,
    calendar::{Date, MICROS_PER_DAY},
    column::{Cell, Column},
    diagnostic::Fault,
};

/// Keys under which writers repeat the schema in their own terms. Their readers would not see the new columns.
const OTHER_SCHEMAS: [&str; 4] =
    ["org.apache.spark.sql.parquet.row.metadata", "parquet.avro.schema", "avro.schema", "iceberg.schema"];
/// The starts of the keys by which Polars describes a dictionary.
const POLARS_DICTIONARY_KEYS: [&str; 2] = ["_PL_CATEGORICAL", "_PL_ENUM"];
const PANDAS_KEY: &str = "pandas";
/// It holds the most columns that a table may have. As a tree, JSON takes up to 70 times its length.
const LONGEST_PANDAS_NOTE: usize = 3 << 20;

/// The schema of an answer. An upload's own fields are each changed by `adapt`, and keep the metadata that still fits.
pub fn schema(layout: &Layout, adapt: impl Fn(Field) -> Field) -> Schema {
    let original = match layout.original {
        Original::Schema(schema) if layout.shown > 0 => schema,
        _ => &Schema::empty(),
    };
    let fields =
        layout.headings.iter().enumerate().map(|(index, heading)| match original.fields().get(index) {
            Some(field) => adapt(Field::clone(field).with_name(&*heading.name)),
            None => Field::new(&*heading.name, heading.kind.clone(), true),
        });
    let fields: Vec<_> = fields.collect();
    let mut metadata = original.metadata().clone();
    metadata.retain(|key, _| !OTHER_SCHEMAS.contains(&key.as_str()));
    adapt_for_pandas(&mut metadata, &fields);
    Schema::new_with_metadata(fields, metadata)
}

/// The field of a dictionary or of runs as one of plain values.
pub fn unpacked(mut field: Field, values: DataType) -> Field {
    field.metadata_mut().retain(|key, _| !POLARS_DICTIONARY_KEYS.iter().any(|start| key.starts_with(start)));
    // A null may have been among the values.
    field.with_data_type(values).with_nullable(true)
}

/// Mends what pandas notes of a data frame, where it would fail to read the answer by that.
fn adapt_for_pandas(metadata: &mut Metadata, fields: &[Field]) {
    let note = metadata.get(PANDAS_KEY).filter(|note| note.len() <= LONGEST_PANDAS_NOTE);
    let Some(Ok(Json::Object(mut frame))) = note.map(|note| serde_json::from_str(note)) else { return };
    let mut is_changed = false;
    // It converts all column names to the type that they had, which that of a result is not.
    if let Some(Json::Array(levels)) = frame.get_mut("column_indexes")
        && !matches!(&levels[..], [level] if ["unicode", "mixed", "mixed-integer", "object"].iter().any(|kind| level["pandas_type"] == *kind))
    {
        is_changed = !std::mem::take(levels).is_empty();
    }
    let plain = fields.iter().filter(|field| !matches!(field.data_type(), DataType::Dictionary(..)));
    let plain: HashSet<_> = plain.map(|field| field.name().as_str()).collect();
    for column in frame.get_mut("columns").and_then(Json::as_array_mut).into_iter().flatten() {
        if column["pandas_type"] == "categorical"
            && column["field_name"].as_str().is_some_and(|name| plain.contains(name))
        {
            *column = json!({"name": column["name"], "field_name": column["field_name"], "pandas_type": "object", "numpy_type": "object", "metadata": null});
            is_changed = true;
        }
    }
    if is_changed {
        metadata.insert(PANDAS_KEY, Json::Object(frame).to_string());
    }
}

/// The first `len` cells of a column, whose heading says that they are of `kind`.
pub fn array(column: &Column, kind: &DataType, len: usize, budget: &mut Budget) -> Result<ArrayRef, Fault> {
    if let (Column::Doubles(cells), DataType::Float64) = (column, kind) {
        let nulls = NullBuffer::new(BooleanBuffer::collect_bool(cells.len(), |row| cells[row].is_finite()));
        // Adding zero turns -0 into 0.
        let values = cells.iter().map(|&cell| if cell.is_finite() { cell + 0.0 } else { 0.0 });
        return Ok(Arc::new(Float64Array::new(values.collect(), Some(nulls))));
    }
    let cells = (0..len).map(|row| column.cell(row));
    let since_1970 = |cell| {
        if let Cell::Date(date) = cell { Some(date.micros() - Date::UNIX_EPOCH.micros()) } else { None }
    };
    Ok(match kind {
        DataType::Float64 => Arc::new(
            cells
                .map(|cell| if let Cell::Double(x) = cell { Some(x + 0.0) } else { None })
                .collect::<Float64Array>(),
        ),
        DataType::Boolean => Arc::new(
            cells
                .map(|cell| if let Cell::Truth(holds) = cell { Some(holds) } else { None })
                .collect::<BooleanArray>(),
        ),
        DataType::Date32 => Arc::new(
            cells.map(|cell| Some((since_1970(cell)? / MICROS_PER_DAY) as i32)).collect::<Date32Array>(),
        ),
        DataType::Timestamp(..) => Arc::new(cells.map(since_1970).collect::<TimestampMicrosecondArray>()),
        _ => {
            let mut texts = StringBuilder::with_capacity(len, 0);
            for text in cells.map(Cell::text) {
                budget.spend(text.as_ref().map_or(0, |text| text.len() / BYTES_PER_STEP))?;
                texts.append_option(text);
            }
            Arc::new(texts.finish())
        }
    })
}
