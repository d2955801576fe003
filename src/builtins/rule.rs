//! The formulas in a built-in's entry, which give its derivatives, its corners and its decimal value.
//!
//! A rule is one expression of operators, constants, functions of numbers, and these:
//!
//! | Word | Meaning |
//! |---|---|
//! | a parameter's name | Its argument, or its default. For a repeated parameter, the argument in question |
//! | `result`, or the built-in's name | The built-in's own value, except in a decimal rule |
//! | `all`, `others` | As arguments: those of a repeated parameter, with and without the one in question |
//! | `rank` | How many of those come before the one in question when they are sorted |
//! | `unless(test, a)` | `a`, but 0 where `test` holds, and `a` need not be defined there |

use std::{
    collections::HashMap,
    sync::{Arc, LazyLock, PoisonError, RwLock},
};

use super::{
    entry::{Body, Builtin},
    library::{self, arithmetic::ADD, logic, logic::IF, operators, powers::POWER},
    operation::Operation,
    param::Presence,
};
use crate::{
    diagnostic::{Fault, Promised},
    limits::Limits,
    math::trig::Angle,
    syntax::{self, Expr, ExprId, Literal, Notation, Statement, StatementKind, Tree},
};

/// Things that built-ins can be applied to: numbers, the vertices of a graph, or symbols.
pub trait Algebra {
    type Term: Clone;

    fn number(&mut self, literal: &Literal) -> Result<Self::Term, Fault>;

    /// The operation takes doubles, or is `if`.
    fn apply(&mut self, operation: Operation, args: &[Self::Term]) -> Result<Self::Term, Fault>;

    /// Zero where `test` holds, and otherwise `value`, which need not be defined there.
    fn unless(
        &mut self,
        test: Self::Term,
        value: &dyn Fn(&mut Self) -> Result<Self::Term, Fault>,
    ) -> Result<Self::Term, Fault>;

    /// A partial derivative of a built-in times the change of its argument.
    fn scale(&mut self, _of: &Builtin, partial: Self::Term, change: Self::Term) -> Result<Self::Term, Fault> {
        self.apply(Operation::operator(&library::arithmetic::MULTIPLY), &[partial, change])
    }
}

/// A rule in which every word has its meaning.
#[derive(Debug)]
pub enum Rule {
    Number(Literal),
    Param { index: usize, default: Option<Literal> },
    Repeated,
    Result,
    All,
    Others,
    Rank,
    Unless(Box<[Self; 2]>),
    Apply(Operation, Vec<Self>),
}

/// What the words of a rule stand for.
pub struct Bindings<'a, T> {
    pub args: &'a [T],
    /// The index of the argument in question.
    pub current: usize,
    pub result: Option<&'a T>,
    pub unit: Angle,
}

impl Rule {
    /// A rule of `builtin`'s entry. It is read once.
    pub fn of(builtin: &'static Builtin, text: &'static str) -> Result<Arc<Self>, Fault> {
        type Known = HashMap<(&'static Builtin, &'static str), Arc<Rule>>;
        static KNOWN: LazyLock<RwLock<Known>> = LazyLock::new(RwLock::default);
        if let Some(rule) = KNOWN.read().unwrap_or_else(PoisonError::into_inner).get(&(builtin, text)) {
            return Ok(rule.clone());
        }
        let rule =
            Self::read(builtin, text).map_err(|_| Fault::Internal { what: "a rule cannot be read" })?;
        let mut known = KNOWN.write().unwrap_or_else(PoisonError::into_inner);
        Ok(known.entry((builtin, text)).or_insert(Arc::new(rule)).clone())
    }

    /// The rule, or what is wrong with it.
    pub fn read(builtin: &Builtin, text: &str) -> Result<Self, String> {
        let tree = syntax::parse(text, Notation::NEUTRAL, &Limits::DEFAULT)
            .map_err(|error| error.fault.to_string())?;
        match tree.statements[..] {
            [Statement { kind: StatementKind::Evaluate, body, .. }] => {
                Reader { builtin, tree: &tree }.rule(body)
            }
            _ => Err("a rule is one expression".to_owned()),
        }
    }

    pub fn evaluate<A: Algebra>(
        &self,
        algebra: &mut A,
        bindings: &Bindings<A::Term>,
    ) -> Result<A::Term, Fault> {
        let Bindings { args, current, .. } = *bindings;
        let unbound = "a word of a rule stands for nothing";
        match self {
            Self::Number(literal) => algebra.number(literal),
            Self::Param { index, default } => match args.get(*index) {
                Some(arg) => Ok(arg.clone()),
                None => algebra.number(default.as_ref().promised(unbound)?),
            },
            Self::Repeated => args.get(current).cloned().promised(unbound),
            Self::Result => bindings.result.cloned().promised(unbound),
            Self::All | Self::Others => Err(Fault::Internal { what: unbound }),
            Self::Rank => rank(algebra, args, current),
            Self::Unless(parts) => {
                let test = parts[0].evaluate(algebra, bindings)?;
                algebra.unless(test, &|algebra| parts[1].evaluate(algebra, bindings))
            }
            Self::Apply(operation, operands) => {
                let mut values = Vec::with_capacity(operands.len());
                for operand in operands {
                    match operand {
                        Self::All => values.extend_from_slice(args),
                        Self::Others => {
                            values.extend(args[..current].iter().chain(&args[current + 1..]).cloned())
                        }
                        _ => values.push(operand.evaluate(algebra, bindings)?),
                    }
                }
                algebra.apply(operation.in_unit(bindings.unit), &values)
            }
        }
    }
}

