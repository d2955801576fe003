//! Checks definitions at the moment they are made.
//!
//! A body's values are looked up late, so only its calls and literals can be checked now.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use super::{
    definition::{Definition, signature},
    environment::{Environment, pay_to_read},
    proofread::{MAX_WARNINGS, proofread},
    scope::{Scope, check_arity},
};
use crate::{
    budget::Budget,
    builtins,
    diagnostic::{Diagnostic, Fault, Hint, Outcome, Span},
    syntax::{Expr, ExprId, Name, Statement, StatementKind, Tree},
    value::Value,
};

/// The result of [`declare`].
#[derive(Default)]
pub struct Declared {
    pub definitions: Vec<Arc<Definition>>,
    /// Each with its text's index.
    pub warnings: Vec<(usize, Box<Diagnostic>)>,
}

/// What [`declare`] lets pass.
#[derive(Clone, Copy, PartialEq)]
pub enum Strictness {
    /// A name must not be in the registry yet.
    NewNames,
    /// A name may replace an entry of the registry.
    Replace,
    /// Names must be new, but what a session can come to hold by later changes passes, such as a call
    /// with the wrong number of arguments, so that every export can be imported.
    Restore,
}

/// Makes the definitions in `texts`, which may call each other. An error comes with its text's index.
pub fn declare(
    texts: &[&str],
    environment: &Environment,
    strictness: Strictness,
    budget: &mut Budget,
) -> Result<Declared, (usize, Box<Diagnostic>)> {
    let parse = |(index, text)| environment.for_storing().parse(text, budget).map_err(|error| (index, error));
    let mut trees = texts.iter().copied().enumerate().map(parse).collect::<Result<Vec<_>, _>>()?;
    environment.respell(&mut trees);
    let scope = Scope::new(environment);
    let definer = Definer::new(&trees, strictness);
    let mut names = HashSet::new();
    let mut declared = Declared::default();
    let mut add = |index, tree, statement: &Statement| {
        let (definition, warnings) = definer.define(tree, statement, &scope, budget)?;
        let room = MAX_WARNINGS - declared.warnings.len();
        declared.warnings.extend(warnings.into_iter().take(room).map(|warning| (index, Box::new(warning))));
        let name = &definition.name;
        let is_taken = strictness != Strictness::Replace && environment.registry.get(name).is_some();
        if let StatementKind::Define { name_span, .. } = statement.kind
            && (!names.insert(name.clone()) || is_taken)
        {
            return Err(Fault::DuplicateName { name: name.into() }
                .at(name_span)
                .hint((is_taken && strictness == Strictness::NewNames).then_some(Hint::Replace)));
        }
        declared.definitions.push(definition);
        Ok(())
    };
    for (index, tree) in trees.iter().enumerate() {
        tree.statements
            .iter()
            .try_for_each(|statement| add(index, tree, statement))
            .map_err(|error| (index, error))?;
    }
    Ok(declared)
}

/// Makes definitions. It knows the functions that a request defines, before their definitions are reached.
pub(super) struct Definer {
    announced: HashMap<Name, Vec<Name>>,
    arities: HashSet<(Name, usize)>,
    strictness: Strictness,
}

impl Definer {
    pub fn new<'a>(trees: impl IntoIterator<Item = &'a Tree>, strictness: Strictness) -> Self {
        let mut definer = Self { announced: HashMap::new(), arities: HashSet::new(), strictness };
        for statement in trees.into_iter().flat_map(|tree| &tree.statements) {
            if let StatementKind::Define { name, params: Some(params), .. } = &statement.kind {
                definer.announced.insert(name.clone(), params.clone());
                definer.arities.insert((name.clone(), params.len()));
            }
        }
        definer
    }

    /// The definition that `statement` makes, once it has passed every check, and its warnings.
    pub fn define(
        &self,
        tree: &Tree,
        statement: &Statement,
        scope: &Scope,
        budget: &mut Budget,
    ) -> Outcome<(Arc<Definition>, Vec<Diagnostic>)> {
        let (StatementKind::Define { name, name_span, params }, Some(definition)) =
            (&statement.kind, Definition::new(tree, statement))
        else {
            return Err(Fault::ExpectedDefinition.at(statement.span));
        };
        pay_to_read(&definition.source, budget).map_err(|fault| fault.at(statement.span))?;
        let mut warnings = Vec::new();
        if params.is_some() && builtins::find(name).is_some_and(|builtin| !builtin.is_constant()) {
            if scope.environment.settings.protect_builtins
                && builtins::is_established(name)
                && self.strictness != Strictness::Restore
            {
                return Err(Fault::BuiltinName { name: name.into() }.at(*name_span));
            }
            warnings.push(*Fault::HidesBuiltin { name: name.into() }.at(*name_span));
        }
        self.check(tree, statement.body, definition.param_names(), scope, budget)?;
        let announced = |name: &Name| self.announced.get(name).map(Vec::as_slice);
        proofread(tree, statement.body, scope, &announced, &mut warnings);
        Ok((Arc::new(definition), warnings))
    }

    fn check(
        &self,
        tree: &Tree,
        id: ExprId,
        params: &[Name],
        scope: &Scope,
        budget: &mut Budget,
    ) -> Outcome<()> {
        let (expr, is_strict) = (tree.expr(id), self.strictness != Strictness::Restore);
        match expr {
            Expr::Number(literal) if is_strict => {
                let is_decimal = scope.environment.settings.precision.is_some();
                Value::from_literal(literal, is_decimal).map_err(|fault| fault.at(tree.span(id)))?;
            }
            Expr::Name(name)
                if is_strict
                    && scope.environment.registry.get(name).is_some_and(|entry| entry.script().is_some())
                    && !params.contains(name) =>
            {
                return Err(Fault::ScriptInDefinition { name: name.into() }.at(tree.span(id)));
            }
            Expr::Call { name, name_span, args } => match (self.announced.get(name), scope.function(name)) {
                (None, None) => return Err(scope.not_a_function(name, params, budget).at(*name_span)),
                _ if !is_strict || self.arities.contains(&(name.clone(), args.len())) => {}
                (Some(announced), _) => check_announced(name, announced, args.len(), tree.span(id))?,
                (None, Some(callee)) => callee.check_arity(args.len(), tree.span(id))?,
            },
            _ => {}
        }
        let mut result = Ok(());
        expr.for_each_operand(|operand| {
            if result.is_ok() {
                result = self.check(tree, operand, params, scope, budget);
            }
        });
        result
    }
}

fn check_announced(name: &Name, params: &[Name], found: usize, span: Span) -> Outcome<()> {
    check_arity(params.len()..=params.len(), found, span, || signature(name, params))
}
