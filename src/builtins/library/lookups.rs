//! The functions that find a key in a list or a table, and those that pick by position.
//!
//! A key may be a list. It is taken whole, so that the cells are prepared once for all its keys.

use smallvec::SmallVec;

use super::{
    matching::{Axis, Finder, Line, Search, Side, Sorting, Table, for_each_key, wildcard::Pattern},
    text::split_after,
    unrolled,
};
use crate::{
    builtins::{
        arguments::Arguments,
        entry::{Body::Values, Builtin, Calculator, function},
        param::{
            Accepts::{Any, Caught, List, Number, Test, Text},
            Param, optional, required,
        },
    },
    diagnostic::Fault,
    value::{Kinds, Shape, Type, Value},
};

const KEY: Param = required("key", Any);
const APPROXIMATE: Param = optional("approximate", Test).or(1).if_empty(0);

/// The approximate search of `match`, `vlookup`, `hlookup` and `lookup`.
const LAST_NOT_ABOVE: Search =
    Search::Nearest { side: Side::Below, sorting: Sorting::Ascending, takes_last: true };

/// Where `xlookup` has its fallback.
const FALLBACK: usize = 3;

pub static ALL: &[&Builtin] = &[
    &function(
        "xlookup",
        &[
            KEY,
            required("keys", List),
            required("results", Any),
            optional("fallback", Caught),
            optional("match_mode", Number).or(0),
            optional("search_mode", Number).or(1),
        ],
        Values(xlookup, type_of_xlookup),
        "The result beside the key. Match mode -1 also takes the next smaller key, 1 the next larger, and 2 wildcards. \
         Search mode -1 starts from the end.",
    )
    .spoken("recherchex", "xverweis", "buscarx")
    .unrolled(unrolled::lookups::xlookup)
    .example(r#"xlookup("b", ["a", "b"], [10, 20])"#, "20"),
    &function(
        "vlookup",
        &[KEY, required("table", List), required("column", Number), APPROXIMATE],
        Values(|calculator, args| look_up_in_table(calculator, args, Axis::Rows), |args| found_in(args[1], args)),
        "A cell of the last row whose first cell is at most the key, or, if not approximate, of the first that equals it.",
    )
    .spoken("recherchev", "sverweis", "buscarv consultav")
    .unrolled(unrolled::lookups::vlookup)
    .example(r#"vlookup(5, [[0, "low"], [10, "high"]], 2)"#, r#""low""#),
    &function(
        "hlookup",
        &[KEY, required("table", List), required("row", Number), APPROXIMATE],
        Values(|calculator, args| look_up_in_table(calculator, args, Axis::Columns), |args| found_in(args[1], args)),
        "The same, with the keys in the first row.",
    )
    .spoken("rechercheh", "wverweis", "buscarh consultah")
    .unrolled(unrolled::lookups::hlookup)
    .example(r#"hlookup("b", [["a", "b"], [10, 20]], 2, false)"#, "20"),
    &function(
        "lookup",
        &[KEY, required("keys", Caught), optional("results", Any)],
        Values(lookup, |args| found_in(args[args.len() - 1], args)),
        "The result beside the last of the ascending keys that is at most the key.",
    )
    .spoken("recherche", "verweis", "buscar")
    .unrolled(unrolled::lookups::lookup)
    .example(r#"lookup(75, [0, 60, 90], ["C", "B", "A"])"#, r#""B""#),
    &function(
        "match",
        &[KEY, required("keys", List), optional("mode", Number).or(1).if_empty(0)],
        Values(position, |args| found_in(Type::NUMBER, args)),
        "The position of the key. Mode 0 wants an equal one, 1 the last at most it in ascending keys, and -1 the last \
         at least it in descending keys.",
    )
    .spoken("equiv", "vergleich", "coincidir")
    .unrolled(unrolled::lookups::position)
    .example(r#"match("b*", ["ab", "bc"], 0)"#, "2"),
    &function(
        "index",
        &[required("table", Any), required("row", Number), optional("column", Number).or(0)],
        Values(index, |args| args[0].cell().in_any_shape()),
        "The cell at a position. A row or a column of 0 stands for all of them.",
    )
    .spoken("index", "index", "indice índice")
    .unrolled(unrolled::lists::cell)
    .example("index([[1, 2], [3, 4]], 0, 2)", "[2, 4]"),
    &function(
        "rows",
        &[required("table", Any)],
        Values(|calculator, args| extent(calculator, args, Axis::Rows), |_| Type::NUMBER),
        "How many rows a table has, or how many items a list.",
    )
    .spoken("lignes", "zeilen", "filas")
    .example("rows([[1, 2, 3], [4, 5, 6]])", "2"),
    &function(
        "columns",
        &[required("table", Any)],
        Values(|calculator, args| extent(calculator, args, Axis::Columns), |_| Type::NUMBER),
        "How many columns a table has, or how many items a list.",
    )
    .spoken("colonnes", "spalten", "columnas")
    .example("columns([[1, 2, 3], [4, 5, 6]])", "3"),
    &function(
        "search",
        &[required("find", Text), required("text", Text), optional("start", Number).or(1)],
        Values(search, |_| Type::NUMBER),
        "The position of one text in another, without case and with the wildcards * and ?.",
    )
    .spoken("cherche", "suchen", "hallar")
    .example(r#"search("M?L", "formula")"#, "4"),
];

/// The type of a look-up that gives a cell of `results` for each of its keys, which are the first of `args`.
fn found_in(results: Type, args: &[Type]) -> Type {
    results.cell().for_each_cell_of(args[0])
}

fn type_of_xlookup(args: &[Type]) -> Type {
    let (keys, results) = (args[1], args[2]);
    let is_one_cell = results.is_single() || (results.is_vector() && keys.is_array());
    let found = if is_one_cell { results.cell() } else { results.cell().in_any_shape() };
    let fallback = match args.get(FALLBACK) {
        Some(&fallback) if !is_empty_place(fallback, args.len()) => fallback,
        _ => found,
    };
    found.or(fallback).or(fallback.cell()).for_each_cell_of(args[0])
}

/// Whether the fallback is left out, as in `xlookup(x, a, b, , -1)`, where it arrives as a blank.
fn is_empty_place(fallback: Type, argument_count: usize) -> bool {
    fallback == Type::single(Kinds::BLANK) && argument_count > FALLBACK + 1
}

/// The argument at `index` as one row or one column.
fn line<'a>(args: Arguments<'a>, index: usize) -> Result<Line<'a>, Fault> {
    let list = args.get(index)?;
    Line::whole(list).ok_or_else(|| list.shape().refused_by(args.name))
}

/// The first of `values` that is a failure as a whole.
fn first_failure(values: &[Value]) -> Option<Value> {
    values.iter().find(|value| matches!(value, Value::Failed(_))).cloned()
}

/// The argument at `index` as a position from 1 to `len`, or as 0.
fn position_or_zero(args: Arguments, index: usize, len: usize) -> Result<usize, Fault> {
    match usize::try_from(args.whole(index)?) {
        Ok(0) if args.values.get(index).is_none_or(Value::is_zero) => Ok(0),
        Ok(position) if (1..=len).contains(&position) => Ok(position),
        _ => Err(args.get(index)?.out_of_range(len)),
    }
}

/// What `result` makes of the place of each key, which is the first argument, among `cells`.
fn find_each(
    calculator: &mut dyn Calculator,
    args: Arguments,
    cells: Line,
    search: Search,
    result: impl Fn(usize) -> Result<Value, Fault>,
) -> Result<Value, Fault> {
    let (keys, conventions) = (args.get(0)?, *calculator.conventions());
    let mut finder = Finder::new(args.name, keys, cells, search, &conventions);
    for_each_key(calculator, args.name, &[keys], |calculator, key| {
        result(finder.find(key[0], calculator)?.ok_or_else(|| key[0].not_found())?)
    })
}

fn position(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let search = match args.values.get(2) {
        Some(mode) if mode.is_zero() => Search::Classic,
        Some(mode) if mode.is_negative() => {
            Search::Nearest { side: Side::Above, sorting: Sorting::Descending, takes_last: true }
        }
        _ => LAST_NOT_ABOVE,
    };
    let conventions = *calculator.conventions();
    find_each(calculator, args, line(args, 1)?, search, |place| Ok(conventions.whole(place as i64 + 1)))
}

fn look_up_in_table(calculator: &mut dyn Calculator, args: Arguments, axis: Axis) -> Result<Value, Fault> {
    let (value, search) = (args.get(1)?, if args.holds(3)? { LAST_NOT_ABOVE } else { Search::Classic });
    // Rows of unequal lengths make a list of lists, in which no key would ever be found.
    if Type::of(value).kinds.has(Kinds::LIST) {
        return Err(value.shape().refused_by(args.name));
    }
    // A list holds the keys, unless a later cell is asked for: then it is a table of one entry.
    let one_entry;
    let table = match value.shape() {
        Shape::Vector(len @ 1..) if args.whole(2)? > 1 => {
            calculator.budget().spend(len)?;
            one_entry = Value::with_shape(Shape::Matrix(1, len), value.cells().to_vec())?;
            Table::new(&one_entry, Axis::Rows)
        }
        _ => Table::new(value, axis),
    };
    let wanted = position_or_zero(args, 2, table.width)?.checked_sub(1);
    let results = table.across(wanted.ok_or_else(|| args.values[2].out_of_range(table.width))?);
    find_each(calculator, args, table.across(0), search, |place| Ok(results.cell(place).clone()))
}

/// It passes over keys that are undefined, so that `lookup(2, 1/(a > 0), b)` finds the last place where a test holds.
fn lookup(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let value = args.get(1)?;
    let is_other_failure = |cell: &&Value| matches!(cell, Value::Failed(why) if !why.fault.is_undefined());
    let suspects = if value.failed_cell().is_some() { value.cells() } else { &[] };
    calculator.budget().spend(suspects.len())?;
    if let Some(failure) =
        first_failure(args.values).or_else(|| suspects.iter().find(is_other_failure).cloned())
    {
        return Ok(failure);
    }
    let is_wide = matches!(value.shape(), Shape::Matrix(rows, columns) if columns > rows);
    let table = Table::new(value, if is_wide { Axis::Columns } else { Axis::Rows });
    let results = if args.has(2) { line(args, 2)? } else { table.across(table.width - 1) };
    if results.len != table.len {
        return Err(value.shape().mismatch(args.get(2)?.shape(), args.name));
    }
    find_each(calculator, args, table.across(0), LAST_NOT_ABOVE, |place| Ok(results.cell(place).clone()))
}

fn xlookup(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (key, keys, results) = (args.get(0)?, args.get(1)?, args.get(2)?);
    if let Some(failure) = first_failure(&args.values[..FALLBACK]) {
        return Ok(failure);
    }
    // Beside a single key, a list is one result.
    let table = Table::along(results, keys);
    if table.is_none() && (keys.is_array() || Line::whole(results).is_none()) {
        return Err(keys.shape().mismatch(results.shape(), args.name));
    }
    let conventions = *calculator.conventions();
    let mut finder = Finder::new(args.name, key, line(args, 1)?, search_of_xlookup(args)?, &conventions);
    let fallback =
        args.values.get(FALLBACK).filter(|fallback| !is_empty_place(Type::of(fallback), args.values.len()));
    // A list of keys may have a fallback for each, as it has when that is another look-up of the same keys.
    let paired = fallback.filter(|fallback| key.is_array() && fallback.shape() == key.shape());
    let lists: SmallVec<[_; 2]> = [key].into_iter().chain(paired).collect();
    for_each_key(calculator, args.name, &lists, |calculator, row| {
        match (finder.find(row[0], calculator)?, table) {
            (Some(place), Some(table)) => table.line(place).to_value(calculator.budget()),
            (Some(_), None) => Ok(results.clone()),
            (None, _) => row.get(1).copied().or(fallback).cloned().ok_or_else(|| row[0].not_found()),
        }
    })
}

fn search_of_xlookup(args: Arguments) -> Result<Search, Fault> {
    let (sorting, takes_last) = match args.whole(5)? {
        1 => (Sorting::Unknown, false),
        -1 => (Sorting::Unknown, true),
        2 => (Sorting::Ascending, false),
        -2 => (Sorting::Descending, false),
        _ => return Err(args.undefined()),
    };
    match args.whole(4)? {
        0 => Ok(Search::Equal { has_wildcards: false, takes_last }),
        2 => Ok(Search::Equal { has_wildcards: true, takes_last }),
        -1 => Ok(Search::Nearest { side: Side::Below, sorting, takes_last }),
        1 => Ok(Search::Nearest { side: Side::Above, sorting, takes_last }),
        _ => Err(args.undefined()),
    }
}

fn index(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let value = args.get(0)?;
    let (rows, columns) = match value.shape() {
        _ if matches!(value, Value::Failed(_)) => return Ok(value.clone()),
        Shape::Matrix(1, columns) if !args.has(2) => (columns, 1),
        Shape::Matrix(rows, columns) => (rows, columns),
        // A list is a row or a column, whichever the indices make sense for.
        list if args.whole(2)? > 1 || (args.whole(2)? == 1 && args.whole(1)? == 0) => (1, list.len()),
        list => (list.len(), 1),
    };
    let (row, column) = (position_or_zero(args, 1, rows)?, position_or_zero(args, 2, columns)?);
    // Where there is only one row or column, all of them are that one.
    match (row.checked_sub(1), column.checked_sub(1)) {
        (None, None) => Ok(value.clone()),
        (Some(row), Some(column)) => Ok(value.cells()[row * columns + column].clone()),
        (Some(place), None) if columns == 1 => Ok(value.cells()[place].clone()),
        (None, Some(place)) if rows == 1 => Ok(value.cells()[place].clone()),
        (Some(row), None) => Table::new(value, Axis::Rows).line(row).to_value(calculator.budget()),
        (None, Some(column)) => Table::new(value, Axis::Columns).line(column).to_value(calculator.budget()),
    }
}

fn extent(calculator: &mut dyn Calculator, args: Arguments, axis: Axis) -> Result<Value, Fault> {
    let len = Table::new(args.get(0)?, axis).len;
    Ok(first_failure(args.values).unwrap_or_else(|| calculator.whole(len as i64)))
}

fn search(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (find, skipped) = (args.text(0)?, args.count(2, 1)? - 1);
    let (before, rest) = split_after(args.text(1)?, skipped);
    let mut pattern = Pattern::paid_for(find, calculator.budget())?;
    calculator.budget().commit_to(pattern.cost(rest))?;
    match pattern.find(rest) {
        Some(offset) if before.chars().count() == skipped => {
            Ok(calculator.whole((skipped + offset + 1) as i64))
        }
        _ => Err(args.undefined()),
    }
}
