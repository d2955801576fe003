//! Formulas as sums of products, which are tidied as they are built. Each distinct one is stored once.

use indexmap::{IndexMap, IndexSet};

use super::ratio::Ratio;
use crate::{
    budget::Budget,
    builtins::{
        Algebra, Body, Operation,
        library::{
            arithmetic::{ADD, DIVIDE, MULTIPLY, NEGATE, SUBTRACT},
            constants::E,
            logic::EQUAL,
            logic::IF,
            powers::{LN, POWER, SQUARE},
            statistics::{COUNT, PRODUCT},
        },
    },
    diagnostic::Fault,
    math::trig::Angle,
    syntax::{Infix, Literal, Name},
};

/// Bounds the memory of a derivative that grows without end.
const MAX_OPERANDS: usize = 2_000_000;

/// The index of a [`Term`].
pub type Id = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Number(Ratio),
    /// A literal that is too long or too large for a [`Ratio`].
    Digits(String),
    Name(Name),
    /// The variable of a form such as `sumover`, and a number that tells it from others of its name.
    Local(Name, usize),
    Sum(Vec<Id>),
    /// A coefficient, and bases with their exponents.
    Product(Ratio, Vec<(Id, Ratio)>),
    /// The operation is in radians, whatever the unit: that is the same throughout a formula.
    Apply(Operation, Vec<Id>),
    /// `and` or `or`.
    Logic(Infix, [Id; 2]),
}

pub struct Terms<'a> {
    terms: IndexSet<Term>,
    heights: Vec<usize>,
    local_names: IndexMap<Name, usize>,
    operands: usize,
    /// Passes over terms recurse, so no term is higher.
    max_height: usize,
    /// Whether the user wrote a decimal, and so would rather read 0.75 than 3/4.
    pub prefers_decimals: bool,
    /// The names that are known to stand for arrays.
    pub arrays: IndexSet<Id>,
    pub budget: &'a mut Budget,
}

impl Term {
    pub fn operands(&self) -> Vec<Id> {
        match self {
            Self::Sum(operands) | Self::Apply(_, operands) => operands.clone(),
            Self::Product(_, factors) => factors.iter().map(|&(base, _)| base).collect(),
            Self::Logic(_, operands) => operands.to_vec(),
            _ => Vec::new(),
        }
    }
}

impl<'a> Terms<'a> {
    pub const ZERO: Id = 0;
    pub const ONE: Id = 1;

    pub fn new(max_height: usize, budget: &'a mut Budget) -> Self {
        let terms = IndexSet::from([Ratio::ZERO, Ratio::ONE].map(Term::Number));
        Self {
            terms,
            heights: vec![1, 1],
            local_names: IndexMap::new(),
            operands: 0,
            max_height,
            prefers_decimals: false,
            arrays: IndexSet::new(),
            budget,
        }
    }

    pub fn get(&self, id: Id) -> &Term {
        &self.terms[id]
    }

    pub fn has(&self, term: &Term) -> bool {
        self.terms.contains(term)
    }

    /// How many variables of forms have this name.
    pub fn locals_named(&self, name: &Name) -> usize {
        self.local_names.get(name).copied().unwrap_or(0)
    }

    /// A new variable for a form.
    pub fn local(&mut self, name: &Name) -> Id {
        let count = self.local_names.entry(name.clone()).or_default();
        *count += 1;
        let term = Term::Local(name.clone(), *count);
        self.leaf(term)
    }

    pub fn leaf(&mut self, term: Term) -> Id {
        let (id, _) = self.terms.insert_full(term);
        self.heights.resize(self.terms.len(), 1);
        id
    }

    pub fn add(&mut self, term: Term) -> Result<Id, Fault> {
        let operands = term.operands();
        let height = 1 + operands.iter().map(|&operand| self.heights[operand]).max().unwrap_or(0);
        self.budget.spend(20 + 10 * operands.len())?;
        self.operands += 1 + operands.len();
        if height > self.max_height {
            return Err(Fault::TooDeep { limit: self.max_height });
        } else if self.operands > MAX_OPERANDS {
            return Err(Fault::ProgramTooLarge { limit: MAX_OPERANDS });
        }
        let id = self.leaf(term);
        self.heights[id] = height;
        Ok(id)
    }

