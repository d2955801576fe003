//! Looking up one number among keys that are the same in every row, as in a table of rates.

use super::{first_equal, guarded};
use crate::{
    builtins::{
        entry::Unroller,
        library::logic::GREATER_OR_EQUAL,
        unknowns::{Unknown, Unknowns},
    },
    value::Shape,
};

#[derive(Clone, Copy)]
enum Search {
    /// With what stands in if there is none.
    FirstEqual(Option<Unknown>),
    /// Among keys that ascend. Among others, the result would depend on the path of the body's search.
    LastNotAbove,
}

/// The result beside the key, which is the first of `args`.
fn find(
    unroller: &mut dyn Unroller,
    args: &[Unknowns],
    keys: &[Unknown],
    results: &[Unknown],
    search: Search,
) -> Option<Unknowns> {
    let key = args.first()?.single().filter(|_| keys.len() == results.len())?;
    let values: Vec<_> = keys.iter().map(|&key| unroller.value(key)).collect::<Option<_>>()?;
    let entries: Vec<_> = keys.iter().zip(results).map(|(&key, &result)| [key, result]).collect();
    let found = match search {
        Search::FirstEqual(fallback) => first_equal(unroller, key, &entries, fallback),
        Search::LastNotAbove if values.is_sorted_by(|earlier, later| earlier < later) => {
            entries.iter().fold(unroller.failure(), |earlier, &[start, result]| {
                let is_reached = unroller.apply(&GREATER_OR_EQUAL, &[key, start]);
                unroller.select(is_reached, result, earlier)
            })
        }
        Search::LastNotAbove => return None,
    };
    let lists = args.iter().filter(|arg| arg.single().is_none());
    Some(lists.fold(found, |found, list| guarded(unroller, found, &list.cells)).into())
}

/// The search that a mode asks for, if that is left out or is the same in every row.
fn search_of(unroller: &dyn Unroller, mode: Option<&Unknowns>) -> Option<Search> {
    match mode.map_or(Some(1.0), |mode| unroller.value(mode.single()?))? {
        0.0 => Some(Search::FirstEqual(None)),
        1.0 => Some(Search::LastNotAbove),
        _ => None,
    }
}

pub fn position(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let (keys, search) = (args.get(1)?.items()?, search_of(unroller, args.get(2))?);
    let places: Vec<_> = (1..=keys.len()).map(|place| unroller.constant(place as f64)).collect();
    find(unroller, args, keys, &places, search)
}

pub fn lookup(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let [_, keys, results] = args else { return None };
    find(unroller, args, keys.items()?, results.items()?, Search::LastNotAbove)
}

pub fn xlookup(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let (keys, results, fallback) = match args {
        [_, keys, results] => (keys, results, None),
        [_, keys, results, fallback] => (keys, results, Some(fallback.single()?)),
        _ => return None,
    };
    find(unroller, args, keys.items()?, results.items()?, Search::FirstEqual(fallback))
}

pub fn vlookup(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let Unknowns { shape: Shape::Matrix(_, width), ref cells } = *args.get(1)? else { return None };
    let columns = (0..width).map(|column| cells.iter().copied().skip(column).step_by(width).collect());
    find_in_table(unroller, args, &columns.collect::<Vec<_>>())
}

pub fn hlookup(unroller: &mut dyn Unroller, args: &[Unknowns]) -> Option<Unknowns> {
    let Unknowns { shape: Shape::Matrix(_, width), ref cells } = *args.get(1)? else { return None };
    find_in_table(unroller, args, &cells.chunks(width).map(<[_]>::to_vec).collect::<Vec<_>>())
}

/// The first of `lines` has the keys.
fn find_in_table(unroller: &mut dyn Unroller, args: &[Unknowns], lines: &[Vec<Unknown>]) -> Option<Unknowns> {
    let (place, search) = (unroller.value(args.get(2)?.single()?)?, search_of(unroller, args.get(3))?);
    find(unroller, args, lines.first()?, lines.get((place as usize).checked_sub(1)?)?, search)
}
