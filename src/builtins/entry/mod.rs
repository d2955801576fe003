//! What is known about one built-in.

mod words;

use std::ops::RangeInclusive;

pub(super) use self::words::{constant, function, lanewise, operator};
use super::{
    arguments::Arguments,
    param::{self, Accepts, Param},
    shelf::{Place, Purpose},
    shortcut::Shortcut,
    unknowns::{Unknown, Unknowns},
    workshop::Workshop,
};
use crate::{
    budget::Budget,
    diagnostic::{Fault, Language},
    math::{
        decimal::{Computed, Curve, Decimal, Interval, Precision},
        extended::Extended,
        lanes::{Block, Lanes},
        real::Reckoned,
        simd,
        trig::Angle,
    },
    value::{Type, Value},
};

/// A constant, function or operator.
#[derive(Debug)]
pub struct Builtin {
    /// For an operator that is no function, its symbol.
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    /// How it is written as an operator, if it can be.
    pub symbol: Option<&'static str>,
    pub params: &'static [Param],
    pub description: &'static str,
    /// A formula, and its value.
    pub example: (&'static str, &'static str),
    pub body: Body,
    /// A faster way to the same bits for a block of rows.
    pub block: Option<BlockKernel>,
    /// The same for cells of a table that are no doubles.
    pub shortcut: Option<Shortcut>,
    /// What it does with one matrix, if that is not to work cell by cell.
    pub of_matrix: Option<OfValues>,
    /// What it does if any argument is not a plain number, in place of reading it as one, and the type of that.
    pub(super) of_others: Option<(OfValues, TypeRule)>,
    /// What a body that takes values comes to in a sweep, where all of those are numbers.
    pub unroll: Option<Unroll>,
    /// Without this, it needs every argument.
    pub needs: Option<Needs>,
    /// What a call of it is under spreadsheet coercion, if that is another built-in.
    pub in_spreadsheets: Option<&'static Builtin>,
    /// Whether it is a function whose value is true or false.
    pub is_test: bool,
    /// Where it takes the many values that it sums up, if it is a statistic.
    pub sample: Option<Sample>,
    /// Its spreadsheet names in French, German and Spanish, with spaces between several in one language.
    spoken: [&'static str; 3],
    /// The same for a call with several arguments, where spreadsheets have another function for that.
    spoken_in_full: [&'static str; 3],
    pub(super) decimal: DecimalRule,
    /// Its value with twice the digits and no bound on the exponent. Without it, an overflow is only known to be large.
    pub(super) extended: Option<ExtendedRule>,
    pub course: Course,
    /// How many of its first arguments it needs to the last digit of their whole parts.
    pub exact_args: usize,
    pub(super) derivative: Derivative,
    /// A rule that holds where there is a corner or a jump.
    pub(super) corner: Option<&'static str>,
    /// Whether those are jumps.
    is_discontinuous: bool,
    /// The worst cost of a call for each argument, in steps of the budget.
    pub cost: u32,
    /// Whether a failure with these arguments is a division by zero, rather than a domain error.
    pub(super) divides_by_zero: fn(&[Value]) -> bool,
    /// Whether any other failure comes from an infinite operand, as that of `inf - inf` does.
    pub(super) is_total: bool,
    /// The fault of every failure, if that is not a domain error.
    pub(super) fails_with: Option<fn() -> Fault>,
}

/// How a built-in is computed. From a function of doubles, NaN means that it is not defined for the
/// arguments.
#[derive(Clone, Copy, Debug)]
pub enum Body {
    Constant(f64),
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    /// Takes an angle.
    OfAngle(fn(f64, Angle) -> f64),
    /// Gives an angle.
    ToAngle(fn(&[f64], Angle) -> f64),
    Several(fn(&[f64]) -> f64),
    /// Takes values, each read as its parameter says. It runs once for each cell if it is mapped over an array.
    Values(OfValues, TypeRule),
    /// Takes a formula and its variable, so the resolver gives it a node of its own.
    Form(Form),
    /// Evaluates only the branch that its test chooses, so the resolver gives it a node of its own.
    Choice,
}

/// Which arguments of a statistic are its many values.
#[derive(Clone, Copy, Debug)]
pub enum Sample {
    /// All of them together.
    All,
    /// That at this index is a list of them.
    At(usize),
}

pub type OfValues = fn(&mut dyn Calculator, Arguments) -> Result<Value, Fault>;
/// The type of what one run of a body gives for arguments of these types.
pub type TypeRule = fn(&[Type]) -> Type;

/// What a built-in does with the formula that it is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Diff,
    Integrate,
    Solve,
    Sum,
    Product,
}

/// An implementation over a block of rows. It passes NaN on.
#[derive(Clone, Copy, Debug)]
pub enum BlockKernel {
    Unary(fn(Lanes, Block, &mut [f64])),
    Binary(fn(Lanes, [Block; 2], &mut [f64])),
    /// For any number of arguments, taken in pairs from the left.
    Fold(fn(Lanes, [Block; 2], &mut [f64])),
    /// For any arguments and any unit of angles. It leaves the rows that it is unsure of to the body.
    Checked(simd::Kernel),
}

/// How a built-in's result changes with its arguments. [`super::rule`] has the language of rules.
#[derive(Clone, Copy, Debug)]
pub enum Derivative {
    /// It has none.
    Unsupported,
    /// It changes only in jumps.
    Zero,
    /// A rule for each parameter.
    Partials(&'static [&'static str]),
    /// A rule for a repeated parameter that depends on its `rank`, and so has a corner where arguments tie.
    ByRank(&'static str),
    /// The result is the first argument that this comparison prefers to every later one.
    Extreme(&'static Builtin),
}

/// How a built-in's value runs as each argument rises, where it is defined. [`super::course`] makes use of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Course {
    Unknown,
    /// It only rises or only falls.
    Monotone,
    /// It rises with each of any number of arguments.
    Rising,
    /// It is monotone, and 0 or 1.
    Comparison,
    /// It is monotone but for turns, poles and ends at -1, 0 and 1. So are the next five.
    Piecewise,
    /// It changes only in jumps.
    Steps,
    /// It has a corner at 0.
    Magnitude,
    /// It grows or dies away by a factor for each unit.
    Exponential,
    /// It grows as its last argument nears 0.
    Reciprocal,
    Power,
    /// Above 0 it falls up to this argument, and then rises.
    Valley(f64),
    /// It is a sine that is 1 at so many right angles.
    Wave {
        crest: u8,
    },
    /// It runs as this rule does.
    Like(&'static str),
}

/// Arguments that are left out arrive as their defaults.
pub type ExtendedRule = fn(&[Extended], Angle) -> Reckoned<Extended>;

/// The rule of a parameter that changes the result only in jumps.
pub(super) const NO_CHANGE: &str = "0";

/// How a built-in is computed in decimal. Arguments that are left out arrive as their defaults.
#[derive(Clone, Copy, Debug)]
pub enum DecimalRule {
    /// It is not, since nothing may pass through a double.
    Unsupported,
    /// In time that grows with the digits of its arguments.
    Direct(fn(Precision, &[Decimal]) -> Computed),
    /// In far more.
    Slow(fn(Precision, &[Decimal], Angle) -> Computed),
    OfCurve(Curve),
    /// By a rule, with enough further digits to absorb its cancellation.
    Formula(&'static str),
    /// On intervals, with more digits each time until the last one of the result is certain.
    Enclosed(fn(&[Interval], &mut Budget) -> Reckoned<Interval>),
}

/// What a [`Body::Values`] may use while it works.
pub trait Calculator: Workshop {
    /// The value of another built-in, in whichever kind of number the arguments are.
    fn call(&mut self, builtin: &'static Builtin, args: &[Value]) -> Result<Value, Fault>;

    /// The value of `compute` for each cell of `argument`, as if its parameter were mapped: under `iferror` a cell may fail
    /// by itself. It is for a body whose cells share costly work.
    fn map(&mut self, name: &str, argument: &Value, compute: &OfCell) -> Result<Value, Fault>;

    /// Where to keep what it makes of `lists` for `purpose`, if later calls will have the same lists.
    fn place_for(&self, purpose: Purpose, lists: &[&Value]) -> Option<Place>;
}

pub type OfCell<'a> = dyn Fn(&mut dyn Calculator, &Value) -> Result<Value, Fault> + 'a;

/// A built-in's value in terms of built-ins of doubles, unless it has none for arguments of these shapes.
pub type Unroll = fn(&mut dyn Unroller, &[Unknowns]) -> Option<Unknowns>;

/// What an [`Unroll`] builds with.
pub trait Unroller {
    fn constant(&mut self, value: f64) -> Unknown;
    /// Its value, if that is the same in every row.
    fn value(&self, number: Unknown) -> Option<f64>;
    /// The built-in must take doubles. It fails where any argument does.
    fn apply(&mut self, builtin: &'static Builtin, args: &[Unknown]) -> Unknown;
    /// It fails only where the test or the chosen number does.
    fn select(&mut self, test: Unknown, then: Unknown, otherwise: Unknown) -> Unknown;
    /// `value`, made to fail where `check` does.
    fn guard(&mut self, value: Unknown, check: Unknown) -> Unknown;
    /// 1 where the number fails or is infinite, and elsewhere 0.
    fn has_failed(&mut self, number: Unknown) -> Unknown;
    /// Fails in every row, as a look-up may that finds nothing.
    fn failure(&mut self) -> Unknown;
    /// Whether any number so far may fail by [`Self::failure`].
    fn may_lack_match(&self) -> bool;
    /// Leaves the rows where the number fails or is infinite to the machine.
    fn doubt(&mut self, number: Unknown);
}

/// Whether a built-in needs its argument at an index, which it tells from those before. One that it does not need is
/// not evaluated, and arrives as a blank.
pub type Needs = for<'a> fn(&mut dyn Calculator, usize, &dyn Fn(usize) -> &'a Value) -> Need;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Need {
    Yes,
    No,
    /// Nor any later one.
    NoMore,
}

const fn is_aggregate(params: &[Param]) -> bool {
    matches!(params, [Param { accepts: Accepts::Numbers, .. }])
}

impl Builtin {
    /// Its name and its aliases.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        std::iter::once(self.name).chain(self.aliases.iter().copied())
    }

    /// Its names in the spreadsheets of `language`, the usual one first.
    pub fn spoken_names(&self, language: Language) -> impl Iterator<Item = &'static str> + use<> {
        names_in(language, self.spoken).chain(names_in(language, self.spoken_in_full))
    }

    /// The one of those to show for a call, which `has_several` arguments or not.
    pub fn spoken_name(
        &self,
        language: Language,
        has_several: impl FnOnce() -> bool,
    ) -> Option<&'static str> {
        names_in(language, self.spoken_in_full)
            .next()
            .filter(|_| has_several())
            .or_else(|| self.spoken_names(language).next())
    }

    /// How many arguments it takes.
    pub fn arity(&self) -> RangeInclusive<usize> {
        param::arity(self.params)
    }

    /// The parameter that takes the argument at `index`.
    pub fn param(&self, index: usize) -> Option<&'static Param> {
        param::param_at(self.params, index)
    }

