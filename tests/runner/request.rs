//! The part of a step before `=>`: what is sent.

use std::fs;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{json, value::RawValue};

use crate::{
    cursor::{Cursor, set_once, unknown_keyword},
    support::{Answer, Server, project_path},
};

pub struct Request {
    pub method_and_path: String,
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

/// What goes to `/eval` beside a formula. The JSON stays as written, so that numbers keep all their digits.
pub struct Members(Vec<(String, String)>);

impl Members {
    pub fn read(cursor: &mut Cursor, session: &str) -> Result<Self, String> {
        let mut members = Vec::new();
        cursor.take("with");
        while let Some(keyword) = cursor.request_keyword() {
            let value = match keyword {
                "vars" | "options" => cursor.json::<&RawValue>()?.to_string(),
                "session" => json!(session).to_string(),
                "trace" => json!(true).to_string(),
                _ => return Err(unknown_keyword(keyword, "vars, options, session, trace or =>")),
            };
            members.push((keyword.to_owned(), value));
        }
        Ok(Self(members))
    }
}

impl Request {
    pub fn starts_with_method(step: &str) -> bool {
        let method = step.split_once(" /").map(|(method, _)| method);
        matches!(method, Some("GET" | "HEAD" | "POST" | "PUT" | "PATCH" | "DELETE" | "OPTIONS"))
    }

    /// Reads a formula and its members, as a request to `/eval`.
    pub fn read_formula(cursor: &mut Cursor, shared: &Members, session: &str) -> Result<Self, String> {
        let formula = if cursor.take("escaped") {
            cursor.text()?
        } else {
            cursor.advance(formula_length(cursor.rest())).trim_ascii_end().to_owned()
        };
        let own = Members::read(cursor, session)?;
        let members: Vec<_> = shared.0.iter().chain(&own.0).collect();
        let mut body = format!(r#"{{"expr": {}"#, json!(formula));
        for (index, (name, value)) in members.iter().enumerate() {
            if members[..index].iter().any(|(earlier, _)| earlier == name) {
                return Err(format!("`{name}` is given twice"));
            }
            body += &format!(r#", "{name}": {value}"#);
        }
        Ok(Self { method_and_path: "POST /eval".to_owned(), headers: Vec::new(), body: (body + "}").into() })
    }

    /// Reads a method, a path, and what is sent with them.
    pub fn read(cursor: &mut Cursor) -> Result<Self, String> {
        let method_and_path = format!("{} {}", cursor.word(), cursor.word());
        let (mut headers, mut body) = (Vec::new(), None);
        if cursor.is_at_json() {
            body = Some(cursor.json::<&RawValue>()?.get().into());
        }
        while let Some(keyword) = cursor.request_keyword() {
            let bytes = match keyword {
                "header" => {
                    let header = cursor.text()?;
                    let (name, value) = header.split_once(": ").ok_or(r#"a header is "Name: value""#)?;
                    headers.push((name.to_owned(), value.to_owned()));
                    continue;
                }
                "csv" => {
                    headers.push(("Content-Type".to_owned(), "text/csv".to_owned()));
                    encoded_text(cursor)?
                }
                "text" => encoded_text(cursor)?,
                "base64" => BASE64_STANDARD
                    .decode(cursor.text()?.replace('\n', ""))
                    .map_err(|error| format!("bad base64: {error}"))?,
                "file" => {
                    let path = cursor.text()?;
                    fs::read(project_path(&path)).map_err(|error| format!("{path}: {error}"))?
                }
                _ => return Err(unknown_keyword(keyword, "header, csv, text, base64, file or =>")),
            };
            set_once(&mut body, bytes, "the body")?;
        }
        Ok(Self { method_and_path, headers, body: body.unwrap_or_default() })
    }

    pub fn send(&self, server: &Server) -> Answer {
        let headers: Vec<_> =
            self.headers.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
        server.send(&self.method_and_path, &headers, &self.body)
    }
}

/// A formula ends with its line, or at the first `with` or `=>` that is not between double quotes.
fn formula_length(step: &str) -> usize {
    let line = step.lines().next().unwrap_or("");
    let markers = [" with ", " =>"].into_iter().flat_map(|marker| line.match_indices(marker));
    let is_unquoted = |&index: &usize| line[..index].matches('"').count().is_multiple_of(2);
    markers.map(|(index, _)| index).filter(is_unquoted).min().unwrap_or(line.len())
}

/// A text as bytes: UTF-8, unless `in` and an encoding come before it.
fn encoded_text(cursor: &mut Cursor) -> Result<Vec<u8>, String> {
    let encoding = if cursor.take("in") { cursor.word() } else { "utf-8" };
    let text = cursor.text()?;
    match encoding {
        "utf-8" => Ok(text.into()),
        "utf-16le" => Ok(text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        "windows-1252" => match encoding_rs::WINDOWS_1252.encode(&text) {
            (bytes, _, false) => Ok(bytes.into_owned()),
            _ => Err("the text has a character that windows-1252 lacks".to_owned()),
        },
        _ => Err(unknown_keyword(encoding, "utf-8, utf-16le or windows-1252")),
    }
}
