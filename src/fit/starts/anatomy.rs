//! A model as plain terms, each with what it does to the scale of its operands.
//!
//! It serves only to guess, so it need not be exact: what it cannot follow has the value NaN.

use std::f64::consts::TAU;

use indexmap::IndexMap;
use smallvec::SmallVec;

use crate::{
    builtins::{
        Body, Operation,
        library::{
            arithmetic::{ADD, DIVIDE, MULTIPLY, NEGATE, PERCENT, SUBTRACT},
            powers::{EXP, POWER, SQRT, SQUARE},
            trigonometry::DEGREES,
        },
    },
    engine::{
        TypedTree,
        typed::{Contents, Effect, Joint, Kind, MAIN, NodeId, RoutineId},
    },
    fit::{MAX_PARAMETERS, data::Data},
    math::trig::Angle,
};

/// A larger model is not taken apart. This also bounds the depth of every pass over one.
const MAX_VISITS: usize = 1000;
const MAX_DEPTH: usize = 64;

/// An index into [`Anatomy::terms`]. Operands have lower ones than their users.
pub type TermId = usize;
/// Some of the parameters, with a bit for each.
pub type Set = u128;
const _: () = assert!(MAX_PARAMETERS <= Set::BITS as usize);

pub fn members(set: Set) -> impl Iterator<Item = usize> {
    (0..(Set::BITS - set.leading_zeros()) as usize).filter(move |&param| has(set, param))
}

pub fn has(set: Set, param: usize) -> bool {
    (set >> param) & 1 == 1
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Number(f64),
    Column(usize),
    Parameter(usize),
    /// The first operand, and the second with this sign. A comparison counts as a difference.
    Sum(f64),
    Product,
    Quotient,
    Power,
    /// The operand times this.
    Multiple(f64),
    /// The operand to this power.
    Raised(f64),
    Exponential,
    /// A function that repeats itself after this turn.
    Wave(f64),
    /// A test and two arms.
    Choice,
    Other,
}

pub struct Term {
    pub role: Role,
    operation: Option<Operation>,
    pub operands: SmallVec<[TermId; 3]>,
    /// Whether it changes from row to row.
    pub varies: bool,
    pub params: Set,
    /// The lowest term that it is made of.
    first: TermId,
}

/// The terms of a model. There are none if it cannot be taken apart.
#[derive(Default)]
pub struct Anatomy {
    pub terms: Vec<Term>,
    pub whole: Option<TermId>,
}

impl Anatomy {
    /// That of a tree whose first inputs are this many columns.
    pub fn of(tree: &TypedTree, columns: usize) -> Self {
        let slots = vec![None; tree.slots.len()];
        let mut reader =
            Reader { tree, columns, terms: Vec::new(), slots, answer: None, locals: Vec::new(), visits: 0 };
        reader
            .routine(MAIN, &[], 0)
            .map_or_else(Self::default, |whole| Self { terms: reader.terms, whole: Some(whole) })
    }

    /// The value of a term in one row. `values` is room to work in.
    pub fn value(&self, id: TermId, params: &[f64], data: &Data, row: usize, values: &mut Vec<f64>) -> f64 {
        values.resize(self.terms.len(), f64::NAN);
        for index in self.terms[id].first..=id {
            let term = &self.terms[index];
            let args: SmallVec<[f64; 4]> = term.operands.iter().map(|&operand| values[operand]).collect();
            values[index] = match (term.role, &args[..]) {
                (Role::Number(x), _) => x,
                (Role::Column(column), _) => data.inputs[column][row],
                (Role::Parameter(param), _) => params[param],
                (Role::Choice, &[test, then, otherwise]) => {
                    if test == 0.0 {
                        otherwise
                    } else {
                        then
                    }
                }
                _ if args.iter().any(|arg| !arg.is_finite()) => f64::NAN,
                _ => term.operation.and_then(|operation| operation.on_doubles(&args)).unwrap_or(f64::NAN),
            };
        }
        values[id]
    }

    /// What [`Self::value`] costs.
    pub fn cost(&self, id: TermId) -> usize {
        let cost = |term: &Term| term.operation.map_or(0, |operation| operation.builtin.cost as usize);
        self.terms[self.terms[id].first..=id].iter().map(|term| 2 + cost(term) * term.operands.len()).sum()
    }

    /// The argument of each wave, and its turn.
    pub fn angles(&self) -> impl Iterator<Item = (TermId, f64)> {
        self.terms.iter().filter_map(|term| match (term.role, &term.operands[..]) {
            (Role::Wave(turn), &[angle]) => Some((angle, turn)),
            _ => None,
        })
    }

    /// Each parameter that is only ever added to angles, and its turn.
    pub fn phases(&self) -> Vec<(usize, f64)> {
        // For each term, the turn by which it can change without changing any user: none at first, and NaN if there is no such turn.
        let mut turns = vec![None; self.terms.len()];
        let mut phases = IndexMap::new();
        let agree = |turn: &mut Option<f64>, other: f64| {
            *turn = Some(if turn.is_none_or(|turn| turn == other) { other } else { f64::NAN })
        };
        for (id, term) in self.terms.iter().enumerate().rev() {
            let own = turns[id].unwrap_or(f64::NAN);
            let of_operands = match term.role {
                Role::Wave(turn) => turn,
                Role::Sum(_) => own,
                _ => f64::NAN,
            };
            term.operands.iter().for_each(|&operand| agree(&mut turns[operand], of_operands));
            if let Role::Parameter(param) = term.role {
                agree(phases.entry(param).or_default(), own);
            }
        }
        phases
            .into_iter()
            .filter_map(|(param, turn)| Some((param, turn.filter(|turn| !turn.is_nan())?)))
            .collect()
    }
}

