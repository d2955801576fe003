//! The statistics that follow from the order of a few numbers.

use crate::{
    builtins::{
        entry::{Builtin, Unroller},
        library::{
            arithmetic::ADD,
            logic::{EQUAL, GREATER},
            statistics::{MAX, MIN},
        },
        unknowns::{Unknown, Unknowns},
    },
    math::{is_whole, multiples::ShortDecimal},
};

/// The work grows with the square of the length.
const MAX_LEN: usize = 12;
const QUARTERS: f64 = 4.0;

/// The list that is the first of `args`, smallest first, and the second as `k`, if that is the same in every row.
/// Only neighbours change places, and only if they differ, so 0 and -0 keep their order as in the body's sort of a short list.
fn sorted_and_k(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<(Vec<Unknown>, f64)> {
    let [list, k] = args else { return None };
    let k = unroller.value(k.single()?).filter(|_| list.cells.len() <= MAX_LEN)?;
    let mut values = list.cells.to_vec();
    for place in (1..values.len()).flat_map(|last| (0..last).rev()) {
        let (earlier, later) = (values[place], values[place + 1]);
        values[place] = unroller.apply(&MIN, &[earlier, later]);
        values[place + 1] = unroller.apply(&MAX, &[later, earlier]);
    }
    Some((values, k))
}

pub fn small(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let (sorted, k) = sorted_and_k(unroller, args).filter(|&(_, k)| is_whole(k))?;
    Some((*sorted.get((k as usize).checked_sub(1)?)?).into())
}

pub fn large(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let (sorted, k) = sorted_and_k(unroller, args).filter(|&(_, k)| is_whole(k))?;
    Some((*sorted.get(sorted.len().checked_sub(k as usize)?)?).into())
}

/// `between` takes two neighbours, a fraction of the way as its two parts, the index of the first neighbour and the last index.
pub fn percentile(
    unroller: &mut dyn Unroller,
    args: &[Unknowns],
    between: &'static Builtin,
) -> Option<Unknowns> {
    let (sorted, k) = sorted_and_k(unroller, args)?;
    let ShortDecimal { units, scale } = ShortDecimal::of(k)?;
    part_of_the_way(unroller, &sorted, [units, scale], between)
}

pub fn quartile(
    unroller: &mut dyn Unroller,
    args: &[Unknowns],
    between: &'static Builtin,
) -> Option<Unknowns> {
    let (sorted, k) = sorted_and_k(unroller, args).filter(|&(_, k)| is_whole(k))?;
    part_of_the_way(unroller, &sorted, [k, QUARTERS], between)
}

/// The parts of the fraction are short whole numbers, so the place is found exactly.
fn part_of_the_way(
    unroller: &mut dyn Unroller,
    sorted: &[Unknown],
    [above, below]: [f64; 2],
    between: &'static Builtin,
) -> Option<Unknowns> {
    let last = (0.0..=below).contains(&above).then_some(sorted.len() as f64 - 1.0)?;
    let rest = above * last % below;
    let index = (above * last - rest) / below;
    let low = *sorted.get(index as usize)?;
    if rest == 0.0 {
        return Some(low.into());
    }
    let mut args = vec![low, *sorted.get(index as usize + 1)?];
    args.extend([above, below, index, last].map(|number| unroller.constant(number)));
    Some(unroller.apply(between, &args).into())
}

pub fn mode(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let values = Some(Unknowns::flattened(args)).filter(|values| values.len() <= MAX_LEN)?;
    let (mut mode, none) = (unroller.failure(), unroller.constant(0.0));
    let mut most_repeats = none;
    for (place, &value) in values.iter().enumerate() {
        let repeats = values[place + 1..].iter().fold(none, |repeats, &later| {
            let is_equal = unroller.apply(&EQUAL, &[value, later]);
            unroller.apply(&ADD, &[repeats, is_equal])
        });
        let has_more = unroller.apply(&GREATER, &[repeats, most_repeats]);
        mode = unroller.select(has_more, value, mode);
        most_repeats = unroller.apply(&MAX, &[most_repeats, repeats]);
    }
    Some(mode.into())
}
