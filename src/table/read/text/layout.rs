//! Finds the delimiter and the header of a text table, which may have a title above it.

use std::{cmp::Reverse, collections::HashSet};

use super::split::{Flaw, MAX_ROW_BYTES, Row, Syntax};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    table::{
        heading::MAX_COLUMNS,
        read::{
            encoding::line_at,
            error::{STRIPPED, TableError},
            options::{Delimiter, HeaderChoice, ReadOptions},
            shape::{self, Body, Omissions, SAMPLE_ROWS, Sketch},
        },
    },
};

/// The rows that the header is looked for among have about this many bytes at most.
const SAMPLE_BYTES: usize = 256 << 10;
/// Looking at a byte of those costs about this many steps.
const STEPS_PER_BYTE: usize = 20;
const USUAL_DELIMITERS: &[u8] = b"\t;|,";

/// How a table is laid out.
pub struct Layout {
    pub syntax: Syntax,
    /// The offset of the header, unless there is none.
    pub header: Option<usize>,
    /// The offset of what follows it.
    pub start: usize,
    /// The most cells that a row may have.
    pub width: usize,
    pub body: Option<Body>,
    pub omissions: Omissions,
    pub advice: Option<String>,
}

/// The first rows of a text under one delimiter.
struct Sample {
    syntax: Syntax,
    rows: Vec<Sketch>,
    /// Where each of those starts, and where the next line does.
    places: Vec<(usize, usize)>,
    header: usize,
}

pub fn find(text: &str, options: &ReadOptions, budget: &mut Budget) -> Result<Layout, TableError> {
    let (reading, names) = (options.reading, shape::without_case(options.names));
    let (announced, after_announcement) = announced_delimiter(text.as_bytes()).unzip();
    let stated = reading.delimiter.map(|Delimiter(byte)| byte).or(announced);
    let start = match reading.header {
        Some(HeaderChoice::Line(line)) => start_of_line(text, line)?,
        _ => after_announcement.unwrap_or(0),
    };
    let (mut best, mut failure) = (None::<Sample>, TableError::empty());
    for &delimiter in stated.as_ref().map_or(USUAL_DELIMITERS, std::slice::from_ref) {
        let syntax = Syntax { delimiter, has_quotes: reading.quotes != Some(false) };
        let mut sample = match Sample::take(text, start, syntax, budget) {
            Ok(sample) => sample,
            Err(limit @ TableError::Limit(Fault::OutOfTime { .. })) => return Err(limit),
            Err(error) => {
                failure = error;
                continue;
            }
        };
        if reading.header.is_none() {
            sample.header = shape::find_header(&sample.rows, &names);
        }
        if best.as_ref().is_none_or(|best| sample.merit(&names) > best.merit(&names)) {
            best = Some(sample);
        }
    }
    let Sample { syntax, mut rows, places, header } = best.ok_or(failure)?;
    let is_one_line = !text.contains(['\n', '\r']);
    let has_header = reading.header != Some(HeaderChoice::None);
    let width =
        if has_header { rows[header].width } else { rows.iter().map(|row| row.width).max().unwrap_or(0) };
    if width > MAX_COLUMNS {
        return Err(Fault::TooManyColumns { limit: MAX_COLUMNS }.into());
    } else if let Some(HeaderChoice::Line(line)) = reading.header.filter(|_| places[0].0 != start) {
        return Err(TableError::new(format_args!("line {line} is empty, so it cannot be the `header`"))
            .hint(format_args!("the next that has something is line {}", rows[0].line)));
    } else if is_one_line {
        refuse_stripped(&rows[0], has_header, options)?;
    }
    let advice = match rows.iter().find(|row| row.is_like_json()) {
        Some(json) => Some(format!("if the table is JSON, take out what stands before line {}", json.line)),
        None if rows[0].is_like_markup() => {
            Some("this is HTML or XML; save the table as CSV or xlsx".to_owned())
        }
        None if is_one_line => Some(format!("it has no line break: {STRIPPED}")),
        None => shape::advice(&rows, has_header.then_some(header), &names, "line"),
    };
    let omissions =
        if reading.header.is_none() { Omissions::down_to(&rows, header) } else { Omissions::default() };
    let reach = if has_header { rows[header].reach() } else { width };
    Ok(Layout {
        syntax,
        header: has_header.then_some(places[header].0),
        start: if has_header { places[header].1 } else { start },
        width,
        body: Body::of(rows.split_off(header + usize::from(has_header)), reach),
        omissions,
        advice,
    })
}

