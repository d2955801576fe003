//! The functions that keep or reorder the items of a list, or the rows or columns of a table.

use std::cmp::Ordering;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::matching::{Axis, Fingerprint, Key, Line, Measure, Table, sorted};
use crate::{
    budget::Budget,
    builtins::{
        arguments::Arguments,
        entry::{Body::Values, Builtin, Calculator, function},
        param::{
            Accepts::{Any, Caught, List, Numbers, Test},
            Param, optional, required,
        },
    },
    diagnostic::Fault,
    value::{Conventions, Type, Value},
};

const BY_COLUMNS: Param = optional("by_columns", Test).or(0);

pub static ALL: &[&Builtin] = &[
    &function(
        "filter",
        &[required("array", Any), required("keep", List), optional("if_empty", Caught)],
        Values(filter, |args| args.get(2).map_or(selected_from(args[0]), |&other| other.or(selected_from(args[0])))),
        "The items or rows whose test holds. If there are none, it fails or gives the last argument.",
    )
    .spoken("filtre", "filter", "filtrar")
    .example("filter([5, 10, 15], [5, 10, 15] > 7)", "[10, 15]"),
    &function(
        "sort",
        &[required("array", List), optional("by", Numbers).or(1), optional("order", Numbers).or(1), BY_COLUMNS],
        Values(sort, |args| selected_from(args[0])),
        "The items, or the rows by one or more columns, in ascending order, or descending for -1. Blanks come last.",
    )
    .spoken("trier", "sortieren", "ordenar")
    .example(r#"sort(["b", 2, "A", 1])"#, r#"[1, 2, "A", "b"]"#),
    &function(
        "unique",
        &[required("array", List), BY_COLUMNS, optional("exactly_once", Test).or(0)],
        Values(unique, |args| selected_from(args[0])),
        "The first of each set of equal items or rows, or only those that occur once.",
    )
    .spoken("unique", "eindeutig", "unicos únicos")
    .example(r#"unique(["a", "b", "A"])"#, r#"["a", "b"]"#),
];

/// A single value counts as a list of one.
fn selected_from(array: Type) -> Type {
    match array {
        _ if array.is_array() => array,
        _ if array.is_single() => array.vector(),
        _ => array.array(),
    }
}

/// The first argument, cut as the test at `by_columns` says.
fn table_of<'a>(args: Arguments<'a>, by_columns: usize) -> Result<Table<'a>, Fault> {
    Ok(Table::new(args.get(0)?, if args.holds(by_columns)? { Axis::Columns } else { Axis::Rows }))
}

fn filter(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (array, tests) = (args.get(0)?, args.get(1)?);
    if let Value::Failed(_) = array {
        return Ok(array.clone());
    }
    let table =
        if tests.is_array() { Table::along(array, tests) } else { Some(Table::new(array, Axis::Rows)) };
    let table = table.ok_or_else(|| array.shape().mismatch(tests.shape(), args.name))?;
    let mut places = Vec::new();
    for (place, test) in tests.cells().iter().cycle().take(table.len).enumerate() {
        places.extend(calculator.holds(test)?.then_some(place));
    }
    if places.is_empty() {
        return args.values.get(2).cloned().ok_or_else(|| Fault::NotAvailable { name: args.name.into() });
    }
    table.select(&places, calculator.budget())
}

/// One of the columns that rows are sorted by.
struct SortKey<'a> {
    /// `None` for a blank.
    measures: Vec<Option<Measure<'a>>>,
    is_descending: bool,
}

impl SortKey<'_> {
    fn order(&self, one: usize, other: usize, budget: &mut Budget) -> Result<Ordering, Fault> {
        match (&self.measures[one], &self.measures[other]) {
            (Some(one), Some(other)) if self.is_descending => other.order(one, budget),
            (Some(one), Some(other)) => one.order(other, budget),
            (one, other) => budget.spend(1).map(|()| one.is_none().cmp(&other.is_none())),
        }
    }
}

fn sort(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (table, conventions) = (table_of(args, 3)?, *calculator.conventions());
    let (columns, orders) = (args.get_or_default(1, false)?, args.get_or_default(2, false)?);
    let count = columns.cells().len();
    if !(1..=table.width).contains(&count) || ![1, count].contains(&orders.cells().len()) {
        return Err(args.undefined());
    }
    let (budget, mut keys) = (calculator.budget(), Vec::new());
    for (column, order) in columns.cells().iter().zip(orders.cells().iter().cycle()) {
        let column = column.as_whole().filter(|column| (1..=table.width as i64).contains(column));
        let (Some(column), Some(order @ (1 | -1))) = (column, order.as_whole()) else {
            return Err(args.undefined());
        };
        let measures =
            table.across(column as usize - 1).cells().map(|cell| measure(cell, &conventions, budget));
        keys.push(SortKey { measures: measures.collect::<Result<_, _>>()?, is_descending: order < 0 });
    }
    let places = sorted(table.len, |one, other| {
        let mut orders = keys.iter().map(|key| key.order(one, other, budget));
        orders.find(|order| *order != Ok(Ordering::Equal)).unwrap_or(Ok(Ordering::Equal))
    })?;
    table.select(&places, budget)
}

/// As with `<` between two texts, one that spells a date or a time is that, and one that spells a number stays text.
fn measure<'a>(
    cell: &'a Value,
    conventions: &Conventions,
    budget: &mut Budget,
) -> Result<Option<Measure<'a>>, Fault> {
    budget.spend(1 + cell.text_len())?;
    match cell {
        _ if cell.is_blank() => Ok(None),
        Value::Text(text) => match conventions.spelled_value(text) {
            Some(Ok(moment)) if conventions.spelled_number(text).is_none() => {
                Measure::of_quantity(&moment, conventions)
            }
            _ => Ok(Some(Measure::Text(text))),
        },
        Value::Record(_) | Value::Array(_) => Err(cell.not_comparable()),
        _ => Measure::of_quantity(cell, conventions),
    }
}

fn unique(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (table, conventions) = (table_of(args, 1)?, *calculator.conventions());
    let budget = calculator.budget();
    // For each line, how many equal ones it is the first of.
    let mut counts = vec![0_usize; table.len];
    let mut firsts_by_hash = HashMap::<u64, SmallVec<[usize; 2]>>::default();
    'lines: for place in 0..table.len {
        let line = table.line(place);
        if let Some(cell) = line.cells().find(|cell| matches!(cell, Value::Record(_) | Value::Array(_))) {
            return Err(cell.not_comparable());
        }
        let firsts = firsts_by_hash
            .entry(Fingerprint::of_cells(line.cells(), &conventions, budget)?.hash)
            .or_default();
        for &first in firsts.iter() {
            if are_equal(table.line(first), line, &conventions, budget)? {
                counts[first] += 1;
                continue 'lines;
            }
        }
        firsts.push(place);
        counts[place] = 1;
    }
    let most = if args.holds(2)? { 1 } else { table.len };
    let places: Vec<_> = (0..table.len).filter(|&place| (1..=most).contains(&counts[place])).collect();
    if places.is_empty() && table.len > 0 {
        return Err(Fault::NotAvailable { name: args.name.into() });
    }
    table.select(&places, budget)
}

fn are_equal(one: Line, other: Line, conventions: &Conventions, budget: &mut Budget) -> Result<bool, Fault> {
    for (one, other) in one.cells().zip(other.cells()) {
        if !Key::new(one, conventions, budget)?.equals(other, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}
