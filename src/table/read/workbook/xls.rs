//! Reads a sheet of an xls file, of Excel 5 or later.
//!
//! Texts in Unicode stay out of the extract: calamine would copy a shared one for each of its cells, and it garbles or
//! cuts one that goes on in another record.

use std::io::{self, Cursor, Read, Write};

use bytes::Bytes;
use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Xls, XlsError, XlsOptions};
use cfb::CompoundFile;
use smol_str::SmolStr;

use super::{
    biff::{self, Record},
    cell::{self, Epoch, UNSAVED},
    grid::{Grid, MAX_CELLS, Place},
    refusal,
    tabs::{MAX_SHEETS, Tab, Tabs},
};
use crate::{budget::Budget, column::Sent, table::read::error::TableError};

/// The names that the stream of records has since Excel 97, and had before.
const STREAMS: [&str; 2] = ["Workbook", "Book"];
/// The version in the first record of Excel 5 and 95, whose texts are in a code page.
const VERSION_5: [u8; 2] = [0x00, 0x05];
/// A cell names its style in 16 bits, and a style its number format.
const MAX_STYLES: usize = 2 << 16;
const STEPS_PER_RECORD: usize = 16;
const STEPS_PER_CELL: usize = 32;

/// A cell's record starts with its row, its column and its style.
const CELL_HEAD_BYTES: usize = 6;
/// A record of several numbers has this many bytes for each, and as many for its row and its first and last column.
const BYTES_PER_RK: usize = 6;
/// The value of a formula is a double, unless it ends so. Then its first byte says what it is.
const NO_NUMBER: [u8; 2] = [0xFF, 0xFF];
const GIVES_TEXT: u8 = 0;
const GIVES_TRUTH: u8 = 1;
const GIVES_ERROR: u8 = 2;

/// What the records before the first sheet say.
#[derive(Default)]
struct Globals {
    /// Those that calamine needs: the version, the code page, number formats and styles.
    records: Vec<u8>,
    /// For each sheet, where it starts in the stream, and the rest of its record.
    sheets: Vec<(usize, Vec<u8>)>,
    shared_texts: Vec<SmolStr>,
    has_code_page: bool,
    epoch: Epoch,
    is_computed_by_excel: bool,
}

/// Sorts the cells of a sheet into texts, which go to the grid, and records for calamine.
struct Sorter<'a> {
    globals: &'a Globals,
    grid: &'a mut Grid,
    records: Vec<u8>,
    cell_count: usize,
    /// The last row and the last column of the cells so far.
    corner: Place,
    /// The formula whose text is the next record of that kind.
    awaiting_text: Option<[u8; CELL_HEAD_BYTES]>,
    /// xlwt stores an empty text for a formula. One other value shows that the empty ones are real.
    empty_formulas: Vec<Place>,
    is_computed: bool,
}

pub fn read(
    bytes: Bytes,
    wanted: Option<&str>,
    max_bytes: usize,
    budget: &mut Budget,
) -> Result<(Tabs, Grid), TableError> {
    let stream = stream_of_records(bytes)?;
    let globals = Globals::read(&stream, budget)?;
    let tabs = globals.tabs()?;
    let (index, name) = tabs.choose(wanted)?;
    let mut grid = Grid::new(name, max_bytes);
    let sheet = globals.sheets.get(index..=index).unwrap_or_default();
    let mut sorter = Sorter::new(&globals, &mut grid);
    for &(start, _) in sheet {
        each_record(&stream, start, budget, |record| sorter.add(record))?;
    }
    drop(stream);
    budget.commit_to(sorter.cell_count * STEPS_PER_CELL)?;
    // calamine has each cell in a list, and then in a rectangle. The grid gets a third copy.
    let rectangle =
        (sorter.corner.row as usize + 1).saturating_mul(sorter.corner.column as usize + 1).min(MAX_CELLS);
    budget.reserve((rectangle + 3 * sorter.cell_count) * size_of::<Data>())?;
    sorter.finish(sheet)?;
    Ok((tabs, grid))
}

