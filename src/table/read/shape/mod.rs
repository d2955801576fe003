//! Tells from the shape of some rows where a table begins and ends: what is a title, the header, or a note below.

mod header;
mod notes;
mod omissions;
mod sketch;

pub use self::{
    header::{SAMPLE_ROWS, advice, find_header, without_case},
    notes::Body,
    omissions::Omissions,
    sketch::{Look, Sketch},
};
