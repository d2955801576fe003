//! Matches text against a spreadsheet's wildcards, without case: `*` is any run of characters, `?` is any one, and `~`
//! makes the next character ordinary.
//!
//! The stars cut a pattern into pieces of fixed length. Taking each piece where it first fits leaves the most room for
//! the rest, so nothing is ever tried twice.

use std::collections::BTreeMap;

use crate::{
    budget::Budget,
    diagnostic::Fault,
    value::{fold, normalized},
};

const WORD_BITS: usize = u64::BITS as usize;
/// What it costs to read a byte of a pattern.
const STEPS_PER_PATTERN_BYTE: usize = 16;

/// A pattern, with the buffers that matching it needs.
pub struct Pattern {
    first: Piece,
    /// Each follows a star.
    later: Vec<Piece>,
    steps_per_byte: usize,
    folded: String,
    states: Vec<u64>,
}

/// A run without a star.
struct Piece {
    /// `None` stands for `?`.
    characters: Vec<Option<char>>,
    finder: PieceFinder,
}

enum PieceFinder {
    /// The standard library finds it in linear time.
    Literal(String),
    /// The shift-and algorithm follows every possible start at once, with a bit for each.
    Masks(Vec<Masks>),
}

/// For a word's worth of a piece, the places at which each character fits.
#[derive(Default)]
struct Masks {
    any: u64,
    by_character: BTreeMap<char, u64>,
}

impl Pattern {
    pub fn paid_for(pattern: &str, budget: &mut Budget) -> Result<Self, Fault> {
        budget.commit_to(pattern.len() * STEPS_PER_PATTERN_BYTE).map(|()| Self::new(pattern))
    }

    fn new(pattern: &str) -> Self {
        let (pattern, mut pieces, mut open) = (normalized(pattern), Vec::new(), Vec::new());
        let mut characters = pattern.chars().map(fold);
        while let Some(character) = characters.next() {
            match character {
                '*' if open.is_empty() && !pieces.is_empty() => {}
                '*' => pieces.push(Piece::new(std::mem::take(&mut open))),
                '?' => open.push(None),
                '~' => open.extend(characters.next().map(Some)),
                ordinary => open.push(Some(ordinary)),
            }
        }
        pieces.push(Piece::new(open));
        let steps_per_byte = 1 + pieces.iter().map(Piece::words).fold(0, usize::max);
        let first = pieces.remove(0);
        Self { first, later: pieces, steps_per_byte, folded: String::new(), states: Vec::new() }
    }

    /// Whether a key or a criterion is a pattern. A tilde alone does not make it one, so `a~b` finds itself.
    pub fn is_meant_by(text: &str) -> bool {
        text.contains(['*', '?']) || text.contains("~~")
    }

    /// The most steps that matching `text` takes. It grows with the pattern only for each 64 characters around a `?`.
    pub fn cost(&self, text: &str) -> usize {
        text.len().saturating_mul(self.steps_per_byte)
    }

    /// Whether the whole of `text` matches.
    pub fn matches(&mut self, text: &str) -> bool {
        fold_into(&mut self.folded, text);
        let Some(rest) = self.first.strip_start(&self.folded) else { return false };
        let Some((last, between)) = self.later.split_last() else { return rest.is_empty() };
        last.strip_end(rest).is_some_and(|middle| occur_in_order(between, middle, &mut self.states))
    }

    /// How many code points of `text`, in NFC, come before the first part of it that matches.
    pub fn find(&mut self, text: &str) -> Option<usize> {
        fold_into(&mut self.folded, text);
        let (taken, rest) = self.folded.split_at(self.first.first_end(&self.folded, &mut self.states)?);
        occur_in_order(&self.later, rest, &mut self.states)
            .then(|| taken.chars().count() - self.first.characters.len())
    }
}

impl Piece {
    fn new(characters: Vec<Option<char>>) -> Self {
        let finder = match characters.iter().copied().collect() {
            Some(literal) => PieceFinder::Literal(literal),
            None => PieceFinder::Masks(characters.chunks(WORD_BITS).map(Masks::new).collect()),
        };
        Self { characters, finder }
    }

    fn words(&self) -> usize {
        if let PieceFinder::Masks(masks) = &self.finder { masks.len() } else { 0 }
    }

