//! Reads Thrift's compact protocol, in which Parquet describes itself, without taking any memory.

use crate::table::read::arrow::flaw::Flaw;

/// Parquet's own structs nest about six deep.
const MAX_DEPTH: usize = 16;
/// One more than the highest number of a field that is read.
const FIELDS_KEPT: usize = 20;
const LONGEST_VARINT: usize = 10;
/// The count in a list's first byte that says that a longer one follows.
const LONG_LIST: u8 = 15;
const UUID_BYTES: usize = 16;

mod tag {
    pub const STOP: u8 = 0;
    pub const TRUE: u8 = 1;
    pub const FALSE: u8 = 2;
    pub const BYTE: u8 = 3;
    pub const I16: u8 = 4;
    pub const I32: u8 = 5;
    pub const I64: u8 = 6;
    pub const DOUBLE: u8 = 7;
    pub const BINARY: u8 = 8;
    pub const LIST: u8 = 9;
    pub const SET: u8 = 10;
    pub const MAP: u8 = 11;
    pub const STRUCT: u8 = 12;
    pub const UUID: u8 = 13;
}

/// The value of a field. What is inside a struct or a list stays bytes until it is asked for.
#[derive(Clone, Copy)]
enum Item<'a> {
    Truth(bool),
    Whole(i64),
    Bytes(&'a [u8]),
    Struct(&'a [u8]),
    Structs { count: u64, bytes: &'a [u8] },
    Other,
}

/// The fields of a struct, by their numbers. One of another type than is asked for counts as absent.
pub struct Struct<'a>([Option<Item<'a>>; FIELDS_KEPT]);

impl<'a> Struct<'a> {
    /// Takes the struct from the start of `bytes`.
    pub fn take(bytes: &mut &'a [u8]) -> Result<Self, Flaw> {
        let mut fields = [None; FIELDS_KEPT];
        let keep = |number: i64, item| {
            if let Some(field) = usize::try_from(number).ok().and_then(|number| fields.get_mut(number)) {
                *field = Some(item);
            }
        };
        take_fields(bytes, 0, keep).ok_or_else(Flaw::damaged)?;
        Ok(Self(fields))
    }

    pub fn has(&self, field: usize) -> bool {
        self.0[field].is_some()
    }

    pub fn truth(&self, field: usize) -> Option<bool> {
        if let Item::Truth(holds) = self.0[field]? { Some(holds) } else { None }
    }

    /// A whole number, if it is in the range of `T`.
    pub fn whole<T: TryFrom<i64>>(&self, field: usize) -> Option<T> {
        if let Item::Whole(number) = self.0[field]? { number.try_into().ok() } else { None }
    }

    pub fn text(&self, field: usize) -> Option<&'a str> {
        if let Item::Bytes(bytes) = self.0[field]? { str::from_utf8(bytes).ok() } else { None }
    }

    pub fn inner(&self, field: usize) -> Option<Self> {
        if let Item::Struct(mut bytes) = self.0[field]? { Self::take(&mut bytes).ok() } else { None }
    }

    /// The number and the value of the one field that a union has.
    pub fn choice(&self) -> Option<(usize, Self)> {
        (0..FIELDS_KEPT).find_map(|field| Some((field, self.inner(field)?)))
    }

    pub fn list(&self, field: usize) -> impl Iterator<Item = Self> + use<'a> {
        let (count, mut bytes) = if let Some(Item::Structs { count, bytes }) = self.0[field] {
            (count, bytes)
        } else {
            (0, &[][..])
        };
        // Each was read once already, to find the end of the list.
        (0..count).map_while(move |_| Self::take(&mut bytes).ok())
    }
}

pub fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let length = 1 + bytes.iter().take(LONGEST_VARINT).position(|byte| byte & 0x80 == 0)?;
    Some(bytes.split_off(..length)?.iter().rev().fold(0, |number, byte| number << 7 | u64::from(byte & 0x7F)))
}

pub fn take_zigzag(bytes: &mut &[u8]) -> Option<i64> {
    take_varint(bytes).map(|number| (number >> 1).cast_signed() ^ -(number & 1).cast_signed())
}

fn take_fields<'a>(bytes: &mut &'a [u8], depth: usize, mut visit: impl FnMut(i64, Item<'a>)) -> Option<()> {
    let mut number = 0_i64;
    loop {
        let header = *bytes.split_off_first()?;
        let (step, tag) = (header >> 4, header & 0x0F);
        if tag == tag::STOP {
            return Some(());
        }
        number = if step == 0 { take_zigzag(bytes)? } else { number.checked_add(step.into())? };
        let is_in_header = matches!(tag, tag::TRUE | tag::FALSE);
        visit(
            number,
            if is_in_header { Item::Truth(tag == tag::TRUE) } else { take_item(bytes, tag, depth)? },
        );
    }
}

/// It takes at least one byte, so a count that lies ends with the bytes.
fn take_item<'a>(bytes: &mut &'a [u8], tag: u8, depth: usize) -> Option<Item<'a>> {
    let (start, depth) = (*bytes, Some(depth + 1).filter(|&depth| depth <= MAX_DEPTH)?);
    Some(match tag {
        tag::TRUE | tag::FALSE | tag::BYTE => Item::Whole(bytes.split_off_first()?.cast_signed().into()),
        tag::I16 | tag::I32 | tag::I64 => Item::Whole(take_zigzag(bytes)?),
        tag::DOUBLE => bytes.split_off(..size_of::<f64>()).map(|_| Item::Other)?,
        tag::UUID => bytes.split_off(..UUID_BYTES).map(|_| Item::Other)?,
        tag::BINARY => {
            let length = usize::try_from(take_varint(bytes)?).ok()?;
            Item::Bytes(bytes.split_off(..length)?)
        }
        tag::STRUCT => skip_struct(bytes, depth).map(|()| Item::Struct(start))?,
        tag::LIST | tag::SET => {
            let header = *bytes.split_off_first()?;
            let count = if header >> 4 == LONG_LIST { take_varint(bytes)? } else { (header >> 4).into() };
            let (items, tag) = (*bytes, header & 0x0F);
            (0..count).try_for_each(|_| take_item(bytes, tag, depth).map(drop))?;
            if tag == tag::STRUCT { Item::Structs { count, bytes: items } } else { Item::Other }
        }
        tag::MAP => {
            let count = take_varint(bytes)?;
            let tags = if count == 0 { 0 } else { *bytes.split_off_first()? };
            let mut tags = (0..count).flat_map(|_| [tags >> 4, tags & 0x0F]);
            tags.try_for_each(|tag| take_item(bytes, tag, depth).map(drop)).map(|()| Item::Other)?
        }
        _ => return None,
    })
}

fn skip_struct(bytes: &mut &[u8], depth: usize) -> Option<()> {
    take_fields(bytes, depth, |_, _| ())
}
