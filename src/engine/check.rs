//! Finds the type of every node.
//!
//! Definitions bind late, so a definition's routine is checked for each set of argument types that it is
//! called with, and is copied for each but the first. That pass makes two guesses: that a recursive call
//! gives a number, and that a variable keeps its type if a definition or a script uses it. If one proves
//! wrong, a second pass takes every parameter, variable and call to be of any type. Both take time in
//! proportion to the tree.

use smallvec::SmallVec;

use super::typed::{Contents, Effect, Initial, Joint, Kind, MAIN, NodeId, Routine, RoutineId, TypedTree};
use crate::{
    budget::Budget,
    builtins::library::logic::{IF, TRUTH},
    diagnostic::Fault,
    value::{Kinds, Type},
};

/// The copies may have this many times the nodes of the tree itself.
const MAX_COPIED_TREES: usize = 2;
/// Bounds the search among those of one routine.
const MAX_INSTANCES_OF_ROUTINE: usize = 16;

type Types = SmallVec<[Type; 8]>;

pub fn check(tree: &mut TypedTree, budget: &mut Budget) -> Result<(), Fault> {
    let nodes = tree.routines.iter().map(|routine| routine.nodes.len()).sum();
    budget.spend(nodes)?;
    if Checker::new(tree, nodes).run(&mut tree.routines).is_err() {
        for routine in &mut tree.routines {
            for index in 0..routine.nodes.len() {
                routine.nodes[index].ty = own_type(routine, &routine.nodes[index].kind).unwrap_or(Type::ANY);
            }
        }
    }
    Ok(())
}

/// The type of a node, if the types of its operands settle it.
#[inline(always)]
fn own_type(routine: &Routine, kind: &Kind) -> Option<Type> {
    Some(match kind {
        Kind::Param(_) | Kind::Slot(_) | Kind::Answer | Kind::Call(..) => return None,
        Kind::Literal(..) | Kind::Input(..) | Kind::Local(_) => Type::NUMBER,
        Kind::Given(_, value) | Kind::Constant(value) => Type::of(value),
        Kind::Declared(_, declared) => declared.ty(),
        Kind::Free(_) => Type::ANY,
        Kind::Apply(operation, args) => match args[..] {
            [only] => operation.builtin.result_type(&[routine[only].ty]),
            [left, right] => operation.builtin.result_type(&[routine[left].ty, routine[right].ty]),
            _ => operation.builtin.result_type(&types_of(routine, args)),
        },
        Kind::Chain(first, links) => links.iter().fold(routine[*first].ty, |left, link| {
            let right = routine[link.operand].ty;
            match link.joint {
                Joint::Apply(operation) => operation.builtin.result_type(&[left, right]),
                // The chain may end early with a number, unless it is an array by then.
                Joint::Compare(_) if link.operand != links[0].operand => {
                    IF.result_type(&[left, TRUTH.result_type(&[right]), Type::NUMBER])
                }
                Joint::Compare(operation) => operation.builtin.result_type(&[left, right]),
                Joint::And | Joint::Or => IF.result_type(&[left, right, Type::NUMBER]),
            }
        }),
        Kind::Conditional { test, then, otherwise, leaves_gaps } => {
            let ty = IF.result_type(&[test, then, otherwise].map(|&part| routine[part].ty));
            if *leaves_gaps && !routine[*test].ty.is_single() {
                ty.with_kinds(ty.kinds | Kinds::BLANK)
            } else {
                ty
            }
        }
        Kind::Form { operation, body, .. } => operation.builtin.result_type(&[routine[*body].ty]),
        Kind::Truth(operand) => TRUTH.result_type(&[routine[*operand].ty]),
        Kind::InDegrees(operand) => routine[*operand].ty,
    })
}

#[inline(always)]
fn types_of(routine: &Routine, nodes: &[NodeId]) -> Types {
    let mut types = Types::new();
    nodes.iter().for_each(|&node| types.push(routine[node].ty));
    types
}

/// The first pass has to give way to the second.
struct Imprecise;

/// A routine with the types of its arguments.
struct Instance {
    routine: RoutineId,
    args: Types,
    result: Progress,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Open,
    /// It is open, and has been taken to give a number.
    Guessed,
    Done(Type),
}

/// What is known about a slot or about `ans`.
#[derive(Clone, Copy)]
struct Variable {
    /// Of every value that it may have now.
    ty: Option<Type>,
    was_read: bool,
    /// Whether a definition or a script uses it. Those are checked once, however often they run.
    is_shared: bool,
}

/// A routine that is being checked. Its nodes are taken in order, so nothing here recurses.
struct Visit {
    routine: RoutineId,
    /// The routine that it is a copy of or is itself, and its place among the instances of that.
    instance: Option<(RoutineId, usize)>,
    next_node: usize,
    next_statement: usize,
}

struct Checker {
    /// By the routine that the resolver made.
    instances: Vec<SmallVec<[Instance; 1]>>,
    /// For each copy, in order, the routine that the resolver made.
    originals: Vec<RoutineId>,
    resolved_count: usize,
    /// How many more nodes may be copied.
    room: usize,
    slots: Vec<Variable>,
    answer: Variable,
}

impl Checker {
    fn new(tree: &TypedTree, nodes: usize) -> Self {
        let initial = |initial: &Initial| match initial {
            Initial::Unset => None,
            Initial::Value(value) => Some(Type::of(value)),
            Initial::Input(_) => Some(Type::NUMBER),
        };
        Self {
            instances: Vec::new(),
            originals: Vec::new(),
            resolved_count: tree.routines.len(),
            room: MAX_COPIED_TREES * nodes,
            slots: tree.slots.iter().map(|slot| Variable::new(initial(&slot.initial))).collect(),
            answer: Variable::new(tree.earlier_answer.as_ref().map(Type::of)),
        }
    }

