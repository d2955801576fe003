//! The parameters of a built-in, and the arity and the signature that follow from them.

use std::ops::RangeInclusive;

/// The parameters of most functions.
pub const X: &[Param] = &[required("x", Accepts::Number)];

#[derive(Clone, Copy, Debug)]
pub struct Param {
    pub name: &'static str,
    pub accepts: Accepts,
    pub presence: Presence,
    /// What an optional parameter is when it is left out.
    pub default: Option<i32>,
    /// What it is when its place is empty, as in `vlookup(a, b, 2,)`, if that is not its default.
    pub if_empty: Option<i32>,
}

/// The type of a parameter. It says what an argument is read as before the body sees it, and what an array does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Accepts {
    // These take one value. For an array, the built-in is applied to each cell.
    Number,
    /// A number, or one of the texts `true` and `false`.
    Test,
    /// A text in NFC.
    Text,
    /// A date, or under spreadsheet coercion a serial number that stands for one.
    Date,
    /// A number or a date.
    Quantity,
    /// A value of any kind, as it is.
    Cell,
    /// The same, or a failure that matters only if the built-in chooses this argument.
    Arm,
    /// The same, or the failure of computing the argument, which is caught.
    Attempt,

    // These take arrays whole, with every cell read as a number.
    /// A number, or an array that stands for all of its cells. Blanks are left out.
    Numbers,
    /// A number, and no array.
    Single,
    /// A vector as long as the built-in's other one.
    Vector,
    /// A vector or a matrix.
    Array,
    /// A matrix with as many rows as columns.
    Square,

    // These take any value whole, as it is.
    /// Cells that all go into one result, which fails if any of them has.
    Terms,
    /// The same, where each is a test.
    Tests,
    /// Cells to search or to pick from. If one has failed, so that `iferror` would give one answer for all, it is refused.
    List,
    /// Cells that may have failed, each by itself. The body moves them about, or gives an answer for each.
    Any,
    /// The same, or the failure of computing the argument, which is caught.
    Caught,

    /// An expression that the built-in evaluates as often as it needs to.
    Formula,
    /// The name of that expression's variable.
    Variable,
}

/// How many arguments a parameter takes. Required ones come first, and repeated ones are last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Presence {
    Required,
    Optional,
    /// One or more. Several such parameters repeat as a group, as in `test, value, …`.
    Repeated,
}

pub const fn required(name: &'static str, accepts: Accepts) -> Param {
    Param { name, accepts, presence: Presence::Required, default: None, if_empty: None }
}

pub const fn optional(name: &'static str, accepts: Accepts) -> Param {
    Param { presence: Presence::Optional, ..required(name, accepts) }
}

pub const fn repeated(name: &'static str, accepts: Accepts) -> Param {
    Param { presence: Presence::Repeated, ..required(name, accepts) }
}

impl Param {
    /// The optional parameter, with a default.
    pub const fn or(self, default: i32) -> Self {
        Self { default: Some(default), ..self }
    }

    pub const fn if_empty(self, value: i32) -> Self {
        Self { if_empty: Some(value), ..self }
    }
}

impl Accepts {
    /// Whether the built-in is applied to each cell of an array that is given here.
    pub fn is_mapped(self) -> bool {
        matches!(
            self,
            Self::Number
                | Self::Test
                | Self::Text
                | Self::Date
                | Self::Quantity
                | Self::Cell
                | Self::Arm
                | Self::Attempt
        )
    }

    /// Whether a failure of computing the argument reaches the body as a value.
    pub fn catches(self) -> bool {
        matches!(self, Self::Attempt | Self::Caught)
    }

    /// Whether every cell is read as a number.
    pub fn is_numeric(self) -> bool {
        use Accepts::*;
        matches!(self, Number | Test | Numbers | Single | Vector | Array | Square | Formula | Variable)
    }
}

/// How many of `params` repeat.
pub fn group_len(params: &[Param]) -> usize {
    params.iter().rev().take_while(|param| param.presence == Presence::Repeated).count()
}

/// The parameter that takes the argument at `index`.
#[inline]
pub fn param_at(params: &[Param], index: usize) -> Option<&Param> {
    params.get(index).or_else(|| {
        let group = &params[params.len() - group_len(params)..];
        group.get((index - params.len()).checked_rem(group.len())?)
    })
}

/// How many arguments `params` take.
pub fn arity(params: &[Param]) -> RangeInclusive<usize> {
    let least = params.iter().filter(|param| param.presence != Presence::Optional).count();
    let is_endless = params.last().is_some_and(|last| last.presence == Presence::Repeated);
    least..=if is_endless { usize::MAX } else { params.len() }
}

/// Such as `round(x[, n])` or `min(x, …)`.
pub fn signature(name: &str, params: &[Param]) -> String {
    let show = |(index, param): (usize, &Param)| {
        let listed = format!("{}{}", if index == 0 { "" } else { ", " }, param.name);
        match param.presence {
            Presence::Required => listed,
            Presence::Optional => format!("[{listed}]"),
            Presence::Repeated if index + 1 < params.len() => listed,
            Presence::Repeated => format!("{listed}, …"),
        }
    };
    format!("{name}({})", params.iter().enumerate().map(show).collect::<String>())
}
