//! Finds the encoding of a table that is text, and makes it UTF-8.

use std::collections::HashSet;

use bytes::Bytes;
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    BIG5, DecoderResult, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250,
    WINDOWS_1251, WINDOWS_1252,
};

use super::error::TableError;
use crate::{budget::Budget, diagnostic::Excerpt, growth};

const PIECE_BYTES: usize = 64 << 10;
/// A legacy encoding is told from this many bytes of the lines that are not ASCII.
const SAMPLE_BYTES: usize = 64 << 10;
/// With this many different bytes beyond ASCII, the detector is believed about one of [`DISTINCT_ENCODINGS`].
const ENOUGH_DIFFERENT_BYTES: usize = 24;
/// With this many different words that have accents, or this many letters that Western Europe seldom uses, it is believed that a
/// Latin text is from elsewhere.
const ENOUGH_WORDS: usize = 10;
const ENOUGH_RARE_LETTERS: usize = 2;
/// These have no near twin that would read most of a text alike.
const DISTINCT_ENCODINGS: [&Encoding; 6] = [SHIFT_JIS, EUC_JP, EUC_KR, GBK, BIG5, WINDOWS_1251];

/// The text in UTF-8. A byte-order mark decides; then the stated `charset`; then the bytes themselves.
pub fn decode(bytes: Bytes, charset: Option<&str>, budget: &mut Budget) -> Result<Bytes, TableError> {
    let stated = charset.map(|label| {
        named(label).ok_or_else(|| {
            TableError::new(format_args!("the charset `{}` is unknown", Excerpt::from(label))).hint(
                "name a `charset` that browsers know, such as `windows-1251`, or save the table as UTF-8",
            )
        })
    });
    let (encoding, bytes) = match (Encoding::for_bom(&bytes), stated.transpose()?) {
        (Some((marked, length)), _) => (marked, bytes.slice(length..)),
        // Clients add `charset=utf-8` to whatever they send.
        (None, Some(stated)) if stated != UTF_8 => (stated, bytes),
        (None, _) => match guess(&bytes)? {
            // The guess has checked it.
            guessed if guessed == UTF_8 => return refuse_binary(&bytes).map(|()| bytes),
            guessed => (guessed, bytes),
        },
    };
    let text = if encoding == UTF_8 && simdutf8::basic::from_utf8(&bytes).is_ok() {
        bytes
    } else {
        convert(&bytes, encoding, budget)?
    };
    refuse_binary(&text).map(|()| text)
}

/// It goes piece by piece, since the library would otherwise take the memory for the longest text that there could be.
fn convert(mut bytes: &[u8], encoding: &'static Encoding, budget: &mut Budget) -> Result<Bytes, TableError> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let most = decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0);
    let (mut text, mut piece) = (Vec::new(), vec![0; most.clamp(char::MAX_LEN_UTF8, PIECE_BYTES)]);
    loop {
        let (state, read, written) = decoder.decode_to_utf8_without_replacement(bytes, &mut piece, true);
        growth::append_within(budget, &mut text, &piece[..written], most)?;
        match state {
            DecoderResult::InputEmpty => return Ok(text.into()),
            DecoderResult::OutputFull => bytes = &bytes[read..],
            DecoderResult::Malformed(..) => return Err(malformed(line_at(&text, text.len()), encoding)),
        }
    }
}

/// Where the text begins in a file that has this `start`, unless that or the stated `charset` is sure not to be UTF-8.
pub fn start_of_utf8(start: &[u8], charset: Option<&str>) -> Option<usize> {
    let (encoding, offset) =
        Encoding::for_bom(start).or_else(|| Some((charset.map_or(Some(UTF_8), named)?, 0)))?;
    (encoding == UTF_8 && refuse_binary(start).is_ok()).then_some(offset)
}

/// The line of the byte at `offset`. A line ends at a line feed, or at a carriage return that none follows.
pub fn line_at(bytes: &[u8], offset: usize) -> usize {
    let ends_line =
        |&at: &usize| bytes[at] == b'\n' || !matches!(bytes[at + 1..], [b'\n', ..] | [b'\r', b'\n', ..]);
    1 + memchr::memchr2_iter(b'\n', b'\r', &bytes[..offset]).filter(ends_line).count()
}

/// The encoding of a label that browsers know, or of a name that Python and Windows use.
fn named(label: &str) -> Option<&'static Encoding> {
    let label = label.to_ascii_lowercase();
    let known = match label.as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        "utf-8-sig" => "utf-8",
        "mac_roman" | "macroman" => "macintosh",
        other => other,
    };
    Encoding::for_label_no_replacement(known.as_bytes())
}

/// UTF-32 and other binary data have zeros throughout.
fn refuse_binary(bytes: &[u8]) -> Result<(), TableError> {
    match bytes.iter().take(64).enumerate().filter(|&(_, &byte)| byte == 0).nth(3) {
        Some((offset, _)) => {
            Err(TableError::new(format_args!("the body is no table: it has zeros, as at byte {offset}"))
                .hint("send CSV or JSON in UTF-8, a workbook, Parquet or Arrow, plain or in gzip or zstd"))
        }
        None => Ok(()),
    }
}

fn malformed(line: usize, encoding: &'static Encoding) -> TableError {
    TableError::new(format_args!("line {line} is not valid {}", encoding.name()))
        .hint("mend that line, or name the table's own encoding as `charset`")
}

