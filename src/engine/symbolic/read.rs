//! Turns a tree into a term, with its assignments and the user's definitions written out.

use std::{collections::HashMap, sync::Arc};

use super::{
    derive::{derive, substitute},
    ratio::Ratio,
    terms::{Id, Term, Terms},
};
use crate::{
    builtins::{Algebra, Body, Builtin, Form, named, operators},
    diagnostic::{Fault, Outcome},
    engine::{
        Definition, Environment, STEPS_PER_BYTE,
        program::Written,
        scope::{Callee, Meaning, Scope},
    },
    syntax::{Expr, Infix, Link, Name, NodeId, StatementKind, Tree},
    value::Shape,
};

/// Bounds the native stack.
const MAX_DEPTH: usize = 2048;

type Locals = HashMap<Name, Id>;

/// The term for the value of `tree`, which has been checked. `variable` stands for itself, whatever else it is.
pub fn read(tree: &Tree, variable: &Name, environment: &Environment, terms: &mut Terms) -> Outcome<Id> {
    let assigned = HashMap::from([(variable.clone(), terms.leaf(Term::Name(variable.clone())))]);
    let mut reader = Reader { terms, scope: Scope::new(environment), assigned, open: Vec::new(), depth: 0 };
    let mut value = None;
    for statement in &tree.statements {
        value = None;
        if let (StatementKind::Define { name, .. }, Some(definition)) =
            (&statement.kind, Definition::new(tree, statement))
        {
            reader.assigned.remove(name);
            reader.scope.writes.insert(name.clone(), Written::Definition(Arc::new(definition)));
            continue;
        }
        let term = reader
            .expression(tree, statement.body, &Locals::new())
            .map_err(|fault| fault.at(statement.span))?;
        if let StatementKind::Assign { name } = &statement.kind {
            reader.assigned.insert(name.clone(), term);
        }
        reader.assigned.insert(Name::ANS, term);
        value = Some(term);
    }
    value.ok_or_else(|| Fault::NoValue.at(tree.statements[tree.statements.len() - 1].span))
}

struct Reader<'t, 'b, 'a> {
    terms: &'t mut Terms<'b>,
    scope: Scope<'a>,
    assigned: Locals,
    /// The definitions that are being written out.
    open: Vec<Name>,
    depth: usize,
}

