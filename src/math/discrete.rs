//! Functions of whole numbers, computed exactly and rounded once.

use std::sync::LazyLock;

use dashu_int::{UBig, ops::BitTest, ops::Gcd};

use super::is_whole;

/// Every factorial that a double can hold.
static FACTORIALS: LazyLock<[f64; 171]> = LazyLock::new(|| {
    let mut product = UBig::ONE;
    std::array::from_fn(|n| {
        product *= n.max(1);
        nearest(&product)
    })
});

/// A whole number longer than this is infinite as a double, so there is no need to go on.
const DOUBLE_BITS: usize = 1024;

pub fn factorial(n: f64) -> f64 {
    match n {
        f64::INFINITY => n,
        _ if n < 0.0 || !is_whole(n) => f64::NAN,
        _ => FACTORIALS.get(n as usize).copied().unwrap_or(f64::INFINITY),
    }
}

pub fn comb(n: f64, k: f64) -> f64 {
    natural(n).zip(natural(k)).map_or(f64::NAN, |(n, k)| nearest(&combinations(&n, &k, DOUBLE_BITS)))
}

pub fn perm(n: f64, k: f64) -> f64 {
    natural(n).zip(natural(k)).map_or(f64::NAN, |(n, k)| nearest(&permutations(&n, &k, DOUBLE_BITS)))
}

pub fn gcd(values: &[f64]) -> f64 {
    magnitudes(values).map_or(f64::NAN, |values| nearest(&greatest_divisor(&values)))
}

pub fn lcm(values: &[f64]) -> f64 {
    magnitudes(values).map_or(f64::NAN, |values| nearest(&least_multiple(&values, DOUBLE_BITS)))
}

/// The ways to choose `k` of `n`, or some number longer than `bits` if there are that many.
pub fn combinations(n: &UBig, k: &UBig, bits: usize) -> UBig {
    if k > n {
        return UBig::ZERO;
    }
    grow(&(n - k).min(k.clone()), bits, |ways, chosen| ways * (n - chosen) / (chosen + 1))
}

/// The ways to arrange `k` of `n`, or some number longer than `bits` if there are that many.
pub fn permutations(n: &UBig, k: &UBig, bits: usize) -> UBig {
    if k > n { UBig::ZERO } else { grow(k, bits, |ways, chosen| ways * (n - chosen)) }
}

pub fn greatest_divisor(values: &[UBig]) -> UBig {
    values.iter().filter(|value| !value.is_zero()).fold(UBig::ZERO, |divisor, value| divisor.gcd(value))
}

/// The least common multiple, or some number longer than `bits` if it is that long.
pub fn least_multiple(values: &[UBig], bits: usize) -> UBig {
    if values.iter().any(UBig::is_zero) {
        return UBig::ZERO;
    }
    grow(&values.len().into(), bits, |multiple, index| {
        &values[index] / (&multiple).gcd(&values[index]) * multiple
    })
}

/// Applies `step`, which never shrinks its number, `count` times from 1.
fn grow(count: &UBig, bits: usize, step: impl Fn(UBig, usize) -> UBig) -> UBig {
    let mut product = UBig::ONE;
    for index in 0..usize::try_from(count).unwrap_or(usize::MAX) {
        if product.bit_len() > bits {
            break;
        }
        product = step(product, index);
    }
    product
}

fn natural(x: f64) -> Option<UBig> {
    (x >= 0.0 && is_whole(x)).then(|| UBig::try_from(x.abs()).ok())?
}

fn magnitudes(values: &[f64]) -> Option<Vec<UBig>> {
    values.iter().map(|value| natural(value.abs())).collect()
}

fn nearest(n: &UBig) -> f64 {
    n.to_f64().value()
}
