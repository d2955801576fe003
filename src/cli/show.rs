//! Answers and errors as a terminal shows them.

use std::{
    fmt::Arguments,
    io::{self, Write},
};

use serde_json::Value;
use unicode_width::UnicodeWidthStr;

use crate::{diagnostic::is_line_break, math::decimal::Decimal};

/// How much of a long line is shown on each side of a fault.
const CONTEXT_CHARS: usize = 60;

/// Prints a line, or ends the program if it is lost. A reader that has gone, as `head` does, is no error.
pub fn line(text: &str) {
    let written = writeln!(io::stdout(), "{}", text.lines().map(harmless).collect::<Vec<_>>().join("\n"));
    if let Some(error) = written.err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe) {
        aside(format_args!("formulad: cannot write: {error}"));
        std::process::exit(1);
    }
}

/// Prints a line to standard error. Unlike `eprintln!`, it does not panic if that is closed.
pub fn aside(text: Arguments) {
    let _ = writeln!(io::stderr(), "{text}");
}

/// Prints the warnings of an answer from `/eval`, and its value if it has one.
pub fn answer(answer: &Value) {
    for warning in answer["warnings"].as_array().into_iter().flatten() {
        aside(format_args!("warning: {}", text(&warning["message"])));
        warning.get("hint").into_iter().for_each(|hint| aside(format_args!("hint: {}", text(hint))));
    }
    match (answer["text"].as_str(), &answer["value"]) {
        (_, Value::Null) if answer["type"].is_null() => {}
        (_, Value::Null) => line(""),
        (_, Value::Bool(holds)) => line(&holds.to_string()),
        (Some(text), _) => line(text),
        (None, Value::String(text)) => line(text),
        (None, other) => line(&item(other)),
    }
}

/// A value as a formula would write it. JSON has decimals as strings, so a string that spells a number has no quotes.
pub fn item(value: &Value) -> String {
    let join = |items: Vec<String>| items.join(", ");
    let quoted = |text: &str| format!("\"{}\"", harmless(text).replace('"', "\"\""));
    match value {
        Value::Array(items) => format!("[{}]", join(items.iter().map(item).collect())),
        Value::Object(fields) => {
            format!(
                "{{{}}}",
                join(
                    fields.iter().map(|(name, field)| format!("{}: {}", quoted(name), item(field))).collect()
                )
            )
        }
        Value::String(text) if Decimal::parse(text).is_some_and(|number| number.to_string() == *text) => {
            text.clone()
        }
        Value::String(text) => quoted(text),
        Value::Null => quoted(""),
        other => other.to_string(),
    }
}

/// Prints an error, with carets under its place in `formula` and in each definition that it leads through.
pub fn error(error: &Value, formula: &str) {
    let field = error["field"]
        .as_str()
        .filter(|_| error["span"].is_null())
        .map_or(String::new(), |field| format!(" ({})", harmless(field)));
    aside(format_args!("error: {}{field}", text(&error["message"])));
    underline(formula, &error["span"]);
    for frame in error["within"].as_array().into_iter().flatten() {
        aside(format_args!("in {}:", text(&frame["name"])));
        underline(frame["source"].as_str().unwrap_or_default(), &frame["span"]);
    }
    if !error["hint"].is_null() {
        aside(format_args!("hint: {}", text(&error["hint"])));
    }
}

fn underline(source: &str, span: &Value) {
    let chars: Vec<char> = source.chars().collect();
    let offset =
        |end: &str| span[end].as_u64().map(|offset| offset as usize).filter(|&offset| offset <= chars.len());
    let (Some(start), Some(end)) = (offset("start"), offset("end")) else { return };
    let stretch = |chars: &mut dyn Iterator<Item = &char>| {
        chars.take_while(|&&c| !is_line_break(c)).take(CONTEXT_CHARS).collect::<String>()
    };
    let before = harmless(&stretch(&mut chars[..start].iter().rev()).chars().rev().collect::<String>());
    let (marked, rest) =
        (harmless(&stretch(&mut chars[start..end].iter())), harmless(&stretch(&mut chars[start..].iter())));
    aside(format_args!(
        "  {before}{rest}\n  {}{}",
        " ".repeat(before.width()),
        "^".repeat(marked.width().max(1))
    ));
}

/// The nodes of a tree from `/parse`, one a line.
pub fn tree(node: &Value, indent: &str) {
    let operators =
        node["ops"].as_array().map(|operators| operators.iter().map(text).collect::<Vec<_>>().join(" "));
    let label = operators
        .or_else(|| ["text", "name", "op", "type"].iter().find_map(|key| node.get(key)).map(text))
        .unwrap_or_default();
    let suffix = match node["type"].as_str() {
        Some("assignment") => " =",
        Some("definition") => " :=",
        _ => "",
    };
    line(&format!("{indent}{label}{suffix}"));
    let lists = ["args", "statements"].into_iter().filter_map(|key| node[key].as_array());
    let children: Vec<_> = lists.flatten().chain(node.get("body")).collect();
    let indent = indent.replace("├─", "│ ").replace("└─", "  ");
    for (index, child) in children.iter().enumerate() {
        tree(child, &format!("{indent}{} ", if index + 1 == children.len() { "└─" } else { "├─" }));
    }
}

/// A string without its quotes, or any other JSON.
pub fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), harmless)
}

/// Users' text must not steer the terminal.
fn harmless(text: &str) -> String {
    text.replace('\t', " ").replace(
        |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}'),
        "\u{FFFD}",
    )
}
