//! Divides a file into cases and steps. `tests/cases/README.md` describes the format.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::{
    case::{Case, Step},
    cursor::Cursor,
    expectation::Expectation,
    request::{Members, Request},
};

/// A line that starts at the margin, with the indented lines under it.
struct Paragraph {
    line: usize,
    text: String,
}

pub fn file(group: &str, text: &str) -> Result<Vec<Case>, String> {
    let at = |line: usize, mistake: String| format!("tests/cases/{group}.txt:{line}: {mistake}");
    let paragraphs = paragraphs(text);
    let mut cases: Vec<Case> = Vec::new();
    for section in paragraphs.chunk_by(|_, next| !next.text.starts_with('#')) {
        let (heading, steps, session) = (&section[0], &section[1..], new_session());
        let (name, shared) =
            read_heading(&heading.text, &session).map_err(|mistake| at(heading.line, mistake))?;
        if cases.iter().any(|case| case.name == name) {
            return Err(at(heading.line, format!("there is already a case `{name}`")));
        }
        if steps.is_empty() {
            return Err(at(heading.line, format!("the case `{name}` has no steps")));
        }
        let read =
            |step: &Paragraph| read_step(step, &shared, &session).map_err(|mistake| at(step.line, mistake));
        let steps = steps.iter().map(read).collect::<Result<_, _>>()?;
        cases.push(Case { group: group.to_owned(), name, steps });
    }
    if cases.is_empty() { Err(at(1, "the file has no cases".to_owned())) } else { Ok(cases) }
}

/// An id that no other case has.
fn new_session() -> String {
    static NEXT: AtomicU32 = AtomicU32::new(1);
    format!("s{}", NEXT.fetch_add(1, Relaxed))
}

fn paragraphs(text: &str) -> Vec<Paragraph> {
    let mut paragraphs: Vec<Paragraph> = Vec::new();
    let lines = (1..).zip(text.lines());
    for (line, text) in lines.filter(|(_, text)| !text.trim().is_empty() && !text.starts_with("//")) {
        match paragraphs.last_mut() {
            Some(paragraph) if text.starts_with(' ') => paragraph.text.extend(["\n", text]),
            _ => paragraphs.push(Paragraph { line, text: text.to_owned() }),
        }
    }
    paragraphs
}

/// The name of a case, and the members that all its formulas have.
fn read_heading(text: &str, session: &str) -> Result<(String, Members), String> {
    let text = text.strip_prefix("# ").ok_or("expected a heading, such as `# name_of_the_case`")?;
    let mut cursor = Cursor::new(text);
    let name = cursor.word();
    if name.is_empty() || !name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_')) {
        return Err(format!("the name `{name}` is not in snake_case"));
    }
    let shared = Members::read(&mut cursor, session)?;
    if cursor.is_at_end() { Ok((name.to_owned(), shared)) } else { Err("a heading has no `=>`".to_owned()) }
}

fn read_step(paragraph: &Paragraph, shared: &Members, session: &str) -> Result<Step, String> {
    let is_formula = !Request::starts_with_method(&paragraph.text);
    // In a formula, `$S` is the formula's own business.
    let text = if is_formula { paragraph.text.clone() } else { paragraph.text.replace("$S", session) };
    let mut cursor = Cursor::new(&text);
    let request = if is_formula {
        Request::read_formula(&mut cursor, shared, session)?
    } else {
        Request::read(&mut cursor)?
    };
    if !cursor.take("=>") || cursor.is_at_end() {
        return Err("a step needs `=>` and what must come back".to_owned());
    }
    let expectation =
        if is_formula { Expectation::read_result(&mut cursor)? } else { Expectation::read(&mut cursor)? };
    Ok(Step { line: paragraph.line, source: paragraph.text.clone(), request, expectation })
}
