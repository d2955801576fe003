//! Settles from a survey how each column of a text table is read and shown.

use super::{source::Treatment, survey::Survey};
use crate::table::{
    read::{
        Header,
        cells::Surroundings,
        encoding::line_at,
        error::TableError,
        options::{ReadOptions, Wanted},
    },
    source::Notice,
};

pub struct Settled {
    /// One for each column.
    pub treatments: Vec<Treatment>,
    /// The decimal symbol of the first column that is read and has one.
    pub symbol_of_inputs: Option<char>,
    /// Whether every cell that is read is a number or blank.
    pub is_numeric: bool,
    pub notices: Vec<Notice>,
}

impl Settled {
    /// A doubt about a column that is read refuses the table. Any other column in doubt goes back as it came.
    pub fn of(
        survey: &Survey,
        headers: &[Header],
        surroundings: &Surroundings,
        wanted: &Wanted,
        options: &ReadOptions,
        text: &str,
    ) -> Result<Self, TableError> {
        let mut settled = Self {
            treatments: vec![Treatment::AS_SENT; headers.len()],
            symbol_of_inputs: None,
            is_numeric: !wanted.inputs.iter().any(|&column| wanted.is_text[column]),
            notices: Vec::new(),
        };
        let describe = |offset| format!("on line {}", line_at(text.as_bytes(), offset));
        for (watch, evidence) in &survey.evidence {
            let header = &headers[watch.column].text;
            let convention = match evidence.convention(surroundings, options.rules.conventions.day_order) {
                Ok(convention) if watch.is_read || !evidence.are_lists(surroundings) => convention,
                Err(doubt) if watch.is_read => return Err(doubt.refusal(header, &describe)),
                _ => continue,
            };
            let are_numbers = evidence.is_all_numbers(convention);
            let shows_numbers = !evidence.has_codes() && (are_numbers || watch.is_read);
            settled.treatments[watch.column] =
                Treatment { convention, shows_numbers, is_all_numbers: shows_numbers && are_numbers };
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
