//! The value of money over time. Money that is received is positive, and money that is paid is negative.

pub mod annuity;
pub mod flows;
mod growth;
pub mod search;
