"""Print correctly rounded values of the built-ins, from mpmath: rounding.py [CASES_PER_FUNCTION].

`python rounding.py > rounding.tsv` makes the file that `cargo test` reads.
"""

import math
import random
import sys
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import mpmath as mp

Real = Any
RIGHT_ANGLES = {"deg": 90, "grad": 100}
mp.mp.prec = 2400


def nearest(value: Real) -> str:
    """The nearest double, subnormals included, or "fails"."""
    if not isinstance(value, mp.mpf) or not mp.isfinite(value) or abs(value) >= mp.ldexp(1, 1024):
        return "fails"
    if abs(value) < mp.ldexp(1, -1100):
        return "0"
    mantissa, exponent = abs(value).man_exp
    return repr(math.copysign(float(int(mantissa) * Fraction(2) ** int(exponent)), mp.sign(value)))


def argument(rng: random.Random) -> float:
    """An ordinary, whole, nearly 1, large or tiny number."""
    magnitude = rng.choice(
        [
            rng.random(),
            rng.uniform(1, 10),
            rng.uniform(0, 760),
            float(rng.randrange(0, 1000, 5)),
            1 + rng.uniform(-1, 1) * 2.0 ** -rng.randrange(52),
            math.ldexp(rng.random(), rng.randrange(-70, 70)),
            math.ldexp(rng.random(), rng.randrange(-1070, 1024)),
        ]
    )
    return -magnitude if magnitude and rng.random() < 0.3 else magnitude


def variance(*values: Real) -> Real:
    mean = mp.fsum(values) / len(values)
    return mp.fsum((value - mean) ** 2 for value in values) / (len(values) - 1)


def trigonometric(unit: str) -> dict[str, Callable[..., Real]]:
    half_turn = 2 * RIGHT_ANGLES[unit] if unit in RIGHT_ANGLES else mp.pi

    def sin(x: Real) -> Real:
        return mp.sinpi(x / half_turn)

    def cos(x: Real) -> Real:
        return mp.cospi(x / half_turn)

    def in_unit(inverse: Callable[..., Real]) -> Callable[..., Real]:
        return lambda *args: inverse(*args) * half_turn / mp.pi

    inverses = {name: in_unit(getattr(mp, name)) for name in ("asin", "acos", "atan", "acot", "asec", "acsc", "atan2")}
    return inverses | {
        "sin": sin,
        "cos": cos,
        "tan": lambda x: sin(x) / cos(x),
        "cot": lambda x: cos(x) / sin(x),
        "sec": lambda x: 1 / cos(x),
        "csc": lambda x: 1 / sin(x),
    }


def functions() -> Iterator[tuple[str, str, Callable[..., Real]]]:
    for unit in ("rad", "deg", "grad"):
        yield from ((unit, name, function) for name, function in trigonometric(unit).items())
    same = "sinh cosh tanh coth sech csch asinh acosh atanh acoth asech acsch "
    same += "exp expm1 ln log1p log10 hypot degrees radians"
    others: dict[str, Callable[..., Real]] = {
        "log2": lambda x: mp.log(x, 2),
        "log": lambda x, base: mp.log(x, base) if min(x, base) > 0 else None,
        "cbrt": lambda x: mp.sign(x) * mp.cbrt(abs(x)),
        "pow": mp.power,
        "root": lambda x, n: -mp.power(-x, 1 / n) if x < 0 and n % 2 == 1 else mp.power(x, 1 / n) if x >= 0 else None,
        "sum": lambda *values: mp.fsum(values),
        "avg": lambda *values: mp.fsum(values) / len(values),
        "var": variance,
        "stdev": lambda *values: mp.sqrt(variance(*values)),
    }
    yield from (
        ("rad", name, function) for name, function in ({n: getattr(mp, n) for n in same.split()} | others).items()
    )


def main(count: int) -> None:
    rng = random.Random(1)
    arity = {"atan2": 2, "hypot": 2, "log": 2, "pow": 2, "root": 2, "sum": 4, "avg": 3, "var": 3, "stdev": 3}
    for unit, name, function in functions():
        for _ in range(count):
            args = [argument(rng) for _ in range(arity.get(name, 1))]
            try:
                value = nearest(function(*map(mp.mpf, args)))
            except (ZeroDivisionError, OverflowError):
                value = "fails"
            print(unit, f"{name}({', '.join(map(repr, args))})", value, sep="\t")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
