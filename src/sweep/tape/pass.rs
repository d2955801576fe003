//! What a tape is made of.

use crate::{
    builtins::Operation,
    math::{
        lanes::{Block, Lanes},
        simd,
    },
    sweep::{fallback::Fallback, watch::Watch},
};

/// A compiled graph.
#[derive(Debug)]
pub struct Tape {
    pub(super) passes: Vec<Pass>,
    pub(super) registers: usize,
    pub(super) fallbacks: Vec<Fallback>,
    /// For each output, its whole program.
    pub(super) reruns: Vec<Fallback>,
}

/// What is done to a block of rows, and where the operands and the result are.
#[derive(Debug)]
pub struct Pass {
    pub action: Action,
    pub operands: Vec<Operand>,
    pub target: Target,
}

#[derive(Clone, Copy, Debug)]
pub enum Action {
    Kernel(Kernel),
    /// The tape's fallback with this index.
    Fallback(usize),
    /// Marks the rows to compute again.
    Watch(Watch),
}

/// A function of doubles.
#[derive(Clone, Copy, Debug)]
pub enum Kernel {
    Unary(fn(Lanes, Block, &mut [f64])),
    Binary(fn(Lanes, [Block; 2], &mut [f64])),
    Ternary(Ternary),
    /// A built-in whose kernel leaves some rows to its scalar form.
    Checked(Operation, simd::Kernel),
    /// A built-in without a block kernel, whose scalar form is called in a loop.
    RowByRow(Operation),
}

pub type Ternary = fn(Lanes, [Block; 3], &mut [f64]);

#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Constant(f64),
    Input(usize),
    Register(usize),
}

#[derive(Clone, Copy, Debug)]
pub enum Target {
    Register(usize),
    Output(usize),
    Nowhere,
}
