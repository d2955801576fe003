//! Splits an Arrow stream or file into record batches, trusting none of the sizes that it states.

use std::{
    collections::HashMap,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
};

use arrow_array::{ArrayRef, RecordBatch};
use arrow_buffer::Buffer;
use arrow_ipc::{Message, convert::try_fb_to_schema, reader};
use arrow_schema::{DataType, SchemaRef};
use bytes::Bytes;

use crate::{
    budget::Budget,
    diagnostic::Fault,
    table::{heading::MAX_COLUMNS, read::error::TableError},
};

const FILE_MAGIC: &[u8] = b"ARROW1\0\0";
const CONTINUATION: [u8; 4] = [0xFF; 4];

pub fn has_signature(bytes: &[u8]) -> bool {
    bytes.starts_with(FILE_MAGIC) || bytes.starts_with(&CONTINUATION)
}

/// What the messages so far have held.
struct Stream {
    schema: Option<SchemaRef>,
    /// The type of each dictionary's values.
    dictionary_types: HashMap<i64, DataType>,
    dictionaries: HashMap<i64, ArrayRef>,
    batches: Vec<RecordBatch>,
    /// How many more bytes compressed buffers and shared strings may stand for.
    room: usize,
}

/// Why one message is refused.
enum Refusal {
    Malformed(String),
    Other(TableError),
}

impl<T: std::fmt::Display> From<T> for Refusal {
    fn from(reason: T) -> Self {
        Self::Malformed(reason.to_string().chars().take(300).collect())
    }
}

/// The schema, the batches, and the bytes that they unpacked to, which `max_bytes` bounds.
pub fn read(
    bytes: Bytes,
    max_bytes: usize,
    budget: &mut Budget,
) -> Result<(SchemaRef, Vec<RecordBatch>, usize), TableError> {
    // A file is a stream between a magic number, which may be padded, and an index that is not needed.
    let padding = |rest: &[u8]| rest.iter().take_while(|&&byte| byte == 0).count() / 8 * 8;
    let mut offset = bytes.strip_prefix(FILE_MAGIC).map_or(0, |rest| FILE_MAGIC.len() + padding(rest));
    let bytes = Buffer::from(bytes);
    let mut stream = Stream {
        schema: None,
        dictionary_types: HashMap::new(),
        dictionaries: HashMap::new(),
        batches: Vec::new(),
        room: max_bytes,
    };
    while offset < bytes.len() {
        // The library panics on some malformed messages that the checks below let through.
        let length = catch_unwind(AssertUnwindSafe(|| stream.take(&bytes.slice(offset))))
            .unwrap_or_else(|_| Err("its parts do not fit together".into()));
        match length {
            Ok(0) => break,
            Ok(length) => offset += budget.spend(length).map(|()| length)?,
            Err(Refusal::Malformed(reason)) => {
                return Err(TableError::new(format_args!(
                    "the Arrow message at byte {offset} is malformed: {reason}"
                )));
            }
            Err(Refusal::Other(error)) => return Err(error),
        }
    }
    Ok((stream.schema.ok_or_else(TableError::empty)?, stream.batches, max_bytes - stream.room))
}

impl Stream {
    /// Takes the message at the start of `bytes`, and gives its length, or 0 for the end of the stream.
    fn take(&mut self, bytes: &Buffer) -> Result<usize, Refusal> {
        const CUT_OFF: &str = "it is cut off";
        let start = if bytes.starts_with(&CONTINUATION) { 8 } else { 4 };
        let length = u32::from_le_bytes(*bytes.get(start - 4..).and_then(<[u8]>::first_chunk).ok_or(CUT_OFF)?)
            as usize;
        if length == 0 {
            return Ok(0);
        }
        let message = arrow_ipc::root_as_message(bytes.get(start..start + length).ok_or(CUT_OFF)?)?;
        let body_length = usize::try_from(message.bodyLength())
            .ok()
            .filter(|&body| body <= bytes.len() - start - length)
            .ok_or(CUT_OFF)?;
        self.decode(&message, &bytes.slice_with_length(start + length, body_length))?;
        Ok(start + length + body_length)
    }

