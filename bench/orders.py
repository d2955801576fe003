"""A table of orders, and how formulad, Polars and DuckDB each add a column to it, from a file to a file."""

import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, urlencode

import duckdb
import numpy as np
import polars as pl
from harness import THREADS, Server

ROWS = 1_000_000
PRODUCTS = 10_000
TOTAL = "round(price*qty*(1 + rate), 2)"
DECIMALS = {"price": "DECIMAL(9, 2)", "qty": "DECIMAL(4, 0)", "rate": "DECIMAL(3, 2)"}


@dataclass
class Job:
    name: str
    formula: str
    polars: Callable[[pl.LazyFrame], pl.LazyFrame] | None
    # What follows `SELECT o.*,` in a query of the orders `o`.
    sql: str
    # The most by which a peer's number may differ, since it rounds or adds in another way.
    tolerance: float = 0.0
    is_decimal: bool = False
    products: int = PRODUCTS


def table(rows: int, products: int = PRODUCTS) -> pl.DataFrame:
    """Every cell but the id is drawn at random, so that no engine can foresee the length of one."""
    random = np.random.default_rng(1)
    return pl.DataFrame(
        {
            "id": np.arange(rows),
            "country": pl.Series(["DE", "FR", "US", "GB", "ES"]).gather(random.integers(5, size=rows)),
            "ordered": np.datetime64("2024-01-01") + random.integers(1096, size=rows),
            "product": "widget " + pl.Series(random.integers(products, size=rows)).cast(pl.String),
            "price": random.integers(1, 100_000, size=rows) / 100,
            "qty": random.integers(1, 21, size=rows),
            "rate": random.choice([0.07, 0.19, 0.2], size=rows),
        }
    )


def write(frame: pl.DataFrame, path: Path) -> Path:
    if path.suffix == ".arrow":
        frame.write_ipc_stream(path, compat_level=pl.CompatLevel.oldest())
    elif path.suffix == ".parquet":
        frame.write_parquet(path, compression="snappy")
    else:
        frame.write_csv(path)
    return path


def read(path: Path) -> pl.DataFrame:
    if path.suffix == ".arrow":
        return pl.read_ipc_stream(path)
    return pl.read_parquet(path) if path.suffix == ".parquet" else pl.read_csv(path, try_parse_dates=True)


def with_formulad(server: Server, job: Job, source: Path, target: Path) -> None:
    members = {"expr": job.formula, "session": "shop"} | ({"number": "decimal"} if job.is_decimal else {})
    url = f"http://127.0.0.1:{server.port}/sweep?{urlencode(members, quote_via=quote)}"
    # Unlike --data-binary, --upload-file starts to send before it has read the whole file.
    subprocess.run(["curl", "-sS", "--fail", "-X", "POST", "--upload-file", source, "-o", target, url], check=True)


def with_polars(job: Job, source: Path, target: Path, streams: bool) -> None:
    """It converts dates only for a formula that reads them, and so is spared what formulad is."""
    assert job.polars
    if source.suffix == ".csv":
        frame = pl.scan_csv(source, schema_overrides={"ordered": pl.Date} if "ordered" in job.formula else None)
    else:
        frame = pl.scan_parquet(source) if source.suffix == ".parquet" else read(source).lazy()
    frame = job.polars(frame)
    if streams and source.suffix == ".csv":
        frame.sink_csv(target)
    elif streams and source.suffix == ".parquet":
        frame.sink_parquet(target, compression="snappy")
    else:
        write(frame.collect(engine="in-memory"), target)


def with_duckdb(job: Job, source: Path, target: Path, prices: pl.DataFrame) -> None:
    types = f", types={DECIMALS}" if job.is_decimal else ""
    casts = " REPLACE (" + ", ".join(f"{name}::{kind} AS {name}" for name, kind in DECIMALS.items()) + ")"
    orders = f"read_csv('{source}'{types})"
    if source.suffix != ".csv":
        orders = f"(SELECT *{casts if job.is_decimal else ''} FROM '{source}')"
    with duckdb.connect(config={"threads": THREADS}) as connection:
        connection.register("prices", prices)
        connection.execute(f"COPY (SELECT o.*, {job.sql.format(orders=orders + ' o')}) TO '{target}'")
