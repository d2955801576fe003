//! Finds the place of a key in a row or a column: that of an equal cell, or of the nearest on one side.

use std::{cmp::Ordering, sync::Arc};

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
    builtins::entry::Calculator,
    diagnostic::{Fault, Promised},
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

/// The places of the cells of one kind, in ascending order of those. Equal ones are in the order of their places, or its reverse.
type Ladder = Vec<usize>;

/// The cells to search, and what has been learnt about them for the next key.
pub struct Finder<'a> {
    name: &'static str,
    cells: Line<'a>,
    search: Search,
    conventions: &'a Conventions,
    /// For one key alone, it is quicker to pass over the cells than to prepare them, unless that is kept for other calls.
    has_many_keys: bool,
    catalogue: Option<Arc<Catalogue>>,
    ladders: SmallVec<[(Kinds, Arc<Ladder>); 1]>,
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
    pub fn find(&mut self, key: &Value, calculator: &mut dyn Calculator) -> Result<Option<usize>, Fault> {
        let (conventions, budget) = (self.conventions, calculator.budget());
        match self.search {
            Search::Classic => {
                let criterion = Criterion::of_key(key, true, conventions, budget)?;
                self.find_equal(criterion, false, calculator)
            }
            Search::Equal { has_wildcards, takes_last } => {
                let criterion = match key {
                    Value::Blank => Criterion::equal_to(Key::new(key, conventions, budget)?),
                    _ => Criterion::of_key(key, has_wildcards, conventions, budget)?,
                };
                self.find_equal(criterion, takes_last, calculator)
            }
            Search::Nearest { side, sorting, takes_last } => {
                let key = match key {
                    Value::Text(_) if key.is_blank() && conventions.is_spreadsheet() => return Ok(None),
                    _ if key.is_blank() => Key::of_quantity(&conventions.number(key)?, None, conventions)?,
                    _ => Key::new(key, conventions, budget)?,
                };
                let Some(measure) = key.measure()? else { return Ok(None) };
                match self.ladder(&key, sorting, calculator)? {
                    Some(ladder) => Climb { cells: self.cells, key: &key, ladder: &ladder }.nearest(
                        measure,
                        side,
                        takes_last,
                        calculator.budget(),
                    ),
                    None => self.scan_for_nearest(&key, measure, side, takes_last, calculator.budget()),
                }
            }
        }
    }

    fn find_equal(
        &mut self,
        mut criterion: Criterion,
        takes_last: bool,
        calculator: &mut dyn Calculator,
    ) -> Result<Option<usize>, Fault> {
        let (cells, skips_empty) = (self.cells, matches!(self.search, Search::Classic));
        let candidates = match criterion.key() {
            Some(key) if let Some(catalogue) = self.catalogue(calculator)? => {
                catalogue.candidates(Fingerprint::default().then(key.fingerprint()?))
            }
            _ => None,
        };
        let budget = calculator.budget();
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

    fn catalogue(&mut self, calculator: &mut dyn Calculator) -> Result<Option<&Catalogue>, Fault> {
        let (cells, conventions) = (self.cells, self.conventions);
        if self.catalogue.is_none()
            && let place = cells.place_for("catalogue", 0, calculator)
            && (self.has_many_keys || place.is_in_demand())
        {
            self.catalogue = Some(place.get_or_make(calculator, |calculator| {
                Catalogue::new(cells.len, |place| [cells.cell(place)], conventions, calculator.budget())
            })?);
        }
        Ok(self.catalogue.as_deref())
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

    /// That for the kind of `key`. It is always made if the formula says that the cells are in order, since that checks them.
    fn ladder(
        &mut self,
        key: &Key,
        sorting: Sorting,
        calculator: &mut dyn Calculator,
    ) -> Result<Option<Arc<Ladder>>, Fault> {
        if let Some((_, known)) = self.ladders.iter().find(|(kind, _)| *kind == key.kind()) {
            return Ok(Some(known.clone()));
        }
        // The fault of cells that are out of order names the function.
        let kind = [Kinds::NUMBER, Kinds::DATE].iter().take_while(|&&kind| kind != key.kind()).count();
        let place = self.cells.place_for(self.name, 3 * kind + sorting as usize, calculator);
        if sorting == Sorting::Unknown && !(self.has_many_keys || place.is_in_demand()) {
            return Ok(None);
        }
        let ladder = place
            .get_or_make(calculator, |calculator| self.make_ladder(key, sorting, calculator.budget()))?;
        self.ladders.push((key.kind(), ladder.clone()));
        Ok(Some(ladder))
    }

    fn make_ladder(&self, key: &Key, sorting: Sorting, budget: &mut Budget) -> Result<Ladder, Fault> {
        let mut rungs = Vec::with_capacity(self.cells.len);
        for (place, cell) in self.cells.cells().enumerate() {
            rungs.extend(key.measure_of(cell, budget)?.map(|measure| (measure, place)));
        }
        let places = rungs.iter().map(|&(_, place)| place);
        match sorting {
            Sorting::Unknown => {
                let positions =
                    sorted(rungs.len(), |one, other| rungs[one].0.order(&rungs[other].0, budget))?;
                Ok(positions.into_iter().map(|position| rungs[position].1).collect())
            }
            Sorting::Ascending => {
                self.check_order(&rungs, Ordering::Greater, budget).map(|()| places.collect())
            }
            Sorting::Descending => {
                self.check_order(&rungs, Ordering::Less, budget).map(|()| places.rev().collect())
            }
        }
    }

    /// Refuses cells of which one stands to the next as `wrong` says.
    fn check_order(
        &self,
        cells: &[(Measure, usize)],
        wrong: Ordering,
        budget: &mut Budget,
    ) -> Result<(), Fault> {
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

/// The search of one key along a ladder.
struct Climb<'a> {
    cells: Line<'a>,
    key: &'a Key<'a>,
    ladder: &'a [usize],
}

impl<'a> Climb<'a> {
    /// The place of the cell that is nearest to `target` on one side.
    fn nearest(
        &self,
        target: &Measure,
        side: Side,
        takes_last: bool,
        budget: &mut Budget,
    ) -> Result<Option<usize>, Fault> {
        let nearest = match side {
            Side::Below => self.count_while(target, Ordering::is_le, budget)?.checked_sub(1),
            Side::Above => Some(self.count_while(target, Ordering::is_lt, budget)?),
        };
        let Some(&place) = nearest.and_then(|position| self.ladder.get(position)) else { return Ok(None) };
        // It is at one end of the run of cells that equal it.
        let measure = self.measure_at(place, budget)?;
        let other_end = self.ladder[match side {
            Side::Below => self.count_while(&measure, Ordering::is_lt, budget)?,
            Side::Above => self.count_while(&measure, Ordering::is_le, budget)? - 1,
        }];
        Ok(Some(if takes_last { other_end.max(place) } else { other_end.min(place) }))
    }

    /// How many cells at the start of the ladder stand to `target` as `holds` asks, by bisection.
    fn count_while(
        &self,
        target: &Measure,
        holds: fn(Ordering) -> bool,
        budget: &mut Budget,
    ) -> Result<usize, Fault> {
        let (mut low, mut high) = (0, self.ladder.len());
        while low < high {
            let middle = low.midpoint(high);
            let order = self.measure_at(self.ladder[middle], budget)?.order(target, budget)?;
            if holds(order) { low = middle + 1 } else { high = middle }
        }
        Ok(low)
    }

    fn measure_at(&self, place: usize, budget: &mut Budget) -> Result<Measure<'a>, Fault> {
        self.key.measure_of(self.cells.cell(place), budget)?.promised("a ladder has a cell of another kind")
    }
}