fn stream_of_records(bytes: Bytes) -> Result<Vec<u8>, TableError> {
    let mut file = CompoundFile::open(Cursor::new(bytes)).map_err(refusal::damaged)?;
    let Some(name) = STREAMS.into_iter().find(|name| file.is_stream(name)) else {
        return Err(match () {
            () if file.exists("EncryptedPackage") => refusal::encrypted(),
            () if file.exists("WordDocument") => refusal::no_workbook("a Word document"),
            () => refusal::no_workbook("an Office file of another kind"),
        });
    };
    let mut stream = Vec::new();
    file.open_stream(name)
        .and_then(|mut source| source.read_to_end(&mut stream))
        .map_err(refusal::damaged)?;
    Ok(stream)
}

/// Shows `visit` the records of the section that begins at `start`, but not those of a chart within it.
fn each_record(
    stream: &[u8],
    start: usize,
    budget: &mut Budget,
    mut visit: impl FnMut(Record) -> Result<(), TableError>,
) -> Result<(), TableError> {
    let (mut rest, mut depth) = (stream.get(start..).unwrap_or_default(), 0_usize);
    loop {
        let Some(record) = Record::first_of(rest).filter(|record| depth > 0 || record.kind == biff::BOF)
        else {
            let byte = stream.len() - rest.len();
            return Err(refusal::damaged(format_args!("a record is missing at byte {byte} of its stream")));
        };
        budget.spend(STEPS_PER_RECORD + record.body.len())?;
        depth += usize::from(record.kind == biff::BOF);
        match (depth, record.kind) {
            (1, biff::EOF) => return Ok(()),
            (_, biff::EOF) => depth -= 1,
            (1, _) => visit(record)?,
            _ => {}
        }
        rest = record.following;
    }
}

impl Globals {
    fn read(stream: &[u8], budget: &mut Budget) -> Result<Self, TableError> {
        let (mut globals, mut style_count) = (Self::default(), 0);
        each_record(stream, 0, budget, |record| {
            style_count += usize::from(matches!(record.kind, biff::XF | biff::FORMAT));
            globals.add(record);
            match () {
                () if record.kind == biff::FILE_PASS => Err(refusal::encrypted()),
                () if style_count > MAX_STYLES => Err(refusal::too_many("styles", MAX_STYLES)),
                () if globals.sheets.len() > MAX_SHEETS => Err(refusal::too_many("sheets", MAX_SHEETS)),
                () if globals.shared_texts.len() > MAX_CELLS => {
                    Err(refusal::too_many("shared texts", MAX_CELLS))
                }
                () => Ok(()),
            }
        })?;
        Ok(globals)
    }

    fn add(&mut self, mut record: Record) {
        let Record { kind, body, .. } = record;
        match (kind, body) {
            (biff::BOF, _) => {
                self.has_code_page = body.starts_with(&VERSION_5);
                biff::write(&mut self.records, kind, &[body]);
            }
            (biff::XF, _) => biff::write(&mut self.records, kind, &[body]),
            (biff::CODE_PAGE, _) if self.has_code_page => biff::write(&mut self.records, kind, &[body]),
            (biff::FORMAT, _) => self.add_format(record),
            (biff::BOUND_SHEET, _) if let Some((start, rest)) = body.split_first_chunk() => {
                self.sheets.push((u32::from_le_bytes(*start) as usize, rest.to_vec()));
            }
            // Its two counts are often wrong, so texts are read for as long as there are any.
            (biff::SST, _) if record.skip(2 * size_of::<u32>()).is_some() => {
                self.shared_texts = std::iter::from_fn(|| record.text()).take(MAX_CELLS + 1).collect();
            }
            (biff::DATE_1904, [1, ..]) => self.epoch = Epoch::Year1904,
            (biff::RECALC_ID, _) => self.is_computed_by_excel = true,
            _ => {}
        }
    }

    /// Keeps a number format, unless it surely shows no dates.
    fn add_format(&mut self, mut record: Record) {
        let Record { kind, body, .. } = record;
        if !self.has_code_page {
            if record.u16().and_then(|_id| record.text()).is_some_and(|code| cell::may_show_dates(&code)) {
                biff::write(&mut self.records, kind, &[body]);
            }
        } else if let [id_low, id_high, length, ref code @ ..] = *body
            && cell::may_show_dates(&String::from_utf8_lossy(code))
        {
            // calamine expects two bytes for the length, where Excel 5 has one.
            biff::write(&mut self.records, kind, &[&[id_low, id_high, length, 0], code]);
        }
    }

