//! The linear problem that a fit is near one point, and the best step that it offers.

use nalgebra::{DMatrix, DVector};

use super::bounds::Bounds;

/// Directions that are this much weaker than the strongest are not moved in.
const WEAK: f64 = 1e-14;

/// The problem as it looks from one point: to make `triangle × step` equal `pull`.
#[derive(Clone)]
pub struct Local {
    pub params: DVector<f64>,
    /// It has a column for each parameter, and at least as many rows.
    pub triangle: DMatrix<f64>,
    pub pull: DVector<f64>,
    pub rss: f64,
    /// The part of `rss` that is not in `pull`, and that no step would remove.
    pub floor: f64,
}

/// The left singular vectors, the singular values, and the right singular vectors as rows.
pub fn decompose(matrix: DMatrix<f64>) -> Option<(DMatrix<f64>, DVector<f64>, DMatrix<f64>)> {
    let svd = Some(matrix).filter(|matrix| matrix.iter().all(|cell| cell.is_finite()))?.try_svd_unordered(
        true,
        true,
        f64::EPSILON,
        10_000,
    )?;
    Some((svd.u?, svd.singular_values, svd.v_t?))
}

/// What a decomposition for so many parameters costs.
pub fn steps_to_decompose(count: usize) -> usize {
    100 + 5 * count.pow(3) / 2
}

impl Local {
    /// The length of each column of the Jacobian.
    pub fn lengths(&self) -> DVector<f64> {
        DVector::from_iterator(self.params.len(), self.triangle.column_iter().map(|column| column.norm()))
    }

    /// The problem in which only the parameters with these indices may move.
    pub fn of_only(&self, indices: &[usize]) -> Self {
        let (params, triangle) = (self.params.select_rows(indices), self.triangle.select_columns(indices));
        Self { params, triangle, pull: self.pull.clone(), ..*self }
    }

    /// Goes to where `step` leads if the model is linear.
    pub fn advance(&mut self, step: &DVector<f64>, bounds: &[Bounds]) {
        self.params = self.after(step, bounds);
        self.pull -= &self.triangle * step;
        self.rss = self.floor + self.pull.norm_squared();
    }

    /// The parameters after `step`.
    pub fn after(&self, step: &DVector<f64>, bounds: &[Bounds]) -> DVector<f64> {
        self.params.map_with_location(|index, _, x| bounds[index].add(x, step[index]))
    }

    /// Removes from the problem all that a move of the parameters of `other` would make up for.
    pub fn discount(&mut self, other: &Self) -> Option<()> {
        let units = other.lengths().map(|length| if length > 0.0 { length } else { 1.0 });
        let (left, values, _) = decompose(other.in_units(&units))?;
        for (direction, _) in
            left.column_iter().zip(&values).filter(|(_, value)| **value > WEAK * values.max())
        {
            self.triangle -= direction * direction.tr_mul(&self.triangle);
            self.pull -= direction * direction.dot(&self.pull);
        }
        Some(())
    }

    /// Whether the residuals are no more than what rounding the parameters makes of them.
    pub fn is_at_rounding(&self) -> bool {
        const ROUNDINGS: f64 = 16.0;
        self.pull.norm() <= ROUNDINGS * f64::EPSILON * self.lengths().component_mul(&self.params).norm()
    }

    /// The best step within `bounds` that is no longer than `radius` when multiplied by `units`, and how much it should
    /// lower the sum of squares.
    ///
    /// It heads for the best point of the parameters that are free. The first to meet its bound stays there, and the others go on.
    pub fn step(&self, units: &DVector<f64>, radius: f64, bounds: &[Bounds]) -> Option<(DVector<f64>, f64)> {
        if bounds.iter().all(|bounds| *bounds == Bounds::NONE) {
            return self.free_step(units, radius);
        }
        let downhill = self.triangle.tr_mul(&self.pull);
        let room = |index: usize, direction: f64| bounds[index].towards(direction) - self.params[index];
        let mut free: Vec<_> =
            (0..units.len()).filter(|&index| room(index, downhill[index]) != 0.0).collect();
        let mut step = DVector::zeros(units.len());
        while !free.is_empty() {
            let mut held = step.clone();
            free.iter().for_each(|&index| held[index] = 0.0);
            let rest = Self { pull: &self.pull - &self.triangle * held, ..self.of_only(&free) };
            let way = rest.free_step(&units.select_rows(&free), radius)?.0 - step.select_rows(&free);
            let first_stop = (free.iter().zip(&way).enumerate())
                .filter(|(_, (_, way))| **way != 0.0)
                .map(|(place, (&index, &way))| ((room(index, way) - step[index]) / way, place))
                .filter(|&(part, _)| part < 1.0)
                .min_by(|one, other| one.0.total_cmp(&other.0));
            let part = first_stop.map_or(1.0, |(part, _)| part.max(0.0));
            free.iter().zip(&way).for_each(|(&index, way)| step[index] += part * way);
            let Some((_, place)) = first_stop else { break };
            let stopped = free.remove(place);
            step[stopped] = room(stopped, way[place]);
        }
        let reached = &self.triangle * &step;
        Some((step, reached.dot(&(2.0 * &self.pull - &reached)))).filter(|(_, gain)| gain.is_finite())
    }

    pub fn in_units(&self, units: &DVector<f64>) -> DMatrix<f64> {
        self.triangle.map_with_location(|_, column, cell| cell / units[column])
    }

    /// [`Self::step`] where there are no bounds.
    fn free_step(&self, units: &DVector<f64>, radius: f64) -> Option<(DVector<f64>, f64)> {
        let units = units.map(|unit| if unit > 0.0 { unit } else { 1.0 });
        let (left, values, right) = decompose(self.in_units(&units))?;
        let (pull, strongest) = (left.tr_mul(&self.pull), values.max());
        let along = |damping: f64| {
            values.zip_map(&pull, |value, pull| {
                if value > WEAK * strongest { pull / (value + damping / value) } else { 0.0 }
            })
        };
        // Newton's method on the inverse of the length, which is nearly linear in the damping.
        let mut damping = 0.0;
        for _ in 0..50 {
            let step = along(damping);
            let length = step.norm();
            if length <= 1.05 * radius {
                break;
            }
            let slope: f64 = step
                .iter()
                .zip(&values)
                .filter(|(step, _)| **step != 0.0)
                .map(|(step, value)| step / length * (step / length) / (value * value + damping))
                .sum();
            damping += (length / radius - 1.0) / slope;
        }
        let step = along(damping);
        let reached = step.component_mul(&values);
        Some((right.tr_mul(&step).component_div(&units), reached.dot(&(2.0 * pull - &reached))))
            .filter(|(_, gain)| gain.is_finite())
    }
}
