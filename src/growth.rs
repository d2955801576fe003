//! Grows a buffer that may become large, without holding it twice.

use crate::{budget::Budget, diagnostic::Fault};

/// Pages that are not written yet cost nothing, so it can grow by this much at once.
pub const FACTOR: usize = 16;

/// Appends `more` to a buffer that is expected to end at no more than `most` bytes. Its last size is just that, so at most a
/// sixteenth of that is ever copied.
pub fn append(buffer: &mut Vec<u8>, more: &[u8], most: usize) {
    buffer.reserve_exact(next_capacity(buffer, more, most).map_or(0, |size| size - buffer.len()));
    buffer.extend_from_slice(more);
}

/// The same, with the memory reserved first.
pub fn append_within(
    budget: &mut Budget,
    buffer: &mut Vec<u8>,
    more: &[u8],
    most: usize,
) -> Result<(), Fault> {
    budget.reserve(next_capacity(buffer, more, most).unwrap_or(0))?;
    append(buffer, more, most);
    Ok(())
}

/// It is `None` if the buffer has room, or has become longer than expected.
fn next_capacity(buffer: &Vec<u8>, more: &[u8], most: usize) -> Option<usize> {
    let len = Some(buffer.len() + more.len()).filter(|&len| len > buffer.capacity())?;
    std::iter::successors(Some(most), |size| Some(size / FACTOR)).take_while(|&size| size >= len).last()
}
