//! The chain rule, for anything that built-ins can be applied to.
//!
//! An entry states its partial derivatives as formulas. Reading them over numbers gives `diff`, over
//! the nodes of a graph a fit's Jacobian, and over symbols `/derivative`.

use std::{
    collections::HashMap,
    sync::{Arc, LazyLock, PoisonError, RwLock},
};

use super::{Body, Builtin, named, operators};
use crate::{
    diagnostic::Fault,
    limits::Limits,
    math::trig::Angle,
    syntax::{self, Expr, Infix, Literal, NodeId, Notation, Tree},
};

/// How a built-in's result changes with its arguments.
#[derive(Clone, Copy, Debug)]
pub enum Derivative {
    /// It has none.
    Unsupported,
    /// It changes only in jumps.
    Zero,
    /// For each argument in turn, in which `x`, `y` and `z` are the arguments, and `r` is the result.
    /// An empty one is unsupported. `unless(test, a)` is `a`, but 0 where `a` only seems not to be defined.
    Partials(&'static [&'static str]),
    /// The same for each argument `x`. As arguments, `all` stands for all of them, `others` for the rest.
    Each(&'static str),
    /// The result is the first argument that this operator prefers to every later one.
    Extreme(Infix),
    Median,
}

/// Things that built-ins can be applied to.
pub trait Algebra {
    type Term: Clone;

    fn number(&mut self, literal: &Literal) -> Self::Term;

    fn apply(
        &mut self,
        builtin: &'static Builtin,
        args: &[Self::Term],
        unit: Angle,
    ) -> Result<Self::Term, Fault>;

    /// Zero where `test` holds, and otherwise `value`, which need not be defined there.
    fn unless(
        &mut self,
        test: Self::Term,
        value: &dyn Fn(&mut Self) -> Result<Self::Term, Fault>,
    ) -> Result<Self::Term, Fault>;

    /// A partial derivative times the change of its argument.
    fn scale(&mut self, _of: &Builtin, partial: Self::Term, change: Self::Term) -> Result<Self::Term, Fault> {
        self.apply(&operators::MULTIPLY, &[partial, change], Angle::Radians)
    }
}

/// A use of a built-in.
pub struct Application<'a, T> {
    pub builtin: &'static Builtin,
    pub args: &'a [T],
    pub result: &'a T,
    pub unit: Angle,
}

