"""Tables that other libraries write with their default settings go in, and those libraries read what comes out.

Each trip adds `price*qty` to a table. Read by the library that wrote it, the answer must have the same other columns
as the upload, and the right products. Usage: round_trips.py BINARY
"""

import datetime
import io
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import openpyxl
import pandas
import polars
import pyarrow
import pyarrow.csv
import pyarrow.feather
import pyarrow.ipc
import pyarrow.parquet

Columns = dict[str, list[Any]]
Writer = Callable[[Path], object]
Reader = Callable[[Path], Columns]

FLAT: Columns = {
    "id": [1, 2, 3],
    "zip": ["00501", "10001", None],
    "name": ['Café "Zur Post", Köln', "two\nlines", "東京"],
    "section": ["2.10", "7E2", "101,102"],
    "change": ["-4%", "+15550100", "-"],
    "day": [datetime.date(2026, 12, 19), datetime.date(1999, 1, 2), None],
    "at": [
        datetime.datetime.fromisoformat(text) for text in ("2026-12-19T08:30:15", "2001-02-03", "1970-01-01T00:00:01")
    ],
    "is_paid": [True, False, True],
    "ratio": [0.1, -1.25e-7, None],
    "price": [2.5, 10.0, 0.125],
    "qty": [4, 3, 8],
}
NESTED: Columns = FLAT | {
    "long_id": [2**53 + 1, -(2**63), None],
    "tags": [["a", "b"], [], None],
    "size": [{"w": 1, "unit": "m"}, {"w": 2, "unit": None}, None],
    "wait": [datetime.timedelta(hours=36), datetime.timedelta(0), None],
}
PRODUCTS = [10, 30, 1]


def of_pandas(read: Callable[[Path], Any]) -> Reader:
    return lambda path: dict(read(path).to_dict("list"))


def of_polars(read: Callable[[Path], Any]) -> Reader:
    return lambda path: dict(read(path).to_dict(as_series=False))


def of_pyarrow(read: Callable[[Path], Any]) -> Reader:
    return lambda path: dict(read(path).to_pydict())


def read_arrow(path: Path) -> Any:
    """An Arrow file, or the stream that every answer is."""
    data = path.read_bytes()
    return (pyarrow.ipc.open_file if data.startswith(b"ARROW1") else pyarrow.ipc.open_stream)(data).read_all()


def read_with_polars(path: Path) -> Any:
    return (polars.read_ipc if path.read_bytes().startswith(b"ARROW1") else polars.read_ipc_stream)(path)


def write_with_duckdb(columns: Columns, path: Path) -> None:
    connection = duckdb.connect()
    connection.register("orders", pyarrow.table(columns))
    connection.sql(f"COPY orders TO '{path}'")


def read_with_duckdb(path: Path) -> Columns:
    table: Any = duckdb.sql(f"FROM '{path}'")
    return {name: list(cells) for name, *cells in zip(table.columns, *table.fetchall(), strict=True)}


def write_with_openpyxl(path: Path) -> None:
    workbook = openpyxl.Workbook()
    for row in [list(FLAT), *zip(*FLAT.values(), strict=True)]:
        workbook.worksheets[0].append(row)
    workbook.save(path)


def read_with_openpyxl(path: Path) -> Columns:
    rows = openpyxl.load_workbook(io.BytesIO(path.read_bytes())).worksheets[0].values
    # A sheet has only one kind of number, however its XML spells one.
    columns = zip(*rows, strict=True)
    return {str(name): [float(cell) if type(cell) is int else cell for cell in cells] for name, *cells in columns}


def convert(path: Path, extension: str) -> Path:
    """The file as LibreOffice saves it. It is told that text is UTF-8, as its dialogue would offer."""
    folder = Path(tempfile.mkdtemp(dir=path.parent))
    target = "csv:Text - txt - csv (StarCalc):44,34,76" if extension == "csv" else extension
    source = ["--infilter=CSV:44,34,76"] if path.suffix == ".csv" else []
    profile = f"-env:UserInstallation={(path.parent / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", *source, "--convert-to", target, "--outdir", str(folder), str(path)]
    subprocess.run(command, check=True, capture_output=True)
    return folder / f"{path.stem}.{extension}"


def write_with_libreoffice(path: Path) -> None:
    write_with_openpyxl(path.with_name("source.xlsx"))
    convert(path.with_name("source.xlsx"), path.suffix[1:]).rename(path)


def read_with_libreoffice(path: Path) -> Columns:
    if path.read_bytes().startswith(b"PK") and b"[Content_Types].xml" in path.read_bytes():
        path = path.rename(path.with_suffix(".xlsx"))
    return read_with_openpyxl(convert(path, "xlsx"))


