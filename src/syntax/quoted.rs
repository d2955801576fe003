//! Reads what stands between quotes: a text, or an unusual name.

use smol_str::{SmolStr, SmolStrBuilder};

use super::cursor::Cursor;

/// The quotes that may close a text that `opener` opens. Keyboards and word processors differ in theirs.
pub fn closers(opener: char) -> Option<&'static [char]> {
    Some(match opener {
        '"' => &['"'],
        '“' | '”' => &['”'],
        '„' => &['“', '”'],
        '\'' => &['\''],
        '‘' | '’' => &['’'],
        '‚' => &['‘', '’'],
        _ => return None,
    })
}

/// Reads up to and including one of `closers`, if there is one. Two in a row stand for one, and nothing else is
/// special: the cursor's folding does not apply.
pub fn read(cursor: &mut Cursor, closers: &[char]) -> Option<SmolStr> {
    let mut contents = SmolStrBuilder::new();
    loop {
        let rest = cursor.rest();
        let (length, closer) = rest.match_indices(closers).next()?;
        let (part, after) = (&rest[..length], &rest[length + closer.len()..]);
        contents.push_str(part);
        if !after.starts_with(closer) {
            cursor.offset += length + closer.len();
            return Some(contents.finish());
        }
        contents.push_str(closer);
        cursor.offset += length + 2 * closer.len();
    }
}
