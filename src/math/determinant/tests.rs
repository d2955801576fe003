//! Families of matrices whose determinants have a closed form.

use dashu_int::IBig;

use super::*;

/// Knuth's linear congruential generator.
struct Random(u64);

impl Random {
    /// A whole number from `-most` to `most`.
    fn whole(&mut self, most: u64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((self.0 >> 20) % (2 * most + 1)) as f64 - most as f64
    }
}

fn matrix(size: usize, mut cell: impl FnMut(usize, usize) -> f64) -> Vec<f64> {
    (0..size * size).map(|index| cell(index / size, index % size)).collect()
}

fn det(cells: &[f64]) -> f64 {
    determinant(cells, cells.len().isqrt(), &mut Budget::of_steps(usize::MAX)).unwrap()
}

fn product(factors: impl IntoIterator<Item = f64>) -> IBig {
    factors.into_iter().map(|factor| IBig::from(factor as i64)).product()
}

/// The double nearest to `whole × 10^tens`.
fn nearest(whole: &IBig, tens: i32) -> f64 {
    format!("{whole}e{tens}").parse().unwrap()
}

/// `L×U` with its rows in reverse, where `L` has ones on its diagonal and `U` has `pivots`; and its determinant.
fn from_triangles(pivots: &[f64], most: u64, random: &mut Random) -> (Vec<f64>, IBig) {
    let size = pivots.len();
    let lower = matrix(size, |i, j| if i > j { random.whole(most) } else { f64::from(i == j) });
    let upper = matrix(size, |i, j| if i < j { random.whole(most) } else { f64::from(i == j) * pivots[i] });
    let cells =
        matrix(size, |i, j| (0..size).map(|k| lower[(size - 1 - i) * size + k] * upper[k * size + j]).sum());
    (cells, product(pivots.iter().copied()) * if size % 4 < 2 { 1 } else { -1 })
}

#[test]
fn pascal_matrices_have_one() {
    for size in 1..=29 {
        let cells = matrix(size, |i, j| (1..=j as u128).fold(1, |ways, k| ways * (i as u128 + k) / k) as f64);
        assert_eq!(det(&cells), 1.0, "{size}");
    }
}

#[test]
fn vandermonde_matrices_have_the_product_of_differences() {
    let mut random = Random(1);
    for size in (2..=12).cycle().take(200) {
        let nodes: Vec<_> = (0..size).map(|_| random.whole(25)).collect();
        let cells = matrix(size, |i, j| (nodes[i] as i64).pow(j as u32) as f64);
        let differences =
            (0..size).flat_map(|i| (0..i).map(move |j| (i, j))).map(|(i, j)| nodes[i] - nodes[j]);
        assert_eq!(det(&cells), nearest(&product(differences), 0), "{nodes:?}");
    }
}

#[test]
fn scaled_hilbert_matrices_have_cauchys_determinant() {
    // The least common multiple of 1 to 35.
    const SCALE: f64 = 144_403_552_893_600.0;
    let superfactorial = |n: usize| product((1..n).flat_map(|k| 1..=k).map(|factor| factor as f64));
    for size in 1..=18 {
        let expected =
            IBig::from(SCALE as i64).pow(size) * superfactorial(size).pow(4) / superfactorial(2 * size);
        assert_eq!(det(&matrix(size, |i, j| SCALE / (i + j + 1) as f64)), nearest(&expected, 0), "{size}");
    }
}

#[test]
fn products_of_triangles_have_the_product_of_their_pivots() {
    let mut random = Random(2);
    for (size, most) in (1..=40).flat_map(|size| [1, 9, 1000, 100_000].map(|most| (size, most))) {
        // Small pivots are often zero, which makes it singular.
        let pivots: Vec<_> = (0..size).map(|_| random.whole(20 * most)).collect();
        let (cells, expected) = from_triangles(&pivots, most, &mut random);
        assert_eq!(det(&cells), nearest(&expected, 0), "{size} rows up to {most}");
    }
}

#[test]
fn dependent_rows_give_zero() {
    let mut random = Random(3);
    for (size, most) in (2..=30).chain([60]).flat_map(|size| [9, 1_000_000].map(|most| (size, most))) {
        let mut cells = matrix(size, |_, _| random.whole(most));
        for column in 0..size {
            cells[column] = 3.0 * cells[size + column] - 7.0 * cells[(size - 1) * size + column];
        }
        assert_eq!(det(&cells), 0.0, "{size} rows up to {most}");
        assert_eq!(
            det(&cells.iter().map(|cell| cell / 1000.0).collect::<Vec<_>>()),
            0.0,
            "{size} rows of decimals"
        );
    }
}

#[test]
fn units_change_only_the_exponent() {
    let mut random = Random(4);
    for size in (2..=8).cycle().take(300) {
        let pivots: Vec<_> = (0..size).map(|_| random.whole(99)).collect();
        let (cells, whole) = from_triangles(&pivots, 30, &mut random);
        let shifts: Vec<_> = (0..2 * size).map(|_| random.whole(140) as i32).collect();
        let (shift, total) = (|i: usize, j: usize| shifts[i] + shifts[size + j], shifts.iter().sum());
        let in_tens = matrix(size, |i, j| nearest(&product([cells[i * size + j]]), shift(i, j)));
        assert_eq!(det(&in_tens), nearest(&whole, total), "{in_tens:?}");
        let in_twos = matrix(size, |i, j| libm::scalbn(cells[i * size + j], shift(i, j)));
        assert_eq!(det(&in_twos), libm::scalbn(nearest(&whole, 0), total), "{in_twos:?}");
    }
}

#[test]
fn large_well_conditioned_matrices_need_no_exact_arithmetic() {
    const SIZE: usize = 300;
    let quickly =
        |cells: Vec<f64>| determinant(&cells, SIZE, &mut Budget::of_steps(SIZE.pow(3) / 5)).unwrap();
    let mut random = Random(5);
    assert_eq!(quickly(matrix(SIZE, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)])), 301.0);
    assert_eq!(quickly(matrix(SIZE, |i, j| 1.0 + 2.0 * f64::from(i == j))), 302.0 * two_to(299));
    assert_eq!(
        quickly(matrix(SIZE, |i, j| if i < j { random.whole(99) / 7.0 } else { f64::from(i == j) })),
        1.0
    );
    // The matrix of the discrete sine transform is symmetric and orthogonal, and its trace is 0.
    let sine = |i: usize, j: usize| pxfm::f_sinpi(((i + 1) * (j + 1) % 602) as f64 / 301.0);
    assert!((quickly(matrix(SIZE, |i, j| sine(i, j) * (2.0_f64 / 301.0).sqrt())) - 1.0).abs() < 1e-12);
}

#[test]
fn exact_arithmetic_is_paid_for() {
    let mut random = Random(6);
    let mut cells = matrix(100, |_, _| random.whole(1 << 40) * two_to(random.whole(900) as i32));
    cells.copy_within(..100, 100);
    assert!(matches!(
        determinant(&cells, 100, &mut Budget::of_steps(10_000_000)),
        Err(Fault::OutOfTime { .. })
    ));
}
