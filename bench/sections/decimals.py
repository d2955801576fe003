"""A million rows of round(price*qty*(1 + rate), 2) in decimal, to a JSON table, in milliseconds"""

import json
from decimal import ROUND_HALF_UP, Decimal

from harness import FOLDER, formulad, heading, mathjs, output, row, shortest
from workload import Formula

from sections.table import download

FORMULA = "round(price*qty*(1 + rate), 2)"
AXES = {"price": [f"{cents / 100:.2f}" for cents in range(1, 10_001)], "qty": [str(n) for n in range(1, 51)]}
AXES["rate"] = ["0.07", "0.19"]


def with_python() -> str:
    prices, quantities, rates = ([Decimal(text) for text in axis] for axis in AXES.values())
    cent = Decimal("0.01")
    rows = (
        (price, qty, rate, (price * qty * (1 + rate)).quantize(cent, ROUND_HALF_UP))
        for price in prices
        for qty in quantities
        for rate in rates
    )
    return json.dumps({"rows": [list(map(str, cells)) for cells in rows]})


def run(_: list[Formula]) -> None:
    request, result = {"expr": FORMULA, "over": AXES, "options": {"number": "decimal"}}, FOLDER / "table.json"
    (FOLDER / "axes.json").write_text(json.dumps(AXES))
    with formulad() as server:
        ours, table = shortest(download, server, json.dumps(request).encode()), server.post("/sweep", request)
    node = float(output(*mathjs("decimals", formula=FORMULA, inputs={"axes": FOLDER / "axes.json"}, output=result)))
    for other in json.loads(result.read_bytes()), json.loads(with_python()):
        assert all(Decimal(a[3]) == Decimal(b[3]) for a, b in zip(table["rows"], other["rows"], strict=True))
    heading("Engine", "Time", "As a multiple of formulad")
    times = {"formulad over HTTP": ours, "mathjs with BigNumber": node, "Python's decimal": shortest(with_python)}
    for name, time in times.items():
        row(name, 1e3 * time, time / ours)
