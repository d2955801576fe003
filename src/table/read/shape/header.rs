//! Finds the header among the first rows of a table.

use std::collections::HashSet;

use indexmap::IndexSet;

use super::sketch::{Look, Sketch, is_numeric};
use crate::{syntax::Name, value::folded};

/// The header is looked for among this many rows.
pub const SAMPLE_ROWS: usize = 100;
/// A row is compared with this many below it.
const ROWS_BELOW: usize = 12;

/// The names that formulas want, as [`Sketch::count_names`] takes them.
pub fn without_case(names: &IndexSet<Name>) -> HashSet<String> {
    names.iter().map(|name| folded(name.header())).collect()
}

/// The index of the header among the first `rows` of a table, of which there is at least one.
///
/// The shape finds it. If the row that it finds has none of the formulas' `names`, those may choose an earlier one, which
/// loses no row. They may choose the next only where the shape is in doubt: that is all labels, below a wordier line.
pub fn find_header(rows: &[Sketch], names: &HashSet<String>) -> usize {
    let by_shape =
        (1..rows.len()).fold(0, |header, row| if supersedes(rows, header, row) { row } else { header });
    let is_second_line = |&row: &usize| {
        let most_words = rows[row].texts().map(|text| text.split_whitespace().count()).max();
        labelled_columns(rows, row) > 1 && most_words < Some(rows[by_shape].words_at_start())
    };
    let next = Some(by_shape + 1).filter(|&row| row < rows.len()).filter(is_second_line);
    (0..=by_shape).rev().chain(next).find(|&row| rows[row].count_names(names) > 0).unwrap_or(by_shape)
}

/// Whether the rows from `header` on are only a title for the header at `row`.
fn supersedes(rows: &[Sketch], header: usize, row: usize) -> bool {
    let (above, this, below) = (&rows[header..row], &rows[row], rows_below(rows, row));
    let most = |size: fn(&Sketch) -> usize| above.iter().map(size).max().unwrap_or(0);
    let (reach, width, are_lone_cells) =
        (most(Sketch::reach), most(|row| row.width), most(|row| row.filled) == 1);
    let wider_below = below.iter().filter(|row| row.reach() > reach || row.width > width).count();
    let widens =
        this.reach() > reach && (wider_below * 2 > below.len() || (below.is_empty() && this.follows_gap));
    let lacks_values = (0..this.reach()).filter(|&column| this.look(column) == Look::Missing).count() > 1;
    if lacks_values {
        return false;
    } else if are_lone_cells
        && this.has(Look::Word)
        && (widens || (this.filled > 2 && !this.has(Look::Datum)))
    {
        return true;
    } else if this.has(Look::Datum) {
        return false;
    }
    let labelled = labelled_columns(rows, row);
    let is_set_off = this.follows_gap && !(below.len() > 1 && below.iter().all(|row| row.follows_gap));
    if heads_data(rows, header) {
        // It is a table already, unless it is a list of facts about another.
        let labels: HashSet<_> = this.texts().collect();
        let signs = [widens, is_set_off, labelled > 1].into_iter().filter(|&sign| sign).count();
        return signs > 1 && !rows[header].texts().any(|text| labels.contains(text));
    }
    let are_remarks = || above.iter().all(|title| title.is_remark(this));
    let are_titles = || above.len() <= ROWS_BELOW && above.iter().all(|title| is_title(title, this));
    match (widens, labelled > 0) {
        (true, true) => true,
        (true, false) => is_set_off || are_remarks(),
        (false, true) => is_set_off || are_titles(),
        (false, false) => false,
    }
}

/// Whether `row` has only labels, and a row of numbers that is no wider comes next.
fn heads_data(rows: &[Sketch], row: usize) -> bool {
    let (this, next) = (&rows[row], &rows[row + 1]);
    !this.has(Look::Datum)
        && next.has_numbers()
        && next.reach() <= this.reach()
        && next.filled <= this.filled + 1
}

/// Whether a line is less of a header than the one below it.
fn is_title(line: &Sketch, header: &Sketch) -> bool {
    // Data frames leave the header of their index empty.
    let lacks_only_first = line.look(0) == Look::Empty && line.filled + 1 == header.filled;
    (line.filled < header.filled && !lacks_only_first)
        || (line.has_numbers() && !header.has_numbers())
        || line.is_remark(header)
        || (line.filled == 1 && line.words_at_start() > header.words_at_start())
}

pub(super) fn rows_below(rows: &[Sketch], row: usize) -> &[Sketch] {
    &rows[row + 1..rows.len().min(row + 1 + ROWS_BELOW)]
}

/// How many columns of numbers have a word in `row`, or none if one of them has something that a row of data would have.
fn labelled_columns(rows: &[Sketch], row: usize) -> usize {
    let looks = (0..rows[row].reach())
        .filter(|&column| is_numeric(rows_below(rows, row), column))
        .map(|column| rows[row].look(column));
    let looks: Vec<_> = looks.collect();
    let is_data = looks.iter().any(|look| matches!(look, Look::Datum | Look::Missing));
    if is_data { 0 } else { looks.iter().filter(|&&look| look == Look::Word).count() }
}

/// What to try if the header among `rows` lacks one of the formulas' `names`.
pub fn advice(rows: &[Sketch], header: Option<usize>, names: &HashSet<String>, noun: &str) -> Option<String> {
    let header = &rows[header?];
    let rival =
        rows.iter().find(|row| row.count_names(names) > header.count_names(names) && !row.has(Look::Datum));
    match rival {
        Some(Sketch { line, .. }) => Some(format!("if {noun} {line} is the header, add `header={line}`")),
        None => header
            .has(Look::Datum)
            .then(|| format!("if {noun} {} is no header, add `header=none`", header.line)),
    }
}
