//! How two single values of any kinds compare. Operators, criteria and look-ups all ask here.

use std::cmp::Ordering;

use super::{Conventions, Kinds, Value, text};
use crate::diagnostic::Fault;

impl Conventions {
    /// Whether two values are equal. Text is compared without case, and equals the number or the date that it spells.
    ///
    /// A number that came with a spelling is that spelling to a text, so that the code `00501` is not `"501"`.
    pub fn equals(&self, left: &Value, right: &Value) -> Result<bool, Fault> {
        match (left, right) {
            (Value::Float(left), Value::Float(right)) => Ok(left == right),
            (Value::Text(left), Value::Text(right)) => Ok(text::are_equal(left, right)),
            (failed @ Value::Failed(_), _) | (_, failed @ Value::Failed(_)) => {
                Err(failed.is_not(Kinds::NUMBER))
            }
            (Value::Blank, other) | (other, Value::Blank) => {
                Ok(other.is_blank() || (self.is_spreadsheet() && other.is_zero()))
            }
            (whole @ (Value::Record(_) | Value::Array(_)), other)
            | (other, whole @ (Value::Record(_) | Value::Array(_))) => {
                if other.is_blank() {
                    Ok(false)
                } else {
                    Err(whole.not_comparable())
                }
            }
            (Value::Text(text), other) | (other, Value::Text(text)) => match other {
                Value::Spelled(spelled) if spelled.value.is_number() => {
                    Ok(text::are_equal(text, &spelled.spelling))
                }
                _ => match self.spelled_value(text) {
                    Some(Ok(value)) if value.kind() == other.kind() || self.is_spreadsheet() => {
                        self.equals(&value, other)
                    }
                    Some(Err(fault)) if other.kind() == Kinds::DATE => Err(fault),
                    _ => Ok(false),
                },
            },
            _ => self.order_quantities(left, right).map(Ordering::is_eq),
        }
    }

    /// Which of two values comes first. Texts go by their letters, unless both spell a time or both a date.
    pub fn order(&self, left: &Value, right: &Value) -> Result<Ordering, Fault> {
        match (left, right) {
            (Value::Text(one), Value::Text(other)) => {
                let is_moment = |text: &str| self.spelled_number(text).is_none();
                Ok(
                    match self.spelled_value(one).and_then(|first| Some((first, self.spelled_value(other)?)))
                    {
                        Some((Ok(first), Ok(second)))
                            if first.kind() == second.kind() && is_moment(one) && is_moment(other) =>
                        {
                            self.order_quantities(&first, &second)?
                        }
                        _ => text::order(one, other),
                    },
                )
            }
            (Value::Text(text), other) => self.order_text(text, other),
            (other, Value::Text(text)) => self.order_text(text, other).map(Ordering::reverse),
            _ => self.order_quantities(left, right),
        }
    }

    /// `other` is no text.
    fn order_text(&self, text: &str, other: &Value) -> Result<Ordering, Fault> {
        match (self.spelled_value(text), other) {
            (None, Value::Blank) => Ok(text::order(text, "")),
            (Some(value), _) => self.order_quantities(&value?, other),
            (None, _) if self.is_spreadsheet() => self.quantity(other).map(|_| Ordering::Greater),
            (None, _) if other.kind() == Kinds::DATE => {
                self.date(&Value::text(text)).map(|_| Ordering::Greater)
            }
            (None, _) => self.order_quantities(&Value::text(text), other),
        }
    }

    fn order_quantities(&self, left: &Value, right: &Value) -> Result<Ordering, Fault> {
        match (self.quantity(left)?, self.quantity(right)?) {
            (Value::Date(left), Value::Date(right)) => Ok(left.cmp(&right)),
            (Value::Date(_), number) | (number, Value::Date(_)) if !self.is_spreadsheet() => {
                Err(number.is_not(Kinds::DATE))
            }
            (left, right) => self.number(&left)?.order_as_number(&self.number(&right)?),
        }
    }
}
