//! A table in Arrow's columns.

mod ipc;

use std::{collections::HashMap, ops::Range};

use arrow_array::{Array, ArrayRef, RecordBatch, cast::AsArray, new_empty_array, types::Float64Type};
use arrow_cast::{
    cast,
    display::{ArrayFormatter, FormatOptions},
};
use arrow_schema::{DataType, SchemaRef};
use bytes::Bytes;
use smol_str::SmolStr;

pub use self::ipc::has_signature;
use self::ipc::value_type;
use super::{
    Header, OpenTable,
    cells::{CellRules, Convention, Input},
    error::TableError,
    options::{ReadOptions, Wanted},
};
use crate::{
    budget::Budget,
    column::{Column, Sent},
    diagnostic::Fault,
    math::two_to,
    sweep::{Need, Rows},
    table::{
        source::{Source, Table},
        write::{Batch, Format, Original},
    },
    value::Value,
};

struct OpenArrow {
    schema: SchemaRef,
    headers: Vec<Header>,
    source: Arrow,
}

impl OpenTable for OpenArrow {
    fn format(&self) -> Format {
        Format::Arrow
    }

    fn headers(&self) -> &[Header] {
        &self.headers
    }

    fn load(self: Box<Self>, wanted: &Wanted, _: &ReadOptions, _: &mut Budget) -> Result<Table, TableError> {
        let headings = Header::headings(&self.headers, self.source.kinds.clone());
        let source = Box::new(Arrow { inputs: wanted.inputs.to_vec(), ..self.source });
        Ok(Table { source, headings, original: Original::Schema(self.schema), notices: Vec::new() })
    }
}

struct Arrow {
    batches: Vec<RecordBatch>,
    /// The number of rows up to the end of each batch.
    ends: Vec<u64>,
    kinds: Vec<DataType>,
    /// The column of each input.
    inputs: Vec<usize>,
    /// For numbers in strings.
    decimal: char,
    rules: CellRules,
    longest_row: usize,
    unpacked_bytes: usize,
}

pub fn open(
    bytes: Bytes,
    options: &ReadOptions,
    budget: &mut Budget,
) -> Result<Box<dyn OpenTable>, TableError> {
    budget.spend(bytes.len() * 256)?;
    let (schema, batches, unpacked_bytes) = ipc::read(bytes, options.max_bytes(), budget)?;
    let headers = schema.fields().iter().map(|field| Header::flat(field.name())).collect();
    let kinds: Vec<DataType> = schema.fields().iter().map(|field| plain_type(field.data_type())).collect();
    let ends = batches.iter().scan(0_u64, |end, batch| {
        *end = end.saturating_add(batch.num_rows() as u64);
        Some(*end)
    });
    // Batches share their dictionaries, which are measured once.
    let mut measured = HashMap::new();
    let mut longest = |array: &ArrayRef| {
        let values = array.as_any_dictionary_opt().map_or(array, |dictionary| dictionary.values());
        let first_buffer = values.to_data().buffers().first().map(|buffer| buffer.as_ptr());
        *measured.entry((first_buffer, values.len())).or_insert_with(|| longest_text(values))
    };
    let longest_row =
        batches.iter().map(|batch| batch.columns().iter().map(&mut longest).sum()).max().unwrap_or(0);
    let source = Arrow {
        ends: ends.collect(),
        batches,
        kinds,
        inputs: Vec::new(),
        decimal: options.decimal.unwrap_or('.'),
        rules: options.rules,
        longest_row,
        unpacked_bytes,
    };
    Ok(Box::new(OpenArrow { schema, headers, source }))
}

/// The type in which a column is given back: each part of the answer must stand alone, without a
/// dictionary or strings that it shares with the others.
fn plain_type(kind: &DataType) -> DataType {
    match value_type(kind) {
        DataType::Utf8View => DataType::Utf8,
        kind => kind.clone(),
    }
}

fn longest_text(array: &ArrayRef) -> usize {
    match array.data_type() {
        DataType::Utf8 => array.as_string::<i32>().offsets().lengths().max(),
        DataType::LargeUtf8 => array.as_string::<i64>().offsets().lengths().max(),
        DataType::Utf8View => array.as_string_view().lengths().max().map(|length| length as usize),
        _ => None,
    }
    .unwrap_or(0)
}

impl Arrow {
    /// The cells of one column in `range`, in its plain type.
    fn slice(&self, column: usize, range: &Range<u64>) -> ArrayRef {
        let first = self.ends.partition_point(|&end| end <= range.start);
        let pieces = self.batches[first..].iter().zip(&self.ends[first..]).map_while(|(batch, &end)| {
            let start = end - batch.num_rows() as u64;
            let (from, to) = (range.start.max(start), range.end.min(end));
            (start < range.end).then(|| {
                cast(
                    &batch.column(column).slice((from - start) as usize, (to - from) as usize),
                    &self.kinds[column],
                )
            })
        });
        let joined = pieces.collect::<Result<Vec<_>, _>>().and_then(|pieces| match pieces.as_slice() {
            [] => Ok(new_empty_array(&self.kinds[column])),
            pieces => arrow_select::concat::concat(&pieces.iter().map(|piece| &**piece).collect::<Vec<_>>()),
        });
        joined.expect("a part is small, and its pieces are of one flat type")
    }

