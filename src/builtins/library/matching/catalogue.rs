//! Finds the few cells that may equal a key, without looking at the others.
//!
//! Equality is not transitive: `501` equals both `"501"` and `"00501"`, which differ. So a fingerprint is coarser than
//! it, and whoever asks a catalogue still compares each candidate.

use std::{
    hash::{BuildHasher, Hash},
    sync::LazyLock,
};

use foldhash::{HashMap, quality::RandomState};
use smallvec::SmallVec;

use super::measure::{Measure, spelled_by, spelled_in_criterion};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    value::{Conventions, Kinds, Value, folded},
};

/// What it costs to take a fingerprint and file it, beyond a step for each byte of text.
const STEPS_PER_FINGERPRINT: usize = 16;

/// It is seeded anew in each process, so that no request can be made of collisions.
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

/// What equal cells, or equal rows of cells, have in common.
#[derive(Clone, Copy, Default)]
pub struct Fingerprint {
    pub hash: u64,
    has_date: bool,
    /// Whether there is a text such as `01/02/2026`, which it is a fault to compare with a date.
    has_doubt: bool,
}

/// The places of cells, or of rows, by their fingerprints.
#[derive(Default)]
pub struct Catalogue {
    places: HashMap<u64, SmallVec<[usize; 2]>>,
    has_date: bool,
    has_doubt: bool,
}

impl Fingerprint {
    /// That of a row of cells.
    pub fn of_cells<'c>(
        cells: impl IntoIterator<Item = &'c Value>,
        conventions: &Conventions,
        budget: &mut Budget,
    ) -> Result<Self, Fault> {
        cells.into_iter().try_fold(Self::default(), |row, cell| {
            budget.spend(STEPS_PER_FINGERPRINT + cell.text_len())?;
            Ok(row.then(match cell {
                Value::Text(text) if !text.is_empty() => Self::of_text(text, conventions)?,
                _ => Self::of_quantity(cell, conventions)?,
            }))
        })
    }

    /// That of a row with one more cell.
    pub fn then(self, next: Self) -> Self {
        Self {
            has_date: self.has_date || next.has_date,
            has_doubt: self.has_doubt || next.has_doubt,
            ..Self::hashed((self.hash, next.hash))
        }
    }

    pub(super) fn of_text(text: &str, conventions: &Conventions) -> Result<Self, Fault> {
        let text = folded(text);
        match spelled_by(&text, conventions).or_else(|| spelled_in_criterion(&text, conventions).map(Ok)) {
            Some(Ok(value)) => Self::of_quantity(&value, conventions),
            unread => {
                let has_doubt = matches!(unread, Some(Err(Fault::DoubtfulDate { .. })));
                Ok(Self { has_doubt, ..Self::hashed(text) })
            }
        }
    }

    /// A text has its own way, and everything that has no measure shares the fingerprint of a blank.
    pub(super) fn of_measure(measure: Option<&Measure>, kind: Kinds) -> Result<Self, Fault> {
        let fingerprint = match measure {
            Some(Measure::Number(Value::Decimal(decimal))) => Self::hashed(decimal.numeral()),
            // Adding 0 turns -0 into 0.
            Some(Measure::Number(number)) => Self::hashed((number.nearest_double()? + 0.0).to_bits()),
            Some(Measure::Date(date)) => Self::hashed(date),
            Some(Measure::Text(_)) | None => Self::default(),
        };
        Ok(Self { has_date: kind == Kinds::DATE, ..fingerprint })
    }

    fn of_quantity(value: &Value, conventions: &Conventions) -> Result<Self, Fault> {
        Self::of_measure(Measure::of_quantity(value, conventions)?.as_ref(), value.kind())
    }

    pub(super) fn hashed(contents: impl Hash) -> Self {
        Self { hash: HASHER.hash_one(contents), ..Self::default() }
    }
}

impl Catalogue {
    /// That of the places `0..len`.
    pub fn new(
        len: usize,
        mut fingerprint_at: impl FnMut(usize) -> Result<Fingerprint, Fault>,
    ) -> Result<Self, Fault> {
        let mut catalogue = Self::default();
        for place in 0..len {
            let Fingerprint { hash, has_date, has_doubt } = fingerprint_at(place)?;
            catalogue.places.entry(hash).or_default().push(place);
            catalogue.has_date |= has_date;
            catalogue.has_doubt |= has_doubt;
        }
        Ok(catalogue)
    }

    /// The places that have `fingerprint`, in order. It is `None` if a comparison with another place might fail.
    pub fn candidates(&self, fingerprint: Fingerprint) -> Option<&[usize]> {
        let may_fail = (self.has_date && fingerprint.has_doubt) || (self.has_doubt && fingerprint.has_date);
        (!may_fail).then(|| self.places.get(&fingerprint.hash).map_or(&[][..], SmallVec::as_slice))
    }
}
