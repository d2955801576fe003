//! The statistics that follow from the order of a list of numbers or of dates.
//!
//! The argument that picks from the list is mapped over here and not by the context, so that the list is sorted once.

use std::{cmp::Ordering, ops::Range, sync::Arc};

use super::{
    reckoning::{Formula, reckon},
    unrolled,
};
use crate::{
    budget::Budget,
    builtins::{
        arguments::Arguments,
        entry::{
            BlockKernel::Checked,
            Body::{Several, Values},
            Builtin, Calculator, Sample, function,
        },
        param::{
            Accepts::{List, Number, Single, Terms},
            Param, optional, repeated, required,
        },
    },
    calendar::Date,
    diagnostic::{Fault, Promised},
    math::{
        decimal::{Decimal, Towards},
        extended::Extended,
        multiples::ShortDecimal,
        real::{NoValue, Real, Reckoned},
        simd,
    },
    value::{Kinds, Type, Value},
};

const VALUES: Param = required("values", Terms);
const LIST_AND_K: &[Param] = &[VALUES, required("k", List)];
/// What one comparison of doubles or dates costs, and one of decimals.
const STEPS_PER_COMPARISON: usize = 2;
const STEPS_PER_DECIMAL_COMPARISON: usize = 25;
/// What it costs to find a place between two values.
const STEPS_PER_INTERPOLATION: usize = 300;
const QUARTERS: i64 = 4;

pub static ALL: &[&Builtin] = &[
    &function("small", LIST_AND_K, Values(|calculator, args| for_each_k(calculator, args, small), type_for_each_k), "The kth smallest value.")
        .spoken("petite.valeur", "kkleinste", "k.esimo.menor")
        .sample(Sample::At(0))
        .unrolled(unrolled::ranks::small)
        .example("small([30, 10, 20], 2)", "20"),
    &function("large", LIST_AND_K, Values(|calculator, args| for_each_k(calculator, args, large), type_for_each_k), "The kth largest value.")
        .spoken("grande.valeur", "kgrösste", "k.esimo.mayor")
        .sample(Sample::At(0))
        .unrolled(unrolled::ranks::large)
        .example("large([30, 10, 20], [1, 2])", "[30, 20]"),
    &function(
        "percentile",
        LIST_AND_K,
        Values(|calculator, args| for_each_k(calculator, args, percentile), type_for_each_k),
        "The value at the part k of the way from the smallest to the largest, between neighbours on a straight line.",
    )
    .aliases(&["percentile.inc"])
    .spoken("centile centile.inclure", "quantil quantil.inkl", "percentil percentil.inc")
    .sample(Sample::At(0))
        .unrolled(|unroller, args| unrolled::ranks::percentile(unroller, args, &BETWEEN))
        .example("percentile([1, 2, 3, 4], 0.5)", "2.5"),
    &function("quartile", LIST_AND_K, Values(|calculator, args| for_each_k(calculator, args, quartile), type_for_each_k), "The percentile at k quarters, from 0 to 4.")
        .aliases(&["quartile.inc"])
        .spoken("quartile quartile.inclure", "quartile quartile.inkl", "cuartil cuartil.inc")
        .sample(Sample::At(0))
        .unrolled(|unroller, args| unrolled::ranks::quartile(unroller, args, &BETWEEN))
        .example("quartile([1, 2, 3, 4], 1)", "1.75"),
    &function(
        "rank",
        &[required("x", List), VALUES, optional("ascending", Single).or(0)],
        Values(rank, |args| Type::NUMBER.for_each_cell_of(args[0])),
        "The place of x among the values, from the largest unless ascending is true. Equal values share the first of their places.",
    )
    .aliases(&["rank.eq"])
    .spoken("rang equation.rang", "rang rang.gleich", "jerarquia jerarquía jerarquia.eqv")
    .sample(Sample::At(1))
.example("rank(20, [30, 10, 20, 30])", "3"),
    &function("mode", &[repeated("x", Terms)], Values(mode, type_of_one), "The value that is repeated most, and of several the first.")
        .aliases(&["mode.sngl"])
        .spoken("mode mode.simple", "modalwert modus.einf", "moda moda.uno")
        .sample(Sample::All)
        .unrolled(unrolled::ranks::mode)
        .example("mode(3, 1, 1, 3, 2)", "3"),
];

