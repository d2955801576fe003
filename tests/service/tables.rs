//! Sweeps that are too large, or too binary, to be cases in a file.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, Date32Array, DictionaryArray, Float64Array, Int64Array, RecordBatch, StringArray,
    StringViewArray, TimestampMicrosecondArray,
    cast::AsArray,
    types::{Float64Type, Int8Type},
};
use arrow_ipc::{
    CompressionType,
    reader::StreamReader,
    writer::{FileWriter, IpcWriteOptions, StreamWriter},
};
use serde_json::json;

use crate::support::{Answer, Server, eventually, matches};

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
fn a_long_upload_keeps_its_rows_in_order() {
    let line = |n: u32| format!("\"row\r\n{n} {}\",{n}", "x".repeat(40));
    let table: String = (0..200_000).map(|n| format!("{}\r\n\r\n", line(n))).collect();
    let answer = Server::start(&[]).send(
        "POST /sweep?expr=2*n",
        &[("content-type", "text/csv")],
        format!("name,n\r\n{table}").as_bytes(),
    );
    let expected: String = (0..200_000).map(|n| format!("{},{}\n", line(n), 2 * n)).collect();
    assert!(answer.text() == format!("name,n,value\n{expected}"));
}

#[test]
fn a_summary_is_exact_and_the_same_on_any_number_of_threads() {
    let formulas =
        json!({"odd": "(x - 500000)*0.1", "wave": "sin(x)/(x mod 7)", "huge": "1e308", "none": "1/0"});
    let request =
        json!({"expr": formulas, "over": {"x": {"from": 0, "to": 1e6, "step": 1}}, "summary": true});
    let [one, five] =
        ["1", "5"].map(|threads| Server::start(&["--threads", threads]).post("/sweep", &request).json());
    assert_eq!(one, five);
    let summary = &one["summary"];
    assert_eq!(
        summary["odd"],
        json!({"count": 1_000_001, "sum": 0, "mean": 0, "min": -50_000, "max": 50_000, "argmin": 0, "argmax": 1_000_000})
    );
    assert_eq!(
        [&summary["huge"]["sum"], &summary["huge"]["mean"], &summary["huge"]["argmax"]],
        [&json!(null), &json!(1e308), &json!(0)]
    );
    assert_eq!([&summary["wave"]["count"], &summary["none"]["mean"]], [&json!(857_143), &json!(null)]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_client_that_leaves_stops_its_sweep() {
    let server = Server::start(&["--max-sweep-seconds", "1000"]);
    let ticks = || {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", server.child.id())).unwrap();
        stat.split(' ').nth(13).unwrap().parse::<u64>().unwrap()
    };
    let body = json!({"expr": "comb(1000 + x mod 2, 500)", "over": {"x": {"from": 1, "to": 1e8, "step": 1}}, "summary": true}).to_string();
    let client = server.raw(&format!(
        "POST /sweep HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    ));
    eventually(|| ticks() > 10);
    drop(client);
    eventually(|| {
        let before = ticks();
        std::thread::sleep(std::time::Duration::from_millis(500));
        ticks() == before
    });
}

#[test]
fn a_long_sweep_arrives_whole_and_in_order() {
    let request = json!({"expr": "1/(x mod 1000)", "over": {"x": {"from": 0, "to": 299_999, "step": 1}}});
    let table = Server::start(&[]).post("/sweep", &request).json();
    for (index, row) in table["rows"].as_array().unwrap().iter().enumerate() {
        assert_eq!(
            (row[0].as_u64(), row[1].as_f64()),
            (Some(index as u64), (index % 1000 > 0).then(|| 1.0 / (index % 1000) as f64))
        );
    }
    let errors: Vec<_> =
        (0..100).map(|n| json!({"row": n * 1000, "error": {"code": "division_by_zero"}})).collect();
    assert!(matches(&table, &json!({"row_count": 300_000, "error_count": 300, "errors": errors}), 0.0));
    assert_eq!(table["rows"].as_array().unwrap().len(), 300_000);
}

#[test]
fn every_row_of_a_fine_range_is_the_nearest_double() {
    let request = json!({"expr": "0.01*x^2", "over": {"x": {"from": -10, "to": 10, "step": 0.05}}});
    // One division of whole numbers, and each product, is correctly rounded.
    let rows: Vec<_> = (-200..=200).map(|n| f64::from(n) / 20.0).map(|x| [x, 0.01 * (x * x)]).collect();
    let expected = json!({"columns": ["x", "value"], "rows": rows, "row_count": 401, "error_count": 0});
    let answer = Server::start(&[]).post("/sweep", &request);
    assert!(answer.status == 200 && matches(&answer.json(), &expected, 0.0), "{}", answer.text());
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
