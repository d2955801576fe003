"""Print random statistics of short lists with their values from LibreOffice Calc: lists.py [COUNT].

`python lists.py > lists.tsv` makes the file that `cargo test` reads, and needs `soffice`. The lists have ties, blanks
and text. A line has a formula, the lists `a` and `b` as JSON, and the value or "fails".
"""

import json
import random
import statistics
import sys

from libreoffice import Case, Cell, Failure, compute

LENGTH = 6


def random_list(rng: random.Random) -> list[Cell]:
    gaps: list[Cell] = [None, None, "text"]
    share_of_gaps = rng.choice([0, 0.3, 0.8])
    return [rng.choice(gaps) if rng.random() < share_of_gaps else rng.randrange(-4, 6) / 2 for _ in range(LENGTH)]


def formulas(rng: random.Random, values: list[Cell]) -> list[str]:
    """A call of each function, on the lists `a` and `b`."""
    numbers = [value for value in values if isinstance(value, float)]
    ranked = rng.choice([*numbers, 9.0])
    # Of several modes, LibreOffice gives the smallest, where Excel gives the first.
    has_several_modes = len(statistics.multimode(numbers)) > 1 and len(set(numbers)) < len(numbers)
    return [
        f"SMALL(a, {rng.randrange(6)})",
        f"LARGE(a, {rng.randrange(6)})",
        f"RANK({ranked}, a{rng.choice(['', ', 0', ', 1', ', 2'])})",
        f"PERCENTILE(a, {rng.choice([0, 0.1, 0.35, 0.5, 0.99, 1, 1.5, -0.1])})",
        f"QUARTILE(a, {rng.choice([0, 1, 2, 2.9, 3, 4, 5, -1])})",
        *([] if has_several_modes else ["MODE(a)"]),
        "CORREL(a, b)",
        "SLOPE(a, b)",
        "INTERCEPT(a, b)",
    ]


if __name__ == "__main__":
    generator = random.Random(1)
    cases = []
    for _ in range(int(sys.argv[1]) if len(sys.argv) > 1 else 20):
        a, b = random_list(generator), random_list(generator)
        cases += [Case(text, {"a": a, "b": b} if ", b" in text else {"a": a}) for text in formulas(generator, a)]
    for case, result in zip(cases, compute(cases), strict=True):
        lists = json.dumps(case.ranges, separators=(",", ":"))
        print(case.formula, lists, "fails" if isinstance(result, Failure) else result, sep="\t")
