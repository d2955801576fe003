//! From text to a tree and back. Nothing here knows about sessions or values.

mod cursor;
mod date;
mod doubts;
mod latex;
mod lexer;
mod locale;
mod misreadings;
mod name;
mod number;
mod operations;
mod operator;
mod parser;
mod place;
mod printer;
mod quoted;
mod rewrite;
mod token;
mod transcribe;
mod tree;
mod view;

pub use latex::latex;
pub use lexer::tokenize;
pub use locale::{Locale, Notation};
pub use misreadings::{Misreading, Proofreader};
pub use name::Name;
pub use number::parse_number;
pub use operations::{Operand, operations};
pub use operator::{Infix, Postfix, Prefix};
pub use parser::{Grammar, parse, parse_in};
pub use printer::{print, print_statement};
pub use rewrite::{settle, upgrade};
pub use token::{Token, TokenKind};
pub use transcribe::transcribe;
pub use tree::{Expr, ExprId, Link, Literal, Statement, StatementKind, Tree};
pub use view::TreeView;

#[cfg(test)]
pub mod tests;
