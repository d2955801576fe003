//! Emits the code of one expression.

use std::sync::Arc;

use indexmap::IndexSet;

use super::{Binder, literal};
use crate::{
    builtins::{Body, Builtin, Form, operators},
    diagnostic::{Fault, Outcome, Span},
    engine::{
        Definition, Op,
        inputs::{Inputs, Walk},
        scope::{Callee, Meaning},
    },
    math::trig::Angle,
    syntax::{Expr, Infix, Link, Name, NodeId, Postfix, Prefix, Statement, StatementKind, Tree},
    value::Value,
};

pub(super) struct Emitter<'b, 'a> {
    binder: &'b mut Binder<'a>,
    tree: &'b Tree,
    routine: usize,
    /// Whether the expression is a definition's body, rather than part of a statement.
    is_body: bool,
    params: &'b [Name],
    /// The same, for look-up.
    param_set: IndexSet<&'b Name>,
    /// The variables of the open forms, outermost first.
    locals: Vec<Local<'b>>,
}

/// The variable of a form.
struct Local<'b> {
    name: &'b Name,
    form: &'static Builtin,
    /// Whether it starts as the name that definitions see, as in `diff` without a point.
    is_outer: bool,
    /// How often the form's body has read it so far.
    reads: usize,
}

impl Local<'_> {
    fn unseen_by(&self, name: &Name) -> Fault {
        Fault::OtherVariable { name: name.into(), variable: self.name.into(), form: self.form.name.into() }
    }
}

impl<'b, 'a> Emitter<'b, 'a> {
    pub fn new(
        binder: &'b mut Binder<'a>,
        tree: &'b Tree,
        routine: usize,
        params: Option<&'b [Name]>,
    ) -> Self {
        let (is_body, params) = (params.is_some(), params.unwrap_or_default());
        Self {
            binder,
            tree,
            routine,
            is_body,
            params,
            param_set: params.iter().collect(),
            locals: Vec::new(),
        }
    }

    /// Emits the body of a statement, and says whether it has a value, which a script need not.
    pub fn statement(&mut self, statement: &Statement) -> Outcome<bool> {
        if let (StatementKind::Evaluate, Expr::Name(name)) = (&statement.kind, self.tree.expr(statement.body))
            && let Some(Meaning::Script(source)) = self.binder.scope.value(name)
        {
            return self.script(name, source, self.tree.span(statement.body));
        }
        self.expression(statement.body).map(|()| true)
    }

    fn script(&mut self, name: &Name, source: &Arc<str>, span: Span) -> Outcome<bool> {
        if self.is_body {
            return Err(Fault::ScriptInDefinition { name: name.into() }.at(span));
        }
        let script = self.binder.script(name, source, self.routine, span)?;
        if !self.locals.is_empty() {
            let read = self.binder.names_read_by(script.routine).map_err(|fault| fault.at(span))?;
            if let Some(local) = self.locals.iter().find(|local| read.contains(local.name)) {
                return Err(local.unseen_by(name).at(span));
            }
        }
        self.emit(Op::Call { routine: script.routine, count: 0 }, span).map(|()| script.has_value)
    }

    pub fn expression(&mut self, id: NodeId) -> Outcome<()> {
        let span = self.tree.span(id);
        match self.tree.expr(id) {
            Expr::Number(number) => {
                self.emit(Op::Push(literal(number, span, &self.binder.scope.environment.settings)?), span)
            }
            Expr::Name(name) => self.name(name, span),
            Expr::Call { name, name_span, args } => self.call(name, *name_span, args, span),
            Expr::Prefix(operator, operand) => match operators::prefix(*operator) {
                Some(builtin) => self.operation(builtin, &[*operand], span),
                None => self.expression(*operand),
            },
            Expr::Postfix(operator, operand) => {
                self.operation(operators::postfix(*operator), &[*operand], span)
            }
            Expr::Array(items) => self.operation(&operators::ARRAY, items, span),
            Expr::Index { target, indices } => {
                self.operation(&operators::INDEX, &[&[*target], &indices[..]].concat(), span)
            }
            Expr::Power { base, exponent } => self.operation(&operators::POWER, &[*base, *exponent], span),
            Expr::Chain { first, links } => self.chain(*first, links),
            Expr::Conditional { test, then, otherwise } => self.choice([*test, *then, *otherwise], span),
        }
    }

