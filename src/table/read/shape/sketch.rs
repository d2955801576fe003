//! What a row looks like.

use std::collections::HashSet;

use smol_str::SmolStr;

use crate::{table::read::cells::Evidence, value::folded};

/// What people write in place of a number, beside marks such as `-` and `..`.
const MISSING: [&str; 9] = ["n/a", "na", "n.a.", "nan", "null", "none", "nil", "tbd", "#n/a"];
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
    /// A number, a date or a truth.
    Datum,
}

/// The outline of a row that is not empty.
pub struct Sketch {
    /// From 1.
    pub line: usize,
    /// Its cells without case, up to the last that is not empty.
    cells: Vec<(Look, SmolStr)>,
    /// How many of those are not empty.
    pub(super) filled: usize,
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
            _ if !evidence.has_words()
                || ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(text)) =>
            {
                Self::Datum
            }
            _ if !text.contains(char::is_alphanumeric) && !matches!(text, "#" | "%") => Self::Missing,
            _ if MISSING.iter().any(|word| word.eq_ignore_ascii_case(text)) => Self::Missing,
            _ => Self::Word,
        }
    }

    pub(super) fn is_number(self) -> bool {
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
        self.texts().any(|label| TOTALS.contains(&label.trim_end_matches([':', ' ']))) && self.has_numbers()
    }

    pub fn has_digits(&self) -> bool {
        self.texts().any(|text| text.contains(|c: char| c.is_ascii_digit()))
    }

    /// Whether it starts as markup does. Some programs give a page the name of a workbook.
    pub fn is_like_markup(&self) -> bool {
        self.texts().next().is_some_and(|text| {
            ["<html", "<table", "<!doctype", "<?xml"].iter().any(|start| text.starts_with(start))
        })
    }

    /// Whether it has a number or a date in each column where the rows `below` have those.
    pub(super) fn is_like_data(&self, below: &[Self]) -> bool {
        self.has(Look::Datum)
            && (0..self.reach()).all(|column| self.look(column) != Look::Word || !is_numeric(below, column))
    }

    /// Whether it starts as a line of JSON does.
    pub fn is_like_json(&self) -> bool {
        self.texts()
            .next()
            .is_some_and(|text| text == "[" || text.starts_with("[{") || text.starts_with("{\""))
    }

    pub(super) fn has_numbers(&self) -> bool {
        self.has(Look::Datum) || self.has(Look::Year)
    }

    pub(super) fn look(&self, column: usize) -> Look {
        self.cells.get(column).map_or(Look::Empty, |cell| cell.0)
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|(_, text)| text.as_str()).filter(|text| !text.is_empty())
    }

    /// The number of words in its first cell that is not empty.
    pub(super) fn words_at_start(&self) -> usize {
        self.texts().next().map_or(0, |text| text.split_whitespace().count())
    }

    /// Whether it starts with a word such as `Source`.
    pub(super) fn is_announced_remark(&self) -> bool {
        let first_word = self.texts().next().and_then(|text| text.split([' ', ':', '.']).next());
        first_word.is_some_and(|word| REMARKS.contains(&word))
    }

    /// Whether it reads as a remark or a sentence, beside a row of the table.
    pub(super) fn is_remark(&self, beside: &Self) -> bool {
        let has_mark = |text: &str| {
            (text.starts_with(['#', '*', '©', '†']) && text != "#")
                || text.ends_with(':')
                || text.contains(": ")
        };
        let is_marked = |row: &Self| row.is_announced_remark() || row.texts().next().is_some_and(has_mark);
        (is_marked(self) && !is_marked(beside)) || (self.is_spaced && !beside.is_spaced)
    }
}

/// Whether most of the cells that `rows` have in a column are numbers or dates.
pub(super) fn is_numeric(rows: &[Sketch], column: usize) -> bool {
    let count = |is_counted: fn(Look) -> bool| rows.iter().filter(|row| is_counted(row.look(column))).count();
    let (numbers, words) = (count(Look::is_number), count(|look| look == Look::Word));
    numbers > 0 && numbers >= words
}
