//! One view of Arrow's many layouts, so that a cell of any type is reached without unpacking its array.

use std::ops::Range;

use arrow_array::{
    Array, OffsetSizeTrait, UnionArray, cast::AsArray, downcast_dictionary_array, downcast_run_array,
};
use arrow_buffer::ArrowNativeType;
use arrow_schema::{DataType, Field};

use super::fields::{Annotation, count_leaves};

/// An array, with those inside it.
pub struct Node<'a> {
    pub array: &'a dyn Array,
    pub annotation: Option<Annotation>,
    pub layout: Layout<'a>,
    /// How many columns Parquet makes of it.
    pub leaves: usize,
}

/// For a row, the rows of another array that belong to it.
pub type Span<'a> = Box<dyn Fn(usize) -> Range<usize> + 'a>;

pub enum Layout<'a> {
    Flat,
    /// A dictionary or runs. A row that is not null has a place among the values.
    Shared {
        place: Box<dyn Fn(usize) -> usize + 'a>,
        values: Box<Node<'a>>,
    },
    /// Unless it is a view, each span starts where the one before it ends.
    List {
        span: Span<'a>,
        items: Box<Node<'a>>,
        is_view: bool,
    },
    Map {
        span: Span<'a>,
        keys: Box<Node<'a>>,
        values: Box<Node<'a>>,
    },
    Struct(Vec<(&'a str, Node<'a>)>),
    /// The alternatives, by their ids.
    Union(&'a UnionArray, Vec<(i8, Node<'a>)>),
}

impl<'a> Node<'a> {
    pub fn new(field: &Field, array: &'a dyn Array) -> Self {
        Self::annotated(Annotation::of(field), array)
    }

    pub fn annotated(annotation: Option<Annotation>, array: &'a dyn Array) -> Self {
        let shared =
            |place, values| Layout::Shared { place, values: Box::new(Self::annotated(annotation, values)) };
        let layout = match array.data_type() {
            DataType::Dictionary(..) => downcast_dictionary_array!(
                array => shared(Box::new(|row| array.keys().value(row).as_usize()), array.values()),
                _ => Layout::Flat
            ),
            DataType::RunEndEncoded(..) => downcast_run_array!(
                array => shared(Box::new(|row| array.get_physical_index(row)), array.values()),
                _ => Layout::Flat
            ),
            DataType::List(item) => list::<i32>(item, array),
            DataType::LargeList(item) => list::<i64>(item, array),
            DataType::ListView(item) => list_view::<i32>(item, array),
            DataType::LargeListView(item) => list_view::<i64>(item, array),
            DataType::FixedSizeList(item, length) => {
                let (items, length) =
                    (Self::new(item, array.as_fixed_size_list().values()), length.as_usize());
                let span = Box::new(move |row| row * length..(row + 1) * length);
                Layout::List { span, items: Box::new(items), is_view: false }
            }
            DataType::Map(..) => {
                let (map, (key, value)) = (array.as_map(), array.as_map().entries_fields());
                let (keys, values) = (Self::new(key, map.keys()), Self::new(value, map.values()));
                Layout::Map {
                    span: between(map.value_offsets()),
                    keys: Box::new(keys),
                    values: Box::new(values),
                }
            }
            DataType::Struct(fields) => {
                let fields = fields.iter().zip(array.as_struct().columns());
                Layout::Struct(
                    fields.map(|(field, array)| (field.name().as_str(), Self::new(field, array))).collect(),
                )
            }
            DataType::Union(fields, _) => {
                let union = array.as_union();
                Layout::Union(
                    union,
                    fields.iter().map(|(id, field)| (id, Self::new(field, union.child(id)))).collect(),
                )
            }
            _ => Layout::Flat,
        };
        Self { array, annotation, layout, leaves: count_leaves(array.data_type()) }
    }

    /// Where the cell of `row` really is, past dictionaries, runs and unions, unless it is null.
    pub fn find(&self, row: usize) -> Option<(&Self, usize)> {
        match &self.layout {
            _ if self.array.is_null(row) || self.array.data_type().is_null() => None,
            Layout::Shared { place, values } => values.find(place(row)),
            Layout::Union(union, alternatives) => {
                let (_, chosen) = alternatives.iter().find(|(id, _)| *id == union.type_id(row))?;
                chosen.find(union.value_offset(row))
            }
            _ => Some((self, row)),
        }
    }

    /// Hands `take` some cells of a flat array of strings, without asking for its type each time. It is `None` for any other array.
    #[inline]
    pub fn each_text(&self, rows: Range<usize>, take: impl FnMut(Option<&'a str>)) -> Option<()> {
        let nulls = self.array.nulls();
        let is_valid = |row| nulls.is_none_or(|nulls| nulls.is_valid(row));
        let value: &dyn Fn(usize) -> &'a str = match self.array.data_type() {
            DataType::Utf8 => &{
                let array = self.array.as_string::<i32>();
                move |row| array.value(row)
            },
            DataType::LargeUtf8 => &{
                let array = self.array.as_string::<i64>();
                move |row| array.value(row)
            },
            DataType::Utf8View => &{
                let array = self.array.as_string_view();
                move |row| array.value(row)
            },
            _ => return None,
        };
        rows.map(|row| is_valid(row).then(|| value(row))).for_each(take);
        Some(())
    }

    /// The cell of an array of strings.
    pub fn text(&self, row: usize) -> Option<&'a str> {
        Some(match self.array.data_type() {
            DataType::Utf8 => self.array.as_string::<i32>().value(row),
            DataType::LargeUtf8 => self.array.as_string::<i64>().value(row),
            DataType::Utf8View => self.array.as_string_view().value(row),
            _ => return None,
        })
    }

    /// The cell of an array of strings or of binary data.
    pub fn bytes(&self, row: usize) -> Option<&'a [u8]> {
        Some(match self.array.data_type() {
            DataType::Binary => self.array.as_binary::<i32>().value(row),
            DataType::LargeBinary => self.array.as_binary::<i64>().value(row),
            DataType::BinaryView => self.array.as_binary_view().value(row),
            DataType::FixedSizeBinary(_) => self.array.as_fixed_size_binary().value(row),
            _ => self.text(row)?.as_bytes(),
        })
    }
}

fn list<'a, Offset: OffsetSizeTrait>(item: &Field, array: &'a dyn Array) -> Layout<'a> {
    let list = array.as_list::<Offset>();
    Layout::List {
        span: between(list.value_offsets()),
        items: Box::new(Node::new(item, list.values())),
        is_view: false,
    }
}

fn list_view<'a, Offset: OffsetSizeTrait>(item: &Field, array: &'a dyn Array) -> Layout<'a> {
    let list = array.as_list_view::<Offset>();
    let span =
        |row| list.value_offset(row).as_usize()..(list.value_offset(row) + list.value_size(row)).as_usize();
    Layout::List { span: Box::new(span), items: Box::new(Node::new(item, list.values())), is_view: true }
}

fn between<Offset: OffsetSizeTrait>(offsets: &[Offset]) -> Span<'_> {
    Box::new(|row| offsets[row].as_usize()..offsets[row + 1].as_usize())
}
