//! A bound formula: code for a stack machine, in which no name is left to look up.
//!
//! The code is flat, so neither a long chain nor a deep recursion uses the native stack. Its only
//! jumps are the three parts of a conditional, so it can also be read as a graph in one pass.

use std::sync::Arc;

use indexmap::IndexMap;

use super::Definition;
use crate::{
    builtins::{Builtin, Form},
    diagnostic::{Diagnostic, Fault, Frame, Span},
    limits::Limits,
    math::{decimal::Precision, trig::Angle},
    syntax::Name,
    value::Value,
};

/// Bounds the memory of a request's programs, which binding again and again could otherwise multiply.
pub(super) const MAX_INSTRUCTIONS: usize = 2_000_000;

/// A text and the definitions that it reaches.
#[derive(Debug)]
pub struct Program {
    /// The text's own code is first.
    pub routines: Vec<Routine>,
    /// The variables that the program may assign.
    pub slots: Vec<(Name, Initial)>,
    /// What the program leaves each name as.
    pub(super) writes: IndexMap<Name, Written>,
    /// Whether the last statement has a value.
    pub has_value: bool,
    pub warnings: Vec<Diagnostic>,
    pub limits: Limits,
    /// `None` in float mode.
    pub precision: Option<Precision>,
}

impl Program {
    /// The index of each input that it may read.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        let code = self.routines.iter().flat_map(|routine| &routine.code);
        let read =
            code.filter_map(
                |instruction| if let Op::Input { index, .. } = instruction.op { Some(index) } else { None },
            );
        read.chain(
            self.slots.iter().filter_map(|(_, initial)| {
                if let Initial::Input(index) = initial { Some(*index) } else { None }
            }),
        )
    }

    /// The result of a run, if it is one number.
    pub fn one_number(&self, result: Option<Value>) -> Result<Value, Box<Diagnostic>> {
        let last = self.routines[0].code.last().map(|instruction| instruction.span).unwrap_or_default();
        match result.ok_or_else(|| Fault::NoValue.at(last))? {
            Value::Array(array) => Err(Fault::NotANumber { shape: array.shape.to_string() }.at(last)),
            number => Ok(number),
        }
    }

    /// The number of instructions.
    pub fn size(&self) -> usize {
        self.routines.iter().map(|routine| routine.code.len()).sum()
    }

    /// The number of instructions together with those of a request's `other` programs, if that is allowed.
    pub fn add_size_to(&self, other: usize) -> Result<usize, Fault> {
        let size = other + self.size();
        if size > MAX_INSTRUCTIONS {
            Err(Fault::ProgramTooLarge { limit: MAX_INSTRUCTIONS })
        } else {
            Ok(size)
        }
    }
}

/// The code of the text, or of one definition or script.
#[derive(Debug, Default)]
pub struct Routine {
    pub code: Vec<Instruction>,
    /// What the spans refer to, unless that is the text itself.
    pub origin: Option<Origin>,
}

/// A definition or a script.
#[derive(Debug)]
pub struct Origin {
    pub name: Name,
    pub source: Arc<str>,
}

impl Origin {
    /// A place in the source.
    pub fn frame(&self, span: Span) -> Frame {
        Frame { name: self.name.as_ref().into(), source: self.source.clone(), span }
    }
}

/// What a variable is until it is assigned.
#[derive(Debug)]
pub enum Initial {
    Unset,
    Value(Value),
    Input(usize),
}

/// A meaning that the program itself gives to a name.
#[derive(Clone, Debug)]
pub enum Written {
    Slot(usize),
    Definition(Arc<Definition>),
}

/// An operation and the text that it stands for.
#[derive(Debug)]
pub struct Instruction {
    pub op: Op,
    pub span: Span,
}

/// What the machine can do.
#[derive(Debug)]
pub enum Op {
    Push(Value),
    /// Pushes one of the values that come with each run.
    Input {
        index: usize,
        name: Box<Name>,
    },
    /// Pushes an argument of the current call.
    Param(usize),
    /// Pushes the variable of an open form, counted from the innermost.
    Local(usize),
    /// Pushes an assigned variable.
    Load(usize),
    /// Pushes the value of the latest statement.
    Answer,
    /// Remembers the top value: in `a < b < c`, `b` is evaluated once.
    Hold,
    /// Pushes the remembered value.
    Held,
    /// Replaces the top `count` values with a built-in's value for them.
    Apply {
        builtin: &'static Builtin,
        count: usize,
        unit: Angle,
    },
    /// Runs a routine on the top `count` values.
    Call {
        routine: usize,
        count: usize,
    },
    /// Replaces the top `count` values with the value of a form, whose body follows, and goes on at `after`.
    Form {
        builtin: &'static Builtin,
        form: Form,
        count: usize,
        after: usize,
    },
    /// Ends the body of a form.
    Yield,
    /// Ends a routine.
    Return,
    /// Pops a test, and goes to `otherwise` if it is zero.
    Branch {
        otherwise: usize,
    },
    /// Ends the first arm of a conditional, and goes to its `Join`.
    Else {
        join: usize,
    },
    /// Ends a conditional, which the text wrote as `name`.
    Join {
        name: &'static str,
    },
    /// Pops what stands in for the value of a script that has none.
    Discard,
    /// Pops the value of a statement, which must be finite, and assigns it if there is a slot.
    Finish {
        slot: Option<usize>,
    },
}
