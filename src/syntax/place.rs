//! What the tokens so far say about the next one, for the passes that work without a tree.

use super::{Postfix, Token, TokenKind};

/// The gap between two tokens.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// Brackets that are open.
    pub depth: usize,
    follows_value: bool,
}

impl Place {
    /// Moves to the gap after `token`.
    pub fn pass(&mut self, token: &Token) {
        self.follows_value = match token.kind {
            // Anywhere else it is a negation.
            TokenKind::Postfix(Postfix::Factorial) => !self.may_start_operand(token.starts_line),
            ref kind => kind.ends_value(),
        };
        self.depth =
            (self.depth + usize::from(token.kind.opens())).saturating_sub(token.kind.closes().into());
    }

    /// Whether an operand may start here, with a token that starts a line or does not.
    pub fn may_start_operand(self, starts_line: bool) -> bool {
        !self.follows_value || (starts_line && self.depth == 0)
    }
}

/// The tokens after the opening bracket that is first in `tokens`, up to and including its closing one, without
/// what inner brackets hold.
pub fn within_brackets(tokens: &[Token]) -> impl Iterator<Item = &Token> {
    let depths = tokens.iter().scan(0_usize, |depth, token| {
        let before = *depth;
        *depth = (before + usize::from(token.kind.opens())).saturating_sub(token.kind.closes().into());
        Some((before, token))
    });
    depths
        .skip(1)
        .take_while(|&(depth, _)| depth > 0)
        .filter(|&(depth, _)| depth == 1)
        .map(|(_, token)| token)
}

/// Whether `tokens` start with round brackets that hold several items, and so can only be those of a call.
pub fn starts_argument_list(tokens: &[Token]) -> bool {
    tokens.first().is_some_and(|open| open.kind == TokenKind::Open)
        && within_brackets(tokens).any(|token| matches!(token.kind, TokenKind::Comma | TokenKind::Semicolon))
}