    /// The cells as a formula sees them. Null is blank, and so is NaN, which is how data frames say the same.
    fn input(&self, array: &ArrayRef, need: Need) -> Column {
        let kind = array.data_type();
        // An id may have more digits than a double.
        let is_spelled = need == Need::Spellings && matches!(kind, DataType::Int64 | DataType::UInt64);
        if (kind.is_numeric() || *kind == DataType::Boolean) && !is_spelled {
            let mut column = self.numbers(array);
            if column.count_failures(array.len()) > 0 {
                let doubles = cast(array, &DataType::Float64).ok();
                let doubles = doubles.iter().flat_map(|doubles| doubles.as_primitive::<Float64Type>());
                for (cell, _) in
                    column.values_mut().iter_mut().zip(doubles).filter(|(_, x)| x.is_none_or(f64::is_nan))
                {
                    *cell = Some(Value::Blank);
                }
            }
            return column;
        }
        let decimal = if kind.is_string() { self.decimal } else { '.' };
        let mut input =
            Input::new(&self.rules, Convention { decimal: Some(decimal), ..Convention::TEXT }, need);
        texts(array).iter().for_each(|text| input.push(text.trim()));
        input.finish()
    }

    /// The cells of a column of numbers or booleans. In decimal, a double is the decimal that it prints as.
    fn numbers(&self, array: &ArrayRef) -> Column {
        let kind = array.data_type();
        if !self.rules.is_exact() && (kind.is_floating() || kind.is_integer() || *kind == DataType::Boolean) {
            return Column::Doubles(doubles(array));
        }
        // Arrow's own cast of a decimal rounds twice.
        let mut input =
            Input::new(&self.rules, Convention { decimal: Some('.'), ..Convention::TEXT }, Need::Values);
        texts(array).iter().for_each(|text| input.push(text));
        input.finish().as_numbers(self.rules.is_exact()).into_owned()
    }

    /// The cells for formats without types: numbers where the kind in force holds them, and otherwise text.
    fn show(&self, array: &ArrayRef) -> Column {
        let kind = array.data_type();
        if kind.is_floating() || (self.rules.is_exact() && kind.is_numeric()) {
            return self.numbers(array);
        } else if !kind.is_integer() {
            return Column::Sent(texts(array).iter().map(|text| Sent::text_or_blank(text)).collect());
        }
        let numbers = doubles(array);
        let is_rounded = |number: &f64| number.abs() >= two_to(53);
        if !numbers.iter().any(is_rounded) {
            return Column::Doubles(numbers);
        }
        let cell = |(x, text): (f64, SmolStr)| {
            if x.is_nan() || is_rounded(&x) { Sent::text_or_blank(&text) } else { Sent::Double(x) }
        };
        Column::Sent(numbers.into_iter().zip(texts(array)).map(cell).collect())
    }
}

impl Source for Arrow {
    fn row_count(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }

    fn is_numeric(&self) -> bool {
        self.inputs
            .iter()
            .all(|&column| self.kinds[column].is_numeric() || self.kinds[column] == DataType::Boolean)
    }

    fn bytes_in(&self, rows: Range<u64>) -> usize {
        self.longest_row.saturating_mul((rows.end - rows.start) as usize)
    }

    fn unpacked_bytes(&self) -> usize {
        self.unpacked_bytes
    }

    fn read(
        &self,
        range: Range<u64>,
        need: &dyn Fn(usize) -> Need,
        shown: bool,
        _: &mut Budget,
    ) -> Result<(Rows, Batch), Fault> {
        let columns = self
            .inputs
            .iter()
            .enumerate()
            .map(|(index, &column)| self.input(&self.slice(column, &range), need(index)))
            .collect();
        let rows =
            Rows { first: range.start, len: (range.end - range.start) as usize, columns, runs: Vec::new() };
        let originals: Vec<_> =
            (0..self.kinds.len()).filter(|_| shown).map(|column| self.slice(column, &range)).collect();
        let columns = originals.iter().map(|array| self.show(array)).collect();
        Ok((rows, Batch { originals, ..Batch::new(range, columns) }))
    }
}

fn doubles(array: &ArrayRef) -> Vec<f64> {
    let Ok(doubles) = cast(array, &DataType::Float64) else { return vec![f64::NAN; array.len()] };
    doubles
        .as_primitive::<Float64Type>()
        .iter()
        .map(|cell| cell.filter(|cell| cell.is_finite()).unwrap_or(f64::NAN))
        .collect()
}

fn texts(array: &ArrayRef) -> Vec<SmolStr> {
    // A named time zone needs a database of zones, so instants are shown in UTC.
    let in_utc = match array.data_type() {
        DataType::Timestamp(unit, Some(_)) => {
            cast(array, &DataType::Timestamp(*unit, Some("+00:00".into()))).ok()
        }
        _ => None,
    };
    let options = FormatOptions::new();
    let formatter = ArrayFormatter::try_new(in_utc.as_ref().unwrap_or(array), &options).ok();
    let text = |row| {
        formatter
            .as_ref()
            .and_then(|formatter| formatter.value(row).try_to_string().ok())
            .unwrap_or_default()
            .into()
    };
    (0..array.len()).map(text).collect()
}
