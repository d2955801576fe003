"""A summary of 4 million rows, in milliseconds"""

import math

import numexpr
import numpy as np
from harness import formulad, heading, post, row, shortest
from workload import Column, Formula, means

ROWS = 4_000_000


def with_numexpr(text: str, columns: dict[str, Column], out: Column) -> list[float]:
    numexpr.evaluate(text, columns, out=out)
    return [out.sum(), out.min(), out.max()]


def run(formulas: list[Formula]) -> None:
    numexpr.set_num_threads(2)
    figures = []
    with formulad("--threads", "1") as one, formulad("--threads", "2") as two:
        for formula in formulas:
            request = formula.sweep(ROWS, summary=True)
            arguments = formula.spelled("numexpr"), formula.columns(ROWS), np.zeros(ROWS)
            summary = two.post("/sweep", request)["summary"]
            assert summary == one.post("/sweep", request)["summary"] and summary["value"]["count"] == ROWS
            for name, theirs in zip(["sum", "min", "max"], with_numexpr(*arguments), strict=True):
                assert math.isclose(summary["value"][name], theirs, rel_tol=1e-9, abs_tol=1e-9), (formula.text, name)
            times = [shortest(post, server.connect(), "/sweep", request) for server in (one, two)]
            figures.append([1e3 * time for time in [*times, shortest(with_numexpr, *arguments)]])
    heading("Class", "formulad, 1 thread", "formulad, 2 threads", "numexpr, 2 threads", "2 threads to 1", "To numexpr")
    for kind, (single, double, theirs) in means(formulas, figures):
        row(kind, single, double, theirs, single / double, theirs / double)
