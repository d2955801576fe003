//! Finds the operations that are sure to fail if they are reached, from their constants and the types of their other operands.
//!
//! It has no rules of its own. It tries each operation on a sample of every kind that its operands may be of, and
//! reports the fault if all of them are refused for their kind.

use super::typed::{Joint, Kind, MAIN, NodeId, Routine, RoutineId, TypedTree};
use crate::{
    budget::Budget,
    builtins::{Accepts, Context, Operation},
    calendar::Date,
    diagnostic::{Diagnostic, Fault, Outcome, Span},
    value::{Kinds, Type, Value},
};

/// Trying an operation costs about this many steps.
const STEPS_PER_NODE: usize = 50;

/// What is known of an operand.
#[derive(Clone, Copy)]
struct Operand<'t> {
    ty: Type,
    value: Option<&'t Value>,
    span: Span,
}

/// Refuses a tree with such an operation, unless that is inside `iferror` or one of its kin.
pub fn verify(tree: &TypedTree, budget: &mut Budget) -> Outcome<()> {
    let mut verifier = Verifier(Context::new(budget, &tree.limits, &tree.conventions));
    // For each routine that has been reached, the routine that first did so and the place there.
    let mut callers: Vec<Option<(RoutineId, Span)>> = vec![None; tree.routines.len()];
    let mut pending = vec![MAIN];
    while let Some(id) = pending.pop() {
        let routine = &tree.routines[id];
        for (node, is_caught) in routine.nodes.iter().zip(caught_nodes(routine)) {
            verifier.0.budget.spend(STEPS_PER_NODE)?;
            if let Kind::Apply(operation, args) = &node.kind
                && let Some(fault) = verifier.mistake(routine, *operation, args)?
                && !(is_caught && fault.is_catchable())
            {
                return Err(lead_to(tree, &callers, id, fault.at(node.span)));
            } else if is_caught {
                continue;
            }
            if let Kind::Call(callee, _) = node.kind
                && callers[callee].is_none()
            {
                callers[callee] = Some((id, node.span));
                pending.push(callee);
            }
            verifier
                .node(routine, &node.kind, node.span)
                .map_err(|error| lead_to(tree, &callers, id, error))?;
        }
    }
    Ok(())
}

/// For each node, whether its failure would be caught.
fn caught_nodes(routine: &Routine) -> Vec<bool> {
    let mut is_caught = vec![false; routine.nodes.len()];
    for (index, node) in routine.nodes.iter().enumerate().rev() {
        for (place, operand) in node.kind.operands().into_iter().enumerate() {
            let catches =
                matches!(node.kind, Kind::Apply(operation, _) if operation.builtin.accepts(place).catches());
            is_caught[operand.index()] = is_caught[index] || catches;
        }
    }
    is_caught
}

/// Turns an error in the source of `routine` into one at the call in the text that reached it.
pub(super) fn lead_to(
    tree: &TypedTree,
    callers: &[Option<(RoutineId, Span)>],
    mut routine: RoutineId,
    error: Box<Diagnostic>,
) -> Box<Diagnostic> {
    let Some(mut span) = error.span else { return error };
    let mut path = Vec::new();
    while let (Some(origin), Some(caller)) = (&tree.routines[routine].origin, callers[routine]) {
        path.push((origin, span));
        (routine, span) = caller;
    }
    path.reverse();
    error.reached(span, path.len(), |level| path[level].0.frame(path[level].1))
}

struct Verifier<'a>(Context<'a>);

