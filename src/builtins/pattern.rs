//! Regular expressions, compiled once and charged to the budget.
//!
//! Neither compiling nor one search can be interrupted, so each is paid for beforehand at its worst. A search takes time
//! in proportion to the text times the width of the pattern.

use std::{
    cell::RefCell,
    convert::Infallible,
    ops::Range,
    rc::Rc,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

use regex::{Regex, RegexBuilder};
use regex_syntax::{
    ast::{self, Ast, ClassSetBinaryOp, ClassSetItem, Flag},
    hir::{Hir, HirKind},
};

use crate::{
    budget::Budget,
    diagnostic::{Fault, Promised},
    heap,
};

const MAX_CHARACTERS: usize = 2000;
/// The compiled bytes and the groups of an ordinary pattern, and of a large one such as `\w{1,100}`, since `\w` has every
/// letter of Unicode. A search needs memory in proportion to the product of the two.
const ORDINARY: (usize, usize) = (256 << 10, 32);
const LARGE: (usize, usize) = (8 << 20, 4);
/// The states of the automaton that a search builds as it goes.
const SEARCH_CACHE_BYTES: usize = 512 << 10;
/// An automaton is made for each direction, and each is first made in another form.
const COPIES_WHILE_COMPILING: usize = 3;
/// Each thread keeps this many patterns, of which one may be large.
const RECENT_PATTERNS: usize = 16;

/// Compiling is never done on a thread that serves connections.
const STEPS_TO_COMPILE: usize = 25_000;
const STEPS_TO_COMPILE_LARGE: usize = 25_000_000;
/// Taking the case out of a class as wide as `[\s\S]` visits every code point.
const STEPS_TO_FOLD_CLASS: usize = 3_000_000;
/// For each byte of text, and each place in the pattern that may be active there.
const STEPS_PER_BYTE_AND_PLACE: usize = 2;

thread_local! {
    static RECENT: RefCell<Vec<Rc<Pattern>>> = const { RefCell::new(Vec::new()) };
}

/// The memory of all the patterns that exist.
static TOTAL_BYTES: AtomicUsize = AtomicUsize::new(0);

pub struct Pattern {
    regex: Regex,
    ignores_case: bool,
    is_large: bool,
    /// How many characters and classes it has, with its repetitions written out.
    width: usize,
    /// Its part of [`TOTAL_BYTES`].
    bytes: usize,
}

/// Drops the patterns that this thread keeps, if those of all threads take more than `bytes`. They outlive their requests, so no
/// request's share of memory bounds them.
pub fn forget_patterns_beyond(bytes: usize) {
    if TOTAL_BYTES.load(Relaxed) > bytes {
        RECENT.take();
    }
}

impl Drop for Pattern {
    fn drop(&mut self) {
        TOTAL_BYTES.fetch_sub(self.bytes, Relaxed);
    }
}

impl Pattern {
    pub fn of(source: &str, ignores_case: bool, budget: &mut Budget) -> Result<Rc<Self>, Fault> {
        RECENT.with_borrow_mut(|recent| {
            if let Some(known) = recent
                .iter()
                .find(|known| known.regex.as_str() == source && known.ignores_case == ignores_case)
            {
                return Ok(known.clone());
            }
            let pattern = Rc::new(Self::compile(source, ignores_case, budget)?);
            recent.retain(|known| !(known.is_large && pattern.is_large));
            recent.truncate(RECENT_PATTERNS - 1);
            recent.insert(0, pattern.clone());
            Ok(pattern)
        })
    }

    fn compile(source: &str, ignores_case: bool, budget: &mut Budget) -> Result<Self, Fault> {
        if source.chars().count() > MAX_CHARACTERS {
            return Err(Fault::PatternTooLarge);
        }
        // A pattern that does not parse is refused below, before any folding.
        let written = ast::parse::Parser::new().parse(source).ok();
        let folds = written
            .and_then(|written| ast::visit(&written, Folds { ignores_case, count: 0 }).ok())
            .unwrap_or(0);
        budget.commit_to(STEPS_TO_COMPILE + folds * STEPS_TO_FOLD_CLASS)?;
        let tree =
            regex_syntax::ParserBuilder::new().case_insensitive(ignores_case).build().parse(source).map_err(
                |error| {
                    let reason = match error {
                        regex_syntax::Error::Parse(error) => error.kind().to_string(),
                        regex_syntax::Error::Translate(error) => error.kind().to_string(),
                        other => other.to_string(),
                    };
                    Fault::InvalidPattern { pattern: source.into(), reason: (&reason).into() }
                },
            )?;
        let build = |(bytes, groups)| {
            let mut builder = RegexBuilder::new(source);
            builder.case_insensitive(ignores_case).size_limit(bytes).dfa_size_limit(SEARCH_CACHE_BYTES);
            (tree.properties().explicit_captures_len() <= groups).then(|| builder.build().ok())?
        };
        let before = heap::balance();
        let (regex, is_large) = match build(ORDINARY) {
            Some(regex) => (regex, false),
            None => {
                budget.commit_to(STEPS_TO_COMPILE_LARGE + folds * STEPS_TO_FOLD_CLASS)?;
                budget.reserve(COPIES_WHILE_COMPILING * LARGE.0)?;
                (build(LARGE).ok_or(Fault::PatternTooLarge)?, true)
            }
        };
        let bytes = SEARCH_CACHE_BYTES.saturating_add_signed(heap::balance().wrapping_sub(before));
        TOTAL_BYTES.fetch_add(bytes, Relaxed);
        Ok(Self { regex, ignores_case, is_large, width: width(&tree), bytes })
    }

    pub fn group_count(&self) -> usize {
        self.regex.captures_len() - 1
    }

    pub fn is_in(&self, text: &str, budget: &mut Budget) -> Result<bool, Fault> {
        self.pay_for_search(text.len(), budget).map(|()| self.regex.is_match(text))
    }

    /// The places of its first `count` matches. A search may read far past its match, so each is paid for as a whole one.
    pub fn matches(&self, text: &str, count: usize, budget: &mut Budget) -> Result<Vec<Range<usize>>, Fault> {
        let (mut search, mut places) = (self.regex.find_iter(text), Vec::<Range<usize>>::new());
        while places.len() < count {
            self.pay_for_search(text.len() - places.last().map_or(0, |last| last.end), budget)?;
            let Some(found) = search.next() else { break };
            places.push(found.range());
        }
        Ok(places)
    }

    /// One of those matches and each of its groups, of which one that took no part is empty.
    pub fn groups<'t>(
        &self,
        text: &'t str,
        found: &Range<usize>,
        budget: &mut Budget,
    ) -> Result<Vec<&'t str>, Fault> {
        self.pay_for_search(text.len() - found.start + found.len() * self.group_count() / 4, budget)?;
        let groups = self.regex.captures_at(text, found.start).promised("a match is not found again")?;
        Ok(groups.iter().map(|group| group.map_or("", |group| group.as_str())).collect())
    }

    fn pay_for_search(&self, bytes: usize, budget: &mut Budget) -> Result<(), Fault> {
        budget.commit_to((1 + bytes).saturating_mul(self.width).saturating_mul(STEPS_PER_BYTE_AND_PLACE))
    }
}

