//! Finds the bytes of a text that matter, 64 at a time.

use fearless_simd::{Level, dispatch, prelude::*, u8x64};

const WORD_BYTES: usize = 64;
/// So many words are classified at once, which pays for choosing the instructions.
const WORDS: usize = 32;

/// Which bytes are marked.
#[derive(Clone, Copy)]
pub enum Class {
    /// Those that end a field or open one: this delimiter, line breaks and quotes.
    Structure(u8),
    /// At least one in each field that cannot be copied as it is between these delimiters: a sign that does not follow a letter or
    /// a digit, a control character that a spreadsheet passes over, and a space beside a quote.
    Hazards(u8),
}

/// The places of the marked bytes of a text, in order.
pub struct Marks<'a> {
    bytes: &'a [u8],
    class: Class,
    /// A bit for each byte from `start` on.
    words: [u64; WORDS],
    start: usize,
    /// The word that is being taken apart, without the bits that have been taken, and the place of its first byte.
    word: u64,
    word_start: usize,
}

impl<'a> Marks<'a> {
    pub fn new(bytes: &'a [u8], start: usize, class: Class) -> Self {
        let mut marks = Self { bytes, class, words: [0; WORDS], start, word: 0, word_start: start };
        marks.classify(start);
        marks.word = marks.words[0];
        marks
    }

    /// The next place. After the last, it is the length of the text.
    #[inline(always)]
    pub fn take(&mut self) -> usize {
        self.take_before(self.bytes.len())
    }

    /// The next place if it is before `end`, and otherwise any that is not.
    #[inline(always)]
    pub fn take_before(&mut self, end: usize) -> usize {
        while self.word == 0 {
            if self.word_start + WORD_BYTES >= end {
                return end;
            }
            self.load(self.word_start + WORD_BYTES);
        }
        let place = self.word_start + self.word.trailing_zeros() as usize;
        self.word &= self.word - 1;
        place
    }

    /// Goes on from `place`, which may also be an earlier one.
    #[inline]
    pub fn seek(&mut self, place: usize) {
        self.load(place);
        self.word &= u64::MAX << (place - self.word_start);
    }

    /// Moves to the word that has `place`.
    #[inline(always)]
    fn load(&mut self, place: usize) {
        if place.wrapping_sub(self.start) >= WORDS * WORD_BYTES {
            self.classify(place);
        }
        let index = (place - self.start) / WORD_BYTES;
        (self.word, self.word_start) = (self.words[index], self.start + index * WORD_BYTES);
    }

    #[inline(never)]
    fn classify(&mut self, start: usize) {
        let rest = self.bytes.get(start..).unwrap_or_default();
        let len = rest.len().min(WORDS * WORD_BYTES);
        // The byte before them comes first. No class marks the letters that fill up the last word.
        let mut padded = [b'a'; 1 + WORDS * WORD_BYTES];
        padded[0] = *start.checked_sub(1).and_then(|before| self.bytes.get(before)).unwrap_or(&b'\n');
        padded[1..=len].copy_from_slice(&rest[..len]);
        (self.start, self.words) = (start, [0; WORDS]);
        let (class, words) = (self.class, &mut self.words[..len.div_ceil(WORD_BYTES)]);
        dispatch!(Level::new(), simd => class.mark(simd, &padded, words));
    }
}

impl Class {
    #[inline(always)]
    fn mark<S: Simd>(self, simd: S, padded: &[u8], words: &mut [u64]) {
        let pairs = padded.as_chunks::<WORD_BYTES>().0.iter().zip(padded[1..].as_chunks::<WORD_BYTES>().0);
        for (word, (before, bytes)) in words.iter_mut().zip(pairs) {
            let (before, bytes) = (u8x64::load_array_ref(simd, before), u8x64::load_array_ref(simd, bytes));
            *word = match self {
                Self::Structure(delimiter) => (bytes.simd_eq(delimiter)
                    | bytes.simd_eq(b'\n')
                    | bytes.simd_eq(b'\r')
                    | bytes.simd_eq(b'"'))
                .to_bitmask(),
                Self::Hazards(delimiter) => {
                    let signs =
                        bytes.simd_eq(b'=') | bytes.simd_eq(b'+') | bytes.simd_eq(b'-') | bytes.simd_eq(b'@');
                    let follows_word =
                        (before - b'0').simd_le(9) | ((before | 0x20) - b'a').simd_le(b'z' - b'a');
                    let (tabs, spaces) = (bytes.simd_eq(b'\t'), bytes.simd_eq(b' '));
                    let hazards = (signs & !follows_word)
                        | (before.simd_eq(b'"') & (tabs | spaces | bytes.simd_eq(b'\r')))
                        | (before.simd_eq(b' ') & bytes.simd_eq(b'"'));
                    (if delimiter == b'\t' { hazards } else { hazards | tabs }).to_bitmask()
                }
            };
        }
    }
}

#[test]
fn every_mark_is_found_once_from_anywhere() {
    let text = [b"a,\"b\"\r\n".repeat(700), vec![b'x'; 5000], b",".to_vec()].concat();
    for start in [0, 1, 63, 64, 2047, 2048, 4899, 9000, text.len() - 1, text.len()] {
        let expected: Vec<_> = (start..text.len()).filter(|&at| b",\"\r\n".contains(&text[at])).collect();
        let (fresh, mut moved) = (
            Marks::new(&text, start, Class::Structure(b',')),
            Marks::new(&text, 2000, Class::Structure(b',')),
        );
        moved.seek(start);
        for mut marks in [fresh, moved] {
            let found: Vec<_> =
                std::iter::repeat_with(|| marks.take()).take_while(|&at| at < text.len()).collect();
            assert_eq!(found, expected, "from {start}");
        }
    }
}
