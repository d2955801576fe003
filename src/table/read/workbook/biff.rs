//! The records of which an xls workbook is made, and the texts in them, as [MS-XLS] defines both.
//!
//! [MS-XLS]: https://learn.microsoft.com/openspecs/office_file_formats/ms-xls/

use smol_str::SmolStr;

pub const FORMULA: u16 = 0x0006;
pub const EOF: u16 = 0x000A;
pub const DATE_1904: u16 = 0x0022;
pub const FILE_PASS: u16 = 0x002F;
pub const CONTINUE: u16 = 0x003C;
pub const CODE_PAGE: u16 = 0x0042;
pub const BOUND_SHEET: u16 = 0x0085;
pub const MUL_RK: u16 = 0x00BD;
pub const RICH_LABEL: u16 = 0x00D6;
pub const XF: u16 = 0x00E0;
pub const SST: u16 = 0x00FC;
pub const LABEL_SST: u16 = 0x00FD;
pub const RECALC_ID: u16 = 0x01C1;
pub const NUMBER: u16 = 0x0203;
pub const LABEL: u16 = 0x0204;
pub const BOOL_ERR: u16 = 0x0205;
pub const STRING: u16 = 0x0207;
pub const RK: u16 = 0x027E;
pub const FORMAT: u16 = 0x041E;
pub const BOF: u16 = 0x0809;

/// A record starts with its kind and its length.
pub const HEAD_BYTES: usize = 4;

/// The flags of a text: whether a character has two bytes, and whether a pronunciation or runs of formatting follow.
const IS_WIDE: u8 = 1;
const HAS_PRONUNCIATION: u8 = 4;
const HAS_RUNS: u8 = 8;
const BYTES_PER_RUN: usize = 4;

/// A record, and a position in it from which fields are read.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub kind: u16,
    /// What is still to be read of it.
    pub body: &'a [u8],
    /// The records after it, of which the first may continue it.
    pub following: &'a [u8],
}

impl<'a> Record<'a> {
    /// The record at the start of `stream`, if it is whole.
    pub fn first_of(stream: &'a [u8]) -> Option<Self> {
        let (&[kind_low, kind_high, low, high], rest) = stream.split_first_chunk()?;
        let (body, following) = rest.split_at_checked(u16::from_le_bytes([low, high]).into())?;
        Some(Self { kind: u16::from_le_bytes([kind_low, kind_high]), body, following })
    }

    pub fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        for byte in &mut bytes {
            self.refill()?;
            *byte = *self.body.split_off_first()?;
        }
        Some(bytes)
    }

    pub fn u16(&mut self) -> Option<u16> {
        self.bytes().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    /// A text of Excel 97 or later. Where it goes on in another record, that says anew how wide its characters are.
    pub fn text(&mut self) -> Option<SmolStr> {
        let (length, [mut flags]) = (usize::from(self.u16()?), self.bytes()?);
        let runs = if flags & HAS_RUNS == 0 { 0 } else { self.u16()? };
        let pronunciation = if flags & HAS_PRONUNCIATION == 0 { 0 } else { self.u32()? };
        let mut units = Vec::with_capacity(length);
        while units.len() < length {
            if self.body.is_empty() {
                [flags] = self.bytes()?;
            }
            let missing = length - units.len();
            if flags & IS_WIDE == 0 {
                units.extend(self.take_at_most(missing).iter().map(|&byte| u16::from(byte)));
            } else {
                units.extend(
                    self.take_at_most(2 * missing).as_chunks().0.iter().copied().map(u16::from_le_bytes),
                );
            }
        }
        self.skip(usize::from(runs) * BYTES_PER_RUN)?;
        self.skip(pronunciation as usize)?;
        Some(
            char::decode_utf16(units)
                .map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER))
                .collect(),
        )
    }

    pub fn skip(&mut self, mut count: usize) -> Option<()> {
        while count > 0 {
            self.refill()?;
            count -= self.take_at_most(count).len();
        }
        Some(())
    }

    fn take_at_most(&mut self, count: usize) -> &'a [u8] {
        let (taken, rest) = self.body.split_at(count.min(self.body.len()));
        self.body = rest;
        taken
    }

    /// Goes on to the record that continues this one, if nothing is left of it.
    fn refill(&mut self) -> Option<()> {
        while self.body.is_empty() {
            let next = Self::first_of(self.following).filter(|next| next.kind == CONTINUE)?;
            *self = Self { kind: self.kind, ..next };
        }
        Some(())
    }
}

/// Appends a record whose body is these `pieces`, or as much of them as a record holds.
pub fn write(stream: &mut Vec<u8>, kind: u16, pieces: &[&[u8]]) {
    let length = u16::try_from(pieces.iter().map(|piece| piece.len()).sum::<usize>()).unwrap_or(u16::MAX);
    stream.extend([kind, length].into_iter().flat_map(u16::to_le_bytes));
    stream.extend(pieces.iter().copied().flatten().take(length.into()));
}
