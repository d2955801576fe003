"""Print random calls of the spreadsheet functions of numbers, with their true values: spreadsheet.py [COUNT].

`python spreadsheet.py > spreadsheet.tsv` makes the file that `cargo test` reads. A line has a precision or "float",
a formula, its value or "fails", and how many doubles away the answer may be. A decimal must be correctly rounded.
The values come from the textbook formulas, in fractions or in mpmath with digits to spare.
"""

import decimal
import math
import random
import statistics
import sys
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath as mp

mp.mp.dps = 600  # at the highest rate, the longest loan cancels 360 digits
Real = Any  # a Fraction or an mpf


class Draw:
    """Random arguments, as the text of a formula has them."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng

    def one_of(self, *choices: Any) -> Any:
        return self.rng.choice(choices)

    def number(self, digits: int, places: int) -> str:
        return str(Decimal(self.rng.randrange(1, 10**digits)).scaleb(-places))

    def amount(self) -> str:
        return str(self.one_of("", "-")) + self.number(self.rng.randrange(1, 9), self.one_of(0, 2))

    def amounts(self, count: int) -> list[str]:
        return [self.amount() for _ in range(count)]

    def rate(self) -> str:
        tiny = self.one_of("", "-") + self.number(3, self.rng.randrange(9, 40))
        return str(self.one_of("0", tiny, tiny, self.number(2, 2), self.number(12, 14), "-" + self.number(3, 4)))

    def periods(self) -> str:
        return str(self.one_of(str(self.rng.randrange(1, 30)), "360", "1200", self.number(4, 2)))

    def ending(self) -> list[str]:
        return [self.one_of("0", self.amount()), self.one_of("0", "1")]

    def investment(self) -> list[str]:
        """Amounts whose sign changes once, so that they have one rate of return."""
        returns = [self.number(5, 2) for _ in range(self.rng.randrange(2, 7))]
        almost_all = sum(map(Decimal, returns)) + Decimal(self.one_of("1e-4", "1e-9"))
        return ["-" + self.one_of(self.number(5, 2), str(almost_all)), *returns]

    def days(self, count: int) -> list[str]:
        return ["45000"] + [str(45000 + self.rng.randrange(200, 3000)) for _ in range(count - 1)]


def wide(x: Real) -> Real:
    return mp.mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else mp.mpf(x)


def grown(rate: Real, periods: Real) -> Real:
    """Exact where it can be, so that an exact zero or tie is one."""
    is_exact = isinstance(rate, Fraction) and Fraction(periods).denominator == 1 and abs(periods) < 400
    return (1 + rate) ** int(periods) if is_exact else mp.power(1 + wide(rate), wide(periods))


def annuity(rate: Real, periods: Real, timing: Real) -> Real:
    return (1 + rate * timing) * (grown(rate, periods) - 1) / rate if rate else periods


def fv(rate: Real, periods: Real, payment: Real, present: Real, timing: Real) -> Real:
    return -(present * grown(rate, periods) + payment * annuity(rate, periods, timing))


def pv(rate: Real, periods: Real, payment: Real, future: Real, timing: Real) -> Real:
    return -(future + payment * annuity(rate, periods, timing)) / grown(rate, periods)


def pmt(rate: Real, periods: Real, present: Real, future: Real, timing: Real) -> Real:
    return -(future + present * grown(rate, periods)) / annuity(rate, periods, timing)


def ipmt(rate: Real, period: Real, periods: Real, present: Real, future: Real, timing: Real) -> Real:
    if not 1 <= period < periods + 1:
        raise ArithmeticError
    balance = fv(rate, period - 1, pmt(rate, periods, present, future, timing), present, timing)
    return Fraction(0) if timing and period == 1 else balance * rate / (1 + rate * timing)


def ppmt(rate: Real, period: Real, *terms: Real) -> Real:
    return pmt(rate, *terms) - ipmt(rate, period, *terms)


def nper(rate: Real, payment: Real, present: Real, future: Real, timing: Real) -> Real:
    if not rate:
        return -(present + future) / payment
    perpetuity = payment * (1 + rate * timing) / rate
    growth = (perpetuity - future) / (perpetuity + present)
    if growth <= 0:
        raise ArithmeticError
    return mp.log(wide(growth)) / mp.log(wide(1 + rate))


def xnpv(rate: Real, amounts: Sequence[Real], days: Sequence[Real]) -> Real:
    return sum(amount / grown(rate, (day - days[0]) / 365) for amount, day in zip(amounts, days, strict=True))


def npv(rate: Real, amounts: Sequence[Real]) -> Real:
    return sum(amount / grown(rate, period) for period, amount in enumerate(amounts, 1))


def only_root(balance: Callable[[Real], Real]) -> Real:
    """By bisection, of a function that changes sign once above -1."""
    if balance(Fraction(0)) == 0:
        return Fraction(0)
    with mp.workdps(200):
        low, high = mp.mpf(-30), mp.mpf(31)
        rises = balance(mp.expm1(high)) > 0
        for _ in range(520):
            middle = (low + high) / 2
            low, high = (low, middle) if (balance(mp.expm1(middle)) > 0) == rises else (middle, high)
        return mp.expm1(low)


def norm_dist(x: Real, mean: Real, deviation: Real, is_cumulative: Real) -> Real:
    return (mp.ncdf if is_cumulative else mp.npdf)(wide(x), wide(mean), wide(deviation))


def norm_s_inv(p: Real) -> Real:
    return mp.sqrt(2) * mp.erfinv(wide(2 * p - 1))


def percentile(values: Sequence[Fraction], k: Fraction) -> Fraction:
    ordered, (index, part) = sorted(values), divmod(Fraction(str(float(k))) * (len(values) - 1), 1)
    return ordered[index] + (part and part * (ordered[index + 1] - ordered[index]))


def covariance(xs: Sequence[Fraction], ys: Sequence[Fraction]) -> Fraction:
    return statistics.mean((x - statistics.mean(xs)) * (y - statistics.mean(ys)) for x, y in zip(xs, ys, strict=True))


def slope(ys: Sequence[Fraction], xs: Sequence[Fraction]) -> Fraction:
    return covariance(xs, ys) / covariance(xs, xs)


def away(x: Fraction) -> int:
    return math.ceil(x) if x > 0 else math.floor(x)


def to_multiple(choose: Callable[[Fraction], int]) -> Callable[..., Fraction]:
    return lambda x, multiple: choose(x / multiple) * multiple


def to_places(choose: Callable[[Fraction], int]) -> Callable[..., Fraction]:
    return lambda x, places: to_multiple(choose)(x, Fraction(10) ** -int(places))


def near_multiple(draw: Draw) -> list[str]:
    multiple = Decimal(draw.number(draw.one_of(1, 2, 5), draw.one_of(0, 1, 2, 7, 30)))
    x = multiple * draw.rng.randrange(10 ** draw.one_of(1, 4, 8)) / draw.one_of(1, 2, 10)
    sign = draw.one_of(1, -1)
    return [str(sign * x), str(sign * multiple)]


def with_places(draw: Draw) -> list[str]:
    x = draw.one_of("", "-") + draw.number(draw.one_of(3, 6, 15), draw.one_of(1, 2, 3, 9))
    return [x, draw.one_of("0", "1", "2", "2.7", "-1", "-2.5", "8", "25")]


def loan(draw: Draw) -> list[str]:
    return [draw.rate(), draw.periods(), draw.amount(), *draw.ending()]


def instalment(draw: Draw) -> list[str]:
    rate, periods, *rest = loan(draw)
    return [rate, draw.one_of("1", "2", "2.5", periods), periods, *rest]


def repaid_loan(draw: Draw) -> list[str]:
    periods, payment = draw.one_of("2", "48", "360", "12.5"), Decimal(draw.number(5, 2))
    share = Decimal(draw.one_of("1", "0.99999", "0.6", "0.9", "1.5"))
    return [periods, str(-payment), str(payment * Decimal(periods) * share), "0", draw.one_of("0", "1")]


def pairs(draw: Draw) -> list[list[str]]:
    offset, count = draw.one_of(0, 10**12), draw.rng.randrange(2, 7)
    return [[str(Decimal(amount) + offset) for amount in draw.amounts(count)] for _ in range(2)]


class Function(NamedTuple):
    arguments: Callable[[Draw], Sequence[Any]]
    value: Callable[..., Real]
    # In float mode: whether it takes numbers as they print, and how many doubles away it may be.
    reads_as_printed: bool = False
    slack: int = 1


FUNCTIONS = {
    "floor": Function(near_multiple, to_multiple(math.floor), True, 0),
    "ceiling": Function(near_multiple, to_multiple(math.ceil), True, 0),
    "mround": Function(near_multiple, to_multiple(lambda count: math.floor(count + Fraction(1, 2))), True, 0),
    "quotient": Function(near_multiple, lambda x, y: Fraction(math.trunc(x / y)), True, 0),
    "roundup": Function(with_places, to_places(away), True, 0),
    "trunc": Function(with_places, to_places(math.trunc), True, 0),
    "sumsq": Function(lambda draw: draw.amounts(3), lambda *values: sum(value**2 for value in values)),
    "pmt": Function(loan, pmt),
    "pv": Function(loan, pv),
    "fv": Function(loan, fv),
    "ipmt": Function(instalment, ipmt),
    "ppmt": Function(instalment, ppmt),
    "nper": Function(lambda draw: [draw.rate(), *draw.amounts(2), *draw.ending()], nper),
    "rate": Function(
        repaid_loan, lambda n, paid, lent, _, timing: only_root(lambda r: fv(r, n, paid, lent, timing)), slack=4
    ),
    "npv": Function(lambda draw: [draw.rate(), draw.investment()], npv, slack=4),
    "irr": Function(lambda draw: [draw.investment()], lambda amounts: only_root(lambda r: npv(r, amounts)), slack=4),
    "xnpv": Function(lambda draw: [draw.rate(), flows := draw.investment(), draw.days(len(flows))], xnpv, slack=4),
    "xirr": Function(
        lambda draw: [flows := draw.investment(), draw.days(len(flows))],
        lambda amounts, days: only_root(lambda rate: xnpv(rate, amounts, days)),
        slack=4,
    ),
    "norm.dist": Function(
        lambda draw: [draw.number(4, 2), draw.number(4, 2), draw.one_of("0.7", "2.1", "30"), draw.one_of("0", "1")],
        norm_dist,
        slack=2,
    ),
    "norm.s.inv": Function(lambda draw: [draw.number(6, draw.one_of(6, 6, 12, 90))], norm_s_inv, slack=2),
    "percentile": Function(lambda draw: [draw.amounts(draw.one_of(1, 4, 11)), draw.number(2, 2)], percentile),
    "slope": Function(pairs, slope),
    "intercept": Function(pairs, lambda ys, xs: statistics.mean(ys) - slope(ys, xs) * statistics.mean(xs)),
    "correl": Function(
        pairs, lambda xs, ys: wide(covariance(xs, ys)) / mp.sqrt(wide(covariance(xs, xs) * covariance(ys, ys)))
    ),
}


def rounded(value: Real, precision: str) -> str:
    digits = 60 if precision == "float" else int(precision)
    exact = value if isinstance(value, Fraction) else Fraction(mp.nstr(value, 130))
    context = decimal.Context(prec=digits, Emax=10**6, Emin=-(10**6))
    result = context.divide(exact.numerator, exact.denominator)
    if precision == "float":
        return "fails" if math.isinf(float(result)) else repr(float(result))
    return f"{result.normalize(context):f}" if result else "0"


def case(name: str, draw: Draw) -> str:
    function, precision = FUNCTIONS[name], draw.one_of("float", "float", "float", "3", "34", "34", "70")

    def read(arg: Any) -> Any:
        if isinstance(arg, list):
            return [read(cell) for cell in arg]
        return Fraction(float(arg) if precision == "float" and not function.reads_as_printed else arg)

    args = function.arguments(draw)
    try:
        value = rounded(function.value(*map(read, args)), precision)
    except ArithmeticError:
        value = "fails"
    written = ", ".join(f"[{', '.join(arg)}]" if isinstance(arg, list) else arg for arg in args)
    return f"{precision}\t{name}({written})\t{value}\t{function.slack if precision == 'float' else 0}"


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    source = Draw(random.Random(1))
    for function_name in FUNCTIONS:
        for _ in range(int(sys.argv[1]) if len(sys.argv) > 1 else 16):
            print(case(function_name, source))
