//! Names, in the one form in which they are compared.

use std::{borrow::Borrow, fmt, ops::Deref};

use smol_str::SmolStr;
use unicode_normalization::UnicodeNormalization;

use super::{cursor::is_invisible, token::TokenKind};

const RESERVED: [&str; 5] = ["pi", "true", "false", "ans", "if"];

/// A name in NFC. Reserved names, which match in any case, are in lower case.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize)]
pub struct Name(SmolStr);

impl Name {
    /// The previous statement's value.
    pub const ANS: Self = Self(SmolStr::new_inline("ans"));

    /// The name that `text` spells.
    pub fn new(text: &str) -> Self {
        let text = if text == "π" { "pi" } else { text };
        match RESERVED.iter().find(|reserved| reserved.eq_ignore_ascii_case(text)) {
            Some(reserved) => Self(SmolStr::new_inline(reserved)),
            None if text.is_ascii() => Self(text.into()),
            None => Self(text.nfc().collect()),
        }
    }

    /// Whether users are barred from giving it a meaning.
    #[inline]
    pub fn is_reserved(&self) -> bool {
        RESERVED.contains(&self.0.as_str())
    }

    /// A reserved name in back quotes may be a table's column. That goes by a name that keeps the quotes, and so is not reserved.
    /// This is that name, if `spelling` is such a spelling of this one.
    pub fn of_column(&self, spelling: &str) -> Option<Self> {
        let spelling = spelling.trim_matches(['(', ')', ' ']);
        (self.is_reserved() && spelling.starts_with('`')).then(|| Self(spelling.into()))
    }

    /// The header that it stands for.
    pub fn header(&self) -> &str {
        let quoted = self.strip_prefix('`').and_then(|rest| rest.strip_suffix('`'));
        quoted.filter(|header| Self::new(header).is_reserved()).unwrap_or(self)
    }

    /// How a formula spells it for a table.
    pub fn spelling(&self) -> String {
        if self.header() == &**self { self.to_string() } else { self.0.to_string() }
    }

    /// Whether it is an operator's word that can also be called, as `mod` can.
    pub(super) fn is_function_word(&self) -> bool {
        TokenKind::keyword(self).and_then(|word| word.function_word()) == Some(self)
    }

    pub(super) fn needs_quotes(&self) -> bool {
        let is_plain = |part: &str| !part.is_empty() && part.chars().all(continues_name);
        !self.starts_with(starts_name) || !self.split('.').all(is_plain) || TokenKind::keyword(self).is_some()
    }
}

/// Shows the name as a formula must spell it.
impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.needs_quotes() { write!(f, "`{}`", self.replace('`', "``")) } else { f.write_str(self) }
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl AsRef<str> for Name {
    fn as_ref(&self) -> &str {
        self
    }
}

impl Borrow<str> for Name {
    fn borrow(&self) -> &str {
        self
    }
}

pub(super) fn starts_name(c: char) -> bool {
    c == '_' || unicode_ident::is_xid_start(c)
}

#[inline(always)]
pub(super) fn continues_name(c: char) -> bool {
    if c.is_ascii() {
        return c == '_' || c.is_ascii_alphanumeric();
    }
    // Unicode lets the middle dot continue a name; here it multiplies.
    unicode_ident::is_xid_continue(c) && c != '·' && !is_invisible(c)
}
