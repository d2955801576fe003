//! Makes an array that holds some rows of another and nothing else, in the type that is asked for.
//!
//! A slice of an array still has the whole dictionary and all the buffers behind its views. The library's `take` sizes
//! lists by their average, which one long list can make as large as it likes. So only flat arrays are left to it.

use std::{ops::Range, sync::Arc};

use arrow_array::{
    Array, ArrayRef, FixedSizeListArray, GenericListArray, GenericListViewArray, MapArray, OffsetSizeTrait,
    StructArray, UInt64Array, UnionArray, cast::AsArray, make_array, new_null_array,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_data::ArrayData;
use arrow_schema::{ArrowError, DataType, FieldRef, UnionFields};
use arrow_select::take::take;

use super::node::{Layout, Node, Span};

type Gathered = Result<ArrayRef, ArrowError>;

/// A dictionary of no more than this many bytes stays whole, with its order and the values that no row has.
const SMALL_DICTIONARY_BYTES: usize = 1024;

/// Rows of an array.
enum Picks {
    Run(Range<usize>),
    /// `None` is a null.
    Each(Vec<Option<usize>>),
}

impl Picks {
    fn len(&self) -> usize {
        match self {
            Self::Run(rows) => rows.len(),
            Self::Each(rows) => rows.len(),
        }
    }

    fn iter(&self) -> impl Iterator<Item = Option<usize>> {
        (0..self.len()).map(move |index| match self {
            Self::Run(rows) => Some(rows.start + index),
            Self::Each(rows) => rows[index],
        })
    }

    fn valid_in(&self, array: &dyn Array) -> impl Iterator<Item = Option<usize>> {
        self.iter().map(move |row| row.filter(|&row| array.is_valid(row)))
    }

    fn nulls_in(&self, array: &dyn Array) -> Option<NullBuffer> {
        match self {
            Self::Run(rows) => array.nulls().map(|nulls| nulls.slice(rows.start, rows.len())),
            Self::Each(_) => Some(self.valid_in(array).map(|row| row.is_some()).collect()),
        }
    }
}

/// All of `array` as `kind`, which may differ from its own type in how flat cells and shared ones are stored.
pub fn standalone(array: &ArrayRef, kind: &DataType) -> Gathered {
    // Writers leave out what lies around a slice of these.
    if array.data_type() == kind
        && (kind.is_primitive() || matches!(kind, DataType::Boolean | DataType::Utf8 | DataType::LargeUtf8))
    {
        return Ok(array.clone());
    }
    gather(&Node::annotated(None, array), &Picks::Run(0..array.len()), kind)
}

fn gather(node: &Node, picks: &Picks, kind: &DataType) -> Gathered {
    let nulls = || picks.nulls_in(node.array);
    match (&node.layout, kind) {
        (Layout::Flat, _) => flat(node.array, picks, kind),
        (Layout::Shared { place, values }, _) => {
            let places = picks.valid_in(node.array).map(|row| row.map(place)).collect();
            match kind {
                DataType::Dictionary(key, value) => dictionary(values, places, kind, key, value),
                DataType::RunEndEncoded(end, value) => {
                    runs(values, &places, kind, end.data_type(), value.data_type())
                }
                _ => gather(values, &Picks::Each(places), kind),
            }
        }
        (Layout::List { span, items, .. }, DataType::FixedSizeList(item, length)) => {
            let padding = || std::iter::repeat_n(None, length.unsigned_abs() as usize);
            let inner = match picks {
                Picks::Run(_) => items_of(node, span, picks).1,
                Picks::Each(rows) => Picks::Each(rows.iter().fold(Vec::new(), |mut inner, row| {
                    match row {
                        Some(row) => inner.extend(span(*row).map(Some)),
                        None => inner.extend(padding()),
                    }
                    inner
                })),
            };
            let items = gather(items, &inner, item.data_type())?;
            Ok(Arc::new(FixedSizeListArray::try_new_with_length(
                item.clone(),
                *length,
                items,
                nulls(),
                picks.len(),
            )?))
        }
        (
            Layout::List { span, items, .. },
            DataType::List(item)
            | DataType::LargeList(item)
            | DataType::ListView(item)
            | DataType::LargeListView(item),
        ) => {
            let (lengths, inner) = items_of(node, span, picks);
            let items = gather(items, &inner, item.data_type())?;
            match kind {
                DataType::List(_) | DataType::ListView(_) => list::<i32>(kind, item, lengths, items, nulls()),
                _ => list::<i64>(kind, item, lengths, items, nulls()),
            }
        }
        (Layout::Map { span, keys, values }, DataType::Map(entries, is_sorted)) => {
            let DataType::Struct(pair) = entries.data_type() else { return Err(misfit(node, kind)) };
            let (lengths, inner) = items_of(node, span, picks);
            let columns = [keys, values]
                .into_iter()
                .zip(pair)
                .map(|(node, field)| gather(node, &inner, field.data_type()));
            let pairs = StructArray::try_new(pair.clone(), columns.collect::<Result<_, _>>()?, None)?;
            Ok(Arc::new(MapArray::try_new(
                entries.clone(),
                OffsetBuffer::from_lengths(lengths),
                pairs,
                nulls(),
                *is_sorted,
            )?))
        }
        (Layout::Struct(nodes), DataType::Struct(fields)) => {
            let columns =
                nodes.iter().zip(fields).map(|((_, node), field)| gather(node, picks, field.data_type()));
            let columns = columns.collect::<Result<_, _>>()?;
            Ok(Arc::new(StructArray::try_new_with_length(fields.clone(), columns, nulls(), picks.len())?))
        }
        (Layout::Union(array, alternatives), DataType::Union(fields, _)) => {
            union(array, alternatives, picks, fields)
        }
        _ => Err(misfit(node, kind)),
    }
}

fn misfit(node: &Node, kind: &DataType) -> ArrowError {
    ArrowError::CastError(format!("{} does not fit {kind}", node.array.data_type()))
}

/// A cast that fails where a value does not fit, and does not make it null.
fn exactly(array: &dyn Array, kind: &DataType) -> Gathered {
    cast_with_options(array, kind, &CastOptions { safe: false, ..CastOptions::default() })
}

fn as_indices(numbers: impl Iterator<Item = Option<usize>>) -> UInt64Array {
    numbers.map(|number| number.map(|number| number as u64)).collect()
}

fn flat(array: &dyn Array, picks: &Picks, kind: &DataType) -> Gathered {
    let cells = match picks {
        Picks::Run(rows) => array.slice(rows.start, rows.len()),
        Picks::Each(rows) if rows.iter().all(Option::is_none) => return Ok(new_null_array(kind, rows.len())),
        Picks::Each(_) => take(array, &as_indices(picks.iter()), None)?,
    };
    let cells = match kind {
        DataType::Dictionary(_, values) => {
            return exactly(&flat(&cells, &Picks::Run(0..cells.len()), values)?, kind);
        }
        _ => exactly(&cells, kind)?,
    };
    Ok(match kind {
        DataType::Utf8View => Arc::new(cells.as_string_view().gc()),
        DataType::BinaryView => Arc::new(cells.as_binary_view().gc()),
        _ => cells,
    })
}

/// The lengths of some lists or maps, and the rows of what is in them.
fn items_of(node: &Node, span: &Span, picks: &Picks) -> (Vec<usize>, Picks) {
    let spans = || picks.iter().map(|row| row.map_or(0..0, span));
    let items = match (picks, &node.layout) {
        (Picks::Each(_), _) | (_, Layout::List { is_view: true, .. }) => {
            Picks::Each(spans().flatten().map(Some).collect())
        }
        (Picks::Run(rows), _) if rows.is_empty() => Picks::Run(0..0),
        (Picks::Run(rows), _) => Picks::Run(span(rows.start).start..span(rows.end - 1).end),
    };
    (spans().map(|span| span.len()).collect(), items)
}

fn list<Offset: OffsetSizeTrait>(
    kind: &DataType,
    item: &FieldRef,
    lengths: Vec<usize>,
    items: ArrayRef,
    nulls: Option<NullBuffer>,
) -> Gathered {
    let list =
        GenericListArray::<Offset>::try_new(item.clone(), OffsetBuffer::from_lengths(lengths), items, nulls)?;
    Ok(if list.data_type() == kind { Arc::new(list) } else { Arc::new(GenericListViewArray::from(list)) })
}

fn dictionary(
    values: &Node,
    places: Vec<Option<usize>>,
    kind: &DataType,
    key: &DataType,
    value: &DataType,
) -> Gathered {
    let size = |row| Some(1 + values.text(row)?.len());
    let is_small = (0..values.array.len())
        .try_fold(SMALL_DICTIONARY_BYTES, |left, row| left.checked_sub(size(row)?))
        .is_some();
    let mut kept: Vec<_> =
        if is_small { (0..values.array.len()).collect() } else { places.iter().flatten().copied().collect() };
    kept.sort_unstable();
    kept.dedup();
    let keys = exactly(&as_indices(places.into_iter().map(|place| kept.binary_search(&place?).ok())), key)?;
    let values = gather(values, &Picks::Each(kept.into_iter().map(Some).collect()), value)?;
    Ok(make_array(
        keys.to_data().into_builder().data_type(kind.clone()).add_child_data(values.to_data()).build()?,
    ))
}

fn runs(
    values: &Node,
    places: &[Option<usize>],
    kind: &DataType,
    end: &DataType,
    value: &DataType,
) -> Gathered {
    let runs = || places.chunk_by(|one, other| one == other);
    let ends = runs().scan(0, |end, run| {
        *end += run.len();
        Some(Some(*end))
    });
    let ends = exactly(&as_indices(ends), end)?;
    let values = gather(values, &Picks::Each(runs().map(|run| run[0]).collect()), value)?;
    Ok(make_array(
        ArrayData::builder(kind.clone())
            .len(places.len())
            .child_data(vec![ends.to_data(), values.to_data()])
            .build()?,
    ))
}

fn union(array: &UnionArray, alternatives: &[(i8, Node)], picks: &Picks, fields: &UnionFields) -> Gathered {
    // A union has no nulls of its own, so a null is one of the first alternative.
    let first = alternatives.first().map_or(0, |(id, _)| *id);
    let ids: Vec<_> = picks.iter().map(|row| row.map_or(first, |row| array.type_id(row))).collect();
    let (mut offsets, mut children) = (vec![0; ids.len()], Vec::new());
    for ((id, alternative), (_, field)) in alternatives.iter().zip(fields.iter()) {
        let mut inner = Vec::new();
        for ((row, _), offset) in
            picks.iter().zip(&ids).zip(&mut offsets).filter(|((_, own), _)| !array.is_dense() || *own == id)
        {
            *offset = i32::try_from(inner.len()).map_err(|_| ArrowError::OffsetOverflowError(inner.len()))?;
            inner.push(row.map(|row| array.value_offset(row)));
        }
        children.push(gather(alternative, &Picks::Each(inner), field.data_type())?);
    }
    Ok(Arc::new(UnionArray::try_new(
        fields.clone(),
        ids.into(),
        array.is_dense().then(|| offsets.into()),
        children,
    )?))
}
