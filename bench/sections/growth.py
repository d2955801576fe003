"""POST /eval on text, lists and patterns of one size and of ten times that, in milliseconds"""

import contextlib
import datetime
import json
from collections.abc import Callable
from typing import Any

from harness import formulad, heading, post, row, shortest
from workload import Formula

SMALL, LARGE = 10_000, 100_000


def text(size: int) -> dict[str, Any]:
    return {"t": "Café 12, " * (size // 2)}


def orders(size: int) -> dict[str, Any]:
    def order(index: int) -> dict[str, Any]:
        due = datetime.date(2026, 1, 1) + datetime.timedelta(index % 365)
        return {"sku": f"s{index * 7919 % size}", "qty": index % 7, "due": due.isoformat()}

    return {"o": [order(index) for index in range(size)]}


# Each formula with its inputs, and its value for their size.
WORK: list[tuple[str, Callable[[int], dict[str, Any]], Callable[[int], int]]] = [
    ('len(substitute(upper(t), "É", "e") & t)', text, lambda size: 9 * size),
    ('len(textsplit(t, ","))', text, lambda size: size // 2 + 1),
    (r'len(regexreplace(t, "\d+", "#"))', text, lambda size: 4 * size),
    ('iferror(search("c*f?x", t), 0)', text, lambda _: 0),
    ("sum(iferror(o.qty/o.qty, 1))", orders, lambda size: size),
    ('countifs(o.sku, "s*", o.due, ">=2026-01-01")', orders, lambda size: size),
    ("count(xlookup(o.sku, o.sku, o.qty))", orders, lambda size: size),
    ("len(sort(unique(o.sku)))", orders, lambda size: size),
]


def run(_: list[Formula]) -> None:
    heading("Formula", f"Size {SMALL:,}", f"Size {LARGE:,}", "Ratio")
    with formulad("--max-body-bytes", str(64 << 20)) as server, contextlib.closing(server.connect()) as connection:
        for formula, inputs, value in WORK:
            times = []
            for size in SMALL, LARGE:
                body = json.dumps({"expr": formula, "vars": inputs(size)}).encode()
                assert json.loads(post(connection, "/eval", body))["value"] == value(size), formula
                times.append(1e3 * shortest(post, connection, "/eval", body))
            row(f"`{formula}`", *times, times[1] / times[0])
