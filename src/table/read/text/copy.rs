//! Writes the rows of a text table back as text. It copies many at once, and then writes anew the few that must change.

use std::ops::Range;

use super::{
    fields::{Field, Fields},
    marks::{Class, Marks},
    settle::Treatment,
    split::Syntax,
};
use crate::{
    numeral::write_shortest,
    table::{
        read::cells::{CellRules, Short, members},
        write::{Dialect, Lines},
    },
    value::Value,
};

/// Copies rows of one text, in their order.
pub struct Copier<'a> {
    columns: &'a [Treatment],
    rules: &'a CellRules,
    /// That of the text.
    delimiter: u8,
    dialect: Dialect,
    /// The columns whose numbers may change.
    untidy: Vec<usize>,
    hazards: Marks<'a>,
    /// For each of the rows in hand, whether it must be written anew.
    changes: Vec<bool>,
    pub lines: Lines,
}

impl<'a> Copier<'a> {
    pub fn new(
        text: &'a str,
        syntax: Syntax,
        columns: &'a [Treatment],
        rules: &'a CellRules,
        dialect: Dialect,
    ) -> Self {
        let is_untidy = |treatment: &Treatment| {
            let keeps_point = treatment.convention.decimal == Some('.') && dialect.decimal == b'.';
            treatment.shows_numbers
                && !treatment.convention.has_only_words
                && !(treatment.is_tidy && keeps_point)
        };
        Self {
            columns,
            rules,
            delimiter: syntax.delimiter,
            dialect,
            untidy: (0..columns.len()).filter(|&column| is_untidy(&columns[column])).collect(),
            hazards: Marks::new(text.as_bytes(), 0, Class::Hazards(syntax.delimiter)),
            changes: Vec::new(),
            lines: Lines { bytes: Vec::with_capacity(text.len() + text.len() / 4), rows: Vec::new() },
        }
    }

    pub fn add<'t>(&mut self, rows: &impl Fields<'t>) {
        let (count, first) = (rows.row_count(), self.lines.rows.len());
        if self.dialect.delimiter != self.delimiter || rows.width() != self.columns.len() {
            return (0..count).for_each(|row| {
                let place = self.write_fields(rows, row);
                self.lines.rows.push(place);
            });
        }
        let (start, end, base) =
            (rows.line_place(0).start, rows.line_place(count - 1).end, self.lines.bytes.len());
        self.lines.bytes.extend_from_slice(&rows.text().as_bytes()[start..end]);
        let in_copy = |line: Range<usize>| base + line.start - start..base + line.end - start;
        self.lines.rows.extend((0..count).map(|row| in_copy(rows.line_place(row))));

        let mut changes = std::mem::take(&mut self.changes);
        changes.clear();
        changes.resize(count, false);
        for &column in &self.untidy {
            let decimal = self.columns[column]
                .convention
                .decimal
                .filter(|&symbol| symbol as u8 == self.dialect.decimal);
            for (first, batch) in rows.batches(column) {
                let numbers = decimal.and_then(|decimal| batch.likely_numbers(decimal));
                let staying = numbers.map_or(0, |numbers| numbers.found & !numbers.with_last_zero);
                for row in members(batch.all() & !staying).map(|index| first + index) {
                    let is_empty = || rows.place(row, column).is_empty();
                    changes[row] |=
                        !self.short(rows, row, column).map_or_else(is_empty, Short::is_as_written);
                }
            }
        }
        for row in self.rows_with_hazards(rows, start..end) {
            (self.lines.rows[first + row], changes[row]) = (self.write_fields(rows, row), false);
        }
        for row in (0..count).filter(|&row| changes[row]) {
            self.lines.rows[first + row] = self.write_numbers(rows, row);
        }
        self.changes = changes;
    }

    /// A field of an untidy column, if it is a short number that has the decimal symbol of the answer already.
    #[inline(always)]
    fn short<'t>(&self, rows: &impl Fields<'t>, row: usize, column: usize) -> Option<Short<'t>> {
        let decimal = self.columns[column].convention.decimal?;
        rows.short(row, column)
            .filter(|short| short.suits(decimal) && short.suits(self.dialect.decimal.into()))
    }

    /// Those of `rows`, which lie in `span`, that may have a field which is not safe to copy.
    fn rows_with_hazards<'t>(&mut self, rows: &impl Fields<'t>, span: Range<usize>) -> Vec<usize> {
        let (mut found, mut row, mut column) = (Vec::new(), 0, 0);
        self.hazards.seek(span.start);
        while let hazard = self.hazards.take_before(span.end)
            && hazard < span.end
        {
            while rows.line_place(row).end < hazard {
                (row, column) = (row + 1, 0);
            }
            while rows.place(row, column).end < hazard {
                column += 1;
            }
            // Most are the minus of a number, or the end of a line after a quote.
            let is_harmless = hazard == rows.line_place(row).end || rows.short(row, column).is_some();
            found.extend((!is_harmless && found.last() != Some(&row)).then_some(row));
        }
        found
    }

    /// Writes a row without hazards, and gives its place. It copies what lies between its untidy numbers.
    fn write_numbers<'t>(&mut self, rows: &impl Fields<'t>, row: usize) -> Range<usize> {
        let (text, line, start) = (rows.text().as_bytes(), rows.line_place(row), self.lines.bytes.len());
        let mut copied = line.start;
        for index in 0..self.untidy.len() {
            let (column, field) = (self.untidy[index], rows.place(row, self.untidy[index]));
            let surplus = self.short(rows, row, column).and_then(Short::surplus);
            self.lines
                .bytes
                .extend_from_slice(&text[copied..surplus.map_or(field.start, |surplus| field.end - surplus)]);
            if surplus.is_none() {
                self.write_field(rows.field(row, column), column);
            }
            copied = field.end;
        }
        self.lines.bytes.extend_from_slice(&text[copied..line.end]);
        start..self.lines.bytes.len()
    }

    /// Writes any row, and gives its place.
    fn write_fields<'t>(&mut self, rows: &impl Fields<'t>, row: usize) -> Range<usize> {
        let start = self.lines.bytes.len();
        for column in 0..self.columns.len() {
            self.lines.bytes.extend((column > 0).then_some(self.dialect.delimiter));
            self.write_field(rows.field(row, column), column);
        }
        start..self.lines.bytes.len()
    }

    fn write_field(&mut self, field: Field, column: usize) {
        let (treatment, dialect, out) = (self.columns[column], self.dialect, &mut self.lines.bytes);
        let may_be_number = treatment.shows_numbers && !treatment.convention.has_only_words;
        match may_be_number.then(|| treatment.number(&field.cell(), self.rules)).flatten() {
            Some(Value::Float(x)) => dialect.write_number(out, |out| write_shortest(out, x)),
            Some(Value::Decimal(decimal)) => dialect.write_number(out, |out| decimal.write_plain(out)),
            _ => copy_field(field, self.delimiter, dialect, out),
        }
    }
}

