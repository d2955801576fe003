"""An upload of each form at one size and at ten times that, answered in its own form"""

import contextlib
import io
import json
from collections.abc import Callable
from typing import Any

import pyarrow
import pyarrow.csv
import pyarrow.ipc
import pyarrow.parquet
from harness import formulad, heading, post, row, shortest
from workload import Formula

SMALL, LARGE = 20_000, 200_000
PATH, MEDIA_TYPE = "/sweep?expr=price*qty", "application/octet-stream"


def orders(rows: int, longest_note: int = 0) -> Any:
    notes = [f"order {index}" for index in range(rows)]
    notes[rows // 2] += "x" * longest_note
    prices, quantities = [index % 9973 / 4 for index in range(rows)], [index % 7 for index in range(rows)]
    return pyarrow.table({"id": range(rows), "note": notes, "price": prices, "qty": quantities})


def written(write: Callable[[Any, io.BytesIO], object], table: Any) -> bytes:
    write(table, file := io.BytesIO())
    return file.getvalue()


def as_arrow(table: Any) -> bytes:
    with pyarrow.ipc.new_stream(file := io.BytesIO(), table.schema) as writer:
        writer.write_table(table)
    return file.getvalue()


def as_workbook(table: Any) -> bytes:
    with formulad() as server, contextlib.closing(server.connect()) as connection:
        return post(connection, "/sweep?exprs=%7B%22zero%22:%220%22%7D&format=xlsx", as_arrow(table), MEDIA_TYPE)


FORMS: dict[str, Callable[[int], bytes]] = {
    "CSV": lambda rows: written(pyarrow.csv.write_csv, orders(rows)),
    "JSON records": lambda rows: json.dumps(orders(rows).to_pylist()).encode(),
    "xlsx": lambda rows: as_workbook(orders(rows)),
    "Parquet": lambda rows: written(pyarrow.parquet.write_table, orders(rows)),
    "Arrow": lambda rows: as_arrow(orders(rows)),
    "Arrow, with one cell of 1 MB": lambda rows: as_arrow(orders(rows, 1_000_000)),
}


def measure(body: bytes, rows: int) -> tuple[float, float]:
    """The milliseconds of an answer, and the mebibytes that the first adds to the peak of a new service."""
    with formulad() as server, contextlib.closing(server.connect()) as connection:
        idle = server.peak_mebibytes()
        post(connection, PATH, body, MEDIA_TYPE)
        added = server.peak_mebibytes() - idle
        summary = json.loads(post(connection, f"{PATH}&summary=true", body, MEDIA_TYPE))["summary"]["value"]
        assert summary["sum"] == sum(index % 9973 / 4 * (index % 7) for index in range(rows))
        return 1e3 * shortest(post, connection, PATH, body, MEDIA_TYPE), added


def run(_: list[Formula]) -> None:
    heading("Form", f"ms for {SMALL:,} rows", f"For {LARGE:,}", "Ratio", f"MiB for {SMALL:,}", f"For {LARGE:,}")
    for name, make in FORMS.items():
        (small, small_peak), (large, large_peak) = (measure(make(rows), rows) for rows in (SMALL, LARGE))
        row(name, small, large, large / small, small_peak, large_peak)
