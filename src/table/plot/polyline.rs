//! Thins one curve to the points that show, and finds where it must be broken.

use std::collections::VecDeque;

/// A pole is recognised from this many points on each side.
const SIDE: usize = 4;

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    row: u64,
    /// How many breaks come before it. Two points are joined only if they agree in this.
    pub stretch: u64,
}

/// One curve. Of each run of rows it keeps the first, the last, and the extremes in both directions,
/// so no spike is lost.
pub struct Polyline {
    rows_in_run: u64,
    /// The latest points, which wait until it is known whether a pole lies among them.
    window: VecDeque<Point>,
    /// The run's first and last points, and those with the least and the most x and y.
    run: Option<[Point; 6]>,
    gaps: u64,
    poles: u64,
    points: Vec<Point>,
}

impl Polyline {
    pub fn new(rows_in_run: u64) -> Self {
        Self { rows_in_run, window: VecDeque::new(), run: None, gaps: 0, poles: 0, points: Vec::new() }
    }

    pub fn add(&mut self, row: u64, x: f64, y: f64) {
        if x.is_nan() || y.is_nan() {
            self.gaps += 1;
            return;
        }
        self.window.push_back(Point { x, y, row, stretch: self.gaps + self.poles });
        if self.window.len() == 2 * SIDE {
            // A point very near a pole of even order seems to have one on each side.
            let is_just_broken = self.window[SIDE - 2].stretch != self.window[SIDE - 1].stretch;
            if !is_just_broken && self.has_pole() {
                self.poles += 1;
                self.window.iter_mut().skip(SIDE).for_each(|point| point.stretch += 1);
            }
            self.keep_oldest();
        }
    }

    /// The points, and whether the curve has any pole.
    pub fn finish(mut self) -> (Vec<Point>, bool) {
        while !self.window.is_empty() {
            self.keep_oldest();
        }
        self.end_run();
        (self.points, self.poles > 0)
    }

    /// Whether the steps grow towards the middle of the window from both sides as they do for a power
    /// of 1/x. For a spike they start from nothing, or grow far faster.
    fn has_pole(&self) -> bool {
        let soars = |[far, middle, near, nearest]: [usize; SIDE]| {
            let step = |from: usize, to: usize| self.window[to].y - self.window[from].y;
            step(near, nearest) / step(middle, near) > 2.5
                && (1.6..8.0).contains(&(step(middle, near) / step(far, middle)))
        };
        soars([0, 1, 2, 3]) && soars([7, 6, 5, 4])
    }

    fn keep_oldest(&mut self) {
        let Some(point) = self.window.pop_front() else { return };
        if self
            .run
            .is_some_and(|[first, ..]| point.row >= (first.row / self.rows_in_run + 1) * self.rows_in_run)
        {
            self.end_run();
        }
        let [_, last, left, right, lowest, highest] = self.run.get_or_insert([point; 6]);
        let beats = [true, point.x < left.x, point.x > right.x, point.y < lowest.y, point.y > highest.y];
        [last, left, right, lowest, highest]
            .into_iter()
            .zip(beats)
            .filter(|(_, beats)| *beats)
            .for_each(|(kept, _)| *kept = point);
    }

    fn end_run(&mut self) {
        let mut kept = self.run.take().map(Vec::from).unwrap_or_default();
        kept.sort_by_key(|point| point.row);
        kept.dedup_by_key(|point| point.row);
        self.points.extend(kept);
    }
}