/// Adds a field of a text with this `delimiter` byte for byte, unless it then would read as another cell in `dialect`, or run as a formula.
#[inline]
pub fn copy_field(field: Field, delimiter: u8, dialect: Dialect, out: &mut Vec<u8>) {
    let raw = field.raw;
    let is_harmless =
        |byte: u8| byte != dialect.delimiter && !matches!(byte, b'"' | b'=' | b'+' | b'-' | b'@' | b'\t');
    if raw.bytes().all(is_harmless) {
        return out.extend_from_slice(raw.as_bytes());
    }
    match field.quoted() {
        Some(text) if dialect.must_guard(text) => dialect.write_text(out, &text.replace("\"\"", "\"")),
        // After a space, most readers would not see the quote.
        Some(_) => out.extend_from_slice(raw.trim_matches(' ').as_bytes()),
        None if dialect.delimiter == delimiter && !dialect.may_run(raw) => {
            out.extend_from_slice(raw.as_bytes())
        }
        None if !(raw.contains(['"', char::from(dialect.delimiter)]) || dialect.may_run(raw)) => {
            out.extend_from_slice(raw.as_bytes())
        }
        None => dialect.write_text(out, raw),
    }
}

#[test]
fn a_whole_line_is_copied_as_its_fields_would_be() {
    use proptest::{collection::vec, prelude::*, sample::select, test_runner::TestRunner};

    use super::split::Row;
    use crate::{limits::Limits, table::read::cells::Convention, value::Conventions};

    let pieces =
        &["1", "0", "2.50", "3,0", "a", "é", "-", "=", "+", "@", "\"", "\"", " ", "\t", "\r", ",", ";", "\n"]
            [..];
    let text = vec(select(pieces), 1..14).prop_map(|pieces| pieces.concat());
    let cases =
        (text, select(&b",;\t "[..]), select(&['.', ','][..]), select(&b".,"[..]), any::<[bool; 2]>());
    let rules = CellRules { conventions: Conventions::default(), limits: Limits::DEFAULT };
    let property =
        |(text, delimiter, read, decimal, [has_quotes, shows_numbers]): (String, _, _, _, [bool; 2])| {
            let (syntax, dialect) =
                (Syntax { delimiter, has_quotes }, Dialect { delimiter, decimal, guards: true });
            let mut row = Row::before(&text, 0, syntax);
            while let Ok(true) = row.advance() {
                let convention = Convention { decimal: Some(read), ..Convention::TEXT };
                let columns =
                    vec![
                        Treatment { convention, shows_numbers, is_all_numbers: false, is_tidy: false };
                        row.width()
                    ];
                let mut copier = Copier::new(&text, syntax, &columns, &rules, dialect);
                copier.add(&row);
                let (by_fields, Lines { bytes, rows }) = (copier.write_fields(&row, 0), copier.lines);
                prop_assert_eq!(str::from_utf8(&bytes[rows[0].clone()]), str::from_utf8(&bytes[by_fields]));
            }
            Ok(())
        };
    TestRunner::new(crate::syntax::tests::seeded(20_000)).run(&cases, property).unwrap();
}
