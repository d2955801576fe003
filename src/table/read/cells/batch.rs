//! Glances at up to 64 fields of a column at once, with vector instructions and without a branch for each.
//!
//! A set of fields is a word with a bit for each. Whatever is in no set here is left to be read by itself.

use std::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*, u8x16};

use super::glance::{EACH_BYTE, LETTERS_IN_AMOUNT, above_nine, whole_number};
use crate::math::{decimal::Scaled, lanes::Lanes, two_to};

pub const FIELDS: usize = u64::BITS as usize;

/// Fewer are quicker to read one by one.
const FEWEST_FIELDS: usize = 4;

/// The places in a `text` of the fields `0..count`.
#[derive(Clone, Copy)]
pub struct Batch<'a, Place> {
    pub text: &'a str,
    pub count: usize,
    pub place: Place,
}

/// The fields that are short numbers of up to eight bytes, and neither codes nor tiny nor a negative zero.
pub struct Numbers {
    pub found: u64,
    /// Those of them that have a decimal symbol, that have three places, and that end in a zero after their symbol.
    pub with_symbol: u64,
    pub with_three_places: u64,
    pub with_last_zero: u64,
    /// For each field, its digits as a signed whole number, and what that is to be divided by.
    units: [f64; FIELDS],
    scales: [f64; FIELDS],
}

impl<Place: Fn(usize) -> Range<usize>> Batch<'_, Place> {
    /// The set of all its fields.
    pub fn all(&self) -> u64 {
        u64::MAX.unbounded_shr((FIELDS - self.count) as u32)
    }

    #[inline(always)]
    pub fn field(&self, index: usize) -> &[u8] {
        &self.text.as_bytes()[(self.place)(index)]
    }

    /// Its numbers, unless it does not seem worth looking for them.
    #[inline(always)]
    pub fn likely_numbers(&self, decimal: char) -> Option<Numbers> {
        let may_be_number =
            |index| self.field(index).len() <= 8 && self.field(index).last().is_none_or(u8::is_ascii_digit);
        (self.count >= FEWEST_FIELDS && (0..FEWEST_FIELDS).any(may_be_number)).then(|| self.numbers(decimal))
    }

    #[inline(always)]
    fn numbers(&self, decimal: char) -> Numbers {
        let (mut words, mut lens) = ([0; FIELDS], [0; FIELDS]);
        for (index, (word, len)) in words.iter_mut().zip(&mut lens).enumerate().take(self.count) {
            let place = (self.place)(index);
            if let Some(&last) = self.text.as_bytes()[..place.end].last_chunk() {
                (*word, *len) = (u64::from_le_bytes(last), place.len() as u64);
            }
        }
        Numbers::of(&words, &lens, decimal as u8)
    }

    /// The fields of up to 16 bytes that are sure to be words, and not `true` or `false`. They may have quotes or spaces around them.
    #[inline(always)]
    pub fn words(&self) -> u64 {
        dispatch!(Level::new(), simd => {
            let mut found = 0;
            for index in 0..self.count {
                let place = (self.place)(index);
                if let (Some(last), len @ ..=16) = (self.text.as_bytes()[..place.end].last_chunk(), place.len()) {
                    found |= u64::from(is_word(u8x16::load_array_ref(simd, last), len)) << index;
                }
            }
            found
        })
    }
}

/// [`super::glance::is_word`] for the last `len` of some `bytes`.
#[inline(always)]
fn is_word<S: Simd>(bytes: u8x16<S>, len: usize) -> bool {
    let (lower, before) = (bytes | 0x20, 16 - len);
    let digits = (bytes - b'0').simd_le(9).to_bitmask() >> before;
    let letters = ((lower - b'a').simd_le(b'z' - b'a').to_bitmask() >> before).count_ones() as usize;
    let is_ascii = bytes.simd_ge(0x80).to_bitmask() >> before == 0;
    let has_one_run = (digits & !(digits << 1)).count_ones() <= 1;
    let may_be_truth = (letters <= "false".len())
        & ((lower.simd_eq(b'u') | lower.simd_eq(b'f')).to_bitmask() >> before != 0);
    let is_long = has_one_run & (letters > LETTERS_IN_AMOUNT) & !may_be_truth;
    is_long | ((digits == 0) & is_ascii & (1..=LETTERS_IN_AMOUNT).contains(&letters))
}

