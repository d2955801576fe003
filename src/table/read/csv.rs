//! A table of delimited text.

use std::ops::Range;

use arrow_schema::DataType;
use bytes::Bytes;
use csv::ByteRecord;
use smol_str::SmolStr;

use super::{
    ReadOptions, TableError,
    cell::{self, Numbers},
    convention::{Evidence, Surroundings},
    distinct_names, encoding,
    error::line_at,
    input::{CellRules, Input},
    layout::{self, Layout, filled_width, reader, trimmed},
    match_columns,
};
use crate::{
    budget::Budget,
    column::Column,
    diagnostic::Fault,
    sweep::{Need, Rows},
    table::{
        heading::Heading,
        source::{Source, Table},
        write::{Batch, Dialect, Format},
    },
};

/// No row is longer. It bounds what one row can cost, since the reader holds a whole one.
const MAX_ROW_BYTES: usize = 4 << 20;

struct Csv {
    text: Bytes,
    delimiter: u8,
    /// The offset of each row that is not empty.
    rows: Vec<u32>,
    columns: Vec<Reading>,
    /// The column of each input.
    inputs: Vec<usize>,
    rules: CellRules,
    /// Whether no input has words.
    is_numeric: bool,
}

/// How the cells of a column are read and shown.
struct Reading {
    decimal: char,
    shows_numbers: bool,
    shows_texts: bool,
}

impl Reading {
    const TEXT: Self = Self { decimal: '.', shows_numbers: false, shows_texts: true };
}

pub fn read(bytes: Bytes, options: &ReadOptions, budget: &mut Budget) -> Result<Table, TableError> {
    budget.spend(bytes.len() * 8)?;
    let text = encoding::decode(bytes, options.charset)?;
    let mut layout = layout::find(&text, options.wanted)?;
    let (names, inputs) = match_columns(&layout.headers, options)?;
    let (rows, evidence) = scan(&text, &layout, budget)?;
    layout.headers.truncate(evidence.len());

    let is_split = layout.headers.len() > 1;
    let shared = Evidence::unanimous(evidence.iter().filter(|column| !column.has_words));
    let surroundings = Surroundings {
        stated: options.decimal,
        habitual: options.habitual_decimal,
        shared,
        has_semicolons: is_split && layout.delimiter == b';',
    };
    let (mut is_input, mut is_text) = (vec![false; evidence.len()], vec![false; evidence.len()]);
    for (name, &column) in names.iter().zip(&inputs) {
        (is_input[column], is_text[column]) = (true, is_text[column] || (options.is_text)(name));
    }
    let reading = |(index, column): (usize, &Evidence)| match column.decimal(&surroundings) {
        _ if is_text[index] => Ok(Reading::TEXT),
        Ok(decimal) => {
            let is_all_numbers = column.is_all_numbers(decimal);
            let shows_numbers = !column.has_codes && (is_all_numbers || is_input[index]);
            Ok(Reading { decimal, shows_numbers, shows_texts: !(shows_numbers && is_all_numbers) })
        }
        Err((cell, offset)) if is_input[index] => {
            let (cell, line, column) =
                (cell.into(), line_at(&text, *offset), (&layout.headers[index]).into());
            Err(match options.decimal {
                Some(stated) => TableError::Contradicted { cell, line, column, stated },
                None => TableError::Ambiguous { cell, line, column },
            })
        }
        Err(_) => Ok(Reading::TEXT),
    };
    let columns = evidence.iter().enumerate().map(reading).collect::<Result<Vec<_>, _>>()?;

    let kind = |column: &Reading| {
        if column.shows_texts || options.rules.is_exact { DataType::Utf8 } else { DataType::Float64 }
    };
    let headings = distinct_names(&layout.headers)
        .into_iter()
        .zip(&columns)
        .map(|(name, column)| Heading { name, kind: kind(column) });
    let decimal = options
        .decimal
        .or(options.habitual_decimal)
        .or(shared)
        .unwrap_or(if surroundings.has_semicolons { ',' } else { '.' }) as u8;
    let dialect = match if is_split { layout.delimiter } else { b',' } {
        b',' if decimal == b',' => Dialect { delimiter: b';', decimal },
        delimiter @ (b'\t' | b';' | b',' | b'|') => Dialect { delimiter, decimal },
        _ => Dialect { delimiter: b';', decimal },
    };
    Ok(Table {
        headings: headings.collect(),
        source: Box::new(Csv {
            text,
            delimiter: layout.delimiter,
            is_numeric: inputs.iter().all(|&column| evidence[column].is_all_numbers(columns[column].decimal)),
            rows,
            columns,
            inputs,
            rules: options.rules,
        }),
        inputs: names,
        axes: Vec::new(),
        format: if dialect.delimiter == b'\t' { Format::Tsv } else { Format::Csv },
        dialect: Some(dialect),
    })
}

