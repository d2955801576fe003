//! The values on the stack of a lowering.

use std::slice;

use crate::{builtins::Unknowns, sweep::graph::VertexId, value::Value};

/// What a node has come to. Registers hold doubles, so it can be an array only if that is known now, or is unrolled.
#[derive(Clone)]
pub enum Lowered {
    Number(VertexId),
    Array(Value),
    List(Unknowns),
}

impl Lowered {
    pub fn number(&self) -> Option<VertexId> {
        if let Self::Number(vertex) = self { Some(*vertex) } else { None }
    }

    pub fn array(&self) -> Option<Value> {
        if let Self::Array(array) = self { Some(array.clone()) } else { None }
    }

    pub fn unknowns(self) -> Option<Unknowns> {
        match self {
            Self::Number(vertex) => Some(vertex.into()),
            Self::List(list) => Some(list),
            Self::Array(_) => None,
        }
    }

    /// It fails where any of these does.
    pub fn vertices(&self) -> &[VertexId] {
        match self {
            Self::Number(vertex) => slice::from_ref(vertex),
            Self::List(list) => &list.cells,
            Self::Array(_) => &[],
        }
    }

    pub fn vertices_mut(&mut self) -> &mut [VertexId] {
        match self {
            Self::Number(vertex) => slice::from_mut(vertex),
            Self::List(list) => &mut list.cells,
            Self::Array(_) => &mut [],
        }
    }
}
