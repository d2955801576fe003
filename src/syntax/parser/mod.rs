//! Builds a tree from tokens.
//!
//! ```text
//! program     = ["="] statement {(";" | line break) statement}
//! statement   = name ("=" | ":=") expression | name "(" names ")" ("=" | ":=") expression | expression
//! expression  = chain ["?" expression ":" expression]
//! chain       = prefixed {[infix] prefixed}          by the levels in operator.rs
//! prefixed    = ("+" | "-" | "√" | "not" | "!") chain | power
//! power       = postfixed [("^" | "**") prefixed]
//! postfixed   = atom {"!" | "'" | "°" | superscript | "[" expressions "]"}
//! atom        = number | name | name "(" expressions ")" | "(" expression ")" | "[" expressions "]"
//! ```

mod expression;
mod mistakes;
mod statement;

use super::{
    Expr, ExprId, Notation, Tree,
    token::{Token, TokenKind},
    tokenize,
};
use crate::{
    diagnostic::{Fault, Outcome, Span},
    limits::Limits,
};

/// A tree may be this many times as high as the nesting limit, since one pair of brackets can hold
/// several levels of operators.
const LEVELS_PER_NESTING: usize = 4;

/// The tree of `text`, which has at least one statement.
pub fn parse(text: &str, notation: Notation, limits: &Limits) -> Outcome<Tree> {
    let limit = limits.formula_length;
    if text.len() > limit
        && let Some((offset, c)) = text.char_indices().nth(limit)
    {
        return Err(Fault::FormulaTooLong { limit }.at(Span::new(offset, offset + c.len_utf8())));
    }
    let tokens = tokenize(text, notation)?;
    let mut parser = Parser {
        text,
        notation,
        tokens: &tokens,
        position: 0,
        tree: Tree::with_capacity(tokens.len()),
        nesting_limit: limits.nesting,
        brackets: 0,
        operators: 0,
    };
    parser.program()?;
    Ok(parser.tree)
}

struct Parser<'a> {
    text: &'a str,
    notation: Notation,
    /// Ends with `End`, which `position` never passes.
    tokens: &'a [Token],
    position: usize,
    tree: Tree,
    nesting_limit: usize,
    /// Brackets that are open.
    brackets: usize,
    /// Signs, powers and conditionals that wait for their operand.
    operators: usize,
}

/// An expression and its extent, with any brackets around it.
#[derive(Clone, Copy)]
struct Operand {
    id: ExprId,
    span: Span,
}

impl<'a> Parser<'a> {
    fn ahead(&self, distance: usize) -> &'a Token {
        &self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> &'a Token {
        self.ahead(0)
    }

    fn previous(&self) -> Option<&'a Token> {
        self.tokens.get(self.position.checked_sub(1)?)
    }

    fn advance(&mut self) -> &'a Token {
        let token = self.peek();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        token
    }

    fn eat(&mut self, kind: &TokenKind) -> bool {
        let found = self.peek().kind == *kind;
        self.position += usize::from(found);
        found
    }

    /// Whether a line break before the next token could end the statement.
    fn at_line_start(&self) -> bool {
        self.brackets == 0 && self.peek().starts_line
    }

    fn separator(&self) -> TokenKind {
        if self.notation.list == ',' { TokenKind::Comma } else { TokenKind::Semicolon }
    }

    #[inline(always)]
    fn push(&mut self, expr: Expr, span: Span) -> Outcome<Operand> {
        let id = self.tree.push(expr, span);
        self.check_depth((self.tree.height(id) - 1).div_ceil(LEVELS_PER_NESTING), span)?;
        Ok(Operand { id, span })
    }

    fn check_depth(&self, depth: usize, span: Span) -> Outcome<()> {
        if depth > self.nesting_limit {
            Err(Fault::TooDeep { limit: self.nesting_limit }.at(span))
        } else {
            Ok(())
        }
    }
}
