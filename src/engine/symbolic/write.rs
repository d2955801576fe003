//! Turns a term into a tree, as a person would write it.

use super::{
    ratio::Ratio,
    terms::{Id, Term, Terms},
};
use crate::{
    builtins::{
        Operation,
        library::{arrays::ARRAY, logic::IF, parts::INDEX, powers::POWER},
        operators,
    },
    diagnostic::{Fault, Span},
    engine::environment::Environment,
    syntax::{Expr, ExprId, Infix, Link, Literal, Name, Postfix, Prefix, Statement, StatementKind, Tree},
};

/// The tree of a term. It has at most as many nodes as a formula may have characters.
pub fn write(terms: &Terms, id: Id, environment: &Environment) -> Result<Tree, Fault> {
    let mut writer = Writer { terms, environment, tree: Tree::default(), nodes: 0 };
    let body = writer.term(id)?;
    writer.tree.statements.push(Statement { kind: StatementKind::Evaluate, body, span: Span::default() });
    Ok(writer.tree)
}

struct Writer<'t> {
    terms: &'t Terms<'t>,
    environment: &'t Environment<'t>,
    tree: Tree,
    nodes: usize,
}

impl Writer<'_> {
    fn term(&mut self, id: Id) -> Result<ExprId, Fault> {
        let term = self.terms.get(id);
        match term {
            Term::Number(_) | Term::Product(..) => {
                let (coefficient, factors) = self.terms.factors(id);
                self.product(coefficient, &factors)
            }
            Term::Digits(digits) => self.number(digits),
            Term::Name(name) => self.push(Expr::Name(name.clone())),
            // Written out, the body may have come to hold another name that is spelled the same.
            Term::Local(name, number) => {
                let clashes = self.terms.has(&Term::Name(name.clone())) || self.terms.locals_named(name) > 1;
                self.push(Expr::Name(if clashes {
                    Name::new(&format!("{}_{number}", &**name))
                } else {
                    name.clone()
                }))
            }
            Term::Sum(addends) => self.sum(addends),
            Term::Logic(operator, [left, right]) => {
                let (left, right) = (self.term(*left)?, self.term(*right)?);
                self.chain(left, vec![(*operator, right)])
            }
            Term::Apply(operation, args) => {
                let args = args.iter().map(|&arg| self.term(arg)).collect::<Result<_, _>>()?;
                if operation.is_operator {
                    self.operator(*operation, args)
                } else {
                    self.call(*operation, args)
                }
            }
        }
    }

    fn sum(&mut self, addends: &[Id]) -> Result<ExprId, Fault> {
        let first = self.term(addends[0])?;
        let mut links = Vec::new();
        for (coefficient, factors) in addends[1..].iter().map(|&addend| self.terms.factors(addend)) {
            links.push((
                if coefficient.numerator < 0 { Infix::Subtract } else { Infix::Add },
                self.product(coefficient.abs(), &factors)?,
            ));
        }
        self.chain(first, links)
    }

    /// One fraction, with the sign on its first factor.
    fn product(&mut self, coefficient: Ratio, factors: &[(Id, Ratio)]) -> Result<ExprId, Fault> {
        let decimal = coefficient.decimal().filter(|_| self.terms.prefers_decimals);
        let (top, bottom) = decimal
            .map_or((coefficient.abs().numerator.to_string(), coefficient.denominator), |decimal| {
                (decimal.numeral().to_string(), 1)
            });
        let (mut above, mut below) = (Vec::new(), Vec::new());
        if top != "1" || factors.iter().all(|(_, exponent)| exponent.numerator < 0) {
            above.push(self.number(&top)?);
        }
        if bottom != 1 {
            below.push(self.number(&bottom.to_string())?);
        }
        for &(base, exponent) in factors {
            let mut power = self.term(base)?;
            if exponent.abs() != Ratio::ONE {
                let exponent = self.product(exponent.abs(), &[])?;
                power = self.push(Expr::Power { base: power, exponent })?;
            }
            if exponent.numerator < 0 { &mut below } else { &mut above }.push(power);
        }
        let times = |factors: &[ExprId]| {
            factors[1..].iter().map(|&factor| (Infix::Multiply, factor)).collect::<Vec<_>>()
        };
        let mut links = times(&above);
        if let Some(&first) = below.first() {
            links.push((Infix::Divide, self.chain(first, times(&below))?));
        }
        let first = if coefficient.numerator < 0 {
            self.push(Expr::Prefix(Prefix::Minus, above[0]))?
        } else {
            above[0]
        };
        self.chain(first, links)
    }

    fn operator(&mut self, operation: Operation, args: Vec<ExprId>) -> Result<ExprId, Fault> {
        let builtin = operation.builtin;
        let infix = Infix::ALL.into_iter().find(|&operator| operators::infix(operator) == Some(builtin));
        let prefix = Prefix::ALL.into_iter().find(|&operator| operators::prefix(operator) == Some(builtin));
        let postfix = Postfix::ALL.into_iter().find(|&operator| operators::postfix(operator) == builtin);
        let expr = match args[..] {
            [left, right] if let Some(operator) = infix => return self.chain(left, vec![(operator, right)]),
            [operand] if let Some(operator) = prefix => Expr::Prefix(operator, operand),
            [operand] if let Some(operator) = postfix => Expr::Postfix(operator, operand),
            [base, exponent] if *builtin == POWER => Expr::Power { base, exponent },
            [test, then, otherwise] if *builtin == IF => Expr::Conditional { test, then, otherwise },
            [target, ref indices @ ..] if *builtin == INDEX => {
                Expr::Index { target, indices: indices.to_vec() }
            }
            _ if *builtin == ARRAY => Expr::Array(args),
            _ => return Err(Fault::Internal { what: "an operator cannot be written" }),
        };
        self.push(expr)
    }

    fn call(&mut self, operation: Operation, args: Vec<ExprId>) -> Result<ExprId, Fault> {
        // Built-ins match in any case and users' names do not, so capitals get past a user's name.
        let usual = operation.name();
        let is_hidden = self.environment.registry.function(usual).is_some();
        let name = Name::new(&if is_hidden { usual.to_uppercase() } else { usual.to_owned() });
        self.push(match operation.builtin.is_constant() {
            true => Expr::Name(name),
            false => Expr::Call { name, name_span: Span::default(), args },
        })
    }

    fn chain(&mut self, first: ExprId, links: Vec<(Infix, ExprId)>) -> Result<ExprId, Fault> {
        let links: Vec<_> = links
            .into_iter()
            .map(|(operator, operand)| Link { operator, operand, span: Span::default() })
            .collect();
        if links.is_empty() { Ok(first) } else { self.push(Expr::Chain { first, links }) }
    }

    fn number(&mut self, digits: &str) -> Result<ExprId, Fault> {
        self.push(Expr::Number(Literal::new(digits).ok_or(Fault::Overflow)?))
    }

    fn push(&mut self, expr: Expr) -> Result<ExprId, Fault> {
        let limit = self.environment.limits.formula_length;
        self.nodes += match &expr {
            Expr::Name(name) => name.len(),
            Expr::Number(literal) => literal.numeral().to_string().len(),
            _ => 1,
        };
        if self.nodes > limit {
            Err(Fault::FormulaTooLong { limit })
        } else {
            Ok(self.tree.push(expr, Span::default()))
        }
    }
}
