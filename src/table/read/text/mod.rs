//! A table of delimited text.

mod copy;
mod fields;
mod index;
mod lattice;
mod layout;
mod marks;
mod scroll;
mod settle;
mod source;
mod split;
mod stray;
mod survey;

use std::sync::Arc;

use arrow_schema::DataType;

pub use self::scroll::Pages;
use self::{
    copy::copy_field,
    fields::Fields,
    layout::{Layout, sketch},
    scroll::Scroll,
    settle::{Settled, Treatment},
    source::Text,
    split::{MAX_ROW_BYTES, Row},
    survey::{Survey, Surveyor, Watch},
};
use super::{
    Header, OpenTable,
    cells::Surroundings,
    error::TableError,
    options::{HeaderChoice, ReadOptions, Wanted},
    shape::Omissions,
};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    table::{
        heading::type_of_numbers,
        source::Table,
        write::{Dialect, Format, Original},
    },
};

/// Where no cell that is read shows a decimal symbol, the answer takes that of this many bytes of rows.
const BYTES_FOR_SYMBOL: usize = 64 << 10;
/// The header is looked for in this many bytes at most, which hold the few rows that it takes however long they are.
const BYTES_FOR_HEADER: usize = 4 * MAX_ROW_BYTES;

struct OpenText {
    text: Scroll,
    layout: Layout,
    headers: Vec<Header>,
    /// The header as it was sent, if there is one.
    header: Option<String>,
}

/// Opens the text that starts at `start` in `pages`, and should be UTF-8.
pub fn open(
    pages: Arc<dyn Pages>,
    start: usize,
    options: &ReadOptions,
    budget: &mut Budget,
) -> Result<Box<dyn OpenTable>, TableError> {
    let text = Scroll::new(pages, start)?;
    // A title of any length may stand before a line that is named.
    let is_named = matches!(options.reading.header, Some(HeaderChoice::Line(_)));
    let head = text.window(0..BYTES_FOR_HEADER.max(if is_named { options.max_bytes() } else { 0 }))?;
    let head = simdutf8::compat::from_utf8(&head)
        .map_err(|error| TableError::not_utf8_on_disk(text.line_at(error.valid_up_to())))?;
    let layout = layout::find(head, options, budget)?;
    let header = layout.header.map(|offset| head[offset..layout.start].to_owned());
    let headers = match &header {
        Some(header) => only_row(header, &layout)?.cells().map(|cell| Header::flat(&cell)).collect(),
        None => Header::numbered(layout.width),
    };
    Ok(Box::new(OpenText { text, layout, headers, header }))
}

/// A row that has been split before.
fn only_row<'a>(text: &'a str, layout: &Layout) -> Result<Row<'a>, Fault> {
    let mut row = Row::before(text, 0, layout.syntax);
    row.advance().map_err(|_| Fault::FileChanged)?;
    Ok(row)
}

impl OpenTable for OpenText {
    fn format(&self) -> Format {
        if self.delimiter() == Some(b'\t') { Format::Tsv } else { Format::Csv }
    }

    fn headers(&self) -> &[Header] {
        &self.headers
    }

    fn advice(&self) -> Option<String> {
        self.layout.advice.clone()
    }

    fn load(
        mut self: Box<Self>,
        wanted: &Wanted,
        options: &ReadOptions,
        budget: &mut Budget,
    ) -> Result<Table, TableError> {
        let (survey, surroundings) = self.survey(wanted, options, budget)?;
        let Settled { treatments: mut columns, symbol_of_inputs, is_numeric, notices } =
            Settled::of(&survey, &self.headers, &surroundings, wanted, options, &self.text)?;
        let notices = [self.omissions(&survey)?.notices("line"), notices].concat();
        let dialect = self.dialect(symbol_of_inputs, &surroundings, wanted);
        // A delimiter at the end of every line makes no column.
        let named = self
            .headers
            .iter()
            .rposition(|header| !header.text.is_empty())
            .filter(|_| self.layout.header.is_some());
        let width =
            wanted.inputs.iter().chain(&named).map(|column| column + 1).fold(survey.reach.max(1), usize::max);
        self.headers.truncate(width);
        columns.truncate(width);
        let kind = |column: &Treatment| {
            if column.is_all_numbers { type_of_numbers(options.rules.is_exact()) } else { DataType::Utf8 }
        };
        let headings = Header::headings(&self.headers, columns.iter().map(kind));
        let source = Text {
            syntax: self.layout.syntax,
            width: self.layout.width,
            index: survey.index,
            columns,
            inputs: wanted.inputs.to_vec(),
            rules: options.rules,
            dialect: wanted.shown_as().is_some_and(Format::is_text).then_some(dialect),
            shows_dates: wanted.format == Some(Format::Xlsx),
            is_numeric,
            text: self.text.clone(),
        };
        let original = Original::Text { dialect, header: self.header_in(dialect)? };
        Ok(Table { source: Box::new(source), headings, original, notices })
    }
}

