//! Differentiates terms.

use std::collections::HashMap;

use super::{
    ratio::Ratio,
    terms::{Id, Term, Terms},
};
use crate::{
    builtins::{
        Algebra, Application, Body, Form, Operation,
        library::{arrays::ARRAY, calculus::SUM_OVER},
    },
    diagnostic::Fault,
    math::trig::Angle,
};

/// The derivative of `id` with respect to the leaf `variable`.
pub fn derive(terms: &mut Terms, id: Id, variable: Id, unit: Angle) -> Result<Id, Fault> {
    Deriver { terms, unit, known: HashMap::from([(variable, Terms::ONE)]) }.derive(id)
}

/// `id` with the leaf `variable` replaced by `value`.
pub fn substitute(terms: &mut Terms, id: Id, variable: Id, value: Id) -> Result<Id, Fault> {
    fn visit(terms: &mut Terms, id: Id, known: &mut HashMap<Id, Id>) -> Result<Id, Fault> {
        if let Some(&done) = known.get(&id) {
            return Ok(done);
        }
        let term = terms.get(id).clone();
        let operands = term
            .operands()
            .into_iter()
            .map(|operand| visit(terms, operand, known))
            .collect::<Result<Vec<_>, _>>()?;
        let done = match term {
            Term::Sum(_) => terms.sum(operands)?,
            Term::Product(coefficient, factors) => {
                let product =
                    terms.product(operands.into_iter().zip(factors.iter().map(|&(_, exponent)| exponent)))?;
                terms.scaled(coefficient, product)?
            }
            Term::Apply(operation, _) => terms.apply(operation, &operands)?,
            Term::Logic(operator, _) => terms.add(Term::Logic(operator, [operands[0], operands[1]]))?,
            _ => id,
        };
        known.insert(id, done);
        Ok(done)
    }
    visit(terms, id, &mut HashMap::from([(variable, value)]))
}

struct Deriver<'t, 'a> {
    terms: &'t mut Terms<'a>,
    unit: Angle,
    known: HashMap<Id, Id>,
}

impl Deriver<'_, '_> {
    fn derive(&mut self, id: Id) -> Result<Id, Fault> {
        if let Some(&derivative) = self.known.get(&id) {
            return Ok(derivative);
        }
        let derivative = match self.terms.get(id).clone() {
            Term::Sum(addends) => self.derive_all(&addends).and_then(|changes| self.terms.sum(changes))?,
            Term::Product(coefficient, factors) => self.product(coefficient, &factors)?,
            Term::Apply(operation, args) => self.application(id, operation, &args)?,
            Term::Number(_) | Term::Digits(_) | Term::Name(_) | Term::Local(..) | Term::Logic(..) => {
                Terms::ZERO
            }
        };
        self.known.insert(id, derivative);
        Ok(derivative)
    }

    fn derive_all(&mut self, ids: &[Id]) -> Result<Vec<Id>, Fault> {
        ids.iter().map(|&id| self.derive(id)).collect()
    }

    fn product(&mut self, coefficient: Ratio, factors: &[(Id, Ratio)]) -> Result<Id, Fault> {
        let mut addends = Vec::new();
        for &(base, exponent) in factors {
            let change = self.derive(base)?;
            if change != Terms::ZERO {
                let numbers =
                    [coefficient, exponent].map(|ratio| (self.terms.leaf(Term::Number(ratio)), Ratio::ONE));
                // Lowering the exponent in place keeps a base such as x^2 in (x^2)^0.5 whole.
                let lowered = exponent.plus(Ratio::MINUS_ONE).ok_or(Fault::Overflow)?;
                let powers = factors
                    .iter()
                    .map(|&factor| if factor == (base, exponent) { (base, lowered) } else { factor });
                addends.push(
                    self.terms.product(numbers.into_iter().chain(powers).chain([(change, Ratio::ONE)]))?,
                );
            }
        }
        self.terms.sum(addends)
    }