    /// What the parameter at `index` accepts.
    #[inline]
    pub fn accepts(&self, index: usize) -> Accepts {
        self.param(index).map_or(Accepts::Any, |param| param.accepts)
    }

    /// How many arguments it would take to fill the last group of repeated parameters, if there are `count`.
    pub fn next_whole_count(&self, count: usize) -> usize {
        let beyond = count.saturating_sub(self.params.len());
        count + beyond.next_multiple_of(param::group_len(self.params).max(1)) - beyond
    }

    /// Such as `round(x[, n])`.
    pub fn signature(&self) -> String {
        if self.is_constant() { self.name.to_owned() } else { param::signature(self.name, self.params) }
    }

    /// Whether it makes one number of all the cells of its arguments.
    pub fn is_aggregate(&self) -> bool {
        is_aggregate(self.params)
    }

    /// Whether it decides itself what to make of an argument that is not a number, as `+` does of a date.
    pub fn reads_its_arguments(&self) -> bool {
        self.of_others.is_some()
    }

    /// Whether its body is a function of doubles, which [`super::Operation::on_doubles`] can call.
    pub fn takes_doubles(&self) -> bool {
        !matches!(self.body, Body::Values(..) | Body::Form(_) | Body::Choice)
    }

    /// Whether its value changes in jumps anywhere.
    pub fn jumps(&self) -> bool {
        self.is_discontinuous || matches!(self.derivative, Derivative::Zero)
    }

