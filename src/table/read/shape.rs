//! Tells from the shape of some rows where a table begins and ends: what is a title, the header, or a note below.

use std::collections::HashSet;

use indexmap::IndexSet;
use smol_str::SmolStr;

use super::cells::Evidence;
use crate::{syntax::Name, table::source::Notice, value::folded};

/// The header is looked for among this many rows.
pub const SAMPLE_ROWS: usize = 100;
/// A row is compared with this many below it.
const ROWS_BELOW: usize = 12;
/// A header of several rows has at most this many.
const HEADER_ROWS: usize = 3;
/// What people write in place of a number.
const MISSING: [&str; 14] =
    ["n/a", "na", "n.a.", "nan", "null", "none", "nil", "tbd", "-", "--", "–", "?", ".", "#n/a"];
/// A remark may start with one of these words.
const REMARKS: [&str; 14] = [
    "source",
    "sources",
    "note",
    "notes",
    "footnote",
    "footnotes",
    "copyright",
    "quelle",
    "hinweis",
    "anmerkung",
    "fuente",
    "nota",
    "notas",
    "remarque",
];
const TOTALS: [&str; 9] =
    ["total", "totals", "grand total", "sum", "summe", "gesamt", "insgesamt", "totaux", "suma"];

/// What a cell looks like.
#[derive(Clone, Copy, PartialEq)]
pub enum Look {
    Empty,
    Word,
    Missing,
    /// It may be a datum or a label.
    Year,
    /// A number or a date.
    Datum,
}

/// The outline of a row that is not empty.
pub struct Sketch {
    /// From 1.
    pub line: usize,
    /// Its cells without case, up to the last that is not empty.
    cells: Vec<(Look, SmolStr)>,
    /// How many of those are not empty.
    filled: usize,
    /// How many cells it has with the empty ones, where a form has those.
    pub width: usize,
    pub follows_gap: bool,
    /// Whether a space follows each delimiter, as in a sentence.
    pub is_spaced: bool,
}

impl Look {
    pub fn of(text: &str) -> Self {
        let mut evidence = Evidence::default();
        evidence.observe(text, 0, true);
        match text.parse::<u16>() {
            _ if text.is_empty() => Self::Empty,
            Ok(1900..=2100) => Self::Year,
            _ if !evidence.has_words() => Self::Datum,
            _ if MISSING.iter().any(|word| word.eq_ignore_ascii_case(text)) => Self::Missing,
            _ => Self::Word,
        }
    }

    fn is_number(self) -> bool {
        matches!(self, Self::Year | Self::Datum)
    }
}

impl Sketch {
    /// The outline of a row of cells without the spaces around them.
    pub fn new<T: AsRef<str>>(line: usize, follows_gap: bool, cells: impl IntoIterator<Item = T>) -> Self {
        let mut cells: Vec<_> =
            cells.into_iter().map(|text| (Look::of(text.as_ref()), folded(text.as_ref()).into())).collect();
        let width = cells.len();
        cells.truncate(cells.iter().rposition(|(look, _)| *look != Look::Empty).map_or(0, |last| last + 1));
        let filled = cells.iter().filter(|(look, _)| *look != Look::Empty).count();
        Self { line, cells, filled, width, follows_gap, is_spaced: false }
    }

    /// The number of cells up to the last that is not empty.
    pub fn reach(&self) -> usize {
        self.cells.len()
    }

    /// How many of its cells spell one of `names`, which have no case.
    pub fn count_names(&self, names: &HashSet<String>) -> usize {
        self.texts().filter(|text| names.contains(*text)).collect::<HashSet<_>>().len()
    }

    pub fn has(&self, look: Look) -> bool {
        self.cells.iter().any(|cell| cell.0 == look)
    }

    /// Whether it is labelled as the total of the rows above.
    pub fn is_total(&self) -> bool {
        self.texts().next().is_some_and(|label| TOTALS.contains(&label.trim_end_matches([':', ' '])))
            && self.has_numbers()
    }

    /// Whether it has a number or a date in each column where the rows `below` have those.
    fn is_like_data(&self, below: &[Self]) -> bool {
        self.has(Look::Datum)
            && (0..self.reach()).all(|column| self.look(column) != Look::Word || !is_numeric(below, column))
    }

