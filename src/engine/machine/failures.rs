//! Gives a failure its place, and inside `iferror` and its kin makes it a value.
//!
//! While a failure is being caught, it travels on the stack like any result, and each operation that meets it passes it
//! on. So a list fails cell by cell, and nothing has to be unwound.

use super::{Machine, Position};
use crate::{
    diagnostic::{Diagnostic, Frame, Outcome, Span},
    engine::{
        code::{Fragment, Program},
        typed::{Kind, NodeId, Origin},
    },
    value::Value,
};

impl Machine {
    /// The result of an instruction as it goes on: a failure is a value if it is being caught, and otherwise an error.
    #[inline(always)]
    pub(super) fn settle(&self, program: &Program, result: Outcome<Value>) -> Outcome<Value> {
        match result {
            Ok(value) if self.open_attempts == 0 => match value.failed_cell() {
                None => Ok(value),
                Some(why) => Err(raised(why)),
            },
            result => self.caught(program, result),
        }
    }

    #[inline(never)]
    fn caught(&self, program: &Program, result: Outcome<Value>) -> Outcome<Value> {
        match result {
            Err(error) if self.open_attempts > 0 && error.fault.is_catchable() => {
                Ok(Value::failed(self.place(program, error)))
            }
            // Input that could not be read fails for any reason, such as a limit.
            Ok(Value::Failed(why)) if !why.fault.is_catchable() => Err(raised(&why)),
            result => result,
        }
    }

    /// Places an error at the instruction being run, unless it has a place.
    #[cold]
    pub(super) fn place(&self, program: &Program, error: Box<Diagnostic>) -> Box<Diagnostic> {
        if error.span.is_some() { error } else { self.place_at(program, error, self.at.span(program)) }
    }

    /// Places an error at an operand of the instruction being run, which stands for `node` or for one of its links.
    #[cold]
    pub(super) fn place_at_operand(
        &self,
        program: &Program,
        error: Box<Diagnostic>,
        node: NodeId,
        operand: usize,
    ) -> Box<Diagnostic> {
        let (routine, whole) = (self.at.routine(program), self.at.span(program));
        let span = match &routine[node].kind {
            Kind::Chain(first, links) => {
                let index = links.partition_point(|link| link.span.end < whole.end);
                match (operand, index.checked_sub(1).map(|before| &links[before])) {
                    (0, None) => Some(routine[*first].span),
                    (0, Some(before)) if before.joint.is_comparison() => Some(routine[before.operand].span),
                    (0, Some(before)) => Some(before.span),
                    _ => links.get(index).map(|link| routine[link.operand].span),
                }
            }
            Kind::Apply(_, operands) => operands.get(operand).map(|&operand| routine[operand].span),
            Kind::Truth(operand) => Some(routine[*operand].span),
            _ => None,
        };
        self.place_at(program, error, span.unwrap_or(whole))
    }

    /// `span` is in the source of the routine being run.
    fn place_at(&self, program: &Program, error: Box<Diagnostic>, span: Span) -> Box<Diagnostic> {
        let place = |level: usize| -> (&Position, Span) {
            self.callers.get(level).map_or((&self.at, span), |caller| (caller, caller.span(program)))
        };
        error.reached(place(0).1, self.callers.len(), |level| {
            let (callee, span) = place(level + 1);
            frame(callee.routine(program).origin.as_ref(), span)
        })
    }
}

#[cold]
pub(super) fn raised(why: &Diagnostic) -> Box<Diagnostic> {
    Box::new(why.clone())
}

/// Turns an error in the source of a fragment into one at the call in the text that leads to it.
#[cold]
pub(super) fn lead_to(program: &Program, fragment: &Fragment, mut error: Box<Diagnostic>) -> Box<Diagnostic> {
    let (Some(span), [(_, outermost), inner @ ..]) = (error.span, &fragment.callers[..]) else {
        return error;
    };
    let own = (program.code.sequences[fragment.sequence].routine, span);
    let below = std::mem::take(&mut error.within);
    error.reached(*outermost, inner.len() + 1 + below.len(), |level| {
        match level.checked_sub(inner.len() + 1) {
            Some(level) => below[level].clone(),
            None => {
                let &(routine, span) = inner.get(level).unwrap_or(&own);
                frame(program.tree.routines[routine].origin.as_ref(), span)
            }
        }
    })
}

fn frame(origin: Option<&Origin>, span: Span) -> Frame {
    origin.expect("only the text has no origin, and nothing calls it").frame(span)
}
