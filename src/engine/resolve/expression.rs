//! Makes the nodes of one expression.

use std::{collections::HashSet, sync::Arc};

use indexmap::IndexSet;
use smallvec::SmallVec;

use super::{FreeNames, Resolver};
use crate::{
    builtins::{
        Builtin, Form, Operation,
        library::{arithmetic::SUBTRACT, arrays::ARRAY, powers::POWER, text::CONCATENATE},
        operators,
    },
    diagnostic::{Diagnostic, Fault, Hint, Outcome, Span},
    engine::{
        definition::Definition,
        reads::follow_uses,
        scope::{Callee, Meaning},
        typed::{Joint, Kind, Link, MAIN, NodeId, Operands, Provider, RoutineId, Use},
    },
    syntax::{self, Expr, ExprId, Infix, Name, Postfix, Statement, StatementKind, Tree},
    value::Value,
};

/// Up to this many parameters are quicker to search than to hash.
const FEW_PARAMS: usize = 8;

pub(super) struct ExpressionResolver<'r, 'a> {
    pub(super) resolver: &'r mut Resolver<'a>,
    pub(super) syntax: &'r Tree,
    pub(super) routine: RoutineId,
    /// Whether the expression is a definition's body, rather than part of a statement.
    is_body: bool,
    pub(super) params: &'r [Name],
    /// The same if there are many, for look-up.
    param_set: Option<IndexSet<&'r Name>>,
    /// The variables of the open forms, outermost first.
    locals: Vec<Local<'r>>,
}

/// The variable of a form.
struct Local<'r> {
    name: &'r Name,
    form: &'static Builtin,
    /// Whether it starts as the name that definitions see, as in `diff` without a point.
    is_outer: bool,
    /// How often the form's body has read it so far.
    reads: usize,
}

impl<'r, 'a> ExpressionResolver<'r, 'a> {
    /// A definition's body has `params`, and a statement has none.
    pub fn new(
        resolver: &'r mut Resolver<'a>,
        syntax: &'r Tree,
        routine: RoutineId,
        params: Option<&'r [Name]>,
    ) -> Self {
        let (is_body, params) = (params.is_some(), params.unwrap_or(&[]));
        Self {
            resolver,
            syntax,
            routine,
            is_body,
            params,
            param_set: (params.len() > FEW_PARAMS).then(|| params.iter().collect()),
            locals: Vec::new(),
        }
    }

    /// The body of a statement, and whether it has a value, which a script need not.
    pub fn statement(&mut self, statement: &Statement) -> Outcome<(NodeId, bool)> {
        if let (StatementKind::Evaluate, Expr::Name(name)) =
            (&statement.kind, self.syntax.expr(statement.body))
            && let Some(Meaning::Script(source)) = self.resolver.scope.value(name)
        {
            // No caller's value could stand in for a script that is run for its effects.
            self.record(Use::Value(name.clone(), Provider::Text));
            return self.script(name, source, self.syntax.span(statement.body));
        }
        Ok((self.expression(statement.body)?, true))
    }

