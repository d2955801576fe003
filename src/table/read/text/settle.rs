//! Settles from a survey how each column of a text table is read and shown.

use super::{scroll::Scroll, survey::Survey};
use crate::{
    table::{
        read::{
            Header,
            cells::{CellRules, Convention, Short, Surroundings, plain_number},
            error::TableError,
            options::{ReadOptions, Wanted},
        },
        source::Notice,
    },
    value::Value,
};

/// How the cells of a column are read and shown.
#[derive(Clone, Copy)]
pub struct Treatment {
    pub convention: Convention,
    /// Whether a bare number goes back as the number that it is read as. Any other cell goes back as it came.
    pub shows_numbers: bool,
    /// Whether every cell that is not empty is such a number.
    pub is_all_numbers: bool,
    /// Whether each such number already is as it would be written with a decimal point.
    pub is_tidy: bool,
}

pub struct Settled {
    /// One for each column.
    pub treatments: Vec<Treatment>,
    /// The decimal symbol of the first column that is read and has one.
    pub symbol_of_inputs: Option<char>,
    /// Whether every cell that is read is a number or blank.
    pub is_numeric: bool,
    pub notices: Vec<Notice>,
}

impl Treatment {
    const AS_SENT: Self =
        Self { convention: Convention::TEXT, shows_numbers: false, is_all_numbers: false, is_tidy: true };

    /// The number that `cell` goes back as, if it does.
    #[inline]
    pub fn number(self, cell: &str, rules: &CellRules) -> Option<Value> {
        let decimal = self.convention.decimal.filter(|_| self.shows_numbers)?;
        match Short::of(cell.as_bytes()) {
            Some(short) if short.suits(decimal) && !rules.is_exact() => Some(Value::Float(short.double())),
            _ => rules.number(&plain_number(cell, decimal)?),
        }
    }
}

impl Settled {
    /// A doubt about a column that is read refuses the table. Any other column in doubt goes back as it came.
    pub fn of(
        survey: &Survey,
        headers: &[Header],
        surroundings: &Surroundings,
        wanted: &Wanted,
        options: &ReadOptions,
        text: &Scroll,
    ) -> Result<Self, TableError> {
        let mut settled = Self {
            treatments: vec![Treatment::AS_SENT; headers.len()],
            symbol_of_inputs: None,
            is_numeric: !wanted.inputs.iter().any(|&column| wanted.is_text[column]),
            notices: Vec::new(),
        };
        let describe = |offset| format!("on line {}", text.line_at(offset));
        for (watch, evidence) in &survey.evidence {
            let header = &headers[watch.column].text;
            let convention = match evidence.convention(surroundings, options.rules.conventions.day_order) {
                Ok(convention) if watch.is_read || !evidence.are_lists(surroundings) => convention,
                Err(doubt) if watch.is_read => return Err(doubt.refusal(header, &describe)),
                _ => continue,
            };
            let are_numbers = evidence.is_all_numbers(convention);
            let shows_numbers = !evidence.has_codes() && (are_numbers || watch.is_read);
            settled.treatments[watch.column] = Treatment {
                convention,
                shows_numbers,
                is_all_numbers: shows_numbers && are_numbers,
                is_tidy: !evidence.may_respell(),
            };
            if watch.is_read {
                let symbol = evidence.own_symbol().or(convention.decimal.filter(|_| evidence.needs_others()));
                settled.symbol_of_inputs = settled.symbol_of_inputs.or(symbol);
                settled.is_numeric &= are_numbers;
                settled.notices.extend(evidence.notices(header, surroundings));
            }
        }
        Ok(settled)
    }
}