/// The outline of a row.
pub fn sketch(row: &Row, line: usize, follows_gap: bool) -> Sketch {
    let mut sketch = Sketch::new(line, follows_gap, row.cells());
    sketch.is_spaced = row.is_spaced();
    sketch
}

/// The refusal of the row that starts on `line`.
pub fn refusal(flaw: Flaw, line: usize) -> TableError {
    match flaw {
        Flaw::TooLong => Fault::RowTooLong { limit: MAX_ROW_BYTES }.into(),
        Flaw::OpenQuote => {
            TableError::new(format_args!("a quote on line {line} is not closed where its cell ends"))
                .hint("close it, or add `quotes=false` if this table's quotes are ordinary characters")
        }
    }
}

impl Sample {
    fn take(text: &str, start: usize, syntax: Syntax, budget: &mut Budget) -> Result<Self, TableError> {
        let mut sample = Self { syntax, rows: Vec::new(), places: Vec::new(), header: 0 };
        let (mut row, mut line) = (Row::before(text, start, syntax), line_at(text.as_bytes(), start));
        let (mut follows_gap, mut taken) = (false, 0);
        while sample.rows.len() < SAMPLE_ROWS && (taken < SAMPLE_BYTES || sample.rows.len() < 3) {
            match row.advance() {
                Ok(true) => budget.spend(STEPS_PER_BYTE * (row.next - row.span.start))?,
                // It is found again when all rows are checked, if this is the delimiter.
                Err(flaw) if sample.rows.is_empty() => {
                    return Err(refusal(flaw, line_at(text.as_bytes(), row.span.start)));
                }
                Ok(false) | Err(_) => break,
            }
            if !row.is_empty() {
                sample.rows.push(sketch(&row, line, follows_gap));
                sample.places.push((row.span.start, row.next));
                taken += row.span.len();
            }
            follows_gap = row.is_empty();
            line += line_at(row.line().as_bytes(), row.span.len());
        }
        if sample.rows.is_empty() { Err(TableError::empty()) } else { Ok(sample) }
    }

    /// How well its delimiter fits. The greatest wins, and among equals the first.
    fn merit(&self, names: &HashSet<String>) -> impl Ord {
        let (header, below) = (&self.rows[self.header], &self.rows[self.header + 1..]);
        let wider = below.iter().filter(|row| row.reach() > header.width).count();
        let alike = below.iter().filter(|row| (header.reach()..=header.width).contains(&row.width)).count();
        // Commas are also part of numbers and of labels such as `time, s`. The others seldom split every line alike by chance.
        let is_certain = self.syntax.delimiter != b','
            && self.header == 0
            && header.width > 1
            && alike == below.len()
            && alike > 0;
        (
            is_certain,
            header.count_names(names),
            wider * 2 <= below.len(),
            header.width > 1,
            alike == below.len(),
            alike * 2 > below.len(),
            Reverse(header.line),
            header.width * usize::from(below.is_empty()),
        )
    }
}

/// The delimiter that a first line such as `sep=;` names for Excel, and the end of that line.
fn announced_delimiter(text: &[u8]) -> Option<(u8, usize)> {
    match text.strip_prefix(b"\"").unwrap_or(text).split_at_checked(4)? {
        (word, &[delimiter, b'\r' | b'\n' | b'"', ..])
            if word.eq_ignore_ascii_case(b"sep=") && Delimiter::may_be(delimiter) =>
        {
            Some((delimiter, memchr::memchr2(b'\r', b'\n', text).unwrap_or(text.len())))
        }
        _ => None,
    }
}

fn start_of_line(text: &str, line: usize) -> Result<usize, TableError> {
    let mut row = Row::before(text, 0, Syntax { delimiter: b'\0', has_quotes: false });
    for _ in 0..line {
        if !row.advance().map_err(|flaw| refusal(flaw, line_at(text.as_bytes(), row.span.start)))? {
            return Err(TableError::new(format_args!(
                "the `header` cannot be line {line}: the table has fewer lines"
            ))
            .hint("count the lines from 1, with the empty ones"));
        }
    }
    Ok(row.span.start)
}

/// Refuses the only line of a text, unless it may well be all that was meant: a header, or a row where none is expected.
fn refuse_stripped(only: &Sketch, has_header: bool, options: &ReadOptions) -> Result<(), TableError> {
    if options.may_be_stripped || (has_header && only.has_digits()) {
        return Err(TableError::new("the table has no line break, so all of it is line 1").hint(STRIPPED));
    }
    Ok(())
}