impl Reader<'_, '_, '_> {
    fn expression(&mut self, tree: &Tree, id: NodeId, locals: &Locals) -> Result<Id, Fault> {
        self.depth += 1;
        let term = if self.depth > MAX_DEPTH {
            Err(Fault::TooDeep { limit: MAX_DEPTH })
        } else {
            self.term(tree, id, locals)
        };
        self.depth -= 1;
        term
    }

    fn term(&mut self, tree: &Tree, id: NodeId, locals: &Locals) -> Result<Id, Fault> {
        let callee = match tree.expr(id) {
            Expr::Number(literal) => return Ok(self.terms.number(literal)),
            Expr::Name(name) => return locals.get(name).copied().map_or_else(|| self.name(name), Ok),
            Expr::Chain { first, links } => return self.chain(tree, *first, links, locals),
            Expr::Call { name, args, .. } => {
                match self.scope.function(name).ok_or_else(|| Fault::UnknownName { name: name.into() })? {
                    Callee::Builtin(builtin @ Builtin { body: Body::Form(form), .. }) => {
                        return self.form(tree, builtin, *form, args, locals);
                    }
                    callee => callee,
                }
            }
            Expr::Prefix(operator, operand) => match operators::prefix(*operator) {
                Some(builtin) => Callee::Builtin(builtin),
                None => return self.expression(tree, *operand, locals),
            },
            Expr::Postfix(operator, _) => Callee::Builtin(operators::postfix(*operator)),
            Expr::Power { .. } => Callee::Builtin(&operators::POWER),
            Expr::Conditional { .. } => Callee::Builtin(named("if")),
            Expr::Array(_) => Callee::Builtin(&operators::ARRAY),
            Expr::Index { .. } => Callee::Builtin(&operators::INDEX),
        };
        let mut operands = Vec::new();
        tree.expr(id).for_each_operand(|operand| operands.push(operand));
        let args = operands
            .into_iter()
            .map(|operand| self.expression(tree, operand, locals))
            .collect::<Result<Vec<_>, _>>()?;
        match callee {
            Callee::Builtin(builtin) => self.apply(builtin, &args),
            Callee::User(definition) => self.write_out(&definition, args),
        }
    }

    fn name(&mut self, name: &Name) -> Result<Id, Fault> {
        if let Some(&term) = self.assigned.get(name) {
            return Ok(term);
        }
        match self.scope.value(name) {
            Some(Meaning::Formula(definition)) => self.write_out(&definition, Vec::new()),
            Some(Meaning::Constant(builtin)) => self.apply(builtin, &[]),
            Some(Meaning::Script(_)) => Err(Fault::NoDerivative { name: name.into() }),
            meaning => {
                let id = self.terms.leaf(Term::Name(name.clone()));
                self.terms.arrays.extend(
                    matches!(meaning, Some(Meaning::Given(value)) if value.shape() != Shape::Scalar)
                        .then_some(id),
                );
                Ok(id)
            }
        }
    }

    fn write_out(&mut self, definition: &Definition, args: Vec<Id>) -> Result<Id, Fault> {
        self.terms.budget.spend(100 + self.open.len() + definition.source.len() * STEPS_PER_BYTE)?;
        if self.open.contains(&definition.name) {
            return Err(Fault::RecursiveDerivative { name: (&definition.name).into() });
        }
        let tree = definition.tree().map_err(|error| error.fault)?;
        self.open.push(definition.name.clone());
        let term = self.expression(
            &tree,
            tree.statements[0].body,
            &definition.params.iter().flatten().cloned().zip(args).collect(),
        );
        self.open.pop();
        term
    }

    fn form(
        &mut self,
        tree: &Tree,
        builtin: &'static Builtin,
        form: Form,
        args: &[NodeId],
        locals: &Locals,
    ) -> Result<Id, Fault> {
        let Expr::Name(name) = tree.expr(args[1]) else {
            return Err(Fault::NotAVariable { name: builtin.name.into() });
        };
        let local = self.terms.local(name);
        self.terms.budget.spend(locals.len())?;
        let inner: Locals = locals.clone().into_iter().chain([(name.clone(), local)]).collect();
        let body = match tree.equation(args[0]).filter(|_| form == Form::Solve) {
            Some(sides) => {
                let sides =
                    [self.expression(tree, sides[0], &inner)?, self.expression(tree, sides[1], &inner)?];
                self.apply(&operators::SUBTRACT, &sides)?
            }
            None => self.expression(tree, args[0], &inner)?,
        };
        let mut all = vec![body, local];
        for &arg in &args[args.len().min(3) - 1..] {
            all.push(self.expression(tree, arg, locals)?);
        }
        if form != Form::Diff {
            return self.apply(builtin, &all);
        }
        let slope = derive(self.terms, body, local, self.scope.environment.settings.angle)?;
        substitute(self.terms, slope, local, all[2])
    }

    fn chain(&mut self, tree: &Tree, first: NodeId, links: &[Link], locals: &Locals) -> Result<Id, Fault> {
        let mut operands = vec![(Infix::Add, self.expression(tree, first, locals)?)];
        for link in links {
            operands.push((link.operator, self.expression(tree, link.operand, locals)?));
        }
        let sign = |operator| {
            if matches!(operator, Infix::Subtract | Infix::Divide) { Ratio::MINUS_ONE } else { Ratio::ONE }
        };
        // A long sum or product is gathered at once, since pair by pair that would take quadratic time.
        if links.iter().all(|link| matches!(link.operator, Infix::Add | Infix::Subtract)) {
            let addends = operands
                .into_iter()
                .map(|(operator, operand)| self.terms.scaled(sign(operator), operand))
                .collect::<Result<Vec<_>, _>>()?;
            return self.terms.sum(addends);
        } else if links.iter().all(|link| matches!(link.operator, Infix::Multiply | Infix::Divide)) {
            return self
                .terms
                .product(operands.into_iter().map(|(operator, operand)| (operand, sign(operator))));
        }
        let mut result = operands[0].1;
        for (index, pair) in operands.windows(2).enumerate() {
            let ((_, previous), (operator, operand)) = (pair[0], pair[1]);
            result = match operators::infix(operator) {
                None => self.terms.add(Term::Logic(operator, [result, operand]))?,
                Some(builtin) if operator.is_comparison() && index > 0 => {
                    let verdict = self.apply(builtin, &[previous, operand])?;
                    self.terms.add(Term::Logic(Infix::And, [result, verdict]))?
                }
                Some(builtin) => self.apply(builtin, &[result, operand])?,
            };
        }
        Ok(result)
    }

    fn apply(&mut self, builtin: &'static Builtin, args: &[Id]) -> Result<Id, Fault> {
        self.terms.apply(builtin, args, self.scope.environment.settings.angle)
    }
}