    fn tabs(&self) -> Result<Tabs, TableError> {
        let mut tabs = Tabs::default();
        for sheet in self.open_extract(&self.sheets, Vec::new()).map_err(refusal::damaged)?.sheets_metadata()
        {
            tabs.push(Tab {
                name: sheet.name.clone(),
                is_hidden: sheet.visible != SheetVisible::Visible,
                has_cells: sheet.typ == SheetType::WorkSheet,
            })?;
        }
        Ok(tabs)
    }

    /// Opens a workbook of these `sheets`, each of which has the records `cells`.
    fn open_extract(
        &self,
        sheets: &[(usize, Vec<u8>)],
        cells: Vec<u8>,
    ) -> Result<Xls<Cursor<Vec<u8>>>, XlsError> {
        let list: usize =
            sheets.iter().map(|(_, rest)| biff::HEAD_BYTES + size_of::<u32>() + rest.len()).sum();
        let start = u32::try_from(self.records.len() + list + biff::HEAD_BYTES).map_err(io::Error::other)?;
        let mut list = Vec::new();
        for (_, rest) in sheets {
            biff::write(&mut list, biff::BOUND_SHEET, &[&start.to_le_bytes(), rest]);
        }
        biff::write(&mut list, biff::EOF, &[]);
        let mut file = CompoundFile::create(Cursor::new(Vec::new()))?;
        let mut stream = file.create_stream(STREAMS[0])?;
        [&self.records, &list, &cells].into_iter().try_for_each(|records| stream.write_all(records))?;
        stream.flush()?;
        drop((stream, cells));
        let mut options = XlsOptions::default();
        // calamine keeps every cell of the rectangle that the values span.
        options.max_cells = MAX_CELLS;
        Xls::new_with_options(file.into_inner(), options)
    }
}

impl<'a> Sorter<'a> {
    fn new(globals: &'a Globals, grid: &'a mut Grid) -> Self {
        Self {
            globals,
            grid,
            records: Vec::new(),
            cell_count: 0,
            corner: Place::default(),
            awaiting_text: None,
            empty_formulas: Vec::new(),
            is_computed: globals.is_computed_by_excel,
        }
    }

    fn add(&mut self, mut record: Record) -> Result<(), TableError> {
        use biff::{BOOL_ERR, FORMULA, LABEL, LABEL_SST, MUL_RK, NUMBER, RICH_LABEL, RK, STRING};
        let Record { kind, body, .. } = record;
        let head = match kind {
            STRING if let Some(head) = self.awaiting_text.take() => return self.add_text(head, record),
            NUMBER | RK | MUL_RK | BOOL_ERR | LABEL | RICH_LABEL | LABEL_SST | FORMULA => record.bytes(),
            _ => return Ok(()),
        };
        let head = head.ok_or_else(|| self.cut_short(self.corner))?;
        let (place, width) =
            (place_of(head), if kind == MUL_RK { body.len().saturating_sub(1) / BYTES_PER_RK } else { 1 });
        let last_column = (place.column + width as u32).saturating_sub(1);
        self.corner =
            Place { row: self.corner.row.max(place.row), column: self.corner.column.max(last_column) };
        self.cell_count += width;
        if self.cell_count > MAX_CELLS {
            return Err(self.grid.too_many_cells());
        }
        match kind {
            LABEL | RICH_LABEL => self.add_text(head, record),
            LABEL_SST => match record.u32().and_then(|index| self.globals.shared_texts.get(index as usize)) {
                Some(text) => self.grid.put(place, text_or_blank(text.clone())),
                None => Err(self.grid.damaged_at(place, "has a text that is missing")),
            },
            FORMULA => {
                let value = record.bytes().ok_or_else(|| self.cut_short(place))?;
                self.add_formula(head, value)
            }
            // calamine subtracts the first column from the last without a check.
            MUL_RK
                if width == 0
                    || !u16::try_from(last_column).is_ok_and(|last| body.ends_with(&last.to_le_bytes())) =>
            {
                Err(self.grid.damaged_at(place, "starts a run of numbers that does not end where it says"))
            }
            _ => {
                biff::write(&mut self.records, kind, &[body]);
                Ok(())
            }
        }
    }

