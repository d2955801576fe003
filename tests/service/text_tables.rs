//! Text tables that are random, or too large to be cases in a file.

use std::io::Write;

use proptest::{
    collection::vec,
    prelude::*,
    sample::select,
    test_runner::{Config, RngAlgorithm, TestRng, TestRunner},
};
use serde_json::json;

use crate::support::{Answer, Server};

/// Cells that a reader is tempted to take for something else.
const TEMPTING: [&str; 26] = [
    "2.10",
    "7E2",
    "101,102",
    "-4%",
    "10.50",
    "00501",
    "+15550100",
    "1.250",
    "1,250",
    "192.168.100.123",
    "$12.50",
    "(3.00)",
    "01/02/2026",
    "2026-12-19T08:30:00Z",
    "TRUE",
    "12345678901234567890",
    "1e999",
    "-0",
    "-",
    "n/a",
    "１２",
    " padded ",
    "",
    "5\" pipe",
    "\"wide\" pipe",
    "Source: office, 2020",
];

pub fn upload(server: &Server, query: &[(&str, &str)], body: &[u8]) -> Answer {
    let query = serde_urlencoded::to_string(query).unwrap().replace('+', "%20");
    server.send(&format!("POST /sweep?{query}"), &[("content-type", "text/csv")], body)
}

/// The rows of a text, as the csv crate reads them.
fn rows_of(text: &[u8], delimiter: u8) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).from_reader(text);
    reader.deserialize().map(Result::unwrap).collect()
}

