//! The functions that count or aggregate the cells that meet criteria.
//!
//! A criterion may be a list. It is taken whole, so that the ranges are catalogued once for all its cells.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{
    arithmetic::MULTIPLY,
    matching::{Catalogue, Criterion, Fingerprint, Line, Table, for_each_key, identity},
    statistics::{AVERAGE, MAX, MIN, SUM},
    unrolled,
};
use crate::{
    builtins::{
        arguments::Arguments,
        entry::{Body::Values, Builtin, Calculator, Sample, function},
        param::{
            Accepts::{Any, List, Terms},
            Param, optional, repeated, required,
        },
    },
    diagnostic::Fault,
    value::{Conventions, Kinds, Shape, Type, Value},
};

const ONE_CRITERION: &[Param] =
    &[required("range", List), required("criterion", Any), optional("values", List)];
const CRITERIA: &[Param] = &[required("values", List), repeated("range", List), repeated("criterion", Any)];

/// One call catalogues at most this many different sets of its ranges, which bounds its memory.
const MAX_CATALOGUES: usize = 4;

pub static ALL: &[&Builtin] = &[
    &function(
        "countif",
        &[required("range", List), required("criterion", Any)],
        Values(count, |args| for_each_criterion(Type::NUMBER, args)),
        r#"How many cells meet a criterion: a value, or a text such as ">=10", "<>" or "North*"."#,
    )
    .spoken("nb.si", "zählenwenn", "contar.si")
    .sample(Sample::At(0))
    .example(r#"countif([5, 10, 15], ">=10")"#, "2"),
    &function(
        "countifs",
        &[repeated("range", List), repeated("criterion", Any)],
        Values(count, |args| for_each_criterion(Type::NUMBER, args)),
        "At how many places each range meets its criterion.",
    )
    .spoken("nb.si.ens", "zählenwenns", "contar.si.conjunto")
    .sample(Sample::At(0))
    .example(r#"countifs(["a", "b", "a"], "a", [1, 2, 3], ">1")"#, "1"),
    &function(
        "sumif",
        ONE_CRITERION,
        Values(
            |calculator, args| aggregate_if(calculator, args, &SUM),
            |args| for_each_criterion(Type::NUMBER, args),
        ),
        "The sum of the cells that meet a criterion, or of the values beside them.",
    )
    .spoken("somme.si", "summewenn", "sumar.si")
    .sample(Sample::At(0))
    .example(r#"sumif(["a", "b", "a"], "a", [1, 2, 3])"#, "4"),
    &function(
        "sumifs",
        CRITERIA,
        Values(
            |calculator, args| aggregate_ifs(calculator, args, &SUM),
            |args| for_each_criterion(Type::NUMBER, &args[1..]),
        ),
        "The sum of the values at the places where each range meets its criterion.",
    )
    .spoken("somme.si.ens", "summewenns", "sumar.si.conjunto")
    .sample(Sample::At(0))
    .example(r#"sumifs([1, 2, 3], ["North", "Nord", "South"], "n*")"#, "3"),
    &function(
        "averageif",
        ONE_CRITERION,
        Values(
            |calculator, args| aggregate_if(calculator, args, &AVERAGE),
            |args| for_each_criterion(Type::NUMBER, args),
        ),
        "The mean of the cells that meet a criterion, or of the values beside them.",
    )
    .spoken("moyenne.si", "mittelwertwenn", "promedio.si")
    .sample(Sample::At(0))
    .example(r#"averageif([0, 2, 4], "<>0")"#, "3"),
    &function(
        "averageifs",
        CRITERIA,
        Values(
            |calculator, args| aggregate_ifs(calculator, args, &AVERAGE),
            |args| for_each_criterion(Type::NUMBER, &args[1..]),
        ),
        "The mean of the values at the places where each range meets its criterion.",
    )
    .spoken("moyenne.si.ens", "mittelwertwenns", "promedio.si.conjunto")
    .sample(Sample::At(0))
    .example(r#"averageifs([1, 2, 3], ["a", "b", "a"], "a")"#, "2"),
    &function(
        "minifs",
        CRITERIA,
        Values(|calculator, args| aggregate_ifs(calculator, args, &MIN), type_of_extreme),
        "The smallest number or date at those places, or 0 if there is none.",
    )
    .spoken("min.si.ens", "minwenns", "min.si.conjunto")
    .sample(Sample::At(0))
    .example(r#"minifs([1, 2, 3], ["a", "b", "b"], "b")"#, "2"),
    &function(
        "maxifs",
        CRITERIA,
        Values(|calculator, args| aggregate_ifs(calculator, args, &MAX), type_of_extreme),
        "The largest number or date at those places, or 0 if there is none.",
    )
    .spoken("max.si.ens", "maxwenns", "max.si.conjunto")
    .sample(Sample::At(0))
    .example(r#"maxifs([1, 2, 3], ["a", "a", "b"], "a")"#, "2"),
    &function(
        "counta",
        &[repeated("x", Terms)],
        Values(|calculator, args| count_blanks(calculator, args, false), |_| Type::NUMBER),
        "How many cells are not blank.",
    )
    .spoken("nbval", "anzahl2", "contara")
    .sample(Sample::All)
    .example(r#"counta([1, "a", ""])"#, "2"),
    &function(
        "countblank",
        &[required("range", Terms)],
        Values(|calculator, args| count_blanks(calculator, args, true), |_| Type::NUMBER),
        "How many cells are blank.",
    )
    .spoken("nb.vide", "anzahlleerezellen", "contar.blanco")
    .sample(Sample::At(0))
    .example(r#"countblank([1, "a", ""])"#, "1"),
    &function(
        "sumproduct",
        &[repeated("array", Terms)],
        Values(sum_of_products, |_| Type::NUMBER),
        "The sum of the products of the cells at each place. A cell that sum would skip counts as 0.",
    )
    .spoken("sommeprod", "summenprodukt", "sumaproducto")
    .sample(Sample::At(0))
    .unrolled(unrolled::lists::sum_of_products)
    .example("sumproduct([1, 2, 3] > 1, [4, 5, 6])", "11"),
];

/// Finds the places at which ranges meet their criteria, for one set of criteria after another.
struct Sieve<'a> {
    ranges: SmallVec<[&'a Value; 4]>,
    conventions: &'a Conventions,
    has_many_criteria: bool,
    /// Each is of those ranges whose criterion is an equality.
    catalogues: Vec<(Vec<bool>, Arc<Catalogue>)>,
}

impl Sieve<'_> {
    fn places(&mut self, criteria: &[&Value], calculator: &mut dyn Calculator) -> Result<Vec<usize>, Fault> {
        let read = |&criterion| Criterion::new(criterion, self.conventions, calculator.budget());
        let criteria = criteria.iter().map(read).collect::<Result<SmallVec<[_; 4]>, _>>()?;
        let len = self.ranges[0].cells().len();
        let mut places =
            self.candidates(&criteria, calculator)?.map_or_else(|| (0..len).collect(), <[_]>::to_vec);
        // Each criterion is dropped after its pass, so only one pattern at a time takes memory.
        for (mut criterion, range) in criteria.into_iter().zip(&self.ranges) {
            let (cells, budget) = (range.cells(), calculator.budget());
            budget.spend(places.len())?;
            // Cells that are in one place are the same, and the candidates for one key often all are.
            let addresses: Vec<_> = places.iter().map(|&place| identity(&cells[place])).collect();
            let mut latest = (None, false);
            for (place, address) in std::mem::take(&mut places).into_iter().zip(addresses) {
                if address.is_none() || address != latest.0 {
                    latest = (address, criterion.is_met_by(&cells[place], budget)?);
                }
                places.extend(latest.1.then_some(place));
            }
        }
        Ok(places)
    }

    /// The places that may meet the equalities among `criteria`, or `None` if all must be tried.
    fn candidates(
        &mut self,
        criteria: &[Criterion],
        calculator: &mut dyn Calculator,
    ) -> Result<Option<&[usize]>, Fault> {
        if criteria.iter().all(|criterion| criterion.key().is_none()) {
            return Ok(None);
        }
        let are_equalities: Vec<_> = criteria.iter().map(|criterion| criterion.key().is_some()).collect();
        let known = self.catalogues.iter().position(|(ranges, _)| *ranges == are_equalities);
        let position = known.unwrap_or(self.catalogues.len());
        if known.is_none() && position < MAX_CATALOGUES {
            let ranges = self.ranges.iter().zip(&are_equalities).filter(|(_, is_equality)| **is_equality);
            let ranges: SmallVec<[_; 4]> = ranges.map(|(&range, _)| range).collect();
            // For one criterion alone, it is quicker to pass over the cells, unless the catalogue is kept for other calls.
            let place = calculator.place_for(("catalogue of ranges", [0; 4]), &ranges).unwrap_or_default();
            // Another criterion before an equality must meet every cell, since one of them may fail it.
            let equalities_lead = are_equalities.is_sorted_by(|earlier, later| earlier >= later);
            if !(self.has_many_criteria || (equalities_lead && place.is_in_demand())) {
                return Ok(None);
            }
            let row = |place: usize| ranges.iter().map(move |range| &range.cells()[place]);
            let catalogue = place.get_or_make(calculator, |calculator| {
                Catalogue::new(ranges[0].cells().len(), row, self.conventions, calculator.budget())
            })?;
            self.catalogues.push((are_equalities, catalogue));
        }
        let mut fingerprint = Fingerprint::default();
        for key in criteria.iter().filter_map(Criterion::key) {
            fingerprint = fingerprint.then(key.fingerprint()?);
        }
        Ok(self.catalogues.get(position).and_then(|(_, catalogue)| catalogue.candidates(fingerprint)))
    }
}

/// `pairs` are the types of ranges and their criteria.
fn for_each_criterion(result: Type, pairs: &[Type]) -> Type {
    result.for_each_cell_of(Type::together(pairs.iter().skip(1).step_by(2).copied()))
}

fn type_of_extreme(args: &[Type]) -> Type {
    let may_be_date = args[0].kinds.has(Kinds::DATE | Kinds::TEXT | Kinds::LIST);
    for_each_criterion(Type::date_or_number(may_be_date, true), &args[1..])
}

/// Refuses arrays whose cells do not pair off. A list has no orientation, so it goes with a row and with a column.
fn check_alike(name: &str, one: &Value, other: &Value) -> Result<(), Fault> {
    let are_alike = match (one.shape(), other.shape()) {
        (Shape::Matrix(..), Shape::Matrix(..)) => one.shape() == other.shape(),
        _ => Line::whole(one).zip(Line::whole(other)).is_some_and(|(one, other)| one.len == other.len),
    };
    if are_alike { Ok(()) } else { Err(one.shape().mismatch(other.shape(), name)) }
}

/// What `result` makes of the places that meet the criteria. `pairs` are ranges, each followed by its criterion.
fn sift(
    calculator: &mut dyn Calculator,
    name: &str,
    pairs: &[Value],
    result: impl Fn(&mut dyn Calculator, &[usize]) -> Result<Value, Fault>,
) -> Result<Value, Fault> {
    let (conventions, (pairs, _)) = (*calculator.conventions(), pairs.as_chunks::<2>());
    pairs.iter().try_for_each(|[range, _]| check_alike(name, &pairs[0][0], range))?;
    let criteria: SmallVec<[_; 4]> = pairs.iter().map(|[_, criterion]| criterion).collect();
    let mut sieve = Sieve {
        ranges: pairs.iter().map(|[range, _]| range).collect(),
        conventions: &conventions,
        has_many_criteria: criteria.iter().any(|criterion| criterion.cells().len() > 1),
        catalogues: Vec::new(),
    };
    for_each_key(calculator, name, &criteria, |calculator, criteria| {
        let places = sieve.places(criteria, calculator)?;
        result(calculator, &places)
    })
}

fn count(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    sift(calculator, args.name, args.values, |calculator, places| Ok(calculator.whole(places.len() as i64)))
}

fn aggregate_if(
    calculator: &mut dyn Calculator,
    args: Arguments,
    builtin: &'static Builtin,
) -> Result<Value, Fault> {
    let (range, values) = (args.get(0)?, args.get(if args.has(2) { 2 } else { 0 })?);
    let misfit = match check_alike(args.name, range, values) {
        Err(fault) if !calculator.conventions().is_spreadsheet() => return Err(fault),
        checked => checked.err(),
    };
    let value_at = |&place: &usize| match &misfit {
        Some(fault) => cell_under(range, place, values).ok_or_else(|| fault.clone()),
        None => Ok(&values.cells()[place]),
    };
    sift(calculator, args.name, &args.values[..2], |calculator, places| {
        aggregate(calculator, builtin, places.iter().map(value_at).collect::<Result<Vec<_>, _>>()?)
    })
}

/// A spreadsheet lays `range` on the top left corner of values of another shape. This is the one under the cell at
/// `place`, unless that is beyond them, where the sheet would have read cells that were not sent.
fn cell_under<'a>(range: &Value, place: usize, values: &'a Value) -> Option<&'a Value> {
    let cells = values.cells();
    let (width, width_of_values) = match (range.shape(), values.shape()) {
        (Shape::Matrix(_, width), Shape::Matrix(_, other)) => (width, other),
        (Shape::Matrix(rows, width), _) if rows == cells.len() => (width, 1),
        (Shape::Matrix(_, width), _) if width == cells.len() => (width, width),
        (Shape::Matrix(..), _) => return None,
        (_, Shape::Matrix(..)) => return Some(Table::along(values, range)?.across(0).cell(place)),
        _ => (1, 1),
    };
    let (row, column) = (place / width, place % width);
    cells.get(row * width_of_values + column).filter(|_| column < width_of_values)
}

fn aggregate_ifs(
    calculator: &mut dyn Calculator,
    args: Arguments,
    builtin: &'static Builtin,
) -> Result<Value, Fault> {
    let values = args.get(0)?;
    check_alike(args.name, values, args.get(1)?)?;
    sift(calculator, args.name, &args.values[1..], |calculator, places| {
        aggregate(calculator, builtin, places.iter().map(|&place| &values.cells()[place]))
    })
}

/// `builtin` of the cells that it does not skip.
fn aggregate<'a>(
    calculator: &mut dyn Calculator,
    builtin: &'static Builtin,
    cells: impl IntoIterator<Item = &'a Value>,
) -> Result<Value, Fault> {
    // The spelling of a number does not matter here.
    let bare = |cell: &'a Value| if cell.plain().is_number() { cell.plain() } else { cell };
    let mut terms: Vec<_> = cells.into_iter().map(bare).cloned().collect();
    terms.retain(|term| !calculator.conventions().skips(term, true));
    match terms[..] {
        [] if *builtin == AVERAGE => Err(Fault::DivisionByZero),
        [] => Ok(calculator.whole(0)),
        _ => calculator.call(builtin, &terms),
    }
}

fn count_blanks(
    calculator: &mut dyn Calculator,
    args: Arguments,
    wants_blanks: bool,
) -> Result<Value, Fault> {
    let cells = calculator.flattened(args.values)?;
    Ok(calculator.whole(cells.iter().filter(|cell| cell.is_blank() == wants_blanks).count() as i64))
}

fn sum_of_products(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let first = args.get(0)?;
    let mut products = factors(calculator, first, first.shape())?;
    for array in &args.values[1..] {
        check_alike(args.name, first, array)?;
        let factors = factors(calculator, array, first.shape())?;
        products = calculator.call(&MULTIPLY, &[products, factors])?;
    }
    calculator.call(&SUM, &[products])
}

/// The cells of `array` as numbers, in `shape`.
fn factors(calculator: &mut dyn Calculator, array: &Value, shape: Shape) -> Result<Value, Fault> {
    if array.has_only_numbers() && array.shape() == shape {
        return Ok(array.clone());
    }
    calculator.budget().spend(shape.len())?;
    let factor = |cell| match calculator.conventions().skips(cell, true) {
        true => Ok(calculator.whole(0)),
        false => calculator.number(cell),
    };
    Value::with_shape(shape, array.cells().iter().map(factor).collect::<Result<Vec<_>, _>>()?)
}
