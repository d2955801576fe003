//! Grows a buffer that may become large, without holding it twice.

/// Pages that are not written yet cost nothing, so it can grow by this much at once.
pub const FACTOR: usize = 16;

/// Appends `more` to a buffer that is expected to end at no more than `most` bytes. Its last size is just that, so at most a
/// sixteenth of that is ever copied.
pub fn append(buffer: &mut Vec<u8>, more: &[u8], most: usize) {
    let len = buffer.len() + more.len();
    if len > buffer.capacity() {
        let sizes = std::iter::successors(Some(most), |size| Some(size / FACTOR));
        sizes
            .take_while(|&size| size >= len)
            .last()
            .into_iter()
            .for_each(|size| buffer.reserve_exact(size - buffer.len()));
    }
    buffer.extend_from_slice(more);
}
