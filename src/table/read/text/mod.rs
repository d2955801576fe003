//! A table of delimited text.

mod layout;
mod settle;
mod source;
mod split;
mod stray;
mod survey;

use arrow_schema::DataType;
use bytes::Bytes;

use self::{
    layout::{Layout, refusal, sketch},
    settle::Settled,
    source::{Text, Treatment, copy_field},
    split::Row,
    survey::{Survey, Surveyor, Watch},
};
use super::{
    Header, OpenTable,
    cells::Surroundings,
    encoding::line_at,
    error::TableError,
    options::{ReadOptions, Wanted},
    shape::Omissions,
};
use crate::{
    budget::Budget,
    diagnostic::{Fault, Promised},
    table::{
        heading::type_of_numbers,
        source::Table,
        write::{Dialect, Format, Original},
    },
};

/// Where no cell that is read shows a decimal symbol, the answer takes that of this many bytes of rows.
const BYTES_FOR_SYMBOL: usize = 64 << 10;
/// Old programs end a file with this.
const END_OF_FILE: u8 = 0x1A;

struct OpenText {
    text: Bytes,
    layout: Layout,
    headers: Vec<Header>,
}

/// Opens `text`, which is UTF-8.
pub fn open(
    mut text: Bytes,
    options: &ReadOptions,
    budget: &mut Budget,
) -> Result<Box<dyn OpenTable>, TableError> {
    text.truncate(text.len() - usize::from(text.ends_with(&[END_OF_FILE])));
    let layout = layout::find(as_str(&text)?, options, budget)?;
    let headers = match layout.header {
        Some(offset) => {
            row_at(as_str(&text)?, offset, &layout)?.cells().map(|cell| Header::flat(&cell)).collect()
        }
        None => Header::numbered(layout.width),
    };
    Ok(Box::new(OpenText { text, layout, headers }))
}

fn as_str(text: &[u8]) -> Result<&str, Fault> {
    simdutf8::basic::from_utf8(text).ok().promised("a decoded table is not UTF-8")
}

fn row_at<'a>(text: &'a str, offset: usize, layout: &Layout) -> Result<Row<'a>, TableError> {
    let mut row = Row::before(text, offset, layout.syntax);
    row.advance().map_err(|flaw| refusal(flaw, text, offset))?;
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
        let bytes = self.text.clone();
        let text = as_str(&bytes)?;
        let (survey, surroundings) = self.survey(text, wanted, options, budget)?;
        let Settled { treatments: mut columns, symbol_of_inputs, is_numeric, notices } =
            Settled::of(&survey, &self.headers, &surroundings, wanted, options, text)?;
        let notices = [self.omissions(text, &survey)?.notices("line"), notices].concat();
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
            offsets: survey.into_offsets(),
            columns,
            inputs: wanted.inputs.to_vec(),
            rules: options.rules,
            dialect: wanted.shown_as().is_some_and(Format::is_text).then_some(dialect),
            shows_dates: wanted.format == Some(Format::Xlsx),
            is_numeric,
            text: self.text.clone(),
        };
        let original = Original::Text { dialect, header: self.header_in(text, dialect)? };
        Ok(Table { source: Box::new(source), headings, original, notices })
    }
}

impl OpenText {
    /// Checks all rows, and finds what speaks for a decimal symbol. The cells that no formula reads are looked at only if they need
    /// a type, or may settle a doubt.
    fn survey(
        &self,
        text: &str,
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
                text,
                layout: &self.layout,
                watches: &watches,
                trusts_quotes: options.reading.quotes.is_some(),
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

    fn header_in(&self, text: &str, dialect: Dialect) -> Result<Vec<u8>, TableError> {
        let (row, mut line) =
            (self.layout.header.map(|offset| row_at(text, offset, &self.layout)).transpose()?, Vec::new());
        for (column, header) in self.headers.iter().enumerate() {
            line.extend((column > 0).then_some(dialect.delimiter));
            match &row {
                Some(row) => copy_field(row, column, dialect, &mut line),
                None => dialect.write_text(&mut line, &header.text),
            }
        }
        Ok(line)
    }

    fn omissions(&self, text: &str, survey: &Survey) -> Result<Omissions, TableError> {
        let line = |offset| line_at(text.as_bytes(), offset);
        let mut omissions = self.layout.omissions;
        omissions.empty = survey
            .first_empty
            .filter(|_| survey.empty_count > 0)
            .map(|offset| (line(offset), survey.empty_count));
        omissions.notes = survey.has_notes.then(|| line(survey.end));
        if let [_, .., last] = survey.rows[..] {
            omissions.total = sketch(&row_at(text, last as usize, &self.layout)?, 0, false)
                .is_total()
                .then(|| line(last as usize));
        }
        Ok(omissions)
    }
}