impl OpenText {
    /// Checks all rows, and finds what speaks for a decimal symbol. The cells that no formula reads are looked at only if they need
    /// a type, or may settle a doubt.
    fn survey(
        &self,
        wanted: &Wanted,
        options: &ReadOptions,
        budget: &mut Budget,
    ) -> Result<(Survey, Surroundings), TableError> {
        let (is_read, is_typed) =
            (wanted.interpreted(), wanted.shown_as().is_some_and(|format| !format.is_text()));
        let mut survey_of = |watches_all: bool, len| {
            let columns = (0..is_read.len())
                .filter(|&column| (watches_all || is_read[column]) && !wanted.is_text[column]);
            let watches: Vec<_> = columns.map(|column| Watch { column, is_read: is_read[column] }).collect();
            Surveyor {
                text: &self.text,
                layout: &self.layout,
                watches: &watches,
                trusts_quotes: options.reading.quotes.is_some(),
                threads: options.rules.limits.helpers(),
            }
            .survey(len, budget)
        };
        let survey = survey_of(is_typed, usize::MAX)?;
        let is_in_doubt =
            options.decimal.is_none() && survey.evidence.iter().any(|(_, evidence)| evidence.needs_others());
        let of_all = (!is_typed)
            .then(|| survey_of(true, if is_in_doubt { usize::MAX } else { BYTES_FOR_SYMBOL }))
            .transpose()?;
        let others = of_all
            .as_ref()
            .unwrap_or(&survey)
            .evidence
            .iter()
            .map(|(_, evidence)| evidence.votes())
            .collect();
        let (stated, habitual) = (options.decimal, options.habitual_decimal);
        Ok((survey, Surroundings { stated, habitual, delimiter: self.delimiter(), others }))
    }

    /// What splits its cells, unless it has only one column.
    fn delimiter(&self) -> Option<u8> {
        (self.layout.width > 1).then_some(self.layout.syntax.delimiter)
    }

    /// How it goes back as text. Its results take the decimal symbol of the cells beside them.
    fn dialect(
        &self,
        symbol_of_inputs: Option<char>,
        surroundings: &Surroundings,
        wanted: &Wanted,
    ) -> Dialect {
        let Surroundings { stated, habitual, delimiter, others } = *surroundings;
        let around = others.unanimous().or(habitual).filter(|_| delimiter != Some(b','));
        let decimal = stated.or(symbol_of_inputs).or(around).unwrap_or(surroundings.suggested());
        let delimiter = match delimiter {
            Some(b',') if stated == Some(',') => b';',
            Some(delimiter) => delimiter,
            None if decimal == ',' => b';',
            None => b',',
        };
        Dialect { delimiter, decimal: decimal as u8, guards: wanted.guards }
            .in_format(wanted.format.unwrap_or(self.format()))
    }

    fn header_in(&self, dialect: Dialect) -> Result<Vec<u8>, TableError> {
        let (row, mut line) =
            (self.header.as_ref().map(|header| only_row(header, &self.layout)).transpose()?, Vec::new());
        for (column, header) in self.headers.iter().enumerate() {
            line.extend((column > 0).then_some(dialect.delimiter));
            match &row {
                Some(row) => copy_field(row.field(0, column), row.delimiter(), dialect, &mut line),
                None => dialect.write_text(&mut line, &header.text),
            }
        }
        Ok(line)
    }

    fn omissions(&self, survey: &Survey) -> Result<Omissions, TableError> {
        let line = |offset| self.text.line_at(offset);
        let mut omissions = self.layout.omissions;
        omissions.empty = survey
            .first_empty
            .filter(|_| survey.empty_count > 0)
            .map(|offset| (line(offset), survey.empty_count));
        omissions.notes = survey.has_notes.then(|| line(survey.end));
        if survey.index.row_count > 1 {
            let last = self.text.window(survey.index.last.clone())?;
            let last = only_row(str::from_utf8(&last).map_err(|_| Fault::FileChanged)?, &self.layout)?;
            omissions.total = sketch(&last, 0, false).is_total().then(|| line(survey.index.last.start));
        }
        Ok(omissions)
    }
}
