//! The rules for expressions.

use smallvec::SmallVec;

use super::{Operand, Parser};
use crate::{
    diagnostic::{Fault, Hint, Outcome, Span},
    syntax::{Expr, ExprId, Infix, Link, Name, Postfix, Prefix, operator::Level, token::TokenKind},
};

/// What joins an operand to the next.
#[derive(Clone, Copy)]
struct Joint {
    operator: Infix,
    is_implied: bool,
}

impl Parser<'_> {
    /// An expression whose operators bind at least as tightly as `loosest`.
    pub(super) fn expression(&mut self, loosest: Level) -> Outcome<Operand> {
        let mut left = self.prefixed()?;
        while let Some(joint) = self.joint()?.filter(|joint| joint.operator.level() >= loosest) {
            left = self.chain(left, joint.operator.level())?;
        }
        if loosest == Level::Conditional && self.peek().kind == TokenKind::Question {
            return self.conditional(left);
        }
        Ok(left)
    }

    fn conditional(&mut self, test: Operand) -> Outcome<Operand> {
        let then = self.operand_of_next(Level::Conditional)?;
        if self.peek().kind != TokenKind::Colon {
            return Err(self.unexpected_after_value().hint(Hint::Conditional));
        }
        let otherwise = self.operand_of_next(Level::Conditional)?;
        let expr = Expr::Conditional { test: test.id, then: then.id, otherwise: otherwise.id };
        self.push(expr, test.span.to(otherwise.span))
    }

    fn chain(&mut self, left: Operand, level: Level) -> Outcome<Operand> {
        let (first, mut links) = self.tree.reopen_chain(left.id, level);
        let (mut before, mut last, mut divides) = (left.span, left.span, false);
        while let Some(joint) = self.joint()?.filter(|joint| joint.operator.level() == level) {
            if !joint.is_implied {
                self.refuse_percentage()?;
                self.advance();
            }
            let operand = self.expression(level.tighter())?;
            if joint.is_implied && divides {
                return Err(self.ambiguous_product(before, last, operand.span));
            }
            let start = if level == Level::Comparison { last } else { left.span };
            links.push(Link { operator: joint.operator, operand: operand.id, span: start.to(operand.span) });
            (before, last) = (last, operand.span);
            divides = matches!(joint.operator, Infix::Divide | Infix::Remainder);
        }
        self.push(Expr::Chain { first, links }, left.span.to(last))
    }

    /// The operator, written or implied, that continues the expression here.
    #[inline(always)]
    fn joint(&self) -> Outcome<Option<Joint>> {
        let token = self.peek();
        let is_call = || self.ahead(1).kind == TokenKind::Open && self.ahead(1).span.start == token.span.end;
        let (operator, is_implied) = match token.kind {
            TokenKind::Infix(Infix::Subtract) if self.at_line_start() => {
                return Err(Fault::AmbiguousLine.at(token.span).hint(Hint::SplitLine));
            }
            TokenKind::Infix(operator) => (operator, false),
            TokenKind::Mod if !(self.at_line_start() && is_call()) => (Infix::Remainder, false),
            TokenKind::Assign if self.brackets > 0 => (Infix::Equal, false),
            TokenKind::Name(_) | TokenKind::Open | TokenKind::Root if !self.at_line_start() => {
                (Infix::Multiply, true)
            }
            _ => return Ok(None),
        };
        Ok(Some(Joint { operator, is_implied }))
    }

    fn prefixed(&mut self) -> Outcome<Operand> {
        let token = self.peek();
        let operator = match token.kind {
            TokenKind::Infix(Infix::Add) => Prefix::Plus,
            TokenKind::Infix(Infix::Subtract) => Prefix::Minus,
            TokenKind::Not | TokenKind::Postfix(Postfix::Factorial) => Prefix::Not,
            TokenKind::Root => {
                let operand = self.operand_of_next(Level::Sign)?;
                let root =
                    Expr::Call { name: Name::new("sqrt"), name_span: token.span, args: vec![operand.id] };
                return self.push(root, token.span.to(operand.span));
            }
            _ => return self.power(),
        };
        let start = self.position;
        let operand = self.operand_of_next(operator.level())?;
        self.refuse_not_as_call(start)?;
        self.push(Expr::Prefix(operator, operand.id), token.span.to(operand.span))
    }

    fn power(&mut self) -> Outcome<Operand> {
        let base = self.postfixed()?;
        if !matches!(self.peek().kind, TokenKind::Power) {
            return Ok(base);
        }
        let exponent = self.operand_of_next(Level::Sign)?;
        self.push(Expr::Power { base: base.id, exponent: exponent.id }, base.span.to(exponent.span))
    }

    fn postfixed(&mut self) -> Outcome<Operand> {
        let mut operand = self.atom()?;
        let mut depth = self.operators;
        while !self.at_line_start() {
            let token = self.peek();
            let mut expr = match &token.kind {
                TokenKind::Postfix(operator) => Expr::Postfix(*operator, operand.id),
                TokenKind::Superscript { negative, digits } => {
                    let mut exponent = self.tree.push(Expr::Number(digits.clone()), token.span);
                    if *negative {
                        exponent = self.tree.push(Expr::Prefix(Prefix::Minus, exponent), token.span);
                    }
                    Expr::Power { base: operand.id, exponent }
                }
                TokenKind::OpenSquare => Expr::Index { target: operand.id, indices: Vec::new() },
                _ => break,
            };
            depth += 1;
            self.check_depth(depth, token.span)?;
            let end = match &mut expr {
                Expr::Index { indices, .. } => {
                    let brackets;
                    (*indices, brackets) = self.list(&TokenKind::CloseSquare)?;
                    brackets
                }
                _ => self.advance().span,
            };
            operand = self.push(expr, operand.span.to(end))?;
        }
        Ok(operand)
    }

    fn atom(&mut self) -> Outcome<Operand> {
        let token = self.peek();
        match &token.kind {
            TokenKind::Number(literal) => {
                self.advance();
                self.push(Expr::Number(literal.clone()), token.span)
            }
            TokenKind::Name(name) => self.name_or_call(name.clone()),
            TokenKind::Mod if self.ahead(1).kind == TokenKind::Open => self.name_or_call(Name::new("mod")),
            TokenKind::Open => {
                self.open()?;
                let inner = self.expression(Level::Conditional)?;
                Ok(Operand { id: inner.id, span: self.close(token.span, &TokenKind::Close)? })
            }
            TokenKind::OpenSquare => {
                let (items, span) = self.list(&TokenKind::CloseSquare)?;
                self.push(Expr::Array(items), span)
            }
            _ => Err(self.missing_value()),
        }
    }

    fn name_or_call(&mut self, name: Name) -> Outcome<Operand> {
        let name_span = self.advance().span;
        if !matches!(self.peek().kind, TokenKind::Open) || self.at_line_start() {
            return self.push(Expr::Name(name), name_span);
        }
        let (args, brackets) = self.list(&TokenKind::Close)?;
        self.push(Expr::Call { name, name_span, args }, name_span.to(brackets))
    }

    /// Expressions between the bracket that is next and `closer`.
    fn list(&mut self, closer: &TokenKind) -> Outcome<(Vec<ExprId>, Span)> {
        let opener = self.open()?;
        let mut items = Vec::new();
        if self.peek().kind != *closer {
            items.push(self.expression(Level::Conditional)?.id);
            let mut separators = SmallVec::<[usize; 8]>::new();
            while self.eat(&self.separator()) {
                separators.push(self.position - 1);
                items.push(self.expression(Level::Conditional)?.id);
            }
            self.refuse_grouped_number(&separators)?;
        }
        Ok((items, self.close(opener, closer)?))
    }

    fn open(&mut self) -> Outcome<Span> {
        let span = self.advance().span;
        self.brackets += 1;
        self.check_depth(self.brackets, span).map(|()| span)
    }

    /// Reads the closing bracket, and gives the span of the pair.
    fn close(&mut self, opener: Span, closer: &TokenKind) -> Outcome<Span> {
        if self.peek().kind != *closer {
            return Err(self.unclosed(opener));
        }
        self.brackets -= 1;
        Ok(opener.to(self.advance().span))
    }

    /// Reads the operator that is next, then its operand one level of nesting down.
    fn operand_of_next(&mut self, loosest: Level) -> Outcome<Operand> {
        let operator = self.advance().span;
        self.operators += 1;
        self.check_depth(self.operators, operator)?;
        let operand = self.expression(loosest)?;
        self.operators -= 1;
        Ok(operand)
    }
}
