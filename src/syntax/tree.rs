//! The tree of a formula, in an arena.
//!
//! A run of operators of one level is a single node, so a tree's height grows with nesting and not
//! with length. The parser bounds that height, which lets every other pass recurse.

use smol_str::SmolStr;

use super::{Infix, Name, Postfix, Prefix, operator::Level};
use crate::{diagnostic::Span, numeral::Numeral};

/// A parsed text.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    pub statements: Vec<Statement>,
    nodes: Vec<Node>,
    source: SmolStr,
}

/// One step of a program.
#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub body: ExprId,
    pub span: Span,
}

/// What a statement does with its body.
#[derive(Clone, Debug)]
pub enum StatementKind {
    /// `body`
    Evaluate,
    /// `name = body`
    Assign { name: Name },
    /// `name(params) := body`, or `name := body` without a list of parameters
    Define { name: Name, name_span: Span, params: Option<Vec<Name>> },
}

/// An expression in its [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExprId(u32);

#[derive(Clone, Debug)]
struct Node {
    expr: Expr,
    span: Span,
    height: u32,
}

/// The forms of expression.
#[derive(Clone, Debug)]
pub enum Expr {
    Number(Literal),
    /// What stood between the quotes, with doubled ones made single.
    Text(SmolStr),
    Name(Name),
    Call {
        name: Name,
        name_span: Span,
        args: Vec<ExprId>,
    },
    /// An argument that a call leaves out, as in `f(a, , c)`.
    Omitted,
    Array(Vec<ExprId>),
    Index {
        target: ExprId,
        indices: Vec<ExprId>,
    },
    /// `target.name`, where that is not one dotted name. The name is spelled as in the record.
    Field {
        target: ExprId,
        name: SmolStr,
        name_span: Span,
    },
    Prefix(Prefix, ExprId),
    Postfix(Postfix, ExprId),
    Power {
        base: ExprId,
        exponent: ExprId,
    },
    /// Operators of one level, applied from the left.
    Chain {
        first: ExprId,
        links: Vec<Link>,
    },
    Conditional {
        test: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
}

/// An operator and its right operand.
#[derive(Clone, Debug)]
pub struct Link {
    pub operator: Infix,
    pub operand: ExprId,
    /// The whole operation, with its left operand.
    pub span: Span,
}

/// A number as written, with every digit kept.
#[derive(Clone, Debug, PartialEq)]
pub struct Literal {
    /// The nearest double, which is infinite if the literal is too large.
    pub value: f64,
    neutral: SmolStr,
}

impl Tree {
    /// An empty tree for `source`, with room for so many `nodes`.
    pub(super) fn new(source: &str, nodes: usize) -> Self {
        Self { statements: Vec::new(), nodes: Vec::with_capacity(nodes), source: source.into() }
    }

    /// The text that its spans refer to, which is empty unless it was parsed.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The number of expressions.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The place of the statement that gives the text its value, or of an empty text.
    pub fn last_statement_span(&self) -> Span {
        self.statements.last().map_or(Span::new(0, 0), |last| last.span)
    }

    /// The expression at `id`.
    pub fn expr(&self, id: ExprId) -> &Expr {
        &self.nodes[id.0 as usize].expr
    }

    /// Its place, without brackets around it.
    pub fn span(&self, id: ExprId) -> Span {
        self.nodes[id.0 as usize].span
    }

    /// The number of nodes on the longest way down from it.
    pub fn height(&self, id: ExprId) -> usize {
        self.nodes[id.0 as usize].height as usize
    }

    /// The two sides of `id`, if it is one `==`.
    pub fn equation(&self, id: ExprId) -> Option<[ExprId; 2]> {
        let Expr::Chain { first, links } = self.expr(id) else { return None };
        if let [Link { operator: Infix::Equal, operand, .. }] = links[..] {
            Some([*first, operand])
        } else {
            None
        }
    }

    /// Adds an expression whose operands are in the tree.
    #[inline(always)]
    pub fn push(&mut self, expr: Expr, span: Span) -> ExprId {
        let mut height = 1;
        expr.for_each_operand(|operand| height = height.max(self.height(operand) as u32 + 1));
        self.nodes.push(Node { expr, span, height });
        ExprId(self.nodes.len() as u32 - 1)
    }

