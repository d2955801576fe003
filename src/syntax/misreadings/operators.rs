//! Exponents and roots that end sooner than they seem to, and `!!`.

use super::{Junction, Misreading, Proofreader, is_digits};
use crate::{
    diagnostic::Span,
    syntax::{Expr, ExprId, Infix, Postfix, Prefix},
};

impl Proofreader<'_> {
    pub(super) fn at_junction(self, junction: Junction) -> Option<Misreading> {
        match junction.link.operator {
            Infix::Add | Infix::Subtract => self.spaced_exponent(junction),
            Infix::Multiply if junction.gap.start == junction.gap.end => self.clinging_factor(junction),
            Infix::Divide => self.fraction_in_exponent(junction),
            _ => None,
        }
    }

    /// `1.5 e-3` is `1.5*e - 3`. With spaces on both sides of its sign, `2 e - 3` is ordinary.
    fn spaced_exponent(self, Junction { left, link, gap }: Junction) -> Option<Misreading> {
        let Junction { left: number, link: marker, gap: space } = self.junctions(left).last()?;
        let (number, marker) = (self.unsigned(number), self.tree.span(marker.operand));
        let exponent = self.junctions(link.operand).next().map_or(link.operand, |first| first.left);
        let (start, end) = (self.tree.span(number), self.tree.span(exponent));
        let is_spaced =
            |text: &str| text.starts_with(char::is_whitespace) && text.ends_with(char::is_whitespace);
        let is_doubtful = matches!(self.text(marker), "e" | "E")
            && self.literal(number).is_some()
            && !self.text(start).contains(char::is_alphabetic)
            && self.text(start.to(marker)).len() == self.text(start).len() + self.text(space).len() + 1
            && self.text(space).trim().is_empty()
            && (gap.start, gap.end) == (marker.end, end.start)
            && !is_spaced(self.text(gap))
            && is_digits(self.text(end));
        is_doubtful.then(|| {
            let (number, marker, exponent) = (self.text(start), self.text(marker), self.text(end));
            let sign = link.operator.symbol();
            Misreading {
                span: start.to(end),
                reading: format!("{number}*{marker} {sign} {exponent}"),
                other: format!("{number}{marker}{sign}{exponent}"),
            }
        })
    }

    /// `e^2x` is `(e^2)*x`, and `√2x` is `(√2)*x`. A term of a polynomial, as `x^2y` is, means what it says.
    fn clinging_factor(self, Junction { left, link, gap }: Junction) -> Option<Misreading> {
        let left = self.unsigned(left);
        let (inner, is_ordinary) = match self.tree.expr(left) {
            &Expr::Power { base, exponent } => {
                let is_degree = match self.tree.expr(base) {
                    Expr::Name(_) => is_digits(self.text_of(self.unsigned(exponent))),
                    // In `(1 + r)^12t` it is a number of months.
                    _ => self.text_of(exponent).len() == 1,
                };
                (exponent, is_degree && self.is_variable(base))
            }
            Expr::Call { args, .. } if self.text_of(left).starts_with('√') => (*args.first()?, false),
            _ => return None,
        };
        // A bracket or a raised digit shows where it ends.
        let (start, inner) = (self.tree.span(left).start, self.tree.span(inner));
        if is_ordinary || inner.end != gap.start || !self.text(inner).ends_with(|c: char| c.is_ascii_digit())
        {
            return None;
        }
        let (head, inner) = (self.text(Span { start, end: inner.start }), self.text(inner));
        let factor = self.text(Span { start: gap.end, end: link.span.end });
        Some(Misreading {
            span: Span { start, end: link.span.end },
            reading: format!("({head}{inner})*{factor}"),
            other: format!("{head}({inner}*{factor})"),
        })
    }

    /// `x^1/2` is half of `x`. Nobody raises to 1 on purpose.
    fn fraction_in_exponent(self, Junction { left, link, gap }: Junction) -> Option<Misreading> {
        let power = self.unsigned(left);
        let &Expr::Power { exponent, .. } = self.tree.expr(power) else { return None };
        let (start, one) = (self.tree.span(power).start, self.tree.span(exponent));
        let is_doubtful = self.text_of(self.unsigned(exponent)) == "1"
            && one.end == gap.start
            && self.text(gap) == "/"
            && (self.text(one) == "1" || self.literal(link.operand).is_some());
        is_doubtful.then(|| {
            let (head, one) = (self.text(Span { start, end: one.start }), self.text(one));
            let divisor = self.text(Span { start: gap.end, end: link.span.end });
            Misreading {
                span: Span { start, end: link.span.end },
                reading: format!("({head}{one})/{divisor}"),
                other: format!("{head}({one}/{divisor})"),
            }
        })
    }

    /// `5!!` is `(5!)!`, and not 5·3·1. The factorial at `id` is of `operand`.
    pub(super) fn double_factorial(self, id: ExprId, operand: ExprId) -> Option<Misreading> {
        let span = self.tree.span(id);
        let is_last = !self.tree.source().get(span.end as usize..)?.starts_with('!')
            || self.tree.source().get(span.end as usize..)?.starts_with("!=");
        let number = self.text(span).trim_end_matches('!');
        let marks = self.text(span).len() - number.len();
        (is_last && marks > 1 && matches!(self.tree.expr(operand), Expr::Postfix(Postfix::Factorial, _)))
            .then(|| {
                let list = self.notation.list;
                Misreading {
                    span,
                    reading: format!("{}{number}!{}", "(".repeat(marks - 1), ")!".repeat(marks - 1)),
                    other: format!("prod(range({number}{list} 1{list} -{marks}))"),
                }
            })
    }

    /// The operand of any signs at `id`.
    fn unsigned(self, id: ExprId) -> ExprId {
        match *self.tree.expr(id) {
            Expr::Prefix(Prefix::Plus | Prefix::Minus, operand) => self.unsigned(operand),
            _ => id,
        }
    }

    /// Whether it has a name other than `e`.
    fn is_variable(self, id: ExprId) -> bool {
        let mut is_variable = matches!(self.tree.expr(id), Expr::Name(name) if &**name != "e");
        self.tree.expr(id).for_each_operand(|operand| is_variable = is_variable || self.is_variable(operand));
        is_variable
    }
}
