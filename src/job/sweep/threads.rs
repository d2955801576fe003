//! Runs a sweep on threads of its own, for a caller that can wait. The service runs the same parts on its
//! pool.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::{Answer, Report, SweepJob, report::MAX_ERRORS};
use crate::{
    budget::{Account, Budget},
    crew,
    diagnostic::Diagnostic,
    job::{json::to_json, refusal::Refusal},
    limits::Limits,
    table::{Encoder, Portion},
};

/// Why the rows of a table end early.
enum Stop {
    Unwanted,
    Refused(Refusal),
}

impl From<Box<Diagnostic>> for Stop {
    fn from(error: Box<Diagnostic>) -> Self {
        Self::Refused(error.into())
    }
}

/// The next bytes of an answer.
pub struct Piece<'a> {
    pub bytes: &'a [u8],
    /// For a table, the rows so far.
    pub rows: u64,
}

impl SweepJob {
    /// Hands the answer to `write` in order, until that says to stop. It gives the report on the rows up to there.
    pub fn run(
        &self,
        answer: &Answer,
        limits: &Limits,
        mut write: impl FnMut(Piece) -> bool,
    ) -> Result<Report, Refusal> {
        let budget = || Budget::new(Account::new(limits.sweep_time));
        let (whole, report) = match answer {
            Answer::Rows(_, encoder) => return self.write_rows(&**encoder, limits, write),
            Answer::Picture(plot) => {
                let report = Report::of_all_rows(self, &mut budget())?;
                (plot.draw(&self.sweep, &mut budget())?.into_bytes(), report)
            }
            Answer::Summary => {
                let (next_row, mut tallies) = (AtomicU64::new(0), Vec::new());
                let work = |_, budget: &mut Budget| {
                    let mut tally = self.sweep.empty_tally();
                    while self.add_part_to(&mut tally, &next_row, budget)? {}
                    Ok::<_, Refusal>(tally)
                };
                crew::in_order(limits.threads, 0..limits.threads, &mut budget(), work, |tally, _| {
                    tally.map(|tally| tallies.push(tally))
                })?;
                let summary = self.summary(tallies)?;
                (to_json(&summary)?, summary.report)
            }
        };
        write(Piece { bytes: &whole, rows: 0 });
        Ok(report)
    }

    fn write_rows(
        &self,
        encoder: &dyn Encoder,
        limits: &Limits,
        mut write: impl FnMut(Piece) -> bool,
    ) -> Result<Report, Refusal> {
        let threads = if encoder.is_sequential() { 1 } else { limits.threads };
        let (mut report, room, account) =
            (Report::new(self), AtomicUsize::new(MAX_ERRORS), Account::new(limits.sweep_time));
        let make = |portion: &Portion, budget: &mut Budget| {
            budget.check()?;
            self.sweep.part(portion, encoder, room.load(Relaxed), budget)
        };
        let outcome = self.sweep.each_portion(threads, &mut Budget::new(account.clone()), make, |part| {
            let outcome = match report.add_part(self, encoder, part) {
                Ok(bytes) if bytes.is_empty() || write(Piece { bytes: &bytes, rows: report.rows_done }) => {
                    Ok(())
                }
                Ok(_) => Err(Stop::Unwanted),
                Err(refusal) => Err(Stop::Refused(refusal)),
            };
            room.store(report.room(), Relaxed);
            // After a stop, the parts that are under way are no longer wanted.
            outcome.inspect_err(|_| account.close())
        });
        if let Err(Stop::Refused(refusal)) = outcome { Err(refusal) } else { Ok(report) }
    }
}
