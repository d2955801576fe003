//! Finds the place of a key in a row or a column: that of an equal cell, or of the nearest on one side.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{
    catalogue::{Catalogue, Fingerprint},
    criterion::Criterion,
    key::Key,
    measure::{Measure, sorted},
    table::Line,
};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    value::{Conventions, Kinds, Value},
};

/// What a look-up asks for.
#[derive(Clone, Copy)]
pub enum Search {
    /// As `match` and `vlookup` do it: with wildcards, and an empty cell is never found.
    Classic,
    /// As `xlookup` does it: a blank key finds a blank cell.
    Equal { has_wildcards: bool, takes_last: bool },
    /// An equal cell, or else the nearest on one side. Only cells of the key's kind count.
    Nearest { side: Side, sorting: Sorting, takes_last: bool },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Below,
    Above,
}

/// The order that the formula says the cells are in.
#[derive(Clone, Copy, PartialEq)]
pub enum Sorting {
    Unknown,
    Ascending,
    Descending,
}

/// The cells of one kind with their places, in ascending order. Equal ones are in the order of their places, or its reverse.
type Ladder<'a> = Vec<(Measure<'a>, usize)>;

/// The cells to search, and what has been learnt about them for the next key.
pub struct Finder<'a> {
    name: &'static str,
    cells: Line<'a>,
    search: Search,
    conventions: &'a Conventions,
    /// For one key alone, it is quicker to pass over the cells than to prepare them.
    has_many_keys: bool,
    catalogue: Option<Catalogue>,
    ladders: SmallVec<[(Kinds, Ladder<'a>); 1]>,
}

impl<'a> Finder<'a> {
    /// `keys` is the key or the list of keys that it will be asked for.
    pub fn new(
        name: &'static str,
        keys: &Value,
        cells: Line<'a>,
        search: Search,
        conventions: &'a Conventions,
    ) -> Self {
        let has_many_keys = keys.cells().len() > 1;
        Self { name, cells, search, conventions, has_many_keys, catalogue: None, ladders: SmallVec::new() }
    }

    /// The place of `key`, counted from 0.
    pub fn find(&mut self, key: &Value, budget: &mut Budget) -> Result<Option<usize>, Fault> {
        let conventions = self.conventions;
        match self.search {
            Search::Classic => {
                let criterion = Criterion::of_key(key, true, conventions, budget)?;
                self.find_equal(criterion, false, budget)
            }
            Search::Equal { has_wildcards, takes_last } => {
                let criterion = match key {
                    Value::Blank => Criterion::equal_to(Key::new(key, conventions, budget)?),
                    _ => Criterion::of_key(key, has_wildcards, conventions, budget)?,
                };
                self.find_equal(criterion, takes_last, budget)
            }
            Search::Nearest { side, sorting, takes_last } => {
                let key = match key {
                    Value::Text(_) if key.is_blank() && conventions.is_spreadsheet() => return Ok(None),
                    _ if key.is_blank() => Key::of_quantity(&conventions.number(key)?, None, conventions)?,
                    _ => Key::new(key, conventions, budget)?,
                };
                let Some(measure) = key.measure()? else { return Ok(None) };
                if sorting == Sorting::Unknown && !self.has_many_keys {
                    return self.scan_for_nearest(&key, measure, side, takes_last, budget);
                }
                climb(self.ladder(&key, sorting, budget)?, measure, side, takes_last, budget)
            }
        }
    }

    fn find_equal(
        &mut self,
        mut criterion: Criterion,
        takes_last: bool,
        budget: &mut Budget,
    ) -> Result<Option<usize>, Fault> {
        let (cells, skips_empty) = (self.cells, matches!(self.search, Search::Classic));
        let candidates = match criterion.key() {
            Some(key) if self.has_many_keys => {
                self.catalogue(budget)?.candidates(Fingerprint::default().then(key.fingerprint()?))
            }
            _ => None,
        };
        let (count, mut spelled_otherwise) = (candidates.map_or(cells.len, <[_]>::len), None);
        for turn in 0..count {
            let position = if takes_last { count - 1 - turn } else { turn };
            let place = candidates.map_or(position, |places| places[position]);
            let cell = cells.cell(place);
            if !criterion.is_met_by(cell, budget)? || (skips_empty && matches!(cell, Value::Blank)) {
                continue;
            }
            // The strings `1.1` and `1.10` are one number, but a list that has both means two things by them.
            if !criterion.key().is_some_and(|key| key.is_spelled_unlike(cell)) {
                return Ok(Some(place));
            }
            spelled_otherwise.get_or_insert(place);
        }
        Ok(spelled_otherwise)
    }

    fn catalogue(&mut self, budget: &mut Budget) -> Result<&Catalogue, Fault> {
        let fingerprint_at =
            |place| Fingerprint::of_cells([self.cells.cell(place)], self.conventions, budget);
        let catalogue =
            self.catalogue.take().map_or_else(|| Catalogue::new(self.cells.len, fingerprint_at), Ok)?;
        Ok(self.catalogue.insert(catalogue))
    }

    fn scan_for_nearest(
        &self,
        key: &Key,
        target: &Measure,
        side: Side,
        takes_last: bool,
        budget: &mut Budget,
    ) -> Result<Option<usize>, Fault> {
        let onwards = if side == Side::Below { Ordering::Greater } else { Ordering::Less };
        let mut best: Option<(Measure, usize)> = None;
        for (place, cell) in self.cells.cells().enumerate() {
            let Some(measure) = key.measure_of(cell, budget)? else { continue };
            let gain = best.as_ref().map_or(Ok(onwards), |(best, _)| measure.order(best, budget))?;
            if (gain == onwards || (gain.is_eq() && takes_last)) && measure.order(target, budget)? != onwards
            {
                best = Some((measure, place));
            }
        }
        Ok(best.map(|(_, place)| place))
    }

    fn ladder(&mut self, key: &Key, sorting: Sorting, budget: &mut Budget) -> Result<&Ladder<'a>, Fault> {
        if let Some(known) = self.ladders.iter().position(|(kind, _)| *kind == key.kind()) {
            return Ok(&self.ladders[known].1);
        }
        let mut ladder = Ladder::with_capacity(self.cells.len);
        for (place, cell) in self.cells.cells().enumerate() {
            ladder.extend(key.measure_of(cell, budget)?.map(|measure| (measure, place)));
        }
        match sorting {
            Sorting::Unknown => {
                let positions =
                    sorted(ladder.len(), |one, other| ladder[one].0.order(&ladder[other].0, budget))?;
                ladder = positions.into_iter().map(|position| ladder[position].clone()).collect();
            }
            Sorting::Ascending => self.check_order(&ladder, Ordering::Greater, budget)?,
            Sorting::Descending => {
                self.check_order(&ladder, Ordering::Less, budget)?;
                ladder.reverse();
            }
        }
        self.ladders.push((key.kind(), ladder));
        Ok(&self.ladders[self.ladders.len() - 1].1)
    }

    /// Refuses cells of which one stands to the next as `wrong` says.
    fn check_order(&self, cells: &Ladder, wrong: Ordering, budget: &mut Budget) -> Result<(), Fault> {
        for ((earlier, earlier_place), (later, later_place)) in cells.iter().zip(cells.iter().skip(1)) {
            if earlier.order(later, budget)? == wrong {
                let [first, second] =
                    [earlier_place, later_place].map(|&place| self.cells.cell(place).brief());
                return Err(Fault::UnsortedKeys {
                    name: self.name.into(),
                    first: (&first).into(),
                    second: (&second).into(),
                });
            }
        }
        Ok(())
    }
}

