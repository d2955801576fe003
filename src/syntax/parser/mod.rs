//! Builds a tree from tokens.
//!
//! ```text
//! program     = ["="] statement {(";" | line break) statement}
//! statement   = name ("=" | ":=") expression | name "(" names ")" ("=" | ":=") expression | expression
//! expression  = chain ["?" expression ":" expression]
//! chain       = prefixed {[infix] prefixed}          by the levels in operator.rs
//! prefixed    = ("+" | "-" | "√" | "not" | "!") chain | power
//! power       = postfixed [("^" | "**") prefixed]
//! postfixed   = atom {"!" | "'" | "°" | "%" | superscript | "[" expressions "]" | "." name}
//! atom        = number | text | name | name "(" arguments ")" | "(" expression ")"
//!             | "[" expressions "]" | "{" expressions {";" expressions} "}"
//! ```

mod ambiguities;
mod chain;
mod expression;
mod lists;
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

/// The ways in which a caller may change the grammar. Stored text is always in the default one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Grammar {
    /// Whether the text is one expression, in which `=` compares.
    pub is_expression_only: bool,
    /// Whether the text was written for a spreadsheet. Then `x + 10%` is `x + 0.1`, and `x > 5 = true` is refused.
    pub is_spreadsheet: bool,
}

/// The tree of `text`, which has at least one statement.
pub fn parse(text: &str, notation: Notation, limits: &Limits) -> Outcome<Tree> {
    parse_in(Grammar::default(), text, notation, limits)
}

/// The same in any grammar.
pub fn parse_in(grammar: Grammar, text: &str, notation: Notation, limits: &Limits) -> Outcome<Tree> {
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
        grammar,
        compares_everywhere: grammar.is_expression_only,
        has_bare_equals: false,
        tokens: &tokens,
        position: 0,
        tree: Tree::new(text, tokens.len()),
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
    grammar: Grammar,
    /// Whether `=` compares outside brackets too.
    compares_everywhere: bool,
    /// Whether one has done so.
    has_bare_equals: bool,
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

    /// The tokens from `distance` ahead on.
    fn rest(&self, distance: usize) -> &'a [Token] {
        self.tokens.get(self.position + distance..).unwrap_or_default()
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

    /// Adds an expression without operands, which cannot be too deep.
    #[inline(always)]
    fn leaf(&mut self, expr: Expr, span: Span) -> Operand {
        Operand { id: self.tree.push(expr, span), span }
    }

    /// Inlined, it would more than double the frames of the rules, which pile up with nesting.
    #[inline(never)]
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
