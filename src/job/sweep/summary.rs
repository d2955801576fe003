//! Answers a sweep with statistics in place of rows.

use std::sync::atomic::AtomicU64;

use indexmap::IndexMap;
use serde::Serialize;
use smol_str::SmolStr;
use utoipa::ToSchema;

use super::{
    SweepJob,
    report::{MAX_ERRORS, Report},
};
use crate::{
    budget::Budget,
    diagnostic::Promised,
    job::{json::Shown, refusal::Refusal},
    sweep::Statistics,
    syntax::Name,
    table::Tally,
};

#[derive(Serialize, ToSchema)]
pub struct SummaryResponse {
    #[schema(value_type = Vec<String>)]
    columns: Vec<SmolStr>,
    /// For each computed column.
    #[schema(value_type = HashMap<String, ColumnSummary>)]
    summary: IndexMap<Name, ColumnSummary>,
    #[serde(flatten)]
    pub(super) report: Report,
}

/// Statistics of the cells that have a number. Without any, all but `count` and `sum` are null.
#[derive(Serialize, ToSchema)]
struct ColumnSummary {
    count: u64,
    /// Null if it is too large.
    sum: Option<Shown>,
    mean: Option<Shown>,
    min: Option<Shown>,
    max: Option<Shown>,
    /// The first row that has `min`, from 0.
    argmin: Option<u64>,
    argmax: Option<u64>,
}

impl SweepJob {
    /// Adds the next part to one thread's share of a summary, and says whether there was one. The threads share `next_row`,
    /// which starts at 0.
    pub fn add_part_to(
        &self,
        tally: &mut Tally,
        next_row: &AtomicU64,
        budget: &mut Budget,
    ) -> Result<bool, Refusal> {
        Ok(self.sweep.add_part_to(tally, next_row, MAX_ERRORS, budget)?)
    }

    /// The answer, from the share of each thread.
    pub fn summary(&self, tallies: Vec<Tally>) -> Result<SummaryResponse, Refusal> {
        let mut tallies = tallies.into_iter();
        let first = tallies.next().promised("no thread worked on a summary")?;
        let tally = tallies.try_fold(first, Tally::merge)?;
        let (statistics, mut report) = (tally.statistics(), Report::new(self));
        report.add(self, tally.failure_count, tally.failures)?;
        let names = self.outputs.iter().map(|output| output.name.clone());
        Ok(SummaryResponse {
            columns: self.sweep.headings.iter().map(|heading| heading.name.clone()).collect(),
            summary: names.zip(statistics.into_iter().map(Into::into)).collect(),
            report,
        })
    }
}

impl From<Statistics> for ColumnSummary {
    fn from(Statistics { count, sum, mean, min, max }: Statistics) -> Self {
        let ((min, argmin), (max, argmax)) = (min.unzip(), max.unzip());
        Self {
            count,
            sum: sum.map(Shown),
            mean: mean.map(Shown),
            min: min.map(Shown),
            max: max.map(Shown),
            argmin,
            argmax,
        }
    }
}
