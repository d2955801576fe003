//! Why an upload cannot be read.

use std::fmt::Display;

use crate::diagnostic::Fault;

/// The hint for a body that has lost its line breaks.
pub const STRIPPED: &str = "`curl -d @FILE` takes the line breaks out; use `--data-binary @FILE`";

/// It is worded for the programmer, in English. Lines, rows and columns count from 1, and bytes from 0.
#[derive(Debug)]
pub enum TableError {
    /// What is wrong and where, and what to do.
    Invalid { message: String, hint: Option<String> },
    /// The table is well formed, but over a limit of the job.
    Limit(Fault),
}

impl TableError {
    pub fn new(message: impl Display) -> Self {
        Self::Invalid { message: message.to_string(), hint: None }
    }

    pub fn hint(mut self, advice: impl Display) -> Self {
        if let Self::Invalid { hint, .. } = &mut self {
            *hint = Some(advice.to_string());
        }
        self
    }

    pub fn empty() -> Self {
        Self::new("the table is empty: it needs at least a header")
    }

    /// A text that is read from its file cannot be converted, as one in memory has been.
    pub fn not_utf8_on_disk(line: usize) -> Self {
        Self::new(format_args!("line {line} is not valid UTF-8"))
            .hint("a file larger than `--max-upload-bytes` must be UTF-8; convert it, or raise that limit")
    }

    /// `what` stands for more bytes than the `limit` on uploads.
    pub fn unpacks_too_far(what: impl Display, limit: usize) -> Self {
        Self::new(format_args!("{what} unpacks to more than {limit} bytes"))
            .hint("send the table in several parts, or raise `--max-upload-bytes`")
    }
}

impl From<Fault> for TableError {
    fn from(fault: Fault) -> Self {
        Self::Limit(fault)
    }
}
