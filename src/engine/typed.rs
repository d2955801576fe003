//! The typed tree: a formula in which every name has its meaning and every expression its type.
//!
//! Like the syntax tree, it keeps a run of operators in one node, so a pass may recurse within a routine. It
//! must not recurse through calls without a bound of its own.

use std::{ops::Index, sync::Arc};

use indexmap::IndexMap;
use smallvec::SmallVec;

use super::definition::Definition;
use crate::{
    builtins::{
        Form, Operation,
        library::logic::{EQUAL, NOT_EQUAL},
    },
    diagnostic::{Diagnostic, Frame, Span},
    limits::Limits,
    syntax::{Literal, Name},
    value::{Conventions, Declared, Type, Value},
};

/// Bounds the memory of a request's formulas, which resolving again and again could otherwise multiply.
pub const MAX_OPERATIONS: usize = 2_000_000;

/// The routine of the text itself.
pub const MAIN: RoutineId = 0;

/// An index into [`TypedTree::routines`].
pub type RoutineId = usize;

/// A node in its routine. Operands come before their users.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(u32);

pub type Operands = SmallVec<[NodeId; 4]>;

/// A text, and the definitions and scripts that it reaches.
#[derive(Debug)]
pub struct TypedTree {
    pub routines: Vec<Routine>,
    /// The variables that it may assign.
    pub slots: Vec<Slot>,
    /// The session's `ans`, for what a conditional script reached: that keeps its routine whether or not the
    /// script runs, so it may read `ans` before any statement has run.
    pub earlier_answer: Option<Value>,
    /// What it leaves each name as.
    pub writes: IndexMap<Name, Written>,
    /// The names whose whole columns it asks for, and has not been given.
    pub missing_columns: Vec<Name>,
    pub warnings: Vec<Diagnostic>,
    pub limits: Limits,
    pub conventions: Conventions,
}

/// The text, a script, or a definition for one set of argument types.
#[derive(Clone, Debug)]
pub struct Routine {
    /// What its spans refer to, unless that is the text itself.
    pub origin: Option<Origin>,
    pub nodes: Vec<Node>,
    pub contents: Contents,
    /// What it takes from outside itself, in order.
    pub uses: Vec<Use>,
    /// Whether it repeats another for other types of arguments.
    pub is_copy: bool,
}

#[derive(Clone, Debug)]
pub enum Origin {
    Definition(Arc<Definition>),
    Script { name: Name, source: Arc<str> },
}

#[derive(Clone, Debug)]
pub enum Contents {
    /// Of the text or a script. Statements that define have done their work and are left out, so the last
    /// that was written may have no value though all of these do.
    Statements { statements: SmallVec<[Statement; 1]>, has_value: bool },
    /// Of a definition.
    Expression(NodeId),
    /// Of a definition that is mentioned, but has not been called so far.
    Pending,
}

#[derive(Clone, Copy, Debug)]
pub struct Statement {
    pub value: NodeId,
    pub effect: Effect,
    pub span: Span,
}

/// What a statement does with its value.
#[derive(Clone, Copy, Debug)]
pub enum Effect {
    /// Makes it `ans`, and assigns it if there is a slot. It must be finite.
    Keep { slot: Option<usize> },
    /// Nothing: the statement runs a script that has no value.
    Discard,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// A number as it is written, and in the kind of number that is in force.
    Literal(Literal, Value),
    /// A text as it is written, or what an argument that is left out stands for.
    Constant(Value),
    /// A value of the request or the session, in the kind of number that is in force.
    Given(Name, Value),
    /// One of the values that come with each run, by its index. Its type is number, which the tape relies on. The machine
    /// takes whatever comes.
    Input(Name, usize),
    /// A name that has no value, though a caller could supply one. A tree that has one cannot be run.
    Free(Name),
    /// The same, but with a type that the caller has declared.
    Declared(Name, Declared),
    /// An argument of the routine.
    Param(usize),
    /// The variable of an open form, counted from the innermost.
    Local(usize),
    Slot(usize),
    /// The value of the latest statement.
    Answer,
    Apply(Operation, Operands),
    Call(RoutineId, Operands),
    /// Operators of one level, applied from the left.
    Chain(NodeId, SmallVec<[Link; 1]>),
    Conditional {
        test: NodeId,
        then: NodeId,
        otherwise: NodeId,
        /// Whether the cells of a list that the test does not choose are blank, for an aggregate to pass over.
        leaves_gaps: bool,
    },
    /// `operands` are the arguments after the formula and its variable.
    Form {
        operation: Operation,
        form: Form,
        variable: Name,
        body: NodeId,
        operands: Operands,
    },
    /// A coercion: 0 for zero, and otherwise 1.
    Truth(NodeId),
    /// The `x` of an angle written `x°`, for an operation in degrees. It never passes through radians, so
    /// `sin(180°)` is 0.
    InDegrees(NodeId),
}

/// An operator of a chain, and its right operand.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub joint: Joint,
    pub operand: NodeId,
    /// The whole operation, with its left operand.
    pub span: Span,
}

/// How a link joins its operand to what is on its left.
#[derive(Clone, Copy, Debug)]
pub enum Joint {
    Apply(Operation),
    /// Compares it with the operand before, unless an earlier comparison of the chain was false.
    Compare(Operation),
    And,
    Or,
}

