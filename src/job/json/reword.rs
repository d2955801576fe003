//! Turns serde's messages into our own. Serde offers the facts only as text, in forms that its
//! `de::Error` trait fixes.

use crate::{
    diagnostic::{Excerpt, nearest},
    job::refusal::{Refusal, clip},
};

/// The error for serde's `message` about the thing at `path`, which is a member or a parameter as `noun` says.
pub fn reword(message: &str, path: &str, noun: &str) -> Refusal {
    let named = |prefix| message.strip_prefix(prefix).map(|rest| rest.trim_end_matches('`'));
    let unknown = |prefix| {
        let rest = message.strip_prefix(prefix)?;
        rest.rsplit_once("`, expected ").or_else(|| rest.rsplit_once("`, "))
    };
    let at = |path: &str, message: String| {
        let error = Refusal::invalid_request(message);
        if path.is_empty() { error } else { error.field(path) }
    };
    if let Some((name, choices)) = unknown("unknown field `") {
        suggest(at(path, format!("unknown {noun} `{}`", Excerpt::from(name))), name, choices)
    } else if let Some((name, choices)) = unknown("unknown variant `") {
        suggest(at(path, format!("`{}` is not a choice here", Excerpt::from(name))), name, choices)
    } else if let Some(name) = named("missing field `") {
        at(&join(path, name), format!("the {noun} `{name}` is missing"))
    } else if let Some(name) = named("duplicate field `") {
        at(&join(path, name), format!("the {noun} `{}` is given twice", Excerpt::from(name)))
    } else if let Some((found, expected)) =
        message.strip_prefix("invalid type: ").and_then(|rest| rest.rsplit_once(", expected "))
    {
        at(path, format!("expected {}, but found {}", in_json_terms(expected), in_json_terms(found)))
    } else if message == "expected value" {
        at(path, "expected a string".to_owned())
    } else {
        at(path, clip(message).to_owned())
    }
}

/// The path of `rest`, which is inside the thing at `path`.
pub fn join(path: &str, rest: &str) -> String {
    match rest {
        "." => path.to_owned(),
        _ if path.is_empty() || rest.starts_with('[') => format!("{path}{rest}"),
        _ => format!("{path}.{rest}"),
    }
}

/// Adds the nearest of the `choices`, which are each in back quotes, or else all of them.
fn suggest(error: Refusal, name: &str, choices: &str) -> Refusal {
    let choices: Vec<_> = choices.split('`').skip(1).step_by(2).collect();
    match nearest(name, choices.iter().copied()) {
        Some(nearest) => error.hint(format_args!("did you mean `{nearest}`?")),
        None if choices.is_empty() => error,
        None => error.hint(format_args!("the choices are `{}`", choices.join("`, `"))),
    }
}

fn in_json_terms(serde_term: &str) -> &str {
    match serde_term.trim_start_matches("a ").split(' ').next() {
        Some("f64" | "integer" | "floating") => "a number",
        Some("string") => "a string",
        Some("boolean") => "true or false",
        Some("sequence") => "an array",
        Some("map") => "an object",
        _ => serde_term,
    }
}
