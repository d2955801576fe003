//! What a request says about its upload.

use indexmap::IndexSet;
use serde::{Deserialize, Deserializer, de::Error};

use super::cells::CellRules;
use crate::{syntax::Name, table::write::Format};

/// The choices that overrule what would be guessed.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    /// A name, or a number from 1.
    pub sheet: Option<String>,
    pub header: Option<HeaderChoice>,
    pub delimiter: Option<Delimiter>,
    /// Whether quotes enclose cells, or are characters like any other.
    pub quotes: Option<bool>,
    pub charset: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HeaderChoice {
    /// From 1.
    Line(usize),
    None,
}

#[derive(Clone, Copy, Debug)]
pub struct Delimiter(pub(super) u8);

/// What is known about an upload before it is opened.
pub struct ReadOptions<'a> {
    pub reading: &'a Reading,
    /// What its media type says that it is.
    pub claim: Option<Format>,
    /// Whether it has the media type that `curl -d` gives, which takes the line breaks out of a file.
    pub may_be_stripped: bool,
    /// The names that the formulas take from outside.
    pub names: &'a IndexSet<Name>,
    /// The decimal symbol, if the request states one.
    pub decimal: Option<char>,
    /// The decimal symbol, if the request or its session states one.
    pub habitual_decimal: Option<char>,
    pub rules: CellRules,
}

/// What is wanted of an upload, once its headers are known.
pub struct Wanted<'a> {
    /// The column of each input.
    pub inputs: &'a [usize],
    /// For each column, whether it is declared to be text, whatever it looks like.
    pub is_text: &'a [bool],
    /// The format of the answer, if that has rows.
    pub format: Option<Format>,
    /// Whether the answer has the upload's columns.
    pub is_shown: bool,
    /// Whether text that a spreadsheet would run is guarded.
    pub guards: bool,
}

impl Reading {
    /// The first choice that a table of this format has no use for.
    pub(super) fn unused_by(&self, format: Format) -> Option<&'static str> {
        let (is_text, is_workbook) = (format.is_text(), format == Format::Xlsx);
        [
            ("sheet", self.sheet.is_some() && !is_workbook),
            ("header", self.header.is_some() && !is_text && !is_workbook),
            ("delimiter", self.delimiter.is_some() && !is_text),
            ("quotes", self.quotes.is_some() && !is_text),
        ]
        .into_iter()
        .find_map(|(name, is_unused)| is_unused.then_some(name))
    }
}

impl ReadOptions<'_> {
    /// How large compressed data may become.
    pub fn max_bytes(&self) -> usize {
        self.rules.limits.upload_bytes
    }
}

impl Wanted<'_> {
    /// For each column, whether a formula reads it as what it looks like.
    pub fn interpreted(&self) -> Vec<bool> {
        let mut is_read = vec![false; self.is_text.len()];
        self.inputs.iter().for_each(|&column| is_read[column] = !self.is_text[column]);
        is_read
    }

    /// The format in which the upload's columns go back, if they do.
    pub fn shown_as(&self) -> Option<Format> {
        self.format.filter(|_| self.is_shown)
    }
}

impl<'de> Deserialize<'de> for HeaderChoice {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        match text.parse() {
            Ok(line @ 1..) => Ok(Self::Line(line)),
            _ if text.eq_ignore_ascii_case("none") => Ok(Self::None),
            _ => Err(D::Error::custom("expected the number of a line, from 1, or `none`")),
        }
    }
}

impl<'de> Deserialize<'de> for Delimiter {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match String::deserialize(deserializer)?.to_ascii_lowercase().as_bytes() {
            b"tab" | b"\\t" => Ok(Self(b'\t')),
            b"comma" => Ok(Self(b',')),
            b"semicolon" => Ok(Self(b';')),
            b"pipe" => Ok(Self(b'|')),
            b"space" => Ok(Self(b' ')),
            &[byte] if Self::may_be(byte) => Ok(Self(byte)),
            _ => Err(D::Error::custom(
                "expected `tab`, or one ASCII character that is no letter, digit or quote",
            )),
        }
    }
}

impl Delimiter {
    pub(super) fn may_be(byte: u8) -> bool {
        byte.is_ascii() && !byte.is_ascii_alphanumeric() && !b"\"\r\n".contains(&byte)
    }
}
