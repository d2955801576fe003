//! Reads the JSON that jobs are given, with refusals that name the member, and writes values as JSON.

mod members;
pub mod notes;
mod reader;
mod reword;
mod types;
mod values;

pub use members::{Members, Object};
pub use reader::{AsDeclared, read_value};
pub use reword::{join, reword};
use serde::{
    Serialize,
    de::{DeserializeOwned, IgnoredAny},
};
pub use types::{TypeOf, Types};
pub use values::{Given, Shown, Vars, own_name};

use super::refusal::Refusal;
use crate::diagnostic::Fault;
pub use crate::value::json::for_each_item;

/// Reads `text`, which is the member at the path `field` or, if that is empty, the whole body.
pub fn from_json<T: DeserializeOwned>(text: &str, field: &str) -> Result<T, Refusal> {
    // Keeping track of the path is slow, so it is done only for a text that has failed.
    serde_json::from_str(text).map_err(|error| {
        if let Err(malformed) = serde_json::from_str::<IgnoredAny>(text) {
            return invalid_json(&malformed);
        }
        let tracked = serde_path_to_error::deserialize::<_, T>(&mut serde_json::Deserializer::from_str(text));
        let path = tracked.err().map(|error| error.path().to_string()).unwrap_or_default();
        let message = error.to_string();
        reword(
            message.rsplit_once(" at line ").map_or(&message, |(message, _)| message),
            &join(field, &path),
            "member",
        )
    })
}

pub fn invalid_json(reason: &dyn std::fmt::Display) -> Refusal {
    Refusal::new("invalid_json", format_args!("the body is not JSON: {reason}"))
}

pub fn to_json(value: &impl Serialize) -> Result<Vec<u8>, Fault> {
    serde_json::to_vec(value).map_err(|_| Fault::Internal { what: "an answer cannot be written" })
}
