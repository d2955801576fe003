//! Checks every row of a text table, and gathers what the cells of some columns show.
//!
//! Threads share the work by stretches of bytes. Each guesses that the first row of its stretch starts after the first line break.
//! The stretch before shows whether that was so, and if the break was inside quotes, the stretch is surveyed again.

use std::ops::Range;

use super::{
    fields::Fields,
    index::Index,
    lattice::Lattice,
    layout::{Layout, refusal, sketch},
    scroll::Scroll,
    split::{Flaw, MAX_ROW_BYTES, Row},
    stray,
};
use crate::{
    budget::Budget,
    crew,
    diagnostic::Fault,
    table::read::{
        cells::{Evidence, Surroundings, members},
        error::TableError,
    },
};

const STRETCH_BYTES: usize = 1 << 20;
/// Notes are looked for within this many bytes of the end.
const NOTE_BYTES: usize = 64 << 10;
/// Looking at a byte of those costs about this many steps.
const STEPS_PER_NOTE_BYTE: usize = 20;
/// How far beyond its stretch a window goes: at first far enough for any notes, and then for the longest row.
const MARGINS: [usize; 2] = [NOTE_BYTES + 16, MAX_ROW_BYTES + 16];
/// A stretch that has no line break within this many bytes waits for its turn.
const GUESS_BYTES: usize = 16 << 10;

/// A column whose cells are looked at.
#[derive(Clone, Copy)]
pub struct Watch {
    pub column: usize,
    pub is_read: bool,
}

/// What some consecutive rows have shown.
pub struct Survey {
    pub index: Index,
    /// For each column that is watched, from left to right.
    pub evidence: Vec<(Watch, Evidence)>,
    /// The most cells that a row has, up to its last that is not empty.
    pub reach: usize,
    /// The offset of the first row that has only empty cells, and how many rows of that kind stand before the last that has more.
    pub first_empty: Option<usize>,
    pub empty_count: usize,
    /// How many come after that.
    trailing_empties: usize,
    /// Where the last ends.
    pub end: usize,
    /// Whether notes follow.
    pub has_notes: bool,
}

/// Surveys the rows of one table.
pub struct Surveyor<'a> {
    pub text: &'a Scroll,
    pub layout: &'a Layout,
    pub watches: &'a [Watch],
    /// Whether the request says that every quote is meant.
    pub trusts_quotes: bool,
    pub threads: usize,
}

/// Why the survey of a stretch ends early. It is worded only once the stretch is known to start at a row.
enum Stop {
    /// What is wrong at an offset.
    At(usize, Finding),
    /// A row may go on beyond the window.
    Cut,
    Limit(Fault),
}

enum Finding {
    Unsplit(Flaw),
    TooWide { reach: usize },
    JoinsRows,
    NotUtf8,
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Limit(fault)
    }
}

