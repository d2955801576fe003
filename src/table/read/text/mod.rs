//! A table of delimited text.

mod layout;
mod source;
mod split;
mod stray;
mod survey;

use arrow_schema::DataType;
use bytes::Bytes;

use self::{
    layout::{Layout, refusal, sketch},
    source::{Text, Treatment, copy_field},
    split::Row,
    survey::{Survey, Surveyor, Watch},
};
use super::{
    Header, OpenTable,
    cells::{Evidence, Surroundings, Votes},
    encoding::line_at,
    error::TableError,
    options::{ReadOptions, Wanted},
};
use crate::{
    budget::Budget,
    diagnostic::{Fault, Promised},
    table::{
        heading::type_of_numbers,
        source::{Notice, Table},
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
        let (text, is_read) = (as_str(&bytes)?, wanted.interpreted());
        let is_typed = wanted.shown_as().is_some_and(|format| !format.is_text());
        let survey_of = |is_watched: &dyn Fn(usize) -> bool, len, budget: &mut Budget| {
            let columns = (0..is_read.len()).filter(|&column| is_watched(column) && !wanted.is_text[column]);
            let watches: Vec<_> = columns.map(|column| Watch { column, is_read: is_read[column] }).collect();
            let trusts_quotes = options.reading.quotes.is_some();
            let survey =
                Surveyor { text, layout: &self.layout, watches: &watches, trusts_quotes }.survey(len, budget);
            survey.map(|survey| (watches, survey))
        };
        let votes_of = |survey: &Survey| survey.evidence.iter().map(Evidence::votes).collect::<Votes>();
        // The cells that no formula reads are looked at only if they need a type, or may settle a doubt.
        let (watches, survey) = survey_of(&|column| is_typed || is_read[column], usize::MAX, budget)?;
        let others = match options.decimal {
            None if is_typed => votes_of(&survey),
            None if survey.evidence.iter().any(Evidence::needs_others) => {
                votes_of(&survey_of(&|_| true, usize::MAX, budget)?.1)
            }
            _ => votes_of(&survey_of(&|_| true, BYTES_FOR_SYMBOL, budget)?.1),
        };
        let surroundings = Surroundings {
            stated: options.decimal,
            habitual: options.habitual_decimal,
            delimiter: self.delimiter(),
            others,
        };

        let (mut columns, mut kinds) =
            (vec![Treatment::AS_SENT; is_read.len()], vec![DataType::Utf8; is_read.len()]);
        let (mut notices, mut is_numeric) =
            (self.notices(text, &survey)?, wanted.inputs.iter().all(|&column| is_read[column]));
        let mut symbol_of_inputs = None;
        for (&Watch { column, is_read }, evidence) in watches.iter().zip(&survey.evidence) {
            let convention = match evidence.convention(&surroundings, options.rules.conventions.day_order) {
                Ok(_) if !is_read && evidence.are_lists(&surroundings) => continue,
                Ok(convention) => convention,
                Err(_) if !is_read => continue,
                Err(doubt) => {
                    return Err(doubt.refusal(&self.headers[column].text, &|offset| {
                        format!("on line {}", line_at(&bytes, offset))
                    }));
                }
            };
            let is_all_numbers = evidence.is_all_numbers(convention);
            let shows_numbers = !evidence.has_codes() && (is_all_numbers || is_read);
            columns[column] =
                Treatment { convention, shows_numbers, is_all_numbers: shows_numbers && is_all_numbers };
            if columns[column].is_all_numbers {
                kinds[column] = type_of_numbers(options.rules.is_exact());
            }
            if is_read {
                is_numeric &= is_all_numbers;
                let shown = evidence.own_symbol().or(convention.decimal.filter(|_| evidence.needs_others()));
                symbol_of_inputs = symbol_of_inputs.or(shown);
                notices.extend(evidence.notices(&self.headers[column].text, &surroundings));
            }
        }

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
        Ok(Table {
            source: Box::new(source),
            headings: Header::headings(&self.headers, kinds),
            original,
            notices,
        })
    }
}

impl OpenText {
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

    fn notices(&self, text: &str, survey: &Survey) -> Result<Vec<Notice>, TableError> {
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
        Ok(omissions.notices("line"))
    }
}
