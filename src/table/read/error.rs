//! Why an upload cannot be read. Lines and columns count from 1.

use crate::diagnostic::{Excerpt, Fault};

#[derive(Debug, thiserror::Error)]
pub enum TableError {
    #[error("the table is empty: it needs at least a header")]
    Empty,
    #[error("the body is not a text table; save a workbook as CSV, and do not compress it")]
    NotText,
    #[error("the charset `{0}` is unknown")]
    UnknownCharset(Excerpt),
    #[error("line {line} is not valid {encoding}")]
    Malformed { line: usize, encoding: &'static str },
    #[error(
        "line {line} is neither UTF-8 nor Western European text; name its encoding, as in `Content-Type: text/csv; charset=windows-1251`"
    )]
    UnknownEncoding { line: usize },
    #[error("a quote on line {line} is not closed where its cell ends")]
    OpenQuote { line: usize },
    #[error(
        "line {line} has {found} cells, but the header has {expected}; a cell that holds the delimiter needs quotes"
    )]
    TooManyCells { line: usize, found: usize, expected: usize },
    #[error("columns {first} and {second} could both be `{name}`; rename one")]
    TwoColumns { name: Excerpt, first: usize, second: usize },
    #[error(
        "`{cell}` on line {line}, in the column `{column}`, has either a decimal symbol or grouped thousands; \
         add `locale=en` if the table uses a decimal point, or `locale=de` if it uses a decimal comma"
    )]
    Ambiguous { cell: Excerpt, line: usize, column: Excerpt },
    #[error(
        "`{cell}` on line {line}, in the column `{column}`, has two readings: the request's decimal symbol is `{stated}`, \
         but other cells of that column use another; change the `locale` or those cells"
    )]
    Contradicted { cell: Excerpt, line: usize, column: Excerpt, stated: char },
    #[error("`{name}` could be the column `{column}`, or the `{name}` that has a value already; rename one")]
    TwoMeanings { name: Excerpt, column: Excerpt },
    #[error("the Arrow message at byte {offset} is malformed: {reason}")]
    Arrow { offset: usize, reason: String },
    #[error("the Arrow column `{column}` has the type {kind}; only flat columns are read")]
    ArrowType { column: Excerpt, kind: Excerpt },
    /// The table is well formed, but over a limit.
    #[error(transparent)]
    Limit(#[from] Fault),
}

/// The line of the byte at `offset`.
pub fn line_at(bytes: &[u8], offset: usize) -> usize {
    let count = |end: u8| bytes[..offset].iter().filter(|&&byte| byte == end).count();
    1 + count(b'\n').max(count(b'\r'))
}