    /// Whether it starts as a line of JSON does.
    pub fn is_like_json(&self) -> bool {
        self.texts()
            .next()
            .is_some_and(|text| text == "[" || text.starts_with("[{") || text.starts_with("{\""))
    }

    fn has_numbers(&self) -> bool {
        self.has(Look::Datum) || self.has(Look::Year)
    }

    fn look(&self, column: usize) -> Look {
        self.cells.get(column).map_or(Look::Empty, |cell| cell.0)
    }

    fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|(_, text)| text.as_str()).filter(|text| !text.is_empty())
    }

    /// The number of words in its first cell that is not empty.
    fn words_at_start(&self) -> usize {
        self.texts().next().map_or(0, |text| text.split_whitespace().count())
    }

    /// Whether it reads as a remark or a sentence, beside a row of the table.
    fn is_remark(&self, beside: &Self) -> bool {
        let is_marked = |row: &Self| {
            row.texts().next().is_some_and(|text| {
                let word = text.split([' ', ':', '.']).next().unwrap_or_default();
                text.starts_with(['#', '*', '©', '†'])
                    || text.ends_with(':')
                    || text.contains(": ")
                    || REMARKS.contains(&word)
            })
        };
        (is_marked(self) && !is_marked(beside)) || (self.is_spaced && !beside.is_spaced)
    }
}

/// The names that formulas want, as [`Sketch::count_names`] takes them.
pub fn without_case(names: &IndexSet<Name>) -> HashSet<String> {
    names.iter().map(|name| folded(name.header())).collect()
}

/// The index of the header among the first `rows` of a table, of which there is at least one.
///
/// The shape finds it. If the row that it finds has none of the formulas' `names`, those may choose an earlier one, which
/// loses no row, or a further line of labels that is plainly no data.
pub fn find_header(rows: &[Sketch], names: &HashSet<String>) -> usize {
    let by_shape =
        (1..rows.len()).fold(0, |header, row| if supersedes(rows, header, row) { row } else { header });
    let is_further_line = |&row: &usize| {
        let is_distinct = rows[row].texts().collect::<HashSet<_>>().len() == rows[row].filled;
        labelled_columns(rows, row) > 1 && is_distinct
    };
    let further = (by_shape + 1..rows.len()).take(HEADER_ROWS - 1).take_while(is_further_line);
    (0..=by_shape).rev().chain(further).find(|&row| rows[row].count_names(names) > 0).unwrap_or(by_shape)
}

/// Whether the rows from `header` on are only a title for the header at `row`.
fn supersedes(rows: &[Sketch], header: usize, row: usize) -> bool {
    let (above, this, below) = (&rows[header..row], &rows[row], rows_below(rows, row));
    let most = |size: fn(&Sketch) -> usize| above.iter().map(size).max().unwrap_or(0);
    let (reach, width, are_lone_cells) =
        (most(Sketch::reach), most(|row| row.width), most(|row| row.filled) == 1);
    let is_wider = |row: &Sketch| row.reach() > reach || row.width > width;
    let widens = this.reach() > reach
        && (below.iter().filter(|row| is_wider(row)).count() * 2 > below.len()
            || (below.is_empty() && this.follows_gap));
    if are_lone_cells && widens && this.has(Look::Word) {
        return true;
    } else if this.has(Look::Datum) {
        return false;
    }
    let labelled = labelled_columns(rows, row);
    if labelled_columns(rows, header) > 0 && rows[header + 1].has_numbers() {
        // It is a table already, unless it is a list of facts about a wider one.
        let labels: HashSet<_> = this.texts().collect();
        return widens
            && (this.follows_gap || labelled > 1)
            && !rows[header].texts().any(|text| labels.contains(text));
    }
    let is_title = |title: &Sketch| {
        title.filled < this.filled
            || (title.has_numbers() && !this.has_numbers())
            || title.is_remark(this)
            || (are_lone_cells && title.words_at_start() > this.words_at_start())
    };
    let is_set_off = this.follows_gap && !below.iter().all(|row| row.follows_gap);
    let follows_lone_cells = are_lone_cells && this.filled > 2 && this.filled == this.reach();
    widens
        || follows_lone_cells
        || (labelled > 0 && (is_set_off || (row - header <= ROWS_BELOW && above.iter().all(is_title))))
}