/// No text spells it: it is [`Between`] for doubles.
pub static BETWEEN: Builtin = function(
    "between",
    &[
        required("low", Number),
        required("high", Number),
        required("above", Number),
        required("below", Number),
        required("index", Number),
        required("last", Number),
    ],
    Several(|args| {
        let [ref numbers @ .., index, last] = *args else { return f64::NAN };
        let between = Between { index: index as i64, last: last as i64 };
        Extended::evaluate(numbers, |numbers| between.compute(numbers, &mut Budget::of_steps(0)))
    }),
    "A value on the straight line between two neighbours.",
)
.block(Checked(simd::statistics::between))
.cost(8);

/// The type of one of the values in `lists`. Text may spell either kind.
fn type_of_one(lists: &[Type]) -> Type {
    let any_may_be = |kind| lists.iter().any(|list| list.kinds.has(kind | Kinds::TEXT | Kinds::LIST));
    Type::date_or_number(any_may_be(Kinds::DATE), any_may_be(Kinds::NUMBER))
}

fn type_for_each_k(args: &[Type]) -> Type {
    type_of_one(&args[..1]).for_each_cell_of(args[1])
}

/// Makes one value of a sorted list, for the arguments of a call with one number as `k`.
type Pick = fn(&mut dyn Calculator, &Sorted, Arguments) -> Result<Value, Fault>;

fn for_each_k(calculator: &mut dyn Calculator, args: Arguments, pick: Pick) -> Result<Value, Fault> {
    let list = args.get(0)?;
    let sorted = Sorted::of(calculator, list)?;
    calculator.map(args.name, args.get(1)?, &|calculator, k| {
        let values = [list.clone(), calculator.number(k)?];
        pick(calculator, &sorted, Arguments { values: &values, ..args })
    })
}

fn small(calculator: &mut dyn Calculator, sorted: &Sorted, args: Arguments) -> Result<Value, Fault> {
    sorted.at(calculator, place(args)? - 1, args)
}

/// A `k` between two places takes the smaller value, as in [`small`], so here it is rounded up. An error in its last bits,
/// as `0.1*3*10` has, is no fraction.
fn large(calculator: &mut dyn Calculator, sorted: &Sorted, args: Arguments) -> Result<Value, Fault> {
    let place = place(args)?.max(args.get(1)?.digits_in_text()?.to_f64().ceil() as usize);
    sorted.at(calculator, sorted.len().checked_sub(place).ok_or_else(|| args.undefined())?, args)
}

/// `k` as a place from 1.
fn place(args: Arguments) -> Result<usize, Fault> {
    require_fixed(args, &args.values[1..])?;
    args.count(1, 1)
}

/// `k` counts as it prints, so the seventh percentile of 101 values is exactly the eighth of them.
fn percentile(calculator: &mut dyn Calculator, sorted: &Sorted, args: Arguments) -> Result<Value, Fault> {
    let k = args.get(1)?;
    let part = match k.as_float().and_then(ShortDecimal::of) {
        Some(ShortDecimal { units, scale }) => [units.into(), scale.into()],
        None => [k.clone(), calculator.whole(1)],
    };
    sorted.part_of_the_way(calculator, part, args)
}

fn quartile(calculator: &mut dyn Calculator, sorted: &Sorted, args: Arguments) -> Result<Value, Fault> {
    require_fixed(args, &args.values[1..])?;
    let quarters = i64::try_from(args.count(1, 0)?).map_err(|_| args.undefined())?;
    let part = [quarters, QUARTERS].map(|whole| calculator.whole(whole));
    sorted.part_of_the_way(calculator, part, args)
}

