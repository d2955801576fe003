//! Turns a typed tree into a term, with its assignments and the user's definitions written out.

use super::{
    derive::{derive, substitute},
    ratio::Ratio,
    terms::{Id, Term, Terms},
};
use crate::{
    builtins::{
        Algebra, Form, Operation,
        library::{
            arithmetic::{ADD, DIVIDE, MULTIPLY, SUBTRACT},
            logic::IF,
            trigonometry::DEGREES,
        },
    },
    diagnostic::{Fault, Outcome, Promised},
    engine::typed::{Contents, Effect, Joint, Kind, Link, MAIN, NodeId, Routine, RoutineId, TypedTree},
    math::trig::Angle,
    syntax::{Infix, Name},
    value::{Kinds, Type},
};

/// Bounds the native stack.
const MAX_DEPTH: usize = 2048;
/// What writing out a definition costs, for itself and for each of its nodes.
const STEPS_PER_CALL: usize = 100;
const STEPS_PER_NODE: usize = 8;

/// The term for the last value of `tree`. Values from outside stay names. `unit` is that of its angles.
pub fn read(tree: &TypedTree, unit: Angle, terms: &mut Terms) -> Outcome<Option<Id>> {
    let slots = vec![None; tree.slots.len()];
    let mut reader =
        Reader { tree, unit, terms, slots, answer: None, locals: Vec::new(), open: Vec::new(), depth: 0 };
    let (statements, has_value) = tree.statements();
    for statement in statements {
        let invocation = Invocation { routine: &tree.routines[MAIN], args: &[] };
        let term =
            reader.expression(invocation, statement.value).map_err(|fault| fault.at(statement.span))?;
        if let Effect::Keep { slot: Some(slot) } = statement.effect {
            reader.slots[slot] = Some(term);
        }
        reader.answer = Some(term);
    }
    Ok(reader.answer.filter(|_| has_value))
}

struct Reader<'t, 'b> {
    tree: &'t TypedTree,
    unit: Angle,
    terms: &'t mut Terms<'b>,
    slots: Vec<Option<Id>>,
    answer: Option<Id>,
    /// The variables of the open forms, outermost first.
    locals: Vec<Id>,
    /// The definitions that are being written out.
    open: Vec<&'t Name>,
    depth: usize,
}

/// A routine, and the terms of its arguments.
#[derive(Clone, Copy)]
struct Invocation<'f> {
    routine: &'f Routine,
    args: &'f [Id],
}

impl Reader<'_, '_> {
    fn expression(&mut self, invocation: Invocation, id: NodeId) -> Result<Id, Fault> {
        if self.depth == MAX_DEPTH {
            return Err(Fault::TooDeep { limit: MAX_DEPTH });
        }
        self.depth += 1;
        let term = self.term(invocation, id);
        self.depth -= 1;
        term
    }

    fn expressions(&mut self, invocation: Invocation, ids: &[NodeId]) -> Result<Vec<Id>, Fault> {
        ids.iter().map(|&id| self.expression(invocation, id)).collect()
    }

    fn term(&mut self, invocation: Invocation, id: NodeId) -> Result<Id, Fault> {
        let node = &invocation.routine[id];
        match node.kind {
            Kind::Literal(ref literal, _) => self.terms.number(literal),
            Kind::Constant(ref value) => Err(Fault::NoDerivative { name: value.kind().name().into() }),
            Kind::Given(ref name, _)
            | Kind::Input(ref name, _)
            | Kind::Free(ref name)
            | Kind::Declared(ref name, _) => Ok(self.name(name, node.ty)),
            Kind::Slot(slot) => {
                Ok(self.slots[slot].unwrap_or_else(|| self.name(&self.tree.slots[slot].name, node.ty)))
            }
            Kind::Answer => self.answer.ok_or_else(|| Fault::UnknownName { name: (&Name::ANS).into() }),
            Kind::Param(index) => Ok(invocation.args[index]),
            Kind::Local(depth) => Ok(self.locals[self.locals.len() - 1 - depth]),
            Kind::Apply(operation, ref args) => self.apply(invocation, operation, args),
            // A derivative has no gaps for its aggregate to pass over.
            Kind::Conditional { leaves_gaps: true, .. } if node.ty.kinds.has(Kinds::BLANK) => {
                Err(Fault::NoDerivative { name: IF.name.into() })
            }
            Kind::Conditional { test, then, otherwise, .. } => {
                self.apply(invocation, Operation::operator(&IF), &[test, then, otherwise])
            }
            // The printed formula is resolved again, which makes these coercions anew.
            Kind::InDegrees(degrees) => self.apply(invocation, Operation::operator(&DEGREES), &[degrees]),
            Kind::Truth(operand) => self.term(invocation, operand),
            Kind::Call(routine, ref args) => {
                self.expressions(invocation, args).and_then(|args| self.write_out(routine, &args))
            }
            Kind::Chain(first, ref links) => self.chain(invocation, first, links),
            Kind::Form { operation, form, ref variable, body, ref operands } => {
                let local = self.terms.local(variable);
                self.locals.push(local);
                let body = self.expression(invocation, body)?;
                self.locals.pop();
                let operands = self.expressions(invocation, operands)?;
                if form != Form::Diff {
                    return self.terms.apply(operation, &[&[body, local], &operands[..]].concat());
                }
                let slope = derive(self.terms, body, local, self.unit)?;
                substitute(self.terms, slope, local, operands[0])
            }
        }
    }

