//! Builds a Parquet schema from the flat list in which the footer has it.

use std::sync::Arc;

use parquet::{
    basic::{ConvertedType, LogicalType, Repetition, TimeUnit, Type as Physical},
    schema::types::{SchemaDescriptor, Type, TypePtr},
};

use super::thrift::Struct;
use crate::{
    diagnostic::Fault,
    table::{
        arrays::Annotation,
        heading::MAX_COLUMNS,
        read::arrow::{
            allowance::MAX_NESTING,
            flaw::{Excess, Flaw},
            schema::{Extent, Path},
        },
    },
};

/// A list takes two levels in Parquet.
const MAX_DEPTH: usize = 2 * MAX_NESTING;

/// The numbers of the fields of a `SchemaElement`.
mod element {
    pub const TYPE: usize = 1;
    pub const LENGTH: usize = 2;
    pub const REPETITION: usize = 3;
    pub const NAME: usize = 4;
    pub const CHILDREN: usize = 5;
    pub const CONVERTED_TYPE: usize = 6;
    pub const SCALE: usize = 7;
    pub const PRECISION: usize = 8;
    pub const ID: usize = 9;
    pub const LOGICAL_TYPE: usize = 10;
}

/// The schema by which the library decodes, and for each of its leaves what that leaves unsaid.
pub fn read<'a>(
    mut elements: impl Iterator<Item = Struct<'a>>,
) -> Result<(SchemaDescriptor, Vec<Option<Annotation>>), Flaw> {
    let root = elements.next().ok_or_else(Flaw::damaged)?;
    let mut tree = Tree { elements, extent: Extent::default(), annotations: Vec::new() };
    let columns = tree.children(&root, Path::default())?;
    if tree.elements.next().is_some() {
        return Err(Flaw::damaged());
    }
    let root = Type::group_type_builder("schema").with_fields(columns).build()?;
    Ok((SchemaDescriptor::new(Arc::new(root)), tree.annotations))
}

struct Tree<Elements> {
    elements: Elements,
    extent: Extent,
    annotations: Vec<Option<Annotation>>,
}

impl<'a, Elements: Iterator<Item = Struct<'a>>> Tree<Elements> {
    fn children(&mut self, parent: &Struct, path: Path) -> Result<Vec<TypePtr>, Flaw> {
        (0..parent.whole::<u32>(element::CHILDREN).unwrap_or(0))
            .map(|_| self.child(path).map(Arc::new))
            .collect()
    }

    fn child(&mut self, path: Path) -> Result<Type, Flaw> {
        let element = self.elements.next().ok_or_else(Flaw::damaged)?;
        let name = element.text(element::NAME).ok_or_else(Flaw::damaged)?;
        let path = self.extent.count(name, path)?;
        if path.depth > MAX_DEPTH {
            return Err(Excess::Nesting.into());
        }
        self.build(&element, name, path).map_err(|flaw| flaw.in_column(name))
    }

