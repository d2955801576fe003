//! Works out which decimal symbol a column uses: from its own cells, and failing that from what is around it.
//!
//! A wrong choice makes a cell like `2,5` fail, but silently multiplies one like `1,234`. So a majority decides only where
//! there is no such cell.

use super::{
    evidence::{Doubt, Example},
    number::is_digits,
};

/// The items of a list such as `101,102` lie this close together. The groups of a number seldom do throughout a column.
const STEP_IN_LIST: u32 = 20;

/// What the numbers of a column have shown.
#[derive(Clone, Default)]
pub struct Symbols {
    /// Cells that are numbers only with a decimal point, and only with a decimal comma.
    pub points: u64,
    pub commas: u64,
    /// The first cell like `1.234` and the first like `1,234`.
    doubtful: [Option<Example>; 2],
    /// The cells that have either symbol, and how many of those could be something else than numbers.
    marked: u64,
    addresses: u64,
    lists: u64,
    pairs: u64,
    outline: Outline,
}

/// How far the cells of a column run like the numbers of sections: `1.1`, `1.2`, `2.1`.
#[derive(Clone, Copy, Default)]
enum Outline {
    #[default]
    Empty,
    Runs {
        first: (u32, u32),
        last: (u32, u32),
    },
    Broken,
}

/// The decimal symbols that some columns speak for.
#[derive(Clone, Copy, Default)]
pub struct Votes {
    point: bool,
    comma: bool,
    /// For the comma, by cells such as `1,2`, which may as well be lists.
    comma_or_list: bool,
}

/// What speaks for a decimal symbol from outside a column.
#[derive(Clone, Copy, Default)]
pub struct Surroundings {
    /// The request's.
    pub stated: Option<char>,
    /// The session's, which was not chosen for this table.
    pub habitual: Option<char>,
    /// What splits the cells, if they are text.
    pub delimiter: Option<u8>,
    pub others: Votes,
}

impl Symbols {
    /// Notes a cell that has a symbol. It is a number with a point, with a comma, or with either.
    pub fn observe(&mut self, number: &str, readings: [bool; 2], example: impl FnOnce() -> Example) {
        let has_comma = number.contains(',');
        match readings {
            [true, true] => _ = self.doubtful[usize::from(has_comma)].get_or_insert_with(example),
            [true, false] => self.points += 1,
            [false, _] => self.commas += 1,
        }
        // Once a cell is surely a number, its column is of numbers.
        let could_be_other = self.marked == self.addresses.max(self.lists).max(self.pairs);
        self.marked += 1;
        if !could_be_other && matches!(self.outline, Outline::Broken) {
            return;
        }
        let parts: Option<Vec<u32>> =
            number.split(if has_comma { ',' } else { '.' }).map(small_whole).collect();
        let mut section = Outline::Broken;
        match (parts.as_deref(), has_comma) {
            (Some(parts @ [_, _, _, _]), false) => {
                self.addresses += u64::from(parts.iter().all(|&part| part <= 255))
            }
            (Some(&[major, minor]), false) if major > 0 && minor < 100 => {
                section = Outline::Runs { first: (major, minor), last: (major, minor) }
            }
            (Some(parts), true) if parts.is_sorted_by(|one, next| one < next) && parts[0] > 0 => {
                self.lists +=
                    u64::from(parts[0] >= 100 && parts.is_sorted_by(|one, next| next - one <= STEP_IN_LIST));
                self.pairs += 1;
            }
            _ => {}
        }
        self.outline = self.outline.then(section);
    }

    /// Adds what later rows have shown.
    pub fn merge(&mut self, later: Self) {
        self.points += later.points;
        self.commas += later.commas;
        self.doubtful
            .iter_mut()
            .zip(later.doubtful)
            .for_each(|(first, later)| *first = first.take().or(later));
        self.marked += later.marked;
        self.addresses += later.addresses;
        self.lists += later.lists;
        self.pairs += later.pairs;
        self.outline = self.outline.then(later.outline);
    }

    /// Whether its cells are like `192.168.100.123`.
    pub fn are_addresses(&self) -> bool {
        self.marked > 0 && self.addresses == self.marked
    }

    /// Whether its cells are like `101,102`, or like `1,2` where the table's other numbers have points.
    pub fn are_lists(&self, surroundings: &Surroundings) -> bool {
        let are_pairs = self.commas > 0 && self.pairs == self.marked && surroundings.delimiter == Some(b',');
        self.marked > 0 && (self.lists == self.marked || (are_pairs && surroundings.others.point))
    }