    fn name(&mut self, name: &Name, span: Span) -> Outcome<()> {
        if let Some((depth, local)) =
            self.locals.iter_mut().rev().enumerate().find(|(_, local)| local.name == name)
        {
            local.reads += 1;
            return self.emit(Op::Local(depth), span);
        } else if let Some(index) = self.param_set.get_index_of(name) {
            return self.emit(Op::Param(index), span);
        }
        let meaning = match &mut self.binder.survey {
            Some(survey) if !self.is_body => survey.walk.note(name, &self.binder.scope),
            _ => self.binder.scope.value(name),
        };
        let op = match meaning {
            Some(Meaning::Answer) => Op::Answer,
            Some(Meaning::Slot(slot)) => Op::Load(slot),
            Some(Meaning::Given(_) | Meaning::Input(_))
                if !self.binder.scripts.is_empty() && *name != Name::ANS =>
            {
                Op::Load(self.binder.slot(name))
            }
            Some(Meaning::Script(source)) => {
                return if self.script(name, source, span)? { Ok(()) } else { Err(Fault::NoValue.at(span)) };
            }
            Some(Meaning::Input(index)) => Op::Input { index, name: Box::new(name.clone()) },
            Some(Meaning::Given(value)) => {
                Op::Push(self.binder.given(value).map_err(|fault| fault.at(span))?)
            }
            Some(Meaning::Constant(builtin)) => return self.apply(builtin, 0, span),
            Some(Meaning::Formula(definition)) => {
                self.refuse_other_variable(&definition, &self.reads(), span)?;
                Op::Call { routine: self.reach(definition, span)?, count: 0 }
            }
            None => self.unknown(name, span)?,
        };
        self.emit(op, span)
    }

    /// A stand-in for a name without a value, if this is a survey and a caller could supply one.
    fn unknown(&mut self, name: &Name, span: Span) -> Outcome<Op> {
        let is_suppliable =
            !name.is_reserved() && !matches!(self.binder.scope.function(name), Some(Callee::User(_)));
        match self.binder.survey.is_some() && is_suppliable {
            true => Ok(Op::Push(Value::default())),
            false => Err(self.binder.scope.not_a_value(name, span, self.params, self.binder.budget)),
        }
    }

    fn call(&mut self, name: &Name, name_span: Span, args: &[NodeId], span: Span) -> Outcome<()> {
        let Binder { scope, budget, .. } = self.binder;
        let callee =
            scope.function(name).ok_or_else(|| scope.not_a_function(name, name_span, self.params, budget))?;
        callee.check_arity(args.len(), span)?;
        match (callee, args) {
            (Callee::Builtin(Builtin { body: Body::Choice, .. }), &[test, then, otherwise]) => {
                self.choice([test, then, otherwise], span)
            }
            (Callee::Builtin(builtin @ Builtin { body: Body::OfAngle(_), .. }), &[angle])
                if self.is_in_degrees(angle) =>
            {
                self.degrees(angle)?;
                self.emit(Op::Apply { builtin, count: 1, unit: Angle::Degrees }, span)
            }
            (Callee::Builtin(builtin @ Builtin { body: Body::Form(form), .. }), _) => {
                self.form(builtin, *form, args, span)
            }
            (Callee::Builtin(builtin), _) => self.operation(builtin, args, span),
            (Callee::User(definition), _) => {
                if let (false, Some(survey)) = (self.is_body, &mut self.binder.survey) {
                    survey.functions.insert(name.clone());
                }
                let reads = self.reads();
                args.iter().try_for_each(|&arg| self.expression(arg))?;
                self.refuse_other_variable(&definition, &reads, span)?;
                let routine = self.reach(definition, span)?;
                self.emit(Op::Call { routine, count: args.len() }, span)
            }
        }
    }

    fn form(&mut self, builtin: &'static Builtin, form: Form, args: &[NodeId], span: Span) -> Outcome<()> {
        let (tree, place) = (self.tree, self.tree.span(args[1]));
        let variable = match tree.expr(args[1]) {
            Expr::Name(name) if name.is_reserved() => {
                return Err(Fault::ReservedName { name: name.into() }.at(place));
            }
            Expr::Name(name) => name,
            _ => return Err(Fault::NotAVariable { name: builtin.name.into() }.at(place)),
        };
        // Without a point, `diff` takes the variable's value from outside.
        let operands = &args[args.len().min(3) - 1..];
        operands.iter().try_for_each(|&operand| self.expression(operand))?;
        let start = self.binder.emit(self.routine, Op::Yield, span)?;
        let is_own =
            self.param_set.contains(variable) || self.locals.iter().any(|local| local.name == variable);
        self.locals.push(Local {
            name: variable,
            form: builtin,
            is_outer: args.len() == 2 && !is_own,
            reads: 0,
        });
        self.binder.open_branches += 1;
        match tree.equation(args[0]).filter(|_| form == Form::Solve) {
            Some(sides) => self.operation(&operators::SUBTRACT, &sides, tree.span(args[0]))?,
            None => self.expression(args[0])?,
        }
        self.binder.open_branches -= 1;
        self.locals.pop();
        let after = self.binder.emit(self.routine, Op::Yield, span)? + 1;
        self.binder.routines[self.routine].code[start].op =
            Op::Form { builtin, form, count: operands.len(), after };
        Ok(())
    }

    fn reads(&self) -> Vec<usize> {
        self.locals.iter().map(|local| local.reads).collect()
    }

