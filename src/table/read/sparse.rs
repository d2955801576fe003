//! A table whose cells have types of their own, and whose rows hold only the cells that they have: a sheet, or records.

use std::ops::Range;

use arrow_schema::DataType;

use super::{
    Header,
    cells::{CellRules, Convention, Evidence, Input, Surroundings, is_code},
    error::TableError,
    options::{ReadOptions, Wanted},
};
use crate::{
    budget::Budget,
    column::{Column, Sent},
    diagnostic::Fault,
    sweep::{Need, Rows},
    table::{
        heading::Seen,
        source::{Source, Table},
        write::{Batch, Format, Original},
    },
    value::{Kin, json},
};

/// Making a cell costs about this many steps.
const STEPS_PER_CELL: usize = 16;

/// Cells, row by row.
pub struct Sparse<T> {
    /// Each with its column, from 0.
    cells: Vec<(u32, T)>,
    /// For each row, its number and the index of its first cell.
    rows: Vec<(u32, u32)>,
}

/// What a form keeps of its cells, and how they are made from that.
pub trait Store: Send + Sync + 'static {
    type Kept: Send + Sync;

    /// Whether spaces around a text are slips of the hand, as in a text table.
    const HAS_PADDING: bool;

    fn cell(&self, kept: &Self::Kept) -> Sent;

    /// About the bytes that a cell takes when it is written.
    fn size(&self, kept: &Self::Kept) -> usize;

    /// Where the row with this number is, as in `in row 3`.
    fn describe(&self, number: usize) -> String;
}

struct Cells<S: Store> {
    store: S,
    sparse: Sparse<S::Kept>,
    /// The size of all rows before each, and of all.
    sizes: Vec<usize>,
    width: usize,
    inputs: Vec<Feed>,
    rules: CellRules,
    /// Whether the answer is text or JSON, in which a number can keep its digits.
    keeps_digits: bool,
    is_numeric: bool,
}

/// How a column is read.
struct Feed {
    column: usize,
    convention: Convention,
    /// The names of all its records, if it is nested.
    kin: Option<Kin>,
}

impl<T> Default for Sparse<T> {
    fn default() -> Self {
        Self { cells: Vec::new(), rows: Vec::new() }
    }
}

impl<T> Sparse<T> {
    /// One that need not be copied to grow, up to so many cells. Room that is not used costs nothing.
    pub fn with_room(cells: usize) -> Self {
        Self { cells: Vec::with_capacity(cells), rows: Vec::new() }
    }

    /// Starts a row, whose `number` says where it is in its file.
    pub fn start_row(&mut self, number: u32) {
        self.rows.push((number, self.cells.len() as u32));
    }

