//! The documents say what the program does. `UPDATE_DOCS=1 cargo test` rewrites the generated ones.

use std::{fmt::Write, fs};

use serde_json::Value;

use crate::support::{Server, formulad, project_path};

#[track_caller]
fn assert_is_current(path: &str, text: &str) {
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(project_path(path), text).unwrap();
    }
    let written = fs::read_to_string(project_path(path)).unwrap_or_default();
    assert!(written == text, "{path} is stale: run `UPDATE_DOCS=1 cargo test`");
}

#[test]
fn the_openapi_document_is_current() {
    assert_is_current("openapi.yaml", &Server::start(&[]).get("/openapi.yaml").text());
}

#[test]
fn the_reference_of_builtins_is_current() {
    let server = Server::start(&[]);
    let mut page = String::from(
        "# Built-ins\n\nThis page is generated from the table that `GET /builtins` serves, by running each example.\n\
         Names match in any case, except `e`.\n",
    );
    let list = server.get("/builtins").json();
    for group in list["builtins"].as_array().unwrap().chunk_by(|a, b| a["group"] == b["group"]) {
        let title = group[0]["group"].as_str().unwrap();
        write!(page, "\n## {title}\n\n| Name | Meaning | Example | Value | Also |\n|---|---|---|---|---|\n")
            .unwrap();
        for builtin in group {
            let [signature, meaning, example] =
                ["signature", "description", "example"].map(|key| builtin[key].as_str().unwrap());
            let aliases: Vec<_> =
                builtin["aliases"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
            writeln!(
                page,
                "| `{signature}` | {meaning} | `{example}` | `{}` | {} |",
                server.eval(example).value(),
                aliases.join(", ")
            )
            .unwrap();
        }
    }
    assert_is_current("docs/builtins.md", &page);
}

#[test]
fn every_flag_is_documented() {
    let help = String::from_utf8(formulad().arg("--help").output().unwrap().stdout).unwrap();
    let page = fs::read_to_string(project_path("docs/configuration.md")).unwrap();
    let flags: Vec<_> = help
        .lines()
        .filter_map(|line| line.split_whitespace().next())
        .filter(|word| word.starts_with("--"))
        .collect();
    let missing: Vec<_> = flags.iter().filter(|flag| !page.contains(&format!("`{flag}`"))).collect();
    assert!(flags.len() > 10 && missing.is_empty(), "{missing:?}");
}