    fn decode(&mut self, message: &Message, body: &Buffer) -> Result<(), Refusal> {
        let Some(schema) = self.schema.clone() else {
            return self.decode_schema(message.header_as_schema().ok_or("a stream starts with its schema")?);
        };
        if let Some(batch) = message.header_as_record_batch() {
            self.check_sizes(&batch, body, schema.fields().iter().map(|field| field.data_type()))?;
            self.batches.push(reader::read_record_batch(
                body,
                batch,
                schema,
                &self.dictionaries,
                None,
                &message.version(),
            )?);
            return Ok(());
        }
        let dictionary = message.header_as_dictionary_batch().filter(|dictionary| !dictionary.isDelta());
        let dictionary = dictionary.ok_or("only record batches and whole dictionaries are read")?;
        let kind =
            self.dictionary_types.get(&dictionary.id()).ok_or("no column has this dictionary")?.clone();
        self.check_sizes(&dictionary.data().ok_or("the dictionary is missing")?, body, [&kind].into_iter())?;
        Ok(reader::read_dictionary(body, dictionary, &schema, &mut self.dictionaries, &message.version())?)
    }

    fn decode_schema(&mut self, encoded: arrow_ipc::Schema) -> Result<(), Refusal> {
        let fields = encoded.fields().ok_or("it has no columns")?;
        // Fields can share one long name, so their names are measured before they are copied.
        self.claim(fields.iter().map(|field| field.name().map_or(0, str::len)).sum())?;
        if fields.len() > MAX_COLUMNS {
            return Err(Refusal::Other(Fault::TooManyColumns { limit: MAX_COLUMNS }.into()));
        } else if !encoded.endianness().equals_to_target_endianness() {
            return Err("its byte order is not this machine's".into());
        }
        let schema = try_fb_to_schema(encoded)?;
        for (field, encoded) in schema.fields().iter().zip(fields) {
            let kind = value_type(field.data_type());
            if !(kind.is_primitive()
                || kind.is_string()
                || matches!(kind, DataType::Boolean | DataType::Null))
            {
                return Err(Refusal::Other(TableError::new("only flat columns are read")));
            }
            self.dictionary_types
                .extend(encoded.dictionary().map(|dictionary| (dictionary.id(), kind.clone())));
        }
        self.schema = Some(Arc::new(schema));
        Ok(())
    }

    /// Checks that the buffers lie in the body without overlapping, and that they unpack within the limit.
    fn check_sizes<'a>(
        &mut self,
        batch: &arrow_ipc::RecordBatch,
        body: &[u8],
        kinds: impl Iterator<Item = &'a DataType>,
    ) -> Result<(), Refusal> {
        let slice = |buffer: &arrow_ipc::Buffer| {
            body.get(usize::try_from(buffer.offset()).ok()?..)?.get(..usize::try_from(buffer.length()).ok()?)
        };
        let buffers = batch.buffers().into_iter().flatten().map(slice).collect::<Option<Vec<_>>>();
        let buffers =
            buffers.filter(|buffers| buffers.iter().map(|buffer| buffer.len()).sum::<usize>() <= body.len());
        let buffers = buffers.ok_or("its buffers do not fit in its body")?;
        if batch.length() < 0
            || batch.nodes().into_iter().flatten().any(|node| node.length() != batch.length())
        {
            return Err("its columns differ in length".into());
        }
        if batch.compression().is_some() {
            let unpacked = buffers
                .iter()
                .filter_map(|buffer| usize::try_from(i64::from_le_bytes(*buffer.first_chunk()?)).ok());
            self.claim(unpacked.fold(0, usize::saturating_add))?;
        }
        let (mut index, mut variadic) = (0_usize, batch.variadicBufferCounts().into_iter().flatten());
        for kind in kinds {
            index = index.saturating_add(match kind {
                DataType::Null => 0,
                DataType::Utf8 | DataType::LargeUtf8 => 3,
                DataType::Utf8View if batch.compression().is_some() => {
                    return Err("string views are read only uncompressed".into());
                }
                DataType::Utf8View => {
                    let views = buffers
                        .get(index.saturating_add(1))
                        .map_or(&[][..], |views| views.as_chunks::<16>().0);
                    self.claim(
                        views
                            .iter()
                            .map(|view| u32::from_le_bytes([view[0], view[1], view[2], view[3]]) as usize)
                            .sum(),
                    )?;
                    variadic
                        .next()
                        .and_then(|count| usize::try_from(count).ok())
                        .filter(|&count| count <= buffers.len())
                        .ok_or("a count of buffers is wrong")?
                        + 2
                }
                _ => 2,
            });
        }
        Ok(())
    }

    fn claim(&mut self, bytes: usize) -> Result<(), Refusal> {
        self.room = self.room.checked_sub(bytes).ok_or("it unpacks to more than the limit on uploads")?;
        Ok(())
    }
}

/// The type of a column's values, whether or not they are in a dictionary.
pub fn value_type(kind: &DataType) -> &DataType {
    if let DataType::Dictionary(_, values) = kind { values } else { kind }
}
