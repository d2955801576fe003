//! Refuses a statistic that is written on just one of a row's values, as in `amount/sum(amount)`.
//!
//! Its writer means the whole column, and would get 1 in every row without a word.

use super::{
    typed::{Effect, Initial, Kind, MAIN, Node, NodeId, Routine, RoutineId, TypedTree},
    verify::lead_to,
};
use crate::{
    builtins::{
        Sample,
        library::{arrays::COLUMN, parts::FIELD},
    },
    diagnostic::{Diagnostic, Fault, Hint, Outcome, Span},
    syntax::Name,
    value::Value,
};

/// `has_lists` says whether an input may be a list or hold one, which its type does not show.
pub fn refuse_statistics_of_one(tree: &TypedTree, has_lists: &dyn Fn(usize) -> bool) -> Outcome<()> {
    let types_hold = !tree.inputs().any(has_lists);
    let mut slots: Vec<_> = tree.slots.iter().map(|slot| matches!(slot.initial, Initial::Input(_))).collect();
    let mut callers: Vec<Option<(RoutineId, Span)>> = vec![None; tree.routines.len()];
    let (mut routines, mut refusal) = (vec![false; tree.routines.len()], None);
    // Most routines come after their callers.
    for (id, routine) in tree.routines.iter().enumerate().rev() {
        let (mut reads_row, mut statements) = (Vec::<bool>::new(), routine.statements().0.iter().peekable());
        let is_single = single_nodes(routine);
        for (index, node) in routine.nodes.iter().enumerate() {
            let is_one_of_row = |arg: NodeId| match routine[arg].kind {
                Kind::Input(_, input) => !has_lists(input),
                _ => types_hold && reads_row[arg.index()] && is_single[arg.index()],
            };
            refusal = refusal.or_else(|| Some((id, mistake(routine, node, &is_one_of_row)?)));
            let is_of_row = match node.kind {
                Kind::Input(..) => true,
                Kind::Slot(slot) => slots[slot],
                Kind::Call(callee, _) => {
                    callers[callee] =
                        callers[callee].filter(|_| callee <= id).or((callee > id).then_some((id, node.span)));
                    routines[callee]
                }
                _ => false,
            };
            reads_row
                .push(is_of_row || node.kind.operands().iter().any(|operand| reads_row[operand.index()]));
            if let Some(statement) = statements.next_if(|statement| statement.value.index() == index)
                && let Effect::Keep { slot: Some(slot) } = statement.effect
            {
                slots[slot] = reads_row[index];
            }
        }
        routines[id] = reads_row.last() == Some(&true);
    }
    match refusal {
        Some((MAIN, error)) => Err(error),
        Some((id, error)) if callers[id].is_none() => {
            Err(Box::<Diagnostic>::from(error.fault).hint(error.hint))
        }
        Some((id, error)) => Err(lead_to(tree, &callers, id, error)),
        None => Ok(()),
    }
}

/// For each node, whether it is one value if no input has lists. The type of a field does not show that.
fn single_nodes(routine: &Routine) -> Vec<bool> {
    let mut is_single = Vec::<bool>::new();
    for node in &routine.nodes {
        let keeps_shape = match &node.kind {
            Kind::Apply(operation, args) if *operation.builtin == FIELD => {
                matches!(routine[args[0]].kind, Kind::Input(..) | Kind::Apply(..))
            }
            Kind::Apply(operation, _) => operation.builtin.takes_doubles(),
            Kind::Chain(..) | Kind::Conditional { .. } => true,
            _ => false,
        };
        let are_single = || node.kind.operands().iter().all(|operand| is_single[operand.index()]);
        is_single.push(node.ty.is_single() || (keeps_shape && are_single()));
    }
    is_single
}

fn mistake(
    routine: &Routine,
    node: &Node,
    is_one_of_row: &dyn Fn(NodeId) -> bool,
) -> Option<Box<Diagnostic>> {
    let Kind::Apply(operation, args) = &node.kind else { return None };
    let arg = match (operation.builtin.sample, &args[..]) {
        (_, &[only]) if *operation.builtin == COLUMN => {
            let is_single = is_one_of_row(only)
                || (matches!(routine[only].kind, Kind::Given(..)) && routine[only].ty.is_single());
            return is_single.then(|| Fault::NotAColumn.at(routine[only].span));
        }
        (Some(Sample::All), &[only]) => only,
        (Some(Sample::At(index)), args) => *args.get(index)?,
        _ => return None,
    };
    is_one_of_row(arg).then(|| {
        let fault = Fault::StatisticOfOne { name: operation.name().into() };
        fault.hint(Hint::WholeColumn { name: (&first_input(routine, arg)).into() }).at(node.span)
    })
}

/// The name of the first input that a node is made of, as a formula spells it.
fn first_input(routine: &Routine, node: NodeId) -> String {
    let mut pending = vec![node];
    while let Some(node) = pending.pop() {
        match &routine[node].kind {
            Kind::Input(name, _) => return name.spelling(),
            Kind::Apply(operation, args)
                if *operation.builtin == FIELD
                    && let (Kind::Input(name, _), Kind::Constant(Value::Text(field))) =
                        (&routine[args[0]].kind, &routine[args[1]].kind) =>
            {
                return Name::new(&format!("{}.{}", &**name, &**field)).to_string();
            }
            kind => pending.extend(kind.operands().into_iter().rev()),
        }
    }
    "x".to_owned()
}
