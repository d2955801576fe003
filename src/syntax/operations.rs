//! A tree as a flat table of its operations, in the order in which they are evaluated.

use serde::Serialize;

use super::{Expr, ExprId, Name, Prefix, StatementKind, Tree};
use crate::diagnostic::Span;

/// One row of the table.
pub struct Operation<'a> {
    pub op: &'a str,
    pub operands: Vec<Operand<'a>>,
    pub span: Span,
}

/// A literal, a name, or the result of an earlier row.
#[derive(Clone, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Operand<'a> {
    Number(String),
    Text(&'a str),
    Name(&'a Name),
    Node(usize),
}

/// The operations of every statement.
pub fn operations(tree: &Tree) -> Vec<Operation<'_>> {
    let mut table = Vec::new();
    for statement in &tree.statements {
        let body = add(tree, statement.body, &mut table);
        let (op, name) = match &statement.kind {
            StatementKind::Evaluate => continue,
            StatementKind::Assign { name } => ("=", name),
            StatementKind::Define { name, .. } => (":=", name),
        };
        table.push(Operation { op, operands: vec![Operand::Name(name), body], span: statement.span });
    }
    table
}

fn add<'a>(tree: &'a Tree, id: ExprId, table: &mut Vec<Operation<'a>>) -> Operand<'a> {
    let op = match tree.expr(id) {
        Expr::Number(literal) => return Operand::Number(literal.numeral().to_string()),
        Expr::Text(text) => return Operand::Text(text),
        Expr::Field { target, name, .. } => {
            let operands = vec![add(tree, *target, table), Operand::Text(name)];
            return push(table, "field", operands, tree.span(id));
        }
        Expr::Name(name) => return Operand::Name(name),
        Expr::Prefix(Prefix::Plus, operand) => return add(tree, *operand, table),
        Expr::Chain { first, links } => {
            let mut left = add(tree, *first, table);
            let mut verdict = None;
            for link in links {
                let right = add(tree, link.operand, table);
                let result = push(table, link.operator.symbol(), vec![left, right.clone()], link.span);
                left = if link.operator.is_comparison() { right } else { result.clone() };
                verdict = Some(match verdict.filter(|_| link.operator.is_comparison()) {
                    Some(earlier) => push(table, "and", vec![earlier, result], link.span),
                    None => result,
                });
            }
            return verdict.unwrap_or(left);
        }
        Expr::Call { name, .. } => name,
        Expr::Prefix(operator, _) => operator.symbol(),
        Expr::Postfix(operator, _) => operator.symbol(),
        Expr::Power { .. } => "^",
        Expr::Conditional { .. } => "if",
        Expr::Omitted => "omitted",
        Expr::Array(_) => "array",
        Expr::Index { .. } => "index",
    };
    let mut operands = Vec::new();
    tree.expr(id).for_each_operand(|operand| operands.push(add(tree, operand, table)));
    push(table, op, operands, tree.span(id))
}

fn push<'a>(
    table: &mut Vec<Operation<'a>>,
    op: &'a str,
    operands: Vec<Operand<'a>>,
    span: Span,
) -> Operand<'a> {
    table.push(Operation { op, operands, span });
    Operand::Node(table.len() - 1)
}
