//! Small uploads in Arrow that stand for far too much.

use std::sync::Arc;

use arrow_array::{
    Array, ArrayRef, DictionaryArray, Int8Array, Int32Array, Int64Array, ListViewArray, NullArray, RunArray,
    StringArray, StringViewArray, StructArray,
};
use arrow_ipc::{self as ipc, MessageHeader, MetadataVersion, Type};
use arrow_schema::Field;
use base64::{Engine, prelude::BASE64_STANDARD};
use flatbuffers::{FlatBufferBuilder, WIPOffset};
use parquet::{
    arrow::{ARROW_SCHEMA_META_KEY, ArrowWriter, arrow_writer::ArrowWriterOptions},
    file::metadata::KeyValue,
};

use super::{as_stream, convert, one_column, orders, refusal, singletons};
use crate::support::Server;

const MEBIBYTE: usize = 1 << 20;

#[derive(Clone, Copy, Debug)]
enum Shared {
    Name,
    Metadata,
    Zone,
    Children,
}

/// The message of a schema whose 16,000 columns are all the same one.
fn schema_that_shares(shared: Shared) -> Vec<u8> {
    let mut builder = FlatBufferBuilder::new();
    let long = Some(builder.create_string(&"x".repeat(MEBIBYTE / 8)));
    let zone = long.filter(|_| matches!(shared, Shared::Zone));
    let kind =
        ipc::Timestamp::create(&mut builder, &ipc::TimestampArgs { timezone: zone, ..Default::default() });
    let plain = ipc::FieldArgs {
        type_type: Type::Timestamp,
        type_: Some(kind.as_union_value()),
        ..Default::default()
    };
    let field = match shared {
        Shared::Name => ipc::FieldArgs { name: long, ..plain },
        Shared::Zone => plain,
        Shared::Metadata => {
            let entry = ipc::KeyValue::create(&mut builder, &ipc::KeyValueArgs { key: long, value: long });
            ipc::FieldArgs { custom_metadata: Some(builder.create_vector(&[entry])), ..plain }
        }
        Shared::Children => {
            let child = ipc::Field::create(&mut builder, &plain);
            let kind = ipc::Struct_::create(&mut builder, &ipc::Struct_Args {}).as_union_value();
            let children = Some(builder.create_vector(&[child; 50]));
            ipc::FieldArgs { type_type: Type::Struct_, type_: Some(kind), children, ..plain }
        }
    };
    let field = ipc::Field::create(&mut builder, &field);
    let fields = Some(builder.create_vector(&vec![field; 16_000]));
    let schema = ipc::Schema::create(&mut builder, &ipc::SchemaArgs { fields, ..Default::default() });
    let header = Some(WIPOffset::as_union_value(schema));
    let message = ipc::MessageArgs {
        version: MetadataVersion::V5,
        header_type: MessageHeader::Schema,
        header,
        ..Default::default()
    };
    let message = ipc::Message::create(&mut builder, &message);
    builder.finish_minimal(message);
    let message = builder.finished_data();
    [&[0xFF; 4], &(message.len() as u32).to_le_bytes(), message].concat()
}

fn parquet_with_note(arrow_schema: &[u8]) -> Vec<u8> {
    let options = ArrowWriterOptions::new().with_skip_arrow_metadata(true);
    let mut writer = ArrowWriter::try_new_with_options(Vec::new(), orders().schema(), options).unwrap();
    writer.append_key_value_metadata(KeyValue::new(
        ARROW_SCHEMA_META_KEY.into(),
        BASE64_STANDARD.encode(arrow_schema),
    ));
    writer.into_inner().unwrap()
}

#[test]
fn a_schema_cannot_multiply_what_its_fields_share() {
    let server = Server::start(&[]);
    for shared in [Shared::Name, Shared::Metadata, Shared::Zone, Shared::Children] {
        let schema = schema_that_shares(shared);
        for upload in [parquet_with_note(&schema), schema] {
            let message = refusal(&convert(&server, "arrow", &upload));
            assert!(
                message.contains("names and metadata") || message.contains("65536 fields"),
                "{shared:?}: {message}"
            );
        }
    }
    assert_eq!(convert(&server, "arrow", &parquet_with_note(b"no schema")).status, 200);
}

#[test]
fn an_array_cannot_stand_for_more_than_the_limits() {
    let long = || StringArray::from(vec!["x".repeat(MEBIBYTE)]);
    let view = StringViewArray::from(&long());
    let views = StringViewArray::new(vec![view.views()[0]; 600].into(), view.data_buffers().to_vec(), None);
    let overlapping = |items: ArrayRef, rows: usize| {
        let item = Arc::new(Field::new_list_field(items.data_type().clone(), true));
        ListViewArray::new(item, vec![0; rows].into(), vec![items.len() as i32; rows].into(), items, None)
    };
    let bytes = || Arc::new(Int8Array::from(vec![0; 10_000]));
    let named = StructArray::try_from(vec![("x".repeat(MEBIBYTE).as_str(), bytes() as ArrayRef)]).unwrap();
    let server = Server::start(&[]);
    for (table, reason) in [
        (one_column(NullArray::new(1 << 40)), "cells"),
        (one_column(RunArray::try_new(&Int64Array::from(vec![1 << 40]), &long()).unwrap()), "cells"),
        (one_column(RunArray::try_new(&Int32Array::from(vec![600]), &long()).unwrap()), "its strings"),
        (one_column(DictionaryArray::new(Int8Array::from(vec![0; 600]), Arc::new(long()))), "its strings"),
        (one_column(views), "its strings"),
        (one_column(named), "its strings"),
        (one_column(overlapping(bytes(), 10_000)), "cells"),
        (one_column(overlapping(Arc::new(overlapping(bytes(), 10_000)), 1)), "a row"),
        (one_column((0..40).fold(singletons(long()), |inner, _| singletons(inner))), "nested"),
    ] {
        let message = refusal(&convert(&server, "arrow", &as_stream(&table, 1)));
        assert!(message.contains(reason), "{}: {message}", reason);
    }
}

#[test]
fn the_footer_of_a_file_cannot_name_a_block_twice() {
    let mut writer = ipc::writer::FileWriter::try_new(Vec::new(), &orders().schema()).unwrap();
    (0..2).for_each(|_| writer.write(&orders()).unwrap());
    let mut file = writer.into_inner().unwrap();
    let (content, end) = file.split_last_chunk::<10>().unwrap();
    let footer = &content[content.len() - ipc::reader::read_footer_length(*end).unwrap()..];
    let blocks = ipc::root_as_footer(footer).unwrap().recordBatches().unwrap().bytes();
    let first = file.windows(blocks.len()).rposition(|bytes| bytes == blocks).unwrap();
    let second = first + size_of::<ipc::Block>();
    file.copy_within(first..second, second);
    assert!(refusal(&convert(&Server::start(&[]), "json", &file)).contains("overlap or repeat"));
}
