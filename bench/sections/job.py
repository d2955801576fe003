"""The whole job: a million orders from a file, through a formula, into a file, in milliseconds on two threads"""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import orders
import polars as pl
from harness import FOLDER, THREADS, Server, formulad, heading, row
from orders import PRODUCTS, ROWS, TOTAL, Job
from polars import col
from workload import Formula

ROUNDS = 7
PRICES = pl.DataFrame({"product": [f"widget {n}" for n in range(PRODUCTS)], "cost": [n / 8 for n in range(PRODUCTS)]})

ARITHMETIC = Job(
    "Arithmetic",
    TOTAL,
    lambda frame: frame.with_columns(value=(col("price") * col("qty") * (1 + col("rate"))).round(2)),
    f"{TOTAL} AS value FROM {{orders}}",
    # Where the product prints as a tie, they may go by its binary value.
    tolerance=0.0100001,
)
TEXT = Job(
    "Text and dates",
    'if(country == "DE", upper(product) & "-" & month(ordered), country & "-" & product)',
    lambda frame: frame.with_columns(
        value=pl.when(col("country") == "DE")
        .then(pl.concat_str(col("product").str.to_uppercase(), col("ordered").dt.month(), separator="-"))
        .otherwise(pl.concat_str("country", "product", separator="-"))
    ),
    "if(country = 'DE', upper(product) || '-' || month(ordered), country || '-' || product) AS value FROM {orders}",
)
DECIMAL = replace(ARITHMETIC, name="Arithmetic in decimal", polars=None, tolerance=0, is_decimal=True)
LOOKUP = Job(
    "Look-up in 10,000 stored rows",
    "xlookup(product, prices.product, prices.cost)",
    lambda frame: frame.join(PRICES.lazy().rename({"cost": "value"}), on="product", how="left", maintain_order="left"),
    "cost AS value FROM {orders} LEFT JOIN prices USING (product)",
)
GROUPS = Job(
    "Sum for each of 10,000 groups",
    "sumif(column(product), product, column(qty))",
    lambda frame: frame.with_columns(value=col("qty").sum().over("product")),
    "sum(qty) OVER (PARTITION BY product) AS value FROM {orders}",
)
JOBS = [
    *((job, "csv") for job in (ARITHMETIC, TEXT, DECIMAL, LOOKUP, GROUPS)),
    (replace(TEXT, name="Text and dates, few products alike", products=100 * ROWS), "csv"),
    *((job, form) for form in ("arrow", "parquet") for job in (ARITHMETIC, TEXT, DECIMAL)),
]


def check(job: Job, ours: Path, theirs: Path) -> None:
    """DuckDB's join and window do not keep the order of the rows."""
    mine, other = orders.read(ours), orders.read(theirs).sort("id")
    assert mine.columns == other.columns and mine.height == ROWS
    for name in mine.columns:
        if other[name].dtype.is_numeric():
            gap = (mine[name].cast(pl.Float64) - other[name].cast(pl.String).cast(pl.Float64)).abs()
            assert gap.null_count() == 0 and (gap <= (job.tolerance if name == "value" else 0)).all(), name
            assert (gap > 0).sum() < ROWS / 50, name
        else:
            assert mine[name].equals(other[name]), name


def measure(server: Server, job: Job, form: str) -> dict[str, float]:
    """The shortest time of each engine. They take turns, so that a slow spell of the machine hits all alike."""
    source = orders.write(orders.table(ROWS, job.products), FOLDER / f"orders.{form}")
    engines: dict[str, Callable[[Path], None]] = {"formulad": partial(orders.with_formulad, server, job, source)}
    if job.polars:
        engines["Polars"] = partial(orders.with_polars, job, source, streams=False)
        engines["Polars, streaming"] = partial(orders.with_polars, job, source, streams=True)
    if form != "arrow":
        engines["DuckDB"] = partial(orders.with_duckdb, job, source, prices=PRICES)
    targets = {name: FOLDER / f"answer {index}.{form}" for index, name in enumerate(engines)}
    times = dict.fromkeys(engines, float("inf"))
    for name in list(engines) * ROUNDS:
        targets[name].unlink(missing_ok=True)
        start = time.perf_counter()
        engines[name](targets[name])
        times[name] = min(times[name], time.perf_counter() - start)
    for name in list(engines)[1:]:
        check(job, targets["formulad"], targets[name])
    return times


def run(_: list[Formula]) -> None:
    heading("Job", "Form", "formulad over HTTP", "Polars in process", "Ratio", "DuckDB in process", "Ratio")
    with formulad("--threads", str(THREADS)) as server:
        server.post("/eval", {"session": "shop", "expr": "prices = sent; 0", "vars": {"sent": PRICES.to_dicts()}})
        for job, form in JOBS:
            times = measure(server, job, form)
            cells: list[str | float] = []
            for peer in "Polars", "DuckDB":
                best = min((seconds for name, seconds in times.items() if name.startswith(peer)), default=None)
                cells += [1e3 * best, best / times["formulad"]] if best else ["", ""]
            row(job.name, form, 1e3 * times["formulad"], *cells)
