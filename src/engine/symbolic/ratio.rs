//! Exact fractions, for the coefficients and exponents of symbolic formulas.

use crate::syntax::Literal;

/// In lowest terms, with a positive denominator. An operation that would overflow gives `None`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ratio {
    pub numerator: i64,
    pub denominator: i64,
}

impl Ratio {
    pub const ZERO: Self = Self::whole(0);
    pub const ONE: Self = Self::whole(1);
    pub const MINUS_ONE: Self = Self::whole(-1);

    pub const fn whole(numerator: i64) -> Self {
        Self { numerator, denominator: 1 }
    }

    fn new(numerator: i128, denominator: i128) -> Option<Self> {
        let (mut a, mut b) = (numerator.abs(), denominator.abs());
        while b != 0 {
            (a, b) = (b, a % b);
        }
        let part = |part: i128| {
            i64::try_from(part.checked_div(a * denominator.signum())?).ok().filter(|&part| part != i64::MIN)
        };
        Some(Self { numerator: part(numerator)?, denominator: part(denominator)? })
    }

    pub fn of(literal: &Literal) -> Option<Self> {
        let (digits, exponent) = literal.numeral().scaled()?;
        let power = 10_i128.checked_pow(u32::try_from(exponent.abs()).ok()?)?;
        if exponent < 0 { Self::new(digits, power) } else { Self::new(digits.checked_mul(power)?, 1) }
    }

    pub fn plus(self, other: Self) -> Option<Self> {
        let ([a, b], [c, d]) = (self.wide(), other.wide());
        Self::new(a * d + c * b, b * d)
    }

    pub fn times(self, other: Self) -> Option<Self> {
        let ([a, b], [c, d]) = (self.wide(), other.wide());
        Self::new(a * c, b * d)
    }

    pub fn pow(self, exponent: Self) -> Option<Self> {
        let count = u32::try_from(exponent.numerator.abs()).ok().filter(|_| exponent.is_whole())?;
        let [above, below] =
            self.wide().map(|part| part.checked_pow(count).filter(|&power| power != i128::MIN));
        if exponent.numerator < 0 { Self::new(below?, above?) } else { Self::new(above?, below?) }
    }

    pub fn abs(self) -> Self {
        Self { numerator: self.numerator.abs(), ..self }
    }

    pub fn is_whole(self) -> bool {
        self.denominator == 1
    }

    /// Its magnitude as one literal, if its decimals end.
    pub fn decimal(self) -> Option<Literal> {
        let [numerator, denominator] = self.abs().wide();
        let places = (0..=18).find(|&places| 10_i128.pow(places) % denominator == 0)?;
        Literal::new(&format!("{}e-{places}", numerator * (10_i128.pow(places) / denominator)))
    }

    fn wide(self) -> [i128; 2] {
        [self.numerator.into(), self.denominator.into()]
    }
}
