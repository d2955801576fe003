//! Texts that have one meaning here, but whose writer may well have had another in mind.
//!
//! Each keeps its meaning, and gets a warning with a plain spelling of both. A warning about an ordinary formula is a
//! fault too, so each rule asks for some evidence, such as uneven spacing.

mod lists;
mod operators;

use super::{Expr, ExprId, Link, Literal, Notation, Postfix, Tree};
use crate::diagnostic::{Diagnostic, Fault, Hint, Span};

/// Looks at the expressions of a parsed text, one at a time.
#[derive(Clone, Copy)]
pub struct Proofreader<'a> {
    pub tree: &'a Tree,
    pub notation: Notation,
}

/// The text at `span`, spelled so that it can only mean what it does, and so that it means the other thing.
pub struct Misreading {
    pub span: Span,
    pub reading: String,
    pub other: String,
}

impl Misreading {
    /// The warning, given the `source` that its span refers to.
    pub fn warning(self, source: &str) -> Diagnostic {
        let fault = Fault::Misread { text: self.span.of(source).into(), reading: (&self.reading).into() };
        *fault
            .at(self.span)
            .hint(Hint::Either { first: (&self.reading).into(), second: (&self.other).into() })
    }
}

/// An operand of a chain after the first, with what is before it.
#[derive(Clone, Copy)]
struct Junction<'a> {
    left: ExprId,
    link: &'a Link,
    /// The operator and the spaces around it, without the brackets of either operand.
    gap: Span,
}

impl<'a> Proofreader<'a> {
    /// Reports what is doubtful about the expression at `id` whatever its names mean. It does not look into operands.
    pub fn inspect(self, id: ExprId, report: &mut impl FnMut(Misreading)) {
        match self.tree.expr(id) {
            Expr::Chain { .. } => self.junctions(id).filter_map(|at| self.at_junction(at)).for_each(report),
            Expr::Postfix(Postfix::Factorial, operand) => {
                self.double_factorial(id, *operand).into_iter().for_each(report)
            }
            Expr::Array(items) => {
                self.grouped_numbers(items).into_iter().for_each(&mut *report);
                items.iter().filter_map(|&item| self.spaced_cells(item, items.len())).for_each(report);
            }
            _ => {}
        }
    }

    fn text(self, span: Span) -> &'a str {
        span.of(self.tree.source())
    }

    fn text_of(self, id: ExprId) -> &'a str {
        self.text(self.tree.span(id))
    }

    fn literal(self, id: ExprId) -> Option<&'a Literal> {
        if let Expr::Number(literal) = self.tree.expr(id) { Some(literal) } else { None }
    }

    /// Those of a chain, and none of anything else.
    fn junctions(self, id: ExprId) -> impl Iterator<Item = Junction<'a>> {
        let (mut left, links) = match self.tree.expr(id) {
            Expr::Chain { first, links } => (*first, &links[..]),
            _ => (id, &[][..]),
        };
        links.iter().map(move |link| {
            let between = Span { start: self.tree.span(left).end, end: self.tree.span(link.operand).start };
            let text = self.text(between);
            let closers = text.bytes().take_while(|&byte| byte == b')').count() as u32;
            let openers = text.bytes().rev().take_while(|&byte| byte == b'(').count() as u32;
            let gap = Span { start: between.start + closers, end: between.end - openers };
            Junction { left: std::mem::replace(&mut left, link.operand), link, gap }
        })
    }

    /// Whether an item of a list has no round brackets of its own, which would show that it is meant as one.
    fn is_bare_item(self, item: ExprId) -> bool {
        let Span { start, end } = self.tree.span(item);
        let before = self.text(Span { start: 0, end: start }).trim_end();
        let after = self.tree.source().get(end as usize..).unwrap_or_default().trim_start();
        !(before.ends_with('(') && after.starts_with(')'))
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