#[test]
fn unread_cells_of_random_tables_come_back_unchanged() {
    let cell =
        prop_oneof![select(&TEMPTING[..]).prop_map(str::to_owned), "[a-cé0-9 .,;|\t\"'\r\n=+@$%()-]{0,8}"];
    let rows = (1..5_usize).prop_flat_map(move |width| vec(vec(cell.clone(), width), 1..12));
    let style = (select(&b",;\t|"[..]), any::<bool>(), any::<bool>(), any::<usize>());
    let server = Server::start(&[]);
    let doubts = std::cell::Cell::new(0);
    let config = Config { cases: 600, failure_persistence: None, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let outcome = runner.run(&(rows, style), |(mut rows, (delimiter, quotes_all, is_crlf, place))| {
        let place = place % (rows[0].len() + 1);
        rows.insert(0, (0..rows[0].len()).map(|column| format!("c{column}")).collect());
        for (index, row) in rows.iter_mut().enumerate() {
            row.insert(place, if index == 0 { "qty".to_owned() } else { index.to_string() });
        }
        let mut writer = csv::WriterBuilder::new()
            .delimiter(delimiter)
            .quote_style(if quotes_all { csv::QuoteStyle::Always } else { csv::QuoteStyle::Necessary })
            .terminator(if is_crlf { csv::Terminator::CRLF } else { csv::Terminator::Any(b'\n') })
            .from_writer(Vec::new());
        rows.iter().for_each(|row| writer.write_record(row).unwrap());
        let sent = writer.into_inner().unwrap();
        for (index, row) in rows.iter_mut().enumerate() {
            row.push(if index == 0 { "value".to_owned() } else { (2 * index).to_string() });
        }

        // By chance, the lines of a cell may look like rows. That is refused, and its hint must then work.
        let is_doubtful = upload(&server, &[("expr", "qty*2")], &sent).text().contains("`quotes=true`");
        doubts.set(doubts.get() + usize::from(is_doubtful));
        let query = [("guard", "false"), ("expr", "qty*2"), ("quotes", "true")];
        let query = &query[..2 + usize::from(is_doubtful)];
        let answer = upload(&server, query, &sent);
        prop_assert_eq!(answer.status, 200, "{}", answer.text());
        prop_assert_eq!(&rows_of(&answer.bytes, delimiter), &rows);

        // The guard adds a `'`, and leaves no formula.
        let guarded = rows_of(&upload(&server, &query[1..], &sent).bytes, delimiter);
        prop_assert_eq!(guarded.len(), rows.len());
        for (got, sent) in guarded.iter().flatten().zip(rows.iter().flatten()) {
            let may_be_guarded =
                sent.starts_with(['\t', '\r']) || sent.trim_start().starts_with(['=', '+', '-', '@']);
            prop_assert!(
                got == sent || (may_be_guarded && *got == format!("'{sent}")),
                "{sent:?} as {got:?}"
            );
            prop_assert!(!got.starts_with(['=', '@']), "{got:?}");
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(doubts.get() <= 3, "{} of the tables were refused", doubts.get());
}

/// Were these computed for each row, they would take hours, and be refused.
#[test]
fn what_does_not_depend_on_the_row_is_computed_once() {
    const ROWS: u64 = 60_000;
    let table: String =
        (1..=ROWS).map(|n| format!("{},{n}\n", ["odd", "even"][n.is_multiple_of(2) as usize])).collect();
    let (total, even) = (ROWS * (ROWS + 1) / 2, ROWS / 2 * (ROWS / 2 + 1));
    let server = Server::start(&[]);
    for (formula, last) in [
        ("sum(column(n)) - n", json!(total - ROWS)),
        ("g & max(column(n)*2)", json!(format!("even{}", 2 * ROWS))),
        ("all = column(n); f(x, xs) := x - min(xs); len(g & \"\")*f(n, all)", json!(4 * (ROWS - 1))),
        ("sumif(column(g), g, column(n))", json!(even)),
        ("sum(if(column(g) == \"even\", column(n), 0)) + n", json!(even + ROWS)),
    ] {
        let answer = upload(
            &server,
            &[("expr", formula), ("format", "json"), ("inputs", "false")],
            format!("g,n\n{table}").as_bytes(),
        )
        .json();
        assert_eq!(
            (&answer["rows"][ROWS as usize - 1][0], &answer["error_count"]),
            (&last, &json!(0)),
            "{formula}"
        );
    }
}

#[test]
fn the_last_row_of_a_long_table_counts_as_much_as_the_first() {
    let table =
        format!("d;x\n{}25/02/2026;1.234,5\n\nSource: office\n", "01/02/2026;1.250\n".repeat(200_000));
    let answer =
        upload(&Server::start(&[]), &[("expr", "month(d)*x"), ("summary", "true")], table.as_bytes());
    assert_eq!(answer.json()["summary"]["value"]["sum"], json!(200_000 * 2500 + 2469));
    assert_eq!(answer.headers["x-warnings"], "skipped_rows");
}

#[test]
fn a_late_failure_resets_the_stream_if_it_is_to_fail_the_request() {
    let server = Server::start(&[]);
    let body = json!({"expr": "1/(x - 300000)", "over": {"x": {"from": 1, "to": 300_000, "step": 1}}, "format": "csv", "errors": "fail"}).to_string();
    let mut client = server.raw(&format!(
        "POST /sweep HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    ));
    let mut received = Vec::new();
    // The reset may show as an error, or as an early end.
    let _ = std::io::Read::read_to_end(&mut client, &mut received);
    assert!(received.starts_with(b"HTTP/1.1 200") && !received.ends_with(b"0\r\n\r\n"));
}

#[test]
fn records_are_counted_however_short_they_are() {
    let (server, records) = (Server::start(&["--max-upload-bytes", "12000"]), |count| "{}".repeat(count));
    assert_eq!(upload(&server, &[("expr", "1")], records(1000).as_bytes()).status, 200);
    assert_eq!(upload(&server, &[("expr", "1")], records(1001).as_bytes()).failure(), "400 invalid_table");
}

#[test]
fn a_packed_body_cannot_outgrow_the_limit() {
    let table = format!("x\n{}", "1\n".repeat(100_000));
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    gzip.write_all(table.as_bytes()).unwrap();
    let (roomy, tight) = (Server::start(&[]), Server::start(&["--max-upload-bytes", "200000"]));
    for packed in [gzip.finish().unwrap(), zstd::encode_all(table.as_bytes(), 0).unwrap()] {
        let query = [("expr", "x"), ("summary", "true")];
        assert_eq!(upload(&roomy, &query, &packed).json()["summary"]["value"]["sum"], json!(100_000));
        assert_eq!(upload(&tight, &query, &packed).failure(), "400 invalid_table");
    }
}
