//! What the cells of a column show about how they are to be read.

use std::ops::Range;

use smol_str::SmolStr;

use super::{
    batch::Batch,
    dates::Dates,
    glance::{Short, is_word, truth},
    number::{Amount, Unit, is_code, is_digits, plain_number},
    symbol::{Surroundings, Symbols, Votes},
};
use crate::{
    calendar::{DayOrder, read_iso_day},
    diagnostic::Excerpt,
    table::{read::error::TableError, source::Notice},
};

/// What some rows of a column have shown. That of consecutive stretches can be gathered apart, and merged.
#[derive(Clone, Default)]
pub struct Evidence {
    symbols: Symbols,
    dates: Dates,
    /// Cells that are neither empty, numbers nor dates.
    words: u64,
    /// Whether any cell is more than a word at a glance.
    may_have_values: bool,
    /// Whether any number may be written in another way than it came.
    may_respell: bool,
    has_amounts: bool,
    has_codes: bool,
    currency: Option<SmolStr>,
    mixes_currencies: bool,
}

/// How the cells of a column are read.
#[derive(Clone, Copy)]
pub struct Convention {
    /// Without one, no cell is a number.
    pub decimal: Option<char>,
    pub reads_currency: bool,
    /// Without one, only ISO dates are dates.
    pub day_order: Option<DayOrder>,
    /// Whether each cell is known to be a text or empty, so that none need be looked at.
    pub has_only_words: bool,
}

/// A cell, and a number by which its reader can tell where it is.
#[derive(Clone)]
pub struct Example {
    cell: Excerpt,
    place: usize,
}

/// Why the cells of a column have two readings.
pub enum Doubt {
    Symbol(Example),
    /// The request states a decimal symbol that other cells speak against.
    Contradicted(Example, char),
    DayOrder(Example),
    /// One has the day first, and one the month.
    BothOrders(Example, Example),
}

impl Evidence {
    /// Notes a cell, without the spaces around it. Dates are looked for only in a column that `is_read`.
    #[inline]
    pub fn observe(&mut self, cell: &str, place: usize, is_read: bool) {
        // One word makes a column that is not read text, whatever follows.
        if cell.is_empty() || (self.words > 0 && !is_read) {
            return;
        } else if is_word(cell) {
            self.words += 1;
            self.may_have_values |= truth(cell).is_some();
            return;
        }
        self.may_have_values = true;
        if !(is_read && self.dates.observe_iso(cell)) {
            self.observe_other(cell, place, is_read);
        }
    }

    #[inline(never)]
    fn observe_other(&mut self, cell: &str, place: usize, is_read: bool) {
        // Even a short number may have come in quotes.
        self.may_respell = true;
        if let Some(short) = Short::of(cell.as_bytes()) {
            return self.observe_short(short, || (cell, place));
        } else if is_digits(cell) {
            self.has_codes |= is_code(cell);
            return;
        }
        let is_value = cell.contains(char::is_numeric)
            && (self.observe_number(cell, cell, place)
                || (is_read && self.dates.observe(cell, place))
                || self.observe_amount(cell, place));
        self.words += u64::from(!is_value);
    }

    /// Notes those fields of a `batch` whose order does not matter, and gives the set of the others. Numbers are looked for with the
    /// `likely` symbol.
    #[inline(always)]
    pub fn observe_batch(
        &mut self,
        batch: &Batch<impl Fn(usize) -> Range<usize>>,
        likely: char,
        is_read: bool,
    ) -> u64 {
        let noted = if let Some(numbers) = batch.likely_numbers(likely) {
            let needs_care =
                if self.symbols.are_settled() { numbers.with_three_places } else { numbers.with_symbol };
            // In a column that is not read, nothing counts after a word.
            let noted = if is_read || numbers.found == batch.all() { numbers.found & !needs_care } else { 0 };
            self.symbols.count_sure(likely, (noted & numbers.with_symbol).count_ones().into());
            self.may_have_values |= noted != 0;
            self.may_respell |=
                noted & (if likely == '.' { numbers.with_last_zero } else { numbers.with_symbol }) != 0;
            noted
        } else if is_read && read_iso_day(batch.field(0)).is_some() {
            let days = (0..batch.count)
                .fold(0, |days, index| days | u64::from(read_iso_day(batch.field(index)).is_some()) << index);
            (self.dates.count, self.may_have_values) =
                (self.dates.count + u64::from(days.count_ones()), true);
            days
        } else {
            let words = batch.words();
            self.words += u64::from(words.count_ones());
            words
        };
        batch.all() & !noted
    }