/// Inlines definitions and variables. Each method gives `None` to give up.
struct Reader<'a> {
    tree: &'a TypedTree,
    columns: usize,
    terms: Vec<Term>,
    slots: Vec<Option<TermId>>,
    answer: Option<TermId>,
    /// What stands for the variable of each open form: its last operand, such as an integral's upper end.
    locals: Vec<TermId>,
    visits: usize,
}

impl Reader<'_> {
    fn routine(&mut self, routine: RoutineId, args: &[TermId], depth: usize) -> Option<TermId> {
        if let Contents::Expression(body) = self.tree.routines[routine].contents {
            return self.node(routine, body, args, depth);
        }
        for statement in self.tree.routines[routine].statements().0 {
            self.answer = Some(self.node(routine, statement.value, args, depth)?);
            if let Effect::Keep { slot: Some(slot) } = statement.effect {
                self.slots[slot] = self.answer;
            }
        }
        self.answer
    }

    fn node(&mut self, routine: RoutineId, id: NodeId, args: &[TermId], depth: usize) -> Option<TermId> {
        self.visits += 1;
        if self.visits > MAX_VISITS || depth > MAX_DEPTH {
            return None;
        }
        let read = |reader: &mut Self, id: NodeId| reader.node(routine, id, args, depth + 1);
        let read_all = |reader: &mut Self, ids: &[NodeId]| {
            ids.iter().map(|&id| read(reader, id)).collect::<Option<Vec<_>>>()
        };
        Some(match &self.tree.routines[routine][id].kind {
            Kind::Literal(_, value) | Kind::Constant(value) | Kind::Given(_, value) => {
                self.add(Role::Number(value.plain().as_float().unwrap_or(f64::NAN)), None, &[])
            }
            &Kind::Input(_, input) => self.add(
                input.checked_sub(self.columns).map_or(Role::Column(input), Role::Parameter),
                None,
                &[],
            ),
            Kind::Param(index) => *args.get(*index)?,
            Kind::Local(depth) => *self.locals.iter().rev().nth(*depth)?,
            Kind::Slot(slot) => self.slots[*slot]?,
            Kind::Answer => self.answer?,
            Kind::Truth(operand) | Kind::InDegrees(operand) => read(self, *operand)?,
            Kind::Apply(operation, operands) => {
                let operands = read_all(self, operands)?;
                self.add(role_of(*operation, operands.len()), Some(*operation), &operands)
            }
            Kind::Call(callee, operands) => {
                let operands = read_all(self, operands)?;
                self.routine(*callee, &operands, depth + 1)?
            }
            Kind::Chain(first, links) => links.iter().try_fold(read(self, *first)?, |left, link| {
                let operands = [left, read(self, link.operand)?];
                Some(match link.joint {
                    Joint::Apply(operation) => self.add(role_of(operation, 2), Some(operation), &operands),
                    Joint::Compare(operation) => self.add(Role::Sum(-1.0), Some(operation), &operands),
                    Joint::And | Joint::Or => self.add(Role::Other, None, &operands),
                })
            })?,
            Kind::Conditional { test, then, otherwise, .. } => {
                let operands = read_all(self, &[*test, *then, *otherwise])?;
                self.add(Role::Choice, None, &operands)
            }
            Kind::Form { body, operands, .. } => {
                let mut operands = read_all(self, operands)?;
                self.locals.push(*operands.last()?);
                operands.push(read(self, *body)?);
                self.locals.pop();
                self.add(Role::Other, None, &operands)
            }
            Kind::Free(_) | Kind::Declared(..) => return None,
        })
    }

    fn add(&mut self, role: Role, operation: Option<Operation>, operands: &[TermId]) -> TermId {
        let (id, parts) = (self.terms.len(), || operands.iter().map(|&operand| &self.terms[operand]));
        let own = if let Role::Parameter(param) = role { 1 << param } else { 0 };
        self.terms.push(Term {
            role,
            operation: operation.filter(|operation| operation.builtin.takes_doubles()),
            operands: operands.into(),
            varies: matches!(role, Role::Column(_)) || parts().any(|part| part.varies),
            params: parts().fold(own, |params, part| params | part.params),
            first: parts().fold(id, |first, part| first.min(part.first)),
        });
        id
    }
}

fn role_of(operation: Operation, operands: usize) -> Role {
    let builtin = operation.builtin;
    match operands {
        2 if *builtin == ADD => Role::Sum(1.0),
        2 if *builtin == SUBTRACT => Role::Sum(-1.0),
        2 if *builtin == MULTIPLY => Role::Product,
        2 if *builtin == DIVIDE => Role::Quotient,
        2 if *builtin == POWER => Role::Power,
        1 if [&NEGATE, &PERCENT, &DEGREES].contains(&builtin) => {
            operation.on_doubles(&[1.0]).map_or(Role::Other, Role::Multiple)
        }
        1 if *builtin == SQUARE => Role::Raised(2.0),
        1 if *builtin == SQRT => Role::Raised(0.5),
        1 if *builtin == EXP => Role::Exponential,
        1 if matches!(builtin.body, Body::OfAngle(_)) => {
            Role::Wave(Angle::Radians.convert(TAU, operation.unit))
        }
        _ => Role::Other,
    }
}
