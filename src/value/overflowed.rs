//! A number that is too large for a double, with what is known of its true size.

use std::{cmp::Ordering, sync::Arc};

use super::Value;
use crate::{
    diagnostic::Fault,
    math::{beyond, extended::Extended},
};

/// The value of an operation that has overflowed, or has had such a value among its operands. A typed `inf` is a double.
#[derive(Debug)]
pub struct Overflowed {
    /// What IEEE arithmetic has made of it.
    pub infinity: f64,
    size: Size,
}

/// After later operations it may be small again, as that of `ln(exp(1000))` is.
#[derive(Clone, Copy, Debug)]
pub enum Size {
    Exact(Extended),
    /// This, or further from zero.
    AtLeast(Extended),
    Unknown,
}

impl Value {
    pub fn overflowed(infinity: f64, size: Size) -> Self {
        Self::Overflowed(Arc::new(Overflowed { infinity, size }))
    }

    /// What is known of its size, if it has overflowed.
    #[inline]
    pub fn true_size(&self) -> Option<Size> {
        if let Self::Overflowed(overflowed) = self { Some(overflowed.size) } else { None }
    }

    /// How two numbers compare of which one or both have overflowed, if their sizes tell.
    #[cold]
    pub(super) fn order_by_size(&self, other: &Self) -> Result<Ordering, Fault> {
        let size = |number: &Self| {
            Ok::<_, Fault>(number.true_size().or(Extended::of(number.double()?).ok().map(Size::Exact)))
        };
        let is_further = |bound: Extended, x| {
            beyond::order(bound, x).is_lt() == bound.is_negative() && beyond::order(bound, x).is_ne()
        };
        match (size(self)?, size(other)?) {
            (Some(Size::Exact(left)), Some(Size::Exact(right))) => Ok(beyond::order(left, right)),
            (Some(Size::AtLeast(left)), Some(Size::Exact(right))) if is_further(left, right) => {
                Ok(beyond::order(left, right))
            }
            (Some(Size::Exact(left)), Some(Size::AtLeast(right))) if is_further(right, left) => {
                Ok(beyond::order(left, right))
            }
            // A typed `inf` lies beyond every other number.
            (None, _) => Ok(self.double()?.total_cmp(&0.0)),
            (_, None) => Ok(0.0_f64.total_cmp(&other.double()?)),
            _ => Err(Fault::Overflow),
        }
    }
}

/// As values, all that have overflowed to one side are alike.
impl PartialEq for Overflowed {
    fn eq(&self, other: &Self) -> bool {
        self.infinity == other.infinity
    }
}