    /// As [`Self::observe`], for a field that is `short` as it was sent. Its text and its place are seldom needed.
    #[inline(always)]
    pub fn observe_short<'a>(&mut self, short: Short, example: impl Fn() -> (&'a str, usize)) {
        self.may_have_values = true;
        self.may_respell |= !short.is_as_written();
        self.has_codes |= short.is_code();
        if let Some(symbol) = short.symbol() {
            let readings = ['.', ','].map(|decimal| decimal == symbol || short.may_be_grouped());
            self.may_respell |= symbol != '.' || short.may_be_grouped();
            self.symbols.observe(|| example().0, readings, || Example::new(example().0, example().1));
        }
    }

    /// Notes the `number` that is all or part of `cell`, and says whether it is one.
    fn observe_number(&mut self, number: &str, cell: &str, place: usize) -> bool {
        let has_symbol = number.contains(['.', ',']);
        let (with_point, with_comma) =
            (plain_number(number, '.'), has_symbol.then(|| plain_number(number, ',')).flatten());
        let readings = [with_point.is_some(), with_comma.is_some()];
        let Some(plain) = with_point.or(with_comma) else { return false };
        self.has_codes |= is_code(&plain);
        if has_symbol {
            self.symbols.observe(|| number, readings, || Example::new(cell, place));
        }
        true
    }

    fn observe_amount(&mut self, cell: &str, place: usize) -> bool {
        let Some(amount) = Amount::of(cell).filter(|amount| self.observe_number(&amount.bare, cell, place))
        else {
            return false;
        };
        self.has_amounts = true;
        if let Unit::Currency(currency) = amount.unit {
            self.add_currency(currency);
        }
        true
    }

    fn add_currency(&mut self, currency: SmolStr) {
        self.mixes_currencies |= *self.currency.get_or_insert_with(|| currency.clone()) != currency;
    }

    /// Adds what later rows have shown.
    pub fn merge(&mut self, later: Self) {
        self.symbols.merge(later.symbols);
        self.dates.merge(later.dates);
        self.words += later.words;
        self.may_have_values |= later.may_have_values;
        self.may_respell |= later.may_respell;
        self.has_amounts |= later.has_amounts;
        self.has_codes |= later.has_codes;
        self.mixes_currencies |= later.mixes_currencies;
        later.currency.into_iter().for_each(|currency| self.add_currency(currency));
    }

    /// What it says about the decimal symbol of other columns.
    pub fn votes(&self) -> Votes {
        if self.words + self.dates.count > 0 { Votes::default() } else { self.symbols.votes() }
    }

    /// Whether it has a number with two readings that only something outside it can settle.
    pub fn needs_others(&self) -> bool {
        self.symbols.unsettled().is_some()
    }

    /// How its cells are read. `locale` is the order of dates where they do not show one.
    pub fn convention(
        &self,
        surroundings: &Surroundings,
        locale: Option<DayOrder>,
    ) -> Result<Convention, Doubt> {
        let money = match self.currency.as_deref() {
            Some("$" | "£" | "¥" | "￥" | "₹" | "US$" | "USD") => Some('.'),
            Some("€") if surroundings.suggested() == ',' => Some(','),
            _ => None,
        };
        let decimal =
            (!self.symbols.are_addresses()).then(|| self.symbols.decimal(money, surroundings)).transpose()?;
        // Most of the locales that settle no order write `24/12/05` with the year first.
        let may_start_with_year = surroundings.habitual.is_some() && locale.is_none();
        let day_order = match self.dates.order(locale) {
            // A date among many words is just another text.
            Err(_) if self.dates.count < self.words => None,
            Ok(_)
                if self.dates.short_year.is_some()
                    && (self.dates.count < self.words || may_start_with_year) =>
            {
                None
            }
            order => Some(order?),
        };
        Ok(Convention {
            decimal,
            reads_currency: !self.mixes_currencies,
            day_order,
            has_only_words: !self.may_have_values,
        })
    }

    /// What the sender of a `column` that is read may not expect.
    pub fn notices(&self, column: &str, surroundings: &Surroundings) -> impl Iterator<Item = Notice> {
        let Surroundings { stated, delimiter, others, .. } = *surroundings;
        let is_doubtful =
            self.needs_others() && others.may_be_lists() && stated.is_none() && delimiter == Some(b',');
        let doubt =
            "is read with a decimal point, though another may have decimal commas; `locale` settles it";
        let short_year = self.dates.short_year.as_ref().filter(|_| self.dates.count >= self.words);
        let remarks = [
            is_doubtful.then(|| ("doubtful_number", doubt.to_owned())),
            self.mixes_currencies.then(|| ("mixed_currencies", "mixes currencies, so its amounts are text".to_owned())),
            short_year.map(|Example { cell, .. }| {
                ("short_year", format!("has years of two digits, as in `{cell}`; where they are read at all, they come last and are 1969 to 2029"))
            }),
        ];
        let column = Excerpt::from(column);
        remarks
            .into_iter()
            .flatten()
            .map(move |(code, remark)| Notice { code, message: format!("the column `{column}` {remark}") })
    }

    /// Whether every cell that is not empty is a bare number under `convention`.
    pub fn is_all_numbers(&self, convention: Convention) -> bool {
        let strangers = match convention.decimal {
            Some('.') => self.symbols.commas,
            Some(_) => self.symbols.points,
            None => return false,
        };
        self.words + self.dates.count + strangers == 0 && !self.has_amounts
    }

    pub fn has_words(&self) -> bool {
        self.words > 0
    }

    /// Whether some number may be written in another way than it came, where the point is decimal.
    pub fn may_respell(&self) -> bool {
        self.may_respell
    }

    /// Whether some cell would lose by being written as a number.
    pub fn has_codes(&self) -> bool {
        self.has_codes
    }

    /// Whether its cells only look like numbers, and are rather lists.
    pub fn are_lists(&self, surroundings: &Surroundings) -> bool {
        self.symbols.are_lists(surroundings)
    }

    /// The decimal symbol that its own cells agree on.
    pub fn own_symbol(&self) -> Option<char> {
        self.symbols.own().filter(|_| !self.symbols.are_addresses())
    }
}