fn rank<A: Algebra>(algebra: &mut A, args: &[A::Term], current: usize) -> Result<A::Term, Fault> {
    let mut others = args.iter().enumerate().filter(|&(other, _)| other != current);
    others.try_fold(algebra.number(&Literal::from(0))?, |rank, (other, arg)| {
        let order = if other < current { &logic::LESS_OR_EQUAL } else { &logic::LESS };
        let is_before = algebra.apply(Operation::operator(order), &[arg.clone(), args[current].clone()])?;
        algebra.apply(Operation::operator(&ADD), &[rank, is_before])
    })
}

struct Reader<'a> {
    builtin: &'a Builtin,
    tree: &'a Tree,
}

impl Reader<'_> {
    fn rule(&self, id: ExprId) -> Result<Rule, String> {
        match self.tree.expr(id) {
            Expr::Number(literal) => Ok(Rule::Number(literal.clone())),
            Expr::Name(name) => self.word(name),
            Expr::Call { name, args, .. } => self.call(name, args),
            Expr::Prefix(operator, operand) => match operators::prefix(*operator) {
                Some(builtin) => self.operator(builtin, &[*operand]),
                None => self.rule(*operand),
            },
            Expr::Postfix(operator, operand) => self.operator(operators::postfix(*operator), &[*operand]),
            Expr::Power { base, exponent } => self.operator(&POWER, &[*base, *exponent]),
            Expr::Conditional { test, then, otherwise } => self.operator(&IF, &[*test, *then, *otherwise]),
            Expr::Chain { first, links } => links.iter().try_fold(self.rule(*first)?, |left, link| {
                let is_chained = link.operator.is_comparison() && links.len() > 1;
                match operators::infix(link.operator).filter(|builtin| builtin.takes_doubles() && !is_chained)
                {
                    Some(builtin) => {
                        Ok(Rule::Apply(Operation::operator(builtin), vec![left, self.rule(link.operand)?]))
                    }
                    None => Err(format!("a rule cannot use `{}` here", link.operator.symbol())),
                }
            }),
            Expr::Array(_) | Expr::Index { .. } => Err("a rule has no arrays".to_owned()),
            Expr::Text(_) | Expr::Field { .. } | Expr::Omitted => Err("a rule has only numbers".to_owned()),
        }
    }

    fn word(&self, name: &str) -> Result<Rule, String> {
        match self.builtin.params.iter().enumerate().find(|(_, param)| param.name == name) {
            Some((_, param)) if param.presence == Presence::Repeated => Ok(Rule::Repeated),
            Some((_, param)) if param.presence == Presence::Optional && param.default.is_none() => {
                Err(format!("`{name}` may be left out, and has no default"))
            }
            Some((index, param)) => Ok(Rule::Param { index, default: param.default.map(Literal::from) }),
            None if name == "result" || name == self.builtin.name => Ok(Rule::Result),
            None if name == "rank" && self.has_repeated() => Ok(Rule::Rank),
            None => match library::find(name).filter(|builtin| builtin.is_constant()) {
                Some(constant) => Ok(Rule::Apply(Operation::function(constant), Vec::new())),
                None => Err(format!("`{name}` is neither a parameter nor a constant")),
            },
        }
    }

    fn call(&self, name: &str, args: &[ExprId]) -> Result<Rule, String> {
        if let ("unless", &[test, value]) = (name, args) {
            return Ok(Rule::Unless(Box::new([self.rule(test)?, self.rule(value)?])));
        }
        let callee = library::find(name)
            .filter(|callee| callee.takes_doubles() || matches!(callee.body, Body::Choice))
            .filter(|callee| callee.arity().contains(&args.len()))
            .ok_or_else(|| format!("`{name}` is no function of {} numbers", args.len()))?;
        let may_spread = self.has_repeated() && *callee.arity().end() == usize::MAX;
        let argument = |&arg| match self.tree.expr(arg) {
            Expr::Name(word) if may_spread && &**word == "all" => Ok(Rule::All),
            Expr::Name(word) if may_spread && &**word == "others" => Ok(Rule::Others),
            _ => self.rule(arg),
        };
        Ok(Rule::Apply(Operation::function(callee), args.iter().map(argument).collect::<Result<_, _>>()?))
    }

    fn operator(&self, builtin: &'static Builtin, operands: &[ExprId]) -> Result<Rule, String> {
        let operands = operands.iter().map(|&operand| self.rule(operand)).collect::<Result<_, _>>()?;
        Ok(Rule::Apply(Operation::operator(builtin), operands))
    }

    fn has_repeated(&self) -> bool {
        matches!(self.builtin.params, [only] if only.presence == Presence::Repeated)
    }
}
