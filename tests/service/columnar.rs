//! Arrow and Parquet, where the upload or the answer is too binary or too large to be a case in a file.

mod claims;

use std::{collections::HashMap, sync::Arc};

use arrow_array::{
    Array, ArrayRef, Date32Array, DictionaryArray, Float64Array, Int32Array, Int64Array, ListArray,
    RecordBatch, StringArray, StringViewArray, TimestampMicrosecondArray, TimestampSecondArray,
    cast::AsArray,
    types::{Float64Type, Int8Type, TimestampMillisecondType},
};
use arrow_buffer::OffsetBuffer;
use arrow_ipc::{
    CompressionType,
    reader::StreamReader,
    writer::{FileWriter, IpcWriteOptions, StreamWriter},
};
use arrow_schema::{DataType, Field};
use arrow_select::concat::concat_batches;
use bytes::Bytes;
use parquet::{arrow::arrow_reader::ParquetRecordBatchReaderBuilder, basic::Compression};
use serde_json::{Value, json};

use crate::support::{Answer, Server, project_path};

fn orders() -> RecordBatch {
    let columns: [(&str, ArrayRef); 6] = [
        ("item", Arc::new(DictionaryArray::<Int8Type>::from_iter(["tea", "tea"]))),
        ("id", Arc::new(Int64Array::from(vec![7, (1 << 53) + 1]))),
        ("day", Arc::new(Date32Array::from(vec![0, 31]))),
        ("Price", Arc::new(Float64Array::from(vec![Some(2.5), None]))),
        ("qty", Arc::new(Int64Array::from(vec![4, 1]))),
        ("note", Arc::new(StringViewArray::from(vec!["longer than twelve bytes", ""]))),
    ];
    RecordBatch::try_from_iter(columns).unwrap()
}

fn as_stream(batch: &RecordBatch, copies: usize) -> Vec<u8> {
    let mut writer = StreamWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    (0..copies).for_each(|_| writer.write(batch).unwrap());
    writer.into_inner().unwrap()
}

fn as_compressed_file(batch: &RecordBatch) -> Vec<u8> {
    let options = IpcWriteOptions::default().try_with_compression(Some(CompressionType::LZ4_FRAME)).unwrap();
    let mut writer = FileWriter::try_new_with_options(Vec::new(), &batch.schema(), options).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

fn upload(server: &Server, query: &str, bytes: &[u8]) -> Answer {
    server.send(
        &format!("POST /sweep?expr=price*qty{query}"),
        &[("content-type", "application/vnd.apache.arrow.stream")],
        bytes,
    )
}

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(project_path("tests/fixtures/tables").join(name)).unwrap()
}

/// The answer in this format, with a result that reads no column.
fn convert(server: &Server, format: &str, bytes: &[u8]) -> Answer {
    server.send(&format!("POST /sweep?expr=7&format={format}"), &[], bytes)
}

fn one_column(array: impl Array + 'static) -> RecordBatch {
    RecordBatch::try_from_iter([("x", Arc::new(array) as ArrayRef)]).unwrap()
}

/// A list of one item in each row.
fn singletons(items: impl Array + 'static) -> ListArray {
    let item = Arc::new(Field::new_list_field(items.data_type().clone(), true));
    ListArray::new(item, OffsetBuffer::from_repeated_length(1, items.len()), Arc::new(items), None)
}

fn batches_of(stream: &[u8]) -> Vec<RecordBatch> {
    StreamReader::try_new(stream, None).unwrap().map(Result::unwrap).collect()
}

fn open_parquet(file: &[u8]) -> ParquetRecordBatchReaderBuilder<Bytes> {
    ParquetRecordBatchReaderBuilder::try_new(Bytes::copy_from_slice(file)).unwrap()
}

fn read_parquet(file: &[u8]) -> RecordBatch {
    let reader = open_parquet(file);
    let schema = reader.schema().clone();
    let batches: Vec<_> = reader.with_batch_size(1 << 16).build().unwrap().map(Result::unwrap).collect();
    concat_batches(&schema, &batches).unwrap()
}