impl Convention {
    /// For a column that is declared to be text.
    pub const TEXT: Self =
        Self { decimal: None, reads_currency: false, day_order: None, has_only_words: false };
}

impl Example {
    pub fn new(cell: &str, place: usize) -> Self {
        Self { cell: cell.into(), place }
    }
}

impl Doubt {
    /// The refusal of a `column`. `describe` words a place, as in `on line 3`.
    pub fn refusal(&self, column: &str, describe: &dyn Fn(usize) -> String) -> TableError {
        let at = |Example { cell, place }: &Example| format!("`{cell}` {}", describe(*place));
        let column = format!("in the column `{}`", Excerpt::from(column));
        let (message, remedy) = match self {
            Self::Symbol(cell) => (
                format!(
                    "{}, {column}, has either a decimal symbol or grouped thousands; \
                     add `locale=en` if the table uses a decimal point, or `locale=de` if it uses a decimal comma",
                    at(cell)
                ),
                "add `locale=en` or `locale=de`",
            ),
            Self::Contradicted(cell, stated) => (
                format!(
                    "{}, {column}, has two readings: the decimal symbol of the request's `locale` is `{stated}`, \
                     but other cells of that column use another",
                    at(cell)
                ),
                "change the `locale` or those cells",
            ),
            Self::DayOrder(cell) => (
                format!(
                    "{}, {column}, has either the day or the month first, and no `locale` says which",
                    at(cell)
                ),
                "add `locale=en-GB` for the day first or `locale=en-US` for the month",
            ),
            Self::BothOrders(day_first, month_first) => (
                format!(
                    "{}, {column}, has the day first, but {} has the month first",
                    at(day_first),
                    at(month_first)
                ),
                "spell that column's dates in one way, since no `locale` can fit both",
            ),
        };
        TableError::new(message).hint(format_args!("{remedy}, or keep the column text with `types`"))
    }
}
