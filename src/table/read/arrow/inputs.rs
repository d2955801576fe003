//! The cells of arrays as formulas see them. Null is blank, and so is NaN, which is how data frames say the same.

use std::{
    collections::HashSet,
    hash::{BuildHasher, RandomState},
};

use arrow_array::{
    cast::AsArray,
    types::{Date32Type, Decimal128Type, Float64Type, Int64Type},
};
use arrow_schema::{DataType, Field};

use super::{
    Decoded,
    allowance::{MAX_FIELDS, MAX_SCHEMA_BYTES},
    is_nested,
    scalar::{Cells, NANOS_PER_DAY, NANOS_PER_MICRO, Scalar, doubles, micros_since_year_one},
    shown::key_name,
};
use crate::{
    budget::Budget,
    calendar::{Date, MICROS_PER_DAY},
    column::{Column, Content, Handle},
    diagnostic::Fault,
    math::decimal::{Decimal, Scaled},
    sweep::Need,
    table::{
        arrays::{Annotation, Layout, Node, contains, value_type},
        read::{
            cells::{CellRules, Convention, Doubt, Evidence, Input, Short, Surroundings},
            error::TableError,
            options::ReadOptions,
        },
    },
    value::{Kin, Value, check_length},
};

/// Looking at a cell costs about this many steps, and one for each of its bytes.
const STEPS_PER_CELL: usize = 16;
/// Strings are looked at and paid for in runs of so many.
const ROWS_AT_ONCE: usize = 16;

/// A column that formulas read, and how.
pub struct Feed {
    pub column: usize,
    pub is_numeric: bool,
    pub is_nested: bool,
    pub has_lists: bool,
    /// For strings that are cells by themselves. Those inside a list or a record are read as in JSON.
    convention: Convention,
    /// For maps: a key that only other rows have is blank.
    kin: Option<Kin>,
    rules: CellRules,
}

impl Feed {
    pub(super) fn new(
        table: &Decoded,
        column: usize,
        is_text: bool,
        options: &ReadOptions,
        budget: &mut Budget,
    ) -> Result<Self, TableError> {
        let field = table.schema.field(column);
        let kind = value_type(field.data_type());
        let mut feed = Self {
            column,
            is_numeric: kind.is_numeric()
                || matches!(
                    kind,
                    DataType::Boolean | DataType::Duration(_) | DataType::Time32(_) | DataType::Time64(_)
                ),
            is_nested: is_nested(kind),
            has_lists: contains(kind, &DataType::is_list),
            convention: Convention::TEXT,
            kin: None,
            rules: options.rules,
        };
        let nodes = || table.batches.iter().map(|batch| Node::new(field, batch.column(column)));
        if !is_text && (kind.is_string() || matches!(kind, DataType::Union(..))) {
            feed.convention = convention(field, nodes(), options, budget)?;
        }
        if contains(kind, &|kind| matches!(kind, DataType::Map(..))) {
            feed.kin = Some(feed.kin_of(nodes(), budget)?);
        }
        Ok(feed)
    }

    pub fn read(&self, cells: &Cells, need: Need) -> Column {
        if let Some(column) = self.read_doubles(cells, need) {
            return column;
        }
        let mut input =
            Input::new(&self.rules, self.convention, need, cells.iter().map(|(_, rows)| rows.len()).sum());
        for (node, rows) in cells {
            if node.each_text(rows.clone(), |text| input.push_string(text.unwrap_or_default())).is_none() {
                rows.clone().for_each(|row| self.push(node, row, need, &mut input));
            }
        }
        input.finish()
    }

    fn push(&self, node: &Node, row: usize, need: Need, input: &mut Input) {
        let Some((node, row)) = node.find(row) else { return input.push_value(Value::Blank) };
        if let Some(text) = node.text(row) {
            input.push_string(text);
        } else if self.push_usual(node, row, need, input).is_none() {
            let value = self.value(node, row, need);
            let introduced = self.kin.as_ref().and_then(|kin| kin.introduce(&value).ok());
            input.push_value(introduced.unwrap_or(value));
        }
    }

    /// The quick way, for plain numbers. An infinity is a cell without a number.
    fn read_doubles(&self, cells: &Cells, need: Need) -> Option<Column> {
        // An id may have more digits than a double.
        let is_spelled = need == Need::Spellings
            && matches!(cells.first()?.0.array.data_type(), DataType::Int64 | DataType::UInt64);
        if self.rules.is_exact() || is_spelled {
            return None;
        }
        let doubles = doubles(cells)?;
        // Without an early exit, many are looked at at once.
        if doubles.iter().fold(true, |all, x| all & x.is_finite()) {
            return Some(Column::Doubles(doubles));
        }
        let value =
            |x: f64| if x.is_nan() { Some(Value::Blank) } else { x.is_finite().then_some(Value::Float(x)) };
        Some(doubles.into_iter().map(value).collect())
    }

