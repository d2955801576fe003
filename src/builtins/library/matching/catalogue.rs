//! Finds the few cells that may equal a key, without looking at the others.
//!
//! Equality is not transitive: `501` equals both `"501"` and `"00501"`, which differ. So a fingerprint is coarser than
//! it, and whoever asks a catalogue still compares each candidate.

use std::{
    hash::{BuildHasher, Hash},
    sync::{Arc, LazyLock},
};

use foldhash::{HashMap, quality::RandomState};
use smallvec::SmallVec;

use super::{
    STEPS_PER_CELL,
    measure::{Measure, spelled_by, spelled_in_criterion},
};
use crate::{
    budget::Budget,
    diagnostic::Fault,
    value::{Conventions, Kinds, Value, folded},
};

/// What it costs to take a fingerprint and file it, beyond a step for each byte of text.
const STEPS_PER_FINGERPRINT: usize = 16;

/// The fingerprints of so many distinct cells are remembered while a catalogue is made.
const REMEMBERED: usize = 1 << 16;

/// It is seeded anew in each process, so that no request can be made of collisions.
static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

/// What equal cells, or equal rows of cells, have in common.
#[derive(Clone, Copy, Default)]
pub struct Fingerprint {
    pub hash: u64,
    traits: Traits,
}

/// What some cells have that a hash cannot do justice to.
#[derive(Clone, Copy, Default)]
struct Traits {
    date: bool,
    /// A text such as `01/02/2026`, which it is a fault to compare with a date.
    doubt: bool,
    text: bool,
    /// A number with a spelling such as `$5`, which as a text is no such number. It equals that text all the same.
    odd_spelling: bool,
}

/// The places of cells, or of rows, by their fingerprints.
#[derive(Default)]
pub struct Catalogue {
    /// The places that have one hash.
    groups: Vec<SmallVec<[usize; 2]>>,
    by_hash: HashMap<u64, usize>,
    traits: Traits,
}

impl Traits {
    fn and(self, other: Self) -> Self {
        Self {
            date: self.date | other.date,
            doubt: self.doubt | other.doubt,
            text: self.text | other.text,
            odd_spelling: self.odd_spelling | other.odd_spelling,
        }
    }

    /// Whether cells that have them may equal `other` ones whatever their hashes, or fail to be compared with those.
    fn clash_with(self, other: Self) -> bool {
        let clash = |one: Self, other: Self| (one.date && other.doubt) || (one.text && other.odd_spelling);
        clash(self, other) || clash(other, self)
    }
}

impl Fingerprint {
    /// That of a row of cells.
    pub fn of_cells<'c>(
        cells: impl IntoIterator<Item = &'c Value>,
        conventions: &Conventions,
        budget: &mut Budget,
    ) -> Result<Self, Fault> {
        cells
            .into_iter()
            .try_fold(Self::default(), |row, cell| Ok(row.then(Self::of_cell(cell, conventions, budget)?)))
    }

    fn of_cell(cell: &Value, conventions: &Conventions, budget: &mut Budget) -> Result<Self, Fault> {
        budget.spend(STEPS_PER_FINGERPRINT + cell.text_len())?;
        match cell {
            Value::Text(text) if !text.is_empty() => Ok(Self::of_text(text, conventions)?.of_a_text()),
            Value::Spelled(spelled) if spelled.value.is_number() => {
                Self::of_quantity(cell, conventions)?.spelled(&spelled.spelling, conventions)
            }
            _ => Self::of_quantity(cell, conventions),
        }
    }

    /// The same for a cell or a key that is a text, whatever it spells.
    pub(super) fn of_a_text(self) -> Self {
        Self { traits: Traits { text: true, ..self.traits }, ..self }
    }

    /// That of the same number with a `spelling`.
    pub(super) fn spelled(self, spelling: &str, conventions: &Conventions) -> Result<Self, Fault> {
        let odd_spelling = !spelling.bytes().all(|byte| byte.is_ascii_digit())
            && Self::of_text(spelling, conventions)?.hash != self.hash;
        Ok(Self { traits: Traits { odd_spelling, ..self.traits }, ..self })
    }

    /// That of a row with one more cell.
    pub fn then(self, next: Self) -> Self {
        Self { traits: self.traits.and(next.traits), ..Self::hashed((self.hash, next.hash)) }
    }

    pub(super) fn of_text(text: &str, conventions: &Conventions) -> Result<Self, Fault> {
        let text = folded(text);
        match spelled_by(&text, conventions).or_else(|| spelled_in_criterion(&text, conventions).map(Ok)) {
            Some(Ok(value)) => Self::of_quantity(&value, conventions),
            unread => {
                let doubt = matches!(unread, Some(Err(Fault::DoubtfulDate { .. })));
                Ok(Self { traits: Traits { doubt, ..Traits::default() }, ..Self::hashed(text) })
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
        Ok(Self { traits: Traits { date: kind == Kinds::DATE, ..Traits::default() }, ..fingerprint })
    }

    fn of_quantity(value: &Value, conventions: &Conventions) -> Result<Self, Fault> {
        Self::of_measure(Measure::of_quantity(value, conventions)?.as_ref(), value.kind())
    }

    pub(super) fn hashed(contents: impl Hash) -> Self {
        Self { hash: HASHER.hash_one(contents), ..Self::default() }
    }
}

/// Where a cell that has a text or a spelling is in memory. Two that are in one place are the same.
#[inline]
pub fn identity(cell: &Value) -> Option<usize> {
    match cell {
        Value::Text(text) => Some(text.identity()),
        Value::Spelled(spelled) => Some(Arc::as_ptr(spelled).addr()),
        _ => None,
    }
}

impl Catalogue {
    /// That of the places `0..len`, each of which has a row of cells.
    pub fn new<'c, Row: IntoIterator<Item = &'c Value>>(
        len: usize,
        row_at: impl Fn(usize) -> Row,
        conventions: &Conventions,
        budget: &mut Budget,
    ) -> Result<Self, Fault> {
        // To read a text takes far longer than to find that it came before. The equal cells of a column are in one place.
        let (mut catalogue, mut known) = (Self::default(), HashMap::<SmallVec<[usize; 2]>, usize>::default());
        let mut addresses = SmallVec::<[usize; 2]>::new();
        for place in 0..len {
            addresses.clear();
            let is_known_again = row_at(place)
                .into_iter()
                .all(|cell| identity(cell).map(|address| addresses.push(address)).is_some());
            budget.spend(STEPS_PER_CELL * addresses.len())?;
            let group = match known.get(&addresses).filter(|_| is_known_again) {
                Some(&group) => group,
                None => {
                    let group =
                        catalogue.group_for(Fingerprint::of_cells(row_at(place), conventions, budget)?);
                    known.extend(
                        (is_known_again && known.len() < REMEMBERED).then(|| (addresses.clone(), group)),
                    );
                    group
                }
            };
            catalogue.groups[group].push(place);
        }
        Ok(catalogue)
    }

    fn group_for(&mut self, Fingerprint { hash, traits }: Fingerprint) -> usize {
        self.traits = self.traits.and(traits);
        *self.by_hash.entry(hash).or_insert_with(|| {
            self.groups.push(SmallVec::new());
            self.groups.len() - 1
        })
    }

    /// The places that have `fingerprint`, in order. It is `None` if another place might be equal too, or fail a comparison.
    pub fn candidates(&self, fingerprint: Fingerprint) -> Option<&[usize]> {
        let places = || self.by_hash.get(&fingerprint.hash).map_or(&[][..], |&group| &self.groups[group]);
        (!self.traits.clash_with(fingerprint.traits)).then(places)
    }
}
