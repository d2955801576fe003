//! A table that a caller sends, read for the formulas that it is to feed.

use std::sync::Arc;

use bytes::Bytes;
use indexmap::IndexSet;

use super::{
    headers::{Headers, quoted_columns},
    options::Resolved,
    refusal::{Refusal, Text},
};
use crate::{
    budget::Budget,
    diagnostic::{Diagnostic, Fault},
    engine::{Declarations, Environment, Outline},
    syntax::Name,
    table::{self, CellRules, Format, Packing, Pages, ReadOptions, Reading, Table, Wanted},
    value::Declared,
};

/// The bytes of a table, and what the caller says about them.
#[derive(Default)]
pub struct Upload {
    pub bytes: Bytes,
    /// In place of those, a file that is too large to be held.
    pub file: Option<Arc<dyn Pages>>,
    /// What its media type says that it is.
    pub claim: Option<Format>,
    /// Whether it has the media type that `curl -d` gives, which takes the line breaks out of a file.
    pub may_be_stripped: bool,
    pub reading: Reading,
    /// Whether the request itself chooses a decimal symbol, rather than its session.
    pub states_decimal: bool,
}

/// What an upload is read for.
pub struct Purpose<'a> {
    pub formulas: &'a [Text<'a>],
    pub declarations: Option<&'a Declarations>,
    /// The format of the answer if that has rows, given the format that came.
    pub format: &'a dyn Fn(Format) -> Option<Format>,
    pub is_shown: bool,
    pub guards: bool,
}

/// An upload whose columns have been matched with the names of some formulas.
pub struct Matched {
    pub table: Table,
    /// The names under which the formulas see the source's inputs, in their order.
    pub inputs: IndexSet<Name>,
    pub headers: Headers,
    pub format: Option<Format>,
}

impl Upload {
    pub fn read(
        &self,
        purpose: &Purpose,
        options: &Resolved,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<Matched, Refusal> {
        let limits = environment.limits;
        let packing = Packing::of(&self.bytes);
        let bytes = packing.map_or(Ok(self.bytes.clone()), |packing| {
            packing.unpack(&self.bytes, limits.upload_bytes, budget)
        })?;
        let (outline, decimal) =
            (outline(purpose.formulas, environment, budget), environment.settings.notation.decimal);
        let options = ReadOptions {
            reading: &self.reading,
            claim: self.claim,
            may_be_stripped: self.may_be_stripped,
            names: &outline.as_ref().map(|outline| outline.outside.clone()).unwrap_or_default(),
            decimal: self.states_decimal.then_some(decimal),
            habitual_decimal: options.states_decimal.then_some(decimal),
            rules: CellRules { conventions: environment.settings.conventions(), limits: *limits },
        };
        let open = match self.file.clone() {
            Some(file) => table::open_on_disk(file, &options, budget).transpose().ok_or_else(|| {
                Refusal::body_too_large(limits.upload_bytes)
                    .hint("only a file of delimited text, in UTF-8 and not packed, may be larger")
            })?,
            None => table::open(bytes, &options, budget),
        };
        let (open, outline) = match (open, outline) {
            (open, Ok(outline)) => (open?, outline),
            (Ok(open), Err(Unread(text, error))) => {
                return Err(text.blame(Headers::of(&*open).hint_at_quotes(text.text, error)));
            }
            (Err(_), Err(Unread(text, error))) => return Err(text.blame(error)),
        };
        let headers = Headers::of(&*open);
        let (inputs, columns) = headers.match_names(&outline, environment, budget)?;
        let names_no_column = columns.is_empty() && outline.inputs.is_empty();
        for text in purpose.formulas {
            headers
                .refuse_unquoted(text.text, &columns, names_no_column, &environment.settings, budget)
                .map_err(|error| text.blame(error))?;
        }
        let mut is_text = vec![false; open.headers().len()];
        for (name, _) in
            purpose.declarations.into_iter().flatten().filter(|(_, declared)| **declared == Declared::Text)
        {
            let column =
                inputs.get_index_of(name).map(|input| columns[input]).or_else(|| headers.column_named(name));
            column.into_iter().for_each(|column| is_text[column] = true);
        }
        let format = (purpose.format)(open.format());
        let wanted = Wanted {
            inputs: &columns,
            is_text: &is_text,
            format,
            is_shown: purpose.is_shown,
            guards: purpose.guards,
        };
        let table = open.load(&wanted, &options, budget)?;
        if table.source.row_count() > limits.sweep_rows {
            return Err(Fault::TooManyRows { limit: limits.sweep_rows }.into());
        }
        Ok(Matched { table, inputs, headers, format })
    }
}

/// A formula that cannot be read, and why.
struct Unread<'a>(Text<'a>, Box<Diagnostic>);

/// What all the `formulas` take from outside, before it is known which of that the table has.
fn outline<'a>(
    formulas: &[Text<'a>],
    environment: &Environment,
    budget: &mut Budget,
) -> Result<Outline, Unread<'a>> {
    let mut all = Outline::default();
    for &text in formulas {
        let quoted = quoted_columns(text.text, &environment.settings, budget)
            .map_err(|fault| Unread(text, fault.into()))?;
        let environment = Environment { inputs: Some(&quoted), ..*environment };
        let outline = environment.read(text.text, budget).and_then(|tree| environment.outline(&tree, budget));
        let outline = outline.map_err(|error| Unread(text, error))?;
        all.outside.extend(outline.outside);
        all.inputs.extend(outline.inputs);
    }
    Ok(all)
}
