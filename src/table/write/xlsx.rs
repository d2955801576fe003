//! Writes a table as xlsx.

use super::{Encoder, Layout};
use crate::diagnostic::Fault;

pub fn encoder(_: &Layout) -> Result<Box<dyn Encoder>, Fault> {
    Err(Fault::Internal { what: "this format cannot be written" })
}
