//! Reads a sheet of an ods file as it is unpacked. calamine cannot serve here: it spells out the repeated rows, columns and
//! spaces of every sheet before a caller can count them.

use std::{borrow::Cow, collections::HashSet, io::Read, iter};

use super::{
    cell::{self, UNSAVED},
    grid::{Grid, Place},
    package::Package,
    refusal,
    tabs::{MAX_SHEETS, Tab, Tabs},
    xml::{MAX_ITEM_BYTES, Node, Tag, Xml},
};
use crate::{budget::Budget, column::Sent, table::read::error::TableError};

pub const MANIFEST: &str = "META-INF/manifest.xml";
pub const CONTENT: &str = "content.xml";

/// The content may be this many times the limit on unpacking: a cell takes four times the bytes that it does in xlsx, and
/// none of them is kept.
const CONTENT_ALLOWANCE: u64 = 2;
/// That of `office:spreadsheet`, in the body of the root.
const DEPTH_OF_DOCUMENT: usize = 3;

/// What the tag of a cell says.
#[derive(Default)]
struct CellTag {
    /// How many columns it stands for.
    repeats: u32,
    /// Without one, the cell is the text that it shows.
    value: Option<Sent>,
    is_error: bool,
    is_formula: bool,
}

pub fn read(
    mut package: Package,
    wanted: Option<&str>,
    budget: &mut Budget,
) -> Result<(Tabs, Grid), TableError> {
    if package.has(MANIFEST) {
        let refuse =
            |tag: &Tag| if tag.name() == "encryption-data" { Err(refusal::encrypted()) } else { Ok(()) };
        package.xml(MANIFEST, budget)?.each_tag(refuse)?;
    }
    package.room = package.room.saturating_mul(CONTENT_ALLOWANCE);
    // Only the last name settles what a number or another spelling means, so those take a second pass.
    let is_surely_wanted = |_, tab: &Tab| wanted.map_or(!tab.is_hidden, |name| tab.name == name);
    let (tabs, mut grid) = scan(package.clone(), is_surely_wanted, budget)?;
    if grid.is_none() {
        let (chosen, _) = tabs.choose(wanted)?;
        (_, grid) = scan(package, |index, _| index == chosen, budget)?;
    }
    Ok((tabs, grid.ok_or_else(TableError::empty)?))
}

/// Lists the sheets, and reads the first that `is_wanted`.
fn scan(
    mut package: Package,
    is_wanted: impl Fn(usize, &Tab) -> bool,
    budget: &mut Budget,
) -> Result<(Tabs, Option<Grid>), TableError> {
    let max_bytes = package.max_bytes;
    let mut xml = package.xml(CONTENT, budget)?;
    let (mut tabs, mut found, mut style, mut hidden_styles) =
        (Tabs::default(), None, String::new(), HashSet::new());
    while let Some(node) = xml.next_in(0)? {
        let Node::Open(tag) = node else { continue };
        match tag.name() {
            "text" | "presentation" | "drawing" if tag.depth == DEPTH_OF_DOCUMENT => {
                return Err(refusal::no_workbook("an OpenDocument text, presentation or drawing"));
            }
            "style" => style = tag.text("name")?,
            "table-properties" if tag.text("display")? == "false" => {
                hidden_styles.insert(std::mem::take(&mut style));
                if hidden_styles.len() > MAX_SHEETS {
                    return Err(refusal::too_many("styles of sheets", MAX_SHEETS));
                }
            }
            "table" if tag.depth == DEPTH_OF_DOCUMENT + 1 => {
                let is_hidden = hidden_styles.contains(&tag.text("style-name")?);
                let tab = Tab { name: tag.text("name")?, is_hidden, has_cells: true };
                if found.is_none() && is_wanted(tabs.count(), &tab) {
                    read_rows(&mut xml, found.insert(Grid::new(&tab.name, max_bytes)))?;
                } else {
                    xml.skip()?;
                }
                tabs.push(tab)?;
            }
            _ => {}
        }
    }
    Ok((tabs, found))
}

fn read_rows(xml: &mut Xml<impl Read>, grid: &mut Grid) -> Result<(), TableError> {
    let (depth, mut row) = (xml.depth(), 0_u32);
    while let Some(node) = xml.next_in(depth)? {
        let Node::Open(tag) = node else { continue };
        match tag.name() {
            "table-row" => {
                let repeats =
                    tag.attribute("number-rows-repeated")?.map_or(Ok(1), |digits| tag.count(&digits))?;
                let last_row = row.saturating_add(repeats.saturating_sub(1));
                read_row(xml, row, last_row, grid)?;
                row = last_row.saturating_add(1);
            }
            "table-row-group" | "table-rows" | "table-header-rows" => {}
            _ => xml.skip()?,
        }
    }
    settle_durations(grid.cells_mut());
    Ok(())
}

