//! Finds the encoding of a text table, and makes it UTF-8.

use std::borrow::Cow;

use bytes::Bytes;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{TableError, error::line_at};

/// The text in UTF-8. A byte-order mark decides; then the stated `charset`; then the bytes themselves.
pub fn decode(bytes: Bytes, charset: Option<&str>) -> Result<Bytes, TableError> {
    let stated = charset.map(|label| {
        Encoding::for_label(label.as_bytes()).ok_or_else(|| TableError::UnknownCharset(label.into()))
    });
    if [&b"PK\x03\x04"[..], b"\x1F\x8B", b"\xD0\xCF\x11\xE0", b"PAR1"]
        .iter()
        .any(|magic| bytes.starts_with(magic))
    {
        return Err(TableError::NotText);
    }
    let (encoding, bytes) = match (Encoding::for_bom(&bytes), stated.transpose()?) {
        (Some((marked, length)), _) => (marked, bytes.slice(length..)),
        // Clients add `charset=utf-8` to whatever they send.
        (None, Some(stated)) if stated != UTF_8 => (stated, bytes),
        (None, _) => (guess(&bytes)?, bytes),
    };
    let text = match encoding.decode_without_bom_handling(&bytes) {
        (text, true) => {
            let line = line_at(text.as_bytes(), text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0));
            return Err(TableError::Malformed { line, encoding: encoding.name() });
        }
        (Cow::Borrowed(_), false) => bytes.clone(),
        (Cow::Owned(text), false) => text.into(),
    };
    // UTF-32 and other binary data have zeros throughout.
    if text.iter().take(64).filter(|&&byte| byte == 0).count() > 3 {
        Err(TableError::NotText)
    } else {
        Ok(text)
    }
}

fn guess(bytes: &[u8]) -> Result<&'static Encoding, TableError> {
    let sample = &bytes[..bytes.len().min(1024)];
    let zeros = |parity| sample.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    if zeros(0).max(zeros(1)) > sample.len() / 8 {
        return Ok(if zeros(0) > zeros(1) { UTF_16BE } else { UTF_16LE });
    }
    let Err(error) = std::str::from_utf8(bytes) else { return Ok(UTF_8) };
    // Western European text is seldom valid UTF-8 by chance, and seldom has four accents in a row.
    if bytes.utf8_chunks().filter(|chunk| !chunk.valid().is_ascii()).count() * 4 > bytes.utf8_chunks().count()
    {
        return Err(TableError::Malformed {
            line: line_at(bytes, error.valid_up_to()),
            encoding: UTF_8.name(),
        });
    }
    match bytes.windows(4).position(|four| four.iter().all(|&byte| byte > 0xA0)) {
        Some(offset) => Err(TableError::UnknownEncoding { line: line_at(bytes, offset) }),
        None => Ok(WINDOWS_1252),
    }
}