impl Surveyor<'_> {
    /// The survey of the rows that start in the first `len` bytes after the header.
    pub fn survey(&self, len: usize, budget: &mut Budget) -> Result<Survey, TableError> {
        let (first, until) = (self.layout.start, self.text.len().min(self.layout.start.saturating_add(len)));
        let stretch_from = |start: usize| {
            // All notes lie in the last stretch.
            let stop = start + STRETCH_BYTES;
            (start < until)
                .then(|| start..if stop + NOTE_BYTES > self.text.len() { until } else { stop.min(until) })
        };
        let guess = |stretch: Range<usize>, budget: &mut Budget| {
            let start = match stretch.start {
                start if start == first => Some(first),
                start => self.text.first_line_in(start..start + GUESS_BYTES).ok().flatten(),
            };
            (start.map(|start| (start, self.stretch(start..stretch.end, budget))), stretch.end)
        };
        let mut survey = Survey::before(first, self.watches);
        let stretches = std::iter::successors(stretch_from(first), |stretch| stretch_from(stretch.end));
        crew::in_order(self.threads, stretches, budget, guess, |(guessed, stop), budget| {
            match guessed {
                _ if survey.end >= stop => {}
                Some((start, later)) if start == survey.end => survey.merge(later?),
                _ => survey.merge(self.stretch(survey.end..stop, budget)?),
            }
            Ok(())
        })
        .map_err(|stop| self.refusal(stop))?;
        Ok(survey)
    }

    /// The survey of the rows that start in `stretch`, as one does at its start.
    fn stretch(&self, stretch: Range<usize>, budget: &mut Budget) -> Result<Survey, Stop> {
        let mut within = |margin: usize| {
            let window = self.text.window(stretch.start..stretch.end + margin)?;
            let text = simdutf8::compat::from_utf8(&window)
                .map_err(|error| Stop::At(stretch.start + error.valid_up_to(), Finding::NotUtf8))?;
            self.rows(text, stretch.clone(), budget)
        };
        match within(MARGINS[0]) {
            Err(Stop::Cut) => within(MARGINS[1]),
            survey => survey,
        }
    }

    /// `window` starts where `stretch` does.
    fn rows(&self, window: &str, stretch: Range<usize>, budget: &mut Budget) -> Result<Survey, Stop> {
        let (base, rest) = (stretch.start, self.text.len() - stretch.start);
        let (mut survey, mut row) =
            (Survey::before(base, self.watches), Row::before(window, 0, self.layout.syntax));
        let (mut follows_gap, mut notes_from) = (false, rest.saturating_sub(NOTE_BYTES));
        let likely =
            Surroundings { delimiter: Some(self.layout.syntax.delimiter), ..Surroundings::default() }
                .suggested();
        let mut lattice = Lattice::new(window, self.layout.syntax, self.layout.width);
        while row.next < stretch.len() {
            if !follows_gap && lattice.advance(&mut row, usize::MAX, stretch.len()) {
                budget.spend(row.next - lattice.offset(0))?;
                survey.add(&lattice, base, likely);
                survey.index.extend(
                    (0..lattice.row_count())
                        .map(|row| base + lattice.offset(row)..base + lattice.offset(row + 1)),
                );
                survey.end = base + row.next;
                continue;
            }
            let (split, offset) = (row.advance(), base + row.span.start);
            if window.len() < rest && row.horizon() >= window.len() {
                return Err(Stop::Cut);
            }
            split.map_err(|flaw| Stop::At(offset, Finding::Unsplit(flaw)))?;
            budget.spend(row.next - row.span.start)?;
            let reach = row.reach();
            if reach == 0 && row.is_empty() {
                if row.width() > 1 {
                    survey.first_empty.get_or_insert(offset);
                    survey.trailing_empties += 1;
                }
                follows_gap = true;
            } else if follows_gap
                && row.span.start >= notes_from
                && (survey.index.row_count > 0 || base > self.layout.start)
                && self.are_notes(window, row.span.start, &mut notes_from, budget)?
            {
                (survey.has_notes, survey.end) = (true, offset);
                return Ok(survey);
            } else {
                self.check(&row, reach).map_err(|finding| Stop::At(offset, finding))?;
                survey.add(&row, base, likely);
                survey.index.extend(std::iter::once(offset..base + row.next));
                follows_gap = false;
            }
            survey.end = base + row.next;
        }
        Ok(survey)
    }

    #[inline]
    fn check(&self, row: &Row, reach: usize) -> Result<(), Finding> {
        if reach > self.layout.width {
            Err(Finding::TooWide { reach })
        } else if row.spans_lines && !self.trusts_quotes && stray::may_be_several(row, self.layout.width) {
            Err(Finding::JoinsRows)
        } else {
            Ok(())
        }
    }

    /// Whether all rows from `offset` on are notes, in a window that ends with the text. If not, none are before `notes_from`.
    fn are_notes(
        &self,
        window: &str,
        offset: usize,
        notes_from: &mut usize,
        budget: &mut Budget,
    ) -> Result<bool, Fault> {
        let Some(body) = &self.layout.body else { return Ok(false) };
        let mut row = Row::before(window, offset, self.layout.syntax);
        loop {
            let is_note = match row.advance() {
                Ok(false) => return Ok(true),
                Ok(true) if row.span.start == offset => body.is_note(&sketch(&row, 0, true)),
                Ok(true) => row.is_empty() || body.continues_notes(&sketch(&row, 0, true)),
                Err(_) => false,
            };
            budget.spend(row.span.len() * STEPS_PER_NOTE_BYTE)?;
            if !is_note {
                *notes_from = row.span.start + 1;
                return Ok(false);
            }
        }
    }

    fn refusal(&self, stop: Stop) -> TableError {
        let (line, finding) = match stop {
            Stop::At(offset, finding) => (self.text.line_at(offset), finding),
            Stop::Cut => return Fault::RowTooLong { limit: MAX_ROW_BYTES }.into(),
            Stop::Limit(fault) => return fault.into(),
        };
        match finding {
            Finding::Unsplit(flaw) => refusal(flaw, line),
            Finding::TooWide { reach } => {
                let other = if self.layout.header.is_some() { "the header has" } else { "the first lines have" };
                TableError::new(format_args!("line {line} has {reach} cells, but {other} {}", self.layout.width))
                    .hint("a cell that holds the delimiter needs quotes; `header` and `delimiter` overrule what was guessed")
            }
            Finding::JoinsRows => {
                TableError::new(format_args!("a quote on line {line} joins lines that look like rows of their own"))
                    .hint("add `quotes=false` if this table's quotes are ordinary characters, or `quotes=true` if the cell is meant")
            }
            Finding::NotUtf8 => TableError::not_utf8_on_disk(line),
        }
    }
}