    pub fn expression(&mut self, id: ExprId) -> Outcome<NodeId> {
        let span = self.syntax.span(id);
        match self.syntax.expr(id) {
            Expr::Number(literal) => self.literal(literal, span),
            Expr::Text(text) => self.text(text, span),
            Expr::Field { target, name, name_span } => self.field(*target, name, *name_span, span),
            Expr::Omitted => Err(Fault::OmittedArgument.at(span)),
            Expr::Name(name) => self.name(name, span),
            Expr::Call { name, name_span, args } => self.call(name, *name_span, args, span, false),
            Expr::Prefix(operator, operand) => match operators::prefix(*operator) {
                Some(builtin) => self.apply(Operation::operator(builtin), &[*operand], span),
                None => self.expression(*operand),
            },
            // A division would round twice, and `1.1%` would not be 0.011.
            Expr::Postfix(Postfix::Percent, operand)
                if let Expr::Number(literal) = self.syntax.expr(*operand)
                    && let Some(hundredth) =
                        literal.hundredth().filter(|exact| exact.value != literal.value / 100.0) =>
            {
                self.literal(&hundredth, span)
            }
            Expr::Postfix(operator, operand) => {
                self.apply(Operation::operator(operators::postfix(*operator)), &[*operand], span)
            }
            Expr::Array(items) => self.apply(Operation::operator(&ARRAY), items, span),
            Expr::Index { target, indices } => {
                let operands = self.expressions(&[&[*target], &indices[..]].concat())?;
                self.item(operands, span)
            }
            Expr::Power { base, exponent } => {
                self.apply(Operation::operator(&POWER), &[*base, *exponent], span)
            }
            Expr::Chain { .. } if let Some(parts) = self.joined(id) => {
                self.apply(Operation::operator(&CONCATENATE), &parts.collect::<Vec<_>>(), span)
            }
            Expr::Chain { first, links } => self.chain(*first, links, span),
            Expr::Conditional { test, then, otherwise } => self.conditional([*test, *then, *otherwise], span),
        }
    }

    pub(super) fn literal(&mut self, literal: &syntax::Literal, span: Span) -> Outcome<NodeId> {
        let is_decimal = self.resolver.scope.environment.settings.precision.is_some();
        let value = Value::from_literal(literal, is_decimal).map_err(|fault| fault.at(span))?;
        self.push(Kind::Literal(literal.clone(), value), span)
    }

    fn text(&mut self, text: &str, span: Span) -> Outcome<NodeId> {
        let limit = self.resolver.scope.environment.limits.text_length;
        self.push(Kind::Constant(Value::limited_text(text, limit).map_err(|fault| fault.at(span))?), span)
    }

    pub(super) fn name(&mut self, name: &Name, span: Span) -> Outcome<NodeId> {
        if let Some((depth, local)) =
            self.locals.iter_mut().rev().enumerate().find(|(_, local)| local.name == name)
        {
            local.reads += 1;
            return self.push(Kind::Local(depth), span);
        } else if let Some(index) = self.param(name) {
            return self.push(Kind::Param(index), span);
        }
        let meaning = self.resolver.scope.value(name);
        if meaning.is_none()
            && let Some(field) = self.dotted_name(name, span)?
        {
            return Ok(field);
        }
        self.record(Use::Value(name.clone(), self.resolver.scope.provider(name, meaning.as_ref())));
        let kind = match meaning {
            Some(Meaning::Answer) => Kind::Answer,
            Some(Meaning::Slot(slot)) => Kind::Slot(slot),
            Some(Meaning::Declared(declared)) => Kind::Declared(name.clone(), declared.clone()),
            Some(Meaning::Given(value)) if let Some(why) = value.failed_cell() => {
                return Err(Box::new(Diagnostic::clone(why)).at(span));
            }
            Some(Meaning::Given(_) | Meaning::Input(_))
                if !self.resolver.scripts.is_empty() && *name != Name::ANS =>
            {
                Kind::Slot(self.resolver.slot(name))
            }
            Some(Meaning::Input(index)) => Kind::Input(name.clone(), index),
            Some(Meaning::Given(value)) => {
                Kind::Given(name.clone(), self.resolver.given(value).map_err(|fault| fault.at(span))?)
            }
            Some(Meaning::Constant(builtin)) => Kind::Apply(Operation::function(builtin), Operands::new()),
            Some(Meaning::Formula(definition)) => return self.call_definition(definition, &[], span),
            Some(Meaning::Script(source)) => {
                let (call, has_value) = self.script(name, source, span)?;
                return if has_value { Ok(call) } else { Err(Fault::NoValue.at(span)) };
            }
            None => self.free(name, span)?,
        };
        self.push(kind, span)
    }

    /// Whether `name` is a parameter, or the variable of an open form.
    pub(super) fn is_own(&self, name: &Name) -> bool {
        self.param(name).is_some() || self.locals.iter().any(|local| local.name == name)
    }

    fn param(&self, name: &Name) -> Option<usize> {
        match &self.param_set {
            Some(params) => params.get_index_of(name),
            None => self.params.iter().position(|param| param == name),
        }
    }