    /// What it says about other columns. Addresses, lists and the numbers of sections say nothing.
    pub fn votes(&self) -> Votes {
        let are_sections =
            matches!(self.outline, Outline::Runs { first, last } if first != last || first == (1, 1));
        if are_sections || self.are_addresses() || self.lists == self.marked {
            return Votes::default();
        }
        let (comma, may_be_lists) = (self.commas > 0, self.pairs == self.marked);
        Votes { point: self.points > 0, comma: comma && !may_be_lists, comma_or_list: comma && may_be_lists }
    }

    /// The symbol that its own cells agree on.
    pub fn own(&self) -> Option<char> {
        Votes { point: self.points > 0, comma: self.commas > 0, comma_or_list: false }.unanimous()
    }

    /// Its first cell with two readings, unless its other cells settle that.
    pub fn unsettled(&self) -> Option<&Example> {
        self.doubtful.iter().flatten().next().filter(|_| self.own().is_none())
    }

    /// The column's decimal symbol. `money` is the one that its currency usually goes with.
    pub fn decimal(&self, money: Option<char>, surroundings: &Surroundings) -> Result<char, Doubt> {
        let Surroundings { stated, habitual, .. } = *surroundings;
        let Some(doubtful) = self.doubtful.iter().flatten().next() else {
            let majority = match self.commas.cmp(&self.points) {
                std::cmp::Ordering::Less => '.',
                std::cmp::Ordering::Equal => surroundings.suggested(),
                std::cmp::Ordering::Greater => ',',
            };
            return Ok(self.own().or(stated).or(habitual).unwrap_or(majority));
        };
        match (stated, self.own()) {
            (Some(stated), Some(own)) if stated != own => Err(Doubt::Contradicted(doubtful.clone(), stated)),
            (Some(symbol), _) | (None, Some(symbol)) => Ok(symbol),
            (None, None) => (self.points + self.commas == 0)
                .then(|| self.decimal_from_outside(money, surroundings))
                .flatten()
                .ok_or_else(|| Doubt::Symbol(doubtful.clone())),
        }
    }

    /// Other columns may confirm the symbol that the delimiter suggests, or put it in doubt. They never overturn it.
    fn decimal_from_outside(&self, money: Option<char>, surroundings: &Surroundings) -> Option<char> {
        let Surroundings { habitual, delimiter, others, .. } = *surroundings;
        let comma = others.comma || (others.comma_or_list && delimiter != Some(b','));
        let (suggested, other, is_confirmed, is_contradicted) = match surroundings.suggested() {
            ',' => (',', '.', comma, others.point),
            _ => ('.', ',', others.point, comma),
        };
        let has = |symbol| self.doubtful[usize::from(symbol == ',')].is_some();
        // Tabs and bars suggest nothing against a comma that all other columns use.
        let is_open = !matches!(delimiter, Some(b',' | b';')) && !has(suggested);
        match (is_confirmed || money == Some(suggested), is_contradicted) {
            (true, false) => Some(suggested),
            (false, true) => (is_open || habitual == Some(other)).then_some(other),
            _ if has(other) => habitual,
            _ => (habitual != Some(other)).then_some(suggested),
        }
    }
}

impl Outline {
    fn then(self, later: Self) -> Self {
        let follows = |(major, minor): (u32, u32), next: (u32, u32)| {
            next == (major, minor + 1) || (next.0 == major + 1 && next.1 <= 1)
        };
        match (self, later) {
            (Self::Empty, outline) | (outline, Self::Empty) => outline,
            (Self::Runs { first, last: end }, Self::Runs { first: next, last }) if follows(end, next) => {
                Self::Runs { first, last }
            }
            _ => Self::Broken,
        }
    }
}

impl Votes {
    /// The symbol that all speak for, if there is one.
    pub fn unanimous(self) -> Option<char> {
        match (self.point, self.comma || self.comma_or_list) {
            (true, false) => Some('.'),
            (false, true) => Some(','),
            _ => None,
        }
    }

    /// Whether only cells that may be lists speak at all.
    pub fn may_be_lists(self) -> bool {
        self.comma_or_list && !self.comma && !self.point
    }
}

impl FromIterator<Self> for Votes {
    fn from_iter<I: IntoIterator<Item = Self>>(votes: I) -> Self {
        votes.into_iter().fold(Self::default(), |all, vote| Self {
            point: all.point || vote.point,
            comma: all.comma || vote.comma,
            comma_or_list: all.comma_or_list || vote.comma_or_list,
        })
    }
}

impl Surroundings {
    /// Semicolons split the cells where the comma is decimal.
    pub fn suggested(&self) -> char {
        if self.delimiter == Some(b';') { ',' } else { '.' }
    }
}

/// One to three digits, without a leading zero.
fn small_whole(part: &str) -> Option<u32> {
    (part.len() <= 3 && is_digits(part) && (part == "0" || !part.starts_with('0')))
        .then(|| part.parse().ok())?
}