impl Survey {
    fn before(start: usize, watches: &[Watch]) -> Self {
        Self {
            index: Index::default(),
            evidence: watches.iter().map(|&watch| (watch, Evidence::default())).collect(),
            reach: 0,
            first_empty: None,
            empty_count: 0,
            trailing_empties: 0,
            end: start,
            has_notes: false,
        }
    }

    /// Notes the cells of rows that are not empty, in a window that starts at `base`. Their decimal symbol is `likely` this one.
    fn add<'a>(&mut self, rows: &impl Fields<'a>, base: usize, likely: char) {
        for (watch, evidence) in self.evidence.iter_mut().take_while(|(watch, _)| watch.column < rows.width())
        {
            for (first, batch) in rows.batches(watch.column) {
                if !watch.is_read && evidence.has_words() {
                    break;
                }
                for row in
                    members(evidence.observe_batch(&batch, likely, watch.is_read)).map(|index| first + index)
                {
                    let (field, place) =
                        (|| rows.field(row, watch.column), || base + rows.line_place(row).start);
                    match rows.short(row, watch.column) {
                        _ if !watch.is_read && evidence.has_words() => break,
                        Some(short) => evidence.observe_short(short, || (field().raw, place())),
                        None => evidence.observe(&field().cell(), place(), watch.is_read),
                    }
                }
            }
        }
        let is_filled =
            |&column: &usize| (0..rows.row_count()).any(|row| !rows.field(row, column).cell().is_empty());
        self.reach = (self.reach..rows.width()).rfind(is_filled).map_or(self.reach, |last| last + 1);
        self.empty_count += std::mem::take(&mut self.trailing_empties);
    }

    fn merge(&mut self, later: Self) {
        if later.index.row_count > 0 {
            self.empty_count += std::mem::take(&mut self.trailing_empties) + later.empty_count;
        }
        self.trailing_empties += later.trailing_empties;
        self.first_empty = self.first_empty.or(later.first_empty);
        self.index.append(later.index);
        self.evidence
            .iter_mut()
            .zip(later.evidence)
            .for_each(|((_, evidence), (_, later))| evidence.merge(later));
        (self.reach, self.end, self.has_notes) = (self.reach.max(later.reach), later.end, later.has_notes);
    }
}
