//! Splits many regular rows at once, without a branch for each field.
//!
//! A row is regular if it has as many fields as the header, some letter or digit, and the same end of line as its neighbours, and if
//! its quotes enclose whole fields without line breaks. The first row that is not ends a run, and is left to [`Row`], which has the
//! full rules.

use std::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*, u8x64};

use super::{
    fields::Fields,
    split::{Row, Syntax},
};

const WORD_BYTES: usize = 64;
/// A run has at most this many bytes, so that they stay in the nearest caches while one column after another is read.
const RUN_BYTES: usize = 16 << 10;
/// The places of so many marks are written whether or not a word has them, which is quicker than to ask.
const MARKS_AT_ONCE: usize = 12;
/// A shorter run does not pay for the attempt. After each such in a row, twice as many rows go without one.
const SHORTEST_RUN: usize = 8;
const LONGEST_PAUSE: usize = 1024;

/// One run of rows. Splitting the next reuses its memory.
pub struct Lattice<'a> {
    text: &'a str,
    syntax: Syntax,
    width: usize,
    /// Where the run starts.
    start: usize,
    /// From there, where each field starts, and last the next row. A line feed after a carriage return counts as a field.
    starts: Vec<u16>,
    /// How many of those a row has.
    stride: usize,
    row_count: usize,
    /// The rows that are to pass before the next attempt, and those after its failure.
    pause: usize,
    next_pause: usize,
}

impl<'a> Lattice<'a> {
    /// One for the rows of `text` that have `width` fields.
    pub fn new(text: &'a str, syntax: Syntax, width: usize) -> Self {
        let starts = vec![0; 1 + text.len().min(RUN_BYTES) + 2 * WORD_BYTES];
        Self { text, syntax, width, start: 0, starts, stride: width, row_count: 0, pause: 0, next_pause: 0 }
    }

    /// Takes up to `most` rows that follow `row` and start before `stop`, and moves that past them. It says whether there were any.
    pub fn advance(&mut self, row: &mut Row, most: usize, stop: usize) -> bool {
        if self.pause > 0 {
            self.pause -= 1;
            return false;
        }
        let found = self.split(row.next);
        self.next_pause = if found < SHORTEST_RUN { (2 * self.next_pause + 1).min(LONGEST_PAUSE) } else { 0 };
        self.pause = self.next_pause;
        self.row_count = found.min(most);
        while self.row_count > 0 && self.offset(self.row_count - 1) >= stop {
            self.row_count -= 1;
        }
        row.skip_to(self.offset(self.row_count));
        self.row_count > 0
    }

    /// Where a row starts. That may be the one after the last.
    #[inline(always)]
    pub fn offset(&self, row: usize) -> usize {
        self.start + usize::from(self.starts[row * self.stride])
    }

    /// The number of regular rows from `start` on.
    fn split(&mut self, start: usize) -> usize {
        let rest = &self.text.as_bytes()[start..];
        let (bytes, syntax, starts) =
            (&rest[..rest.len().min(RUN_BYTES)], self.syntax, &mut self.starts[1..]);
        let (count, breaks) = dispatch!(Level::new(), simd => find_fields(simd, bytes, syntax, starts));
        let starts = &self.starts[..=count];
        let has_return = starts.get(self.width).is_some_and(|&next| bytes[..next.into()].ends_with(b"\r"));
        let stride = self.width + usize::from(has_return);
        let mut rows = 0;
        while let Some(&next) = starts.get((rows + 1) * stride) {
            let line = &bytes[starts[rows * stride].into()..next.into()];
            let ends_well = matches!((line, has_return), ([.., b'\n'], false) | ([.., b'\r', b'\n'], true));
            if !(ends_well && line.iter().any(u8::is_ascii_alphanumeric)) {
                break;
            }
            rows += 1;
        }
        (self.start, self.stride) = (start, stride);
        // A short row and an empty line may add up to the marks of one row.
        let is_break = |&&next: &&u16| matches!(bytes[usize::from(next) - 1], b'\n' | b'\r');
        let later_breaks = starts[rows * stride + 1..].iter().filter(is_break).count();
        if breaks - later_breaks == rows * (1 + usize::from(has_return)) { rows } else { 0 }
    }
}