    /// Adds a day or a short number as [`Self::single_value`] would give it, without making a value. It leaves any other cell.
    #[inline]
    fn push_usual(&self, node: &Node, row: usize, need: Need, input: &mut Input) -> Option<()> {
        let (kind, is_exact) =
            (Some(node.array.data_type()).filter(|_| node.annotation.is_none())?, self.rules.is_exact());
        match kind {
            DataType::Date32 => {
                let days = i64::from(node.array.as_primitive::<Date32Type>().value(row));
                let date = Date::from_micros(
                    days.checked_mul(MICROS_PER_DAY)?.checked_add(Date::UNIX_EPOCH.micros())?,
                )
                .ok()?;
                let spelling = (need == Need::Spellings).then(|| date.spell_day());
                input.push_content(
                    Content::Date(date),
                    str::from_utf8(spelling.as_ref().map_or(&[], |day| day)).ok()?,
                );
            }
            DataType::Int64 => {
                let whole = node.array.as_primitive::<Int64Type>().value(row);
                input.push_content(Handle::whole(whole, is_exact).content, itoa::Buffer::new().format(whole));
            }
            DataType::Float64 if is_exact => {
                let mut buffer = zmij::Buffer::new();
                let digits = buffer.format(node.array.as_primitive::<Float64Type>().value(row));
                input.push_content(Content::Scaled(Short::of(digits.as_bytes())?.scaled()), "");
            }
            &DataType::Decimal128(_, places @ 1..=18) if is_exact => {
                let units = node.array.as_primitive::<Decimal128Type>().value(row).try_into().ok()?;
                input.push_content(Content::Scaled(Scaled::new(units, places.unsigned_abs())), "");
            }
            _ => return None,
        }
        Some(())
    }

    /// What cannot be read is a failure in the place of that cell, item or field.
    fn value(&self, node: &Node, row: usize, need: Need) -> Value {
        let Some((node, row)) = node.find(row) else { return Value::Blank };
        let inner = |node: &Node, row| self.value(node, row, need);
        let value = match &node.layout {
            Layout::List { span, items, .. } => {
                Value::list(span(row).map(|item| inner(items, item)).collect(), self.rules.limits.array_len)
            }
            Layout::Struct(fields) => Value::record(
                fields.iter().map(|&(name, ref field)| (name.into(), inner(field, row))).collect(),
            ),
            Layout::Map { span, keys, values } => span(row)
                .map(|entry| Some((key_name(keys, entry)?.into(), inner(values, entry))))
                .collect::<Option<_>>()
                .map_or_else(|| Err(holds("a map with lists or records as keys")), Value::record),
            _ if node.annotation == Some(Annotation::Period) => Err(holds("pandas.period")),
            _ => self.single_value(node, row, need),
        };
        value.unwrap_or_else(Value::failed)
    }

    fn single_value(&self, node: &Node, row: usize, need: Need) -> Result<Value, Fault> {
        let CellRules { conventions, limits } = &self.rules;
        let scalar =
            Scalar::of(node, row).ok_or(Fault::Internal { what: "a flat array has no single value" })?;
        let spelling = || scalar.spelling(node.array, row);
        let spelled =
            |value| if need == Need::Spellings { Value::spelled(value, &spelling()) } else { value };
        let number = |digits: &str| self.rules.number(digits).ok_or_else(|| holds(digits));
        Ok(match scalar {
            Scalar::Truth(holds) => conventions.whole(holds.into()),
            Scalar::Whole(whole) if !matches!(node.array.data_type(), DataType::Int64 | DataType::UInt64) => {
                conventions.whole(whole as i64)
            }
            Scalar::Whole(whole) if !self.rules.is_exact() => spelled(Value::Float(whole as f64)),
            Scalar::Whole(_) => spelled(number(&spelling())?),
            Scalar::Float(x) if x.is_nan() => Value::Blank,
            Scalar::Float(x) if x.is_finite() && !self.rules.is_exact() => Value::Float(x),
            // In decimal, a float is the decimal that it prints as.
            Scalar::Float(_) => number(&spelling())?,
            Scalar::Decimal(ref digits) if digits.contains('.') => number(digits)?,
            Scalar::Decimal(ref digits) => spelled(number(digits)?),
            Scalar::Text(text) => {
                check_length(text, limits.text_length).map(|()| conventions.outside(text))?
            }
            Scalar::Uuid(_) => Value::text(&spelling()),
            Scalar::Date(nanos) => spelled(Value::Date(Date::from_micros(micros_since_year_one(nanos)?)?)),
            Scalar::Instant(nanos) => {
                spelled(Value::Date(conventions.zone.date_at(micros_since_year_one(nanos)?)?))
            }
            Scalar::Time(nanos) | Scalar::Duration(nanos) | Scalar::Interval { months: 0, nanos } => {
                spelled(self.days(nanos)?)
            }
            // A month is no fixed number of days.
            Scalar::Interval { .. } => return Err(holds(&spelling())),
            Scalar::Bytes(_) => return Err(holds("binary data")),
        })
    }