fn without_result(mut table: RecordBatch) -> RecordBatch {
    table.remove_column(table.num_columns() - 1);
    table
}

/// The message of a table that is refused as invalid.
fn refusal(answer: &Answer) -> String {
    assert_eq!(answer.failure(), "400 invalid_table");
    answer.json()["error"]["message"].as_str().unwrap().to_owned()
}

#[test]
fn arrow_goes_back_with_its_types() {
    let server = Server::start(&[]);
    let answer = upload(&server, "", &as_stream(&orders(), 3));
    let table = StreamReader::try_new(&answer.bytes[..], None).unwrap().next().unwrap().unwrap();
    assert_eq!(table.slice(4, 2).columns()[1..5], orders().columns()[1..5]);
    assert_eq!(
        table["value"].as_primitive::<Float64Type>().iter().collect::<Vec<_>>(),
        [Some(10.0), None].repeat(3)
    );

    let file = as_compressed_file(&orders().project(&[0, 1, 2, 3, 4]).unwrap());
    let rows = json!([
        ["tea", 7, "1970-01-01", 2.5, 4, 10],
        ["tea", "9007199254740993", "1970-02-01", null, 1, null]
    ]);
    assert_eq!(upload(&server, "&format=json", &file).json()["rows"], rows);
}

#[test]
fn damaged_arrow_is_refused_or_read_but_never_a_failure_of_ours() {
    let server = Server::start(&[]);
    let whole = as_stream(&orders(), 1);
    assert!(
        upload(&server, "", &whole[..whole.len() - 20]).json()["error"]["message"]
            .as_str()
            .unwrap()
            .contains("at byte")
    );
    for (index, byte) in (0..whole.len()).flat_map(|index| [(index, 0x7F), (index, 0xFF)]) {
        let mut damaged = whole.clone();
        damaged[index] = byte;
        let answer = upload(&server, if byte == 0x7F { "" } else { "&format=csv" }, &damaged);
        assert!([200, 400, 422].contains(&answer.status), "byte {index} as {byte}: {}", answer.text());
    }
}

#[test]
fn compressed_arrow_cannot_outgrow_the_limit() {
    let zeros: ArrayRef = Arc::new(Float64Array::from(vec![0.0; 100_000]));
    let file =
        as_compressed_file(&RecordBatch::try_from_iter([("price", zeros.clone()), ("qty", zeros)]).unwrap());
    assert_eq!(
        upload(&Server::start(&["--max-upload-bytes", "100000"]), "", &file).failure(),
        "400 invalid_table"
    );
}

#[test]
fn computed_columns_have_the_arrow_type_of_their_cells() {
    let server = Server::start(&[]);
    let formulas = json!({
        "number": "if(price > 0, qty, \"\")",
        "text": "upper(item) & id",
        "date": "day + 1",
        "time": "day + qty/8",
        "mixed": "coalesce(price, item)",
    });
    let query =
        serde_urlencoded::to_string([("expr", formulas.to_string().as_str()), ("inputs", "false")]).unwrap();
    let headers = [("content-type", "application/vnd.apache.arrow.stream")];
    let answer = server.send(&format!("POST /sweep?{query}"), &headers, &as_stream(&orders(), 1));
    let table = StreamReader::try_new(&answer.bytes[..], None).unwrap().next().unwrap().unwrap();
    const HOUR: i64 = 3_600_000_000;
    let expected: [ArrayRef; 5] = [
        Arc::new(Float64Array::from(vec![Some(4.0), None])),
        Arc::new(StringArray::from(vec!["TEA7", "TEA9007199254740993"])),
        Arc::new(Date32Array::from(vec![1, 32])),
        Arc::new(TimestampMicrosecondArray::from(vec![12 * HOUR, (31 * 24 + 3) * HOUR])),
        Arc::new(StringArray::from(vec!["2.5", "tea"])),
    ];
    assert_eq!(table.columns(), expected);
}

