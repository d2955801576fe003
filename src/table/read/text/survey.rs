//! Checks every row of a text table, and gathers what the cells of some columns show.
//!
//! It goes stretch by stretch. A stretch needs only the offset of its first row, and what stretches find is merged in order.

use super::{
    layout::{Layout, refusal, sketch},
    split::Row,
    stray,
};
use crate::{
    budget::Budget,
    table::read::{cells::Evidence, encoding::line_at, error::TableError},
};

const STRETCH_BYTES: usize = 1 << 20;
/// Notes are looked for within this many bytes of the end.
const NOTE_BYTES: usize = 64 << 10;
/// Looking at a byte of those costs about this many steps.
const STEPS_PER_NOTE_BYTE: usize = 20;

/// A column whose cells are looked at.
#[derive(Clone, Copy)]
pub struct Watch {
    pub column: usize,
    pub is_read: bool,
}

/// What some consecutive rows have shown.
pub struct Survey {
    /// The offset of each that is not empty.
    pub rows: Vec<u32>,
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
    pub text: &'a str,
    pub layout: &'a Layout,
    pub watches: &'a [Watch],
    /// Whether the request says that every quote is meant.
    pub trusts_quotes: bool,
}

impl Surveyor<'_> {
    /// The survey of the rows that start in the first `len` bytes after the header.
    pub fn survey(&self, len: usize, budget: &mut Budget) -> Result<Survey, TableError> {
        let until = self.text.len().min(self.layout.start.saturating_add(len));
        let mut survey = Survey::before(self.layout.start, self.watches);
        while survey.end < until && !survey.has_notes {
            // All notes lie in the last stretch.
            let stop = survey.end + STRETCH_BYTES;
            let stop = if stop + NOTE_BYTES > self.text.len() { until } else { stop.min(until) };
            survey.merge(self.stretch(survey.end, stop, budget)?);
        }
        Ok(survey)
    }

    fn stretch(&self, start: usize, stop: usize, budget: &mut Budget) -> Result<Survey, TableError> {
        let (mut survey, mut row) =
            (Survey::before(start, self.watches), Row::before(self.text, start, self.layout.syntax));
        let (mut follows_gap, mut notes_from) = (false, self.text.len().saturating_sub(NOTE_BYTES));
        while row.next < stop && row.advance().map_err(|flaw| refusal(flaw, self.text, row.span.start))? {
            let offset = row.span.start;
            budget.spend(row.next - offset)?;
            if row.is_empty() {
                if row.width() > 1 {
                    survey.first_empty.get_or_insert(offset);
                    survey.trailing_empties += 1;
                }
                follows_gap = true;
            } else if follows_gap
                && offset >= notes_from
                && !survey.rows.is_empty()
                && self.are_notes(offset, &mut notes_from, budget)?
            {
                (survey.has_notes, survey.end) = (true, offset);
                return Ok(survey);
            } else {
                let reach = row.reach();
                self.check(&row, reach)?;
                for (watch, evidence) in
                    survey.evidence.iter_mut().take_while(|(watch, _)| watch.column < reach)
                {
                    evidence.observe(&row.cell(watch.column), offset, watch.is_read);
                }
                survey.rows.push(offset as u32);
                survey.reach = survey.reach.max(reach);
                survey.empty_count += std::mem::take(&mut survey.trailing_empties);
                follows_gap = false;
            }
            survey.end = row.next;
        }
        Ok(survey)
    }

    #[inline]
    fn check(&self, row: &Row, reach: usize) -> Result<(), TableError> {
        let (line, expected) = (|| line_at(self.text.as_bytes(), row.span.start), self.layout.width);
        if reach > expected {
            let other = if self.layout.header.is_some() { "the header has" } else { "the first lines have" };
            Err(TableError::new(format_args!("line {} has {reach} cells, but {other} {expected}", line()))
                .hint("a cell that holds the delimiter needs quotes; `header` and `delimiter` overrule what was guessed"))
        } else if row.spans_lines && !self.trusts_quotes && stray::may_be_several(row, expected) {
            Err(TableError::new(format_args!("a quote on line {} joins lines that look like rows of their own", line()))
                .hint("add `quotes=false` if this table's quotes are ordinary characters, or `quotes=true` if the cell is meant"))
        } else {
            Ok(())
        }
    }

    /// Whether all rows from `offset` on are notes. If not, none are before `notes_from`.
    fn are_notes(
        &self,
        offset: usize,
        notes_from: &mut usize,
        budget: &mut Budget,
    ) -> Result<bool, TableError> {
        let Some(body) = &self.layout.body else { return Ok(false) };
        let mut row = Row::before(self.text, offset, self.layout.syntax);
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
}

impl Survey {
    /// The offset of each row, and that of the end of the last.
    pub fn into_offsets(mut self) -> Vec<u32> {
        self.rows.push(self.end as u32);
        self.rows
    }

    fn before(start: usize, watches: &[Watch]) -> Self {
        Self {
            rows: Vec::new(),
            evidence: watches.iter().map(|&watch| (watch, Evidence::default())).collect(),
            reach: 0,
            first_empty: None,
            empty_count: 0,
            trailing_empties: 0,
            end: start,
            has_notes: false,
        }
    }

    fn merge(&mut self, later: Self) {
        if !later.rows.is_empty() {
            self.empty_count += std::mem::take(&mut self.trailing_empties) + later.empty_count;
        }
        self.trailing_empties += later.trailing_empties;
        self.first_empty = self.first_empty.or(later.first_empty);
        self.rows.extend(later.rows);
        self.evidence
            .iter_mut()
            .zip(later.evidence)
            .for_each(|((_, evidence), (_, later))| evidence.merge(later));
        (self.reach, self.end, self.has_notes) = (self.reach.max(later.reach), later.end, later.has_notes);
    }
}