    /// Every term that `roots` are made of, themselves included.
    pub fn parts(&self, roots: &[Id]) -> IndexSet<Id> {
        let (mut parts, mut next): (IndexSet<Id>, _) = (roots.iter().copied().collect(), 0);
        while let Some(&id) = parts.get_index(next) {
            parts.extend(self.get(id).operands());
            next += 1;
        }
        parts
    }

    /// Whether any of these may be an array.
    pub fn has_array(&self, roots: &[Id]) -> bool {
        self.parts(roots).iter().any(|id| {
            self.arrays.contains(id)
                || matches!(self.get(*id), Term::Apply(operation, _) if matches!(operation.builtin.body, Body::Values(..)))
        })
    }

    /// The term as a coefficient and powers.
    pub fn factors(&self, id: Id) -> (Ratio, Vec<(Id, Ratio)>) {
        match self.get(id) {
            Term::Number(ratio) => (*ratio, Vec::new()),
            Term::Product(coefficient, factors) => (*coefficient, factors.clone()),
            _ => (Ratio::ONE, vec![(id, Ratio::ONE)]),
        }
    }

    /// The sum, with like terms gathered where the first of them stood.
    pub fn sum(&mut self, addends: impl IntoIterator<Item = Id>) -> Result<Id, Fault> {
        let (mut gathered, mut apart) = (IndexMap::<_, Ratio>::new(), Vec::new());
        let mut pending: Vec<_> = addends.into_iter().map(|addend| (Ratio::ONE, addend)).collect();
        pending.reverse();
        while let Some((sign, addend)) = pending.pop() {
            self.budget.spend(20)?;
            let (coefficient, factors) = self.factors(addend);
            let coefficient = Ratio { numerator: coefficient.numerator * sign.numerator, ..coefficient };
            if let ([(base, Ratio::ONE)], Ratio::ONE) = (factors.as_slice(), coefficient.abs())
                && let Term::Sum(inner) = self.get(*base)
            {
                pending.extend(inner.iter().rev().map(|&inner| (coefficient, inner)));
            } else if coefficient != Ratio::ZERO {
                let total = gathered.entry(factors.clone()).or_insert(Ratio::ZERO);
                match total.plus(coefficient) {
                    Some(sum) => *total = sum,
                    None => apart.push((factors, coefficient)),
                }
            }
        }
        let addends =
            gathered.into_iter().chain(apart).filter(|&(_, coefficient)| coefficient != Ratio::ZERO);
        match addends
            .map(|(factors, coefficient)| self.assemble(coefficient, factors))
            .collect::<Result<Vec<_>, _>>()?
        {
            none if none.is_empty() => Ok(Self::ZERO),
            one if one.len() == 1 => Ok(one[0]),
            several => self.add(Term::Sum(several)),
        }
    }

    /// The product of powers, with the exponents of like bases added.
    pub fn product(&mut self, powers: impl IntoIterator<Item = (Id, Ratio)>) -> Result<Id, Fault> {
        let (mut coefficient, mut gathered, mut apart) =
            (Ratio::ONE, IndexMap::<Id, Ratio>::new(), Vec::new());
        for (base, exponent) in powers {
            let (own, factors) = self.factors(base);
            self.budget.spend(20 * (1 + factors.len()))?;
            // Only a whole exponent may be spread: (x^2)^0.5 is not x.
            let spread = own.pow(exponent).and_then(|own| own.times(coefficient)).and_then(|total| {
                Some((
                    total,
                    factors
                        .iter()
                        .map(|&(base, inner)| Some((base, inner.times(exponent)?)))
                        .collect::<Option<Vec<_>>>()?,
                ))
            });
            let factors;
            (coefficient, factors) = spread.unwrap_or((coefficient, vec![(base, exponent)]));
            for (base, exponent) in factors {
                let total = gathered.entry(base).or_insert(Ratio::ZERO);
                match total.plus(exponent) {
                    Some(sum) => *total = sum,
                    None => apart.push((base, exponent)),
                }
            }
        }
        let mut factors: Vec<_> = gathered
            .into_iter()
            .chain(apart)
            .filter(|&(base, exponent)| exponent != Ratio::ZERO && base != Self::ONE)
            .collect();
        // As people write them: constants, names, brackets, then functions.
        factors.sort_by_key(|&(base, _)| match self.get(base) {
            Term::Apply(operation, _) if operation.builtin.is_constant() => (0, None, base),
            Term::Name(name) | Term::Local(name, _) => (1, Some(name), base),
            Term::Sum(_) => (2, None, base),
            _ => (3, None, base),
        });
        self.assemble(coefficient, factors)
    }

