//! Refuses dates without quotes, and the uses of `%`, `&` and `=` that have two readings.

use super::{Operand, Parser};
use crate::{
    diagnostic::{Diagnostic, Fault, Hint, Outcome, Span},
    syntax::{
        ExprId, Infix, Link, Postfix,
        date::BareDate,
        doubts::{self, PercentSign},
        place::within_brackets,
        token::TokenKind,
    },
};

impl Parser<'_> {
    /// The next token is a number, which may be the first of `2026-12-19`.
    #[inline(never)]
    pub(super) fn refuse_bare_date(&self) -> Outcome<()> {
        if let Some((date, operator)) = BareDate::at_start_of(self.rest(0), self.text) {
            let span = self.peek().span.to(self.ahead(BareDate::TOKENS - 1).span);
            return Err(date.refuse(self.text, span, Some(operator)));
        }
        Ok(())
    }

    /// Whether the `%` that is next, after the operand at `left`, is per cent and not the remainder.
    pub(super) fn at_percent(&self, left: Span) -> Outcome<bool> {
        let may_end_statement = self.brackets == 0 && self.ahead(1).starts_line && !self.compares_everywhere;
        match PercentSign::at(self.tokens, self.position) {
            PercentSign::Percent => Ok(true),
            _ if may_end_statement && self.sign_of_head(1).is_some() => Ok(true),
            PercentSign::Remainder => Ok(false),
            PercentSign::Doubtful => Err(self.doubtful_percent(left, may_end_statement)),
        }
    }

    #[cold]
    fn doubtful_percent(&self, left: Span, may_end_statement: bool) -> Box<Diagnostic> {
        let next = self.ahead(1);
        let is_sign = matches!(next.kind, TokenKind::Infix(_));
        let right = self.extent_of_operand(1 + usize::from(is_sign));
        let (span, left, right) = (left.to(right), left.of(self.text), right.of(self.text));
        let sign = if is_sign { next.span.of(self.text) } else { "" };
        let percentage = match (may_end_statement, is_sign) {
            (true, _) => format!("{left}%; {sign}{right}"),
            (false, true) => format!("{left}% {sign} {right}"),
            (false, false) => format!("{left}%*{right}"),
        };
        self.ambiguous_percent(span, [percentage, format!("{left} % {sign}{right}")])
    }

    /// Enough of the operand that starts `distance` tokens ahead to show it in a hint.
    fn extent_of_operand(&self, mut distance: usize) -> Span {
        let start = self.ahead(distance).span;
        let is_prefix = |kind: &TokenKind| {
            matches!(kind, TokenKind::Not | TokenKind::Root | TokenKind::Postfix(Postfix::Factorial))
        };
        while is_prefix(&self.ahead(distance).kind) {
            distance += 1;
        }
        if !self.ahead(distance).kind.opens() && self.ahead(distance + 1).kind.opens() {
            distance += 1;
        }
        let is_percentage = self.ahead(distance + 1).kind == TokenKind::Infix(Infix::Remainder)
            && PercentSign::at(self.tokens, self.position + distance + 1) == PercentSign::Percent;
        let last = within_brackets(self.rest(distance)).last();
        start.to(last.unwrap_or(self.ahead(distance + usize::from(is_percentage))).span)
    }

    /// The percentage at `term` is added to or subtracted from the sum at `left`, which has several terms or one.
    #[cold]
    pub(super) fn added_percentage(
        &self,
        left: Span,
        has_several_terms: bool,
        operator: Infix,
        term: Span,
    ) -> Box<Diagnostic> {
        let (span, left, term) = (left.to(term), left.of(self.text), term.of(self.text));
        let base = if has_several_terms { format!("({left})") } else { left.to_owned() };
        let sign = operator.symbol();
        self.ambiguous_percent(span, [format!("{base}*(1 {sign} {term})"), format!("{left} {sign} ({term})")])
    }

    fn ambiguous_percent(&self, span: Span, [first, second]: [String; 2]) -> Box<Diagnostic> {
        let hint = Hint::Either { first: (&first).into(), second: (&second).into() };
        Fault::AmbiguousPercent { text: span.of(self.text).into() }.at(span).hint(hint)
    }

    /// The comparison at `test`, which ends with `middle`, is followed by one with `last`.
    #[cold]
    pub(super) fn compared_test(&self, test: Span, middle: Span, last: Span) -> Box<Diagnostic> {
        let (span, rest) = (test.to(last), Span { start: middle.end, end: last.end }.of(self.text));
        let (test, middle) = (test.of(self.text), middle.of(self.text));
        Fault::AmbiguousProduct { text: span.of(self.text).into() }.at(span).hint(Hint::Either {
            first: (&format!("({test}){rest}")).into(),
            second: (&format!("{test} and {middle}{rest}")).into(),
        })
    }

    /// `side` is one of a comparison, and may have another on its other side.
    pub(super) fn refuse_join_in_comparison(&self, side: Operand, is_between: bool) -> Outcome<()> {
        let left = doubts::join_in_comparison(&self.tree, side.id, is_between).filter(|_| self.is_bare(side));
        left.map_or(Ok(()), |left| Err(self.join_for_and(left)))
    }

    /// `first` and `links` are joined by `&`.
    pub(super) fn refuse_joined_tests(&self, first: ExprId, links: &[Link]) -> Outcome<()> {
        doubts::joined_test(&self.tree, first, links).map_or(Ok(()), |left| Err(self.join_for_and(left)))
    }

    /// The `&` after `left` was probably meant as `and`.
    #[cold]
    fn join_for_and(&self, left: ExprId) -> Box<Diagnostic> {
        let left = self.tree.span(left);
        let mut later = self.tokens.iter().filter(|token| token.span.start >= left.end);
        let join = later.find(|token| token.kind == TokenKind::Infix(Infix::Concatenate));
        Fault::UnexpectedToken { token: "&".into() }.at(join.map_or(left, |join| join.span)).hint(Hint::And)
    }

    /// Whether it has no brackets around it.
    pub(super) fn is_bare(&self, operand: Operand) -> bool {
        operand.span == self.tree.span(operand.id)
    }
}
