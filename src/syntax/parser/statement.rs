//! The rules for programs and statements.

use indexmap::IndexSet;

use super::Parser;
use crate::{
    diagnostic::{Fault, Hint, Outcome, Span},
    syntax::{
        Name, Statement, StatementKind,
        operator::Level,
        token::{Token, TokenKind},
    },
};

impl<'a> Parser<'a> {
    pub(super) fn program(&mut self) -> Outcome<()> {
        self.compares_everywhere |= self.eat(&TokenKind::Assign);
        loop {
            while self.eat(&TokenKind::Semicolon) {}
            match self.peek() {
                Token { kind: TokenKind::End, span, .. } if self.tree.statements.is_empty() => {
                    return Err(Fault::Empty.at(*span));
                }
                Token { kind: TokenKind::End, .. } => return Ok(()),
                next if self.grammar.is_expression_only && !self.tree.statements.is_empty() => {
                    return Err(Fault::NotAnExpression.at(next.span));
                }
                _ => self.statement()?,
            }
            // In `=x=5; 2*x`, a comparison whose result is dropped was meant to assign.
            if self.has_bare_equals && self.tree.statements.len() > 1 {
                return Err(Fault::NotAnExpression.at(self.tokens[0].span).hint(Hint::LeadingEquals));
            }
            if !matches!(self.peek().kind, TokenKind::Semicolon | TokenKind::End) && !self.at_line_start() {
                return Err(self.unexpected_after_value());
            }
        }
    }

    fn statement(&mut self) -> Outcome<()> {
        let start = self.peek().span;
        let kind = self.head()?;
        let body = self.expression(Level::Conditional)?;
        self.tree.statements.push(Statement { kind, body: body.id, span: start.to(body.span) });
        Ok(())
    }

    /// Reads what stands before the body, if anything does.
    fn head(&mut self) -> Outcome<StatementKind> {
        match self.sign_of_head(0) {
            None => return Ok(StatementKind::Evaluate),
            Some(Token { kind: TokenKind::Assign, .. }) if self.compares_everywhere => {
                return Ok(StatementKind::Evaluate);
            }
            Some(sign) if self.grammar.is_expression_only => return Err(Fault::NotAnExpression.at(sign.span)),
            Some(_) => {}
        }
        let token = self.advance();
        let (name, name_span) = (self.own_name(token)?, token.span);
        let params = if self.eat(&TokenKind::Open) { Some(self.parameters(&name)?) } else { None };
        Ok(match (&self.advance().kind, params) {
            (TokenKind::Assign, None) => StatementKind::Assign { name },
            (_, params) => StatementKind::Define { name, name_span, params },
        })
    }

    /// The `=` or `:=` that follows the word `start` tokens ahead, and any brackets after that word.
    pub(super) fn sign_of_head(&self, start: usize) -> Option<&'a Token> {
        if !self.is_word(self.ahead(start)) {
            return None;
        }
        let mut open = 0;
        for (index, token) in self.rest(start + 1).iter().enumerate() {
            match token.kind {
                TokenKind::Open if open > 0 || index == 0 => open += 1,
                TokenKind::Close if open > 0 => open -= 1,
                TokenKind::Assign | TokenKind::Define if open == 0 => return Some(token),
                _ if open == 0 => break,
                _ => {}
            }
        }
        None
    }

    /// Reads up to and including the closing bracket.
    fn parameters(&mut self, function: &Name) -> Outcome<Vec<Name>> {
        let mut params = IndexSet::new();
        while !self.eat(&TokenKind::Close) {
            if !params.is_empty() && !self.eat(&self.separator()) {
                return Err(match self.peek().kind {
                    TokenKind::Comma | TokenKind::Semicolon => self.unexpected_after_value(),
                    _ => self.invalid_parameter(self.peek().span).at(self.peek().span),
                });
            }
            let token = self.advance();
            if !self.is_word(token) || token.kind == TokenKind::Name(function.clone()) {
                return Err(self.invalid_parameter(token.span).at(token.span));
            }
            if let Some(name) = params.replace(self.own_name(token)?) {
                return Err(Fault::DuplicateParameter { name: (&name).into() }.at(token.span));
            }
        }
        Ok(params.into_iter().collect())
    }

    pub(super) fn is_word(&self, token: &Token) -> bool {
        matches!(token.kind, TokenKind::Name(_)) || TokenKind::keyword(token.span.of(self.text)).is_some()
    }

    /// The name in a word that the user is giving a meaning to.
    fn own_name(&self, word: &Token) -> Outcome<Name> {
        match &word.kind {
            TokenKind::Name(name) if !name.is_reserved() => Ok(name.clone()),
            _ => Err(Fault::ReservedName { name: word.span.of(self.text).into() }.at(word.span)),
        }
    }

    fn invalid_parameter(&self, span: Span) -> Fault {
        Fault::InvalidParameter { token: span.of(self.text).into() }
    }
}