    fn strip_start<'t>(&self, text: &'t str) -> Option<&'t str> {
        let mut rest = text.chars();
        self.characters.iter().all(|&wanted| fits(wanted, rest.next())).then_some(rest.as_str())
    }

    fn strip_end<'t>(&self, text: &'t str) -> Option<&'t str> {
        let mut rest = text.chars();
        self.characters.iter().rev().all(|&wanted| fits(wanted, rest.next_back())).then_some(rest.as_str())
    }

    /// The offset in bytes just past its first occurrence.
    fn first_end(&self, text: &str, states: &mut Vec<u64>) -> Option<usize> {
        // Preparing a search takes time in the length of the piece, and only that of the text has been paid for.
        if text.len() < self.characters.len() {
            return None;
        }
        let masks = match &self.finder {
            PieceFinder::Literal(literal) => return text.find(literal).map(|start| start + literal.len()),
            PieceFinder::Masks(masks) => masks,
        };
        // Bit n says that the first n + 1 characters of the piece end here.
        let complete = 1 << ((self.characters.len() - 1) % WORD_BITS);
        states.clear();
        states.resize(masks.len(), 0);
        for (offset, character) in text.char_indices() {
            let mut carry = 1;
            for (state, masks) in states.iter_mut().zip(masks) {
                let advanced = *state << 1 | carry;
                carry = *state >> (WORD_BITS - 1);
                *state = if advanced == 0 { 0 } else { advanced & masks.of(character) };
            }
            if states.last()? & complete != 0 {
                return Some(offset + character.len_utf8());
            }
        }
        None
    }
}

impl Masks {
    fn new(characters: &[Option<char>]) -> Self {
        let mut masks = Self::default();
        for (place, character) in characters.iter().enumerate() {
            match character {
                Some(character) => *masks.by_character.entry(*character).or_default() |= 1 << place,
                None => masks.any |= 1 << place,
            }
        }
        masks
    }

    fn of(&self, character: char) -> u64 {
        self.by_character.get(&character).map_or(self.any, |mask| mask | self.any)
    }
}

fn fits(wanted: Option<char>, found: Option<char>) -> bool {
    found.is_some() && (wanted.is_none() || wanted == found)
}

fn occur_in_order(pieces: &[Piece], text: &str, states: &mut Vec<u64>) -> bool {
    pieces.iter().try_fold(text, |rest, piece| rest.get(piece.first_end(rest, states)?..)).is_some()
}

fn fold_into(buffer: &mut String, text: &str) {
    buffer.clear();
    if text.is_ascii() {
        buffer.push_str(text);
        buffer.make_ascii_lowercase();
    } else {
        buffer.extend(normalized(text).chars().map(fold));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The definition, which backtracks.
    fn matches_by_definition(pattern: &[char], text: &[char]) -> bool {
        match (pattern, text) {
            ([], _) => text.is_empty(),
            (['*', rest @ ..], _) => {
                (0..=text.len()).any(|taken| matches_by_definition(rest, &text[taken..]))
            }
            ([wanted, rest @ ..], [found, others @ ..]) if wanted == found || *wanted == '?' => {
                matches_by_definition(rest, others)
            }
            _ => false,
        }
    }

    fn all_words(alphabet: &[char], longest: usize) -> Vec<Vec<char>> {
        let shorter = if longest == 0 { Vec::new() } else { all_words(alphabet, longest - 1) };
        let longer =
            shorter.iter().flat_map(|word| alphabet.iter().map(move |&last| [word, &[last][..]].concat()));
        longer.chain([Vec::new()]).collect()
    }

    #[test]
    fn every_short_pattern_matches_as_defined() {
        let texts = all_words(&['a', 'é'], 6);
        for characters in all_words(&['a', 'é', '*', '?'], 5) {
            let (mut pattern, open_ended) =
                (Pattern::new(&String::from_iter(&characters)), [&characters, &['*'][..]].concat());
            for text in &texts {
                let capitals = String::from_iter(text).to_uppercase();
                let start =
                    (0..=text.len()).find(|&start| matches_by_definition(&open_ended, &text[start..]));
                assert_eq!(
                    (pattern.matches(&capitals), pattern.find(&capitals)),
                    (matches_by_definition(&characters, text), start),
                    "{characters:?} in {capitals}"
                );
            }
        }
    }

    #[test]
    fn a_piece_may_span_several_words_of_bits() {
        for pairs in [31, 32, 63, 64, 100] {
            for end in ["b", "ab"] {
                let mut pattern = Pattern::new(&("a?".repeat(pairs) + end));
                assert_eq!(pattern.find(&("a".repeat(300) + "b")), Some(301 - 2 * pairs - end.len()));
                assert_eq!(pattern.find(&"a".repeat(301)), None);
            }
        }
    }
}