    /// Adds a cell to the last row.
    pub fn push(&mut self, column: u32, cell: T) {
        self.cells.push((column, cell));
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    pub fn number_of(&self, row: usize) -> usize {
        self.rows[row].0 as usize
    }

    /// The cells of a row, each with its column.
    pub fn row(&self, row: usize) -> &[(u32, T)] {
        &self.cells[self.start_of(row)..self.start_of(row + 1)]
    }

    /// Keeps only these `rows`, and moves their cells `columns` to the left.
    pub fn crop(&mut self, rows: Range<usize>, columns: u32) {
        let (start, end) = (self.start_of(rows.start), self.start_of(rows.end));
        self.cells.truncate(end);
        self.cells.drain(..start);
        self.cells.iter_mut().for_each(|(column, _)| *column -= columns);
        self.rows = self.rows[rows].iter().map(|&(number, first)| (number, first - start as u32)).collect();
    }

    fn start_of(&self, row: usize) -> usize {
        self.rows.get(row).map_or(self.cells.len(), |&(_, start)| start as usize)
    }
}

/// The table of `sparse`, each of whose cells lies under one of the `headers`.
pub fn load<S: Store>(
    store: S,
    sparse: Sparse<S::Kept>,
    headers: &[Header],
    wanted: &Wanted,
    options: &ReadOptions,
    budget: &mut Budget,
) -> Result<Table, TableError> {
    let (is_read, has_schema) = (wanted.interpreted(), wanted.shown_as().is_some_and(Format::has_schema));
    let CellRules { conventions, limits } = &options.rules;
    let mut facts: Vec<(Seen, Evidence, Kin)> = headers.iter().map(|_| Default::default()).collect();
    let (mut sizes, mut size, mut is_numeric) =
        (vec![0], 0, wanted.inputs.iter().all(|&column| is_read[column]));
    for row in 0..sparse.row_count() {
        for (column, kept) in sparse.row(row) {
            let (column, cell_size) = (*column as usize, store.size(kept));
            size += cell_size;
            if !(is_read[column] || has_schema) {
                continue;
            }
            budget.spend(STEPS_PER_CELL + cell_size)?;
            let (cell, (seen, evidence, kin)) = (as_double(store.cell(kept)), &mut facts[column]);
            seen.add_cell(cell.cell());
            is_numeric &= !is_read[column] || matches!(cell, Sent::Double(_) | Sent::Truth(_) | Sent::Blank);
            match &cell {
                Sent::Text(text) if is_read[column] => {
                    evidence.observe(text.trim(), sparse.number_of(row), true)
                }
                Sent::Json(text) if is_read[column] => {
                    kin.add(&json::read(text, conventions, limits, budget)?)
                }
                _ => {}
            }
        }
        sizes.push(size);
    }
    let others = facts.iter().map(|(_, evidence, _)| evidence.votes()).collect();
    let surroundings =
        Surroundings { stated: options.decimal, habitual: options.habitual_decimal, delimiter: None, others };
    let feed = |&column: &usize| {
        let (_, evidence, kin) = &facts[column];
        let convention = match is_read[column] {
            true => evidence.convention(&surroundings, conventions.day_order),
            false => Ok(Convention::TEXT),
        };
        let convention = convention
            .map_err(|doubt| doubt.refusal(&headers[column].text, &|number| store.describe(number)))?;
        Ok(Feed { column, convention, kin: headers[column].is_nested.then(|| kin.clone()) })
    };
    let inputs = wanted.inputs.iter().map(feed).collect::<Result<_, TableError>>()?;
    let read = headers.iter().zip(&facts).zip(&is_read).filter(|&(_, &is_read)| is_read);
    let notices = read
        .flat_map(|((header, (_, evidence, _)), _)| evidence.notices(&header.text, &surroundings))
        .collect();
    let headings =
        Header::headings(headers, facts.iter().map(|(seen, ..)| seen.data_type(DataType::Utf8, false)));
    let keeps_digits = wanted
        .format
        .is_some_and(|format| format.is_text() || matches!(format, Format::Json | Format::Ndjson));
    let source = Cells {
        store,
        sparse,
        sizes,
        width: headers.len(),
        inputs,
        rules: options.rules,
        keeps_digits,
        is_numeric,
    };
    Ok(Table { source: Box::new(source), headings, original: Original::None, notices })
}

/// The same cell, but a number in JSON is a double, if that holds it.
fn as_double(cell: Sent) -> Sent {
    match &cell {
        Sent::Json(digits) if !is_code(digits) => {
            digits.parse().ok().filter(|x: &f64| x.is_finite()).map_or(cell, Sent::Double)
        }
        _ => cell,
    }
}

impl<S: Store> Source for Cells<S> {
    fn row_count(&self) -> u64 {
        self.sparse.row_count() as u64
    }

    fn is_numeric(&self) -> bool {
        self.is_numeric
    }

    fn is_nested(&self, input: usize) -> bool {
        self.inputs[input].kin.is_some()
    }

    fn has_lists(&self, input: usize) -> bool {
        self.inputs[input].kin.as_ref().is_some_and(Kin::has_lists)
    }

    fn bytes_in(&self, rows: Range<u64>) -> usize {
        self.sizes[rows.end as usize] - self.sizes[rows.start as usize]
    }

    fn read(
        &self,
        range: Range<u64>,
        need: &dyn Fn(usize) -> Need,
        shown: bool,
        budget: &mut Budget,
    ) -> Result<(Rows, Batch), Fault> {
        let len = (range.end - range.start) as usize;
        let needed = || self.inputs.iter().enumerate().filter(|&(index, _)| need(index) != Need::Nothing);
        let mut columns: Vec<Option<Vec<Sent>>> =
            (0..self.width).map(|_| shown.then(|| vec![Sent::Blank; len])).collect();
        needed().for_each(|(_, feed)| _ = columns[feed.column].get_or_insert_with(|| vec![Sent::Blank; len]));
        budget.spend(self.width + self.bytes_in(range.clone()))?;
        for (index, row) in (range.start as usize..range.end as usize).enumerate() {
            for (column, kept) in self.sparse.row(row) {
                columns[*column as usize].iter_mut().for_each(|cells| cells[index] = self.store.cell(kept));
            }
        }
        let mut inputs = vec![Column::Unread; self.inputs.len()];
        for (index, feed) in needed() {
            let mut input = Input::new(&self.rules, feed.convention, need(index), len);
            for cell in columns[feed.column].iter().flatten() {
                match cell {
                    Sent::Text(text) if S::HAS_PADDING => input.push(text.trim()),
                    cell => input.push_sent(cell, budget)?,
                }
            }
            inputs[index] = input.finish();
            if let Some(kin) = &feed.kin {
                inputs[index].mixed_mut().convert(|cell| kin.introduce(cell))?;
            }
        }
        let show = |cells: Vec<Sent>| {
            Column::Sent(if self.keeps_digits { cells } else { cells.into_iter().map(as_double).collect() })
        };
        let batch =
            Batch::new(range.clone(), columns.into_iter().flatten().filter(|_| shown).map(show).collect());
        Ok((Rows { first: range.start, len, columns: inputs, runs: Vec::new() }, batch))
    }
}
