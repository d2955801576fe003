//! Lays a typed tree out as instructions for the machine.
//!
//! The code is flat, so neither a long chain nor a deep recursion uses the native stack.

use std::sync::{
    OnceLock,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use indexmap::IndexSet;

use super::{
    memo::{Found, Memo, Task},
    typed::{Contents, Effect, Joint, Kind, Link, MAX_OPERATIONS, NodeId, Routine, RoutineId, TypedTree},
};
use crate::{
    budget::Budget,
    builtins::{
        Builtin, Context, Form, Operation,
        library::{logic::TRUTH, parts::INDEX},
    },
    diagnostic::{Fault, Span},
    math::decimal::Precision,
    syntax::Name,
    value::Value,
};

/// A typed tree without free names, and its code.
#[derive(Debug)]
pub struct Program {
    pub tree: TypedTree,
    pub code: Code,
    pub(super) memo: Option<Box<Memo>>,
    /// The precision whose whole numbers it trusts, which is its own unless it checks another program.
    pub(super) trusted: Option<Precision>,
    /// Whether it has an operation that needs whole numbers to their last digit. Only a tape asks.
    needs_wholes: OnceLock<bool>,
    /// Whether any run has given such an operation a number too large to be sure of.
    has_met_large_whole: AtomicBool,
}

#[derive(Debug)]
pub struct Code {
    /// One for each routine of the tree, in their order, and then one for each fragment.
    pub(super) sequences: Vec<Sequence>,
    /// The instructions that stand for the text and its definitions, and so count towards their limit. Those of
    /// copies and fragments have bounds of their own.
    written: usize,
}

/// The instructions of a routine, or of a fragment of one.
#[derive(Debug)]
pub(super) struct Sequence {
    pub routine: RoutineId,
    pub instructions: Vec<Instruction>,
}

/// One expression of a program, which the machine can run by itself.
#[derive(Debug)]
pub struct Fragment {
    pub(super) sequence: usize,
    /// The calls that lead to it, outermost first: each with the routine that makes it.
    pub(super) callers: Vec<(RoutineId, Span)>,
}

/// An operation of the machine, and the text that it stands for.
#[derive(Debug)]
pub(super) struct Instruction {
    pub op: Op,
    pub span: Span,
}

/// What the machine can do.
#[derive(Debug)]
pub(super) enum Op {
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
    /// Replaces the top `count` values with a built-in's value for them. The node knows the places of those.
    Apply {
        operation: Operation,
        count: u32,
        node: NodeId,
    },
    /// Asks a built-in whether it needs its argument at `index`, whose code follows and ends before `next`.
    Ask {
        builtin: &'static Builtin,
        index: u32,
        next: u32,
    },
    /// Starts and ends an argument whose failure is caught.
    Attempt,
    Attempted,
    /// Runs a routine on the top `count` values.
    Call {
        routine: RoutineId,
        count: usize,
    },
    /// Replaces the top `count` values with the value of a form, whose body follows, and goes on at `after`.
    Form {
        operation: Operation,
        form: Form,
        /// Whether the body is known to give a list.
        is_of_list: bool,
        count: u32,
        after: u32,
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
        leaves_gaps: bool,
    },
    /// Pops what stands in for the value of a script that has none.
    Discard,
    /// Pops the value of a statement, which must be finite, and assigns it if there is a slot.
    Finish {
        slot: Option<usize>,
    },
}

impl Program {
    pub fn new(tree: TypedTree) -> Result<Self, Fault> {
        let mut code = Code { sequences: Vec::with_capacity(tree.routines.len()), written: 0 };
        for routine in 0..tree.routines.len() {
            let size = code.add(&tree, routine, None, |emitter| emitter.routine())?;
            code.written = code.add_size_to(if tree.routines[routine].is_copy { 0 } else { size })?;
        }
        Ok(Self {
            trusted: tree.conventions.precision,
            tree,
            code,
            memo: None,
            needs_wholes: OnceLock::new(),
            has_met_large_whole: false.into(),
        })
    }

    /// Whether any run so far has needed a whole number exactly that may have been rounded.
    pub fn has_met_large_whole(&self) -> bool {
        self.has_met_large_whole.load(Relaxed)
    }

    /// Whether no further run can change that.
    pub fn is_settled_on_wholes(&self) -> bool {
        let needs_wholes = self.needs_wholes.get_or_init(|| {
            let mut instructions = self.code.sequences.iter().flat_map(|sequence| &sequence.instructions);
            instructions.any(|instruction| instruction.op.needing_wholes().is_some())
        });
        !needs_wholes || self.has_met_large_whole()
    }

    /// Has it keep what it makes of long lists, since it is to run many times.
    pub fn start_memo(&mut self) {
        self.memo = Memo::of(&self.tree).map(Box::new);
    }

    /// Whether it keeps `value` for as long as it lives.
    pub fn keeps(&self, value: &Value) -> bool {
        self.memo.as_ref().is_some_and(|memo| memo.keeps(value))
    }

    /// That in which its built-ins are applied.
    #[inline(always)]
    pub fn context<'a>(&'a self, budget: &'a mut Budget) -> Context<'a> {
        let shelf = self.memo.as_deref().map(|memo| memo as _);
        Context { shelf, ..Context::new(budget, &self.tree.limits, &self.tree.conventions) }
    }

    /// What `compute` gives for `operation` on `args`, which it may have kept from another row.
    #[inline(always)]
    pub fn recall(
        &self,
        context: &mut Context,
        operation: Option<Operation>,
        args: &[Value],
        compute: impl FnOnce(&mut Context) -> Result<Value, Fault>,
    ) -> Found {
        let task =
            Task { operation, is_catching: context.is_catching, is_in_integral: context.is_in_integral };
        let compute = || {
            if operation.is_some_and(|operation| self.large_wholes(operation, args).next().is_some()) {
                self.has_met_large_whole.store(true, Relaxed);
            }
            (compute(context), context.culprit)
        };
        // To pick one cell is quicker than to look it up.
        let picks_cell = || {
            operation.is_some_and(|operation| *operation.builtin == INDEX)
                && args[1..].iter().all(Value::is_number)
        };
        match &self.memo {
            Some(memo) if !picks_cell() => memo.recall(task, args, compute),
            _ => compute(),
        }
    }
}

impl Op {
    /// Its operation, if that needs whole numbers to their last digit.
    pub fn needing_wholes(&self) -> Option<Operation> {
        match *self {
            Self::Apply { operation, .. } if operation.builtin.exact_args > 0 => Some(operation),
            _ => None,
        }
    }
}

impl Code {
    /// The number that counts towards the limit, together with the one for a request's `other` programs, if that is allowed.
    pub fn add_size_to(&self, other: usize) -> Result<usize, Fault> {
        let size = other + self.written;
        if size > MAX_OPERATIONS { Err(Fault::ProgramTooLarge { limit: MAX_OPERATIONS }) } else { Ok(size) }
    }

    /// Adds the code of the expression at `root`. It takes the values of `holes` as its arguments, in place
    /// of computing them. They must include every parameter that it reads.
    pub fn add_fragment(
        &mut self,
        tree: &TypedTree,
        (routine, root): (RoutineId, NodeId),
        holes: &IndexSet<NodeId>,
        callers: Vec<(RoutineId, Span)>,
    ) -> Result<Fragment, Fault> {
        self.add(tree, routine, Some(holes), |emitter| emitter.expression(root))?;
        Ok(Fragment { sequence: self.sequences.len() - 1, callers })
    }

    /// Adds a sequence, and gives its length.
    fn add(
        &mut self,
        tree: &TypedTree,
        routine: RoutineId,
        holes: Option<&IndexSet<NodeId>>,
        emit: impl FnOnce(&mut Emitter) -> Result<(), Fault>,
    ) -> Result<usize, Fault> {
        let source = &tree.routines[routine];
        let instructions =
            Vec::with_capacity(if holes.is_some() { 0 } else { source.nodes.len() * 3 / 2 + 1 });
        let mut emitter = Emitter {
            routine: source,
            holes,
            is_decimal: tree.conventions.precision.is_some(),
            instructions,
        };
        emit(&mut emitter)?;
        let size = emitter.instructions.len();
        self.sequences.push(Sequence { routine, instructions: emitter.instructions });
        Ok(size)
    }
}

struct Emitter<'a> {
    routine: &'a Routine,
    holes: Option<&'a IndexSet<NodeId>>,
    is_decimal: bool,
    instructions: Vec<Instruction>,
}

