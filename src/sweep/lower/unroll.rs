//! Lowers short lists as a vertex for each cell, and built-ins that take values as what they come to for numbers.

use super::{Lowered, Lowering, MAX_VISITS, Stop};
use crate::{
    budget::Budget,
    builtins::{Builtin, Operation, Unknowns, Unroller},
    diagnostic::Fault,
    engine::{
        TypedTree,
        typed::{Joint, Kind},
    },
    sweep::graph::{Graph, Vertex, VertexId},
    value::Value,
};

/// A pass for each cell of a longer list would be no quicker than the machine.
const MAX_CELLS: usize = 64;

/// The tape computes every branch in every row. Beyond this many steps, that could take far longer than the one that is chosen.
const MAX_COST_WITH_BRANCHES: usize = 200;

/// The vertex for the value of a program.
pub struct Unrolled {
    pub vertex: VertexId,
    /// Whether it may fail in rows where the machine does not, which must then compute each row that has failed.
    pub has_doubts: bool,
}

/// What an attempt that unrolls keeps track of.
#[derive(Clone, Copy)]
pub(super) struct Unrolling {
    /// Whether the program fails as soon as any step does, and makes nothing of an input that is no number.
    is_numeric: bool,
    /// Fails in the rows that are left to the machine.
    certainty: VertexId,
    may_lack_match: bool,
}

/// The value of `tree`, if it has anything to unroll, and all that it evaluates then has a block form.
pub fn unroll(
    tree: &TypedTree,
    is_numeric: bool,
    graph: &mut Graph,
    budget: &mut Budget,
) -> Result<Option<Unrolled>, Fault> {
    let can_unroll = |kind: &Kind| match kind {
        Kind::Apply(operation, _) => operation.builtin.unroll.is_some(),
        kind => matches!(kind, Kind::Given(_, Value::Array(_))),
    };
    if !tree.routines.iter().flat_map(|routine| &routine.nodes).any(|node| can_unroll(&node.kind)) {
        return Ok(None);
    }
    let first_vertex = graph.len();
    let (certain, mut visits_left) = (graph.constant(1.0), MAX_VISITS);
    let mut lowering = Lowering::new(tree, None, graph, &mut visits_left, budget);
    lowering.unrolling = Some(Unrolling { is_numeric, certainty: certain, may_lack_match: false });
    let (Some(value), Some(Unrolling { certainty, .. })) = (lowering.attempt()?, lowering.unrolling) else {
        return Ok(None);
    };
    let cost = |id| {
        if let Vertex::Apply(operation, _) = graph.vertex(id) { operation.builtin.cost as usize } else { 0 }
    };
    if has_branches(tree) && (first_vertex..graph.len()).map(cost).sum::<usize>() > MAX_COST_WITH_BRANCHES {
        return Ok(None);
    }
    // To the tape an input that is no number has failed, which `iferror` and its kin must not hide.
    let vertex = tree.inputs().filter(|_| !is_numeric).fold(graph.guard(value, certainty), |value, input| {
        let input = graph.input(input);
        graph.guard(value, input)
    });
    Ok(Some(Unrolled { vertex, has_doubts: !is_numeric || certainty != certain }))
}

/// Whether the machine may leave out some of `tree` in a row.
fn has_branches(tree: &TypedTree) -> bool {
    tree.routines.iter().flat_map(|routine| &routine.nodes).any(|node| match &node.kind {
        Kind::Apply(operation, _) => operation.builtin.needs.is_some(),
        Kind::Chain(_, links) => {
            links.iter().any(|link| matches!(link.joint, Joint::And | Joint::Or))
                || links.iter().skip(1).any(|link| link.joint.is_comparison())
        }
        kind => matches!(kind, Kind::Conditional { .. }),
    })
}

