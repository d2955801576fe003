//! Makes arrays of Arrow's messages, after paying for every size that they state.

use std::{collections::HashMap, sync::Arc};

use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_buffer::{Buffer, MutableBuffer};
use arrow_ipc::{CompressionType, Message, MetadataVersion, RecordBatchArgs, reader::read_record_batch};
use arrow_schema::{DataType, Field, Schema, SchemaRef, UnionMode};
use flatbuffers::FlatBufferBuilder;

use super::{
    Decoded,
    allowance::{Allowance, BYTES_PER_ARRAY},
    codec::{Codec, Unpacker},
    flaw::{Flaw, without_panic},
};
use crate::{budget::Budget, table::arrays::children};

/// The length that a buffer of a compressed batch states if it was left as it is.
const NOT_COMPRESSED: i64 = -1;
/// That of the widest numbers, so that the library need not copy a buffer to align it.
const ALIGNMENT: usize = 16;

/// What the messages so far have held.
pub struct Batches {
    schema: SchemaRef,
    /// For each dictionary, the schema of a batch of its values.
    dictionary_schemas: HashMap<i64, SchemaRef>,
    dictionaries: HashMap<i64, ArrayRef>,
    /// What each dictionary takes apart from its data. Every array that uses one holds a copy of that.
    dictionary_overheads: HashMap<i64, usize>,
    batches: Vec<RecordBatch>,
    unpacker: Unpacker,
}

/// A batch as it is sent.
#[derive(Clone, Copy)]
struct Encoded<'a> {
    header: arrow_ipc::RecordBatch<'a>,
    body: &'a Buffer,
    version: MetadataVersion,
}

impl Batches {
    pub fn new(schema: Schema) -> Self {
        let of_values = |(id, kind): (i64, &DataType)| {
            (id, Arc::new(Schema::new(vec![Field::new("", kind.clone(), true)])))
        };
        Self {
            dictionary_schemas: dictionaries_of(&schema).into_iter().map(of_values).collect(),
            schema: Arc::new(schema),
            dictionaries: HashMap::new(),
            dictionary_overheads: HashMap::new(),
            batches: Vec::new(),
            unpacker: Unpacker::default(),
        }
    }

    /// Goes on with a further stream. The metadata of the table stays that of the first.
    pub fn start_again(&mut self, schema: &Schema) -> Result<(), Flaw> {
        if schema.fields() != self.schema.fields() || dictionaries_of(schema) != dictionaries_of(&self.schema)
        {
            return Err(Flaw::malformed("a second stream follows, with other columns than the first"));
        }
        self.dictionaries.clear();
        Ok(())
    }

    pub fn would_replace_dictionary(&self, message: &Message) -> bool {
        let dictionary = message.header_as_dictionary_batch();
        dictionary.is_some_and(|dictionary| {
            !dictionary.isDelta() && self.dictionaries.contains_key(&dictionary.id())
        })
    }

    pub fn take(
        &mut self,
        message: &Message,
        body: &Buffer,
        allowance: &mut Allowance,
        budget: &mut Budget,
    ) -> Result<(), Flaw> {
        let version = message.version();
        if let Some(header) = message.header_as_record_batch() {
            let (batch, _) =
                self.decode(Encoded { header, body, version }, self.schema.clone(), allowance, budget)?;
            self.batches.push(batch);
            return Ok(());
        }
        let dictionary = message.header_as_dictionary_batch();
        let (id, is_delta, header) = dictionary
            .and_then(|dictionary| Some((dictionary.id(), dictionary.isDelta(), dictionary.data()?)))
            .ok_or_else(|| Flaw::malformed("a message is neither a record batch nor a dictionary"))?;
        let schema = self
            .dictionary_schemas
            .get(&id)
            .ok_or_else(|| Flaw::malformed("no column has this dictionary"))?;
        let (batch, mut overhead) =
            self.decode(Encoded { header, body, version }, schema.clone(), allowance, budget)?;
        let mut values = batch.column(0).clone();
        if is_delta {
            let earlier = self
                .dictionaries
                .get(&id)
                .ok_or_else(|| Flaw::malformed("it adds to a dictionary that is not there"))?;
            overhead += self.dictionary_overheads.get(&id).unwrap_or(&0);
            allowance.hold(overhead)?;
            values = joined(earlier, &values, allowance, budget)?;
        }
        self.dictionary_overheads.insert(id, overhead);
        self.dictionaries.insert(id, values);
        Ok(())
    }

    pub(super) fn finish(self) -> Decoded {
        Decoded { schema: self.schema, batches: self.batches }
    }