    /// Takes the links out of `id` if it is a chain of `level`, so that the chain can go on:
    /// `(a + b) + c` is the same tree as `a + b + c`.
    pub(super) fn reopen_chain(&mut self, id: ExprId, level: Level) -> (ExprId, Vec<Link>) {
        match &mut self.nodes[id.0 as usize].expr {
            Expr::Chain { first, links }
                if links[0].operator.level() == level && level != Level::Comparison =>
            {
                (*first, std::mem::take(links))
            }
            _ => (id, Vec::new()),
        }
    }

    /// Respells every name for which `respell`, which is also told whether it is called, has another.
    pub fn respell(&mut self, respell: impl Fn(&Name, bool) -> Option<Name>) {
        for node in &mut self.nodes {
            let is_call = matches!(node.expr, Expr::Call { .. });
            if let Expr::Call { name, .. } | Expr::Name(name) = &mut node.expr
                && let Some(other) = respell(name, is_call)
            {
                *name = other;
            }
        }
    }

    /// Gives each name that stands for a value the one that `rename` has for it at its place, if that has one.
    pub fn rename(&mut self, rename: impl Fn(&Name, Span) -> Option<Name>) {
        for node in &mut self.nodes {
            if let Expr::Name(name) = &mut node.expr
                && let Some(other) = rename(name, node.span)
            {
                *name = other;
            }
        }
    }

    pub(super) fn has_percent(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node.expr, Expr::Postfix(Postfix::Percent, _)))
    }

    /// Every name that stands for a value.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.nodes.iter().filter_map(|node| if let Expr::Name(name) = &node.expr { Some(name) } else { None })
    }
}

impl Expr {
    /// Visits the operands from left to right.
    #[inline(always)]
    pub fn for_each_operand(&self, mut visit: impl FnMut(ExprId)) {
        match self {
            Self::Number(_) | Self::Text(_) | Self::Name(_) | Self::Omitted => {}
            Self::Field { target, .. } => visit(*target),
            Self::Call { args, .. } | Self::Array(args) => args.iter().copied().for_each(visit),
            Self::Index { target, indices } => {
                std::iter::once(target).chain(indices).copied().for_each(visit)
            }
            Self::Prefix(_, operand) | Self::Postfix(_, operand) => visit(*operand),
            Self::Power { base, exponent } => [*base, *exponent].into_iter().for_each(visit),
            Self::Chain { first, links } => {
                visit(*first);
                links.iter().for_each(|link| visit(link.operand));
            }
            Self::Conditional { test, then, otherwise } => {
                [*test, *then, *otherwise].into_iter().for_each(visit)
            }
        }
    }

    pub(super) fn level(&self) -> Level {
        match self {
            Self::Number(_)
            | Self::Name(_)
            | Self::Text(_)
            | Self::Omitted
            | Self::Field { .. }
            | Self::Call { .. }
            | Self::Array(_)
            | Self::Index { .. }
            | Self::Postfix(..) => Level::Postfix,
            Self::Prefix(operator, _) => operator.level(),
            Self::Power { .. } => Level::Power,
            Self::Chain { links, .. } => links[0].operator.level(),
            Self::Conditional { .. } => Level::Conditional,
        }
    }
}

impl Literal {
    /// Reads digits with an optional point and exponent.
    pub fn new(neutral: &str) -> Option<Self> {
        Some(Self { value: neutral.parse().ok()?, neutral: neutral.into() })
    }

    /// Its digits, with a point and an exponent if it has them.
    pub fn neutral(&self) -> &str {
        &self.neutral
    }

    /// The exact value.
    pub fn numeral(&self) -> Numeral {
        Numeral::parse(&self.neutral).unwrap_or_else(|| Numeral::shortest(self.value))
    }

    /// Exactly a hundredth of it.
    pub fn hundredth(&self) -> Option<Self> {
        let numeral = self.numeral();
        let (digits, exponent) = numeral.digits();
        Self::new(&Numeral::from_digits(false, digits.into(), exponent.saturating_sub(2)).format(None, '.'))
    }
}

impl From<i32> for Literal {
    fn from(whole: i32) -> Self {
        Self { value: whole.into(), neutral: itoa::Buffer::new().format(whole).into() }
    }
}
