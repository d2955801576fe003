"""Sixteen heavy requests at a time, with a memory limit of 256 MiB, in a process that is killed at twice that"""

import contextlib
import io
import json
import os
import signal
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from http.client import HTTPException
from typing import Any

import polars as pl
from harness import FOLDER, Server, formulad, heading, row
from workload import Formula

LIMIT_MEBIBYTES = 256
CAP_MEBIBYTES = 2 * LIMIT_MEBIBYTES
CLIENTS = 16
ROUNDS = 2


@dataclass
class Load:
    name: str
    path: str
    # It gives the body for the client with this number.
    body: Callable[[int], bytes]


def load(name: str, path: str, body: Any) -> Load:
    encoded = body if isinstance(body, bytes) else json.dumps(body).encode()
    return Load(name, path, lambda _: encoded)


def written(write: Callable[[io.BytesIO], object]) -> bytes:
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def loads() -> Iterator[Load]:
    arrays = "f(a, b, c, d) := sum(sort(a) + b*c + d); f(range(1, 1e6), range(1, 1e6)/2, range(1, 1e6)/3, 1)"
    yield load("Arrays of a million cells", "/eval", {"expr": arrays})
    yield load("Such arrays in the answer", "/eval", {"expr": "range(1, 1e6)/7"})
    yield load("A million short texts", "/eval", {"expr": "count(len('item ' & range(1, 1e6)))"})
    texts = "; ".join(f"t{n} = rept('abc', 3e5) & {n}" for n in range(25))
    yield load("Long texts", "/eval", {"expr": texts})
    yield load("A long formula", "/parse", {"expr": "+".join(["x"] * 49_000)})
    records = [{"a": [n]} for n in range(55_000)]
    yield load("1 MB of JSON records", "/eval", {"expr": "1", "vars": {"v": records}})
    yield load("20 MB of JSON columns", "/sweep", {"expr": "x", "over": {"x": [1] * 7_000_000}, "summary": True})
    ones, summary = pl.select(x=pl.repeat(1.0, 15_000_000)), "/sweep?expr=x&summary=true"
    yield load("Arrow that LZ4 unpacks to 120 MB", summary, written(lambda to: ones.write_ipc(to, compression="lz4")))
    yield load("Parquet that unpacks to 120 MB", summary, written(ones.write_parquet))
    yield load("100 MB of CSV", summary, b"x\n" + b"123456.78\n" * 10_000_000)
    rows = {"expr": "rept('a', 1e4) & x", "over": {"x": {"from": 1, "to": 10_000, "step": 1}}}
    yield load("Sweeps with 100 MB of text", "/sweep", rows)
    workbook = {"expr": "x/7", "over": {"x": {"from": 1, "to": 240_000, "step": 1}}, "format": "xlsx"}
    yield load("Sweeps to a workbook", "/sweep", workbook)
    yield Load("Stored sessions of a million cells", "/eval", lambda n: b'{"session": "s%d", "expr": "sum(v)"}' % n)


def outcome(server: Server, work: Load, client: int) -> str:
    with contextlib.closing(server.connect()) as connection:
        try:
            # A refusal may come before the body has been sent.
            with contextlib.suppress(BrokenPipeError, ConnectionResetError):
                connection.request("POST", work.path, work.body(client))
            response = connection.getresponse()
            start = response.read(1000)
            while response.read(1 << 20):
                pass
        except (OSError, HTTPException):
            return "cut off"
    assert response.status == 200 or b'"overloaded"' in start, (work.name, start)
    return "answered" if response.status == 200 else "overloaded"


def measure(name: str, works: list[Load], flags: list[str]) -> None:
    with formulad(*flags) as server, ThreadPoolExecutor(CLIENTS) as clients:
        start = time.perf_counter()
        tasks = [clients.submit(outcome, server, works[n % len(works)], n % CLIENTS) for n in range(CLIENTS * ROUNDS)]
        while (peak := server.peak_mebibytes()) <= CAP_MEBIBYTES and wait(tasks, 0.01).not_done:
            pass
        if (peak := max(peak, server.peak_mebibytes())) > CAP_MEBIBYTES:
            os.kill(server.pid, signal.SIGKILL)
        counts = Counter(task.result() for task in tasks)
    ratio = peak / LIMIT_MEBIBYTES if peak <= CAP_MEBIBYTES else "killed"
    row(name, peak, ratio, counts["answered"], counts["overloaded"], counts["cut off"], time.perf_counter() - start)


def run(_: list[Formula]) -> None:
    flags = ["--store", str(FOLDER / "pressure.db"), "--max-memory-bytes", str(LIMIT_MEBIBYTES << 20)]
    with formulad(*flags) as server:
        for client in range(CLIENTS):
            server.post("/eval", {"session": f"s{client}", "expr": "v = range(1, 1e6); 0"})
    heading("Requests", "Peak MiB", "Over the limit", "Answered", "Overloaded", "Cut off", "Seconds")
    works = list(loads())
    for work in works:
        measure(work.name, [work], flags)
    measure("All of these", works, flags)
