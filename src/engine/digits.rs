//! Warns of whole numbers that have lost digits: those that were given so, and those that an operation needs exactly.

use super::{
    code::Program,
    proofread::MAX_WARNINGS,
    typed::{Initial, Kind, MAIN},
};
use crate::{
    builtins::Operation,
    diagnostic::{Diagnostic, Fault, Hint},
    math::{
        ALL_WHOLES_BELOW,
        decimal::{Decimal, Precision},
        discrete::is_rounded_whole,
    },
    numeral::Numeral,
    value::Value,
};

/// With so many digits, a second run shows whether a whole number was rounded in the first.
pub(super) const AUDIT_PRECISION: Precision = Precision(320);
/// No more are compared.
pub(super) const MAX_LARGE_WHOLES: usize = 1000;

/// A number that an operation needed to its last digit, and what to say if it was rounded.
pub(super) struct LargeWhole {
    pub number: Value,
    pub warning: Box<Diagnostic>,
}

impl Program {
    /// Adds a warning for each whole number that it reads and that was rounded as it was given.
    pub(super) fn warn_of_rounded_numbers(&mut self) {
        let (tree, mut warnings) = (&self.tree, Vec::new());
        let mut warn = |text: &str, span| {
            let warning =
                Diagnostic { span, ..*Fault::RoundedWhole { text: text.into() }.hint(Hint::DecimalMode) };
            if warnings.len() + tree.warnings.len() < MAX_WARNINGS
                && warnings.iter().all(|earlier: &Diagnostic| earlier.fault != warning.fault)
            {
                warnings.push(warning);
            }
        };
        for (routine, nodes) in tree.routines.iter().map(|routine| &routine.nodes).enumerate() {
            for node in nodes {
                let rounded = match &node.kind {
                    Kind::Literal(literal, Value::Float(_)) => {
                        Some(literal.neutral()).filter(|text| is_rounded_whole(text))
                    }
                    Kind::Given(_, value) => value.rounded_whole(),
                    _ => None,
                };
                rounded.into_iter().for_each(|text| warn(text, (routine == MAIN).then_some(node.span)));
            }
        }
        for slot in &tree.slots {
            if let Initial::Value(value) = &slot.initial {
                value.rounded_whole().into_iter().for_each(|text| warn(text, None));
            }
        }
        self.tree.warnings.extend(warnings);
    }

    /// The warning for all runs so far, if one has needed a whole number exactly that may have been rounded.
    pub fn warning_of_large_whole(&self) -> Option<Box<Diagnostic>> {
        let sequences =
            self.code.sequences.iter().take(self.tree.routines.len()).filter(|_| self.has_met_large_whole());
        let mut places = sequences.flat_map(|sequence| {
            let needing = sequence.instructions.iter();
            needing.filter_map(|instruction| {
                Some((instruction.op.needing_wholes()?, sequence.routine, instruction.span))
            })
        });
        let (operation, routine, span) = places.next()?;
        let warning = self.rounded_operand(operation);
        // Which of several it was is not recorded.
        Some(if routine == MAIN && places.next().is_none() { warning.at(span) } else { warning })
    }

    pub(super) fn rounded_operand(&self, operation: Operation) -> Box<Diagnostic> {
        Fault::RoundedOperand { name: operation.builtin.name.into() }.hint(Hint::MoreDigits)
    }

    /// Those numbers among `args` that `operation` needs to their last digit, and that are too large to be sure of it.
    #[inline]
    pub(super) fn large_wholes(&self, operation: Operation, args: &[Value]) -> impl Iterator<Item = Value> {
        let is_large = |number: &Value| match (self.trusted, number.as_decimal()) {
            (Some(precision), Some(decimal)) => decimal.numeral().whole_digits() > precision.0 as i64,
            _ => number.nearest_double().is_ok_and(|x| x.abs() >= ALL_WHOLES_BELOW),
        };
        let cells = args.iter().take(operation.builtin.exact_args).flat_map(Value::cells);
        cells.filter_map(|cell| self.tree.conventions.number(cell).ok()).filter(is_large)
    }

    /// The program, to which the same numbers are large as to `other`.
    pub(super) fn doubting_as(mut self, other: &Self) -> Self {
        self.trusted = other.trusted;
        self
    }

    /// The warnings of those `suspects` that are not the very numbers of a run with more digits. If the suspects are not
    /// complete, none is cleared.
    pub(super) fn unconfirmed(
        &self,
        suspects: Vec<LargeWhole>,
        is_complete: bool,
        witnesses: &[LargeWhole],
    ) -> Vec<Diagnostic> {
        if !is_complete || suspects.len() == MAX_LARGE_WHOLES {
            return self.warning_of_large_whole().into_iter().map(|warning| *warning).collect();
        }
        let mut warnings = Vec::new();
        for (index, LargeWhole { number, warning }) in suspects.into_iter().enumerate() {
            let exact = number.as_float().map_or_else(
                || number.as_decimal().map(Decimal::numeral),
                |whole| Numeral::parse(&format!("{whole:.0}")),
            );
            let witness =
                witnesses.get(index).and_then(|witness| witness.number.as_decimal()).map(Decimal::numeral);
            let is_confirmed = witness.is_some_and(|witness| {
                witness.whole_digits() <= AUDIT_PRECISION.0 as i64 && Some(witness) == exact
            });
            if !is_confirmed && !warnings.contains(&*warning) && warnings.len() < MAX_WARNINGS {
                warnings.push(*warning);
            }
        }
        warnings
    }
}
