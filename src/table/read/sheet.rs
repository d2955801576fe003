//! Finds the table on a workbook's sheet, which may have a title above it and notes below.

use std::{borrow::Cow, ops::Range};

use bytes::Bytes;

use super::{
    Header, OpenTable,
    error::TableError,
    options::{HeaderChoice, ReadOptions, Wanted},
    shape::{self, Body, Omissions, SAMPLE_ROWS, Sketch},
    sparse::{self, Sparse, Store},
    workbook::{self, Sheet},
};
use crate::{
    budget::Budget,
    column::Sent,
    diagnostic::{Excerpt, Fault},
    table::{
        source::Table,
        write::{Format, Original},
    },
};

/// So many other sheets are named in a hint.
const SHEETS_IN_HINT: usize = 10;
/// The outline of a row costs about this many steps for each cell, and needs only so many bytes of each.
const STEPS_PER_CELL: usize = 50;
const BYTES_PER_CELL: usize = 256;

struct OpenSheet {
    /// With only the rows of its table, from the first of its columns on.
    sheet: Sheet,
    headers: Vec<Header>,
    header_cells: Vec<Sent>,
    omissions: Omissions,
    advice: Vec<String>,
}

/// A sheet by its name.
struct Named(String);

pub fn open(
    bytes: Bytes,
    options: &ReadOptions,
    budget: &mut Budget,
) -> Result<Box<dyn OpenTable>, TableError> {
    let mut sheet = workbook::read(bytes, options.reading.sheet.as_deref(), options.max_bytes(), budget)?;
    let others = sheet.others.iter().take(SHEETS_IN_HINT).map(|name| format!("`{}`", Excerpt::from(name)));
    let others = Some(others.collect::<Vec<_>>().join(", ")).filter(|names| !names.is_empty());
    let others = others.map(|names| {
        format!("this is the sheet `{}`, and `sheet` chooses another: {names}", Excerpt::from(&sheet.name))
    });
    let (cells, choice) = (&sheet.cells, options.reading.header);
    let first = match choice {
        Some(HeaderChoice::Line(line)) => {
            (0..cells.row_count()).find(|&row| cells.number_of(row) == line).ok_or_else(|| {
                TableError::new(format_args!(
                    "row {line} of the sheet `{}` is empty, so it cannot be the `header`",
                    Excerpt::from(&sheet.name)
                ))
            })
        }
        _ if cells.row_count() > 0 => Ok(0),
        _ => Err(TableError::new(format_args!("the sheet `{}` is empty", Excerpt::from(&sheet.name)))),
    };
    let first =
        first.map_err(|error| error.hint(others.as_deref().unwrap_or("a table needs at least a header")))?;

    let names = shape::without_case(options.names);
    let mut sample = sketches(cells, first..cells.row_count().min(first + SAMPLE_ROWS), budget)?;
    let index = if choice.is_none() { shape::find_header(&sample, &names) } else { 0 };
    let header = (choice != Some(HeaderChoice::None)).then_some(index);
    let advice = shape::advice(&sample, header, &names, "row").into_iter().chain(others).collect();
    let (mut omissions, reach) = (
        if choice.is_none() { Omissions::down_to(&sample, index) } else { Omissions::default() },
        sample[index].reach(),
    );
    let titles = index + usize::from(header.is_some());
    let rows = rows_of_table(
        cells,
        first + titles,
        Body::of(sample.split_off(titles), reach),
        &mut omissions,
        budget,
    )?;

    let columns = || (first + index..rows.end).flat_map(|row| cells.row(row)).map(|&(column, _)| column);
    let (left, right) = (columns().min().unwrap_or(0), columns().max().unwrap_or(0));
    let width = (right - left) as usize + 1;
    let mut header_cells = vec![Sent::Blank; header.map_or(0, |_| width)];
    for (column, cell) in header.into_iter().flat_map(|index| cells.row(first + index)) {
        header_cells[(column - left) as usize] = cell.clone();
    }
    let headers = match header {
        Some(_) => {
            header_cells.iter().map(|cell| Header::flat(&cell.cell().text().unwrap_or_default())).collect()
        }
        None => Header::numbered(width),
    };
    sheet.cells.crop(rows, left);
    Ok(Box::new(OpenSheet { sheet, headers, header_cells, omissions, advice }))
}

