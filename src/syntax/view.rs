//! A tree as nested data without positions, so that equal formulas have equal views.

use serde::Serialize;

use super::{Expr, ExprId, Name, Statement, StatementKind, Tree};

/// A node and everything under it.
#[derive(Debug, PartialEq, Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum TreeView<'a> {
    Program {
        statements: Vec<Self>,
    },
    Assignment {
        name: &'a Name,
        body: Box<Self>,
    },
    Definition {
        name: &'a Name,
        params: Option<&'a [Name]>,
        body: Box<Self>,
    },
    /// The digits are text, since a literal can hold more of them than a double.
    Number {
        text: String,
    },
    Text {
        text: &'a str,
    },
    /// An argument that a call leaves out.
    Omitted,
    Name {
        name: &'a Name,
    },
    Call {
        name: &'a Name,
        args: Vec<Self>,
    },
    Prefix {
        op: &'static str,
        args: Vec<Self>,
    },
    Postfix {
        op: &'static str,
        args: Vec<Self>,
    },
    /// There is one operator between each argument and the next.
    Infix {
        ops: Vec<&'static str>,
        args: Vec<Self>,
    },
    Conditional {
        args: Vec<Self>,
    },
    Array {
        args: Vec<Self>,
    },
    /// The one argument is the record.
    Field {
        name: &'a str,
        args: Vec<Self>,
    },
    /// The first argument is the array.
    Index {
        args: Vec<Self>,
    },
}

impl<'a> TreeView<'a> {
    /// The view of the one statement, or of a program if there are several.
    pub fn of(tree: &'a Tree) -> Self {
        match tree.statements.as_slice() {
            [only] => Self::statement(tree, only),
            all => Self::Program {
                statements: all.iter().map(|statement| Self::statement(tree, statement)).collect(),
            },
        }
    }

    fn statement(tree: &'a Tree, statement: &'a Statement) -> Self {
        let body = Self::expression(tree, statement.body);
        match &statement.kind {
            StatementKind::Evaluate => body,
            StatementKind::Assign { name } => Self::Assignment { name, body: Box::new(body) },
            StatementKind::Define { name, params, .. } => {
                Self::Definition { name, params: params.as_deref(), body: Box::new(body) }
            }
        }
    }

    fn expression(tree: &'a Tree, id: ExprId) -> Self {
        let mut args = Vec::new();
        tree.expr(id).for_each_operand(|operand| args.push(Self::expression(tree, operand)));
        match tree.expr(id) {
            Expr::Number(literal) => Self::Number { text: literal.numeral().to_string() },
            Expr::Text(text) => Self::Text { text },
            Expr::Omitted => Self::Omitted,
            Expr::Field { name, .. } => Self::Field { name, args },
            Expr::Name(name) => Self::Name { name },
            Expr::Call { name, .. } => Self::Call { name, args },
            Expr::Prefix(operator, _) => Self::Prefix { op: operator.symbol(), args },
            Expr::Postfix(operator, _) => Self::Postfix { op: operator.symbol(), args },
            Expr::Power { .. } => Self::Infix { ops: vec!["^"], args },
            Expr::Chain { links, .. } => {
                Self::Infix { ops: links.iter().map(|link| link.operator.symbol()).collect(), args }
            }
            Expr::Conditional { .. } => Self::Conditional { args },
            Expr::Array(_) => Self::Array { args },
            Expr::Index { .. } => Self::Index { args },
        }
    }
}
