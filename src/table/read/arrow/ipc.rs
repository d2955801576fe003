//! Finds the messages of an Arrow stream or file, and leaves no bytes unaccounted for.

use std::ops::Range;

use arrow_buffer::Buffer;
use arrow_ipc::{Block, Message};
use bytes::Bytes;

use super::{Decoded, allowance::Allowance, batches::Batches, flaw::Flaw, schema};
use crate::budget::Budget;

const MAGIC: &[u8] = b"ARROW1";
const FILE_START: &[u8] = b"ARROW1\0\0";
pub const CONTINUATION: [u8; 4] = [0xFF; 4];
/// What the format promises of every buffer, counted from the start of the stream.
const ALIGNMENT: usize = 8;
/// The budget reads its clock every few messages, since a short one may describe much.
const STEPS_PER_MESSAGE: usize = 500;

pub fn has_signature(bytes: &[u8]) -> bool {
    bytes.starts_with(FILE_START) || bytes.starts_with(&CONTINUATION)
}

pub(super) fn decode(bytes: Bytes, allowance: &mut Allowance, budget: &mut Budget) -> Result<Decoded, Flaw> {
    let is_aligned = bytes.as_ptr().addr().is_multiple_of(ALIGNMENT);
    let bytes = if is_aligned { Buffer::from(bytes) } else { Buffer::from(&bytes[..]) };
    if bytes.starts_with(FILE_START) {
        file(&bytes, allowance, budget)
    } else {
        streams(&bytes, allowance, budget)
    }
}

/// A message with its body.
struct Frame<'a> {
    message: Message<'a>,
    body: Buffer,
    end: usize,
}

impl<'a> Frame<'a> {
    /// The message that starts `within` and must end there.
    fn read(bytes: &'a Buffer, within: Range<usize>, budget: &mut Budget) -> Result<Self, Flaw> {
        budget.spend(STEPS_PER_MESSAGE)?;
        let cut_off = || Flaw::malformed("it is cut off");
        let rest = bytes.get(within.clone()).ok_or_else(cut_off)?;
        let (length, rest) =
            rest.strip_prefix(&CONTINUATION).unwrap_or(rest).split_first_chunk().ok_or_else(cut_off)?;
        let (header, rest) =
            rest.split_at_checked(u32::from_le_bytes(*length) as usize).ok_or_else(cut_off)?;
        let message = schema::verified_message(header)?;
        let length = usize::try_from(message.bodyLength()).ok().filter(|&length| length <= rest.len());
        let (start, length) = (within.end - rest.len(), length.ok_or_else(cut_off)?);
        Ok(Self { message, body: bytes.slice_with_length(start, length), end: start + length })
    }
}

/// The length of the marks that end a stream, and of any padding, at the start of `bytes`.
fn filler_length(bytes: &[u8]) -> usize {
    let mut rest = bytes;
    while let Some(after) = rest.strip_prefix(&CONTINUATION).unwrap_or(rest).strip_prefix(&[0; 4]) {
        rest = after;
    }
    if rest.iter().all(|&byte| byte == 0) { bytes.len() } else { bytes.len() - rest.len() }
}

/// One stream, or several with the same columns, one after another.
fn streams(bytes: &Buffer, allowance: &mut Allowance, budget: &mut Budget) -> Result<Decoded, Flaw> {
    let mut batches: Option<Batches> = None;
    let (mut offset, mut is_open) = (0, false);
    while offset < bytes.len() {
        let mut take_message = || {
            let frame = Frame::read(bytes, offset..bytes.len(), budget).map_err(|flaw| match batches {
                Some(_) if !is_open && flaw.is_malformed() => {
                    Flaw::malformed("the stream has ended, but more bytes follow")
                }
                _ => flaw,
            })?;
            match (frame.message.header_as_schema(), &mut batches) {
                (Some(encoded), None) => batches = Some(Batches::new(schema::decode(encoded)?)),
                (Some(encoded), Some(batches)) => batches.start_again(&schema::decode(encoded)?)?,
                (None, Some(batches)) if is_open => {
                    batches.take(&frame.message, &frame.body, allowance, budget)?
                }
                (None, _) => return Err(Flaw::malformed("a stream starts with its schema")),
            }
            Ok(frame.end)
        };
        let end = take_message().map_err(|flaw| flaw.at_byte(offset))?;
        offset = end + filler_length(&bytes[end..]);
        is_open = offset == end;
    }
    batches.map(Batches::finish).ok_or_else(|| Flaw::malformed("it has no schema").at_byte(0))
}

/// A file is read through its footer, since not every writer puts a whole stream before that.
fn file(bytes: &Buffer, allowance: &mut Allowance, budget: &mut Budget) -> Result<Decoded, Flaw> {
    let place = footer_place(bytes).ok_or_else(|| {
        Flaw::malformed("the file does not end with its footer: it is cut off, or more bytes follow")
            .at_byte(bytes.len())
    })?;
    let in_footer = |flaw: Flaw| flaw.at_byte(place.start);
    let footer = schema::verified_footer(&bytes[place.clone()]).map_err(in_footer)?;
    let schema = footer.schema().ok_or_else(|| Flaw::malformed("the footer has no schema"));
    let mut batches = Batches::new(schema.and_then(schema::decode).map_err(in_footer)?);
    let blocks = footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten();
    let blocks = disjoint_places(blocks, &bytes[..place.start]).map_err(in_footer)?;
    for block in blocks {
        Frame::read(bytes, block.clone(), budget)
            .and_then(|frame| match batches.would_replace_dictionary(&frame.message) {
                true => Err(Flaw::malformed("a file cannot replace a dictionary")),
                false => batches.take(&frame.message, &frame.body, allowance, budget),
            })
            .map_err(|flaw| flaw.at_byte(block.start))?;
    }
    Ok(batches.finish())
}

fn footer_place(bytes: &[u8]) -> Option<Range<usize>> {
    let (rest, length) = bytes.strip_suffix(MAGIC)?.split_last_chunk()?;
    Some(rest.len().checked_sub(u32::from_le_bytes(*length) as usize)?..rest.len())
}

/// Where the blocks are in `content`, in their own order. No bytes are in two of them, so none is read twice.
fn disjoint_places<'a>(
    blocks: impl Iterator<Item = &'a Block>,
    content: &[u8],
) -> Result<Vec<Range<usize>>, Flaw> {
    let place = |block: &Block| {
        let start = usize::try_from(block.offset()).ok()?;
        let length = usize::try_from(block.bodyLength().checked_add(block.metaDataLength().into())?).ok()?;
        Some(start..start.checked_add(length).filter(|&end| end <= content.len())?)
    };
    let places: Vec<_> = blocks
        .map(place)
        .collect::<Option<_>>()
        .ok_or_else(|| Flaw::malformed("a block lies outside the file"))?;
    let mut sorted = places.clone();
    sorted.sort_unstable_by_key(|place| place.start);
    if sorted.windows(2).any(|pair| pair[0].end > pair[1].start) {
        return Err(Flaw::malformed("its blocks overlap or repeat"));
    }
    // The footer of a second file would point into the first, and the rows of the second would be lost.
    let unread = &content[sorted.last().map_or(0, |last| last.end)..];
    if memchr::memmem::find(unread, &[MAGIC, FILE_START].concat()).is_some() {
        return Err(Flaw::malformed("it is several files joined together"));
    }
    Ok(places)
}
