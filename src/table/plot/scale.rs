//! From values to places along an axis, and the round values that are marked on it.

use crate::{
    math::{power, rounding},
    numeral::{Numeral, Rounding},
};

/// A stretch of values, which are logarithms if `is_logarithmic`.
#[derive(Clone, Copy)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    pub is_logarithmic: bool,
}

/// A place from 0 to 1, and its label.
pub type Tick = (f64, String);

impl Scale {
    /// The scale that just holds `values`, or one around them if they are all the same.
    pub fn around(values: impl Iterator<Item = f64>, is_logarithmic: bool) -> Self {
        let values = values
            .map(|value| if is_logarithmic { power::log10(value) } else { value })
            .filter(|value| value.is_finite());
        let (low, high) = values
            .fold(None, |ends, value| {
                Some(ends.map_or((value, value), |(low, high)| (value.min(low), value.max(high))))
            })
            .unwrap_or((0.0, 1.0));
        let scale = Self { low, high, is_logarithmic };
        if high / 2.0 - low / 2.0 > (low.abs() * 1e-14).max(1e-300) {
            scale
        } else {
            scale.widened_by((low.abs() / 10.0).max(1.0))
        }
    }

    /// With this part of its length added at each end.
    pub fn padded(self, part: f64) -> Self {
        self.widened_by(self.high * part - self.low * part)
    }

    fn widened_by(self, margin: f64) -> Self {
        Self { low: (self.low - margin).max(f64::MIN), high: (self.high + margin).min(f64::MAX), ..self }
    }

    /// From 0 at the low end to 1 at the high one.
    pub fn place(&self, value: f64) -> f64 {
        self.linear_place(if self.is_logarithmic { power::log10(value) } else { value })
    }

    fn linear_place(&self, value: f64) -> f64 {
        (value / 2.0 - self.low / 2.0) / (self.high / 2.0 - self.low / 2.0)
    }

    /// As many ticks as there is room for side by side, in a line of this many characters.
    pub fn ticks_across(&self, room: usize) -> Vec<Tick> {
        let fits = |ticks: &Vec<Tick>| ticks.iter().all(|(_, label)| (label.len() + 2) * ticks.len() <= room);
        [8.0, 5.0, 3.0]
            .into_iter()
            .map(|count| self.ticks(count))
            .find(fits)
            .unwrap_or_else(|| self.ticks(2.0))
    }

    /// Multiples of 1, 2 or 5 times a power of ten, about `count` of them.
    pub fn ticks(&self, count: f64) -> Vec<Tick> {
        let rough = self.high / count - self.low / count;
        let rough = if self.is_logarithmic && self.high - self.low >= 2.0 { rough.max(1.0) } else { rough };
        let exponent = power::log10(rough).floor();
        let unit = power::pow(10.0, exponent);
        let step =
            unit * [1.0, 2.0, 5.0].into_iter().find(|factor| unit * factor * 1.4 >= rough).unwrap_or(10.0);
        let values = (0..20).map(|index| {
            rounding::round(((self.low / step - 1e-9).ceil() + f64::from(index)) * step, -exponent)
        });
        let text =
            |value| if self.is_logarithmic { short_label(power::pow(10.0, value)) } else { label(value) };
        values
            .filter(|value| self.linear_place(*value) <= 1.0 + 1e-9)
            .map(|value| (self.linear_place(value), text(value)))
            .collect()
    }
}

fn label(value: f64) -> String {
    let text = Numeral::shortest(value).to_string();
    if text.len() > 7 && format!("{value:e}").len() < text.len() { format!("{value:e}") } else { text }
}

/// A value that need not be round, to three digits.
pub fn short_label(value: f64) -> String {
    label(Numeral::shortest(value).format(Some(Rounding::Digits(3)), '.').parse().unwrap_or(value))
}
