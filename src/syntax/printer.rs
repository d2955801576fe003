//! Writes a tree as canonical text, which reads back as the same tree.

use std::fmt::Write;

use super::{Expr, ExprId, Infix, Notation, Prefix, Statement, StatementKind, Tree, operator::Level};

/// The whole program.
pub fn print(tree: &Tree, notation: Notation) -> String {
    let statements = tree.statements.iter().map(|statement| print_statement(tree, statement, notation));
    statements.collect::<Vec<_>>().join("; ")
}

/// One of the tree's statements.
pub fn print_statement(tree: &Tree, statement: &Statement, notation: Notation) -> String {
    let mut printer = Printer { tree, notation, text: String::new() };
    match &statement.kind {
        StatementKind::Evaluate => {}
        StatementKind::Assign { name } => printer.write(format_args!("{name} = ")),
        StatementKind::Define { name, params, .. } => {
            printer.write(name);
            if let Some(params) = params {
                printer.list(['(', ')'], params, |printer, param| printer.write(param));
            }
            printer.write(" := ");
        }
    }
    printer.expression(statement.body, Level::Conditional);
    printer.text
}

struct Printer<'a> {
    tree: &'a Tree,
    notation: Notation,
    text: String,
}

impl Printer<'_> {
    fn write(&mut self, part: impl std::fmt::Display) {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{part}");
    }

    /// Writes the expression, in brackets if it binds more loosely than its place requires.
    fn expression(&mut self, id: ExprId, loosest: Level) {
        let expr = self.tree.expr(id);
        let level = expr.level();
        if level < loosest {
            self.write('(');
            self.expression(id, level);
            return self.write(')');
        }
        match expr {
            Expr::Number(literal) => self.write(literal.numeral().format(None, self.notation.decimal)),
            Expr::Name(name) => self.write(name),
            Expr::Call { name, args, .. } => {
                if &**name == "mod" {
                    self.write("mod")
                } else {
                    self.write(name)
                }
                self.expressions(['(', ')'], args);
            }
            Expr::Array(items) => self.expressions(['[', ']'], items),
            Expr::Index { target, indices } => {
                self.expression(*target, level);
                self.expressions(['[', ']'], indices);
            }
            Expr::Prefix(operator, operand) => {
                self.write(if *operator == Prefix::Not { "not " } else { operator.symbol() });
                self.expression(*operand, level);
            }
            Expr::Postfix(operator, operand) => {
                self.expression(*operand, level);
                self.write(operator.symbol());
            }
            Expr::Power { base, exponent } => {
                self.expression(*base, Level::Postfix);
                self.write('^');
                self.expression(*exponent, Level::Sign);
            }
            Expr::Chain { first, links } => {
                self.expression(*first, level.tighter());
                for link in links {
                    let space =
                        if matches!(link.operator, Infix::Multiply | Infix::Divide) { "" } else { " " };
                    self.write(format_args!("{space}{}{space}", link.operator.symbol()));
                    self.expression(link.operand, level.tighter());
                }
            }
            Expr::Conditional { test, then, otherwise } => {
                self.expression(*test, level.tighter());
                self.write(" ? ");
                self.expression(*then, level);
                self.write(" : ");
                self.expression(*otherwise, level);
            }
        }
    }

    fn expressions(&mut self, brackets: [char; 2], items: &[ExprId]) {
        self.list(brackets, items, |printer, &item| printer.expression(item, Level::Conditional));
    }

    fn list<T>(&mut self, [open, close]: [char; 2], items: &[T], write_item: impl Fn(&mut Self, &T)) {
        self.write(open);
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                self.text.extend([self.notation.list, ' ']);
            }
            write_item(self, item);
        }
        self.write(close);
    }
}