    /// Adds the text at which `record` stands.
    fn add_text(&mut self, head: [u8; CELL_HEAD_BYTES], mut record: Record) -> Result<(), TableError> {
        if self.globals.has_code_page {
            biff::write(&mut self.records, biff::LABEL, &[&head, record.body]);
            return Ok(());
        }
        // Some writers leave the flags out of an empty text.
        let text = if record.body == [0, 0] { Some(SmolStr::default()) } else { record.text() };
        let text = text.ok_or_else(|| self.cut_short(place_of(head)))?;
        self.grid.put(place_of(head), text_or_blank(text))
    }

    /// Adds the saved value of a formula as a plain cell.
    fn add_formula(&mut self, head: [u8; CELL_HEAD_BYTES], value: [u8; 8]) -> Result<(), TableError> {
        if let Some(without_text) = self.awaiting_text.take() {
            self.grid.put(place_of(without_text), UNSAVED)?;
        }
        match value {
            _ if !value.ends_with(&NO_NUMBER) => {
                biff::write(&mut self.records, biff::NUMBER, &[&head, &value])
            }
            [GIVES_TEXT, ..] => self.awaiting_text = Some(head),
            [kind @ (GIVES_TRUTH | GIVES_ERROR), _, code, ..] => {
                biff::write(
                    &mut self.records,
                    biff::BOOL_ERR,
                    &[&head, &[code, u8::from(kind == GIVES_ERROR)]],
                );
            }
            _ => {
                self.empty_formulas.push(place_of(head));
                return Ok(());
            }
        }
        self.is_computed = true;
        Ok(())
    }

    /// Has calamine decode the records, as those of `sheet`.
    fn finish(self, sheet: &[(usize, Vec<u8>)]) -> Result<(), TableError> {
        let Self { globals, grid, records, corner, awaiting_text, empty_formulas, is_computed, .. } = self;
        let unsaved = empty_formulas.into_iter().filter(|_| !is_computed).chain(awaiting_text.map(place_of));
        unsaved.into_iter().try_for_each(|place| grid.put(place, UNSAVED))?;
        let cells =
            globals.open_extract(sheet, records).and_then(|mut extract| extract.worksheet_range(grid.name()));
        let cells = cells.map_err(|error| match error {
            XlsError::CellLimitExceeded { .. } => grid.too_wide(corner, MAX_CELLS),
            error => refusal::damaged(error),
        })?;
        let (top, left) = cells.start().unwrap_or_default();
        cells.used_cells().try_for_each(|(row, column, data)| {
            let place = Place { row: top + row as u32, column: left + column as u32 };
            grid.put(place, cell::of_data(borrowed(data), globals.epoch))
        })
    }

    fn cut_short(&self, place: Place) -> TableError {
        self.grid.damaged_at(place, "has a record that is too short")
    }
}

fn place_of([row_low, row_high, low, high, ..]: [u8; CELL_HEAD_BYTES]) -> Place {
    Place {
        row: u16::from_le_bytes([row_low, row_high]).into(),
        column: u16::from_le_bytes([low, high]).into(),
    }
}

/// The cell shares the bytes of its text.
fn text_or_blank(text: SmolStr) -> Sent {
    if text.is_empty() { Sent::Blank } else { Sent::Text(text) }
}

fn borrowed(data: &Data) -> DataRef<'_> {
    match data {
        Data::Empty => DataRef::Empty,
        Data::Int(whole) => DataRef::Int(*whole),
        Data::Float(number) => DataRef::Float(*number),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => DataRef::SharedString(text),
        Data::Bool(holds) => DataRef::Bool(*holds),
        Data::DateTime(days) => DataRef::DateTime(*days),
        Data::Error(error) => DataRef::Error(error.clone()),
    }
}