impl Emitter<'_> {
    fn routine(&mut self) -> Result<(), Fault> {
        let (statements, has_value) = self.routine.statements();
        for statement in statements {
            self.expression(statement.value)?;
            let op = match statement.effect {
                Effect::Keep { slot } => Op::Finish { slot },
                Effect::Discard => Op::Discard,
            };
            self.emit(op, statement.span);
        }
        let Some(origin) = &self.routine.origin else { return Ok(()) };
        let end = Span::new(origin.source().len(), origin.source().len());
        match self.routine.contents {
            Contents::Pending => return Ok(()),
            Contents::Expression(body) => self.expression(body)?,
            Contents::Statements { .. } if has_value => _ = self.emit(Op::Answer, end),
            // The caller discards this. Only a trace shows it.
            Contents::Statements { .. } => _ = self.emit(Op::Push(Value::Float(0.0)), end),
        }
        self.emit(Op::Return, end);
        Ok(())
    }

    fn expression(&mut self, id: NodeId) -> Result<(), Fault> {
        let node = &self.routine[id];
        let op = match node.kind {
            _ if let Some(hole) = self.holes.and_then(|holes| holes.get_index_of(&id)) => Op::Param(hole),
            Kind::Param(index) if self.holes.is_none() => Op::Param(index),
            Kind::Param(_) | Kind::Free(_) | Kind::Declared(..) => {
                return Err(Fault::Internal { what: "a name has no value to run with" });
            }
            Kind::Literal(_, ref value) | Kind::Given(_, ref value) | Kind::Constant(ref value) => {
                Op::Push(value.clone())
            }
            Kind::Input(ref name, index) => Op::Input { index, name: Box::new(name.clone()) },
            Kind::Local(depth) => Op::Local(depth),
            Kind::Slot(slot) => Op::Load(slot),
            Kind::Answer => Op::Answer,
            Kind::Apply(operation, ref args) => {
                Op::Apply { operation, count: self.arguments(operation.builtin, args, node.span)?, node: id }
            }
            Kind::Call(routine, ref args) => Op::Call { routine, count: self.expressions(args)? },
            Kind::Truth(operand) => Op::Apply {
                operation: Operation::function(&TRUTH),
                count: self.expressions(&[operand])? as u32,
                node: id,
            },
            Kind::InDegrees(degrees) => return self.expression(degrees),
            Kind::Chain(first, ref links) => return self.chain(id, first, links),
            Kind::Conditional { test, then, otherwise, leaves_gaps } => {
                self.expression(test)?;
                return self.branch(
                    Op::Join { name: "if", leaves_gaps },
                    [self.routine[test].span, node.span],
                    |this| this.expression(then),
                    |this| this.expression(otherwise),
                );
            }
            Kind::Form { operation, form, body, ref operands, .. } => {
                let count = self.expressions(operands)? as u32;
                // It is written once the end of the body is known.
                let start = self.emit(Op::Yield, node.span);
                self.expression(body)?;
                let after = self.instructions.len() as u32 + 1;
                self.instructions[start].op =
                    Op::Form { operation, form, is_of_list: self.routine[body].ty.is_array(), count, after };
                Op::Yield
            }
        };
        self.emit(op, node.span);
        Ok(())
    }

    /// Emits each, and says how many there are.
    #[inline]
    fn expressions(&mut self, ids: &[NodeId]) -> Result<usize, Fault> {
        ids.iter().try_for_each(|&id| self.expression(id)).map(|()| ids.len())
    }

    /// Emits the arguments of a built-in, which may not need them all or may catch their failures.
    #[inline]
    fn arguments(&mut self, builtin: &'static Builtin, ids: &[NodeId], span: Span) -> Result<u32, Fault> {
        for (index, &id) in ids.iter().enumerate() {
            // It is written once the end of the argument is known.
            let question = (index > 0 && builtin.needs.is_some()).then(|| self.emit(Op::Yield, span));
            if builtin.accepts(index).catches() {
                self.emit(Op::Attempt, span);
                self.expression(id)?;
                self.emit(Op::Attempted, span);
            } else {
                self.expression(id)?;
            }
            if let Some(question) = question {
                self.instructions[question].op =
                    Op::Ask { builtin, index: index as u32, next: self.instructions.len() as u32 };
            }
        }
        Ok(ids.len() as u32)
    }

    fn chain(&mut self, node: NodeId, first: NodeId, links: &[Link]) -> Result<(), Fault> {
        self.expression(first)?;
        for (index, &Link { joint, operand, span }) in links.iter().enumerate() {
            let spans = [if index == 0 { self.routine[first].span } else { links[index - 1].span }, span];
            let constant = |whole| {
                move |this: &mut Self| {
                    this.emit(Op::Push(Value::from_whole(whole, this.is_decimal)), span);
                    Ok(())
                }
            };
            let apply = |this: &mut Self, operation| {
                this.expression(operand)?;
                if matches!(joint, Joint::Compare(_)) && index + 1 < links.len() {
                    this.emit(Op::Hold, span);
                }
                this.emit(Op::Apply { operation, count: 2, node }, span);
                Ok(())
            };
            let join = |name| Op::Join { name, leaves_gaps: false };
            match joint {
                Joint::And => {
                    self.branch(join("and"), spans, |this| this.expression(operand), constant(0))?
                }
                Joint::Or => self.branch(join("or"), spans, constant(1), |this| this.expression(operand))?,
                Joint::Compare(operation) if index > 0 => {
                    let compare = |this: &mut Self| {
                        this.emit(Op::Held, span);
                        apply(this, operation)
                    };
                    self.branch(join("and"), spans, compare, constant(0))?
                }
                Joint::Apply(operation) | Joint::Compare(operation) => apply(self, operation)?,
            }
        }
        Ok(())
    }

    /// Emits a conditional on the value that is on top of the stack, and ends it with `join`. The spans are those of that
    /// test and of the whole.
    fn branch(
        &mut self,
        join: Op,
        [test, span]: [Span; 2],
        then: impl FnOnce(&mut Self) -> Result<(), Fault>,
        otherwise: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        // The two jumps are written once their targets are known.
        let start = self.emit(Op::Yield, test);
        then(self)?;
        let middle = self.emit(Op::Yield, span);
        otherwise(self)?;
        let join = self.emit(join, span);
        self.instructions[start].op = Op::Branch { otherwise: middle + 1 };
        self.instructions[middle].op = Op::Else { join };
        Ok(())
    }

    /// Appends an instruction, and gives its index.
    #[inline(always)]
    fn emit(&mut self, op: Op, span: Span) -> usize {
        self.instructions.push(Instruction { op, span });
        self.instructions.len() - 1
    }
}
