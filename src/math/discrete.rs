//! Functions of whole numbers, computed exactly and rounded once.
//!
//! They work in machine words, and start again in long numbers where a word overflows.

use std::sync::LazyLock;

use dashu_int::{UBig, ops::BitTest, ops::Gcd};

use super::{is_whole, two_to};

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

/// Every whole number of up to this many digits is a double.
const EXACT_DIGITS: usize = 15;
/// No double has more digits.
const MOST_DIGITS: usize = 309;

/// Whether `text` is a whole number in plain digits, and no double is exactly that number.
#[inline]
pub fn is_rounded_whole(text: &str) -> bool {
    let is_inexact = |digits: &str| {
        digits.len() <= MOST_DIGITS
            && digits.bytes().all(|byte| byte.is_ascii_digit())
            && digits
                .parse::<UBig>()
                .is_ok_and(|whole| natural(nearest(&whole)).is_some_and(|kept| kept != whole))
    };
    text.len() > EXACT_DIGITS && is_inexact(text.trim().trim_start_matches(['-', '+']))
}

pub fn factorial(n: f64) -> f64 {
    match n {
        f64::INFINITY => n,
        _ if n < 0.0 || !is_whole(n) => f64::NAN,
        _ => FACTORIALS.get(n as usize).copied().unwrap_or(f64::INFINITY),
    }
}

pub fn comb(n: f64, k: f64) -> f64 {
    let step = |n: u64, ways: u64, chosen: u64| Some(ways.checked_mul(n - chosen)? / (chosen + 1));
    if let (Some(n), Some(k)) = (word(n), word(k))
        && k <= n
        && let Some(ways) = (0..k.min(n - k)).try_fold(1, |ways, chosen| step(n, ways, chosen))
    {
        return ways as f64;
    }
    natural(n).zip(natural(k)).map_or(f64::NAN, |(n, k)| nearest(&combinations(&n, &k, DOUBLE_BITS)))
}

pub fn perm(n: f64, k: f64) -> f64 {
    if let (Some(n), Some(k)) = (word(n), word(k))
        && k <= n
        && let Some(ways) = (0..k).try_fold(1_u64, |ways, chosen| ways.checked_mul(n - chosen))
    {
        return ways as f64;
    }
    natural(n).zip(natural(k)).map_or(f64::NAN, |(n, k)| nearest(&permutations(&n, &k, DOUBLE_BITS)))
}

pub fn gcd(values: &[f64]) -> f64 {
    let step = |divisor, value: &f64| Some(divisor_of_words(divisor, word(value.abs())?));
    if let Some(divisor) = values.iter().try_fold(0, step) {
        return divisor as f64;
    }
    magnitudes(values).map_or(f64::NAN, |values| nearest(&greatest_divisor(&values)))
}

pub fn lcm(values: &[f64]) -> f64 {
    let step = |multiple: u64, value: &f64| {
        let value = word(value.abs())?;
        value.checked_div(divisor_of_words(multiple, value))?.checked_mul(multiple)
    };
    if let Some(multiple) = values.iter().try_fold(1, step) {
        return multiple as f64;
    }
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

/// `x` as a machine word, if it is a natural number that is not too long.
fn word(x: f64) -> Option<u64> {
    let whole = x as i64;
    (whole as f64 == x && x < two_to(62)).then(|| u64::try_from(whole).ok())?
}

/// Euclid's algorithm.
fn divisor_of_words(mut a: u64, mut b: u64) -> u64 {
    while let Some(remainder) = a.checked_rem(b) {
        (a, b) = (b, remainder);
    }
    a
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::syntax::tests::seeded;

    fn naturals() -> impl Strategy<Value = f64> {
        (any::<u64>(), 0..64_u32).prop_map(|(bits, dropped)| (bits >> dropped) as f64)
    }

    proptest! {
        #![proptest_config(seeded(5000))]

        #[test]
        fn words_agree_with_long_numbers(n in naturals(), m in naturals(), small in 0..90_u8, k in 0..70_u8) {
            let long = |x: f64| natural(x).unwrap();
            for (n, k) in [(n, f64::from(k % 6)), (small.into(), k.into())] {
                prop_assert_eq!(comb(n, k), nearest(&combinations(&long(n), &long(k), DOUBLE_BITS)));
                prop_assert_eq!(perm(n, k), nearest(&permutations(&long(n), &long(k), DOUBLE_BITS)));
            }
            let (values, longs) = ([n, -m, small.into()], [n, m, small.into()].map(long));
            prop_assert_eq!(gcd(&values), nearest(&greatest_divisor(&longs)));
            prop_assert_eq!(lcm(&values), nearest(&least_multiple(&longs, DOUBLE_BITS)));
        }
    }
}
