//! Matches the headers of an upload with the names in formulas, and says how to spell a column that is missed.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;
use smol_str::SmolStr;

use super::refusal::Refusal;
use crate::{
    budget::Budget,
    builtins::{self, library::constants::E},
    diagnostic::{Diagnostic, Excerpt, Fault, Hint, Outcome, nearest},
    engine::{Environment, Outline, Settings, holders},
    syntax::{Name, Token, TokenKind, tokenize},
    table::{Header, OpenTable, TableError},
    value::{folded, normalized},
};

/// A header that reads as more tokens than this, or is longer, is not looked for in a formula.
const TOKENS_IN_HEADER: usize = 12;
const BYTES_IN_HEADER: usize = 200;
/// Looking for headers in a formula costs about this many steps for each token, and reading it so many for each byte.
const STEPS_PER_TOKEN: usize = 200;
const STEPS_PER_BYTE: usize = 4;
const COLUMNS_IN_HINT: usize = 20;

/// The headers of an upload, by what a formula may call them.
pub struct Headers {
    /// Each without the spaces around it and on one line, and whether its column is nested.
    all: Vec<(SmolStr, bool)>,
    /// What the answer calls each.
    names: Vec<SmolStr>,
    /// The columns by their headers, and by those without case.
    exactly: HashMap<String, Vec<usize>>,
    loosely: HashMap<String, Vec<usize>>,
    advice: Option<String>,
}

impl Headers {
    pub fn of(table: &dyn OpenTable) -> Self {
        let all: Vec<_> =
            table.headers().iter().map(|header| (spaced_simply(&header.text), header.is_nested)).collect();
        let (mut exactly, mut loosely) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
        for (column, (text, _)) in all.iter().enumerate() {
            exactly.entry(normalized(text).into_owned()).or_default().push(column);
            loosely.entry(folded(text)).or_default().push(column);
        }
        Self { all, names: Header::names(table.headers()), exactly, loosely, advice: table.advice() }
    }

