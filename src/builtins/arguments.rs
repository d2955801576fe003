//! The values that a built-in is given, and how its body takes each.

use super::param::{Accepts, Param, param_at};
use crate::{
    diagnostic::{Excerpt, Fault, Promised},
    math::decimal::Towards,
    value::{Shape, Value},
};

/// A message quotes at most this many arguments.
const MAX_QUOTED: usize = 20;

/// As many values as the parameters take. Each has been read as its parameter says, so one for `Accepts::Text` is a text.
#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    /// The built-in, as messages call it.
    pub name: &'static str,
    pub params: &'static [Param],
    pub values: &'a [Value],
}

impl<'a> Arguments<'a> {
    /// The argument at `index`, if it has a shape that its parameter takes.
    pub fn get(&self, index: usize) -> Result<&'a Value, Fault> {
        let (value, param) =
            self.values.get(index).zip(param_at(self.params, index)).promised("an argument is missing")?;
        let shape = value.shape();
        let fits = match param.accepts {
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
            _ => true,
        };
        if fits { Ok(value) } else { Err(shape.refused_by(self.name)) }
    }

    /// The same, or the parameter's default if the argument is left out.
    pub fn get_or_default(&self, index: usize, is_decimal: bool) -> Result<Value, Fault> {
        match self.default(index) {
            Some(default) => Ok(Value::from_whole(default, is_decimal)),
            None => self.get(index).cloned(),
        }
    }

    pub fn has(&self, index: usize) -> bool {
        index < self.values.len()
    }

    pub fn text(&self, index: usize) -> Result<&'a str, Fault> {
        self.get(index)?.as_text().promised("a text was expected")
    }

    /// A number or its default as a count, without its fraction, as spreadsheets take one. It saturates.
    pub fn whole(&self, index: usize) -> Result<i64, Fault> {
        if let Some(default) = self.default(index) {
            return Ok(default);
        }
        Ok(match self.get(index)? {
            Value::Decimal(decimal) => decimal.to_places(0, Towards::Zero).numeral().to_f64() as i64,
            number => number.nearest_double()? as i64,
        })
    }

    /// The same, if it is at least `least`.
    pub fn count(&self, index: usize, least: i64) -> Result<usize, Fault> {
        match self.whole(index)? {
            count if count >= least && !self.values.get(index).is_some_and(Value::is_negative) => {
                Ok(usize::try_from(count).unwrap_or(usize::MAX))
            }
            _ => Err(self.undefined()),
        }
    }

    /// Whether a test or its default holds.
    pub fn holds(&self, index: usize) -> Result<bool, Fault> {
        self.default(index).map_or_else(|| Ok(!self.get(index)?.is_zero()), |default| Ok(default != 0))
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

    /// The fault of a built-in that has no value for them.
    pub fn undefined(&self) -> Fault {
        Fault::Domain { operation: self.quoted() }
    }

    /// The call as a message quotes it, such as `sqrt(-4)` or `(-8) ^ 0.5`.
    pub fn quoted(&self) -> Excerpt {
        let args: Vec<_> = self.values.iter().take(MAX_QUOTED).map(Value::brief).collect();
        let bracket = |x: &String| if x.starts_with('-') { format!("({x})") } else { x.clone() };
        let call = match args.as_slice() {
            _ if self.name.starts_with(char::is_alphabetic) => format!("{}({})", self.name, args.join(", ")),
            [x, y] => format!("{} {} {}", bracket(x), self.name, bracket(y)),
            _ => format!("{}{}", args.iter().map(bracket).collect::<String>(), self.name),
        };
        (&call).into()
    }

    fn default(&self, index: usize) -> Option<i64> {
        self.params.get(index).filter(|_| !self.has(index))?.default.map(i64::from)
    }
}