impl Lowering<'_> {
    /// A value of the request or the session, in an attempt that unrolls. A look-up might go by the spelling of a number.
    pub(super) fn unroll_given(&mut self, value: &Value) -> Result<(), Stop> {
        let is_numeric = self.unrolling.ok_or(Stop::GiveUp)?.is_numeric;
        let constant = |cell: &Value| match if is_numeric { cell.plain() } else { cell } {
            &Value::Float(number) => Some(self.graph.constant(number)),
            _ => None,
        };
        let cells = value.cells().iter().take(MAX_CELLS + 1).map(constant).collect::<Option<_>>();
        self.push_unknowns(Unknowns { shape: value.shape(), cells: cells.ok_or(Stop::GiveUp)? })
    }

    /// Applies an operation that has a list among its arguments, or takes values.
    pub(super) fn unroll_operation(&mut self, operation: Operation, args: Vec<Lowered>) -> Result<(), Stop> {
        self.unrolling.ok_or(Stop::GiveUp)?;
        let args: Vec<_> =
            args.into_iter().map(Lowered::unknowns).collect::<Option<_>>().ok_or(Stop::GiveUp)?;
        let (builtin, cell_count) = (operation.builtin, args.iter().map(|arg| arg.cells.len()).sum());
        self.count_visits(cell_count)?;
        // Constants are folded on the spot.
        self.budget.spend(builtin.cost as usize * cell_count)?;
        let vertex_count = self.graph.len();
        let result = match builtin.unroll {
            Some(unroll) => unroll(self, &args),
            None if !builtin.takes_doubles() => None,
            None if builtin.is_aggregate() => {
                Some(self.graph.apply(operation, &Unknowns::flattened(&args)).into())
            }
            None => operation.cell_by_cell(&args, |operands| self.graph.apply(operation, operands)),
        };
        self.count_visits(self.graph.len() - vertex_count)?;
        self.push_unknowns(result.ok_or(Stop::GiveUp)?)
    }

    fn push_unknowns(&mut self, value: Unknowns) -> Result<(), Stop> {
        if let Some(number) = value.single() {
            self.push(number);
            return Ok(());
        } else if !(1..=MAX_CELLS.min(self.tree.limits.array_len)).contains(&value.cells.len()) {
            return Err(Stop::GiveUp);
        }
        self.count_visits(value.cells.len())?;
        // Where failures are caught, each cell of a list fails by itself.
        if self.unrolling.is_some_and(|unrolling| !unrolling.is_numeric) {
            value.cells.iter().for_each(|&cell| self.leave_to_machine(cell));
        }
        self.values.push(Lowered::List(value));
        Ok(())
    }

    /// Leaves the rows where `check` fails to the machine.
    fn leave_to_machine(&mut self, check: VertexId) {
        if let Some(Unrolling { certainty, .. }) = &mut self.unrolling {
            *certainty = self.graph.guard(*certainty, check);
        }
    }
}

impl Unroller for Lowering<'_> {
    fn constant(&mut self, value: f64) -> VertexId {
        self.graph.constant(value)
    }

    fn value(&self, number: VertexId) -> Option<f64> {
        self.graph.value(number)
    }

    fn apply(&mut self, builtin: &'static Builtin, args: &[VertexId]) -> VertexId {
        self.graph.apply(Operation::function(builtin), args)
    }

    fn select(&mut self, test: VertexId, then: VertexId, otherwise: VertexId) -> VertexId {
        match self.graph.value(test).filter(|test| !test.is_nan()) {
            Some(0.0) => otherwise,
            Some(_) => then,
            None => self.graph.select(test, then, otherwise),
        }
    }

    fn guard(&mut self, value: VertexId, check: VertexId) -> VertexId {
        self.graph.guard(value, check)
    }

    fn has_failed(&mut self, number: VertexId) -> VertexId {
        self.graph.has_failed(number)
    }

    fn failure(&mut self) -> VertexId {
        self.unrolling.iter_mut().for_each(|unrolling| unrolling.may_lack_match = true);
        self.graph.constant(f64::NAN)
    }

    fn may_lack_match(&self) -> bool {
        self.unrolling.is_some_and(|unrolling| unrolling.may_lack_match)
    }

    fn doubt(&mut self, number: VertexId) {
        let finite = self.graph.finite(number);
        self.leave_to_machine(finite);
    }
}