    /// The node of a name without a value, if a caller could supply one.
    fn free(&mut self, name: &Name, span: Span) -> Outcome<Kind> {
        let Resolver { scope, free_names, budget, .. } = self.resolver;
        if *free_names == FreeNames::Refuse
            || name.is_reserved()
            || matches!(scope.function(name), Some(Callee::User(_)))
        {
            return Err(scope.not_a_value(name, self.params, budget).at(span));
        }
        if let Some(meant) = scope.similar_declared(name, budget).map_err(|fault| fault.at(span))? {
            return Err(Fault::UnknownName { name: name.into() }
                .hint(Hint::DidYouMean { text: meant.into() })
                .at(span));
        } else if scope.environment.declared.is_some() {
            self.resolver.warn(self.routine, *Fault::Undeclared { name: name.into() }.at(span));
        }
        Ok(Kind::Free(name.clone()))
    }

    pub(super) fn call_definition(
        &mut self,
        definition: Arc<Definition>,
        args: &[ExprId],
        span: Span,
    ) -> Outcome<NodeId> {
        let earlier_reads: Vec<usize> = self.locals.iter().map(|local| local.reads).collect();
        let args = self.expressions(args)?;
        let Resolver { table, scope, budget, .. } = self.resolver;
        let routine = table.routine_of(definition, scope, budget).map_err(|fault| fault.at(span))?;
        // A call that is handed a form's variable is taken as written.
        let is_suspect = |index: usize, local: &Local| local.is_outer || local.reads == earlier_reads[index];
        self.refuse_other_variable(routine, is_suspect, |_| true).map_err(|fault| fault.at(span))?;
        self.resolver.reach(routine, self.routine, span);
        self.record(Use::Routine(routine));
        self.push(Kind::Call(routine, args), span)
    }

    /// The call of a script, and whether it has a value.
    fn script(&mut self, name: &Name, source: &Arc<str>, span: Span) -> Outcome<(NodeId, bool)> {
        if self.is_body {
            return Err(Fault::ScriptInDefinition { name: name.into() }.at(span));
        }
        let script = self.resolver.script(name, source, self.routine, span)?;
        let is_users = |provider| matches!(provider, Provider::Text | Provider::Caller);
        self.refuse_other_variable(script.routine, |_, _| true, is_users).map_err(|fault| fault.at(span))?;
        self.record(Use::Routine(script.routine));
        Ok((self.push(Kind::Call(script.routine, Operands::new()), span)?, script.has_value))
    }

    /// After `k := x^2`, a reader expects `diff(k, x)` to be 2x, but `k` sees another `x` and it would be 0.
    /// So `routine` must not read the name of a local that `is_suspect` from a provider that `counts`.
    fn refuse_other_variable(
        &mut self,
        routine: RoutineId,
        is_suspect: impl Fn(usize, &Local) -> bool,
        counts: impl Fn(Provider) -> bool,
    ) -> Result<(), Fault> {
        let suspects = self.locals.iter().enumerate().filter(|(index, local)| is_suspect(*index, local));
        let mut suspects = suspects.map(|(_, local)| local).peekable();
        if suspects.peek().is_none() {
            return Ok(());
        }
        let (routines, mut read) = (&self.resolver.table.routines, HashSet::new());
        follow_uses(routines, &[routine], self.resolver.budget, |used| {
            if let Use::Value(name, provider) = used
                && counts(*provider)
            {
                read.insert(name);
            }
            true
        })?;
        match (suspects.find(|local| read.contains(local.name)), &routines[routine].origin) {
            (Some(local), Some(origin)) => Err(Fault::OtherVariable {
                name: origin.name().into(),
                variable: local.name.into(),
                form: local.form.name.into(),
            }),
            _ => Ok(()),
        }
    }