fn rows_below(rows: &[Sketch], row: usize) -> &[Sketch] {
    &rows[row + 1..rows.len().min(row + 1 + ROWS_BELOW)]
}

/// Whether most of the cells that `rows` have in a column are numbers or dates.
fn is_numeric(rows: &[Sketch], column: usize) -> bool {
    let count = |is_counted: fn(Look) -> bool| rows.iter().filter(|row| is_counted(row.look(column))).count();
    let (numbers, words) = (count(Look::is_number), count(|look| look == Look::Word));
    numbers > 0 && numbers >= words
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

/// What a row of a table is like, for telling notes from rows.
pub struct Body {
    /// For each column.
    is_numeric: Vec<bool>,
    typical: Sketch,
    /// Whether empty lines stand between all rows, and so set nothing off.
    is_double_spaced: bool,
}

impl Body {
    /// That of a table of `width` columns that starts with `rows`, unless it has none.
    pub fn of(mut rows: Vec<Sketch>, width: usize) -> Option<Self> {
        let is_double_spaced = rows.len() > 2 && rows.iter().all(|row| row.follows_gap);
        let first_block =
            1 + rows.iter().skip(1).take_while(|row| is_double_spaced || !row.follows_gap).count();
        rows.truncate(first_block);
        let is_numeric = (0..width).map(|column| is_numeric(&rows, column)).collect();
        Some(Self { is_numeric, typical: rows.into_iter().next()?, is_double_spaced })
    }

    /// Whether `row`, which is among the last and after an empty line, is a note.
    pub fn is_note(&self, row: &Sketch) -> bool {
        let width = self.is_numeric.len();
        let numeric = || (0..width).filter(|&column| self.is_numeric[column]).map(|column| row.look(column));
        let has_data = numeric().any(Look::is_number);
        if row.is_remark(&self.typical) {
            return !has_data || row.is_spaced || row.reach() != width;
        } else if self.is_double_spaced || !row.has(Look::Word) {
            return false;
        }
        match row.filled {
            1 if width == 1 => self.is_numeric[0] && row.words_at_start() > 1,
            1 => row.words_at_start() > if row.width < self.typical.width { 1 } else { 2 },
            _ => row.reach() > width && row.words_at_start() > 1 && (!has_data || row.has(Look::Year)),
        }
    }
}

/// The rows of an upload that are left out, though they lie below its header or hold data.
#[derive(Clone, Copy, Default)]
pub struct Omissions {
    /// The line of the first empty row that stands between others, and the number of those.
    pub empty: Option<(usize, usize)>,
    /// The line at which the notes start.
    pub notes: Option<usize>,
    /// The first line above the header that looks like data.
    above: Option<usize>,
    /// The line of the header, if that was guessed and looks like data.
    header: Option<usize>,
    /// The last line, if it is a total. That is not left out, but may be meant to be.
    pub total: Option<usize>,
}

impl Omissions {
    /// Notes what may be data among `rows`, down to a `header` that was guessed. One line of facts, such as a date, is usual.
    pub fn down_to(rows: &[Sketch], header: usize) -> Self {
        let mut with_data = rows[..header].iter().filter(|title| title.has(Look::Datum) && title.filled > 1);
        Self {
            above: with_data.next().filter(|_| with_data.next().is_some()).map(|row| row.line),
            header: rows[header].is_like_data(rows_below(rows, header)).then_some(rows[header].line),
            ..Self::default()
        }
    }

    /// `noun` is what the form calls a line.
    pub fn notices(&self, noun: &str) -> Vec<Notice> {
        let skipped = [
            self.header.map(|line| {
                format!("{noun} {line} is taken for the header, but looks like data; `header` settles it")
            }),
            self.above
                .map(|line| format!("{noun} {line} and others above the header are skipped as a title")),
            self.empty.map(|(line, count)| {
                format!("{noun} {line} has only empty cells; such rows are skipped, {count} in all")
            }),
            self.notes.map(|line| format!("{noun} {line} and any below it are skipped as notes")),
        ];
        let total = self.total.map(|line| Notice {
            code: "total_row",
            message: format!("{noun} {line} looks like a total, and counts as a row like any other"),
        });
        skipped
            .into_iter()
            .flatten()
            .map(|message| Notice { code: "skipped_rows", message })
            .chain(total)
            .collect()
    }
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
