//! What is left to explain in a table: in which rows it lies, and at which frequencies.

use std::f64::consts::TAU;

use crate::{
    fit::dice::Dice,
    math::trig::{self, Angle::Radians},
};

/// Frequencies are tried this many cycles apart, over the whole range of the data.
pub const RESOLUTION: f64 = 0.25;
const MAX_CYCLES: f64 = 4096.0;
/// Bounds the frequencies times the rows.
const MAX_ROTATIONS: f64 = 1.6e7;
const PEAKS: usize = 4;

/// The target less its median, or the residuals of the best model so far.
pub struct Clues {
    signal: Vec<f64>,
    /// The sum of its squares up to each row.
    cumulative: Vec<f64>,
}

/// How a signal repeats along some variable. Frequencies are in cycles over the whole range of that.
#[derive(Clone)]
pub struct Spectrum {
    /// The strongest first.
    pub peaks: Vec<f64>,
    /// The highest that the rows can show.
    pub limit: f64,
    pub range: f64,
}

impl Clues {
    pub fn new(mut signal: Vec<f64>) -> Self {
        let mut sorted = signal.clone();
        let median = *sorted.select_nth_unstable_by(signal.len() / 2, f64::total_cmp).1;
        signal.iter_mut().for_each(|cell| *cell -= median);
        let cumulative = signal.iter().scan(0.0, |sum, cell| {
            *sum += cell * cell;
            Some(*sum)
        });
        Self { cumulative: cumulative.collect(), signal }
    }

    /// A row, which is the likelier the more there is to explain in it.
    pub fn notable_row(&self, dice: &mut Dice) -> usize {
        let last = self.signal.len() - 1;
        let point = dice.fraction() * self.cumulative[last];
        self.cumulative.partition_point(|&sum| sum <= point).min(last)
    }

    /// The periodogram along `variable`, whose cells may be in any order and at any distances. They are a sample of `table_rows`.
    pub fn spectrum(&self, variable: &[f64], table_rows: usize) -> Option<Spectrum> {
        let mut sorted = variable.to_vec();
        sorted.sort_by(f64::total_cmp);
        let (low, range) = (*sorted.first()?, sorted.last()? - sorted.first()?);
        if !range.is_normal() {
            return None;
        }
        let rows = variable.len() as f64;
        let gaps = sorted.array_windows().map(|[one, next]| next - one).filter(|&gap| gap > 0.0);
        // Above half a cycle for each gap, a wave has the same values as a slower one.
        let finest = 0.5 * range / gaps.fold(range, f64::min);
        let limit = finest.min(table_rows as f64).min(MAX_CYCLES).min(RESOLUTION * MAX_ROTATIONS / rows);

        let places: Vec<_> = variable.iter().map(|cell| (cell - low) / range).collect();
        let mut arrows: Vec<_> = without_trend(&self.signal, &places).map(|cell| (cell, 0.0)).collect();
        let turns: Vec<_> = places
            .iter()
            .map(|place| TAU * RESOLUTION * place)
            .map(|angle| (trig::cos(angle, Radians), trig::sin(angle, Radians)))
            .collect();
        let mut power = vec![0.0];
        for _ in 0..(limit / RESOLUTION) as usize {
            let mut sum = (0.0, 0.0);
            for ((x, y), (cosine, sine)) in arrows.iter_mut().zip(&turns) {
                (*x, *y) = (*x * cosine - *y * sine, *x * sine + *y * cosine);
                sum = (sum.0 + *x, sum.1 + *y);
            }
            power.push(sum.0 * sum.0 + sum.1 * sum.1);
        }
        power.push(0.0);
        let is_peak = |&index: &usize| power[index - 1] < power[index] && power[index] >= power[index + 1];
        let mut peaks: Vec<_> = (1..power.len() - 1).filter(is_peak).collect();
        peaks.sort_by(|&one, &other| power[other].total_cmp(&power[one]));
        let peaks = peaks.into_iter().take(PEAKS).map(|index| index as f64 * RESOLUTION).collect();
        Some(Spectrum { peaks, limit, range })
    }
}

/// `signal` less the line that fits it, which would drown the slow waves.
fn without_trend(signal: &[f64], places: &[f64]) -> impl Iterator<Item = f64> {
    let mean = |cells: &[f64]| cells.iter().sum::<f64>() / cells.len() as f64;
    let (level, middle) = (mean(signal), mean(places));
    let centred = move || signal.iter().zip(places).map(move |(cell, place)| (cell - level, place - middle));
    let slope = centred().map(|(y, x)| x * y).sum::<f64>() / centred().map(|(_, x)| x * x).sum::<f64>();
    centred().map(move |(y, x)| y - slope * x)
}
