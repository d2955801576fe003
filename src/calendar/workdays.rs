//! Counts working days, in time that grows with the holidays and not with the period.
//!
//! The days from Monday to Friday are numbered without gaps, by their *rank*. So a count is a difference of ranks.

use super::day::{DAYS_PER_WEEK, Day, FIRST_MONDAY};

const WORKDAYS_PER_WEEK: i64 = 5;

/// Monday to Friday, without some holidays. Days are given by their [`Day::number`].
pub struct Workdays {
    /// In order, each once.
    holiday_ranks: Vec<i64>,
}

impl Workdays {
    pub fn without(holidays: &[Day]) -> Self {
        let in_the_week = holidays.iter().filter(|holiday| holiday.weekday() < WORKDAYS_PER_WEEK);
        let mut holiday_ranks: Vec<_> = in_the_week.map(|holiday| rank(holiday.number)).collect();
        holiday_ranks.sort_unstable();
        holiday_ranks.dedup();
        Self { holiday_ranks }
    }

    /// How many there are from `start` to `end`, both included. It is negative if `end` comes first.
    pub fn count(&self, start: i64, end: i64) -> i64 {
        let ranks = rank(start.min(end))..rank(start.max(end) + 1);
        let holidays = self.holiday_ranks.iter().filter(|holiday| ranks.contains(holiday)).count();
        (ranks.end - ranks.start - holidays as i64) * if end < start { -1 } else { 1 }
    }

    /// The one that is `count` of them after `start`, or before it if that is negative.
    pub fn after(&self, start: i64, count: i32) -> i64 {
        let (count, holidays) = (i64::from(count), self.holiday_ranks.iter());
        let target = match count {
            0 => return start,
            1.. => {
                let next = rank(start + 1);
                let ahead = holidays.filter(|&&holiday| holiday >= next);
                ahead.fold(next + count - 1, |target, &holiday| target + i64::from(holiday <= target))
            }
            _ => {
                let own = rank(start);
                let behind = holidays.rev().filter(|&&holiday| holiday < own);
                behind.fold(own + count, |target, &holiday| target - i64::from(holiday >= target))
            }
        };
        FIRST_MONDAY
            + target.div_euclid(WORKDAYS_PER_WEEK) * DAYS_PER_WEEK
            + target.rem_euclid(WORKDAYS_PER_WEEK)
    }
}

/// A Saturday or a Sunday has the rank of the Monday after it.
fn rank(number: i64) -> i64 {
    let days = number - FIRST_MONDAY;
    days.div_euclid(DAYS_PER_WEEK) * WORKDAYS_PER_WEEK + days.rem_euclid(DAYS_PER_WEEK).min(WORKDAYS_PER_WEEK)
}
