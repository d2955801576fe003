//! A table that a caller sends, read for the formulas that it is to feed.

use bytes::Bytes;

use super::{
    options::Resolved,
    refusal::{Refusal, Text},
};
use crate::{
    budget::Budget,
    builtins::library::constants::E,
    diagnostic::{Excerpt, Fault, nearest},
    engine::{Declarations, Environment},
    syntax::Name,
    table::{self, CellRules, ReadOptions, Table},
    value::Declared,
};

/// The bytes of a table, and what the caller says about them.
pub struct Upload {
    pub bytes: Bytes,
    pub claims_arrow: bool,
    pub charset: Option<String>,
    /// Whether the request itself chooses a decimal symbol, rather than its session.
    pub states_decimal: bool,
}

impl Upload {
    /// The table, whose columns are to feed `formulas`.
    pub fn read<'a>(
        &self,
        formulas: impl IntoIterator<Item = Text<'a>>,
        options: &Resolved,
        declarations: Option<&Declarations>,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<Table, Refusal> {
        let mut wanted = indexmap::IndexSet::new();
        for text in formulas {
            let outline =
                environment.read(text.text, budget).and_then(|tree| environment.outline(&tree, budget));
            wanted.extend(outline.map_err(|error| text.blame(error))?.outside);
        }
        let options = ReadOptions {
            wanted: &wanted,
            // Of the built-in constants, `e` alone is another name in another case.
            has_value: &|name| {
                &**name == E.name || environment.vars.is_some_and(|vars| vars.contains_key(name))
            },
            decimal: self.states_decimal.then_some(environment.settings.notation.decimal),
            habitual_decimal: options.states_decimal.then_some(environment.settings.notation.decimal),
            charset: self.charset.as_deref(),
            is_text: &|name| {
                declarations.and_then(|declarations| declarations.get(name)) == Some(&Declared::Text)
            },
            rules: CellRules {
                is_exact: options.settings.precision.is_some(),
                zone: options.settings.zone,
                text_length: environment.limits.text_length,
            },
            max_bytes: environment.limits.upload_bytes,
        };
        let table = table::read(self.bytes.clone(), self.claims_arrow, &options, budget)?;
        let limit = environment.limits.sweep_rows;
        if table.source.row_count() > limit { Err(Fault::TooManyRows { limit }.into()) } else { Ok(table) }
    }
}

/// Says which columns there are, if the error is about a name and has no better hint.
pub fn suggest_column(error: Refusal, columns: &[Name]) -> Refusal {
    let (Some(token), "unknown_name") = (&error.problem.token, error.problem.code) else { return error };
    let hint = match nearest(token.trim_matches('`'), columns.iter().map(|name| &**name)) {
        Some(name) => format!("did you mean the column {}?", Excerpt::from(&Name::new(name).to_string())),
        None => format!(
            "the table's columns are {}",
            columns
                .iter()
                .take(20)
                .map(|name| Excerpt::from(&name.to_string()).to_string())
                .collect::<Vec<_>>()
                .join(", ")
        ),
    };
    error.hint(hint)
}
