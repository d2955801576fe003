//! The record of a run, for people who want to see how a value came about.

use crate::{diagnostic::Span, value::Value};

/// A record stops after this many entries, or this many bytes: 20,000 doubles.
const MAX_ENTRIES: usize = 1000;
const MAX_BYTES: usize = 480_000;

/// The operations of the text itself, in the order in which they were done. A call is one entry.
#[derive(Debug, Default)]
pub struct Trace {
    pub entries: Vec<TraceEntry>,
    pub is_cut_short: bool,
    bytes: usize,
}

/// One operation.
#[derive(Debug)]
pub struct TraceEntry {
    pub op: String,
    pub operands: Vec<Value>,
    pub value: Value,
    pub span: Span,
}

impl Trace {
    pub(super) fn record<'a>(
        &mut self,
        op: &str,
        operands: impl Iterator<Item = &'a Value> + Clone,
        value: &Value,
        span: Span,
    ) {
        self.bytes +=
            operands.clone().map(|operand| operand.printed_size()).sum::<usize>() + value.printed_size();
        self.is_cut_short |= self.entries.len() == MAX_ENTRIES || self.bytes > MAX_BYTES;
        if !self.is_cut_short {
            self.entries.push(TraceEntry {
                op: op.to_owned(),
                operands: operands.cloned().collect(),
                value: value.clone(),
                span,
            });
        }
    }
}
