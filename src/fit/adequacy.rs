//! Tells a model that misses the data from one that leaves only noise.
//!
//! The size of the residuals cannot tell, since nobody says how much noise there is. Their order can: noise jumps from one
//! row to its neighbour, and what a model has missed changes smoothly.

use super::{data::Data, dice::Dice, local::Local, model::Model};
use crate::{budget::Budget, diagnostic::Outcome, math::power::ln};

/// So many rows are looked at, in runs of neighbours.
const ROWS: usize = 4096;
const RUN: usize = 16;
const STEPS_TO_SORT_A_ROW: usize = 8;
/// A model that leaves less of the target's variation follows the data, whatever the shape of the rest.
const SLIGHT: f64 = 1e-3;
/// A model that leaves more has to show that it explains anything.
const MOST: f64 = 0.5;
/// Residuals are smooth if their jumps account for less than this part of their squares.
const SMOOTH: f64 = 0.5;
/// The evidence of smoothness that noise gives about once in 20 fits, and that it gives once in many thousands.
const SOME_EVIDENCE: f64 = 2.5;
const STRONG_EVIDENCE: f64 = 6.5;
/// With a search for the best place, a parameter can explain this many variances of pure noise, or the logarithm of the rows.
const CHANCE_GAIN: f64 = 4.0;
/// Beyond this, correlation with the next two rows shows a wave, even one too fast to be smooth. Noise has 2 on average.
const WAVE_EVIDENCE: f64 = 20.0;
/// And a wave that is most of the residuals has at least this for each row.
const WAVE_STRENGTH: f64 = 0.2;

/// Rounding to a grid leaves a deviation of 0.29 of its step. This is a little more.
const OF_ROUNDING: f64 = 0.4;

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Adequacy {
    /// There is nothing left to explain.
    Exact,
    /// What is left looks like noise.
    Plausible,
    /// Worth a longer search, but no warning.
    Doubtful,
    /// The model explains no more than it would of noise. If it is linear, that is a finding and no failure.
    Idle,
    /// The model misses a shape that the data have.
    Poor,
}

impl Adequacy {
    pub fn of(model: &mut Model, end: &Local, budget: &mut Budget) -> Outcome<Self> {
        if end.rss <= model.negligible() {
            return Ok(Self::Exact);
        }
        let (count, left) = (end.params.len(), end.rss / model.total_squares);
        let rows = model.data.counted_rows();
        let variance = end.rss / (rows - count) as f64;
        let by_chance = CHANCE_GAIN.max(ln(rows as f64)) * variance * (count - 1) as f64;
        let is_idle = model.total_squares - end.rss < by_chance;
        let mut worst = match left > MOST {
            true if is_idle => Self::Idle,
            true => Self::Doubtful,
            false => Self::Plausible,
        };

        let sample = model.data.sample(ROWS, RUN, budget)?;
        let residuals = model.over(&sample).residuals(end.params.as_slice(), budget)?;
        for column in model.columns_read() {
            budget.spend(residuals.len() * STEPS_TO_SORT_A_ROW)?;
            let in_order =
                order_of(&sample.inputs[column]).map(|row| residuals[row] * sample.weight(row).sqrt());
            let standard: Vec<_> = in_order.map(|residual| residual / variance.sqrt()).collect();
            let (roughness, evidence) = smoothness(&standard, count);
            let misses_curve = roughness < SMOOTH && evidence > STRONG_EVIDENCE && left > SLIGHT;
            let misses_wave = left > MOST && is_wave(&standard);
            if misses_wave || misses_curve && (left > MOST || !is_rounding(&sample, &residuals)) {
                return Ok(Self::Poor);
            } else if evidence > SOME_EVIDENCE && worst < Self::Doubtful {
                worst = Self::Doubtful;
            }
        }
        Ok(worst)
    }

    /// Whether a minimum that leaves `rss` is so near the data that it cannot be poor.
    pub fn is_beyond_doubt(model: &Model, rss: f64) -> bool {
        rss <= SLIGHT * model.total_squares
    }
}

/// The rows by their cells in `column`. Equal cells are shuffled, since a table may have them sorted by the target.
fn order_of(column: &[f64]) -> impl Iterator<Item = usize> + use<> {
    let mut dice = Dice::default();
    let mut rows: Vec<_> =
        column.iter().enumerate().map(|(row, &cell)| (cell, dice.fraction(), row)).collect();
    rows.sort_by(|one, other| one.0.total_cmp(&other.0).then(one.1.total_cmp(&other.1)));
    rows.into_iter().map(|(.., row)| row)
}

/// The variance that second differences show, as a part of that of the residuals, which is about 1 for noise. And how far
/// below 1 that is, in units that allow for the number of rows.
fn smoothness(residuals: &[f64], parameters: usize) -> (f64, f64) {
    let rows = residuals.len() as f64;
    let squares: f64 = residuals.iter().map(|x| x * x).sum();
    let fourths: f64 = residuals.iter().map(|x| (x * x) * (x * x)).sum();
    // Beyond the ends they count as 0, or one large residual at an end would pass for smooth.
    let padded: Vec<_> = [0.0].iter().chain(residuals).chain(&[0.0]).collect();
    let bends = padded.array_windows().map(|&[before, here, after]| before - 2.0 * here + after);
    // For noise, the square of a second difference is 6 times the variance.
    let roughness = bends.map(|bend| bend * bend).sum::<f64>() / (6.0 * squares);
    // Where the noise is far larger in some rows, only those count. Normal noise has a kurtosis of 3.
    let telling_rows = (3.0 * squares * squares / fourths).min(rows - parameters as f64);
    (roughness, -ln(roughness.max(f64::MIN_POSITIVE)) * telling_rows.sqrt())
}

/// Whether the residuals are what rounding the target has left. Closely spaced readings of few digits make a staircase, whose
/// distance from the true curve is smooth.
fn is_rounding(sample: &Data, residuals: &[f64]) -> bool {
    let mut levels = sample.target.clone();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    let step = levels.array_windows().map(|[one, next]| next - one).fold(f64::INFINITY, f64::min);
    let deviation = (residuals.iter().map(|x| x * x).sum::<f64>() / residuals.len() as f64).sqrt();
    levels.len() < residuals.len() && deviation <= OF_ROUNDING * step
}

/// The test of Box and Pierce, for two lags.
fn is_wave(residuals: &[f64]) -> bool {
    let product = |lag| residuals.iter().zip(residuals.iter().skip(lag)).map(|(x, y)| x * y).sum::<f64>();
    let (next, second) = (product(1) / product(0), product(2) / product(0));
    let strength = next * next + second * second;
    strength > WAVE_STRENGTH && strength * residuals.len() as f64 > WAVE_EVIDENCE
}
