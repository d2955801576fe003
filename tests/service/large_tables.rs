//! Tables that are large enough to be shared among threads, to be indexed, or to stay on disk.

use std::{fmt::Write, fs, path::Path};

use serde_json::{Value, json};

use crate::{
    support::{Server, formulad},
    text_tables::upload,
};

fn lines(header: &str, rows: usize, line: impl Fn(usize) -> String) -> String {
    (0..rows).fold(format!("{header}\n"), |mut table, row| {
        writeln!(table, "{}", line(row)).unwrap();
        table
    })
}

/// A cell of which most line breaks are inside quotes, and start what looks like a row or an open quote.
fn note(row: usize) -> String {
    match row % 5000 {
        4999 => format!("\"{}\"", "é".repeat(100_000)),
        _ => format!("\"see\n{row},b,c,d\n\"\"{}\r\nend\"", "ü".repeat(row % 40)),
    }
}

/// Whether it succeeded, its output, and its errors, for a file that is over the limit on uploads.
fn from_disk(path: &Path, arguments: &[&str]) -> (bool, String, String) {
    let mut command = formulad();
    command
        .args(["sweep", "--max-upload-bytes", "1000", "--threads", "3", "--input"])
        .arg(path)
        .args(arguments);
    let output = command.output().unwrap();
    (
        output.status.success(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn line_breaks_in_quotes_mislead_no_thread() {
    const ROWS: usize = 60_000;
    let table = lines("x,note", ROWS, |row| format!("{row}.50,{}", note(row)));
    let expected = lines("x,note,value", ROWS, |row| format!("{row}.5,{},{}", note(row), 2 * row + 1));
    for threads in ["1", "4"] {
        let server = Server::start(&["--threads", threads]);
        assert!(
            upload(&server, &[("expr", "2x")], table.as_bytes()).text() == expected,
            "on {threads} threads"
        );
        // Of two faults, the first is told.
        let refused =
            upload(&server, &[("expr", "2x")], format!("{table}1,2,3\n{table}1,\"").as_bytes()).json();
        let message = format!("line {} has 3 cells, but the header has 2", table.lines().count() + 1);
        assert_eq!(refused["error"]["message"], json!(message));
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.csv"), format!("\u{FEFF}{table}\u{1A}")).unwrap();
    assert!(from_disk(&folder.path().join("in.csv"), &["2x"]) == (true, expected, String::new()));
}

#[test]
fn a_file_that_stays_on_disk_must_be_text_and_is_not_overwritten() {
    let (folder, table) = (tempfile::tempdir().unwrap(), lines("x", 1000, |row| row.to_string()));
    let path = folder.path().join("in.csv");
    let refusal = |contents: &[u8], flags: &[&str]| {
        fs::write(&path, contents).unwrap();
        let (is_ok, output, errors) = from_disk(&path, &[&["x"], flags].concat());
        assert_eq!((is_ok, output.as_str(), &fs::read(&path).unwrap()[..]), (false, "", contents));
        errors
    };
    assert!(
        refusal(table.as_bytes(), &["--output", path.to_str().unwrap()]).contains("choose another --output")
    );
    assert!(
        refusal(&[table.as_bytes(), b"caf\xE9\n"].concat(), &[]).contains("line 1002 is not valid UTF-8")
    );
    assert!(refusal("{\"x\": 1}\n".repeat(200).as_bytes(), &[]).contains("larger than 1000 bytes"));
    assert!(refusal(table.as_bytes(), &["--charset", "latin1"]).contains("larger than 1000 bytes"));
}

#[test]
fn results_that_grow_long_midway_lose_no_row() {
    const ROWS: usize = 40_000;
    let length = |row| if (20_000..24_000).contains(&row) { 3000 } else { 2 };
    let table = lines("n", ROWS, |row| length(row).to_string());
    let expected = lines("n,value", ROWS, |row| format!("{},{}", length(row), "a".repeat(length(row))));
    let server = Server::start(&["--threads", "3", "--max-answer-bytes", "8000000"]);
    assert!(upload(&server, &[("expr", r#"rept("a", n)"#)], table.as_bytes()).text() == expected);
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.csv"), table).unwrap();
    assert!(from_disk(&folder.path().join("in.csv"), &[r#"rept("a", n)"#]).1 == expected);
}

/// Were each row to pass over the column, this would take hours.
#[test]
fn a_column_is_indexed_once_for_all_rows() {
    const ROWS: usize = 200_000;
    let table = lines("id,key", ROWS, |row| format!("{row},k{}", row / 2));
    let formulas = json!({
        "sum": "sumif(column(key), key, column(id))",
        "first": "xlookup(key, column(key), column(id))",
        "below": "match(id + 0.5, column(id))",
        "rank": "rank(id, column(id))",
    });
    let query = [("exprs", &*formulas.to_string()), ("format", "json"), ("inputs", "false")];
    let answer = upload(&Server::start(&["--max-eval-seconds", "20"]), &query, table.as_bytes()).json();
    let expected = (0..ROWS).map(|row| json!([row / 2 * 4 + 1, row / 2 * 2, row + 1, ROWS - row]));
    assert!(answer["rows"] == Value::from_iter(expected), "{}", answer["error"]);
}

/// The second and third take over the memory of the body before them.
#[test]
fn large_bodies_in_a_row_share_nothing() {
    let server = Server::start(&[]);
    for (rows, cell) in [(600_000, 1_000_001), (560_000, 2_000_002), (590_000, 3_000_003)] {
        let table = lines("x", rows, |_| cell.to_string());
        let field = |name: &str, contents: &str| {
            format!("--b\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{contents}\r\n")
        };
        let form = format!("a preamble\r\n\r\n{}{}--b--\r\n", field("file", &table), field("expr", "x"));
        let headers = [("content-type", "multipart/form-data; boundary=b")];
        let summary =
            &server.send("POST /sweep?summary=true", &headers, form.as_bytes()).json()["summary"]["value"];
        assert_eq!((&summary["count"], &summary["sum"]), (&json!(rows), &json!(rows * cell)));
    }
}

#[test]
fn an_index_hides_no_cell_from_an_earlier_criterion() {
    let table = lines("day,key", 200, |row| {
        if row < 199 { format!("2026-01-05,k{}", row % 4) } else { "01/02/2026,z".into() }
    });
    let formula = r#"countifs(column(day), ">2026-01-01", column(key), key)"#;
    let query = [("expr", formula), ("types", r#"{"day": "text"}"#), ("format", "json")];
    assert_eq!(upload(&Server::start(&[]), &query, table.as_bytes()).json()["error_count"], json!(200));
}
