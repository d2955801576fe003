//! Keeps what a program makes of its long lists, so that a sweep computes it once and not for each row.
//!
//! It goes by the operands, not by the place in the text. So it also serves a function that is handed a column, and a `sumif`
//! for each of a few groups. A list is known by its address, which cannot be reused while the list is kept.
//!
//! It is also the shelf on which built-ins leave their indexes of those lists.

use std::sync::{PoisonError, RwLock};

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;
use smol_str::{SmolStr, ToSmolStr};

use super::typed::{Initial, Kind, TypedTree};
use crate::{
    builtins::{Operation, Place, Purpose, Shelf},
    calendar::Date,
    diagnostic::Fault,
    value::Value,
};

/// To work through a shorter list again costs little more than to look the answer up.
const SHORTEST_LIST: usize = 128;
const MAX_ENTRIES: usize = 100_000;
const MAX_OPERANDS: usize = 16;
const LONGEST_TEXT: usize = 256;

/// What an operation gave, and the operand that is to blame if that is a fault.
pub type Found = (Result<Value, Fault>, Option<usize>);

/// It is shared by all the threads that run a program.
#[derive(Debug)]
pub struct Memo(RwLock<Contents>);

#[derive(Debug)]
struct Contents {
    entries: HashMap<Key, Found>,
    /// The addresses of the program's own lists, and of those in the entries.
    lists: HashSet<usize>,
    /// The bytes that further entries may take.
    room: usize,
    places: HashMap<(Purpose, SmallVec<[usize; 2]>), Place>,
    /// The cells of the lists that further places may be for.
    cells_left: usize,
}

/// All that the result of an operation depends on, within one program.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Key {
    task: Task,
    operands: SmallVec<[Operand; 3]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Task {
    /// Without one, it is the choice between two arms, cell by cell.
    pub operation: Option<Operation>,
    pub is_catching: bool,
    pub is_in_integral: bool,
}

#[derive(Debug, PartialEq, Eq, Hash)]
enum Operand {
    List(usize),
    Bits(u64),
    Decimal(SmolStr),
    Text(SmolStr),
    /// Within a table's column, the spelling of a number settles its value, but not across columns.
    Spelled(Box<Self>, SmolStr),
    Date(Date),
    Blank,
}

impl Memo {
    /// One for `tree`, if that has a long list from outside.
    pub(super) fn of(tree: &TypedTree) -> Option<Self> {
        let nodes = tree.routines.iter().flat_map(|routine| &routine.nodes);
        let given =
            nodes.filter_map(|node| if let Kind::Given(_, value) = &node.kind { Some(value) } else { None });
        let initial = tree
            .slots
            .iter()
            .filter_map(|slot| if let Initial::Value(value) = &slot.initial { Some(value) } else { None });
        let lists: Vec<_> = given.chain(initial).filter(|value| value.is_array()).collect();
        lists.iter().any(|list| is_long(list)).then(|| {
            Self(RwLock::new(Contents {
                entries: HashMap::default(),
                places: HashMap::default(),
                cells_left: tree.limits.values_at_once() / 2,
                lists: lists.iter().filter_map(|list| list.address()).collect(),
                room: tree.limits.values_at_once() * size_of::<f64>(),
            }))
        })
    }

    /// What `compute` gives for `task` on `operands`, now or the first time.
    pub(super) fn recall(&self, task: Task, operands: &[Value], compute: impl FnOnce() -> Found) -> Found {
        if operands.len() > MAX_OPERANDS || !operands.iter().any(is_long) {
            return compute();
        }
        let contents = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let key = operands
            .iter()
            .map(|value| contents.operand(value))
            .collect::<Option<_>>()
            .map(|operands| Key { task, operands });
        if let Some(found) = key.as_ref().and_then(|key| contents.entries.get(key)) {
            return found.clone();
        }
        let key = key.filter(|_| contents.entries.len() < MAX_ENTRIES);
        drop(contents);
        let found = compute();
        // A limit says nothing about the operands.
        match key.filter(|_| found.0.as_ref().err().is_none_or(|fault| !fault.is_limit())) {
            Some(key) => self.0.write().unwrap_or_else(PoisonError::into_inner).keep(key, found),
            None => found,
        }
    }

    /// Whether `value` is one of the lists that last as long as it does.
    pub(super) fn keeps(&self, value: &Value) -> bool {
        let contents = || self.0.read().unwrap_or_else(PoisonError::into_inner);
        is_long(value) && value.address().is_some_and(|address| contents().lists.contains(&address))
    }
}

impl Shelf for Memo {
    fn place(&self, purpose: Purpose, lists: &[&Value]) -> Option<Place> {
        let contents = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let address = |list: &&Value| {
            list.address().filter(|address| is_long(list) && contents.lists.contains(address))
        };
        let key = (purpose, lists.iter().map(address).collect::<Option<_>>()?);
        if let Some(place) = contents.places.get(&key) {
            return Some(place.clone());
        }
        drop(contents);
        let mut contents = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if !contents.places.contains_key(&key) {
            contents.cells_left = contents.cells_left.checked_sub(lists.first()?.cells().len())?;
        }
        Some(contents.places.entry(key).or_insert_with(Place::lasting).clone())
    }
}

impl Contents {
    fn operand(&self, value: &Value) -> Option<Operand> {
        Some(match value {
            _ if value.text_len() > LONGEST_TEXT => return None,
            Value::Array(_) => Operand::List(value.address().filter(|address| self.lists.contains(address))?),
            Value::Float(x) => Operand::Bits(x.to_bits()),
            Value::Decimal(decimal) if decimal.digits() <= LONGEST_TEXT => {
                Operand::Decimal(decimal.numeral().to_smolstr())
            }
            Value::Text(text) => Operand::Text(SmolStr::new(&**text)),
            Value::Spelled(spelled) => {
                Operand::Spelled(self.operand(&spelled.value)?.into(), spelled.spelling.clone())
            }
            Value::Date(date) => Operand::Date(*date),
            Value::Blank => Operand::Blank,
            Value::Decimal(_)
            | Value::Record(_)
            | Value::Varying(_)
            | Value::Overflowed(_)
            | Value::Failed(_) => return None,
        })
    }

    /// Keeps `found` if there is room. If another thread was first, all go on with that one's list.
    fn keep(&mut self, key: Key, found: Found) -> Found {
        if let Some(earlier) = self.entries.get(&key) {
            return earlier.clone();
        }
        let size = size_of::<(Key, Found)>() + found.0.as_ref().map_or(0, Value::size);
        if let Some(room) = self.room.checked_sub(size) {
            self.room = room;
            self.lists.extend(found.0.iter().filter(|value| value.is_array()).filter_map(Value::address));
            self.entries.insert(key, found.clone());
        }
        found
    }
}

fn is_long(value: &Value) -> bool {
    value.cells().len() >= SHORTEST_LIST
}
