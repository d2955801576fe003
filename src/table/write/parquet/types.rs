//! The types in which Parquet stores the columns of an answer.

use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema, TimeUnit};
use parquet::{
    arrow::ArrowSchemaConverter,
    basic::{ConvertedType, LogicalType},
    errors::ParquetError,
    schema::types::{Type, TypePtr},
};

use crate::{
    diagnostic::Fault,
    table::{
        arrays::{Annotation, contains, is_binary, map_leaves},
        write::typed::unpacked,
    },
};

/// The field as readers get it back: without runs, with dictionaries only of strings, and in units that Parquet has.
pub fn stated(field: Field) -> Field {
    map_leaves(&field, &mut |leaf| match leaf.data_type().clone() {
        DataType::Dictionary(_, values) if values.is_string() || is_binary(&values) => {
            // A null may be among the values.
            let is_nullable = leaf.is_nullable() || !field.data_type().is_nested();
            leaf.with_nullable(is_nullable)
        }
        DataType::Dictionary(_, values) => stated(unpacked(leaf, *values)),
        DataType::RunEndEncoded(_, values) => stated(unpacked(leaf, values.data_type().clone())),
        DataType::Timestamp(TimeUnit::Second, zone) => {
            leaf.with_data_type(DataType::Timestamp(TimeUnit::Millisecond, zone))
        }
        DataType::Time32(TimeUnit::Second) => leaf.with_data_type(DataType::Time32(TimeUnit::Millisecond)),
        DataType::Date64 => leaf.with_data_type(DataType::Date32),
        _ => leaf,
    })
}

/// A stated field as the library is given it, which makes dictionaries of its own.
pub fn encoded(field: &Field) -> Field {
    map_leaves(field, &mut |leaf| match leaf.data_type().clone() {
        DataType::Dictionary(_, values) => leaf.with_data_type(*values),
        _ => leaf,
    })
}

pub fn misfit(field: &Field) -> Fault {
    Fault::NotInParquet { name: field.name().into(), found: (&field.data_type().to_string()).into() }
}

/// The file's schema for these encoded fields, unless Parquet cannot hold one of them.
pub fn stored(fields: &[Field]) -> Result<TypePtr, Fault> {
    let column = |field: &Field| column_type(field).ok_or_else(|| misfit(field));
    let root =
        Type::group_type_builder("schema").with_fields(fields.iter().map(column).collect::<Result<_, _>>()?);
    root.build().map(Arc::new).map_err(|_| Fault::Internal { what: "columns make no schema" })
}

fn column_type(field: &Field) -> Option<TypePtr> {
    if contains(field.data_type(), &has_no_counterpart) {
        return None;
    }
    let converted = ArrowSchemaConverter::new().convert(&Schema::new(vec![field.clone()])).ok()?;
    let mut annotations = Vec::new();
    map_leaves(field, &mut |leaf| {
        annotations.push(Annotation::of(&leaf));
        leaf
    });
    annotated(converted.root_schema().get_fields().first()?, &mut annotations.into_iter()).ok()
}

fn has_no_counterpart(kind: &DataType) -> bool {
    match kind {
        // Parquet's intervals have no sign, and nothing finer than milliseconds.
        DataType::Interval(_) => true,
        DataType::Union(..) | DataType::FixedSizeBinary(0) | DataType::FixedSizeList(_, 0) => true,
        DataType::Decimal32(digits, _) => *digits > arrow_schema::DECIMAL32_MAX_PRECISION,
        DataType::Decimal64(digits, _) => *digits > arrow_schema::DECIMAL64_MAX_PRECISION,
        DataType::Decimal128(digits, _) => *digits > arrow_schema::DECIMAL128_MAX_PRECISION,
        DataType::Decimal256(digits, _) => *digits > arrow_schema::DECIMAL256_MAX_PRECISION,
        _ => false,
    }
}

/// The same type with the logical types that the library does not give. There is an annotation for each leaf.
fn annotated(
    kind: &TypePtr,
    annotations: &mut impl Iterator<Item = Option<Annotation>>,
) -> Result<TypePtr, ParquetError> {
    let about = kind.get_basic_info();
    let id = about.has_id().then(|| about.id());
    let built = match &**kind {
        Type::GroupType { fields, .. } => Type::group_type_builder(about.name())
            .with_repetition(about.repetition())
            .with_logical_type(about.logical_type_ref().cloned())
            .with_id(id)
            .with_fields(fields.iter().map(|field| annotated(field, annotations)).collect::<Result<_, _>>()?)
            .build(),
        Type::PrimitiveType { physical_type, type_length, .. } => {
            let leaf = Type::primitive_type_builder(about.name(), *physical_type);
            let leaf = leaf.with_repetition(about.repetition()).with_length(*type_length).with_id(id);
            match annotations.next().flatten() {
                Some(Annotation::Uuid) => leaf.with_logical_type(Some(LogicalType::Uuid)).build(),
                Some(Annotation::Json) => leaf.with_logical_type(Some(LogicalType::Json)).build(),
                Some(Annotation::Interval) => leaf.with_converted_type(ConvertedType::INTERVAL).build(),
                _ => return Ok(kind.clone()),
            }
        }
    };
    built.map(Arc::new)
}
