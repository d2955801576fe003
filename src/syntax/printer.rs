//! Writes a tree as canonical text, which reads back as the same tree.

use std::fmt::Write;

use super::{
    Expr, ExprId, Infix, Link, Notation, Postfix, Prefix, Statement, StatementKind, Tree,
    date::BareDate,
    doubts,
    name::{continues_name, starts_name},
    operator::Level,
};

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
            return self.bracketed(id);
        }
        match expr {
            Expr::Number(literal) => self.write(literal.numeral().format(None, self.notation.decimal)),
            Expr::Text(text) => self.quoted('"', text),
            Expr::Omitted => {}
            Expr::Field { target, name, .. } => self.field(*target, name),
            Expr::Name(name) => self.write(name),
            Expr::Call { name, args, .. } => {
                if name.is_function_word() {
                    self.write(&**name)
                } else {
                    self.write(name)
                }
                self.expressions(['(', ')'], args);
            }
            Expr::Array(items) => self.expressions(['[', ']'], items),
            Expr::Index { target, indices } => {
                self.before_postfix(*target);
                self.expressions(['[', ']'], indices);
            }
            Expr::Prefix(operator, operand) => {
                self.write(if *operator == Prefix::Not { "not " } else { operator.symbol() });
                self.expression(*operand, level);
            }
            Expr::Postfix(operator, operand) => {
                match (operator, self.tree.expr(*operand)) {
                    // `n!!` would look like a double factorial.
                    (Postfix::Factorial, Expr::Postfix(Postfix::Factorial, _)) => self.bracketed(*operand),
                    _ => self.before_postfix(*operand),
                }
                self.write(operator.symbol());
            }
            Expr::Power { base, exponent } => {
                self.expression(*base, Level::Postfix);
                self.write('^');
                self.expression(*exponent, Level::Sign);
            }
            Expr::Chain { first, links } => self.chain(*first, links, level),
            Expr::Conditional { test, then, otherwise } => {
                self.expression(*test, level.tighter());
                self.write(" ? ");
                self.expression(*then, level);
                self.write(" : ");
                self.expression(*otherwise, level);
            }
        }
    }

    fn bracketed(&mut self, id: ExprId) {
        self.write('(');
        self.expression(id, Level::Conditional);
        self.write(')');
    }

    fn quoted(&mut self, quote: char, contents: &str) {
        let doubled = contents.replace(quote, &String::from_iter([quote; 2]));
        self.write(format_args!("{quote}{doubled}{quote}"));
    }

    /// After `%`, a `!`, `'` or `[` would start the divisor of a remainder.
    fn before_postfix(&mut self, id: ExprId) {
        match self.tree.expr(id) {
            Expr::Postfix(Postfix::Percent, _) => self.bracketed(id),
            _ => self.expression(id, Level::Postfix),
        }
    }

    fn field(&mut self, target: ExprId, name: &str) {
        let expr = self.tree.expr(target);
        match expr {
            Expr::Number(_) | Expr::Text(_) | Expr::Postfix(..) => self.bracketed(target),
            _ => self.expression(target, Level::Postfix),
        }
        self.write('.');
        let would_be_dotted_name = matches!(expr, Expr::Name(record) if !record.needs_quotes());
        let is_plain = name.starts_with(starts_name) && name.chars().all(continues_name);
        if is_plain && !would_be_dotted_name { self.write(name) } else { self.quoted('`', name) }
    }

    fn chain(&mut self, first: ExprId, links: &[Link], level: Level) {
        let tree = self.tree;
        let seems_and = |side, is_between| {
            level == Level::Comparison && doubts::join_in_comparison(tree, side, is_between).is_some()
        };
        if seems_and(first, false) {
            self.bracketed(first)
        } else {
            self.expression(first, level.tighter())
        }
        let mut sum = doubts::Sum::default();
        for (index, &Link { operator, operand, .. }) in links.iter().enumerate() {
            let space = if matches!(operator, Infix::Multiply | Infix::Divide) { "" } else { " " };
            self.write(format_args!("{space}{}{space}", operator.symbol()));
            let start = self.text.len();
            let is_doubtful = seems_and(operand, index + 1 < links.len())
                || (level == Level::Sum && sum.doubts(tree, first, &links[..index], operand));
            if is_doubtful {
                self.bracketed(operand)
            } else {
                self.expression(operand, level.tighter())
            }
            self.set_apart(operator, start);
        }
    }

    /// Keeps the operand that was written from `start` on from changing the meaning of the `operator` before it.
    fn set_apart(&mut self, operator: Infix, start: usize) {
        let (before, operand) = self.text.split_at(start);
        match operator {
            Infix::Divide if BareDate::is_completed(before, operand) => {
                self.text.replace_range(start - "/".len()..start, " / ");
            }
            Infix::Remainder if ["and(", "or(", "xor("].iter().any(|call| operand.starts_with(call)) => {
                self.text.insert(start, '(');
                self.write(')');
            }
            _ => {}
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