#[test]
fn unread_columns_of_any_type_go_back_equal() {
    let server = Server::start(&[]);
    for name in ["nested.arrows", "rare.arrows"] {
        let answer = batches_of(&convert(&server, "arrow", &fixture(name)).bytes);
        assert_eq!(
            Vec::from_iter(answer.into_iter().map(without_result)),
            batches_of(&fixture(name)),
            "{name}"
        );
    }
    for name in ["nested.parquet", "polars.parquet", "pandas.parquet"] {
        let (answer, sent) = (convert(&server, "parquet", &fixture(name)), read_parquet(&fixture(name)));
        assert_eq!(without_result(read_parquet(&answer.bytes)), sent, "{name}");
    }
}

#[test]
fn parquet_keeps_its_logical_types() {
    let leaves = |file: &[u8]| {
        let columns = open_parquet(file).parquet_schema().columns().to_vec();
        Vec::from_iter(columns.iter().map(|leaf| (leaf.converted_type(), leaf.logical_type_ref().cloned())))
    };
    let sent = fixture("duckdb.parquet");
    let answer = Server::start(&[]).send("POST /sweep?expr=x", &[], &sent);
    assert_eq!(answer.headers["content-type"], "application/vnd.apache.parquet");
    assert_eq!(leaves(&answer.bytes)[..5], leaves(&sent));
    assert_eq!(read_parquet(&answer.bytes).columns()[..5], *read_parquet(&sent).columns());
}

#[test]
fn categories_keep_their_order_in_parquet() {
    let answer = convert(&Server::start(&[]), "parquet", &fixture("pandas.parquet"));
    let table = open_parquet(&answer.bytes).build().unwrap().next().unwrap().unwrap();
    let levels = table["level"].as_any_dictionary();
    let names = arrow_cast::cast(levels.values(), &DataType::Utf8).unwrap();
    assert_eq!(names.as_string::<i32>(), &StringArray::from(vec!["low", "mid", "high"]));
    assert_eq!(levels.normalized_keys(), [2, 0]);
}

#[test]
fn many_categories_with_nulls_go_into_parquet_and_back() {
    let names = StringArray::from_iter_values((0..1000).map(|number| format!("name {number}")));
    let keys = Int32Array::from_iter((0..40_000).map(|row| (row % 7 > 0).then_some(row * 31 % 1000)));
    let sent = one_column(DictionaryArray::new(keys, Arc::new(names)));
    let server = Server::start(&[]);
    let file = convert(&server, "parquet", &as_stream(&sent, 1)).bytes;
    assert!(read_parquet(&file).column(0) == sent.column(0));
    let back = batches_of(&convert(&server, "arrow", &file).bytes);
    let back = concat_batches(&back[0].schema(), &back).unwrap();
    assert!(*back.column(0) == arrow_cast::cast(sent.column(0), &DataType::Utf8).unwrap());
}

#[test]
fn metadata_that_no_longer_fits_is_mended() {
    let server = Server::start(&[]);
    let schema = |name| batches_of(&convert(&server, "arrow", &fixture(name)).bytes)[0].schema();
    let note = |name| serde_json::from_str::<Value>(schema(name).metadata().get("pandas").unwrap()).unwrap();
    assert_eq!(schema("polars.arrow").field(1), &Field::new("level", DataType::Utf8, true));
    assert_eq!(note("pandas.parquet")["columns"][1]["pandas_type"], "object");
    assert_eq!(note("numbered.parquet")["column_indexes"], json!([]));

    let metadata = HashMap::from([("org.apache.spark.sql.parquet.row.metadata".to_owned(), "{}".to_owned())]);
    let from_spark =
        orders().with_schema(Arc::new(orders().schema().as_ref().clone().with_metadata(metadata)));
    let answer = convert(&server, "parquet", &as_stream(&from_spark.unwrap(), 1));
    assert!(open_parquet(&answer.bytes).schema().metadata().is_empty());
}

#[test]
fn seconds_go_into_parquet_as_milliseconds_or_not_at_all() {
    let server = Server::start(&[]);
    let answer = |seconds| {
        convert(&server, "parquet", &as_stream(&one_column(TimestampSecondArray::from(vec![seconds])), 1))
    };
    assert_eq!(read_parquet(&answer(5).bytes)["x"].as_primitive::<TimestampMillisecondType>().value(0), 5000);
    assert_eq!(answer(i64::MAX).failure(), "422 unsupported");
}

