//! Tells at a glance what most cells are: a short number, or a word. The full rules are needed only for the others.

use crate::math::decimal::Scaled;

/// A double holds every whole number of so many digits, and tells apart all decimals of as many.
const MOST_DIGITS: usize = f64::DIGITS as usize;
const POWERS_OF_TEN: [f64; MOST_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
/// A double below this is written with an exponent.
const TINY: &[u8] = b"00000";
/// No amount has more letters.
pub const LETTERS_IN_AMOUNT: usize = 3;
/// A 1 in each byte of a word.
pub(super) const EACH_BYTE: u64 = u64::MAX / 0xFF;

/// A cell such as `7` or `-12.50`: a few digits, with at most a minus before them and a point or a comma between them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Short<'a> {
    is_negative: bool,
    /// All of it but the minus.
    unsigned: &'a [u8],
    /// Its digits as a whole number.
    units: u64,
    /// How many of them follow its symbol. Without one, none do.
    places: usize,
}

impl<'a> Short<'a> {
    #[inline(always)]
    pub fn of(cell: &'a [u8]) -> Option<Self> {
        Self::ending(cell, cell.len())
    }

    /// The same for the last `len` bytes of a `text`. It is quicker where other bytes come before them.
    #[inline(always)]
    pub fn ending(text: &'a [u8], len: usize) -> Option<Self> {
        let cell = &text[text.len() - len..];
        let is_negative = *cell.first()? == b'-';
        let unsigned = &cell[usize::from(is_negative)..];
        let (units, places) = match (unsigned.len(), text.last_chunk()) {
            (len @ 1..=8, Some(&word)) => read_word(word, len)?,
            _ => read_bytes(unsigned)?,
        };
        Some(Self { is_negative, unsigned, units, places })
    }

    /// Whether it is a number, and needs no other symbol, where `decimal` is the decimal symbol.
    #[inline(always)]
    pub fn suits(self, decimal: char) -> bool {
        self.symbol().is_none_or(|symbol| symbol == decimal)
    }

    #[inline(always)]
    pub fn symbol(self) -> Option<char> {
        (self.places > 0).then(|| self.unsigned[self.whole_digits()].into())
    }

    /// Whether its symbol may as well group thousands, as in `1,234`.
    #[inline(always)]
    pub fn may_be_grouped(self) -> bool {
        self.places == 3 && self.whole_digits() <= 3 && self.unsigned[0] != b'0'
    }

    /// Whether it is a code such as `007`, or as long as an id.
    #[inline(always)]
    pub fn is_code(self) -> bool {
        if self.is_negative { self.whole_digits() == MOST_DIGITS } else { self.has_leading_zero() }
    }

    /// The nearest double. Both operands are exact, so the quotient is rounded once.
    #[inline(always)]
    pub fn double(self) -> f64 {
        let magnitude = self.units as i64 as f64 / POWERS_OF_TEN[self.places];
        if self.is_negative { -magnitude } else { magnitude }
    }

    #[inline(always)]
    pub fn scaled(self) -> Scaled {
        Scaled::new(
            if self.is_negative { -(self.units as i64) } else { self.units as i64 },
            self.places as u8,
        )
    }

    /// Whether its number is written with just these digits.
    #[inline(always)]
    pub fn is_as_written(self) -> bool {
        self.is_written_plainly() & !(self.places > 0 && self.unsigned.last() == Some(&b'0'))
    }

    /// How many bytes at its end are left out when its number is written, if that is all that changes: two of `3.0`.
    #[inline]
    pub fn surplus(self) -> Option<usize> {
        let zeros = self.fraction().iter().rev().take_while(|&&digit| digit == b'0').count();
        self.is_written_plainly().then_some(zeros + usize::from(zeros > 0 && zeros == self.places))
    }

    #[inline(always)]
    fn is_written_plainly(self) -> bool {
        let is_tiny = || self.places >= TINY.len() && self.fraction().starts_with(TINY);
        self.unsigned[0] != b'0'
            || !(self.whole_digits() > 1 || is_tiny() || (self.is_negative && self.is_zero()))
    }

    /// For one that starts with its only zero.
    fn is_zero(self) -> bool {
        self.fraction().iter().all(|&digit| digit == b'0')
    }

    #[inline(always)]
    fn fraction(self) -> &'a [u8] {
        &self.unsigned[self.unsigned.len() - self.places..]
    }

    #[inline(always)]
    fn whole_digits(self) -> usize {
        self.unsigned.len() - self.places - usize::from(self.places > 0)
    }

    #[inline(always)]
    fn has_leading_zero(self) -> bool {
        (self.unsigned[0] == b'0') & (self.whole_digits() > 1)
    }
}

/// The units and the places of the last `len` bytes of a `word`. They are handled as one word, since a loop over them would end at a different
/// turn in each row, which the processor cannot foresee.
#[inline(always)]
fn read_word(word: [u8; 8], len: usize) -> Option<(u64, usize)> {
    // Each digit becomes its value, with the last in the highest byte and zeros before the first.
    let digits = (u64::from_le_bytes(word) ^ (EACH_BYTE * u64::from(b'0'))) & (u64::MAX << (8 * (8 - len)));
    let marks = above_nine(digits);
    let places = marks.leading_zeros() as usize / 8 % 8;
    let is_symbol = || {
        marks & (marks - 1) == 0 && places > 0 && places + 1 < len && matches!(word[7 - places], b'.' | b',')
    };
    (marks == 0 || is_symbol()).then(|| (whole_number(digits, marks), places))
}