    /// The batch, and what its arrays take apart from their data.
    fn decode(
        &mut self,
        encoded: Encoded,
        schema: SchemaRef,
        allowance: &mut Allowance,
        budget: &mut Budget,
    ) -> Result<(RecordBatch, usize), Flaw> {
        let mut builder = FlatBufferBuilder::new();
        let unpacked;
        let encoded = match encoded.codec()? {
            Some(codec) => {
                unpacked = encoded.unpack(codec, &mut builder, &mut self.unpacker, allowance, budget)?;
                Encoded {
                    header: flatbuffers::root::<arrow_ipc::RecordBatch>(builder.finished_data())?,
                    body: &unpacked,
                    ..encoded
                }
            }
            None => encoded,
        };
        // An array of nulls or of runs has any length without a byte to show for it.
        let length =
            |stated: i64| usize::try_from(stated).map_err(|_| Flaw::malformed("a length is negative"));
        let mut cells = 0_usize;
        for node in encoded.header.nodes().into_iter().flatten() {
            cells = cells.saturating_add(length(node.length())?);
        }
        allowance.count(cells.max(length(encoded.header.length())?))?;
        let buffers = encoded.buffers()?;
        let mut survey = Survey {
            buffers: &buffers,
            view_buffer_counts: encoded.header.variadicBufferCounts().into_iter().flatten(),
            unions_have_nulls: encoded.version < MetadataVersion::V5,
            dictionary_overheads: &self.dictionary_overheads,
            overhead: buffers.len() * size_of::<Buffer>(),
            viewed_bytes: 0,
        };
        schema
            .fields()
            .iter()
            .try_for_each(|field| survey.add(field))
            .ok_or_else(|| Flaw::malformed("it has too few buffers"))?;
        allowance.hold(survey.overhead)?;
        allowance.expand(survey.viewed_bytes)?;
        budget.spend(survey.overhead + survey.viewed_bytes + encoded.body.len() + cells)?;
        let Encoded { header, body, version } = encoded;
        let batch = without_panic(|| {
            Ok(read_record_batch(body, header, schema, &self.dictionaries, None, &version)?)
        })?;
        Ok((batch, survey.overhead))
    }
}

impl<'a> Encoded<'a> {
    fn codec(self) -> Result<Option<Codec>, Flaw> {
        match self.header.compression().map(|compression| compression.codec()) {
            None => Ok(None),
            Some(CompressionType::LZ4_FRAME) => Ok(Some(Codec::Lz4Frame)),
            Some(CompressionType::ZSTD) => Ok(Some(Codec::Zstd)),
            Some(_) => Err(Flaw::malformed("it is compressed with neither LZ4 nor zstd")),
        }
    }

    /// Its buffers, if they lie in the body and together are no longer than it.
    fn buffers(self) -> Result<Vec<&'a [u8]>, Flaw> {
        let slice = |buffer: &arrow_ipc::Buffer| {
            self.body
                .get(usize::try_from(buffer.offset()).ok()?..)?
                .get(..usize::try_from(buffer.length()).ok()?)
        };
        let buffers: Option<Vec<_>> = self.header.buffers().into_iter().flatten().map(slice).collect();
        buffers
            .filter(|buffers| buffers.iter().map(|buffer| buffer.len()).sum::<usize>() <= self.body.len())
            .ok_or_else(|| Flaw::malformed("its buffers do not fit in its body"))
    }

    /// The body of the same batch without compression. Its header is left in `builder`.
    fn unpack(
        self,
        codec: Codec,
        builder: &mut FlatBufferBuilder,
        unpacker: &mut Unpacker,
        allowance: &mut Allowance,
        budget: &mut Budget,
    ) -> Result<Buffer, Flaw> {
        let (mut pieces, mut end) = (Vec::new(), 0_usize);
        for buffer in self.buffers()? {
            let (length, bytes, is_packed) =
                split_length(buffer).ok_or_else(|| Flaw::malformed("a buffer has no valid length"))?;
            allowance.unpack(length)?;
            let start = end.next_multiple_of(ALIGNMENT);
            end = start + length;
            pieces.push((start..end, bytes, is_packed));
        }
        budget.reserve(end)?;
        let mut body = MutableBuffer::from_len_zeroed(end);
        for (place, bytes, is_packed) in &pieces {
            let out = &mut body.as_slice_mut()[place.clone()];
            if *is_packed { unpacker.fill(out, bytes, codec, budget)? } else { out.copy_from_slice(bytes) }
        }
        let places =
            pieces.iter().map(|(place, ..)| arrow_ipc::Buffer::new(place.start as i64, place.len() as i64));
        let arguments = RecordBatchArgs {
            length: self.header.length(),
            nodes: self.header.nodes().map(|nodes| builder.create_vector_from_iter(nodes.iter().copied())),
            buffers: Some(builder.create_vector_from_iter(places)),
            variadicBufferCounts: self
                .header
                .variadicBufferCounts()
                .map(|counts| builder.create_vector_from_iter(counts.iter())),
            compression: None,
        };
        let header = arrow_ipc::RecordBatch::create(builder, &arguments);
        builder.finish_minimal(header);
        Ok(body.into())
    }
}

