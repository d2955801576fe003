//! The words of the language.

use smol_str::SmolStr;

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
    Text(SmolStr),
    Name(Name),
    /// A point and the name of a field, where they are not part of a dotted name.
    Field(SmolStr),
    /// An operator between two values; `+` and `-` are also signs, and `%` is also per cent.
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
    OpenCurly,
    CloseCurly,
    Comma,
    Semicolon,
    End,
}

impl Token {
    /// Whether nothing stands between this token and `next`.
    pub(super) fn touches(&self, next: &Self) -> bool {
        self.span.end == next.span.start
    }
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

    /// The name of the function, if this is an operator's word that is also one.
    pub(super) fn function_word(&self) -> Option<&'static str> {
        match self {
            Self::Mod => Some("mod"),
            Self::Infix(operator @ (Infix::And | Infix::Or | Infix::Xor)) => Some(operator.symbol()),
            _ => None,
        }
    }

    pub(super) fn opens(&self) -> bool {
        matches!(self, Self::Open | Self::OpenSquare | Self::OpenCurly)
    }

    pub(super) fn closes(&self) -> bool {
        matches!(self, Self::Close | Self::CloseSquare | Self::CloseCurly)
    }

    /// Whether it can be the first token of an operand, leaving aside signs and the words of logic.
    pub(super) fn starts_operand(&self) -> bool {
        self.opens()
            || matches!(self, Self::Number(_) | Self::Text(_) | Self::Name(_) | Self::Mod)
            || matches!(self, Self::Not | Self::Postfix(Postfix::Factorial) | Self::Root)
    }

    /// Whether it can be the last token of a value, leaving aside `%`.
    pub(super) fn ends_value(&self) -> bool {
        self.closes()
            || matches!(self, Self::Number(_) | Self::Text(_) | Self::Name(_) | Self::Field(_))
            || matches!(self, Self::Postfix(_) | Self::Superscript { .. })
    }

    /// Whether nothing but an implied product can join this token and `next`.
    pub fn abuts(&self, next: &Self) -> bool {
        self.ends_value() && matches!(next, Self::Number(_) | Self::Name(_) | Self::Open | Self::Root)
    }

    /// The class of the token, as an editor would colour it.
    pub fn class(&self) -> &'static str {
        match self {
            Self::Number(_) => "number",
            Self::Text(_) => "text",
            Self::Name(_) | Self::Field(_) => "name",
            bracket if bracket.opens() || bracket.closes() => "bracket",
            Self::Comma | Self::Semicolon | Self::End => "separator",
            _ => "operator",
        }
    }
}
