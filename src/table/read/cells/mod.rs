//! Reads cells that are text: as numbers and as dates, in the way that their column shows.

mod dates;
mod evidence;
mod input;
mod number;
mod symbol;

pub use self::{
    evidence::{Convention, Doubt, Evidence},
    input::{CellRules, Input},
    number::{is_code, plain_number},
    symbol::Surroundings,
};