    /// After `k := x^2`, a reader expects `diff(k, x)` to be 2x, but `k` sees another `x` and it would be 0.
    /// A call that is handed the variable, which shows as more than the earlier `reads`, is taken as written.
    fn refuse_other_variable(
        &mut self,
        definition: &Arc<Definition>,
        reads: &[usize],
        span: Span,
    ) -> Outcome<()> {
        let unpassed =
            self.locals.iter().zip(reads).filter(|(local, reads)| local.is_outer || local.reads == **reads);
        let mut unpassed = unpassed.map(|(local, _)| local).peekable();
        if unpassed.peek().is_none() {
            return Ok(());
        }
        let mut walk = Walk::default();
        walk.visit(definition, &self.binder.scope, &Inputs::new(), self.binder.budget)
            .map_err(|fault| fault.at(span))?;
        unpassed
            .find(|local| walk.read.contains(local.name))
            .map_or(Ok(()), |local| Err(local.unseen_by(&definition.name).at(span)))
    }

    fn reach(&mut self, definition: Arc<Definition>, span: Span) -> Outcome<usize> {
        if let (false, Some(survey)) = (self.is_body, &mut self.binder.survey) {
            let visit =
                survey.walk.visit(&definition, &self.binder.scope, &Inputs::new(), self.binder.budget);
            visit.map_err(|fault| fault.at(span))?;
        }
        Ok(self.binder.routine(definition, self.routine, span))
    }

    /// Whether the angle is written as `x°`. It then never passes through radians, so that
    /// `sin(180°)` is 0.
    fn is_in_degrees(&self, id: NodeId) -> bool {
        match *self.tree.expr(id) {
            Expr::Prefix(Prefix::Minus, operand) => self.is_in_degrees(operand),
            ref expr => matches!(expr, Expr::Postfix(Postfix::Degrees, _)),
        }
    }

    /// Emits the number of degrees in such an angle.
    fn degrees(&mut self, id: NodeId) -> Outcome<()> {
        match *self.tree.expr(id) {
            Expr::Prefix(_, operand) => {
                self.degrees(operand)?;
                self.apply(&operators::NEGATE, 1, self.tree.span(id))
            }
            Expr::Postfix(_, degrees) => self.expression(degrees),
            _ => self.expression(id),
        }
    }

    fn chain(&mut self, first: NodeId, links: &[Link]) -> Outcome<()> {
        self.expression(first)?;
        let is_decimal = self.binder.scope.environment.settings.precision.is_some();
        for (index, &Link { operator, operand, span }) in links.iter().enumerate() {
            let truth = |this: &mut Self| this.operation(&operators::TRUTH, &[operand], span);
            let constant = |value| {
                move |this: &mut Self| this.emit(Op::Push(Value::from_whole(value, is_decimal)), span)
            };
            let Some(builtin) = operators::infix(operator) else {
                match operator {
                    Infix::And => self.branch("and", span, truth, constant(0))?,
                    _ => self.branch("or", span, constant(1), truth)?,
                }
                continue;
            };
            let with_right_operand = |this: &mut Self| {
                this.expression(operand)?;
                if operator.is_comparison() && index + 1 < links.len() {
                    this.emit(Op::Hold, span)?;
                }
                this.apply(builtin, 2, span)
            };
            if operator.is_comparison() && index > 0 {
                self.branch(
                    "and",
                    span,
                    |this| this.emit(Op::Held, span).and_then(|()| with_right_operand(this)),
                    constant(0),
                )?;
            } else {
                with_right_operand(self)?;
            }
        }
        Ok(())
    }

    fn choice(&mut self, [test, then, otherwise]: [NodeId; 3], span: Span) -> Outcome<()> {
        self.expression(test)?;
        self.branch("if", span, |this| this.expression(then), |this| this.expression(otherwise))
    }

    /// Emits a conditional on the value that is on top of the stack.
    fn branch(
        &mut self,
        name: &'static str,
        span: Span,
        then: impl FnOnce(&mut Self) -> Outcome<()>,
        otherwise: impl FnOnce(&mut Self) -> Outcome<()>,
    ) -> Outcome<()> {
        let start = self.binder.emit(self.routine, Op::Join { name }, span)?;
        self.binder.open_branches += 1;
        then(self)?;
        let middle = self.binder.emit(self.routine, Op::Join { name }, span)?;
        otherwise(self)?;
        self.binder.open_branches -= 1;
        let join = self.binder.emit(self.routine, Op::Join { name }, span)?;
        let code = &mut self.binder.routines[self.routine].code;
        code[start].op = Op::Branch { otherwise: middle + 1 };
        code[middle].op = Op::Else { join };
        Ok(())
    }

    fn operation(&mut self, builtin: &'static Builtin, operands: &[NodeId], span: Span) -> Outcome<()> {
        operands.iter().try_for_each(|&operand| self.expression(operand))?;
        self.apply(builtin, operands.len(), span)
    }

    fn apply(&mut self, builtin: &'static Builtin, count: usize, span: Span) -> Outcome<()> {
        let unit =
            if builtin.is_angular() { self.binder.scope.environment.settings.angle } else { Angle::Radians };
        self.emit(Op::Apply { builtin, count, unit }, span)
    }

    fn emit(&mut self, op: Op, span: Span) -> Outcome<()> {
        self.binder.emit(self.routine, op, span).map(drop)
    }
}
