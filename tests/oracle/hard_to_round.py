"""Check correct rounding against mpmath, through /eval and through a sweep: hard_to_round.py BINARY [FOLDER]

A random argument almost never has a result near a tie between two doubles, so this derives arguments that do. FOLDER
adds the worst cases that searches have found: a file such as sin.txt for each function, with a hexadecimal double
on each line.
"""

import http.client
import json
import math
import random
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import mpmath as mp

Real = Any
Function = Callable[..., Real]
Arguments = tuple[float, ...]
mp.mp.prec = 400
DERIVED = 400

SEARCHED = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp expm1 ln log2 log10 log1p cbrt".split()
OTHERS = "cot sec csc acot asec acsc coth sech csch acoth asech acsch degrees radians".split()
OF_ONE: dict[str, Function] = {name: getattr(mp, name) for name in SEARCHED + OTHERS}
OF_ONE["cbrt"] = lambda x: mp.sign(x) * mp.cbrt(abs(x))
# Other ways to write a function, which have the same hard cases.
SPELLINGS = {"atan": ["atan2(x, 1)"], "cbrt": ["root(x, 3)"], "log2": ["log(x, 2)"], "log10": ["log(x)"]}
IN_DEGREES: dict[str, Function] = {
    "sin": lambda x: mp.sinpi(x / 180),
    "cos": lambda x: mp.cospi(x / 180),
    "sec": lambda x: 1 / mp.cospi(x / 180),
    "acos": lambda x: mp.degrees(mp.acos(x)),
    "atan": lambda x: mp.degrees(mp.atan(x)),
    "asec": lambda x: mp.degrees(mp.asec(x)),
}


def exact(value: Real) -> Fraction:
    return Fraction(*value.as_integer_ratio())


def nearest(value: Real) -> float | None:
    """The nearest double, rounded once even if it is subnormal; or None if there is none."""
    if not isinstance(value, mp.mpf) or not abs(value) < mp.mpf(2) ** 1024 - mp.mpf(2) ** 970:
        return None
    return float(exact(value)) if abs(value) > mp.mpf(2) ** -1100 else 0.0


def tie_after(x: float) -> Real:
    return mp.mpf(x) + mp.mpf(math.ulp(x)) / 2


def near_a_tie(function: Function, start: float) -> float:
    """Where a function is nearly flat, or nearly its argument, one double moves it by a tiny part of its last place.

    So the double that is nearest to where it crosses a tie is a hard case. Elsewhere this gives an ordinary argument.
    """
    x = mp.mpf(start)
    value = nearest(function(x))
    if not value:
        return start
    slope = 1 if abs(value / start - 1) < 1e-6 else 0
    target = tie_after(value) - slope * x
    for _ in range(7):
        step = x * 2**-100
        here, beside = (function(point) - slope * point for point in (x, x + step))
        x -= (here - target) * step / ((beside - here) or 1)
        if not (isinstance(x, mp.mpf) and 0.01 < x / start < 100):
            return start
    return float(x)


def derived(function: Function, dice: random.Random) -> list[Arguments]:
    def start() -> float:
        exponent = dice.choice(
            [dice.randint(-54, -15), dice.randint(-28, -20), dice.randint(-3, 4), dice.randint(20, 54)]
        )
        return math.ldexp(dice.choice([-1, 1]) * dice.uniform(1, 2), exponent)

    return [(near_a_tie(function, start()),) for _ in range(DERIVED)]


def closest_fraction(value: Real) -> Arguments:
    """Two doubles whose quotient is within about 2^-106 of a value below 1."""
    fraction = exact(value).limit_denominator(2**53)
    return float(fraction.numerator), float(fraction.denominator)


def conversions_near_ties(factor: Real) -> list[Arguments]:
    """The denominators of the continued fraction of a factor make its multiples nearly whole."""
    best = (exact(factor * 2**shift).limit_denominator(2**bits) for shift in range(-8, 9) for bits in range(48, 54))
    return [(float(fraction.denominator),) for fraction in best]