    pub fn scaled(&mut self, coefficient: Ratio, id: Id) -> Result<Id, Fault> {
        let coefficient = self.leaf(Term::Number(coefficient));
        self.product([(coefficient, Ratio::ONE), (id, Ratio::ONE)])
    }

    fn assemble(&mut self, coefficient: Ratio, factors: Vec<(Id, Ratio)>) -> Result<Id, Fault> {
        match (coefficient, factors.as_slice()) {
            (Ratio::ZERO, _) | (_, []) => Ok(self.leaf(Term::Number(coefficient))),
            (Ratio::ONE, &[(base, Ratio::ONE)]) => Ok(base),
            _ => self.add(Term::Product(coefficient, factors)),
        }
    }
}

impl Algebra for Terms<'_> {
    type Term = Id;

    fn number(&mut self, literal: &Literal) -> Result<Id, Fault> {
        let ratio = Ratio::of(literal);
        self.prefers_decimals |= ratio.is_some_and(|ratio| !ratio.is_whole());
        Ok(self.leaf(ratio.map_or_else(|| Term::Digits(literal.numeral().to_string()), Term::Number)))
    }

    fn apply(&mut self, operation: Operation, args: &[Id]) -> Result<Id, Fault> {
        let number = |id: Id| if let Term::Number(ratio) = self.get(id) { Some(*ratio) } else { None };
        let is = |builtin| operation.builtin == builtin;
        match *args {
            [x, y] if is(&ADD) => self.sum([x, y]),
            [x] if is(&NEGATE) => self.scaled(Ratio::MINUS_ONE, x),
            [x, y] if is(&SUBTRACT) => {
                self.scaled(Ratio::MINUS_ONE, y).and_then(|opposite| self.sum([x, opposite]))
            }
            [x, y] if is(&MULTIPLY) => self.product([(x, Ratio::ONE), (y, Ratio::ONE)]),
            [x, y] if is(&DIVIDE) => self.product([(x, Ratio::ONE), (y, Ratio::MINUS_ONE)]),
            [base, exponent] if is(&POWER) => match number(exponent) {
                Some(exponent) => self.product([(base, exponent)]),
                None => self.add(Term::Apply(Operation::operator(&POWER), args.to_vec())),
            },
            [x] if is(&SQUARE) => self.product([(x, Ratio::whole(2))]),
            _ if is(&COUNT) && !self.has_array(args) => {
                Ok(self.leaf(Term::Number(Ratio::whole(args.len() as i64))))
            }
            _ if is(&PRODUCT) && args.len() < 3 && !self.has_array(args) => {
                self.product(args.iter().map(|&arg| (arg, Ratio::ONE)))
            }
            [x] if is(&LN) && *self.get(x) == Term::Apply(Operation::function(&E), Vec::new()) => {
                Ok(Self::ONE)
            }
            [test, then, otherwise] if is(&IF) => match number(test) {
                _ if then == otherwise => Ok(then),
                Some(test) => Ok(if test == Ratio::ZERO { otherwise } else { then }),
                None => self.add(Term::Apply(Operation::operator(&IF), args.to_vec())),
            },
            _ => self.add(Term::Apply(operation.in_unit(Angle::Radians), args.to_vec())),
        }
    }

    /// A person leaves the exception out, unless it is known to hold.
    fn unless(&mut self, test: Id, value: &dyn Fn(&mut Self) -> Result<Id, Fault>) -> Result<Id, Fault> {
        let holds = matches!(self.get(test), Term::Apply(operation, sides) if *operation.builtin == EQUAL && sides[0] == sides[1]);
        if holds { Ok(Self::ZERO) } else { value(self) }
    }
}