impl<T: Clone> Application<'_, T> {
    /// The change of the result for these changes of the arguments. `None` is no change.
    pub fn change<A: Algebra<Term = T>>(
        &self,
        algebra: &mut A,
        changes: &[Option<T>],
    ) -> Result<Option<T>, Fault> {
        let unsupported = || Fault::NoDerivative { name: self.builtin.name.into() };
        let mut total = None;
        for (index, change) in
            changes.iter().enumerate().filter_map(|(index, change)| Some((index, change.clone()?)))
        {
            let rule = match self.builtin.derivative {
                Derivative::Unsupported => return Err(unsupported()),
                Derivative::Zero => return Ok(None),
                Derivative::Extreme(prefers) => {
                    return self.change_of_extreme(algebra, prefers, changes).map(Some);
                }
                Derivative::Partials(rules) => {
                    rules.get(index).filter(|rule| !rule.is_empty()).ok_or_else(unsupported)?
                }
                Derivative::Each(rule) => rule,
                Derivative::Median => {
                    "((rank == floor((count(all) - 1)/2)) + (rank == floor(count(all)/2)))/2"
                }
            };
            let partial = self.read(algebra, rule, index)?;
            let term = algebra.scale(self.builtin, partial, change)?;
            total = Some(match total {
                Some(sum) => algebra.apply(&operators::ADD, &[sum, term], self.unit)?,
                None => term,
            });
        }
        let factor = match (self.builtin.body, self.unit) {
            (Body::OfAngle(_), Angle::Degrees) => "pi/180",
            (Body::OfAngle(_), Angle::Grads) => "pi/200",
            _ if *self.builtin == operators::DEGREES => return Ok(total),
            (Body::ToAngle(_), Angle::Degrees) => "180/pi",
            (Body::ToAngle(_), Angle::Grads) => "200/pi",
            _ => return Ok(total),
        };
        total
            .map(|total| {
                self.read(algebra, factor, 0)
                    .and_then(|factor| algebra.apply(&operators::MULTIPLY, &[total, factor], self.unit))
            })
            .transpose()
    }

    /// The value of a rule, for the argument with this index.
    pub fn read<A: Algebra<Term = T>>(
        &self,
        algebra: &mut A,
        rule: &'static str,
        index: usize,
    ) -> Result<T, Fault> {
        let tree = parsed(rule);
        self.term(algebra, &tree, tree.statements[0].body, index)
    }

    fn change_of_extreme<A: Algebra<Term = T>>(
        &self,
        algebra: &mut A,
        prefers: Infix,
        changes: &[Option<T>],
    ) -> Result<T, Fault> {
        let zero = self.read(algebra, "0", 0)?;
        let change = |index: usize| changes[index].clone().unwrap_or(zero.clone());
        let (mut best, mut best_change) = (self.args[0].clone(), change(0));
        for (index, arg) in self.args.iter().enumerate().skip(1) {
            let pair = [best, arg.clone()];
            let stays = algebra.apply(operator(prefers), &pair, self.unit)?;
            best_change = algebra.apply(named("if"), &[stays, best_change, change(index)], self.unit)?;
            best = algebra.apply(self.builtin, &pair, self.unit)?;
        }
        Ok(best_change)
    }

    fn term<A: Algebra<Term = T>>(
        &self,
        algebra: &mut A,
        tree: &Tree,
        id: NodeId,
        index: usize,
    ) -> Result<T, Fault> {
        let is_each = !matches!(self.builtin.derivative, Derivative::Partials(_));
        let builtin = match tree.expr(id) {
            Expr::Number(literal) => return Ok(algebra.number(literal)),
            Expr::Name(name) => match &**name {
                "x" => return Ok(self.args[if is_each { index } else { 0 }].clone()),
                // The one optional argument that a rule reads is the base of `log`.
                "y" => return self.args.get(1).cloned().map_or_else(|| self.read(algebra, "10", 0), Ok),
                "z" => return Ok(self.args[2].clone()),
                "r" => return Ok(self.result.clone()),
                "rank" => return self.rank(algebra, index),
                constant => named(constant),
            },
            Expr::Call { name, args, .. } if &**name == "unless" => {
                let test = self.term(algebra, tree, args[0], index)?;
                return algebra.unless(test, &|algebra| self.term(algebra, tree, args[1], index));
            }
            Expr::Chain { first, links } => {
                return links.iter().try_fold(self.term(algebra, tree, *first, index)?, |left, link| {
                    let right = self.term(algebra, tree, link.operand, index)?;
                    algebra.apply(operator(link.operator), &[left, right], self.unit)
                });
            }
            Expr::Call { name, .. } => named(name),
            Expr::Prefix(..) => &operators::NEGATE,
            Expr::Postfix(operator, _) => operators::postfix(*operator),
            Expr::Conditional { .. } => named("if"),
            _ => &operators::POWER,
        };
        let (mut operands, mut args) = (Vec::new(), Vec::new());
        tree.expr(id).for_each_operand(|operand| operands.push(operand));
        for operand in operands {
            match tree.expr(operand) {
                Expr::Name(name) if &**name == "all" => args.extend_from_slice(self.args),
                Expr::Name(name) if &**name == "others" => {
                    args.extend([&self.args[..index], &self.args[index + 1..]].concat())
                }
                _ => args.push(self.term(algebra, tree, operand, index)?),
            }
        }
        algebra.apply(builtin, &args, if builtin.is_angular() { self.unit } else { Angle::Radians })
    }

    /// How many arguments come before this one when they are sorted.
    fn rank<A: Algebra<Term = T>>(&self, algebra: &mut A, index: usize) -> Result<T, Fault> {
        let mut others = self.args.iter().enumerate().filter(|&(other, _)| other != index);
        others.try_fold(self.read(algebra, "0", 0)?, |rank, (other, arg)| {
            let order = if other < index { Infix::LessOrEqual } else { Infix::Less };
            let is_before =
                algebra.apply(operator(order), &[arg.clone(), self.args[index].clone()], self.unit)?;
            algebra.apply(&operators::ADD, &[rank, is_before], self.unit)
        })
    }
}

fn operator(infix: Infix) -> &'static Builtin {
    operators::infix(infix).expect("rules use no lazy operator, as the test of every rule shows")
}

fn parsed(rule: &'static str) -> Arc<Tree> {
    static TREES: LazyLock<RwLock<HashMap<&str, Arc<Tree>>>> = LazyLock::new(RwLock::default);
    if let Some(tree) = TREES.read().unwrap_or_else(PoisonError::into_inner).get(rule) {
        return tree.clone();
    }
    let tree = syntax::parse(rule, Notation::NEUTRAL, &Limits::DEFAULT)
        .expect("rules are well formed, as the test of every rule shows");
    TREES.write().unwrap_or_else(PoisonError::into_inner).entry(rule).or_insert(Arc::new(tree)).clone()
}
