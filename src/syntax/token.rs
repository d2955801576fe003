//! The words of the language.

use super::{Infix, Literal, Name, Postfix};
use crate::diagnostic::Span;

/// A word and its place.
#[derive(Clone, Debug, PartialEq)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// Whether a line ended since the token before.
    pub starts_line: bool,
}

/// What a word is.
#[derive(Clone, Debug, PartialEq)]
pub enum TokenKind {
    Number(Literal),
    Name(Name),
    /// An operator between two values; `+` and `-` are also signs.
    Infix(Infix),
    /// An operator after a value; `!` is also a negation.
    Postfix(Postfix),
    /// A raised exponent, such as `⁻³`.
    Superscript {
        negative: bool,
        digits: Literal,
    },
    /// The word `mod`, which is both an operator and a function.
    Mod,
    Not,
    Root,
    Power,
    Question,
    Colon,
    Assign,
    Define,
    Open,
    Close,
    OpenSquare,
    CloseSquare,
    Comma,
    Semicolon,
    End,
}

impl TokenKind {
    pub(super) fn keyword(word: &str) -> Option<Self> {
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        Some(match word.len() {
            2 if is("or") => Self::Infix(Infix::Or),
            3 if is("and") => Self::Infix(Infix::And),
            3 if is("xor") => Self::Infix(Infix::Xor),
            3 if is("not") => Self::Not,
            3 if is("mod") => Self::Mod,
            _ => return None,
        })
    }

    /// Whether nothing but an implied product can join this token and `next`.
    pub fn abuts(&self, next: &Self) -> bool {
        matches!(
            self,
            Self::Number(_)
                | Self::Name(_)
                | Self::Close
                | Self::CloseSquare
                | Self::Postfix(_)
                | Self::Superscript { .. }
        ) && matches!(next, Self::Number(_) | Self::Name(_) | Self::Open | Self::Root)
    }

    /// The class of the token, as an editor would colour it.
    pub fn class(&self) -> &'static str {
        match self {
            Self::Number(_) => "number",
            Self::Name(_) => "name",
            Self::Open | Self::Close | Self::OpenSquare | Self::CloseSquare => "bracket",
            Self::Comma | Self::Semicolon | Self::End => "separator",
            _ => "operator",
        }
    }
}