/// Writes the place after each delimiter and line break that is outside quotes, up to the first quote that is not regular. It gives
/// their number, and how many of them are line breaks.
#[inline(always)]
fn find_fields<S: Simd>(simd: S, bytes: &[u8], syntax: Syntax, places: &mut [u16]) -> (usize, usize) {
    let (words, rest) = bytes.as_chunks::<WORD_BYTES>();
    let mut last = [b'a'; WORD_BYTES];
    last[..rest.len()].copy_from_slice(rest);
    // What the last byte of the word before was: inside quotes, the end of a field or a closing quote, and the latter.
    let (mut was_inside, mut had_ended, mut had_closed) = (0_u64, 1, 0);
    let (mut count, mut break_count) = (0, 0);
    for index in 0..=words.len() {
        let word = u8x64::load_array_ref(simd, words.get(index).unwrap_or(&last));
        let quotes = if syntax.has_quotes { word.simd_eq(b'"').to_bitmask() } else { 0 };
        let breaks = (word.simd_eq(b'\n') | word.simd_eq(b'\r')).to_bitmask();
        let (mut ends, mut irregular) = (word.simd_eq(syntax.delimiter).to_bitmask() | breaks, 0);
        if quotes | was_inside | had_closed != 0 {
            // A bit is set where an odd number of quotes has come so far.
            let inside =
                [1, 2, 4, 8, 16, 32].iter().fold(quotes ^ was_inside, |odd, shift| odd ^ odd << shift);
            let (opening, closing) = (quotes & inside, quotes & !inside);
            ends &= !inside;
            irregular = (opening & !((ends | closing) << 1 | had_ended))
                | ((closing << 1 | had_closed) & !(ends | opening))
                | (breaks & inside);
            ends &= irregular.wrapping_sub(1) & !irregular;
            (was_inside, had_closed) = (inside >> 63, closing >> 63);
        }
        had_ended = ends >> 63 | had_closed;
        break_count += (ends & breaks).count_ones() as usize;

        let (after_first, found) = ((index * WORD_BYTES + 1) as u16, ends.count_ones() as usize);
        for group in places[count..].as_chunks_mut::<MARKS_AT_ONCE>().0 {
            for place in group {
                *place = after_first + ends.trailing_zeros() as u16;
                ends &= ends.wrapping_sub(1);
            }
            if ends == 0 {
                break;
            }
        }
        count += found;
        if irregular != 0 {
            break;
        }
    }
    (count, break_count)
}

impl<'a> Fields<'a> for Lattice<'a> {
    #[inline(always)]
    fn text(&self) -> &'a str {
        self.text
    }

    #[inline(always)]
    fn row_count(&self) -> usize {
        self.row_count
    }

    #[inline(always)]
    fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    fn line_place(&self, row: usize) -> Range<usize> {
        self.offset(row)..self.start + usize::from(self.starts[row * self.stride + self.width]) - 1
    }

    #[inline(always)]
    fn place(&self, row: usize, column: usize) -> Range<usize> {
        match self.starts[row * self.stride + column..] {
            [start, next, ..] if column < self.width => {
                self.start + usize::from(start)..self.start + usize::from(next) - 1
            }
            _ => 0..0,
        }
    }

    #[inline(always)]
    fn is_quoted(&self, row: usize, column: usize) -> bool {
        self.syntax.has_quotes && self.bytes(row, column).first() == Some(&b'"')
    }
}

#[test]
fn regular_rows_are_split_as_the_full_rules_say() {
    use proptest::{collection::vec, prelude::*, sample::select, test_runner::TestRunner};

    let usual = select(
        &[
            "",
            "a",
            "12.5",
            "é",
            "\"a,b\"",
            "\"\"",
            "\"\"\"a\"\"\"",
            "a rather long text that fills most of a word",
        ][..],
    );
    let odd = select(
        &["\"", " \"a\"", "\"a\" ", "\"a\"b", "5\" x", "\"a\nb\"", "\n", "\r", "\r\n", ",", " ", "\",\""][..],
    );
    let rows = vec(vec(prop_oneof![30 => usual, 1 => odd], 3), 0..20);
    let taken = std::cell::Cell::new(0);
    let property = |(rows, width, end, has_quotes): (Vec<Vec<&str>>, usize, &str, bool)| {
        let text: String = rows.iter().map(|cells| cells[..width].join(",") + end).collect();
        let syntax = Syntax { delimiter: b',', has_quotes };
        let (mut lattice, mut row) = (Lattice::new(&text, syntax, width), Row::before(&text, 0, syntax));
        loop {
            let mut by_rules = Row::before(&text, row.next, syntax);
            lattice.pause = 0;
            if !lattice.advance(&mut row, usize::MAX, text.len()) {
                let Ok(true) = row.advance() else { return Ok(()) };
                continue;
            }
            taken.update(|count| count + lattice.row_count);
            for index in 0..lattice.row_count {
                prop_assert!(
                    matches!(by_rules.advance(), Ok(true)) && !by_rules.is_empty() && !by_rules.spans_lines
                );
                let fields = |rows: &dyn Fields<'_>, row| {
                    let cells = Vec::from_iter((0..=rows.width()).map(|column| rows.field(row, column)));
                    format!("{cells:?} at {:?}", rows.line_place(row))
                };
                prop_assert_eq!(fields(&lattice, index), fields(&by_rules, 0));
            }
            prop_assert_eq!(row.next, by_rules.next);
        }
    };
    let cases = (rows, 1..=3_usize, select(&["\n", "\r\n", "\r\r\n"][..]), prop::bool::weighted(0.8));
    TestRunner::new(crate::syntax::tests::seeded(5000)).run(&cases, property).unwrap();
    assert!(taken.get() > 10_000, "only {taken:?} rows were regular");
}
