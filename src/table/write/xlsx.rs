//! Writes a table as a workbook of one sheet. Its cells are typed, and are never formulas.
//!
//! What a spreadsheet's numbers and dates cannot hold is written as text, so that no digit is lost.

use std::sync::Mutex;

use rust_xlsxwriter::{
    DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError, utility::row_col_to_cell,
};

use super::{Batch, Encoder, Layout, Original};
use crate::{
    budget::Budget,
    calendar::{Date, MICROS_PER_SECOND, days_of_micros, micros_of_days},
    column::Cell,
    diagnostic::Fault,
    numeral::Numeral,
    table::MAX_COLUMNS,
};

/// The sheet is built in memory, where a cell takes up to 200 bytes and even the shortest row 750.
const MAX_ROWS: u64 = 500_000;
const MAX_CELLS: u64 = 2_000_000;
/// In UTF-16 units.
const MAX_TEXT_LENGTH: usize = 32_767;
/// The most bytes that XML takes for a character that it must escape, as in `_x000D_`.
const BYTES_PER_ESCAPE: usize = 7;

/// In characters. Only a date or a time must fit its column to be shown at all.
const USUAL_WIDTH: usize = 8;
const WIDEST_FOR_TEXT: usize = 40;
const MARGIN: usize = 2;

/// Packing takes most of the time, and higher levels gain little.
const COMPRESSION_LEVEL: u8 = 2;
/// Storing a cell costs about this many steps, and packing it as many again.
const STEPS_PER_CELL: usize = 100;

const UNWRITABLE: Fault = Fault::Internal { what: "a workbook could not be written" };

struct Xlsx {
    row_count: u64,
    /// The last part takes it.
    draft: Mutex<Option<Draft>>,
}

/// The sheet so far.
struct Draft {
    sheet: Worksheet,
    /// For each column, the characters of its widest text, date or time.
    widths: Vec<usize>,
    day: Shown,
    moment: Clock,
    time: Clock,
    duration: Clock,
    /// What the texts take in XML.
    text_bytes: usize,
    max_bytes: usize,
}

/// A number format, and the characters that it needs.
struct Shown {
    format: Format,
    width: usize,
}

/// A number format that ends in seconds, without and with their fraction.
struct Clock {
    whole: Shown,
    fractional: Shown,
}

pub fn encoder(layout: &Layout) -> Result<Box<dyn Encoder>, Fault> {
    let (rows, columns) = (layout.row_count, layout.headings.len());
    if rows > MAX_ROWS || columns > MAX_COLUMNS || rows * columns as u64 > MAX_CELLS {
        return Err(Fault::SheetTooLarge { rows: MAX_ROWS, columns: MAX_COLUMNS as u64, cells: MAX_CELLS });
    }
    let mut draft = Draft::new(columns, layout.limits.answer_bytes);
    if let Original::Sheet(name) = layout.original {
        // A name that only ods allows leaves the usual one.
        _ = draft.sheet.set_name(name);
    }
    for (column, heading) in (0..).zip(layout.headings) {
        draft.write_text(0, column, &heading.spelling)?;
    }
    Ok(Box::new(Xlsx { row_count: rows, draft: Mutex::new(Some(draft)) }))
}

impl Encoder for Xlsx {
    fn is_sequential(&self) -> bool {
        true
    }

    fn rows(&self, batch: &Batch, budget: &mut Budget) -> Result<Vec<u8>, Fault> {
        let mut slot = self.draft.lock().map_err(|_| UNWRITABLE)?;
        let draft = slot.as_mut().ok_or(UNWRITABLE)?;
        // The header is row 0.
        for (index, row) in (0..batch.len).zip(batch.first as u32 + 1..) {
            budget.spend(batch.columns.len() * STEPS_PER_CELL)?;
            for (column, cells) in (0..).zip(&batch.columns) {
                draft.write(row, column, cells.cell(index))?;
            }
        }
        let Some(draft) = slot.take_if(|_| batch.first + batch.len as u64 == self.row_count) else {
            return Ok(Vec::new());
        };
        budget
            .commit_to(self.row_count as usize * batch.columns.len() * STEPS_PER_CELL + draft.text_bytes)?;
        draft.finish().map_err(|_| UNWRITABLE)
    }
}

impl Draft {
    fn new(columns: usize, max_bytes: usize) -> Self {
        Self {
            sheet: Worksheet::new(),
            widths: vec![0; columns],
            day: Shown::new("yyyy-mm-dd"),
            moment: Clock::new("yyyy-mm-dd hh:mm:ss"),
            time: Clock::new("hh:mm:ss"),
            duration: Clock::new("[hh]:mm:ss"),
            text_bytes: 0,
            max_bytes,
        }
    }

