//! Runs a sweep on threads of its own, for a caller that can wait. The service runs the same parts on its
//! pool.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
        mpsc,
    },
    thread::{self, Scope, ScopedJoinHandle},
    time::Duration,
};

use super::{Answer, Report, SweepJob, report::MAX_ERRORS};
use crate::{
    budget::{Account, Budget},
    job::{json::to_json, refusal::Refusal},
    limits::STACK_BYTES,
    table::Encoder,
};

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
        threads: usize,
        time: Duration,
        mut write: impl FnMut(Piece) -> bool,
    ) -> Result<Report, Refusal> {
        let account = Account::new(time);
        let (whole, report) = match answer {
            Answer::Rows(_, encoder) => return self.write_rows(&**encoder, threads, &account, write),
            Answer::Picture(plot) => {
                let report = Report::of_all_rows(self, &mut Budget::new(Account::new(time)))?;
                (plot.draw(&self.sweep, &mut Budget::new(account))?.into_bytes(), report)
            }
            Answer::Summary => {
                let next_row = AtomicU64::new(0);
                let tallies = thread::scope(|scope| {
                    let work = || self.tally(&next_row, &mut Budget::new(account.clone()));
                    let workers = (0..threads).map(|_| spawn(scope, work)).collect::<Result<Vec<_>, _>>()?;
                    workers.into_iter().map(join).collect::<Result<Vec<_>, _>>()
                })?;
                let summary = self.summary(tallies)?;
                (to_json(&summary)?, summary.report)
            }
        };
        write(Piece { bytes: &whole, rows: 0 });
        Ok(report)
    }

    /// Each thread makes every so-manyth part, and waits with it until it is taken.
    fn write_rows(
        &self,
        encoder: &dyn Encoder,
        threads: usize,
        account: &Arc<Account>,
        mut write: impl FnMut(Piece) -> bool,
    ) -> Result<Report, Refusal> {
        let threads = if encoder.is_sequential() { 1 } else { threads };
        let (mut report, room) = (Report::new(self), &AtomicUsize::new(MAX_ERRORS));
        thread::scope(|scope| {
            let start = |first: usize| {
                let (sender, receiver) = mpsc::sync_channel(0);
                let work = move || {
                    let mut budget = Budget::new(account.clone());
                    for rows in self.sweep.parts().skip(first).step_by(threads) {
                        let explain = room.load(Relaxed);
                        let part = budget.check().map_err(Into::into);
                        let part = part.and_then(|()| self.sweep.part(rows, encoder, explain, &mut budget));
                        if sender.send(part).is_err() {
                            return;
                        }
                    }
                };
                spawn(scope, work).map(|_| receiver)
            };
            let workers = (0..threads).map(start).collect::<Result<Vec<_>, _>>()?;
            let mut take_parts = || {
                for part in workers.iter().cycle().map_while(|worker| worker.recv().ok()) {
                    let bytes = report.add_part(self, encoder, part?)?;
                    room.store(report.room(), Relaxed);
                    if !bytes.is_empty() && !write(Piece { bytes: &bytes, rows: report.rows_done }) {
                        break;
                    }
                }
                Ok(())
            };
            let outcome = take_parts();
            // The parts that are under way are no longer wanted.
            account.close();
            outcome
        })
        .map(|()| report)
    }
}

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, T>, Refusal> {
    let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
    thread.map_err(|error| Refusal::new("internal_error", format_args!("cannot start a thread: {error}")))
}

fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
