//! How a cell is spelled in delimited text, so that it is safe to open in a spreadsheet.

use super::Format;

/// A spreadsheet runs a cell that starts with one of these.
const STARTS_OF_FORMULAS: [char; 4] = ['=', '+', '-', '@'];
/// A spreadsheet splits at one of these, which need not be the one that the table uses.
const USUAL_DELIMITERS: [char; 3] = [',', ';', '\t'];

/// The separators of a text table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dialect {
    pub delimiter: u8,
    pub decimal: u8,
    /// Whether a `'` goes before text that a spreadsheet would run.
    pub guards: bool,
}

impl Dialect {
    /// The same with the delimiter that `format` asks for, if it asks for another.
    pub fn in_format(self, format: Format) -> Self {
        let delimiter = match (format, self.delimiter) {
            (Format::Tsv, _) => b'\t',
            (_, b'\t') if self.decimal == b',' => b';',
            (_, b'\t') => b',',
            (_, delimiter) => delimiter,
        };
        Self { delimiter, ..self }
    }

    /// Adds the number that `write` spells with a point.
    #[inline]
    pub fn write_number(self, out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
        let start = out.len();
        write(out);
        if self.decimal != b'.'
            && let Some(point) = out[start..].iter_mut().find(|byte| **byte == b'.')
        {
            *point = self.decimal;
        }
        if !matches!((self.delimiter, self.decimal), (b',', b'.') | (b';' | b'\t', _))
            && out[start..].contains(&self.delimiter)
        {
            out.insert(start, b'"');
            out.push(b'"');
        }
    }

    #[inline]
    pub fn write_text(self, out: &mut Vec<u8>, text: &str) {
        if self.may_need_quotes(text) {
            self.write_with_care(out, text)
        } else {
            self.write_without_quotes(out, text)
        }
    }

    /// Whether `text`, or any part of it, has a byte that could end a field.
    #[inline]
    pub fn may_need_quotes(self, text: &str) -> bool {
        let is_mark = |byte: u8| {
            [self.delimiter, b'"', b'\n', b'\r', b',', b';', b'\t']
                .iter()
                .fold(false, |any, &mark| any | (byte == mark))
        };
        text.bytes().fold(false, |any, byte| any | is_mark(byte))
    }

    /// [`Self::write_text`] for one that is known to need no quotes. Most need no guard either.
    #[inline]
    pub fn write_without_quotes(self, out: &mut Vec<u8>, text: &str) {
        match text.as_bytes() {
            bytes @ [first, ..] if first.is_ascii_alphanumeric() => out.extend_from_slice(bytes),
            _ => self.write_with_care(out, text),
        }
    }

    fn write_with_care(self, out: &mut Vec<u8>, text: &str) {
        let guard = if self.must_guard(text) { "'" } else { "" };
        if text.contains(['"', '\n', '\r', char::from(self.delimiter)]) || text.contains(USUAL_DELIMITERS) {
            out.extend_from_slice(format!("\"{guard}{}\"", text.replace('"', "\"\"")).as_bytes());
        } else {
            out.extend_from_slice(guard.as_bytes());
            out.extend_from_slice(text.as_bytes());
        }
    }

    /// Whether a spreadsheet could find a formula in a field that is written as it is, wherever it splits that.
    pub fn may_run(self, field: &str) -> bool {
        let runs = |piece: &str| !piece.starts_with(' ') && self.must_guard(piece.trim_start_matches('"'));
        self.must_guard(field) || field.split(USUAL_DELIMITERS).any(runs)
    }

    pub fn must_guard(self, text: &str) -> bool {
        self.guards
            && (text.starts_with(['\t', '\r'])
                || (text.trim_start().starts_with(STARTS_OF_FORMULAS) && !is_only_signed(text.trim())))
    }
}

/// Whether `text` is a lone sign, or a sign and a number with no operator or name in it, as in `-4%` or `+49 30 1234`.
fn is_only_signed(text: &str) -> bool {
    let Some(rest) = text.strip_prefix(['+', '-']) else { return false };
    let (digits, exponent) = rest.split_once(['e', 'E']).unwrap_or((rest, "0"));
    let exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    let is_in_number = |c: char| c.is_ascii_digit() || ".,'’% \u{A0}\u{202F}$€£¥₹".contains(c);
    let is_number = digits.chars().all(is_in_number)
        && (digits.len() == rest.len() || digits.ends_with(|c: char| c.is_ascii_digit() || c == '.'))
        && !exponent.is_empty()
        && exponent.bytes().all(|byte| byte.is_ascii_digit());
    is_number || ["inf", "infinity"].iter().any(|word| word.eq_ignore_ascii_case(rest))
}
