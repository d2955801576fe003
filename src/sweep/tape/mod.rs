//! A graph as a list of passes over registers, each of which holds a block of rows.
//!
//! [`choose`] finds each vertex's action, [`allocate`] finds each a register, and [`run`] runs the result.
//! One dispatch is shared by a whole block, and the registers stay in the first-level cache.

mod allocate;
mod choose;
mod fused;
mod pass;
mod run;

pub use self::{pass::Tape, run::Workspace};
use super::{
    fallback::Fallback,
    graph::{Graph, VertexId},
    watch::watches,
};

/// A graph that needs more is left to the machine, which needs less memory.
const MAX_REGISTERS: usize = 2048;

impl Tape {
    /// The tape that computes `outputs`, if it fits the registers. `reruns` are the programs that those stand for, by which it
    /// computes the rows that it cannot be sure of. Without them it is plain IEEE arithmetic.
    pub fn compile(graph: Graph, outputs: &[VertexId], reruns: Vec<Fallback>) -> Option<Self> {
        let watches = if reruns.is_empty() { Default::default() } else { watches(&graph, outputs) };
        let wanted: Vec<_> = outputs.iter().copied().chain(watches.iter().map(|&(id, _)| id)).collect();
        let (passes, registers) =
            allocate::allocate(&graph, choose::choose(&graph, &wanted), outputs, &watches);
        (registers <= MAX_REGISTERS).then(|| Self {
            passes,
            registers,
            fallbacks: graph.into_fallbacks(),
            reruns,
        })
    }

    /// The fallbacks that it runs, in order.
    #[cfg(test)]
    pub fn fallbacks(&self) -> Vec<&Fallback> {
        let fallback = |pass: &pass::Pass| match pass.action {
            pass::Action::Fallback(index) => Some(&self.fallbacks[index]),
            pass::Action::Kernel(_) | pass::Action::Watch(_) => None,
        };
        self.passes.iter().filter_map(fallback).collect()
    }
}
