//! The commands for a terminal. `docs/terminal.md` has more of them, which run as tests too.

use std::{io::Write, path::Path, process::Stdio};

use crate::support::formulad;

/// Whether it succeeded, its output, and its errors.
fn run(home: &Path, arguments: &[&str], input: &str) -> (bool, String, String) {
    let mut command = formulad();
    command
        .args(arguments)
        .env("XDG_DATA_HOME", home)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    (
        output.status.success(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn eval_prints_a_value_or_points_at_the_fault() {
    let home = tempfile::tempdir().unwrap();
    let eval = |arguments: &[&str]| run(home.path(), &[&["eval"], arguments].concat(), "");
    assert_eq!(eval(&["-2^2"]), (true, "-4\n".into(), "".into()));
    assert_eq!(eval(&["racine(x)", "--var", "x=2,25", "--locale", "fr"]).1, "1,5\n");
    assert_eq!(eval(&["2v", "--var", "v=[1,2]", "--json"]).1, "{\"value\":[2,4]}\n");
    assert_eq!(
        eval(&["`字\u{1B}` = 1; 1/0"]),
        (false, "".into(), "error: division by zero\n  `字\u{FFFD}` = 1; 1/0\n             ^^^\n".into())
    );
}

#[test]
fn sweep_says_when_cells_failed() {
    let (is_ok, table, errors) =
        run(tempfile::tempdir().unwrap().path(), &["sweep", "1/x", "--over", "x=0:2:count=2"], "");
    assert_eq!((is_ok, table.as_str()), (true, "x,value\n0,\n2,0.5\n"));
    assert_eq!(
        errors,
        "cells that failed: 1; the first is `value` in row 0, counted from 0: division by zero\n"
    );
    let sweep = |flags: &[&str]| {
        run(tempfile::tempdir().unwrap().path(), &[&["sweep", "1/x", "--over", "x=0,2"], flags].concat(), "")
    };
    for flags in [&["--summary"][..], &["--format", "json"], &["--format", "svg"]] {
        assert_eq!(sweep(flags).2, errors, "{flags:?}");
    }
    assert!(
        matches!(sweep(&["--errors", "fail"]), (false, table, errors) if table.is_empty() && errors.contains("row 0"))
    );
}

#[test]
fn sweep_reads_what_it_writes_in_every_form() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = |arguments: &[&str], input| run(folder.path(), &[&["sweep"], arguments].concat(), input);
    for extension in ["csv", "tsv", "jsonl", "arrow", "parquet", "XLSX"] {
        let file = folder.path().join("orders").with_extension(extension);
        let file = file.to_str().unwrap();
        assert!(
            sweep(
                &[r#"{"net": "2*qty"}"#, "--input", "-", "--header", "2", "-o", file],
                "a,b\nzip,qty\n00501,3\n"
            )
            .0
        );
        let (_, table, errors) = sweep(&["net + 1", "--input", file, "--format", "csv"], "");
        assert_eq!(
            (table.as_str(), errors.as_str()),
            ("zip,qty,net,value\n00501,3,6,7\n", ""),
            "{extension}"
        );
    }
}

#[test]
fn the_calculator_remembers() {
    let home = tempfile::tempdir().unwrap();
    let repl = |input| run(home.path(), &["repl"], input);
    assert_eq!(
        repl("x = 2\r\nf(a) := a*x\n:create up\nx = x + 1\n\n:places 1\n"),
        (true, "2\n3\n".into(), "".into())
    );
    assert_eq!(
        repl("f(ans)\n:places\nup\n:vars\n:functions\n:scripts\n").1,
        "9.0\n4\nans = 4\nx = 4\nf(a) := a*x\nup:\n  x = x + 1\n"
    );
    let (is_ok, output, errors) = repl(":delete f\n:clear\nx\n:functions\n:tree 1 + 2*y\n:quit\n5\n");
    assert!(!is_ok && errors.contains("unknown name `x`"), "{errors}");
    assert_eq!(output, "+\n├─ 1\n└─ *\n   ├─ 2\n   └─ y\n");
}

#[test]
fn the_output_file_chooses_the_format() {
    let home = tempfile::tempdir().unwrap();
    let file = home.path().join("table.ndjson");
    run(home.path(), &["sweep", "2x", "--over", "x=1", "--output", file.to_str().unwrap()], "");
    assert_eq!(std::fs::read_to_string(file).unwrap(), "{\"x\":1,\"value\":2}\n");
}

#[test]
#[cfg(target_os = "linux")]
fn output_that_cannot_be_written_is_a_plain_failure() {
    let full = || std::fs::File::create("/dev/full").unwrap();
    for formula in ["1", "1/0"] {
        let status = formulad().args(["eval", formula]).stdout(full()).stderr(full()).status().unwrap();
        assert_eq!(status.code(), Some(1), "{formula}");
    }
}

#[test]
fn every_kind_of_value_goes_in_and_comes_out() {
    let home = tempfile::tempdir().unwrap();
    let out = |arguments: &[&str], input| run(home.path(), arguments, input).1;
    assert_eq!(
        out(&["eval", "[t, b, v[2]]", "--var", "t=a\"b", "--var", "b=", "--var", r#"v=[1, "x"]"#], ""),
        "[\"a\"\"b\", \"\", \"x\"]\n"
    );
    assert_eq!(out(&["eval", "z", "--var", "z=007", "--type", "z=text"], ""), "007\n");
    assert_eq!(
        out(&["eval", "x = 2", "--var", "x=1", "--expression-only", "--expect", "boolean"], ""),
        "false\n"
    );
    assert_eq!(
        out(&["eval", "today()", "--now", "2026-12-19T23:30:00Z", "--timezone", "Europe/Berlin"], ""),
        "2026-12-20\n"
    );
    assert_eq!(out(&["eval", "char(27) & \"[2J\""], ""), "\u{FFFD}[2J\n");
    assert_eq!(out(&["sweep", "upper(c)", "--over", "c=a,b"], ""), "c,value\na,A\nb,B\n");
    assert_eq!(
        out(&["sweep", "hour(d)", "--over", "d=2026-01-01T10:00:00"], ""),
        "d,value\n2026-01-01T10:00:00,10\n"
    );
    assert_eq!(out(&["sweep", "t*24", "--over", "t=06:00,12:00"], ""), "t,value\n06:00,6\n12:00,12\n");
    assert_eq!(out(&["repl"], "name = \"Ada\"\ndue = date(2026, 12, 19)\n"), "Ada\n2026-12-19\n");
    assert_eq!(out(&["repl"], "name & (due + 1)\n"), "Ada2026-12-20\n");
}
