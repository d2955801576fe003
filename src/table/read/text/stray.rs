//! Tells a cell with line breaks from rows that two stray quotes have joined, such as the marks for inches.

use super::{
    fields::Fields,
    split::{Row, Syntax},
};
use crate::table::read::shape::Look;

/// So many lines show whether they are rows.
const LINES_COMPARED: usize = 100;

/// Whether the lines of `row` would be rows of a table of `width` columns, if its quotes were ordinary characters.
pub fn may_be_several(row: &Row, width: usize) -> bool {
    let syntax = Syntax { delimiter: row.delimiter(), has_quotes: false };
    // Unless a cell has just the right delimiters, the lines that open and close it are only parts of a row.
    let is_whole = |text: Option<&str>| {
        let mut line = Row::before(text.unwrap_or_default(), 0, syntax);
        matches!(line.advance(), Ok(true)) && line.width() == width
    };
    let mut texts = row.line().split(['\n', '\r']);
    if width < 2 || !is_whole(texts.next()) || !is_whole(texts.next_back()) {
        return false;
    }
    // Quotes in different columns leave a shorter row, whose cells have moved.
    let numeric: Vec<_> =
        (0..width).filter(|&column| row.width() == width && is_number(row, column)).collect();
    let (mut line, mut lines, mut alike) = (Row::before(row.line(), 0, syntax), 0, 0);
    let (is_spaced, mut with_numbers) = (row.is_spaced(), 0);
    while lines < LINES_COMPARED && matches!(line.advance(), Ok(true)) {
        if !line.span.is_empty() {
            lines += 1;
            alike += usize::from(is_like_row(&line, width, &numeric, is_spaced));
            let mut columns = numeric.iter().take_while(|&&column| column < line.width());
            with_numbers += usize::from(columns.any(|&column| is_number(&line, column)));
        }
    }
    // Two lines of two words each are as likely to be an address.
    let is_telling =
        lines > 2 || with_numbers > 1 || (numeric.is_empty() && (syntax.delimiter == b'\t' || width > 2));
    is_telling && alike * 4 >= lines * 3
}

/// Whether `line` fits a table with these `numeric` columns. A space after a delimiter is the sign of a sentence, unless the table
/// `is_spaced` too.
fn is_like_row(line: &Row, width: usize, numeric: &[usize], is_spaced: bool) -> bool {
    if numeric.is_empty() {
        return line.width() == width
            && (is_spaced || !(1..width).any(|column| line.raw(column).starts_with(' ')));
    }
    let mut columns = numeric.iter().copied().take_while(|&column| column < line.width());
    (is_spaced || !line.is_spaced())
        && columns.clone().all(|column| Look::of(&line.cell(column)) != Look::Word)
        && (line.width() == width || (line.width() > 1 && columns.any(|column| is_number(line, column))))
}

fn is_number(row: &Row, column: usize) -> bool {
    matches!(Look::of(&row.cell(column)), Look::Year | Look::Datum)
}
