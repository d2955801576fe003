//! Faults and hints in other languages than English.
//!
//! A catalogue has a line `Kind = text` for each variant, in which `{fact}` stands for one of its fields.

use std::fmt::Display;

use serde::Serialize;
use serde_json::Value;

/// A language that messages and built-ins have words in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Language {
    #[default]
    English,
    French,
    German,
    Spanish,
}

impl Language {
    /// The language of a subtag such as `fr`. Those without translations get English.
    pub fn of_code(code: &str) -> Self {
        match code {
            "fr" => Self::French,
            "de" => Self::German,
            "es" => Self::Spanish,
            _ => Self::English,
        }
    }

    /// The words for a [`super::Fault`] or a [`super::Hint`].
    pub fn word(self, message: &(impl Display + Serialize)) -> String {
        let facts = serde_json::to_value(message).unwrap_or_default();
        let Some(template) = facts["kind"].as_str().and_then(|kind| self.template(kind)) else {
            return message.to_string();
        };
        // Every other piece is the name of a fact. Facts are never searched for braces of their own.
        let piece = |(index, piece): (usize, &str)| match (index % 2, &facts[piece]) {
            (0, _) => piece.to_owned(),
            (_, Value::String(text)) => text.clone(),
            (_, number) => number.as_f64().unwrap_or_default().to_string(),
        };
        template.split(['{', '}']).enumerate().map(piece).collect()
    }

    fn template(self, kind: &str) -> Option<&'static str> {
        self.catalogue().lines().find_map(|line| line.strip_prefix(kind)?.strip_prefix(" = "))
    }

    fn catalogue(self) -> &'static str {
        match self {
            Self::English => "",
            Self::French => include_str!("languages/fr.txt"),
            Self::German => include_str!("languages/de.txt"),
            Self::Spanish => include_str!("languages/es.txt"),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;

    fn facts(template: &str) -> BTreeSet<&str> {
        template.split(['{', '}']).skip(1).step_by(2).collect()
    }

    #[test]
    fn every_message_has_a_translation_with_the_same_facts() {
        let variants = [include_str!("fault.rs"), include_str!("hint.rs")]
            .into_iter()
            .flat_map(|source| source.split("#[error(").skip(1));
        let english: BTreeMap<_, _> = (variants.filter_map(|variant| variant.split_once(")]\n")))
            .map(|(text, rest)| (rest.trim_start().split([' ', ',']).next().unwrap(), facts(text)))
            .collect();
        assert!(english.len() > 50);
        for language in [Language::French, Language::German, Language::Spanish] {
            let lines = language.catalogue().lines().filter_map(|line| line.split_once(" = "));
            let translated: BTreeMap<_, _> = lines.map(|(kind, text)| (kind, facts(text))).collect();
            let differing: Vec<_> = english
                .keys()
                .chain(translated.keys())
                .filter(|kind| english.get(*kind) != translated.get(*kind))
                .collect();
            assert!(differing.is_empty(), "{language:?}: {differing:?}");
        }
    }
}
