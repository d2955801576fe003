//! Arrow's arrays and their types, for the readers and the writers of Arrow and Parquet.

mod fields;
mod gather;
mod node;

pub use self::{
    fields::{Annotation, children, contains, count_leaves, is_binary, map_leaves, value_type},
    gather::standalone,
    node::{Layout, Node},
};
