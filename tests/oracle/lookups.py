"""Print LibreOffice's values of look-ups and criteria on seeded ranges: lookups.py [CASES_PER_FORMULA].

`python lookups.py > lookups.tsv` makes the file that `cargo test` reads. For another, name it in LOOKUP_CASES.
"""

import datetime
import json
import random
import re
import sys

from libreoffice import Case, Cell, Failure, Range, compute

NUMBERS: list[Cell] = [-2, 0, 1, 2, 2.5, 3, 7, 10]
WORDS: list[Cell] = ["ab", "AB", "abc", "b", "Ba", "cab", "é", "Éa", "x y"]
DATES: list[Cell] = [datetime.date(2026, 1, day) for day in (1, 2, 15, 31)]
# Each needs more than digits, since LibreOffice lets wildcards match numbers, and Excel does not.
PATTERNS: list[Cell] = ["a*", "*b", "*A*", "?b", "é?", "?a*", "a?c", "*~*", "c*b"]

# r and s hold anything, n numbers under a header, d dates, up and down sorted keys, t a table that starts with r, and
# u one that starts with up. k is a key, x a number, c and e are criteria, and i and j positions.
FORMULAS = """
COUNTIF(r, c)
COUNTIF(t, c)
COUNTIFS(r, c, s, e)
COUNTIFS(d, ">=" & day, d, "<" & day + 14)
SUMIF(n, c)
SUMIF(r, c, n)
SUMIFS(n, r, c, s, e)
SUMIFS(n, d, "<=" & day)
SUMIFS(n, d, day)
AVERAGEIF(r, c, n)
AVERAGEIFS(n, r, c, n, ">0")
MINIFS(n, r, c)
MAXIFS(n, r, c)
1*MAXIFS(d, r, c)
COUNTA(r, t)
COUNTBLANK(t)
SUMPRODUCT(--(r = x), n)
SUMPRODUCT(COUNTIF(r, words))
SUMPRODUCT(SUMIF(r, words, n))
MATCH(k, r, 0)
MATCH(day, d, 0)
MATCH(x, up)
MATCH(x, down, -1)
MATCH(word, words, 1)
MATCH(1, (r = x)*(n <> 1), 0)
MATCH(TRUE, INDEX(r = word, 0), 0)
INDEX(s, MATCH(k, r, 0))
INDEX(t, i, j)
SUM(INDEX(t, 0, j))
SUM(INDEX(t, i, 0))
VLOOKUP(k, t, j, FALSE)
VLOOKUP(x, u, 2)
HLOOKUP(k, t, i, 0)
LOOKUP(x, up, n)
ROWS(t)*10 + COLUMNS(t)
SEARCH(pattern, word & "*" & word, j)
""".strip().splitlines()

# LibreOffice lacks these, so each is held to a formula that means the same.
EQUIVALENTS = {
    "XLOOKUP(word, r, s)": "INDEX(s, MATCH(word, r, 0))",
    'XLOOKUP(pattern, r, s, "none", 2)': 'IFNA(INDEX(s, MATCH(pattern, r, 0)), "none")',
    "XLOOKUP(x, n, s, , -1)": 'IF(COUNTIF(n, "<=" & x), INDEX(s, MATCH(MAXIFS(n, n, "<=" & x), n, 0)), NA())',
    "XLOOKUP(x, n, s, , 1)": 'IF(COUNTIF(n, ">=" & x), INDEX(s, MATCH(MINIFS(n, n, ">=" & x), n, 0)), NA())',
    "SUM(FILTER(n, r = word, 0))": "SUMIF(r, word, n)",
    "ROWS(UNIQUE(words))": "ROUND(SUMPRODUCT(1/COUNTIF(words, words)), 6)",
    "INDEX(SORT(n), 1)": "IF(COUNT(n), SMALL(n, 1), INDEX(n, 1))",
}


def criterion(rng: random.Random) -> Cell:
    bound = rng.choice(["<", "<=", ">", ">="]) + str(rng.choice([*NUMBERS, "b", "ABC"]))
    equality = rng.choice(["", "=", "<>"]) + str(rng.choice(NUMBERS + WORDS + PATTERNS))
    return rng.choice([bound, equality, equality, rng.choice(NUMBERS + WORDS), rng.choice(["=", "<>"])])


def ranges(rng: random.Random) -> dict[str, Range]:
    length = rng.randrange(3, 8)

    def column(cells: list[Cell]) -> list[Cell]:
        return rng.choices([*cells, None, None], k=length)

    def among_blanks(keys: list[int]) -> list[Cell]:
        return ["Key", *(key if rng.random() < 0.8 else None for key in keys)]

    mixed, other = column(NUMBERS + WORDS), column(NUMBERS + WORDS)
    numbers: list[Cell] = ["Qty", *column(NUMBERS)[1:]]
    ascending = among_blanks(sorted(rng.choices(range(-1, 9), k=length - 1)))
    return {
        "r": mixed,
        "s": other,
        "n": numbers,
        "d": ["Due", *column(DATES)[1:]],
        "up": ascending,
        "down": among_blanks(sorted(rng.sample(range(-1, 9), k=length - 1), reverse=True)),
        "words": sorted(rng.choices(["ab", "AB", "abc", "b", "Ba", "cab"], k=length), key=str.lower),
        "t": [list(row) for row in zip(mixed, numbers, other, strict=True)],
        "u": [list(row) for row in zip(ascending, other, strict=True)],
        "k": rng.choice([cell for cell in mixed if cell is not None] * 3 + PATTERNS + NUMBERS),
        "x": rng.choice(NUMBERS),
        "word": rng.choice(WORDS),
        "pattern": rng.choice(PATTERNS),
        "day": rng.choice(DATES),
        "c": criterion(rng),
        "e": criterion(rng),
        "i": rng.randrange(1, length + 2),
        "j": rng.randrange(1, 5),
    }


def compact(value: object) -> str:
    return json.dumps(value, default=str, ensure_ascii=False, separators=(",", ":"))


def main(count: int) -> None:
    rng = random.Random(1)
    formulas = [formula for formula in [*FORMULAS, *EQUIVALENTS] for _ in range(count)]
    cases = []
    for formula in formulas:
        used = {name: cells for name, cells in ranges(rng).items() if re.search(rf"\b{name}\b", formula)}
        cases.append(Case(EQUIVALENTS.get(formula, formula), used, is_array=formula.startswith(("MATCH(1", "MATCH(T"))))
    for formula, case, result in zip(formulas, cases, compute(cases), strict=True):
        print(formula, compact(case.ranges), "fails" if isinstance(result, Failure) else compact(result), sep="\t")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