    fn build(&mut self, element: &Struct, name: &str, path: Path) -> Result<Type, Flaw> {
        let repetition =
            variant(Repetition::VARIANTS, element.whole(element::REPETITION), |each| each as i32);
        let repetition = repetition.ok_or_else(Flaw::damaged)?;
        let converted =
            variant(ConvertedType::VARIANTS, element.whole(element::CONVERTED_TYPE), |each| each as i32);
        let converted = converted.unwrap_or(ConvertedType::NONE);
        let logical = element.inner(element::LOGICAL_TYPE).as_ref().and_then(logical_type);
        let children = self.children(element, path)?;
        if !children.is_empty() {
            let group = Type::group_type_builder(name).with_repetition(repetition).with_fields(children);
            let group = group.with_converted_type(converted).with_logical_type(logical);
            return Ok(group.with_id(element.whole(element::ID)).build()?);
        } else if self.annotations.len() == MAX_COLUMNS {
            return Err(Fault::TooManyColumns { limit: MAX_COLUMNS }.into());
        }
        let physical = variant(Physical::VARIANTS, element.whole(element::TYPE), |each| each as i32);
        let physical = physical.ok_or_else(|| Flaw::malformed("it has neither a type nor fields"))?;
        let (logical, converted, annotation) = as_decoded(logical, converted);
        let (scale, precision) = match &logical {
            Some(LogicalType::Decimal(decimal)) => (decimal.scale, decimal.precision),
            _ => {
                (element.whole(element::SCALE).unwrap_or(0), element.whole(element::PRECISION).unwrap_or(-1))
            }
        };
        self.annotations.push(annotation);
        let leaf = Type::primitive_type_builder(name, physical).with_repetition(repetition);
        let leaf = leaf
            .with_converted_type(converted)
            .with_logical_type(logical)
            .with_id(element.whole(element::ID));
        Ok(leaf
            .with_length(element.whole(element::LENGTH).unwrap_or(-1))
            .with_scale(scale)
            .with_precision(precision)
            .build()?)
    }
}

/// The library checks only plain strings for UTF-8, and drops the months of an interval. So it is told of neither.
fn as_decoded(
    logical: Option<LogicalType>,
    converted: ConvertedType,
) -> (Option<LogicalType>, ConvertedType, Option<Annotation>) {
    let text = |annotation| (Some(LogicalType::String), ConvertedType::UTF8, annotation);
    match (logical, converted) {
        (Some(LogicalType::Json), _) | (None, ConvertedType::JSON) => text(Some(Annotation::Json)),
        (Some(LogicalType::String | LogicalType::Enum), _) | (None, ConvertedType::ENUM) => text(None),
        (Some(LogicalType::Uuid), _) => {
            (Some(LogicalType::Uuid), ConvertedType::NONE, Some(Annotation::Uuid))
        }
        (None, ConvertedType::INTERVAL) => (None, ConvertedType::NONE, Some(Annotation::Interval)),
        (Some(LogicalType::Time(time)), _) => {
            let annotation = time.is_adjusted_to_u_t_c.then_some(Annotation::TimeInUtc);
            (Some(LogicalType::Time(time)), ConvertedType::NONE, annotation)
        }
        // The logical type is the newer and the more exact of the two.
        (Some(logical), _) => (Some(logical), ConvertedType::NONE, None),
        (None, converted) => (None, converted, None),
    }
}

/// The one of `all` that has this number in the format.
pub fn variant<T: Copy>(all: &[T], number: Option<i32>, number_of: fn(T) -> i32) -> Option<T> {
    all.iter().copied().find(|&each| Some(number_of(each)) == number)
}

/// The numbers are those of `parquet.thrift`. A type that is not here is read as what it is stored as.
fn logical_type(union: &Struct) -> Option<LogicalType> {
    let (number, details) = union.choice()?;
    let unit = || match details.inner(2)?.choice()?.0 {
        1 => Some(TimeUnit::MILLIS),
        2 => Some(TimeUnit::MICROS),
        3 => Some(TimeUnit::NANOS),
        _ => None,
    };
    Some(match number {
        1 => LogicalType::String,
        2 => LogicalType::Map,
        3 => LogicalType::List,
        4 => LogicalType::Enum,
        5 => LogicalType::decimal(details.whole(1)?, details.whole(2)?),
        6 => LogicalType::Date,
        7 => LogicalType::time(details.truth(1)?, unit()?),
        8 => LogicalType::timestamp(details.truth(1)?, unit()?),
        10 => LogicalType::integer(
            details.whole(1).filter(|bits| [8, 16, 32, 64].contains(bits))?,
            details.truth(2)?,
        ),
        11 => LogicalType::Unknown,
        12 => LogicalType::Json,
        14 => LogicalType::Uuid,
        15 => LogicalType::Float16,
        _ => return None,
    })
}