impl Numbers {
    /// Each field is the last so many bytes of its word. The loop has only steps that a vector can take for all its lanes.
    #[inline(never)]
    fn of(words: &[u64; FIELDS], lens: &[u64; FIELDS], decimal: u8) -> Self {
        /// The bytes at which a symbol gives a number of places that has the bit 1, 2 or 4.
        const BITS_OF_PLACES: [u64; 3] =
            [0x0080_0080_0080_0080, 0x0000_8080_0000_8080, 0x0000_0000_8080_8080];
        let (mut units, mut scales) = ([0.0; FIELDS], [0.0; FIELDS]);
        let [found, with_symbol, with_three_places, with_last_zero] = Lanes::best().run(
            #[inline(always)]
            || {
                let mut sets = [0; 4];
                for index in 0..FIELDS {
                    let (word, len) = (words[index], lens[index]);
                    let is_negative = (word >> (len.wrapping_neg() % 8 * 8)) & 0xFF == u64::from(b'-');
                    let unsigned_len = len.wrapping_sub(is_negative.into());
                    let before = unsigned_len.wrapping_neg() % 8 * 8;
                    let leading = (word ^ (EACH_BYTE * u64::from(b'0'))) >> before;
                    let (digits, first, second) = (leading << before, leading & 0xFF, (leading >> 8) & 0xFF);
                    let marks = above_nine(digits);
                    let (has_symbol, symbol) = (marks != 0, (marks << 1).wrapping_sub(marks >> 7));
                    let [one, two, four] = BITS_OF_PLACES.map(|bytes| marks & bytes != 0);
                    let magnitude = whole_number(digits, marks);

                    let is_number = (len <= 8)
                        & (unsigned_len.wrapping_sub(1) < 8)
                        & (marks & marks.wrapping_sub(1) == 0)
                        & ((word ^ (EACH_BYTE * u64::from(decimal))) & symbol == 0)
                        & (first <= 9)
                        & (marks >> 63 == 0);
                    let has_leading_zero = (first == 0) & (unsigned_len > 1) & (second <= 9);
                    let is_found =
                        is_number & !has_leading_zero & !(two & four) & !(is_negative & (magnitude == 0));
                    let traits = [true, has_symbol, one & two, has_symbol & (digits >> 56 == 0)];
                    for (set, has_trait) in sets.iter_mut().zip(traits) {
                        *set |= u64::from(is_found & has_trait) << index;
                    }

                    // Its bits stand in the fraction of 2^52, since few processors can convert wide integers in a vector.
                    let magnitude = f64::from_bits(two_to(52).to_bits() | magnitude) - two_to(52);
                    let factor = |is_set: bool, power: f64| if is_set { power } else { 1.0 };
                    units[index] = magnitude * factor(is_negative, -1.0);
                    scales[index] = factor(one, 1e1) * factor(two, 1e2) * factor(four, 1e4);
                }
                sets
            },
        );
        Self { found, with_symbol, with_three_places, with_last_zero, units, scales }
    }

    /// The nearest double for each field. It means nothing for one that was not found.
    #[inline(always)]
    pub fn doubles(&self) -> impl Iterator<Item = f64> {
        self.units.iter().zip(&self.scales).map(|(units, scale)| units / scale)
    }

    /// The same exactly.
    #[inline(always)]
    pub fn scaled(&self) -> impl Iterator<Item = Scaled> {
        // Each power of ten has at least three bits more than the last, and no more than four.
        let places = |scale: f64| (((scale.to_bits() >> 52) - 1023 + 1) * 3 / 10) as u8;
        self.units
            .iter()
            .zip(&self.scales)
            .map(move |(&units, &scale)| Scaled::new(units as i64, places(scale)))
    }
}

/// The fields of a set, in order.
#[inline(always)]
pub fn members(set: u64) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(set), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

#[test]
fn a_batch_finds_only_what_each_field_shows_by_itself() {
    use proptest::{collection::vec, prelude::*, sample::select, test_runner::TestRunner};

    use super::glance::{self, Short};

    let of = |pieces: &'static [&str]| vec(select(pieces), 0..6).prop_map(|pieces| pieces.concat());
    let digits = of(&["0", "0", "1", "9", "25", "000", "987", ".", ".", ",", "-", "/", ":", "é"]);
    let letters = of(&["a", "Z", "USD", "true", "FALSE", "12", "7", " ", "-", "é", "@", "[", "May"]);
    let counts = std::cell::Cell::new([0; 2]);
    let property = |(fields, decimal): (Vec<String>, char)| {
        let (text, mut end) = (fields.concat(), 0);
        let ends = Vec::from_iter(fields.iter().map(|field| (end += field.len(), end).1));
        let batch = Batch {
            text: &text,
            count: fields.len(),
            place: |index: usize| ends[index] - fields[index].len()..ends[index],
        };
        let (numbers, words) = (batch.numbers(decimal), batch.words());
        for index in members(numbers.found) {
            let (field, has) = (&fields[index], |set: u64| (set >> index) & 1 == 1);
            let short =
                Short::of(field.as_bytes()).filter(|short| short.suits(decimal) && !short.is_code()).unwrap();
            prop_assert_eq!(numbers.doubles().nth(index).map(f64::to_bits), Some(short.double().to_bits()));
            prop_assert_eq!(numbers.scaled().nth(index), Some(short.scaled()));
            prop_assert_eq!(
                (has(numbers.with_symbol), has(numbers.with_last_zero)),
                (short.symbol().is_some(), !short.is_as_written())
            );
            prop_assert_eq!(
                has(numbers.with_three_places),
                field.rfind(decimal).is_some_and(|at| field.len() - at == 4)
            );
        }
        for field in members(words).map(|index| fields[index].trim()) {
            // A glance at one cell passes over those that start with a digit, for speed.
            prop_assert!(glance::is_word(&format!("-{field}")) && glance::truth(field).is_none(), "{field}");
        }
        counts.update(|[one, other]| [one + numbers.found.count_ones(), other + words.count_ones()]);
        Ok(())
    };
    let cases = (vec(prop_oneof![digits, letters], 0..=FIELDS), select(&['.', ','][..]));
    TestRunner::new(crate::syntax::tests::seeded(3000)).run(&cases, property).unwrap();
    assert!(counts.get().iter().all(|&count| count > 5000), "only {counts:?} numbers and words were found");
}