/// Reads a row that stands for all those from `row` to `last_row`.
fn read_row(xml: &mut Xml<impl Read>, row: u32, last_row: u32, grid: &mut Grid) -> Result<(), TableError> {
    let (depth, mut column) = (xml.depth(), 0_u32);
    while let Some(node) = xml.next_in(depth)? {
        match node {
            Node::Open(tag) if matches!(tag.name(), "table-cell" | "covered-table-cell") => {
                let (tag, first) = (CellTag::read(&tag)?, Place { row, column });
                let last =
                    Place { row: last_row, column: column.saturating_add(tag.repeats.saturating_sub(1)) };
                let cell = tag.with_text(read_text(xml, grid)?);
                grid.fill(first, last, cell)?;
                column = last.column.saturating_add(1);
            }
            Node::Open(_) => xml.skip()?,
            _ => {}
        }
    }
    Ok(())
}

/// The text that a cell shows, if it has a paragraph. Its comments and drawings are no part of that.
fn read_text(xml: &mut Xml<impl Read>, grid: &mut Grid) -> Result<Option<String>, TableError> {
    let (depth, mut text, mut has_paragraph) = (xml.depth(), String::new(), false);
    loop {
        let is_in_paragraph = xml.depth() > depth;
        match xml.next_in(depth)? {
            None => return Ok(has_paragraph.then_some(text)),
            Some(Node::Text(piece)) if is_in_paragraph => text.push_str(&piece),
            Some(Node::Open(tag)) => match (is_in_paragraph, tag.name()) {
                (false, "p" | "h") => {
                    text.extend(std::mem::replace(&mut has_paragraph, true).then_some('\n'))
                }
                (false, _) | (true, "annotation" | "frame" | "note" | "ruby-text") => xml.skip()?,
                (true, "s") => {
                    let spaces = tag.attribute("c")?.map_or(Ok(1), |digits| tag.count(&digits))? as usize;
                    grid.count_text(spaces)?;
                    text.extend(iter::repeat_n(' ', spaces.min(MAX_ITEM_BYTES + 1)));
                }
                (true, "tab") => text.push('\t'),
                (true, "line-break") => text.push('\n'),
                (true, _) => {}
            },
            Some(_) => {}
        }
        if text.len() > MAX_ITEM_BYTES {
            return Err(xml.damaged(format_args!("a cell has more than {MAX_ITEM_BYTES} bytes")));
        }
    }
}

impl CellTag {
    fn read(tag: &Tag) -> Result<Self, TableError> {
        let (mut cell, mut kind) = (Self { repeats: 1, ..Self::default() }, Cow::Borrowed(""));
        let [mut number, mut truth, mut date, mut time, mut text] = [const { None }; 5];
        for attribute in tag.attributes() {
            match attribute? {
                ("number-columns-repeated", digits) => cell.repeats = tag.count(&digits)?,
                ("formula", _) => cell.is_formula = true,
                // LibreOffice says so in a second attribute of this name.
                ("value-type", name) if name == "error" => cell.is_error = true,
                ("value-type", name) => kind = name,
                ("value", value) => number = Some(value),
                ("boolean-value", value) => truth = Some(value),
                ("date-value", value) => date = Some(value),
                ("time-value", value) => time = Some(value),
                ("string-value", value) => text = Some(value),
                _ => {}
            }
        }
        cell.value = match &*kind {
            "string" => text.map(|text| Sent::text_or_blank(&text)),
            "boolean" => truth.map(|truth| Sent::Truth(truth.eq_ignore_ascii_case("true") || truth == "1")),
            "date" => date.map(|date| cell::of_iso(&date)),
            "time" => time.map(|time| cell::of_iso(&time)),
            _ => number.map(|digits| {
                digits.trim().parse().map_or_else(|_| Sent::text_or_blank(&digits), cell::number)
            }),
        };
        Ok(cell)
    }

    /// The cell, given the text that it `shows`.
    fn with_text(self, shows: Option<String>) -> Sent {
        match (self.value, shows.as_deref()) {
            (_, shows) if self.is_error => Sent::Error(shows.unwrap_or("#VALUE!").into()),
            // LibreOffice stores the truth that a formula gives as a number.
            (Some(Sent::Double(1.0)), Some("TRUE")) => Sent::Truth(true),
            (Some(Sent::Double(0.0)), Some("FALSE")) => Sent::Truth(false),
            (Some(value), _) => value,
            (None, None) if self.is_formula => UNSAVED,
            (None, shows) => Sent::text_or_blank(shows.unwrap_or_default()),
        }
    }
}

/// A duration of less than a day is stored like a time of day, so the others in its column say what it is.
fn settle_durations(cells: &mut [(Place, Sent)]) {
    let durations = cells.iter().filter(|(_, cell)| matches!(cell, Sent::Duration(_)));
    let columns: HashSet<u32> = durations.map(|(place, _)| place.column).collect();
    for (place, cell) in cells {
        if let Sent::Time(micros) = *cell
            && columns.contains(&place.column)
        {
            *cell = Sent::Duration(micros);
        }
    }
}
