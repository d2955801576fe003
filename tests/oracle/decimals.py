"""Print random operations with their values from Python's decimal module: decimals.py [COUNT].

`python decimals.py > decimals.tsv` makes the file that `cargo test` reads. A line has a precision, a formula,
its value or "fails", and how many units in the last place it may be off.
"""

import decimal
import math
import random
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath as mp

EXACT = decimal.Context(prec=40_000, Emax=10**6, Emin=-(10**6))


def operand(rng: random.Random) -> Decimal:
    """A price, a small number, a tie, or many digits of any magnitude."""
    digits = rng.choice([1, 2, 4, 9, 34, 60])
    significand = rng.choice([rng.randrange(10**digits), rng.randrange(10**digits) * 10 + 5, 10**digits - 1])
    exponent = rng.choice([0, -2, -digits, -digits + 1, rng.randrange(-40, 40), rng.randrange(-3500, 3500)])
    return Decimal(f"{rng.choice(['', '', '-'])}{significand}e{exponent}")


def rounded(value: Fraction) -> Decimal:
    return Decimal(value.numerator) / Decimal(value.denominator)


def variance(*values: Decimal) -> Fraction:
    mean = sum(map(Fraction, values)) / len(values)
    return Fraction(sum((Fraction(value) - mean) ** 2 for value in values)) / (len(values) - 1)


def deviation(*values: Decimal) -> Decimal:
    exact = variance(*values)
    return EXACT.divide(exact.numerator, exact.denominator).sqrt()


def by_mpmath(name: str) -> Callable[..., Decimal]:
    def compute(*args: Decimal) -> Decimal:
        with mp.workdps(decimal.getcontext().prec + 150 + max(abs(arg.adjusted()) for arg in args)):
            value: Any = getattr(mp, name)(*(mp.mpf(str(arg)) for arg in args))
            if not isinstance(value, mp.mpf) or not mp.isfinite(value) or abs(value) > mp.mpf("1e7000"):
                raise ArithmeticError
            return +Decimal(mp.nstr(value, mp.mp.dps)) if abs(value) > mp.mpf("1e-7000") else Decimal(0)

    return compute


# A formula's operands are `{}`, or `{n}` for a small whole number.
CORRECTLY_ROUNDED: dict[str, Callable[..., Decimal]] = {
    "{} + {}": lambda x, y: x + y,
    "{} - {}": lambda x, y: x - y,
    "{}*{}": lambda x, y: x * y,
    "{}/{}": lambda x, y: x / y,
    "mod({}, {})": lambda x, y: rounded(Fraction(x) % Fraction(y)),
    "{} < {}": lambda x, y: Decimal(x < y),
    "{}^{n}": lambda x, n: rounded(Fraction(x) ** int(n)) if abs(x.adjusted() * int(n)) < 7000 else x**n,
    "sqrt({})": lambda x: x.sqrt(),
    "round({}, {n})": lambda x, n: +x.quantize(Decimal(f"1e{-int(n)}"), decimal.ROUND_HALF_UP, EXACT),
    "floor({})": lambda x: +Decimal(math.floor(x)),
    "ceil({})": lambda x: +Decimal(math.ceil(x)),
    "trunc({})": lambda x: +Decimal(math.trunc(x)),
    "frac({})": lambda x: x - math.trunc(x),
    "sum({}, {}, {})": lambda *values: rounded(Fraction(sum(map(Fraction, values)))),
    "avg({}, {}, {})": lambda *values: rounded(Fraction(sum(map(Fraction, values))) / 3),
    "prod({}, {}, {})": lambda *values: rounded(Fraction(math.prod(map(Fraction, values)))),
    "median({}, {}, {})": lambda *values: +sorted(values)[1],
    "var({}, {}, {})": lambda *values: rounded(variance(*values)),
    "stdev({}, {})": deviation,
    "comb(90, {n})": lambda k: +Decimal(math.comb(90, int(k))),
    "{n}!": lambda n: +Decimal(math.factorial(int(n))),
}
WITHIN_ONE: dict[str, Callable[..., Decimal]] = {
    "exp({})": lambda x: x.exp(),
    "ln({})": lambda x: x.ln(),
    "log({})": lambda x: x.log10(),
    "{}^{}": lambda x, y: x**y if y else Decimal(1),
    "atan2({}, {})": by_mpmath("atan2"),
}
OTHERS = "sin cos tan cot sec csc asin acos atan asec acsc sinh cosh tanh coth sech csch asinh acosh atanh acoth asech"
WITHIN_ONE |= {f"{name}({{}})": by_mpmath(name) for name in f"{OTHERS} acsch expm1 log1p degrees radians".split()}


def case(rng: random.Random) -> str:
    table = rng.choice([CORRECTLY_ROUNDED] * 3 + [WITHIN_ONE])
    template, function = rng.choice(list(table.items()))
    args = [operand(rng) for _ in range(template.count("{}"))]
    args += [Decimal(rng.randrange(-12, 80)) for _ in range(template.count("{n}"))]
    precision = rng.choice([1, 2, 7, 16, 34, 34, 34, 100])
    with decimal.localcontext(decimal.Context(prec=precision, Emax=10**6, Emin=-(10**6))):
        try:
            value = function(*args)
            size = value.copy_abs()
            text = "fails" if size > Decimal("1e6144") else "0" if size < Decimal("1e-6143") else str(value)
        except (ArithmeticError, ValueError):
            text = "fails"
    formula = template.replace("{n}", "{}").format(*(f"({arg})" for arg in args))
    return f"{precision}\t{formula}\t{text}\t{int(table is WITHIN_ONE)}"


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    generator = random.Random(1)
    for _ in range(int(sys.argv[1]) if len(sys.argv) > 1 else 800):
        print(case(generator))