/// Counts how often the case may be taken out of a class.
struct Folds {
    /// Whether it may be ignored anywhere so far.
    ignores_case: bool,
    count: usize,
}

impl ast::Visitor for Folds {
    type Output = usize;
    type Err = Infallible;

    fn finish(self) -> Result<usize, Infallible> {
        Ok(if self.ignores_case { self.count } else { 0 })
    }

    fn visit_pre(&mut self, part: &Ast) -> Result<(), Infallible> {
        let flags = match part {
            Ast::Flags(setting) => Some(&setting.flags),
            Ast::Group(group) => group.flags(),
            _ => None,
        };
        self.ignores_case |= flags.is_some_and(|flags| flags.flag_state(Flag::CaseInsensitive) == Some(true));
        self.count += usize::from(matches!(part, Ast::ClassBracketed(_) | Ast::ClassUnicode(_)));
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Infallible> {
        self.count += usize::from(matches!(item, ClassSetItem::Bracketed(_) | ClassSetItem::Unicode(_)));
        Ok(())
    }

    /// Each side of `&&`, `--` and `~~` is folded by itself.
    fn visit_class_set_binary_op_pre(&mut self, _: &ClassSetBinaryOp) -> Result<(), Infallible> {
        self.count += 2;
        Ok(())
    }
}

/// The parser bounds how deep this goes.
fn width(tree: &Hir) -> usize {
    match tree.kind() {
        HirKind::Empty | HirKind::Class(_) | HirKind::Look(_) => 1,
        HirKind::Literal(literal) => literal.0.len(),
        HirKind::Capture(group) => width(&group.sub).saturating_add(2),
        HirKind::Repetition(repeat) => width(&repeat.sub)
            .saturating_add(1)
            .saturating_mul(repeat.max.unwrap_or(repeat.min).max(1) as usize),
        HirKind::Concat(parts) | HirKind::Alternation(parts) => {
            parts.iter().map(width).fold(0, usize::saturating_add)
        }
    }
}