/// The unpacked length of a buffer of a compressed batch, its bytes, and whether they are packed.
fn split_length(buffer: &[u8]) -> Option<(usize, &[u8], bool)> {
    match buffer.split_first_chunk().map(|(length, bytes)| (i64::from_le_bytes(*length), bytes)) {
        Some((NOT_COMPRESSED, bytes)) => Some((bytes.len(), bytes, false)),
        Some((length, bytes)) => Some((length.try_into().ok()?, bytes, true)),
        None => buffer.is_empty().then_some((0, buffer, false)),
    }
}

/// Goes through the buffers of a batch as the library will, and adds up what that is going to cost.
struct Survey<'a, Counts> {
    buffers: &'a [&'a [u8]],
    view_buffer_counts: Counts,
    unions_have_nulls: bool,
    dictionary_overheads: &'a HashMap<i64, usize>,
    overhead: usize,
    /// The library checks the string of every view, though all may be the same one.
    viewed_bytes: usize,
}

impl<Counts: Iterator<Item = i64>> Survey<'_, Counts> {
    fn add(&mut self, field: &Field) -> Option<()> {
        self.overhead += BYTES_PER_ARRAY;
        let buffer_count = match field.data_type() {
            DataType::Null | DataType::RunEndEncoded(..) => 0,
            DataType::Struct(_) | DataType::FixedSizeList(..) => 1,
            DataType::Union(_, mode) => {
                1 + usize::from(*mode == UnionMode::Dense) + usize::from(self.unions_have_nulls)
            }
            DataType::Utf8 | DataType::LargeUtf8 | DataType::Binary | DataType::LargeBinary => 3,
            DataType::ListView(_) | DataType::LargeListView(_) => 3,
            DataType::Utf8View | DataType::BinaryView => {
                let (views, _) = self.buffers.get(1)?.as_chunks();
                let lengths = views.iter().map(|view| u128::from_le_bytes(*view) as u32 as usize);
                self.viewed_bytes = lengths.fold(self.viewed_bytes, usize::saturating_add);
                usize::try_from(self.view_buffer_counts.next()?).ok()?.checked_add(2)?
            }
            _ => 2,
        };
        self.buffers.split_off(..buffer_count)?;
        if let Some(id) = dictionary_id(field) {
            // One that has not come yet is made up, empty.
            let made_up = || count_fields(field) * BYTES_PER_ARRAY;
            self.overhead = self
                .overhead
                .checked_add(self.dictionary_overheads.get(&id).copied().unwrap_or_else(made_up))?;
            return Some(());
        }
        children(field.data_type()).into_iter().try_for_each(|child| self.add(child))
    }
}

fn count_fields(field: &Field) -> usize {
    1 + children(field.data_type()).into_iter().map(|child| count_fields(child)).sum::<usize>()
}

#[expect(deprecated, reason = "the library's own reader has no other way to tie a field to its dictionary")]
fn dictionary_id(field: &Field) -> Option<i64> {
    field.dict_id()
}

/// The id and the type of the values of each dictionary, at any depth.
fn dictionaries_of(schema: &Schema) -> Vec<(i64, &DataType)> {
    let (mut found, mut fields) = (Vec::new(), Vec::from_iter(schema.fields()));
    while let Some(field) = fields.pop() {
        if let (Some(id), DataType::Dictionary(_, values)) = (dictionary_id(field), field.data_type()) {
            found.push((id, &**values));
        }
        fields.extend(children(field.data_type()));
    }
    found
}

/// A dictionary with more values. The batches so far keep the shorter one, so the whole of it is paid for again.
fn joined(
    earlier: &ArrayRef,
    more: &ArrayRef,
    allowance: &mut Allowance,
    budget: &mut Budget,
) -> Result<ArrayRef, Flaw> {
    if !children(earlier.data_type()).is_empty() {
        return Err(Flaw::malformed("a dictionary of lists or structs must be sent whole"));
    }
    let bytes = earlier.to_data().get_slice_memory_size()? + more.to_data().get_slice_memory_size()?;
    allowance.hold(bytes)?;
    budget.reserve(bytes)?;
    without_panic(|| Ok(arrow_select::concat::concat(&[earlier, more])?))
}