    fn application(&mut self, id: Id, operation: Operation, args: &[Id]) -> Result<Id, Fault> {
        let builtin = operation.builtin;
        if let (Body::Choice, &[test, then, otherwise]) = (builtin.body, args) {
            let args = [test, self.derive(then)?, self.derive(otherwise)?];
            return self.terms.apply(operation, &args);
        }
        let changes = self.derive_all(args)?;
        match builtin.body {
            Body::Form(Form::Integrate) if self.jumps(args[0]) => {
                Err(Fault::NoDerivative { name: operation.name().into() })
            }
            _ if changes.iter().all(|&change| change == Terms::ZERO) => Ok(Terms::ZERO),
            _ if *builtin == ARRAY => {
                // A row that does not change is still a row.
                let row = |(&arg, change): (&Id, Id)| match self.terms.get(arg) {
                    Term::Apply(inner, cells) if *inner == operation && change == Terms::ZERO => {
                        self.terms.add(Term::Apply(operation, vec![Terms::ZERO; cells.len()]))
                    }
                    _ => Ok(change),
                };
                let rows = args.iter().zip(changes).map(row).collect::<Result<Vec<_>, _>>()?;
                self.terms.apply(operation, &rows)
            }
            Body::Form(form) => self.form(id, operation, form, args, &changes),
            // The rules for statistics and inverses take each argument to be one number.
            _ if (builtin.is_aggregate() || builtin.of_matrix.is_some()) && self.terms.has_array(args) => {
                Err(Fault::NoDerivative { name: operation.name().into() })
            }
            _ => {
                let changes: Vec<_> =
                    changes.into_iter().map(|change| (change != Terms::ZERO).then_some(change)).collect();
                Ok(Application { operation: operation.in_unit(self.unit), args, result: &id }
                    .change(self.terms, &changes)?
                    .unwrap_or(Terms::ZERO))
            }
        }
    }

    fn form(
        &mut self,
        id: Id,
        operation: Operation,
        form: Form,
        args: &[Id],
        changes: &[Id],
    ) -> Result<Id, Fault> {
        let (&[body, local, from, to], &[change, _, from_change, to_change]) = (args, changes) else {
            return Err(Fault::Internal { what: "a form lacks its bounds" });
        };
        let (terms, unit) = (&mut *self.terms, self.unit);
        let over = |terms: &mut Terms, operation, body| match body {
            Terms::ZERO => Ok(Terms::ZERO),
            _ => terms.add(Term::Apply(operation, vec![body, local, from, to])),
        };
        let has_fixed_bounds = from_change == Terms::ZERO && to_change == Terms::ZERO;
        match form {
            Form::Sum if has_fixed_bounds => over(terms, operation, change),
            Form::Product if has_fixed_bounds => {
                let relative = terms.product([(change, Ratio::ONE), (body, Ratio::MINUS_ONE)])?;
                let sum = over(terms, Operation::function(&SUM_OVER), relative)?;
                terms.product([(id, Ratio::ONE), (sum, Ratio::ONE)])
            }
            // Leibniz's rule.
            Form::Integrate => {
                let mut addends = Vec::new();
                for (end, change, sign) in
                    [(to, to_change, Ratio::ONE), (from, from_change, Ratio::MINUS_ONE)]
                {
                    let height = substitute(terms, body, local, end)?;
                    addends.push(
                        terms
                            .product([(height, Ratio::ONE), (change, Ratio::ONE)])
                            .and_then(|product| terms.scaled(sign, product))?,
                    );
                }
                addends.push(over(terms, operation, change)?);
                terms.sum(addends)
            }
            // The implicit function theorem.
            Form::Solve => {
                let slope = derive(terms, body, local, unit)?;
                let ratio = terms.product([(change, Ratio::ONE), (slope, Ratio::MINUS_ONE)])?;
                substitute(terms, ratio, local, id).and_then(|ratio| terms.scaled(Ratio::MINUS_ONE, ratio))
            }
            _ => Err(Fault::NoDerivative { name: operation.name().into() }),
        }
    }

    /// Whether `body` has a jump whose place may move with the variable.
    fn jumps(&mut self, body: Id) -> bool {
        self.terms.parts(&[body]).into_iter().any(|id| match self.terms.get(id).clone() {
            Term::Apply(operation, args) if operation.builtin.jumps() => !self
                .derive_all(&args)
                .is_ok_and(|changes| changes.iter().all(|&change| change == Terms::ZERO)),
            _ => false,
        })
    }
}
