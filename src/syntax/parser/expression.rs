//! The rules for expressions.

use smol_str::SmolStr;

use super::{Operand, Parser};
use crate::{
    diagnostic::{Hint, Outcome, Span},
    syntax::{Expr, Infix, Literal, Name, Postfix, Prefix, operator::Level, token::TokenKind},
};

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
        let operand = self.atom()?;
        match self.peek().kind {
            TokenKind::Postfix(_)
            | TokenKind::Infix(Infix::Remainder)
            | TokenKind::Field(_)
            | TokenKind::Superscript { .. }
            | TokenKind::OpenSquare => self.postfixes(operand),
            _ => Ok(operand),
        }
    }

    /// Apart from [`Self::postfixed`], so that its large frame is not on the stack for each level of nesting.
    #[inline(never)]
    fn postfixes(&mut self, mut operand: Operand) -> Outcome<Operand> {
        let mut depth = self.operators;
        while !self.at_line_start() {
            let token = self.peek();
            let mut expr = match &token.kind {
                TokenKind::Postfix(operator) => Expr::Postfix(*operator, operand.id),
                TokenKind::Infix(Infix::Remainder) if self.at_percent(operand.span)? => {
                    Expr::Postfix(Postfix::Percent, operand.id)
                }
                TokenKind::Field(name) => {
                    let name_span = Span { start: token.span.start + ".".len() as u32, ..token.span };
                    Expr::Field { target: operand.id, name: name.clone(), name_span }
                }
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
        match &self.peek().kind {
            TokenKind::Number(literal) => self.number(literal),
            TokenKind::Text(text) => Ok(self.text(text)),
            TokenKind::Name(name) => self.name_or_call(name.clone()),
            TokenKind::Open => self.group(),
            TokenKind::OpenCurly => self.array_constant(),
            TokenKind::OpenSquare => self.array(),
            _ => match self.called_word() {
                Some(word) => self.name_or_call(Name::new(word)),
                None => Err(self.missing_value()),
            },
        }
    }

    fn number(&mut self, literal: &Literal) -> Outcome<Operand> {
        if matches!(self.ahead(1).kind, TokenKind::Infix(Infix::Subtract | Infix::Divide)) {
            self.refuse_bare_date()?;
        }
        let span = self.advance().span;
        Ok(self.leaf(Expr::Number(literal.clone()), span))
    }

    fn text(&mut self, text: &SmolStr) -> Operand {
        let span = self.advance().span;
        self.leaf(Expr::Text(text.clone()), span)
    }

    /// The operator's word that is next, if brackets follow it. `&&` is no word.
    fn called_word(&self) -> Option<&'static str> {
        let token = self.peek();
        let is_called = self.ahead(1).kind == TokenKind::Open && self.is_word(token);
        token.kind.function_word().filter(|_| is_called)
    }

    fn name_or_call(&mut self, name: Name) -> Outcome<Operand> {
        let name_span = self.advance().span;
        if !matches!(self.peek().kind, TokenKind::Open) || self.at_line_start() {
            return Ok(self.leaf(Expr::Name(name), name_span));
        }
        let (args, brackets) = self.list(&TokenKind::Close)?;
        self.push(Expr::Call { name, name_span, args }, name_span.to(brackets))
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