fn rank(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let (sorted, is_ascending) = (Sorted::of(calculator, args.get(1)?)?, args.holds(2)?);
    if sorted.varies {
        return Err(Fault::NoDerivative { name: args.name.into() });
    }
    calculator.map(args.name, args.get(0)?, &|calculator, x| {
        let x = match sorted.values.first() {
            Some(Value::Date(_)) => Value::Date(calculator.reader_of(x)?.date(x)?),
            _ => calculator.number(x)?,
        };
        require_fixed(args, std::slice::from_ref(&x))?;
        match sorted.equal_to(calculator, &x)? {
            equal if equal.is_empty() => Err(x.not_found()),
            equal => Ok(calculator
                .whole(1 + if is_ascending { equal.start } else { sorted.len() - equal.end } as i64)),
        }
    })
}

fn mode(calculator: &mut dyn Calculator, args: Arguments) -> Result<Value, Fault> {
    let values = numbers_or_dates(calculator, args.values)?;
    require_fixed(args, &values)?;
    pay_for_comparisons(calculator, values.len(), values.len())?;
    // The sort is stable, so each run of equal values starts with the one that was listed first.
    let mut places: Vec<usize> = (0..values.len()).collect();
    places.sort_by(|&left, &right| compare(&values[left], &values[right]));
    let runs = places.chunk_by(|&left, &right| compare(&values[left], &values[right]).is_eq());
    let longest = runs.filter(|run| run.len() > 1).min_by_key(|run| (std::cmp::Reverse(run.len()), run[0]));
    Ok(values[longest.ok_or_else(|| Fault::NotAvailable { name: args.name.into() })?[0]].clone())
}

/// Refuses a derivative by `values`, with which the result changes only in jumps.
fn require_fixed(args: Arguments, values: &[Value]) -> Result<(), Fault> {
    let varies = values.iter().any(|value| value.level().is_some());
    if varies { Err(Fault::NoDerivative { name: args.name.into() }) } else { Ok(()) }
}

/// The values that an aggregate takes from `lists`: dates if all are, and otherwise numbers.
fn numbers_or_dates(calculator: &mut dyn Calculator, lists: &[Value]) -> Result<Vec<Value>, Fault> {
    let mut values = calculator.present(lists)?;
    for value in values.iter_mut().filter(|value| !value.is_number()) {
        *value = calculator.reader_of(value)?.quantity(value)?;
    }
    if values.iter().all(|value| value.as_date().is_some()) {
        Ok(values)
    } else {
        calculator.numbers(&values)
    }
}

/// The order of two dates, or of two numbers of one kind, which cannot fail.
fn compare(left: &Value, right: &Value) -> Ordering {
    match (left, right) {
        (Value::Date(left), Value::Date(right)) => left.cmp(right),
        _ => left.order_as_number(right).unwrap_or(Ordering::Equal),
    }
}

/// Pays for finding the places of `count` values among `len` by halving.
fn pay_for_comparisons(calculator: &mut dyn Calculator, count: usize, len: usize) -> Result<(), Fault> {
    let each =
        if calculator.precision().is_some() { STEPS_PER_DECIMAL_COMPARISON } else { STEPS_PER_COMPARISON };
    calculator.budget().commit_to(count.saturating_mul(each * (len.max(1).ilog2() as usize + 1)))
}

/// Numbers or dates, smallest first.
struct Sorted {
    values: Vec<Value>,
    /// Whether any of them carries a rate of change.
    varies: bool,
}

impl Sorted {
    fn of(calculator: &mut dyn Calculator, list: &Value) -> Result<Arc<Self>, Fault> {
        calculator.place_for(("sorted", [0; 4]), &[list]).unwrap_or_default().get_or_make(
            calculator,
            |calculator| {
                let mut values = numbers_or_dates(calculator, std::slice::from_ref(list))?;
                pay_for_comparisons(calculator, values.len(), values.len())?;
                values.sort_unstable_by(compare);
                Ok(Self { varies: values.iter().any(|value| value.level().is_some()), values })
            },
        )
    }