    /// The names of an `outline` that have a column, and the index of each one's column.
    pub fn match_names(
        &self,
        outline: &Outline,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<(IndexSet<Name>, Vec<usize>), Refusal> {
        let numbered: HashMap<&str, usize> = self.names.iter().map(SmolStr::as_str).zip(0..).collect();
        let (mut names, mut columns) = (IndexSet::new(), Vec::new());
        for name in &outline.outside {
            budget.spend(STEPS_PER_TOKEN)?;
            let mut find = |name: &Name| self.find(name, &outline.outside, environment, budget);
            let mut found = find(name)?.map(|column| (name.clone(), column));
            if outline.inputs.contains(name) {
                // A column goes by its number only if hints offer that. Elsewhere it is a sign of a table without a header.
                let place = name
                    .strip_prefix("column_")
                    .and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
                let place =
                    place.filter(|&column| column < self.all.len() && self.spelling(column) == **name);
                found =
                    found.or(numbered.get(&**name).copied().or(place).map(|column| (name.clone(), column)));
            }
            for (holder, _) in holders(name) {
                if found.is_none() {
                    found = find(&holder)
                        .ok()
                        .flatten()
                        .filter(|&column| self.all[column].1)
                        .map(|column| (holder, column));
                }
            }
            columns.extend(found.and_then(|(name, column)| names.insert(name).then_some(column)));
        }
        Ok((names, columns))
    }

    /// The column of `name`. A header that is spelled as the name wins over one that differs in case.
    fn find(
        &self,
        name: &Name,
        wanted: &IndexSet<Name>,
        environment: &Environment,
        budget: &mut Budget,
    ) -> Result<Option<usize>, TableError> {
        let spaced = spaced_simply(name.header());
        let (exact, loose) = (self.exactly.get(&*spaced), self.loosely.get(&folded(&spaced)));
        budget.spend(loose.map_or(0, Vec::len) * STEPS_PER_BYTE)?;
        // A column that is `T` to the formula is not its `t` as well.
        let is_free = |column: &&usize| exact.is_some() || !wanted.contains(self.all[**column].0.as_str());
        // Of the built-in constants, `e` alone is another name in another case.
        let has_value = &**name == E.name || environment.vars.is_some_and(|vars| vars.contains_key(name));
        let mut columns = exact.or(loose).into_iter().flatten().filter(is_free).copied();
        let name = Excerpt::from(name.header());
        match (columns.next(), columns.next()) {
            (Some(first), Some(second)) => Err(TableError::new(format_args!(
                "columns {} and {} could both be `{name}`; rename one",
                first + 1,
                second + 1
            ))
            .hint(format_args!(
                "or write {} or {}",
                self.spelling(first),
                self.spelling(second)
            ))),
            (Some(column), None) if exact.is_none() && has_value => {
                let header = Excerpt::from(&self.all[column].0);
                Err(TableError::new(format_args!("`{name}` could be the column `{header}`, or the `{name}` that has a value already; rename one"))
                    .hint(format_args!("for the column, write {}", self.spelling(column))))
            }
            (column, _) => Ok(column),
        }
    }

    /// The first column whose header is `name`, in any case.
    pub fn column_named(&self, name: &Name) -> Option<usize> {
        self.exactly.get(&**name).or_else(|| self.loosely.get(&folded(name)))?.first().copied()
    }

    /// A spelling that reads a column, and that a message can show whole.
    fn spelling(&self, column: usize) -> String {
        let (text, name) = (self.all[column].0.as_str(), self.names[column].as_str());
        let is_alone = !text.is_empty()
            && self.exactly.get(&*normalized(text)).is_some_and(|columns| columns.len() == 1);
        let spelling = match Name::new(if is_alone { text } else { name }) {
            reserved if reserved.is_reserved() => format!("`{text}`"),
            name => name.to_string(),
        };
        let is_whole = Excerpt::from(&spelling).to_string() == spelling;
        if is_whole && (is_alone || name.trim() != text) {
            spelling
        } else {
            format!("column_{}", column + 1)
        }
    }

    /// Refuses a `formula` that spells a header without the back quotes that it needs, and so reads as something else. A column
    /// that is `read` by its right spelling is not in doubt.
    pub fn refuse_unquoted(
        &self,
        formula: &str,
        read: &[usize],
        names_no_column: bool,
        settings: &Settings,
        budget: &mut Budget,
    ) -> Outcome<()> {
        let tokens = tokenize(formula, settings.notation)?;
        budget.spend(tokens.len() * STEPS_PER_TOKEN + read.len())?;
        // A lone number is a constant.
        let names_no_column = names_no_column && tokens.len() > 2;
        let read: HashSet<_> = read.iter().collect();
        for start in 0..tokens.len() {
            for end in (start + 1..tokens.len().min(start + TOKENS_IN_HEADER + 1)).rev() {
                let span = tokens[start].span.to(tokens[end - 1].span);
                let text = Some(span.of(formula)).filter(|text| text.len() <= BYTES_IN_HEADER);
                if let Some((text, &[column, ..])) =
                    text.and_then(|text| Some((text, self.loosely.get(&folded(text))?.as_slice())))
                    && !read.contains(&column)
                    && could_be_meant(
                        text,
                        &tokens[start..end],
                        formula[span.end as usize..].trim_start(),
                        names_no_column,
                    )
                {
                    let spelling = Excerpt::from(&self.spelling(column));
                    let fault = Fault::CouldBeColumn { text: text.into(), spelling: spelling.clone() };
                    return Err(fault.hint(Hint::QuoteColumn { spelling }).at(span));
                }
            }
        }
        Ok(())
    }

    /// The `error` of a formula that cannot be read, with a hint if it lies where the formula spells a header that needs quotes.
    pub fn hint_at_quotes(&self, formula: &str, error: Box<Diagnostic>) -> Box<Diagnostic> {
        let Some(span) = error.span.filter(|_| error.within.is_empty()) else { return error };
        let lies_in = |header: &str| {
            let from = formula.floor_char_boundary((span.start as usize).saturating_sub(header.len() + 1));
            let to = formula.ceil_char_boundary(span.start as usize + header.len() + 1);
            folded(&formula[from..to]).contains(&folded(header)) && !formula[from..to].contains('`')
        };
        let is_culprit = |&column: &usize| {
            let header = self.all[column].0.as_str();
            header.len() <= BYTES_IN_HEADER
                && header.contains(char::is_alphabetic)
                && self.spelling(column).starts_with('`')
                && lies_in(header)
        };
        let culprit = (0..self.all.len()).filter(is_culprit).max_by_key(|&column| self.all[column].0.len());
        error.hint(culprit.map(|column| Hint::QuoteColumn { spelling: (&self.spelling(column)).into() }))
    }

    /// Says which columns there are, if the error is about a name.
    pub fn suggest(&self, error: Refusal) -> Refusal {
        let (Some(token), "unknown_name" | "not_a_value") = (&error.problem.token, error.problem.code) else {
            return error;
        };
        if error.problem.code == "not_a_value" {
            return if let Some(advice) = &self.advice { error.hint(advice) } else { error };
        }
        let token = token.trim_matches('`');
        let as_words = folded(&token.replace('_', " "));
        let near = nearest(token, self.all.iter().map(|(text, _)| text.as_str()));
        let near = self.loosely.get(&as_words).or_else(|| self.exactly.get(&*normalized(near?)));
        let hint = match near.and_then(|columns| columns.first()) {
            Some(&column) => format!("did you mean the column {}?", self.spelling(column)),
            None => {
                let spellings: Vec<_> =
                    (0..self.all.len().min(COLUMNS_IN_HINT)).map(|column| self.spelling(column)).collect();
                format!("the table's columns are {}", spellings.join(", "))
            }
        };
        error.hint([hint].into_iter().chain(self.advice.clone()).collect::<Vec<_>>().join("; "))
    }
}

/// Whether the `tokens` of a formula, whose `text` spells a header and is followed by `rest`, could be meant as its column.
fn could_be_meant(text: &str, tokens: &[Token], rest: &str, names_no_column: bool) -> bool {
    let starts_as_year = text
        .get(..4)
        .and_then(|year| year.parse().ok())
        .is_some_and(|year: u16| (1900..=2100).contains(&year));
    match tokens {
        [Token { kind: TokenKind::Name(name), .. }] => name.is_reserved() && !rest.starts_with('('),
        // With the headers 0, 1 and 2 that data frames make up, `x*2` is still a product.
        [Token { kind: TokenKind::Number(_), .. }] | [_, _, ..] if !text.contains(char::is_alphabetic) => {
            text.contains(|c: char| c.is_ascii_digit()) && (starts_as_year || names_no_column)
        }
        [Token { kind: TokenKind::Number(_), .. }] | [_, _, ..] => true,
        _ => false,
    }
}

/// The names in a `formula` that are constants of the language unless a table has such a column: reserved ones in back quotes,
/// and those of the locale.
pub fn quoted_columns(
    formula: &str,
    settings: &Settings,
    budget: &mut Budget,
) -> Result<IndexSet<Name>, Fault> {
    budget.spend(formula.len() * STEPS_PER_BYTE)?;
    let column = |token: Token| {
        let TokenKind::Name(name) = token.kind else { return None };
        let is_spoken = builtins::find(&name).is_none()
            && builtins::find_spoken(&name, settings.language).is_some_and(|builtin| builtin.is_constant());
        name.of_column(token.span.of(formula)).or(is_spoken.then_some(name))
    };
    Ok(tokenize(formula, settings.notation).into_iter().flatten().filter_map(column).collect())
}

/// A header without the spaces around it, and with a space for each line break in it.
fn spaced_simply(header: &str) -> SmolStr {
    let lines = header.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    lines.collect::<Vec<_>>().join(" ").into()
}
