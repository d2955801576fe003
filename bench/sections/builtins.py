"""Each built-in in a summary on one thread, in nanoseconds a row"""

import contextlib
import json
import math
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import geometric_mean
from typing import Any

import numpy as np
from harness import BENCH, Server, formulad, heading, post, row
from scipy import special, stats
from workload import Column, Formula

ROWS = 1_000_000
# A case that is slow on either side gets fewer rows, so that one run takes about this long.
SECONDS_PER_RUN = 0.03
RUNS = 7
CHECKED_ROWS = 2000
# Relative, and absolute near zero. It allows for the counterparts' own cancellation.
TOLERANCE = 1e-9
LEAST_RATIO = 0.25
RADIANS_PER_UNIT = {"rad": 1.0, "deg": math.pi / 180, "grad": math.pi / 200}
HIGHLIGHTS = ["log(x, 3)", "sum([x, 2, 3])", "sin(x°)", "avg(x, 2, 3)", "[1, 2, 3][floor(x)]", "normcdf(x)"]
HIGHLIGHTS += ["round(x, 2)", "x*1.19"]

# The built-ins that make no number of single numbers. They are named one by one, so that a new one shows.
OTHERS = {
    "Without arguments": "pi e tau inf true false na today now",
    "Of text": """concatenate concat textjoin left right mid trim upper lower proper substitute replace rept char code
        exact contains startswith endswith find search textbefore textafter textsplit regextest regexextract
        regexreplace text value""",
    "Of dates": """date time year month day hour minute second weekday weeknum isoweeknum datevalue timevalue edate
        eomonth days datedif yearfrac days360 networkdays workday xnpv xirr""",
    "Giving lists": "column range cross transpose linsolve identity fft ifft filter sort unique mmult minverse",
    "Of whole lists": """rank correl slope intercept xlookup vlookup hlookup rows columns countif countifs sumif sumifs
        averageif averageifs minifs maxifs counta countblank mdeterm""",
    "Of formulas": "diff integrate solve sumover prodover",
}


@dataclass
class Case:
    text: str
    ends: tuple[float, float]
    counterpart: str | None
    unit: str

    @property
    def title(self) -> str:
        return f"`{self.text}`" + ("" if self.unit == "rad" else f" in {self.unit}")

    def sweep(self, axis: object, **members: Any) -> dict[str, Any]:
        return {"expr": self.text, "over": {"x": axis}, "options": {"angle": self.unit}} | members

    def with_numpy(self) -> Callable[[Column], Column]:
        factor = RADIANS_PER_UNIT[self.unit]
        names = vars(np) | {
            "special": special,
            "stats": stats,
            "angle": lambda x: x if factor == 1 else x * factor,
            "in_unit": lambda radians: radians if factor == 1 else radians * (1 / factor),
            "rows": lambda *items: np.stack(np.broadcast_arrays(*items)),
        }
        function: Callable[[Column], Column] = eval(f"lambda x: {self.counterpart}", names)
        return function


def read_cases() -> Iterator[Case]:
    for line in (BENCH / "builtins.txt").read_text().splitlines():
        if line and not line.startswith("#"):
            text, ends, *counterpart = line.split(" | ", 2)
            low, high = map(float, ends.split())
            is_angular = re.search(r"\b(angle|in_unit)\(", line)
            for unit in RADIANS_PER_UNIT if is_angular else ["rad"]:
                yield Case(text, (low, high), next(iter(counterpart), None), unit)


def check(server: Server, case: Case) -> None:
    """Both sides agree on random arguments, which unlike round ones are not ties that they may break differently."""
    x = np.random.default_rng(1).uniform(*case.ends, CHECKED_ROWS)
    ours = [cells[-1] for cells in server.post("/sweep", case.sweep(x.tolist()))["rows"]]
    theirs = case.with_numpy()(x).astype(float)
    np.testing.assert_allclose(np.array(ours, float), theirs, rtol=TOLERANCE, atol=TOLERANCE, err_msg=case.title)


def nanoseconds_a_row(seconds_for: Callable[[int], float]) -> float:
    few = ROWS // 100
    rows = min(ROWS, max(few, int(few * SECONDS_PER_RUN / min(seconds_for(few), seconds_for(few)))))
    return min(seconds_for(rows) for _ in range(RUNS)) * 1e9 / rows


def time_formulad(server: Server, case: Case) -> float:
    """The processor time of the whole service, which also makes the arguments and answers the request."""

    def seconds_for(rows: int) -> float:
        request = case.sweep({"from": case.ends[0], "to": case.ends[1], "count": rows}, summary=True)
        start = server.processor_seconds()
        answer = json.loads(post(connection, "/sweep", request))
        assert answer["summary"]["value"]["count"] == rows, case.title
        # The clock of a thread that is still running lags.
        time.sleep(0.001)
        return server.processor_seconds() - start

    with contextlib.closing(server.connect()) as connection:
        return nanoseconds_a_row(seconds_for)


def time_numpy(case: Case) -> float:
    """The processor time of the counterpart, and of the sum, minimum and maximum. Its arguments are there already."""
    function = case.with_numpy()

    def seconds_for(rows: int) -> float:
        x = np.linspace(*case.ends, rows)
        start = time.thread_time()
        values = function(x)
        _ = values.sum(), values.min(), values.max()
        return time.thread_time() - start

    return nanoseconds_a_row(seconds_for)


def unknown_builtins(server: Server, cases: list[Case]) -> list[str]:
    with contextlib.closing(server.connect()) as connection:
        connection.request("GET", "/builtins")
        names = [builtin["name"] for builtin in json.load(connection.getresponse())["builtins"]]
    known = {case.text.split("(")[0] for case in cases} | set(" ".join(OTHERS.values()).split())
    return [name for name in names if name not in known]


def run(_: list[Formula]) -> None:
    cases, figures = list(read_cases()), {}
    heading("Formula", "formulad", "NumPy or SciPy", "Ratio")
    with formulad("--threads", "1") as server, np.errstate(invalid="ignore"):
        unknown = unknown_builtins(server, cases)
        for case in cases:
            if case.counterpart is None:
                row(case.title, time_formulad(server, case), "none", "")
                continue
            check(server, case)
            ours, theirs = time_formulad(server, case), time_numpy(case)
            figures[case.title] = [ours, theirs, theirs / ours]
            row(case.title, *figures[case.title])

    print()
    heading("In short", "formulad", "NumPy or SciPy", "Ratio")
    row(f"**Geometric mean of {len(figures)}**", *map(geometric_mean, zip(*figures.values(), strict=True)))
    worst, *others = sorted(figures, key=lambda title: figures[title][-1])
    row(f"**Worst**: {worst}", *figures[worst])
    for title in others:
        if figures[title][-1] < LEAST_RATIO:
            row(f"Also under {LEAST_RATIO}: {title}", *figures[title])
    for text in HIGHLIGHTS:
        row(f"`{text}`", *figures[f"`{text}`"])
    if unknown:
        raise SystemExit(f"these built-ins have no case in builtins.txt, and are not among the others: {unknown}")
