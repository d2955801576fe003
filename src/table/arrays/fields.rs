//! The fields of Arrow's types: those inside a field, and what its metadata says that its type does not.

use std::sync::Arc;

use arrow_schema::{
    DataType, Field, FieldRef,
    extension::{EXTENSION_TYPE_METADATA_KEY, EXTENSION_TYPE_NAME_KEY},
};

/// What cells mean beyond the type in which they are stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Annotation {
    Uuid,
    Json,
    /// A byte that is true unless it is 0.
    Truth,
    /// Parquet's twelve bytes of months, days and milliseconds, which none of Arrow's intervals is.
    Interval,
    TimeInUtc,
    /// The number of a month, a quarter or another span since 1970.
    Period,
}

/// The key and the value in a field's metadata that stand for each.
const ANNOTATIONS: [(Annotation, &str, &str); 6] = [
    (Annotation::Uuid, EXTENSION_TYPE_NAME_KEY, "arrow.uuid"),
    (Annotation::Json, EXTENSION_TYPE_NAME_KEY, "arrow.json"),
    (Annotation::Truth, EXTENSION_TYPE_NAME_KEY, "arrow.bool8"),
    (Annotation::Period, EXTENSION_TYPE_NAME_KEY, "pandas.period"),
    (Annotation::Interval, "PARQUET:converted_type", "INTERVAL"),
    (Annotation::TimeInUtc, "adjusted_to_utc", ""),
];

impl Annotation {
    /// That of `field`, if it suits the field's type.
    pub fn of(field: &Field) -> Option<Self> {
        let is_stated = |key, value: &str| field.metadata().get(key).is_some_and(|stated| stated == value);
        let mut stated = ANNOTATIONS.iter().filter(|(_, key, value)| is_stated(key, value));
        stated
            .find(|(annotation, ..)| annotation.suits(value_type(field.data_type())))
            .map(|&(annotation, ..)| annotation)
    }

    /// Adds it to `field`, unless that has something else to say.
    pub fn put_on(self, mut field: Field) -> Field {
        for &(_, key, value) in ANNOTATIONS.iter().filter(|(annotation, ..)| *annotation == self) {
            if !field.metadata().contains_key(key) {
                field.metadata_mut().insert(key, value);
                if key == EXTENSION_TYPE_NAME_KEY {
                    field.metadata_mut().insert(EXTENSION_TYPE_METADATA_KEY, "");
                }
            }
        }
        field
    }

    fn suits(self, kind: &DataType) -> bool {
        match self {
            Self::Uuid => *kind == DataType::FixedSizeBinary(16),
            Self::Json => kind.is_string(),
            Self::Truth => *kind == DataType::Int8,
            Self::Interval => *kind == DataType::FixedSizeBinary(12),
            Self::TimeInUtc => matches!(kind, DataType::Time32(_) | DataType::Time64(_)),
            Self::Period => *kind == DataType::Int64,
        }
    }
}

/// The type of the values, whether or not they are in a dictionary or in runs.
pub fn value_type(kind: &DataType) -> &DataType {
    match kind {
        DataType::Dictionary(_, values) => value_type(values),
        DataType::RunEndEncoded(_, values) => value_type(values.data_type()),
        _ => kind,
    }
}

pub fn is_binary(kind: &DataType) -> bool {
    matches!(kind, DataType::Binary | DataType::LargeBinary | DataType::BinaryView)
}

/// The fields directly inside a type, or inside that of a dictionary's values.
pub fn children(kind: &DataType) -> Vec<&FieldRef> {
    match kind {
        DataType::List(item)
        | DataType::LargeList(item)
        | DataType::ListView(item)
        | DataType::LargeListView(item)
        | DataType::FixedSizeList(item, _)
        | DataType::Map(item, _) => vec![item],
        DataType::Struct(fields) => fields.iter().collect(),
        DataType::Union(fields, _) => fields.iter().map(|(_, field)| field).collect(),
        DataType::RunEndEncoded(ends, values) => vec![ends, values],
        DataType::Dictionary(_, values) => children(values),
        _ => Vec::new(),
    }
}

/// How many columns Parquet makes of a type.
pub fn count_leaves(kind: &DataType) -> usize {
    children(kind).iter().map(|child| count_leaves(child.data_type())).sum::<usize>().max(1)
}

/// Whether `test` holds of the type, or of one anywhere inside it.
pub fn contains(kind: &DataType, test: &impl Fn(&DataType) -> bool) -> bool {
    test(kind)
        || match kind {
            DataType::Dictionary(_, values) => contains(values, test),
            _ => children(kind).iter().any(|child| contains(child.data_type(), test)),
        }
}

/// The field with `change` of each field that is no list, map or struct. They come in the order of Parquet's columns.
pub fn map_leaves(field: &Field, change: &mut impl FnMut(Field) -> Field) -> Field {
    let mut inner = |field: &FieldRef| Arc::new(map_leaves(field, change));
    field.clone().with_data_type(match field.data_type() {
        DataType::List(item) => DataType::List(inner(item)),
        DataType::LargeList(item) => DataType::LargeList(inner(item)),
        DataType::ListView(item) => DataType::ListView(inner(item)),
        DataType::LargeListView(item) => DataType::LargeListView(inner(item)),
        DataType::FixedSizeList(item, length) => DataType::FixedSizeList(inner(item), *length),
        DataType::Map(entries, is_sorted) => DataType::Map(inner(entries), *is_sorted),
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(inner).collect()),
        _ => return change(field.clone()),
    })
}