    fn run(&mut self, routines: &mut Vec<Routine>) -> Result<(), Imprecise> {
        let (mut visit, mut callers) = (Visit::new(MAIN, None), SmallVec::<[Visit; 2]>::new());
        loop {
            if let Some(callee) = self.advance(&mut visit, routines)? {
                callers.push(std::mem::replace(&mut visit, callee));
                continue;
            }
            self.finish(&visit, &routines[visit.routine])?;
            let Some(caller) = callers.pop() else { return Ok(()) };
            visit = caller;
        }
    }

    /// Checks nodes up to the end, or up to a call of something that must be checked first.
    fn advance(
        &mut self,
        visit: &mut Visit,
        routines: &mut Vec<Routine>,
    ) -> Result<Option<Visit>, Imprecise> {
        while let Some(node) = routines[visit.routine].nodes.get(visit.next_node) {
            let routine = &routines[visit.routine];
            let ty = match (&node.kind, visit.instance) {
                (&Kind::Param(index), Some((original, place))) => self.instances[original][place].args[index],
                (&Kind::Slot(slot), _) => self.slots[slot].read(visit),
                (Kind::Answer, _) => self.answer.read(visit),
                (Kind::Call(callee, args), _) => {
                    let (original, args) = (self.original(*callee), types_of(routine, args));
                    let Some((instance, ty)) = self.result_of(original, &args) else {
                        return self.instantiate(original, args, routines).map(Some);
                    };
                    if let Kind::Call(callee, _) = &mut routines[visit.routine].nodes[visit.next_node].kind {
                        *callee = instance;
                    }
                    ty
                }
                (kind, _) => own_type(routine, kind).ok_or(Imprecise)?,
            };
            routines[visit.routine].nodes[visit.next_node].ty = ty;
            if let Some(statement) = routines[visit.routine].statements().0.get(visit.next_statement)
                && statement.value.index() == visit.next_node
            {
                self.assign(visit, statement.effect, ty)?;
                visit.next_statement += 1;
            }
            visit.next_node += 1;
        }
        Ok(None)
    }

    fn assign(&mut self, visit: &Visit, effect: Effect, ty: Type) -> Result<(), Imprecise> {
        let Effect::Keep { slot } = effect else { return Ok(()) };
        self.answer.assign(visit, ty)?;
        slot.map_or(Ok(()), |slot| self.slots[slot].assign(visit, ty))
    }

    fn original(&self, routine: RoutineId) -> RoutineId {
        routine.checked_sub(self.resolved_count).map_or(routine, |copy| self.originals[copy])
    }

    /// The routine for these arguments and the type of its value, if it has been met.
    fn result_of(&mut self, original: RoutineId, args: &Types) -> Option<(RoutineId, Type)> {
        let instance =
            self.instances.get_mut(original)?.iter_mut().find(|instance| instance.args == *args)?;
        if let Progress::Done(ty) = instance.result {
            return Some((instance.routine, ty));
        }
        instance.result = Progress::Guessed;
        Some((instance.routine, Type::NUMBER))
    }

    fn instantiate(
        &mut self,
        original: RoutineId,
        args: Types,
        routines: &mut Vec<Routine>,
    ) -> Result<Visit, Imprecise> {
        if self.instances.is_empty() {
            self.instances = (0..self.resolved_count).map(|_| SmallVec::new()).collect();
        }
        let (mut routine, place) = (original, self.instances[original].len());
        if place > 0 {
            self.room = self.room.checked_sub(routines[original].nodes.len()).ok_or(Imprecise)?;
            if place == MAX_INSTANCES_OF_ROUTINE {
                return Err(Imprecise);
            }
            routine = routines.len();
            routines.push(Routine { is_copy: true, ..routines[original].clone() });
            self.originals.push(original);
        }
        self.instances[original].push(Instance { routine, args, result: Progress::Open });
        Ok(Visit::new(routine, Some((original, place))))
    }

    fn finish(&mut self, visit: &Visit, routine: &Routine) -> Result<(), Imprecise> {
        let Some((original, place)) = visit.instance else { return Ok(()) };
        let ty = match &routine.contents {
            Contents::Expression(body) => routine[*body].ty,
            Contents::Statements { statements, has_value: true } if let Some(last) = statements.last() => {
                routine[last.value].ty
            }
            Contents::Statements { .. } | Contents::Pending => Type::ANY,
        };
        let result = &mut self.instances[original][place].result;
        if std::mem::replace(result, Progress::Done(ty)) == Progress::Guessed && ty != Type::NUMBER {
            return Err(Imprecise);
        }
        Ok(())
    }
}

impl Visit {
    fn new(routine: RoutineId, instance: Option<(RoutineId, usize)>) -> Self {
        Self { routine, instance, next_node: 0, next_statement: 0 }
    }
}

impl Variable {
    fn new(ty: Option<Type>) -> Self {
        Self { ty, was_read: false, is_shared: false }
    }

    fn read(&mut self, reader: &Visit) -> Type {
        self.is_shared |= reader.routine != MAIN;
        self.was_read = true;
        *self.ty.get_or_insert(Type::ANY)
    }

    fn assign(&mut self, writer: &Visit, ty: Type) -> Result<(), Imprecise> {
        self.is_shared |= writer.routine != MAIN;
        // A statement of the text runs exactly once, so nothing of the earlier value is left.
        if !self.is_shared {
            *self = Self::new(Some(ty));
            return Ok(());
        }
        let widened = Some(self.ty.map_or(ty, |known| known.or(ty)));
        if std::mem::replace(&mut self.ty, widened) != widened && self.was_read {
            Err(Imprecise)
        } else {
            Ok(())
        }
    }
}