/// A variable that is assigned.
#[derive(Debug)]
pub struct Slot {
    pub name: Name,
    pub initial: Initial,
}

/// What a variable is until it is assigned.
#[derive(Debug)]
pub enum Initial {
    Unset,
    Value(Value),
    Input(usize),
}

/// A meaning that the text itself gives to a name.
#[derive(Clone, Debug)]
pub enum Written {
    Slot(usize),
    Definition(Arc<Definition>),
}

/// Something outside a routine that it depends on.
#[derive(Clone, Debug)]
pub enum Use {
    /// A name that was looked up as a value.
    Value(Name, Provider),
    /// A user's function that a statement calls.
    Function(Name),
    Routine(RoutineId),
}

/// Where the value of a name comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Provider {
    /// The text itself, or the language in the case of a reserved name. No caller can change it.
    Text,
    /// The request or the session.
    Caller,
    /// A built-in constant or the field of a record, which a caller may hide with a value of that name.
    Default,
    Nobody,
}

impl TypedTree {
    /// The statements of the text, and whether the last that was written has a value.
    pub fn statements(&self) -> (&[Statement], bool) {
        self.routines[MAIN].statements()
    }

    /// The type of its value, if it has one.
    pub fn result_type(&self) -> Option<Type> {
        let (statements, has_value) = self.statements();
        statements.last().filter(|_| has_value).map(|last| self.routines[MAIN][last.value].ty)
    }

    /// Whether it has `==` or `!=` before anything but a written number.
    pub fn tests_equality(&self) -> bool {
        let has_test = |routine: &Routine| {
            let is_test = |link: &Link| {
                matches!(link.joint, Joint::Compare(operation) if [&EQUAL, &NOT_EQUAL].contains(&operation.builtin))
                    && !matches!(routine[link.operand].kind, Kind::Literal(..))
            };
            routine
                .nodes
                .iter()
                .any(|node| matches!(&node.kind, Kind::Chain(_, links) if links.iter().any(is_test)))
        };
        self.routines.iter().any(has_test)
    }

    /// The index of each input that it may read.
    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        let nodes = self.routines.iter().flat_map(|routine| &routine.nodes);
        let read =
            nodes.filter_map(|node| if let Kind::Input(_, index) = node.kind { Some(index) } else { None });
        let initial = |slot: &Slot| if let Initial::Input(index) = slot.initial { Some(index) } else { None };
        read.chain(self.slots.iter().filter_map(initial))
    }
}

impl Routine {
    /// A routine that has no nodes yet.
    pub(super) fn new(origin: Option<Origin>) -> Self {
        Self { origin, nodes: Vec::new(), contents: Contents::Pending, uses: Vec::new(), is_copy: false }
    }

    /// Adds a node whose operands are in the routine. Its type is found later.
    #[inline(always)]
    pub(super) fn push(&mut self, kind: Kind, span: Span) -> NodeId {
        self.nodes.push(Node { kind, ty: Type::ANY, span });
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// Its statements, of which a definition has none, and whether the last that was written has a value.
    pub fn statements(&self) -> (&[Statement], bool) {
        match &self.contents {
            Contents::Statements { statements, has_value } => (statements, *has_value),
            Contents::Expression(_) | Contents::Pending => (&[], false),
        }
    }

    pub fn definition(&self) -> Option<&Arc<Definition>> {
        if let Some(Origin::Definition(definition)) = &self.origin { Some(definition) } else { None }
    }
}

impl Index<NodeId> for Routine {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl NodeId {
    /// Its place in [`Routine::nodes`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Joint {
    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Compare(_))
    }
}

impl Origin {
    pub fn name(&self) -> &Name {
        match self {
            Self::Definition(definition) => &definition.name,
            Self::Script { name, .. } => name,
        }
    }

    pub fn source(&self) -> &Arc<str> {
        match self {
            Self::Definition(definition) => &definition.source,
            Self::Script { source, .. } => source,
        }
    }

    /// A place in the source.
    pub fn frame(&self, span: Span) -> Frame {
        Frame { name: self.name().as_ref().into(), source: self.source().clone(), span }
    }
}

impl Kind {
    /// Every node of the routine that it is made of, whether or not that is always evaluated.
    pub fn operands(&self) -> Operands {
        match self {
            Self::Literal(..)
            | Self::Constant(_)
            | Self::Declared(..)
            | Self::Given(..)
            | Self::Input(..)
            | Self::Free(_)
            | Self::Param(_)
            | Self::Local(_)
            | Self::Slot(_)
            | Self::Answer => Operands::new(),
            Self::Apply(_, operands) | Self::Call(_, operands) => operands.clone(),
            Self::Chain(first, links) => {
                [*first].into_iter().chain(links.iter().map(|link| link.operand)).collect()
            }
            Self::Conditional { test, then, otherwise, .. } => {
                Operands::from_slice(&[*test, *then, *otherwise])
            }
            Self::Form { body, operands, .. } => operands.iter().chain([body]).copied().collect(),
            Self::Truth(operand) | Self::InDegrees(operand) => Operands::from_slice(&[*operand]),
        }
    }
}
