//! Writes a table as a workbook of one sheet. Its cells are typed, and are never formulas.
//!
//! What a spreadsheet's numbers and dates cannot hold is written as text, so that no digit is lost.

use std::sync::Mutex;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, XlsxError, utility::row_col_to_cell};

use super::{Batch, Encoder, Layout, Original};
use crate::{
    budget::Budget,
    calendar::{MICROS_PER_SECOND, days_of_micros, micros_of_days},
    column::{Cell, Sent},
    diagnostic::Fault,
    math::decimal::Decimal,
    numeral::Numeral,
    table::heading::MAX_COLUMNS,
};

/// The library builds a sheet in memory, where a cell takes up to 200 bytes and even the shortest row 750.
const LIBRARY_BYTES: (usize, usize) = (200, 750);
const MAX_ROWS: u64 = 250_000;
const MAX_CELLS: u64 = 1_500_000;
/// In UTF-16 units.
const MAX_TEXT_LENGTH: usize = 32_767;
/// What the markup of a cell, and that of a text besides, count against the limit on answers.
const BYTES_PER_CELL: usize = 20;
const BYTES_PER_TEXT: usize = 24;
/// The most bytes that XML takes for a character that it must escape, as in `_x000D_`.
const BYTES_PER_ESCAPE: usize = 7;

/// In characters. Only a date or a time must fit its column to be shown at all.
const USUAL_WIDTH: usize = 8;
const WIDEST_FOR_TEXT: usize = 40;
const MARGIN: usize = 2;

/// Packing takes most of the time, and higher levels gain little.
const COMPRESSION_LEVEL: u8 = 2;
const STEPS_TO_KEEP_CELL: usize = 16;
const STEPS_TO_PACK_CELL: usize = 200;

const UNWRITABLE: Fault = Fault::Internal { what: "a workbook could not be written" };

struct Xlsx {
    row_count: u64,
    /// The last part takes it.
    draft: Mutex<Option<Draft>>,
}

/// The cells so far. They wait here, in a fraction of the library's memory, so that only the sweeps that are running their
/// last part hold a whole sheet.
struct Draft {
    name: Option<String>,
    /// Each with its row and its column.
    cells: Vec<(u32, u16, Stored)>,
    /// For each column, the characters of its widest text, date or time.
    widths: Vec<usize>,
    /// About what the cells take in XML.
    xml_bytes: usize,
    max_bytes: usize,
}

/// A cell as a spreadsheet has it.
enum Stored {
    Number(f64),
    Days(f64, Shown),
    Truth(bool),
    Text(Box<str>),
}

/// How a number of days is shown. A fine format has fractions of a second.
#[derive(Clone, Copy)]
enum Shown {
    Day,
    Moment,
    FineMoment,
    Time,
    FineTime,
    Duration,
    FineDuration,
}

/// The number format of each, in that order.
const FORMAT_CODES: [&str; 7] = [
    "yyyy-mm-dd",
    "yyyy-mm-dd hh:mm:ss",
    "yyyy-mm-dd hh:mm:ss.000",
    "hh:mm:ss",
    "hh:mm:ss.000",
    "[hh]:mm:ss",
    "[hh]:mm:ss.000",
];

pub fn encoder(layout: &Layout) -> Result<Box<dyn Encoder>, Fault> {
    let (rows, columns) = (layout.row_count, layout.headings.len());
    if rows > MAX_ROWS || columns > MAX_COLUMNS || rows * columns as u64 > MAX_CELLS {
        return Err(Fault::SheetTooLarge { rows: MAX_ROWS, columns: MAX_COLUMNS as u64, cells: MAX_CELLS });
    }
    let (name, header) = match layout.original {
        Original::Sheet { name, header } => (Some(name.clone()), &header[..layout.shown.min(header.len())]),
        _ => (None, &[][..]),
    };
    let mut draft = Draft {
        name,
        cells: Vec::new(),
        widths: vec![0; columns],
        xml_bytes: 0,
        max_bytes: layout.limits.answer_bytes,
    };
    for (column, heading) in (0..).zip(layout.headings) {
        draft.add(
            0,
            column,
            header.get(usize::from(column)).map_or(Cell::Text(&heading.spelling), Sent::cell),
        )?;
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
        let to_come = (self.row_count - batch.first) as usize * batch.columns.len();
        if batch.first == 0 {
            budget.reserve(to_come * size_of::<(u32, u16, Stored)>())?;
        }
        draft.cells.reserve_exact(to_come);
        // The header is row 0.
        for (index, row) in (0..batch.len).zip(batch.first as u32 + 1..) {
            budget.spend(batch.columns.len() * STEPS_TO_KEEP_CELL)?;
            for (column, cells) in (0..).zip(&batch.columns) {
                draft.add(row, column, cells.cell(index))?;
            }
        }
        let Some(draft) = slot.take_if(|_| batch.first + batch.len as u64 == self.row_count) else {
            return Ok(Vec::new());
        };
        budget.commit_to(draft.cells.len() * STEPS_TO_PACK_CELL + draft.xml_bytes)?;
        let (for_cell, for_row) = LIBRARY_BYTES;
        budget.reserve(
            (draft.cells.len() * for_cell).max(self.row_count as usize * for_row) + 2 * draft.xml_bytes,
        )?;
        draft.pack().map_err(|_| UNWRITABLE)
    }
}