    fn days(&self, nanos: i128) -> Result<Value, Fault> {
        let conventions = &self.rules.conventions;
        match (i64::try_from(nanos / NANOS_PER_MICRO), conventions.precision) {
            (Ok(micros), _) if nanos % NANOS_PER_MICRO == 0 => conventions.days(micros),
            (_, None) => Ok(Value::Float(nanos as f64 / NANOS_PER_DAY as f64)),
            (_, Some(precision)) => {
                let exact = |whole: i128| Decimal::parse(&whole.to_string()).ok_or(Fault::Overflow);
                precision
                    .divide(&exact(nanos)?, &exact(NANOS_PER_DAY)?)
                    .map(Value::Decimal)
                    .map_err(|_| Fault::Overflow)
            }
        }
    }

    /// The keys of the column's maps, up to as many as a schema may have fields.
    fn kin_of<'a>(&self, nodes: impl Iterator<Item = Node<'a>>, budget: &mut Budget) -> Result<Kin, Fault> {
        let (mut kin, mut paths) = (Kin::default(), Paths::default());
        for node in nodes {
            for row in 0..node.array.len() {
                let value = self.value(&node, row, Need::Values);
                budget.spend(STEPS_PER_CELL + value.size())?;
                let known = paths.seen.len();
                paths.add(&value, 0);
                if paths.seen.len() > MAX_FIELDS || paths.bytes > MAX_SCHEMA_BYTES {
                    return Ok(kin);
                } else if paths.seen.len() > known {
                    kin.add(&value);
                }
            }
        }
        Ok(kin)
    }
}

/// The distinct ways from the top of some values down to a field.
#[derive(Default)]
struct Paths {
    hasher: RandomState,
    seen: HashSet<u64>,
    /// Of the last name of each.
    bytes: usize,
}

impl Paths {
    fn add(&mut self, value: &Value, above: u64) {
        match value {
            Value::Record(record) => {
                for (name, field) in record.fields() {
                    let path = self.hasher.hash_one((above, name));
                    self.bytes += if self.seen.insert(path) { name.len() } else { 0 };
                    self.add(field, path);
                }
            }
            Value::Array(array) if value.has_records() => {
                array.cells.iter().for_each(|cell| self.add(cell, above))
            }
            _ => {}
        }
    }
}

fn holds(text: &str) -> Fault {
    Fault::ErrorCell { text: text.into() }
}

/// How the strings of a column are read, as in a text table. But where nothing settles `1,234`, the point is decimal.
fn convention<'a>(
    field: &Field,
    nodes: impl Iterator<Item = Node<'a>>,
    options: &ReadOptions,
    budget: &mut Budget,
) -> Result<Convention, TableError> {
    let (mut evidence, mut number) = (Evidence::default(), 0);
    for node in nodes {
        for start in (0..node.array.len()).step_by(ROWS_AT_ONCE) {
            let (rows, mut steps) = (start..node.array.len().min(start + ROWS_AT_ONCE), 0);
            let mut observe = |text: Option<&str>| {
                let text = text.unwrap_or_default();
                (number, steps) = (number + 1, steps + STEPS_PER_CELL + text.len());
                evidence.observe(text.trim(), number, true);
            };
            if node.each_text(rows.clone(), &mut observe).is_none() {
                rows.for_each(|row| observe(node.find(row).and_then(|(node, row)| node.text(row))));
            }
            budget.spend(steps)?;
        }
    }
    let under = |stated| {
        evidence.convention(
            &Surroundings { stated, ..Surroundings::default() },
            options.rules.conventions.day_order,
        )
    };
    match under(options.decimal) {
        Err(Doubt::Symbol(_)) => under(Some('.')),
        settled => settled,
    }
    .map_err(|doubt| doubt.refusal(field.name(), &|number| format!("in row {number}")))
}
