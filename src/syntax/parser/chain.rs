//! The rule for a run of operators of one level.

use super::{Operand, Parser};
use crate::{
    diagnostic::{Outcome, Span},
    syntax::{
        Expr, ExprId, Infix, Link, doubts, operator::Level, place::starts_argument_list, token::TokenKind,
    },
};

/// What joins an operand to the next.
#[derive(Clone, Copy)]
pub(super) struct Joint {
    pub operator: Infix,
    is_implied: bool,
}

/// A chain as far as it has been read.
struct Run {
    level: Level,
    first: ExprId,
    links: Vec<Link>,
    /// The operand that it started from, which may be a chain in brackets.
    left: Operand,
    last: Operand,
    /// The operand before the last, if the last divides it.
    dividend: Option<Span>,
    sum: doubts::Sum,
}

impl Parser<'_> {
    /// Reads on from `left`. The work is done in helpers, whose frames do not pile up with nesting as this one does.
    pub(super) fn chain(&mut self, left: Operand, level: Level) -> Outcome<Operand> {
        let (first, links) = self.tree.reopen_chain(left.id, level);
        let mut run =
            Run { level, first, links, left, last: left, dividend: None, sum: doubts::Sum::default() };
        while let Some(joint) = self.read_joint(&run)? {
            let operand = self.expression(level.tighter())?;
            self.link(&mut run, joint, operand)?;
        }
        self.finish(&mut run)
    }

    /// The operator that continues `run`, if one does.
    fn read_joint(&mut self, run: &Run) -> Outcome<Option<Joint>> {
        let Some(joint) = self.joint()?.filter(|joint| joint.operator.level() == run.level) else {
            return Ok(None);
        };
        if run.level == Level::Comparison {
            self.refuse_join_in_comparison(run.last, !run.links.is_empty())?;
            self.has_bare_equals |= self.brackets == 0 && matches!(self.peek().kind, TokenKind::Assign);
        }
        if !joint.is_implied {
            self.advance();
        }
        Ok(Some(joint))
    }

    fn link(&self, run: &mut Run, Joint { operator, is_implied }: Joint, operand: Operand) -> Outcome<()> {
        if is_implied && let Some(dividend) = run.dividend {
            return Err(self.ambiguous_product(dividend, run.last.span, operand.span));
        }
        if run.level == Level::Sum
            && run.sum.doubts(&self.tree, run.first, &run.links, operand.id)
            && self.is_bare(operand)
            && !self.grammar.is_spreadsheet
        {
            let (terms, has_several) = (run.left.span.to(run.last.span), run.last.id != run.left.id);
            return Err(self.added_percentage(terms, has_several, operator, operand.span));
        }
        if self.grammar.is_spreadsheet
            && matches!(operator, Infix::Equal | Infix::NotEqual)
            && let Some(before) = run.links.last()
        {
            return Err(self.compared_test(before.span, run.last.span, operand.span));
        }
        let start = if run.level == Level::Comparison { run.last } else { run.left };
        run.links.push(Link { operator, operand: operand.id, span: start.span.to(operand.span) });
        run.dividend = matches!(operator, Infix::Divide | Infix::Remainder).then_some(run.last.span);
        run.last = operand;
        Ok(())
    }

    fn finish(&mut self, run: &mut Run) -> Outcome<Operand> {
        match run.level {
            Level::Comparison => self.refuse_join_in_comparison(run.last, false)?,
            Level::Concatenation => self.refuse_joined_tests(run.first, &run.links)?,
            _ => {}
        }
        let chain = Expr::Chain { first: run.first, links: std::mem::take(&mut run.links) };
        self.push(chain, run.left.span.to(run.last.span))
    }

    /// The operator, written or implied, that continues the expression here.
    #[inline(always)]
    pub(super) fn joint(&self) -> Outcome<Option<Joint>> {
        let token = self.peek();
        let is_call = || self.ahead(1).kind == TokenKind::Open && token.touches(self.ahead(1));
        let (operator, is_implied) = match token.kind {
            TokenKind::Infix(Infix::Subtract) if self.at_line_start() && !self.grammar.is_expression_only => {
                return Err(self.ambiguous_line());
            }
            TokenKind::Infix(Infix::And | Infix::Or | Infix::Xor)
                if self.at_line_start() && starts_argument_list(self.rest(1)) =>
            {
                return Ok(None);
            }
            TokenKind::Infix(operator) => (operator, false),
            TokenKind::Mod if !(self.at_line_start() && is_call()) => (Infix::Remainder, false),
            TokenKind::Assign if self.brackets > 0 || self.compares_everywhere => (Infix::Equal, false),
            TokenKind::Name(_) | TokenKind::Open | TokenKind::Root if !self.at_line_start() => {
                self.refuse_implied_product()?;
                (Infix::Multiply, true)
            }
            _ => return Ok(None),
        };
        Ok(Some(Joint { operator, is_implied }))
    }
}