    /// Whether its value is the least or the greatest of its arguments.
    pub fn is_extreme(&self) -> bool {
        matches!(self.derivative, Derivative::Extreme(_))
    }

    /// Whether it has corners or jumps at which it passes from one smooth stretch to another.
    pub fn may_switch(&self) -> bool {
        matches!(self.course, Course::Comparison | Course::Steps | Course::Magnitude) || self.is_extreme()
    }

    /// Whether it can rise or fall too fast for samples to follow.
    pub fn may_be_steep(&self) -> bool {
        matches!(self.course, Course::Exponential | Course::Reciprocal | Course::Power)
    }

    /// Whether it is one of `==`, `<` and their kin.
    pub fn is_comparison(&self) -> bool {
        matches!(self.shortcut, Some(Shortcut::Compare(_)))
    }

    /// Whether it is a value, as `pi` is, rather than a function.
    pub fn is_constant(&self) -> bool {
        matches!(self.body, Body::Constant(_))
    }

    /// Whether the unit of angles matters to it.
    pub fn is_angular(&self) -> bool {
        matches!(self.body, Body::OfAngle(_) | Body::ToAngle(_))
    }
}

fn names_in(
    language: Language,
    [french, german, spanish]: [&'static str; 3],
) -> impl Iterator<Item = &'static str> {
    match language {
        Language::English => "",
        Language::French => french,
        Language::German => german,
        Language::Spanish => spanish,
    }
    .split_whitespace()
}

/// Each built-in is declared once, so its address is its identity.
impl PartialEq for Builtin {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Builtin {}

impl std::hash::Hash for Builtin {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        std::ptr::hash(self, state);
    }
}