/// Checks every row. It gives their offsets, and the evidence of each column that has a header or a cell.
fn scan(text: &[u8], layout: &Layout, budget: &mut Budget) -> Result<(Vec<u32>, Vec<Evidence>), TableError> {
    let expected = layout.headers.len();
    let (mut rows, mut evidence, mut width) = (Vec::new(), vec![Evidence::default(); expected], 0);
    let (mut record, mut end) = (ByteRecord::new(), layout.start);
    // The reader is given a window at a time, so that it never holds a row that is too long.
    while end < text.len() {
        let (window_start, window_end) = (end, text.len().min(end + 2 * MAX_ROW_BYTES));
        let mut reader = reader(&text[window_start..window_end], layout.delimiter);
        while end - window_start <= MAX_ROW_BYTES {
            if !reader.read_byte_record(&mut record).unwrap_or(false) {
                end = window_end;
                break;
            }
            let start = end + text[end..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
            end = window_start + reader.position().byte() as usize;
            budget.spend(end - start)?;
            let found = filled_width(&record);
            if !quotes_are_closed(&text[start..end], layout.delimiter) {
                return Err(TableError::OpenQuote { line: line_at(text, start) });
            } else if end - start >= MAX_ROW_BYTES || (end == window_end && end < text.len()) {
                return Err(Fault::RowTooLong { limit: MAX_ROW_BYTES }.into());
            } else if found > expected {
                return Err(TableError::TooManyCells { line: line_at(text, start), found, expected });
            } else if found > 0 && width > 0 {
                rows.push(start as u32);
                evidence
                    .iter_mut()
                    .zip(&record)
                    .for_each(|(column, cell)| column.observe(trimmed(cell), start));
            }
            width = width.max(found);
        }
    }
    evidence.truncate(width);
    Ok((rows, evidence))
}

/// The reader takes an open quote to run to the next one, which would swallow rows without a word.
fn quotes_are_closed(row: &[u8], delimiter: u8) -> bool {
    let mut rest = row;
    while let Some(quote) = rest.iter().position(|&byte| byte == b'"') {
        let opens_cell = quote == 0 && rest.len() == row.len() || quote > 0 && rest[quote - 1] == delimiter;
        rest = &rest[quote + 1..];
        if !opens_cell {
            continue;
        }
        let mut spans_lines = false;
        loop {
            let Some(close) = rest.iter().position(|&byte| byte == b'"') else { return false };
            spans_lines |= rest[..close].iter().any(|byte| b"\r\n".contains(byte));
            rest = &rest[close + 1..];
            match rest {
                [b'"', after @ ..] => rest = after,
                [next, ..] if spans_lines && *next != delimiter && !next.is_ascii_whitespace() => {
                    return false;
                }
                _ => break,
            }
        }
    }
    true
}

impl Source for Csv {
    fn row_count(&self) -> u64 {
        self.rows.len() as u64
    }

    fn is_numeric(&self) -> bool {
        self.is_numeric
    }

    fn extra_row_bytes(&self) -> usize {
        self.text.len() / self.rows.len().max(1)
    }

    fn read(&self, range: Range<u64>, need: &dyn Fn(usize) -> Need, shown: bool) -> (Rows, Batch) {
        let offset =
            |row: u64| self.rows.get(row as usize).map_or(self.text.len(), |&offset| offset as usize);
        let len = (range.end - range.start) as usize;
        let input = |(index, &column): (usize, &usize)| {
            Input::new(self.rules, self.columns[column].decimal, need(index))
        };
        let mut inputs: Vec<_> = self.inputs.iter().enumerate().map(input).collect();
        let readings = if shown { &self.columns[..] } else { &[] };
        let mut cells: Vec<_> =
            readings.iter().map(|_| (Numbers::new(self.rules.is_exact), Vec::new())).collect();
        let (mut reader, mut record) =
            (reader(&self.text[offset(range.start)..offset(range.end)], self.delimiter), ByteRecord::new());
        while reader.read_byte_record(&mut record).unwrap_or(false) {
            if filled_width(&record) == 0 {
                continue;
            }
            let text = |column: usize| record.get(column).map_or("", trimmed);
            for (input, &column) in inputs.iter_mut().zip(&self.inputs) {
                input.push(text(column));
            }
            for (index, ((numbers, texts), reading)) in cells.iter_mut().zip(readings).enumerate() {
                if reading.shows_numbers {
                    numbers.push_plain(cell::plain_number(text(index), reading.decimal).as_deref());
                }
                texts.extend(reading.shows_texts.then(|| SmolStr::from(text(index))));
            }
        }
        let show = |((numbers, texts), reading): ((Numbers, _), &Reading)| match (
            reading.shows_numbers,
            reading.shows_texts,
        ) {
            (true, true) => Column::Mixed { numbers: Box::new(numbers.into()), texts },
            (true, false) => numbers.into(),
            (false, _) => Column::Texts(texts),
        };
        let columns = inputs.into_iter().map(Input::finish).collect();
        let rows = Rows { first: range.start, len, columns, runs: Vec::new() };
        (rows, Batch::new(range, cells.into_iter().zip(readings).map(show).collect()))
    }
}