    fn len(&self) -> usize {
        self.values.len()
    }

    /// The indices of the values that equal `x`.
    fn equal_to(&self, calculator: &mut dyn Calculator, x: &Value) -> Result<Range<usize>, Fault> {
        pay_for_comparisons(calculator, 2, self.len())?;
        let end_of = |is_before: fn(Ordering) -> bool| {
            self.values.partition_point(|value| is_before(compare(value, x)))
        };
        Ok(end_of(Ordering::is_lt)..end_of(Ordering::is_le))
    }

    /// The value at `index`. Where equal values change at different rates, it has a corner and no derivative.
    fn at(&self, calculator: &mut dyn Calculator, index: usize, args: Arguments) -> Result<Value, Fault> {
        let value = self.values.get(index).ok_or_else(|| args.undefined())?;
        if self.varies {
            let equal = self.equal_to(calculator, value)?;
            calculator.budget().spend(equal.len())?;
            if self.values[equal].iter().any(|other| other != value) {
                return Err(Fault::NoDerivativeAt { operation: args.quoted() });
            }
        }
        Ok(value.clone())
    }

    /// The value that is the fraction `[above, below]` of the way from the first to the last.
    fn part_of_the_way(
        &self,
        calculator: &mut dyn Calculator,
        part: [Value; 2],
        args: Arguments,
    ) -> Result<Value, Fault> {
        let [above, below] = part;
        calculator.budget().spend(STEPS_PER_INTERPOLATION + above.size())?;
        if self.values.is_empty() || above.is_negative() || compare(&above, &below).is_gt() {
            return Err(args.undefined());
        }
        let last = self.len() - 1;
        let (position, unit) = (exact(&above)?.times(&last.into()), exact(&below)?);
        let index = position.count_of(&unit, Towards::Down);
        let rest = position.plus(&index.times(&unit).negated());
        let index: usize = whole(&index)?;
        let low = self.at(calculator, index, args)?;
        if rest.is_zero() {
            return match (low, calculator.precision()) {
                _ if above.level().is_some() => Err(Fault::NoDerivativeAt { operation: args.quoted() }),
                (Value::Decimal(low), Some(precision)) => {
                    precision.round(low).map(Value::Decimal).map_err(|_| Fault::Overflow)
                }
                (low, _) => Ok(low),
            };
        }
        match (low, self.at(calculator, index + 1, args)?) {
            (Value::Date(low), Value::Date(high)) => {
                require_fixed(args, &[above])?;
                let offset =
                    rest.times(&(high.micros() - low.micros()).into()).count_of(&unit, Towards::Nearest);
                Date::from_micros(low.micros() + whole::<i64>(&offset)?).map(Value::Date)
            }
            (low, high) => reckon(
                calculator,
                args,
                &[low, high, above, below],
                &Between { index: index as i64, last: last as i64 },
            ),
        }
    }
}

/// A finite number as it prints.
fn exact(number: &Value) -> Result<Decimal, Fault> {
    match number.level() {
        Some(level) => exact(&number.split_at_level(level).0),
        None => Decimal::from_numeral(&number.numeral()?).ok_or(Fault::Overflow),
    }
}

fn whole<T: TryFrom<dashu_int::IBig>>(count: &Decimal) -> Result<T, Fault> {
    count.whole().and_then(|whole| whole.try_into().ok()).promised("a count is out of range")
}

/// Of the values at `index` and after it, and the fraction of the way to the `last` index that lies between them.
struct Between {
    index: i64,
    last: i64,
}

impl Formula for Between {
    fn compute<R: Real>(&self, numbers: &[R], _: &mut Budget) -> Reckoned<R> {
        let [low, high, above, below] = numbers else { return Err(NoValue::Undefined) };
        let rest = above.times(&above.constant(self.last)).minus(&below.times(&below.constant(self.index)));
        low.times(below).plus(&rest.times(&high.minus(low))).over(below)
    }
}
