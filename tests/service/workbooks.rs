//! Workbooks that no library would write, and the cells of the xlsx that comes back.

use std::{
    fs,
    io::{Cursor, Read, Write},
};

use calamine::{Data, Reader, Xlsx};
use serde_json::json;
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

use crate::support::{Answer, Server, project_path};

const SHEET: &str = "xl/worksheets/sheet1.xml";
const STRINGS: &str = "xl/sharedStrings.xml";
const FLAGS: &[&str] = &["--max-upload-bytes", "8000000"];

fn fixture(name: &str) -> Vec<u8> {
    fs::read(project_path(&format!("tests/fixtures/tables/{name}"))).unwrap()
}

fn zipped(parts: &[(&str, &str)]) -> Vec<u8> {
    with_parts(ZipWriter::new(Cursor::new(Vec::new())), parts)
}

fn with_parts(mut archive: ZipWriter<Cursor<Vec<u8>>>, parts: &[(&str, &str)]) -> Vec<u8> {
    for (name, text) in parts {
        archive.start_file(name, SimpleFileOptions::DEFAULT).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A real xlsx file with some parts replaced, which come last.
fn xlsx_with(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut original = ZipArchive::new(Cursor::new(fixture("styled.xlsx"))).unwrap();
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..original.len() {
        let part = original.by_index_raw(index).unwrap();
        if parts.iter().all(|(name, _)| name.as_bytes() != part.name_raw()) {
            archive.raw_copy_file(part).unwrap();
        }
    }
    with_parts(archive, parts)
}

fn sheet(cells: &str) -> String {
    format!("<worksheet><sheetData><row>{cells}</row></sheetData></worksheet>")
}

/// An ods file whose only row and only cell have these attributes.
fn ods(row: &str, cell: &str, text: &str) -> Vec<u8> {
    let table = format!("<table-row {row}><table-cell {cell}><p>{text}</p></table-cell></table-row>");
    let content = format!(
        r#"<content><body><spreadsheet><table name="S">{table}</table></spreadsheet></body></content>"#
    );
    zipped(&[("content.xml", &content)])
}

fn compound_file(name: &str, stream: &[u8]) -> Vec<u8> {
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    file.create_stream(name).unwrap().write_all(stream).unwrap();
    file.into_inner().into_inner()
}

/// A record of xls, whose body is these numbers and then these bytes.
fn record(kind: u16, numbers: &[u16], bytes: &[u8]) -> Vec<u8> {
    let head = [kind, (2 * numbers.len() + bytes.len()) as u16];
    head.iter().chain(numbers).flat_map(|number| number.to_le_bytes()).chain(bytes.iter().copied()).collect()
}

/// An xls file of one sheet, with these records before it and in it.
fn xls(globals: &[u8], cells: &[u8]) -> Vec<u8> {
    let (begin, end) = (record(0x809, &[0x600], &[]), record(0x0A, &[], &[]));
    let tab = |start: usize| record(0x85, &[start as u16, (start >> 16) as u16, 0], b"\x01\0S");
    let start = begin.len() + globals.len() + tab(0).len() + end.len();
    compound_file("Workbook", &[&begin, globals, &tab(start), &end, &begin, cells, &end].concat())
}

#[track_caller]
fn assert_refused(server: &Server, file: &[u8], cause: &str) {
    let answer = server.send("POST /sweep?expr=1", &[], file);
    assert_eq!(answer.failure(), "400 invalid_table", "{cause}");
    assert!(answer.text().contains(cause), "{}", answer.text());
}

/// The name of the answer's sheet, and its rows. It must have no formula.
fn cells_of(answer: &Answer) -> (String, Vec<Vec<Data>>) {
    assert_eq!(answer.status, 200, "{}", answer.text());
    let mut workbook = Xlsx::new(Cursor::new(&answer.bytes)).unwrap();
    let (name, cells) = workbook.worksheets().remove(0);
    assert!(workbook.worksheet_formula(&name).unwrap().is_empty());
    (name, cells.rows().map(<[Data]>::to_vec).collect())
}

#[test]
fn what_is_no_workbook_is_named() {
    let server = Server::start(&[]);
    let leading_to = |part: &str| {
        let list = format!(
            r#"<Relationships><Relationship Type="/officeDocument" Target="{part}"/></Relationships>"#
        );
        zipped(&[("_rels/.rels", &list)])
    };
    assert_refused(&server, &leading_to("word/document.xml"), "a Word document");
    assert_refused(&server, &compound_file("WordDocument", b"text"), "a Word document");
    assert_refused(&server, &leading_to("xl/workbook.bin"), "xlsb");
    assert_refused(&server, &zipped(&[("table.csv", "x\n1\n")]), "a zip archive, not a workbook");
    assert_refused(
        &server,
        &zipped(&[("content.xml", "<a><body><text/></body></a>")]),
        "an OpenDocument text",
    );
    assert_refused(&server, &compound_file("EncryptedPackage", b"secret"), "password");
    assert_refused(&server, &xls(&record(0x2F, &[0], &[]), &[]), "password");
    assert_refused(&server, &zipped(&[("META-INF/manifest.xml", "<a><m:encryption-data/></a>")]), "password");
}

#[test]
fn a_file_that_is_cut_off_gives_no_rows() {
    let server = Server::start(&[]);
    for file in ["kinds.xlsx", "kinds.xls", "kinds.ods"].map(fixture) {
        for length in [4, 600, file.len() / 2, file.len() - 400] {
            assert_refused(&server, &file[..length], "damaged or cut off");
        }
    }
    assert_refused(&server, &xlsx_with(&[(SHEET, "<worksheet><sheetData><row>")]), "ends inside an element");
}

#[test]
fn a_small_xlsx_cannot_stand_for_a_huge_one() {
    let server = Server::start(FLAGS);
    let with_cells = |cells: &str| xlsx_with(&[(SHEET, &sheet(cells))]);
    let mut bomb = with_cells(&"<c/>".repeat(2_100_000));
    assert_refused(&server, &bomb, "unpacks to more than 8000000 bytes");
    let last_entry = bomb.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    bomb[last_entry + 24..][..4].copy_from_slice(&1000_u32.to_le_bytes());
    assert_refused(&server, &bomb, "sheet1.xml");

    assert_refused(&server, &with_cells(r#"<c r="XFD1048576"><v>1</v></c>"#), "`Sheet1` reach to XFD1048576");
    assert_refused(&server, &with_cells(&"<c><v>1</v></c>".repeat(16_385)), "16384 columns");
    assert_refused(&server, &with_cells(&"<a>".repeat(300)), "nested more than 256 deep");
    assert_refused(&server, &with_cells(&" ".repeat(5_000_000)), "a text has more than 4194304 bytes");
    assert_refused(
        &server,
        &with_cells(&format!("<c><f>{}</f></c>", "&lt;".repeat(1_100_000))),
        "a cell has more",
    );
    assert_refused(
        &server,
        &with_cells(&r#"<c r="B2"><v>1</v></c>"#.repeat(2)),
        "B2 of the sheet `Sheet1` has two",
    );

    let strings = format!(r#"<sst uniqueCount="4000000000"><si><t>{}</t></si></sst>"#, "a".repeat(30_000));
    let cells = sheet(&r#"<c t="s"><v>0</v></c>"#.repeat(300));
    assert_refused(
        &server,
        &xlsx_with(&[(STRINGS, &strings), (SHEET, &cells)]),
        "the text of the sheet `Sheet1`",
    );
    let styles = format!("<styleSheet><cellXfs>{}</cellXfs></styleSheet>", "<xf/>".repeat(100_001));
    assert_refused(&server, &xlsx_with(&[("xl/styles.xml", &styles)]), "more than 100000 styles");
    let many_parts = [&b"PK\x03\x04PK\x06\x06"[..], &44_u64.to_le_bytes(), &[1; 44]].concat();
    assert_refused(&server, &many_parts, "more than 65535 parts");
}

#[test]
fn a_small_ods_cannot_stand_for_a_huge_one() {
    let server = Server::start(FLAGS);
    let (rows, columns) =
        (r#"number-rows-repeated="1000000""#, |count| format!(r#"number-columns-repeated="{count}""#));
    assert_refused(&server, &ods(rows, &columns(16_000), "x"), "`S` reach to WQJ1000000");
    assert_refused(&server, &ods(rows, &columns(5), "x"), "more than 2000000 cells");
    assert_refused(&server, &ods(rows, "", "nine long"), "the text of the sheet `S`");
    assert_refused(&server, &ods("", "", r#"<s c="4000000000"/>"#), "the text of the sheet `S`");
    assert_refused(&server, &ods("", &columns(-1), "x"), "`-1` is no count");
}

#[test]
fn a_small_xls_cannot_stand_for_a_huge_one() {
    let server = Server::start(FLAGS);
    let number = |row, column| record(0x203, &[row, column, 0], &1_f64.to_le_bytes());
    assert_refused(&server, &xls(&[], &[number(0, 0), number(65_535, 255)].concat()), "`S` reach to IV65536");
    let strings = record(0xFC, &[1, 0, 1, 0, 8000], &[&[0][..], &[b'a'; 8000]].concat());
    let cells: Vec<u8> = (0..1001).flat_map(|row| record(0xFD, &[row, 0, 0, 0, 0], &[])).collect();
    assert_refused(&server, &xls(&strings, &cells), "the text of the sheet `S`");
    assert_refused(&server, &xls(&[], &cells), "A1 of the sheet `S` has a text that is missing");
    assert_refused(
        &server,
        &xls(&[], &record(0xBD, &[0, 9, 0, 0, 0, 2], &[])),
        "J1 of the sheet `S` starts a run",
    );
}

#[test]
fn rarer_spellings_of_cells_are_read() {
    let server = Server::start(&[]);
    let as_csv = |file: &[u8]| server.send("POST /sweep?expr=1&header=none&format=csv", &[], file).text();
    let text = r#"a<s c="2"/><span>b<tab/></span><annotation><p>note</p></annotation>&#233;"#;
    assert_eq!(as_csv(&ods("", "", text)), "column_1,value\n\"a  b\té\",1\n");
    assert_eq!(
        as_csv(&ods("", r#"value-type="time" time-value="-P1DT1.5S""#, "")),
        "column_1,value\n-24:00:01.5,1\n"
    );
    let cells = r#"<c r="B1" t="d"><v>2026-01-31T08:00:00Z</v></c><c r="A1" t="inlineStr"><is><t>a_x0042_</t></is></c>"#;
    assert_eq!(
        as_csv(&xlsx_with(&[(SHEET, &sheet(cells))])),
        "column_1,column_2,value\naB,2026-01-31T08:00:00,1\n"
    );
}

#[test]
fn a_workbook_goes_back_as_xlsx_with_its_types() {
    let server = Server::start(&[]);
    for name in ["kinds.xlsx", "kinds.xls", "kinds.ods"] {
        let answer = server.send("POST /sweep?expr=2*n", &[], &fixture(name));
        let (sheet, mut rows) = cells_of(&answer);
        let results: Vec<_> = rows.iter_mut().filter_map(Vec::pop).collect();
        assert_eq!(results, ["value".into(), Data::Float(3.0), Data::Float(-4.0), Data::Float(6.0)]);
        // openpyxl stores 16 digits of a number of days.
        let seen = |rows: &[Vec<Data>]| -> Vec<String> {
            let show = |cell: &Data| match cell {
                Data::DateTime(days) => format!("{:.10} {}", days.as_f64(), days.is_duration()),
                cell => format!("{cell:?}"),
            };
            rows.iter().flatten().map(show).collect()
        };
        let original = cells_of(&Answer { bytes: fixture("kinds.xlsx"), ..answer });
        assert_eq!((sheet, seen(&rows)), (original.0, seen(&original.1)), "{name}");
    }
}

#[test]
fn what_xlsx_would_change_is_text() {
    let server = Server::start(&[]);
    let texts = ["=1+1", " a ", "_x0041_", "a\u{1}\r\nb", "1899-12-31"];
    let request = json!({"expr": {"=y": "x"}, "over": {"x": texts}, "inputs": false, "format": "xlsx"});
    let expected: Vec<Data> = ["=y"].into_iter().chain(texts).map(Data::from).collect();
    assert_eq!(cells_of(&server.post("/sweep", &request)).1.concat(), expected);

    let request = json!({"expr": "x", "over": {"x": ["0.1", "9007199254740993", "0.10000000000000000001"]},
        "options": {"number": "decimal"}, "inputs": false, "format": "xlsx"});
    let expected = [Data::Float(0.1), "9007199254740993".into(), "0.10000000000000000001".into()];
    assert_eq!(cells_of(&server.post("/sweep", &request)).1.concat()[1..], expected);
}

#[test]
fn a_sheet_of_many_parts_is_whole_and_has_no_time_of_writing() {
    let server = Server::start(&[]);
    let request =
        json!({"expr": "2*x", "over": {"x": {"from": 1, "to": 70_000, "step": 1}}, "format": "xlsx"});
    let answer = server.post("/sweep", &request);
    let expected = (1..=70_000).map(|x| vec![Data::Float(x.into()), Data::Float((2 * x).into())]);
    assert!(cells_of(&answer).1.into_iter().skip(1).eq(expected));
    assert!(answer.bytes == server.post("/sweep", &request).bytes);
    let (mut archive, mut properties) = (ZipArchive::new(Cursor::new(answer.bytes)).unwrap(), String::new());
    archive.by_name("docProps/core.xml").unwrap().read_to_string(&mut properties).unwrap();
    assert_eq!(properties.matches(">1970-01-01T00:00:00Z<").count(), 2, "{properties}");
}