#[test]
fn a_long_answer_in_parquet_has_several_row_groups() {
    let request =
        json!({"expr": "2*x", "over": {"x": {"from": 0, "to": 1_199_999, "step": 1}}, "format": "parquet"});
    let file = Server::start(&[]).post("/sweep", &request).bytes;
    let metadata = open_parquet(&file).metadata().clone();
    assert!(metadata.num_row_groups() > 1);
    assert_eq!(metadata.row_group(0).column(1).compression(), Compression::SNAPPY);
    let doubled = Float64Array::from_iter_values((0..1_200_000).map(|x| f64::from(2 * x)));
    assert!(read_parquet(&file)["value"].as_primitive::<Float64Type>() == &doubled);
}

#[test]
fn a_table_without_rows_keeps_its_columns() {
    let server = Server::start(&[]);
    let file = convert(&server, "parquet", &as_stream(&orders(), 0)).bytes;
    assert_eq!(read_parquet(&file).num_rows(), 0);
    assert_eq!(convert(&server, "csv", &file).text(), "item,id,day,Price,qty,note,value,value_2\n");
}

#[test]
fn nothing_after_the_end_is_dropped() {
    let (server, stream) = (Server::start(&[]), as_stream(&orders(), 1));
    assert_eq!(convert(&server, "json", &stream.repeat(2)).json()["row_count"], 4);
    let other = as_stream(&one_column(Int64Array::from(vec![1])), 1);
    let (arrow, parquet) = (as_compressed_file(&orders()), fixture("pandas.parquet"));
    for (first, rest, reason) in [
        (&stream, &other[..], "other columns"),
        (&stream, b"more", "more bytes follow"),
        (&arrow, b"more", "more bytes follow"),
        (&parquet, b"more", "more bytes follow"),
        (&arrow, &arrow, "several files"),
        (&parquet, &parquet, "several files"),
    ] {
        let message = refusal(&convert(&server, "json", &[first, rest].concat()));
        assert!(message.contains(reason) && message.contains("at byte"), "{message}");
    }
}

#[test]
fn one_long_cell_does_not_make_every_part_small() {
    let cells = (0..200_000).map(|row| if row == 1234 { "x".repeat(1 << 20) } else { "short".into() });
    let answer = convert(
        &Server::start(&[]),
        "arrow",
        &as_stream(&one_column(StringArray::from_iter_values(cells)), 1),
    );
    let parts = batches_of(&answer.bytes);
    assert_eq!(parts.iter().map(RecordBatch::num_rows).sum::<usize>(), 200_000);
    assert!(parts.len() < 100, "{}", parts.len());
}

#[test]
fn a_part_carries_only_the_strings_of_its_own_rows() {
    let server = Server::start(&[]);
    let names = || (0..200_000).map(|number| format!("the name of number {number}"));
    let dictionary = DictionaryArray::new(
        Int32Array::from_iter_values(0..200_000),
        Arc::new(StringArray::from_iter_values(names())),
    );
    for sent in
        [singletons(dictionary), singletons(StringViewArray::from_iter_values(names()))].map(one_column)
    {
        let stream = as_stream(&sent, 1);
        let answer = convert(&server, "arrow", &stream).bytes;
        let parts = batches_of(&answer);
        assert!(parts.len() > 4 && answer.len() < 2 * stream.len());
        let last = parts.last().unwrap();
        assert!(last.column(0) == sent.slice(200_000 - last.num_rows(), last.num_rows()).column(0));
    }
}

#[test]
fn damaged_parquet_is_refused_or_read_but_never_a_failure_of_ours() {
    let (server, whole) = (Server::start(&[]), fixture("polars.parquet"));
    for (index, format) in (0..whole.len()).zip(["csv", "arrow", "parquet"].iter().cycle()) {
        let mut damaged = whole.clone();
        damaged[index] ^= 1 << (index % 8);
        let answer = convert(&server, format, &damaged);
        assert!([200, 400, 422].contains(&answer.status), "byte {index}: {}", answer.text());
    }
}
