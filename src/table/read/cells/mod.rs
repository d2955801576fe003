//! Reads cells that are text: as numbers and as dates, in the way that their column shows.

mod batch;
mod dates;
mod evidence;
mod glance;
mod input;
mod number;
mod symbol;

pub use self::{
    batch::{Batch, FIELDS, members},
    evidence::{Convention, Doubt, Evidence},
    glance::Short,
    input::{CellRules, Input},
    number::{is_code, plain_number},
    symbol::Surroundings,
};