fn guess(bytes: &[u8]) -> Result<&'static Encoding, TableError> {
    let start = &bytes[..bytes.len().min(1024)];
    let zeros = |parity| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    if zeros(0).max(zeros(1)) > start.len() / 8 && zeros(0).min(zeros(1)) < zeros(0).max(zeros(1)) / 2 {
        return Ok(if zeros(0) > zeros(1) { UTF_16BE } else { UTF_16LE });
    }
    let Err(error) = simdutf8::compat::from_utf8(bytes) else { return Ok(UTF_8) };
    refuse_binary(bytes)?;
    let lines = bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let sample: Vec<u8> = lines.flatten().copied().take(SAMPLE_BYTES).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, sample.len() < SAMPLE_BYTES);
    let (detected, line) = (detector.guess(None, Utf8Detection::Deny), line_at(bytes, error.valid_up_to()));
    let different = sample.iter().filter(|byte| !byte.is_ascii()).collect::<HashSet<_>>().len();
    if is_mostly_utf8(bytes) {
        Err(malformed(line, UTF_8))
    } else if is_western(&sample, detected) {
        Ok(WINDOWS_1252)
    } else if different >= ENOUGH_DIFFERENT_BYTES && DISTINCT_ENCODINGS.contains(&detected) {
        Ok(detected)
    } else {
        let likely = if detected == WINDOWS_1252 { "macintosh" } else { detected.name() };
        Err(TableError::new(format_args!(
            "line {line} is neither UTF-8 nor Western European text, and needs a `charset`"
        ))
        .hint(format_args!("name its encoding, which may be `charset={likely}`, or save the table as UTF-8")))
    }
}

/// Whether it is UTF-8 with some damage. Western European text is seldom valid by chance, and East Asian text only in
/// short stretches between invalid bytes.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut chunks, mut whole_characters) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        let between_ascii = chunk.valid().trim_matches(|c: char| !c.is_ascii());
        chunks += 1;
        whole_characters += between_ascii.chars().filter(|c| !c.is_ascii()).count();
    }
    whole_characters * 4 > chunks
}

/// Whether `sample` makes sense as Windows-1252, though the detector, which errs on short texts, takes it for `detected`.
fn is_western(sample: &[u8], detected: &'static Encoding) -> bool {
    let text: Vec<char> = [' ']
        .into_iter()
        .chain(WINDOWS_1252.decode_without_bom_handling(sample).0.chars())
        .chain([' '])
        .collect();
    let beyond_ascii = text.iter().filter(|c| !c.is_ascii()).count();
    // A word has some plain letter beside its accents, unless it shows off a language's own.
    let words = text.split(|c| c.is_ascii() && !c.is_ascii_alphabetic());
    let is_of_one_language = |word: &[char]| {
        ["äöüßÄÖÜ", "åäöÅÄÖ", "æøåÆØÅ", "àçéè"]
            .iter()
            .any(|letters| word.iter().all(|&c| letters.contains(c)))
    };
    let is_foreign = |word: &&[char]| {
        word.len() > 1 && word.iter().all(|c| ('¡'..='ÿ').contains(c)) && !is_of_one_language(word)
    };
    let foreign = words.filter(is_foreign).map(<[char]>::len);
    let odd =
        text.windows(3).filter(|three| is_odd(three[0], three[1], three[2])).count() + foreign.sum::<usize>();
    let has_run = text.windows(4).any(|four| four.iter().all(|&c| c > '\u{A0}' && c <= 'ÿ'));
    let rare: HashSet<_> = text.iter().filter(|c| "ðþýøìõûÐÞÝØÌÕÈ".contains(**c)).collect();
    let reads_alike =
        || detected.decode_without_bom_handling(sample).0.chars().eq(text[1..text.len() - 1].iter().copied());
    let has_any = |letters: &str| text.iter().any(|&c| letters.contains(c));
    let is_icelandic = detected == WINDOWS_1250 && has_any("ðþÞ") && has_any("áíóú") && !has_any("èìø");
    let is_accented = |word: &&[char]| word.iter().any(|c| !c.is_ascii() && !"µºª".contains(*c));
    let accented: HashSet<_> = text.split(|c| !c.is_alphabetic()).filter(is_accented).collect();
    let is_too_short = rare.len() < ENOUGH_RARE_LETTERS && accented.len() < ENOUGH_WORDS;
    !has_run && odd * 4 <= beyond_ascii && (reads_alike() || (odd == 0 && (is_too_short || is_icelandic)))
}

/// Whether a character of Windows-1252 is out of place between its neighbours.
fn is_odd(before: char, c: char, after: char) -> bool {
    let (touches_letter, is_among_letters) =
        (before.is_alphabetic() || after.is_alphabetic(), before.is_alphabetic() && after.is_alphabetic());
    match c {
        _ if c.is_ascii() => false,
        '\u{80}'..='\u{9F}' | 'ƒ' | 'ˆ' | '˜' => true,
        '³' if before == 'm' => false,
        '²' | '®' | '™' | '•' | '’' | '‘' | '´' | '–' | '—' | '…' | '·' | '°' | 'º' | 'ª' | 'µ' | '×'
        | '\u{A0}' | '\u{AD}' => false,
        '‚' | '†' | '‡' | '‰' | '¤' | '¦' | '¨' | '¬' | '¯' | '¸' | '¶' => {
            touches_letter || !before.is_ascii() || !after.is_ascii()
        }
        _ if c.is_uppercase()
            && (before.is_lowercase() || (before.is_alphabetic() && after.is_lowercase())) =>
        {
            true
        }
        _ if c.is_alphabetic() => false,
        _ => is_among_letters,
    }
}
