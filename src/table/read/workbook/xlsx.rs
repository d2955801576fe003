//! Reads a sheet of an xlsx or xlsm file.

use std::{
    collections::HashMap,
    io::{Cursor, Write},
};

use calamine::{DataRef, Reader, Xlsx};
use quick_xml::escape::escape;
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::{
    array_formulas::ArrayFormulas,
    cell::{self, Epoch, UNSAVED},
    grid::{Grid, MAX_CELLS, Place},
    package::Package,
    refusal,
    tabs::{Tab, Tabs},
    xml::{MAX_ITEM_BYTES, Node},
};
use crate::{budget::Budget, diagnostic::Excerpt, table::read::error::TableError};

pub const ROOT_RELATIONSHIPS: &str = "_rels/.rels";

/// The most relationships, number formats and styles of cells. Excel stops at 65,490 styles.
const MAX_ENTRIES: usize = 100_000;
/// Decoding a cell costs about this many steps.
const STEPS_PER_CELL: usize = 100;

/// The parts of the extract that come from the upload. calamine finds the first two by their names.
const STRINGS: &str = "sharedStrings.xml";
const STYLES: &str = "styles.xml";
const SHEET: &str = "sheet.xml";
/// Its other parts, which lead to that sheet.
const SKELETON: [(&str, &str); 3] = [
    (
        ROOT_RELATIONSHIPS,
        r#"<Relationships><Relationship Type="/relationships/officeDocument" Target="book.xml"/></Relationships>"#,
    ),
    ("book.xml", r#"<workbook><sheet name="sheet.xml" id="1"/></workbook>"#),
    (
        "_rels/book.xml.rels",
        r#"<Relationships><Relationship Id="1" Type="/worksheet" Target="sheet.xml"/></Relationships>"#,
    ),
];

/// A part to which another refers.
struct Relationship {
    id: String,
    /// The last word of its type, such as `worksheet`.
    kind: String,
    target: String,
}

/// The parts to which one part refers.
struct Relationships {
    /// That of the part, with a closing slash unless it is the root.
    folder: String,
    list: Vec<Relationship>,
}

/// What the workbook's main part says.
#[derive(Default)]
struct Book {
    tabs: Tabs,
    /// For each tab, the id of its relationship.
    ids: Vec<String>,
    epoch: Epoch,
    /// Whether its writer asks that all formulas be computed when it is opened.
    asks_for_computing: bool,
}

pub fn read(
    mut package: Package,
    wanted: Option<&str>,
    budget: &mut Budget,
) -> Result<(Tabs, Grid), TableError> {
    let main_part = main_part(&mut package, budget)?;
    let related = Relationships::of(&main_part, &mut package, budget)?;
    let book = Book::read(&main_part, &related, &mut package, budget)?;
    let (index, name) = book.tabs.choose(wanted)?;
    let sheet = related
        .find(|part| book.ids.get(index) == Some(&part.id))
        .ok_or_else(|| refusal::damaged(format_args!("the sheet `{}` has no part", Excerpt::from(name))))?;
    let mut grid = Grid::new(name, package.max_bytes);
    let mut arrays = ArrayFormulas::default();
    let extract = extract(package, &sheet, &related, &mut arrays, budget)?;
    read_cells(extract, arrays, &book, &mut grid, budget)?;
    Ok((book.tabs, grid))
}

/// The name of the part that lists the sheets.
fn main_part(package: &mut Package, budget: &mut Budget) -> Result<String, TableError> {
    match Relationships::of("", package, budget)?.find(|part| part.kind == "officeDocument") {
        Some(part) if part.starts_with("word/") => Err(refusal::no_workbook("a Word document")),
        Some(part) if part.starts_with("ppt/") => Err(refusal::no_workbook("a PowerPoint presentation")),
        Some(part) if part.ends_with(".bin") => {
            Err(TableError::new("the workbook is in the binary form xlsb, which is not read")
                .hint("save it as xlsx"))
        }
        part => part.ok_or_else(|| refusal::no_workbook("a zip archive")),
    }
}

impl Relationships {
    /// Those of a `part`, or of the whole package if its name is empty.
    fn of(part: &str, package: &mut Package, budget: &mut Budget) -> Result<Self, TableError> {
        let (folder, name) = part.split_at(part.rfind('/').map_or(0, |slash| slash + 1));
        let mut list = Vec::new();
        package.xml(&format!("{folder}_rels/{name}.rels"), budget)?.each_tag(|tag| {
            if tag.name() == "Relationship" {
                let kind = tag.text("Type")?.rsplit('/').next().unwrap_or_default().to_owned();
                list.push(Relationship { id: tag.text("Id")?, kind, target: tag.text("Target")? });
            }
            within_limit(list.len(), "relationships")
        })?;
        Ok(Self { folder: folder.to_owned(), list })
    }

    /// The full name of the first part that `matches`.
    fn find(&self, matches: impl Fn(&Relationship) -> bool) -> Option<String> {
        let target = self.list.iter().find(|part| matches(part))?.target.replace('\\', "/");
        let folder = if target.starts_with('/') { "" } else { &self.folder };
        let mut path = String::new();
        for step in folder.split('/').chain(target.split('/')) {
            match step {
                "" | "." => {}
                ".." => path.truncate(path.rfind('/').unwrap_or(0)),
                name => path.extend([if path.is_empty() { "" } else { "/" }, name]),
            }
        }
        Some(path)
    }
}

impl Book {
    fn read(
        part: &str,
        related: &Relationships,
        package: &mut Package,
        budget: &mut Budget,
    ) -> Result<Self, TableError> {
        let kinds: HashMap<&str, &str> = related.list.iter().map(|part| (&*part.id, &*part.kind)).collect();
        let mut book = Self::default();
        package.xml(part, budget)?.each_tag(|tag| {
            match tag.name() {
                "fileVersion" if book.epoch == Epoch::Year1900 && tag.text("appName")? == "xl" => {
                    book.epoch = Epoch::Year1900OfExcel;
                }
                "workbookPr" if tag.holds("date1904")? => book.epoch = Epoch::Year1904,
                "calcPr" => book.asks_for_computing = tag.holds("fullCalcOnLoad")?,
                "sheet" => {
                    let id = tag.text("id")?;
                    book.tabs.push(Tab {
                        name: tag.text("name")?,
                        is_hidden: matches!(&*tag.text("state")?, "hidden" | "veryHidden"),
                        has_cells: kinds.get(&*id).is_none_or(|&kind| kind == "worksheet"),
                    })?;
                    book.ids.push(id);
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(book)
    }
}

/// A workbook of only the `sheet`, its texts and its number formats.
fn extract(
    mut package: Package,
    sheet: &str,
    related: &Relationships,
    arrays: &mut ArrayFormulas,
    budget: &mut Budget,
) -> Result<Vec<u8>, TableError> {
    let [strings, styles] = ["sharedStrings", "styles"]
        .map(|kind| related.find(|part| part.kind == kind).filter(|part| package.has(part)));
    let styles = styles.map(|part| number_formats(&part, &mut package, budget)).transpose()?;
    budget.reserve(package.packed_bytes)?;
    let mut archive = ZipWriter::new(Cursor::new(Vec::with_capacity(package.packed_bytes)));
    let options = SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored);
    for (name, xml) in SKELETON.into_iter().chain(styles.as_deref().map(|xml| (STYLES, xml))) {
        archive.start_file(name, options).map_err(refusal::damaged)?;
        archive.write_all(xml.as_bytes()).map_err(refusal::damaged)?;
    }
    for (part, copy) in [(sheet, SHEET)].into_iter().chain(strings.as_deref().map(|part| (part, STRINGS))) {
        check_sizes(part, &mut package, arrays, budget)?;
        package.copy(part, &mut archive, copy)?;
    }
    Ok(archive.finish().map_err(refusal::damaged)?.into_inner())
}

/// A part of styles with nothing but their number formats. calamine would copy a font for each style that has it.
fn number_formats(part: &str, package: &mut Package, budget: &mut Budget) -> Result<String, TableError> {
    let (mut formats, mut styles, mut list) = (Vec::new(), Vec::new(), String::new());
    package.xml(part, budget)?.each_tag(|tag| {
        let id = || tag.attribute("numFmtId")?.map_or(Ok(0), |digits| tag.count(&digits));
        match (tag.depth, list.as_str(), tag.name()) {
            (2, _, name) => name.clone_into(&mut list),
            (_, "numFmts", "numFmt") => {
                let code = tag.text("formatCode")?;
                let code = escape(if cell::may_show_dates(&code) { &code } else { "0" });
                formats.push(format!(r#"<numFmt numFmtId="{}" formatCode="{code}"/>"#, id()?));
            }
            (_, "cellXfs", "xf") => styles.push(format!(r#"<xf numFmtId="{}"/>"#, id()?)),
            _ => {}
        }
        within_limit(formats.len().max(styles.len()), "styles")
    })?;
    let (formats, styles) = (formats.concat(), styles.concat());
    Ok(format!("<styleSheet><numFmts>{formats}</numFmts><cellXfs>{styles}</cellXfs></styleSheet>"))
}

/// Sees that a part is as large as it claims, and bounds what calamine keeps of it: each cell, and all shared texts.
/// On the way it notes the `arrays`.
fn check_sizes(
    part: &str,
    package: &mut Package,
    arrays: &mut ArrayFormulas,
    budget: &mut Budget,
) -> Result<(), TableError> {
    let (mut xml, mut shared_texts) = (package.xml(part, budget)?, 0);
    let mut count_text = |node: &Node| {
        shared_texts += usize::from(matches!(node, Node::Open(tag) if tag.name() == "si"));
        if shared_texts > MAX_CELLS { Err(refusal::too_many("shared texts", MAX_CELLS)) } else { Ok(()) }
    };
    while let Some(node) = xml.next_in(0)? {
        count_text(&node)?;
        if matches!(node, Node::Open(tag) if matches!(tag.name(), "c" | "si")) {
            let (depth, start) = (xml.depth(), xml.position());
            while let Some(node) = xml.next_in(depth)? {
                count_text(&node)?;
                if let Node::Open(tag) = node
                    && tag.name() == "f"
                    && tag.text("t")? == "array"
                {
                    within_limit(arrays.add(&tag.text("ref")?), "array formulas")?;
                }
                if xml.position() - start > MAX_ITEM_BYTES as u64 {
                    return Err(xml.damaged(format_args!("a cell has more than {MAX_ITEM_BYTES} bytes")));
                }
            }
        }
    }
    // calamine loads all the shared texts at once, into a list that grows by doubling.
    let bytes =
        if shared_texts > 0 { xml.position() as usize + 2 * shared_texts * size_of::<String>() } else { 0 };
    drop(xml);
    Ok(budget.reserve(bytes)?)
}

fn read_cells(
    extract: Vec<u8>,
    mut arrays: ArrayFormulas,
    book: &Book,
    grid: &mut Grid,
    budget: &mut Budget,
) -> Result<(), TableError> {
    let name = Excerpt::from(grid.name());
    let damaged = |error| refusal::damaged(format_args!("in the sheet `{name}`, {error}"));
    let mut workbook = Xlsx::new(Cursor::new(extract)).map_err(damaged)?;
    let mut cells = workbook.worksheet_cells_reader(SHEET).map_err(damaged)?;
    // XlsxWriter, and so pandas and Polars, store 0 for a formula and ask for computing. One other value shows that
    // the zeros are real.
    let (mut zeros, mut is_computed, mut place) = (Vec::new(), !book.asks_for_computing, Place::default());
    while let Some(record) = cells.next_cell_with_formula_metadata().map_err(|error| {
        refusal::damaged(format_args!("near the cell {place} of the sheet `{name}`, {error}"))
    })? {
        budget.spend(STEPS_PER_CELL)?;
        place = Place { row: record.pos.0, column: record.pos.1 };
        let is_zero = match &record.value {
            DataRef::Float(number) => *number == 0.0,
            DataRef::DateTime(days) => days.as_f64() == 0.0,
            _ => false,
        };
        let cell = match (arrays.cover(place, budget)? || record.formula.is_some(), record.value) {
            (true, DataRef::Empty) => UNSAVED,
            (true, value) if is_zero => {
                zeros.push(grid.cells_mut().len());
                cell::of_data(value, book.epoch)
            }
            (is_formula, value) => {
                is_computed |= is_formula;
                cell::of_data(value, book.epoch)
            }
        };
        grid.put(place, cell)?;
    }
    if !is_computed {
        zeros.into_iter().for_each(|index| grid.cells_mut()[index].1 = UNSAVED);
    }
    Ok(())
}

fn within_limit(count: usize, what: &str) -> Result<(), TableError> {
    if count > MAX_ENTRIES { Err(refusal::too_many(what, MAX_ENTRIES)) } else { Ok(()) }
}