impl Draft {
    fn add(&mut self, row: u32, column: u16, cell: Cell) -> Result<(), Fault> {
        let Some(cell) = Stored::of(cell) else { return Ok(()) };
        if matches!(&cell, Stored::Text(text) if text.encode_utf16().nth(MAX_TEXT_LENGTH).is_some()) {
            let cell = (&row_col_to_cell(row, column)).into();
            return Err(Fault::CellTooLong { cell, limit: MAX_TEXT_LENGTH });
        }
        self.xml_bytes += cell.xml_bytes();
        if self.xml_bytes > self.max_bytes {
            return Err(Fault::AnswerTooLarge { limit: self.max_bytes });
        }
        let widest = self.widths.get_mut(usize::from(column)).ok_or(UNWRITABLE)?;
        *widest = cell.width().max(*widest);
        self.cells.push((row, column, cell));
        Ok(())
    }

    /// The bytes of the file.
    fn pack(self) -> Result<Vec<u8>, XlsxError> {
        let mut workbook = Workbook::new();
        // The same table gives the same bytes, whenever it is written.
        workbook
            .set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_timestamp(0)?));
        workbook.set_zip_compression_level(COMPRESSION_LEVEL);
        let sheet = workbook.add_worksheet();
        if let Some(name) = self.name {
            // A name that Excel would not allow leaves the usual one.
            _ = sheet.set_name(name);
        }
        for (column, width) in (0..).zip(self.widths).filter(|&(_, width)| width > USUAL_WIDTH) {
            sheet.set_column_width(column, (width + MARGIN) as f64)?;
        }
        let formats = FORMAT_CODES.map(|code| Format::new().set_num_format(code));
        for (row, column, cell) in self.cells {
            match cell {
                Stored::Number(number) => sheet.write_number(row, column, number),
                Stored::Days(days, shown) => {
                    sheet.write_number_with_format(row, column, days, &formats[shown as usize])
                }
                Stored::Truth(holds) => sheet.write_boolean(row, column, holds),
                Stored::Text(text) => sheet.write_string(row, column, text),
            }?;
        }
        workbook.save_to_buffer()
    }
}

impl Stored {
    /// It is `None` for a blank.
    fn of(cell: Cell) -> Option<Self> {
        let typed = match cell {
            // Adding zero turns -0 into 0.
            Cell::Double(number) => Some(Self::Number(number + 0.0)),
            Cell::Decimal(decimal) => Self::of_numeral(&decimal.numeral()),
            Cell::Scaled(x) => Self::of_numeral(&Decimal::of_scaled(x).numeral()),
            Cell::Json(json) => Numeral::parse(json).as_ref().and_then(Self::of_numeral),
            Cell::Truth(holds) => Some(Self::Truth(holds)),
            // Excel has no day before 1900.
            Cell::Date(date) if date.serial_days() < 1 => None,
            Cell::Date(date) => {
                let shown = if date.has_time() { Shown::Moment } else { Shown::Day };
                Self::of_micros(date.serial_micros(), shown, Shown::FineMoment)
            }
            Cell::Time(micros) => Self::of_micros(micros, Shown::Time, Shown::FineTime),
            Cell::Duration(micros) => Self::of_micros(micros, Shown::Duration, Shown::FineDuration),
            Cell::Text(_) | Cell::Nested(_) | Cell::Blank => None,
        };
        typed.or_else(|| Some(Self::Text(cell.text()?.into())))
    }

    /// A double, if one reads back as the same digits.
    fn of_numeral(numeral: &Numeral) -> Option<Self> {
        let double = numeral.to_f64() + 0.0;
        (double.is_finite() && Numeral::shortest(double).digits() == numeral.digits())
            .then_some(Self::Number(double))
    }

    /// A number of days, if one reads back as the same microseconds.
    fn of_micros(micros: i64, whole: Shown, fine: Shown) -> Option<Self> {
        let (days, shown) =
            (days_of_micros(micros), if micros % MICROS_PER_SECOND == 0 { whole } else { fine });
        (micros_of_days(days) == micros).then_some(Self::Days(days, shown))
    }

    /// About the bytes that it takes in XML.
    fn xml_bytes(&self) -> usize {
        let extra = match self {
            Self::Text(text) => {
                let escapes = text.bytes().filter(|byte| byte.is_ascii_control() || b"&<>_".contains(byte));
                BYTES_PER_TEXT + text.len() + escapes.count() * (BYTES_PER_ESCAPE - 1)
            }
            Self::Number(_) | Self::Days(..) | Self::Truth(_) => 0,
        };
        BYTES_PER_CELL + extra
    }

    /// The characters for which its column makes room.
    fn width(&self) -> usize {
        match self {
            Self::Days(_, shown) => FORMAT_CODES[*shown as usize].len(),
            Self::Text(text) => text.chars().take(WIDEST_FOR_TEXT).count(),
            Self::Number(_) | Self::Truth(_) => 0,
        }
    }
}
