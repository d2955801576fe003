//! Runs the `console` blocks of the documents with a real shell and curl, and compares what they show.

use std::{fs, process::Command};

use serde_json::Value;

use crate::support::{Server, formulad, project_path};

/// A command of a page, and the lines that the page shows under it.
struct Call<'a> {
    command: Vec<&'a str>,
    shown: Vec<&'a str>,
}

impl Call<'_> {
    /// Lines must be equal, but for one thing: a page may wrap a JSON answer, indenting the rest by a space.
    fn shows(&self, output: &str) -> bool {
        let is_json = serde_json::from_str::<Value>(output).is_ok_and(|answer| answer.is_object());
        let shown = self.shown.join("\n");
        output.lines().eq(self.shown.iter().copied())
            || is_json && output.lines().eq([shown.replace("\n ", "")])
    }
}

fn calls(page: &str) -> Vec<Call<'_>> {
    let mut calls: Vec<Call> = Vec::new();
    for rest in page.split("```console").skip(1) {
        let mut lines = rest.lines().skip(1).take_while(|line| *line != "```").peekable();
        assert!(lines.peek().is_some_and(|line| line.starts_with("$ ")), "a block has no command:{rest}");
        for line in lines {
            match (line.strip_prefix("$ "), calls.last_mut()) {
                // A command goes on while its lines are indented.
                (None, Some(call)) if call.shown.is_empty() && line.starts_with("    ") => {
                    call.command.push(line)
                }
                (None, Some(call)) => call.shown.push(line),
                (command, _) => calls.push(Call { command: Vec::from_iter(command), shown: Vec::new() }),
            }
        }
    }
    calls
}

/// Makes the calls of a page in order, against one server, and describes those that print something else.
fn differences(page: &str) -> Vec<String> {
    let (server, folder) = (Server::start(&[]), tempfile::tempdir().unwrap());
    let difference = |call: Call| {
        let command = call.command.join("\n");
        let script = format!(
            "formulad() {{ \"$BINARY\" \"$@\"; }}; exec 2>&1; {}",
            command.replace("localhost:8080", &server.address)
        );
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).env("BINARY", formulad().get_program()).env("no_proxy", "*");
        let output = String::from_utf8(shell.current_dir(&folder).output().unwrap().stdout).unwrap();
        (!call.shows(&output))
            .then(|| format!("$ {command}\nprints\n{output}\nbut the page shows\n{}", call.shown.join("\n")))
    };
    calls(page).into_iter().filter_map(difference).collect()
}

#[test]
fn the_calls_in_the_documents_give_what_they_show() {
    let paths = fs::read_dir(project_path("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut pages_with_calls = 0;
    for path in paths
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([project_path("README.md")])
    {
        let page = fs::read_to_string(&path).unwrap();
        let differences = differences(&page);
        assert!(differences.is_empty(), "{}:\n{}", path.display(), differences.join("\n\n"));
        pages_with_calls += usize::from(!calls(&page).is_empty());
    }
    assert!(pages_with_calls > 1, "no calls were found beyond one page");
}

#[test]
fn a_caret_in_the_wrong_column_is_a_difference() {
    let page = |carets: &str| {
        format!("```console\n$ formulad eval '2 + 1/0'\nerror: division by zero\n  2 + 1/0\n{carets}\n```\n")
    };
    let counts = ["      ^^^", "     ^^^", "       ^^^"].map(|carets| differences(&page(carets)).len());
    assert_eq!(counts, [0, 1, 1]);
}

#[test]
fn only_json_may_be_wrapped_and_its_spaces_count() {
    let shows = |shown: &[&str], output| Call { command: Vec::new(), shown: shown.to_vec() }.shows(output);
    assert!(shows(&[r#"{"a":"x y","#, r#" "b":1}"#], r#"{"a":"x y","b":1}"#));
    assert!(!shows(&[r#"{"a":"xy","#, r#" "b":1}"#], r#"{"a":"x y","b":1}"#));
    assert!(!shows(&["x,", " value"], "x,value\n"));
    assert!(!shows(&["1", "2"], "1\n\n2\n"));
}