    pub(super) fn form(
        &mut self,
        operation: Operation,
        form: Form,
        args: &[ExprId],
        span: Span,
    ) -> Outcome<NodeId> {
        let (syntax, place) = (self.syntax, self.syntax.span(args[1]));
        let variable = match syntax.expr(args[1]) {
            Expr::Name(name) if name.is_reserved() => {
                return Err(Fault::ReservedName { name: name.into() }.at(place));
            }
            Expr::Name(name) => name,
            _ => return Err(Fault::NotAVariable { name: operation.name().into() }.at(place)),
        };
        // Without a point, `diff` takes the variable's value from outside.
        let has_point = args.len() > 2;
        let operands = self.expressions(&args[if has_point { 2 } else { 1 }..])?;
        let is_own = self.is_own(variable);
        self.locals.push(Local {
            name: variable,
            form: operation.builtin,
            is_outer: !has_point && !is_own,
            reads: 0,
        });
        let first_use = self.resolver.table.routines[MAIN].uses.len();
        let body = self.in_branch(|this| match syntax.equation(args[0]).filter(|_| form == Form::Solve) {
            Some(sides) => this.apply(Operation::operator(&SUBTRACT), &sides, syntax.span(args[0])),
            None => this.expression(args[0]),
        })?;
        let reads_variable = self.locals.pop().is_some_and(|local| local.reads > 0);
        if self.routine == MAIN {
            self.warn_of_frozen(args[0], variable, reads_variable, first_use)
                .map_err(|fault| fault.at(span))?;
        }
        self.push(Kind::Form { operation, form, variable: variable.clone(), body, operands }, span)
    }

    fn chain(&mut self, first: ExprId, written: &[syntax::Link], span: Span) -> Outcome<NodeId> {
        let first = match written[0].operator {
            Infix::And | Infix::Or => self.test(first)?,
            operator if operator.is_comparison() => self.side(first)?,
            _ => self.expression(first)?,
        };
        let mut links = SmallVec::with_capacity(written.len());
        for &syntax::Link { operator, operand, span } in written {
            let joint = match operators::infix(operator).map(Operation::operator) {
                Some(operation) if operator.is_comparison() => Joint::Compare(operation),
                Some(operation) => Joint::Apply(operation),
                None if operator == Infix::And => Joint::And,
                None => Joint::Or,
            };
            let operand = match joint {
                Joint::Compare(_) if !links.is_empty() => self.in_branch(|this| this.side(operand))?,
                Joint::Compare(_) => self.side(operand)?,
                Joint::Apply(_) => self.expression(operand)?,
                Joint::And | Joint::Or => {
                    let operand = self.in_branch(|this| this.test(operand))?;
                    self.push(Kind::Truth(operand), span)?
                }
            };
            links.push(Link { joint, operand, span });
        }
        self.push(Kind::Chain(first, links), span)
    }

    fn conditional(&mut self, [test, then, otherwise]: [ExprId; 3], span: Span) -> Outcome<NodeId> {
        let test = self.test(test)?;
        let then = self.in_branch(|this| this.expression(then))?;
        let otherwise = self.in_branch(|this| this.expression(otherwise))?;
        self.push(Kind::Conditional { test, then, otherwise, leaves_gaps: false }, span)
    }

    /// Resolves what is not evaluated exactly once.
    pub(super) fn in_branch(
        &mut self,
        resolve: impl FnOnce(&mut Self) -> Outcome<NodeId>,
    ) -> Outcome<NodeId> {
        self.resolver.open_branches += 1;
        let node = resolve(self);
        self.resolver.open_branches -= 1;
        node
    }

    pub(super) fn expressions(&mut self, ids: &[ExprId]) -> Outcome<Operands> {
        let mut nodes = Operands::new();
        for &id in ids {
            nodes.push(self.expression(id)?);
        }
        Ok(nodes)
    }

    /// Adds to the uses of a statement's routine. The table has found those of a definition.
    #[inline(always)]
    pub(super) fn record(&mut self, used: Use) {
        if !self.is_body {
            self.resolver.table.routines[self.routine].uses.push(used);
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, kind: Kind, span: Span) -> Outcome<NodeId> {
        self.resolver.push(self.routine, kind, span)
    }
}
