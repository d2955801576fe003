//! The parameters of a built-in, and the arity, signature, checks and messages that follow from them.

use std::ops::RangeInclusive;

use crate::{
    diagnostic::{Excerpt, Fault},
    value::{Shape, Value},
};

/// A message quotes at most this many arguments.
const MAX_QUOTED: usize = 20;

/// The parameters of most functions.
pub const X: &[Param] = &[required("x", Accepts::Number)];

#[derive(Clone, Copy, Debug)]
pub struct Param {
    pub name: &'static str,
    pub accepts: Accepts,
    pub presence: Presence,
    /// What an optional parameter is when it is left out.
    pub default: Option<i32>,
}

/// The type of a parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Accepts {
    /// A number. For an array, the built-in is applied to each cell.
    Number,
    /// A number, or an array that stands for all of its cells.
    Numbers,
    /// A number, and no array.
    Single,
    /// A vector as long as the built-in's other one.
    Vector,
    /// A vector or a matrix.
    Array,
    /// A matrix with as many rows as columns.
    Square,
    Any,
    /// An expression that the built-in evaluates as often as it needs to.
    Formula,
    /// The name of that expression's variable.
    Variable,
}

/// How many arguments a parameter takes. Required ones come first, and a repeated one is last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Presence {
    Required,
    Optional,
    /// One or more.
    Repeated,
}

pub const fn required(name: &'static str, accepts: Accepts) -> Param {
    Param { name, accepts, presence: Presence::Required, default: None }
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
}

/// How many arguments `params` take.
pub fn arity(params: &[Param]) -> RangeInclusive<usize> {
    let least = params.iter().filter(|param| param.presence != Presence::Optional).count();
    let is_endless = params.last().is_some_and(|last| last.presence == Presence::Repeated);
    least..=if is_endless { usize::MAX } else { params.len() }
}

/// Such as `round(x[, n])` or `min(x, …)`, and the bare name without parameters.
pub fn signature(name: &str, params: &[Param]) -> String {
    let show = |(index, param): (usize, &Param)| {
        let listed = format!("{}{}", if index == 0 { "" } else { ", " }, param.name);
        match param.presence {
            Presence::Required => listed,
            Presence::Optional => format!("[{listed}]"),
            Presence::Repeated => format!("{listed}, …"),
        }
    };
    match params {
        [] => name.to_owned(),
        _ => format!("{name}({})", params.iter().enumerate().map(show).collect::<String>()),
    }
}

/// The values that a built-in is given, as many as its parameters take.
#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    /// The built-in, as messages call it.
    pub name: &'static str,
    pub params: &'static [Param],
    pub values: &'a [Value],
}

impl<'a> Arguments<'a> {
    /// The argument at `index`, if it is of its parameter's type.
    pub fn get(&self, index: usize) -> Result<&'a Value, Fault> {
        let (Some(value), Some(param)) =
            (self.values.get(index), self.params.get(index).or(self.params.last()))
        else {
            return Err(Fault::Internal { what: "an argument is missing" });
        };
        let shape = value.shape();
        let fits = match param.accepts {
            Accepts::Number | Accepts::Numbers | Accepts::Any => true,
            Accepts::Single => shape == Shape::Scalar,
            Accepts::Array => shape != Shape::Scalar,
            Accepts::Square => matches!(shape, Shape::Matrix(rows, columns) if rows == columns),
            Accepts::Vector => {
                let are_alike = self.values.iter().all(|other| other.shape() == shape);
                return if are_alike && matches!(shape, Shape::Vector(_)) {
                    Ok(value)
                } else {
                    Err(self.mismatch())
                };
            }
            Accepts::Formula | Accepts::Variable => {
                return Err(Fault::Internal { what: "a formula was given as a value" });
            }
        };
        if fits { Ok(value) } else { Err(shape.refused_by(self.name)) }
    }

    /// The same, or the parameter's default if the argument is left out.
    pub fn get_or_default(&self, index: usize, is_decimal: bool) -> Result<Value, Fault> {
        match self.params.get(index).and_then(|param| param.default) {
            Some(default) if index >= self.values.len() => Ok(Value::from_whole(default.into(), is_decimal)),
            _ => self.get(index).cloned(),
        }
    }

    /// Checks every argument, from the left.
    pub fn check(&self) -> Result<(), Fault> {
        (0..self.values.len()).try_for_each(|index| self.get(index).map(drop))
    }

    /// The fault of two arguments whose shapes do not go together.
    pub fn mismatch(&self) -> Fault {
        match self.values {
            [left, right] => left.shape().mismatch(right.shape(), self.name),
            _ => Fault::Internal { what: "two arguments were expected" },
        }
    }

    /// The call as a message quotes it, such as `sqrt(-4)` or `(-8) ^ 0.5`. The arguments must be numbers.
    pub fn quoted(&self) -> Result<Excerpt, Fault> {
        let quote = |x: &Value| match x.is_infinite() {
            true => x.nearest_double().map(|x| x.to_string()),
            false => x.numeral().map(|numeral| numeral.to_string()),
        };
        let args = self.values.iter().take(MAX_QUOTED).map(quote).collect::<Result<Vec<_>, _>>()?;
        let bracket = |x: &String| if x.starts_with('-') { format!("({x})") } else { x.clone() };
        let call = match args.as_slice() {
            _ if self.name.starts_with(char::is_alphabetic) => format!("{}({})", self.name, args.join(", ")),
            [x, y] => format!("{} {} {}", bracket(x), self.name, bracket(y)),
            _ => format!("{}{}", args.iter().map(bracket).collect::<String>(), self.name),
        };
        Ok((&call).into())
    }
}