    fn write(&mut self, row: u32, column: u16, cell: Cell) -> Result<(), Fault> {
        let (number, shown) = match cell {
            Cell::Blank => return Ok(()),
            Cell::Truth(holds) => {
                return self.sheet.write_boolean(row, column, holds).map(drop).map_err(|_| UNWRITABLE);
            }
            // Adding zero turns -0 into 0.
            Cell::Double(number) => (Some(number + 0.0), None),
            Cell::Decimal(decimal) => (as_double(&decimal.numeral()), None),
            Cell::Json(json) => (Numeral::parse(json).as_ref().and_then(as_double), None),
            // Spreadsheets disagree about earlier days, or have none.
            Cell::Date(date) if date >= Date::FIRST_TRUE_SERIAL => {
                let shown = if date.has_time() { self.moment.showing(date.micros()) } else { &self.day };
                (as_days(date.serial_micros()), Some(shown))
            }
            Cell::Time(micros) => (as_days(micros), Some(self.time.showing(micros))),
            Cell::Duration(micros) => (as_days(micros), Some(self.duration.showing(micros))),
            Cell::Date(_) | Cell::Text(_) | Cell::Nested(_) => (None, None),
        };
        let written = match (number, shown) {
            (None, _) => return self.write_text(row, column, &cell.text().unwrap_or_default()),
            (Some(number), None) => self.sheet.write_number(row, column, number),
            (Some(days), Some(Shown { format, width })) => {
                widen(&mut self.widths, column, *width);
                self.sheet.write_number_with_format(row, column, days, format)
            }
        };
        written.map(drop).map_err(|_| UNWRITABLE)
    }

    fn write_text(&mut self, row: u32, column: u16, text: &str) -> Result<(), Fault> {
        let may_be_escaped = |&byte: &u8| byte.is_ascii_control() || b"&<>_".contains(&byte);
        self.text_bytes += text.len() + text.bytes().filter(may_be_escaped).count() * (BYTES_PER_ESCAPE - 1);
        if self.text_bytes > self.max_bytes {
            return Err(Fault::AnswerTooLarge { limit: self.max_bytes });
        }
        widen(&mut self.widths, column, text.chars().take(WIDEST_FOR_TEXT).count());
        self.sheet.write_string(row, column, text).map(drop).map_err(|error| match error {
            XlsxError::MaxStringLengthExceeded => {
                Fault::CellTooLong { cell: (&row_col_to_cell(row, column)).into(), limit: MAX_TEXT_LENGTH }
            }
            _ => UNWRITABLE,
        })
    }

    fn finish(mut self) -> Result<Vec<u8>, XlsxError> {
        for (column, width) in (0..).zip(self.widths).filter(|&(_, width)| width > USUAL_WIDTH) {
            self.sheet.set_column_width(column, (width + MARGIN) as f64)?;
        }
        let mut workbook = Workbook::new();
        // The same table gives the same bytes, whenever it is written.
        workbook
            .set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_timestamp(0)?));
        workbook.set_zip_compression_level(COMPRESSION_LEVEL);
        workbook.push_worksheet(self.sheet);
        workbook.save_to_buffer()
    }
}

impl Shown {
    fn new(code: &str) -> Self {
        Self { format: Format::new().set_num_format(code), width: code.len() }
    }
}

impl Clock {
    fn new(code: &str) -> Self {
        Self { whole: Shown::new(code), fractional: Shown::new(&format!("{code}.000")) }
    }

    fn showing(&self, micros: i64) -> &Shown {
        if micros % MICROS_PER_SECOND == 0 { &self.whole } else { &self.fractional }
    }
}

fn widen(widths: &mut [usize], column: u16, width: usize) {
    if let Some(widest) = widths.get_mut(usize::from(column)) {
        *widest = width.max(*widest);
    }
}

/// The double that reads back as the same digits.
fn as_double(numeral: &Numeral) -> Option<f64> {
    Some(numeral.to_f64() + 0.0)
        .filter(|&double| double.is_finite() && Numeral::shortest(double).digits() == numeral.digits())
}

/// The number of days that reads back as the same microseconds.
fn as_days(micros: i64) -> Option<f64> {
    Some(days_of_micros(micros)).filter(|&days| micros_of_days(days) == micros)
}
