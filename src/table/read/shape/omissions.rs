//! Words what was left out of a table, for its sender.

use super::{
    header::rows_below,
    sketch::{Look, Sketch},
};
use crate::table::source::Notice;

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
    /// Notes what may be part of a table among `rows`, down to a `header` that was guessed.
    pub fn down_to(rows: &[Sketch], header: usize) -> Self {
        let (titles, head) = (&rows[..header], &rows[header]);
        let is_like_row = |title: &&Sketch| {
            // A line right above the header may be its upper half, or a header with only its first label.
            let adjoins = title.line + 1 == head.line && (title.filled > 1 || title.words_at_start() == 1);
            adjoins || (title.filled > 1 && (title.has(Look::Datum) || title.filled >= head.filled))
        };
        Self {
            above: titles
                .iter()
                .filter(is_like_row)
                .find(|title| !title.is_remark(head))
                .map(|title| title.line),
            header: head.is_like_data(rows_below(rows, header)).then_some(head.line),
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
                .map(|line| format!("{noun} {line} and all else above the header is skipped as a title")),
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