def trips() -> Iterator[tuple[str, Writer, Reader]]:
    """The name of each file, how to write it, and how to read it and its answer."""
    flat, nested = pandas.DataFrame(FLAT), pandas.DataFrame(NESTED).astype({"change": "category"})
    yield "pandas.csv", flat.to_csv, of_pandas(pandas.read_csv)
    yield "pandas.xlsx", flat.to_excel, of_pandas(pandas.read_excel)
    yield "pandas.parquet", nested.to_parquet, of_pandas(pandas.read_parquet)
    yield "pandas.feather", nested.to_feather, of_pyarrow(read_arrow)
    lines = partial(flat.to_json, orient="records", lines=True, date_format="iso")
    yield "pandas.ndjson", lines, of_pandas(partial(pandas.read_json, lines=True))

    frame, deep = (
        polars.DataFrame(FLAT),
        polars.DataFrame(NESTED).with_columns(polars.col("change").cast(polars.Categorical)),
    )
    yield "polars.csv", frame.write_csv, of_polars(polars.read_csv)
    yield "polars.ndjson", deep.write_ndjson, of_polars(polars.read_ndjson)
    yield "polars.parquet", deep.write_parquet, of_polars(polars.read_parquet)
    yield "polars.arrow", deep.write_ipc, of_polars(read_with_polars)
    yield "polars.arrows", deep.write_ipc_stream, of_polars(read_with_polars)
    yield "polars.xlsx", frame.write_excel, of_polars(polars.read_excel)

    yield "duckdb.csv", partial(write_with_duckdb, FLAT), read_with_duckdb
    yield "duckdb.json", partial(write_with_duckdb, NESTED), read_with_duckdb
    yield "duckdb.parquet", partial(write_with_duckdb, NESTED), read_with_duckdb

    multiline = partial(pyarrow.csv.read_csv, parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True))
    yield "pyarrow.csv", partial(pyarrow.csv.write_csv, pyarrow.table(FLAT)), of_pyarrow(multiline)
    yield "pyarrow.feather", partial(pyarrow.feather.write_feather, pyarrow.table(NESTED)), of_pyarrow(read_arrow)
    yield (
        "pyarrow.parquet",
        partial(pyarrow.parquet.write_table, pyarrow.table(NESTED)),
        of_pyarrow(pyarrow.parquet.read_table),
    )

    yield "openpyxl.xlsx", write_with_openpyxl, read_with_openpyxl
    for extension in ("xlsx", "xls", "ods", "csv"):
        yield f"libreoffice.{extension}", write_with_libreoffice, read_with_libreoffice


@contextmanager
def serve(binary: str) -> Iterator[str]:
    """The address of a service that runs for as long as the block."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    with subprocess.Popen(
        [binary, "serve", "--listen", address, "--store", "memory"], stderr=subprocess.DEVNULL
    ) as service:
        try:
            for _ in range(100):
                if (
                    subprocess.run(
                        [binary, "healthcheck", "--listen", address], capture_output=True, check=False
                    ).returncode
                    == 0
                ):
                    break
                time.sleep(0.1)
            yield address
        finally:
            service.kill()


def fault_of_trip(address: str, sent: Path, write: Writer, read: Reader) -> str | None:
    write(sent)
    request = urllib.request.Request(f"http://{address}/sweep?expr=price*qty", sent.read_bytes())
    answer = sent.with_stem("answer")
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
            answer.write_bytes(response.read())
    except urllib.error.HTTPError as refusal:
        return refusal.read().decode()
    before, after = read(sent), read(answer)
    if (products := after.pop("value", None)) != PRODUCTS:
        return f"the products are {products}"
    if list(before) != list(after):
        return f"the columns {list(before)} came back as {list(after)}"
    # By their spellings, NaN is equal to itself, and 1 is neither 1.0 nor true.
    changed = [name for name in before if name not in ("price", "qty") and repr(before[name]) != repr(after[name])]
    return "; ".join(f"{before[name]} came back as {after[name]}" for name in changed) or None


def main(binary: str) -> int:
    with tempfile.TemporaryDirectory() as folder, serve(binary) as address:
        faults = {name: fault_of_trip(address, Path(folder, name), write, read) for name, write, read in trips()}
    for name, fault in faults.items():
        print(f"{name}: {fault or 'ok'}")
    failed = sum(fault is not None for fault in faults.values())
    print(f"{len(faults) - failed} passed, {failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