/// The place of the cell of `ladder` that is nearest to `target` on one side.
fn climb(
    ladder: &Ladder,
    target: &Measure,
    side: Side,
    takes_last: bool,
    budget: &mut Budget,
) -> Result<Option<usize>, Fault> {
    let nearest = match side {
        Side::Below => count_while(ladder, target, Ordering::is_le, budget)?.checked_sub(1),
        Side::Above => Some(count_while(ladder, target, Ordering::is_lt, budget)?),
    };
    let Some((measure, place)) = nearest.and_then(|position| ladder.get(position)) else { return Ok(None) };
    // It is at one end of the run of cells that equal it.
    let (_, other_end) = ladder[match side {
        Side::Below => count_while(ladder, measure, Ordering::is_lt, budget)?,
        Side::Above => count_while(ladder, measure, Ordering::is_le, budget)? - 1,
    }];
    Ok(Some(if takes_last { other_end.max(*place) } else { other_end.min(*place) }))
}

/// How many cells at the start of `ladder` stand to `target` as `holds` asks, by bisection.
fn count_while(
    ladder: &Ladder,
    target: &Measure,
    holds: fn(Ordering) -> bool,
    budget: &mut Budget,
) -> Result<usize, Fault> {
    let (mut low, mut high) = (0, ladder.len());
    while low < high {
        let middle = low.midpoint(high);
        if holds(ladder[middle].0.order(target, budget)?) { low = middle + 1 } else { high = middle }
    }
    Ok(low)
}