    /// A name whose type is not known is taken for a number.
    fn name(&mut self, name: &Name, ty: Type) -> Id {
        let id = self.terms.leaf(Term::Name(name.clone()));
        self.terms.arrays.extend(ty.is_array().then_some(id));
        id
    }

    fn apply(&mut self, invocation: Invocation, operation: Operation, args: &[NodeId]) -> Result<Id, Fault> {
        let args = self.expressions(invocation, args)?;
        self.terms.apply(operation, &args)
    }

    fn write_out(&mut self, routine: RoutineId, args: &[Id]) -> Result<Id, Fault> {
        let routine = &self.tree.routines[routine];
        let name = routine.origin.as_ref().promised("the text calls itself")?.name();
        let Contents::Expression(body) = routine.contents else {
            return Err(Fault::NoDerivative { name: name.into() });
        };
        self.terms.budget.spend(STEPS_PER_CALL + self.open.len() + routine.nodes.len() * STEPS_PER_NODE)?;
        if self.open.contains(&name) {
            return Err(Fault::RecursiveDerivative { name: name.into() });
        }
        self.open.push(name);
        let term = self.expression(Invocation { routine, args }, body);
        self.open.pop();
        term
    }

    fn chain(&mut self, invocation: Invocation, first: NodeId, links: &[Link]) -> Result<Id, Fault> {
        let first = self.expression(invocation, first)?;
        let rest = links
            .iter()
            .map(|link| self.expression(invocation, link.operand))
            .collect::<Result<Vec<_>, _>>()?;
        // A long sum or product is gathered at once, since pair by pair that would take quadratic time.
        let signed = |with, against| {
            let sign = |link: &Link| match link.joint {
                Joint::Apply(operation) if operation.builtin == with => Some(Ratio::ONE),
                Joint::Apply(operation) if operation.builtin == against => Some(Ratio::MINUS_ONE),
                _ => None,
            };
            let rest = rest.iter().zip(links).map(|(&operand, link)| Some((operand, sign(link)?)));
            [Some((first, Ratio::ONE))].into_iter().chain(rest).collect::<Option<Vec<_>>>()
        };
        if let Some(addends) = signed(&ADD, &SUBTRACT) {
            let scale = |(addend, sign)| self.terms.scaled(sign, addend);
            let addends = addends.into_iter().map(scale).collect::<Result<Vec<_>, _>>()?;
            return self.terms.sum(addends);
        } else if let Some(factors) = signed(&MULTIPLY, &DIVIDE) {
            return self.terms.product(factors);
        }
        let mut result = first;
        for (index, (link, &operand)) in links.iter().zip(&rest).enumerate() {
            result = match link.joint {
                Joint::And => self.terms.add(Term::Logic(Infix::And, [result, operand]))?,
                Joint::Or => self.terms.add(Term::Logic(Infix::Or, [result, operand]))?,
                Joint::Compare(operation) if index > 0 => {
                    let verdict = self.terms.apply(operation, &[rest[index - 1], operand])?;
                    self.terms.add(Term::Logic(Infix::And, [result, verdict]))?
                }
                Joint::Apply(operation) | Joint::Compare(operation) => {
                    self.terms.apply(operation, &[result, operand])?
                }
            };
        }
        Ok(result)
    }
}
