//! The refusals that the forms of workbook have in common.

use std::fmt::Display;

use crate::table::read::error::TableError;

/// So many characters are kept of a library's message, which may quote the file.
const CHARACTERS_OF_REASON: usize = 200;

pub fn damaged(reason: impl Display) -> TableError {
    let reason: String = reason.to_string().chars().take(CHARACTERS_OF_REASON).collect();
    TableError::new(format_args!("the workbook is damaged or cut off: {reason}"))
        .hint("send the whole file as it is, with `curl --data-binary @FILE` or `curl -F`, or save it again")
}

pub fn encrypted() -> TableError {
    TableError::new("the workbook is protected by a password").hint("save a copy without the password")
}

/// The body is `what`, as in `a Word document`.
pub fn no_workbook(what: &str) -> TableError {
    TableError::new(format_args!("the body is {what}, not a workbook")).hint("send xlsx, xls, ods or CSV")
}

/// The workbook has more than `limit` of `what`, as in `sheets`.
pub fn too_many(what: &str, limit: usize) -> TableError {
    TableError::new(format_args!("the workbook has more than {limit} {what}"))
        .hint("copy the table to a workbook of its own, or send it as CSV")
}