/// The rows from `start` on that are no notes.
fn rows_of_table(
    cells: &Sparse<Sent>,
    start: usize,
    body: Option<Body>,
    omissions: &mut Omissions,
    budget: &mut Budget,
) -> Result<Range<usize>, Fault> {
    let count = cells.row_count();
    let tail_start = count.saturating_sub(SAMPLE_ROWS).max(start + 1).min(count);
    let tail = sketches(cells, tail_start..count, budget)?;
    let notes = body.and_then(|body| {
        let after_data = tail.iter().rposition(|row| !body.continues_notes(row)).map_or(0, |last| last + 1);
        (after_data..tail.len()).find(|&row| tail[row].follows_gap && body.is_note(&tail[row]))
    });
    let kept = &tail[..notes.unwrap_or(tail.len())];
    let rows = start..tail_start + kept.len();
    let empty_before = |row: usize| cells.number_of(row) - cells.number_of(row - 1) - 1;
    let mut gaps = (start + 1..rows.end).filter(|&row| empty_before(row) > 0).peekable();
    omissions.empty = gaps
        .peek()
        .map(|&row| cells.number_of(row - 1) + 1)
        .map(|first| (first, gaps.map(empty_before).sum()));
    omissions.notes = notes.map(|row| tail[row].line);
    omissions.total = kept.last().filter(|last| last.is_total()).map(|last| last.line);
    Ok(rows)
}

fn sketches(cells: &Sparse<Sent>, rows: Range<usize>, budget: &mut Budget) -> Result<Vec<Sketch>, Fault> {
    let sketch = |row: usize| {
        let mut texts =
            vec![Cow::Borrowed(""); cells.row(row).last().map_or(0, |&(column, _)| column as usize + 1)];
        budget.spend(texts.len() * STEPS_PER_CELL)?;
        for (column, cell) in cells.row(row) {
            let text = cell.cell().text().unwrap_or_default();
            texts[*column as usize] =
                text[..text.floor_char_boundary(BYTES_PER_CELL)].trim().to_owned().into();
        }
        let follows_gap = row > 0 && cells.number_of(row) > cells.number_of(row - 1) + 1;
        let mut sketch = Sketch::new(cells.number_of(row), follows_gap, texts);
        // A sheet does not say how far a row's empty cells go.
        sketch.width = 0;
        Ok(sketch)
    };
    rows.map(sketch).collect()
}

impl OpenTable for OpenSheet {
    fn format(&self) -> Format {
        Format::Xlsx
    }

    fn headers(&self) -> &[Header] {
        &self.headers
    }

    fn advice(&self) -> Option<String> {
        Some(self.advice.join("; ")).filter(|advice| !advice.is_empty())
    }

    fn load(
        self: Box<Self>,
        wanted: &Wanted,
        options: &ReadOptions,
        budget: &mut Budget,
    ) -> Result<Table, TableError> {
        let Sheet { name, cells, .. } = self.sheet;
        let mut table = sparse::load(Named(name.clone()), cells, &self.headers, wanted, options, budget)?;
        table.notices.extend(self.omissions.notices("row"));
        Ok(Table { original: Original::Sheet { name, header: self.header_cells }, ..table })
    }
}

impl Store for Named {
    type Kept = Sent;

    const HAS_PADDING: bool = true;

    fn cell(&self, kept: &Sent) -> Sent {
        kept.clone()
    }

    fn size(&self, kept: &Sent) -> usize {
        if let Sent::Text(text) = kept { text.len() } else { 0 }
    }

    fn describe(&self, number: usize) -> String {
        format!("in row {number} of the sheet `{}`", Excerpt::from(&self.0))
    }
}