def of_two(dice: random.Random) -> Iterator[tuple[str, Function, Sequence[Arguments]]]:
    draws = range(DERIVED)
    near_one = [1 + dice.randint(-999, 999) * 2.0**-52 for _ in draws]
    slopes = [closest_fraction(mp.tan(tie_after(dice.uniform(-0.7, 0.7)))) for _ in draws]
    yield "atan2(x, y)", mp.atan2, slopes + [(y * 2.0**900, x * 2.0**900) for y, x in slopes]
    obtuse = [closest_fraction(-mp.tan(tie_after(dice.uniform(2.4, 3.1)))) for _ in draws]
    yield "atan2(x, y)", mp.atan2, [(y, -x) for y, x in obtuse]
    odd_powers = [(float(int(2 ** (dice.uniform(53, 54) / n)) | 1), float(n)) for n in range(2, 22) for _ in range(20)]
    yield "x^y", mp.power, odd_powers + [(x, dice.choice([0.5, -0.5, 1.5, 0.25, -1, 3])) for x in near_one]
    bases = [dice.uniform(2, 99) for _ in draws]
    yield "x^y", mp.power, [(x, float(mp.log(tie_after(y), x))) for x, y in zip(bases, near_one, strict=True)]
    high_roots = [(x, float(mp.log(x, tie_after(y)))) for x, y in zip(bases, near_one, strict=True)]
    yield "root(x, y)", lambda x, n: x ** (1 / n), high_roots + [(x, dice.randint(5, 12)) for x in near_one]
    yield "log(x, y)", mp.log, [(x, 1 + dice.randint(1, 999) * 2.0**-52) for x in near_one]
    yield "hypot(x, y)", mp.hypot, [(x, float(mp.sqrt(tie_after(x) ** 2 - mp.mpf(x) ** 2))) for x in bases]


class Checker:
    """Sends formulas to a running server, and counts the wrong answers."""

    def __init__(self, port: int) -> None:
        self.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        self.checked = self.wrong = 0

    def post(self, path: str, body: dict[str, Any]) -> Any:
        self.connection.request("POST", path, json.dumps(body).encode(), {"Content-Type": "application/json"})
        return json.loads(self.connection.getresponse().read(), parse_int=float)

    def check(self, formula: str, function: Function, cases: Sequence[Arguments], angle: str = "rad") -> None:
        request = {"expr": formula, "options": {"angle": angle}}
        axes = dict(zip("xy", zip(*cases, strict=True), strict=False))
        rows = self.post("/sweep", request | {"over": axes, "combine": "zip", "inputs": False})["rows"]
        for arguments, (swept,) in zip(cases, rows, strict=True):
            expected = nearest(function(*map(mp.mpf, arguments)))
            single = self.post("/eval", request | {"vars": dict(zip(axes, arguments, strict=True))}).get("value")
            self.checked += 1
            if not single == swept == expected:
                self.wrong += 1
                print(f"{formula} in {angle} at {arguments} is {expected}: /eval gave {single}, a sweep {swept}")


@contextmanager
def serving(binary: str) -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [binary, "serve", "--listen", f"127.0.0.1:{port}", "--store", "memory"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            while server.poll() is None:
                with socket.socket() as client:
                    if client.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.05)
            yield port
        finally:
            server.terminate()


def main(binary: str, folder: str | None = None) -> int:
    dice = random.Random(1)
    with serving(binary) as port:
        checker = Checker(port)
        for name, function in OF_ONE.items():
            cases = derived(function, dice)
            if name in ("degrees", "radians"):
                cases += conversions_near_ties(function(mp.mpf(1)))
            if folder and name in SEARCHED:
                cases += [(float.fromhex(line),) for line in Path(folder, f"{name}.txt").read_text().split()]
            for formula in [f"{name}(x)", *SPELLINGS.get(name, [])]:
                checker.check(formula, function, cases)
        for name, function in IN_DEGREES.items():
            checker.check(f"{name}(x)", function, derived(function, dice), "deg")
        for formula, function, pairs in of_two(dice):
            checker.check(formula, function, pairs)
    print(f"{checker.wrong} of {checker.checked} results are misrounded")
    return 1 if checker.wrong else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