/// The highest bit of each byte that is no digit's value. Beside a byte that is not ASCII, it may mark one too many.
#[inline(always)]
pub(super) fn above_nine(digits: u64) -> u64 {
    (digits.wrapping_add(EACH_BYTE * (0x80 - 10)) | digits) & (EACH_BYTE * 0x80)
}

/// The number that `digits` make without the byte that has the `mark`, if one does.
#[inline(always)]
pub(super) fn whole_number(digits: u64, mark: u64) -> u64 {
    let before = (mark >> 7).wrapping_sub(1);
    let digits = if mark == 0 { digits } else { (digits & before) << 8 | digits & !before << 8 };
    let pairs = digits.wrapping_mul(10).wrapping_add(digits >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = pairs.wrapping_mul(100).wrapping_add(pairs >> 16);
    (fours & 0xFFFF) * 10_000 + (fours >> 32 & 0xFFFF)
}

/// The same for any bytes.
fn read_bytes(bytes: &[u8]) -> Option<(u64, usize)> {
    if !(1..=MOST_DIGITS + 1).contains(&bytes.len()) {
        return None;
    }
    let (mut units, mut places) = (0, 0);
    for (at, &byte) in bytes.iter().enumerate() {
        match byte {
            b'0'..=b'9' => units = units * 10 + u64::from(byte - b'0'),
            b'.' | b',' if places == 0 && at > 0 && at + 1 < bytes.len() => places = bytes.len() - at - 1,
            _ => return None,
        }
    }
    (places > 0 || bytes.len() <= MOST_DIGITS).then_some((units, places))
}

/// Whether `cell` is sure to be no number, amount or date. A date has at least two runs of digits.
#[inline]
pub fn is_word(cell: &str) -> bool {
    if cell.as_bytes().first().is_some_and(u8::is_ascii_digit) {
        return false;
    }
    let (mut letters, mut runs, mut follows_digit) = (0, 0, false);
    for byte in cell.bytes() {
        letters += usize::from(byte.is_ascii_alphabetic());
        runs += usize::from(byte.is_ascii_digit() & !follows_digit);
        follows_digit = byte.is_ascii_digit();
    }
    (runs <= 1 && letters > LETTERS_IN_AMOUNT) || (runs == 0 && letters > 0 && cell.is_ascii())
}

/// What `cell` says, if it is `true` or `false`.
#[inline]
pub fn truth(cell: &str) -> Option<bool> {
    [false, true].into_iter().find(|&holds| cell.eq_ignore_ascii_case(if holds { "true" } else { "false" }))
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, sample::select, test_runner::TestRunner};

    use super::{
        super::{
            dates::Dates,
            number::{Amount, is_code, plain_number},
        },
        *,
    };
    use crate::{math::decimal::Decimal, numeral::write_shortest, syntax::tests::seeded};

    fn cells(pieces: &'static [&str], most: usize) -> impl Strategy<Value = String> {
        proptest::collection::vec(select(pieces), 0..=most).prop_map(|pieces| pieces.concat())
    }

    #[test]
    fn a_short_number_is_what_the_full_rules_make_of_it() {
        let pieces = &["0", "0", "1", "9", "25", "0000", "987", "31415", ".", ".", ",", "-", "/", ":", "é"];
        let found = std::cell::Cell::new(0);
        let property = |cell: String| {
            prop_assert_eq!(
                Short::ending(format!("1.é345,-{cell}").as_bytes(), cell.len())
                    .map(|short| format!("{short:?}")),
                Short::of(cell.as_bytes()).map(|short| format!("{short:?}"))
            );
            let Some(short) = Short::of(cell.as_bytes()) else { return Ok(()) };
            found.update(|count| count + 1);
            let symbol = short.symbol().unwrap_or('.');
            let plain = plain_number(&cell, symbol).unwrap();
            let (x, decimal) = (plain.parse::<f64>().unwrap(), Decimal::parse(&plain).unwrap());
            prop_assert_eq!(short.double().to_bits(), x.to_bits());
            prop_assert_eq!(&Decimal::of_scaled(short.scaled()), &decimal);
            prop_assert_eq!(short.is_code(), is_code(&plain));
            let other = plain_number(&cell, if symbol == '.' { ',' } else { '.' });
            prop_assert_eq!(short.may_be_grouped(), other.is_some() && short.symbol().is_some());
            prop_assert_eq!(short.is_as_written(), short.surplus() == Some(0));
            if let Some(surplus) = short.surplus() {
                let (kept, mut written) = (cell[..cell.len() - surplus].replace(',', "."), Vec::new());
                write_shortest(&mut written, x);
                prop_assert_eq!((written, decimal.to_string()), (kept.clone().into_bytes(), kept));
            }
            Ok(())
        };
        TestRunner::new(seeded(40_000)).run(&cells(pieces, 7), property).unwrap();
        assert!(found.get() > 5000, "only {found:?} cells were short numbers");
    }

    #[test]
    fn a_word_is_nothing_else_by_the_full_rules() {
        let pieces =
            &["2026", "19", "1", "Dec", "Friday", "March", "e", "USD", "kr", "$", "-", " ", ".", "日", "２"];
        let property = |cell: String| {
            let is_value = plain_number(&cell, '.').is_some()
                || Amount::of(&cell).is_some()
                || Dates::default().observe(&cell, 0);
            prop_assert!(!(is_word(&cell) && is_value));
            Ok(())
        };
        TestRunner::new(seeded(20_000)).run(&cells(pieces, 6), property).unwrap();
        assert!(is_word("DE") && is_word("product 12") && !is_word("USD 12") && !is_word("March 1 2026"));
    }
}