impl Verifier<'_> {
    /// What is wrong with a pattern, a format, an index or a table, if all arguments after the first are known.
    fn mistake(
        &mut self,
        routine: &Routine,
        operation: Operation,
        args: &[NodeId],
    ) -> Result<Option<Fault>, Fault> {
        let known = |&id: &NodeId| match &routine[id].kind {
            Kind::Literal(_, value) | Kind::Given(_, value) | Kind::Constant(value) => Some(value.clone()),
            _ => None,
        };
        let builtin = operation.builtin;
        let Some((&first, rest)) =
            args.split_first().filter(|_| !builtin.takes_doubles() && builtin.needs.is_none())
        else {
            return Ok(None);
        };
        let Some(rest) = rest.iter().map(known).collect::<Option<Vec<_>>>() else { return Ok(None) };
        let (first, mut found) =
            (Operand { ty: routine[first].ty, value: None, span: routine[first].span }, None);
        for sample in self.samples(first, builtin.accepts(0))? {
            match self.0.apply(operation, &[&[sample], &rest[..]].concat()) {
                Err(
                    fault @ (Fault::InvalidPattern { .. }
                    | Fault::PatternTooLarge
                    | Fault::NoSuchGroup { .. }
                    | Fault::UnsortedKeys { .. }
                    | Fault::IndexOfNumber),
                ) => found = Some(fault),
                // Whether a condition such as `[>=100]` can be honoured depends on the number.
                Err(Fault::UnsupportedFormat { format, part }) if !part.to_string().starts_with('[') => {
                    found = Some(Fault::UnsupportedFormat { format, part })
                }
                _ => return Ok(None),
            }
        }
        Ok(found)
    }

    fn node(&mut self, routine: &Routine, kind: &Kind, span: Span) -> Outcome<()> {
        let operand = |id: NodeId| {
            let value = match &routine[id].kind {
                Kind::Given(_, value) | Kind::Constant(value) if !value.is_array() => Some(value),
                _ => None,
            };
            Operand { ty: routine[id].ty, value, span: routine[id].span }
        };
        match kind {
            Kind::Apply(operation, args) => {
                self.operation(*operation, &args.iter().copied().map(operand).collect::<Vec<_>>(), span)
            }
            Kind::Conditional { test, .. } | Kind::Truth(test) => {
                self.argument(Accepts::Test, operand(*test))
            }
            Kind::Form { operands, .. } => {
                operands.iter().try_for_each(|&bound| self.argument(Accepts::Number, operand(bound)))
            }
            Kind::Chain(first, links) => {
                let mut left = operand(*first);
                for link in links {
                    let right = operand(link.operand);
                    let ty = match link.joint {
                        Joint::Apply(operation) | Joint::Compare(operation) => {
                            self.operation(operation, &[left, right], link.span)?;
                            operation.builtin.result_type(&[left.ty, right.ty])
                        }
                        Joint::And | Joint::Or => {
                            self.argument(Accepts::Test, left).map(|()| Type::NUMERIC)?
                        }
                    };
                    left = if link.joint.is_comparison() {
                        right
                    } else {
                        Operand { ty, value: None, span: link.span }
                    };
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn operation(&mut self, operation: Operation, operands: &[Operand], span: Span) -> Outcome<()> {
        let builtin = operation.builtin;
        if !builtin.reads_its_arguments() {
            return operands
                .iter()
                .enumerate()
                .try_for_each(|(index, &operand)| self.argument(builtin.accepts(index), operand));
        }
        // Each neighbouring pair is tried, which for an operator is all of it.
        for first in 0..operands.len().max(2) - 1 {
            let pair = &operands[first..operands.len().min(first + 2)];
            let mut trials = vec![Vec::new()];
            for &operand in pair {
                let samples = self.samples(operand, builtin.accepts(first))?;
                let extend = |args: &Vec<Value>| {
                    samples.iter().map(|sample| [args, &[sample.clone()][..]].concat()).collect::<Vec<_>>()
                };
                trials = trials.iter().flat_map(extend).collect();
            }
            self.0.culprit = None;
            if let Some(fault) = sure_fault(trials.iter().map(|args| self.0.apply(operation, args).map(drop)))
            {
                return Err(fault.at(self
                    .0
                    .culprit
                    .take()
                    .and_then(|culprit| pair.get(culprit))
                    .map_or(span, |culprit| culprit.span)));
            }
        }
        Ok(())
    }

    fn argument(&mut self, accepts: Accepts, operand: Operand) -> Outcome<()> {
        let samples = self.samples(operand, accepts)?;
        let fault = sure_fault(samples.iter().map(|sample| self.0.read(accepts, sample).map(drop)));
        fault.map_or(Ok(()), |fault| Err(fault.at(operand.span)))
    }

    /// Its value if that is known, and otherwise one of each kind that it may be of. Text may spell anything.
    fn samples(&self, operand: Operand, accepts: Accepts) -> Result<Vec<Value>, Fault> {
        if let Some(value) = operand.value {
            return Ok(vec![value.clone()]);
        }
        let (number, date) = (self.0.conventions.whole(1), Value::Date(Date::FIRST_TRUE_SERIAL));
        let mut samples = Vec::new();
        for (kinds, sample) in [
            (Kinds::NUMBER | Kinds::TEXT | Kinds::LIST, number),
            (Kinds::DATE | Kinds::TEXT | Kinds::LIST, date),
            (Kinds::BLANK, Value::Blank),
            (Kinds::RECORD, Value::record(Vec::new())?),
        ] {
            samples.extend(operand.ty.kinds.has(kinds).then_some(sample));
        }
        if operand.ty.kinds.has(Kinds::TEXT) {
            samples.push(Value::text("a"));
        }
        if operand.ty.is_single() || accepts.is_mapped() {
            return Ok(samples);
        }
        samples.into_iter().map(|cell| Value::list(vec![cell], 1)).collect()
    }
}

/// The first fault, if every trial has one that comes from the kind of a value.
fn sure_fault(trials: impl Iterator<Item = Result<(), Fault>>) -> Option<Fault> {
    let faults: Option<Vec<_>> = trials.map(|trial| trial.err().filter(Fault::is_about_a_value)).collect();
    faults?.into_iter().next()
}
