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
/// Nor do they rise in so many cells.
const MANY_LISTS: u64 = 12;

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
    /// Those like `3,7`, whose parts rise as in a list. Some start at 100 or more, have close parts, or have more than two.
    rising: u64,
    rising_hundreds: u64,
    close: u64,
    long: u64,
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
    /// How many speak for the comma only by cells such as `1,2`, which may as well be lists.
    commas_or_lists: usize,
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
    #[inline(always)]
    pub fn observe<'a>(
        &mut self,
        number: impl Fn() -> &'a str,
        readings: [bool; 2],
        example: impl FnOnce() -> Example,
    ) {
        match readings {
            [true, true] => {
                _ = self.doubtful[usize::from(number().contains(','))].get_or_insert_with(example)
            }
            [true, false] => self.points += 1,
            [false, _] => self.commas += 1,
        }
        // Once a cell is surely a number, its column is of numbers.
        let were_settled = self.are_settled();
        self.marked += 1;
        if !were_settled {
            self.observe_parts(number());
        }
    }

    /// Whether all that further cells can change is the count of each symbol, unless they have two readings.
    pub fn are_settled(&self) -> bool {
        self.marked != self.addresses.max(self.rising) && matches!(self.outline, Outline::Broken)
    }

    /// Notes so many cells that are numbers only with `symbol`. If there are any, it must be settled.
    pub fn count_sure(&mut self, symbol: char, count: u64) {
        *(if symbol == '.' { &mut self.points } else { &mut self.commas }) += count;
        self.marked += count;
    }

    /// Notes whether a cell could be an address, a list or the number of a section.
    fn observe_parts(&mut self, number: &str) {
        let has_comma = number.contains(',');
        let parts: Option<Vec<u32>> =
            number.split(if has_comma { ',' } else { '.' }).map(small_whole).collect();
        let parts = parts.unwrap_or_default();
        self.addresses += u64::from(!has_comma && parts.len() == 4 && parts.iter().all(|&part| part <= 255));
        if has_comma && parts.first() > Some(&0) && parts.is_sorted_by(|one, next| one < next) {
            self.rising += 1;
            self.rising_hundreds += u64::from(parts[0] >= 100);
            self.close += u64::from(parts.is_sorted_by(|one, next| next - one <= STEP_IN_LIST));
            self.long += u64::from(parts.len() > 2);
        }
        self.outline = self.outline.then(match parts[..] {
            [major, minor] if major > 0 && minor < 100 => {
                Outline::Runs { first: (major, minor), last: (major, minor) }
            }
            _ => Outline::Broken,
        });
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
        self.rising += later.rising;
        self.rising_hundreds += later.rising_hundreds;
        self.close += later.close;
        self.long += later.long;
        self.outline = self.outline.then(later.outline);
    }

    /// Whether its cells are like `192.168.100.123`.
    pub fn are_addresses(&self) -> bool {
        self.marked > 0 && self.addresses == self.marked
    }

    /// Whether its cells are like `101,102`, or like `1,2` between commas where nothing else speaks for a decimal comma.
    pub fn are_lists(&self, surroundings: &Surroundings) -> bool {
        let Surroundings { habitual, delimiter, others, .. } = *surroundings;
        let is_alone =
            others.point || (!others.comma && others.commas_or_lists <= 1 && habitual != Some(','));
        self.are_long_lists()
            || (self.commas > 0 && self.rising == self.marked && delimiter == Some(b',') && is_alone)
    }

    /// Whether its cells are rising runs of three digits, too many or too regular for the groups of numbers.
    fn are_long_lists(&self) -> bool {
        let is_telling = self.close == self.marked
            || (self.marked > 1 && self.close + self.long > 0)
            || self.marked >= MANY_LISTS;
        self.marked > 0 && self.rising_hundreds == self.marked && is_telling
    }

    /// What it says about other columns. Addresses, lists and the numbers of sections say nothing.
    pub fn votes(&self) -> Votes {
        let are_sections =
            matches!(self.outline, Outline::Runs { first, last } if first != last || first == (1, 1));
        if are_sections || self.are_addresses() || self.are_long_lists() {
            return Votes::default();
        }
        let (comma, may_be_lists) = (self.commas > 0, self.rising == self.marked);
        Votes {
            point: self.points > 0,
            comma: comma && !may_be_lists,
            commas_or_lists: (comma && may_be_lists).into(),
        }
    }

    /// The symbol that its own cells agree on.
    pub fn own(&self) -> Option<char> {
        Votes { point: self.points > 0, comma: self.commas > 0, commas_or_lists: 0 }.unanimous()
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
        let comma = others.comma || (others.commas_or_lists > 0 && delimiter != Some(b','));
        let (suggested, other, is_confirmed, is_contradicted) = match surroundings.suggested() {
            ',' => (',', '.', comma, others.point),
            _ => ('.', ',', others.point, comma),
        };
        match (is_confirmed || money == Some(suggested), is_contradicted) {
            (true, false) => Some(suggested),
            (false, true) => habitual.filter(|&symbol| symbol == other),
            _ if self.doubtful[usize::from(other == ',')].is_some() => habitual,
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
        match (self.point, self.comma || self.commas_or_lists > 0) {
            (true, false) => Some('.'),
            (false, true) => Some(','),
            _ => None,
        }
    }

    /// Whether only cells that may be lists speak at all.
    pub fn may_be_lists(self) -> bool {
        self.commas_or_lists > 0 && !self.comma && !self.point
    }
}

impl FromIterator<Self> for Votes {
    fn from_iter<I: IntoIterator<Item = Self>>(votes: I) -> Self {
        votes.into_iter().fold(Self::default(), |all, vote| Self {
            point: all.point || vote.point,
            comma: all.comma || vote.comma,
            commas_or_lists: all.commas_or_lists + vote.commas_or_lists,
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
