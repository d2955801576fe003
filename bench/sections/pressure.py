"""Many heavy requests at a time, with a memory limit of 256 MiB, in a process that is killed at twice that"""

import contextlib
import io
import json
import os
import signal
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
SESSIONS = 16


@dataclass
class Crowd:
    """Each tenant has threads of its own, so many of them hold more work at once than one does."""

    tenants: int
    clients: int
    requests: int


CROWDS = [Crowd(tenants=1, clients=16, requests=32), Crowd(tenants=8, clients=48, requests=48)]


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
    definitions = [f"f{n}(x) := " + "+".join(["x"] * 45_000) for n in range(11)]
    yield load("Long definitions", "/functions", {"definitions": definitions})
    records = [{"a": [n]} for n in range(55_000)]
    yield load("1 MB of JSON records", "/eval", {"expr": "1", "vars": {"v": records}})
    yield load("20 MB of JSON columns", "/sweep", {"expr": "x", "over": {"x": [1] * 7_000_000}, "summary": True})
    ones, summary = pl.select(x=pl.repeat(1.0, 15_000_000)), "/sweep?expr=x&summary=true"
    yield load("Arrow that LZ4 unpacks to 120 MB", summary, written(lambda to: ones.write_ipc(to, compression="lz4")))
    yield load("Parquet that unpacks to 120 MB", summary, written(ones.write_parquet))
    yield load("100 MB of CSV", summary, b"x\n" + b"123456.78\n" * 10_000_000)
    rows = {"expr": "rept('a', 1e4) & x", "over": {"x": {"from": 1, "to": 10_000, "step": 1}}}
    yield load("Sweeps with 100 MB of text", "/sweep", rows)
    late = {"expr": "if(x > 4e5, rept('a', 3000), '')", "over": {"x": {"from": 1, "to": 420_000, "step": 1}}}
    yield load("Sweeps whose text comes late", "/sweep", late)
    joins = "len(rept('ab', 500) & x) + len(rept('cd', 500) & x) + len(upper(rept('e', 990) & x))"
    sums = {"expr": joins, "over": {"x": {"from": 1, "to": 60_000, "step": 1}}, "summary": True}
    yield load("Summaries that make much text", "/sweep", sums)
    workbook = {"expr": "x/7", "over": {"x": {"from": 1, "to": 240_000, "step": 1}}, "format": "xlsx"}
    yield load("Sweeps to a workbook", "/sweep", workbook)
    yield Load("Stored sessions of a million cells", "/eval", lambda n: b'{"session": "cells%d", "expr": "sum(v)"}' % n)
    yield Load("Stored sessions of records", "/eval", lambda n: b'{"session": "records%d", "expr": "1"}' % n)


def send(server: Server, tenant: int, request: str, body: bytes) -> str:
    """What became of it. A tenant's key is its name."""
    with contextlib.closing(server.connect()) as connection:
        try:
            method, path = request.split()
            # A refusal may come before the body has been sent.
            with contextlib.suppress(BrokenPipeError, ConnectionResetError):
                connection.request(method, path, body, {"Authorization": f"Bearer tenant{tenant}"})
            response = connection.getresponse()
            start = response.read(1000)
            while response.read(1 << 20):
                pass
        except (OSError, HTTPException):
            return "cut off"
    assert response.status < 300 or b'"overloaded"' in start, (request, start)
    return "answered" if response.status < 300 else "overloaded"


def flags(crowd: Crowd) -> list[str]:
    keys, store = FOLDER / f"keys-{crowd.tenants}", FOLDER / f"pressure-{crowd.tenants}.db"
    keys.write_text("".join(f"tenant{n}:tenant{n}\n" for n in range(crowd.tenants)))
    return ["--store", str(store), "--api-keys-file", str(keys), "--max-memory-bytes", str(LIMIT_MEBIBYTES << 20)]


def store_sessions(crowd: Crowd) -> None:
    records = json.dumps({"variables": {f"v{n}": [{"a": []}] * 100_000 for n in range(2)}}).encode()
    with formulad(*flags(crowd)) as server:
        for n in range(SESSIONS):
            cells = b'{"session": "cells%d", "expr": "v = range(1, 1e6); 0"}' % n
            assert send(server, n % crowd.tenants, "POST /eval", cells) == "answered"
            assert send(server, n % crowd.tenants, f"PUT /sessions/records{n}", records) == "answered"


def measure(works: list[Load], crowd: Crowd) -> tuple[float, Counter[str]]:
    """The peak of a new service, and what became of the requests."""
    with formulad(*flags(crowd)) as server, ThreadPoolExecutor(crowd.clients) as clients:

        def ask(n: int) -> str:
            work = works[n % len(works)]
            return send(server, n % crowd.tenants, f"POST {work.path}", work.body(n % SESSIONS))

        tasks = [clients.submit(ask, n) for n in range(crowd.requests)]
        while (peak := server.peak_mebibytes()) <= CAP_MEBIBYTES and wait(tasks, 0.01).not_done:
            pass
        if (peak := max(peak, server.peak_mebibytes())) > CAP_MEBIBYTES:
            os.kill(server.pid, signal.SIGKILL)
        return peak, Counter(task.result() for task in tasks)


def cells(peak: float, counts: Counter[str]) -> list[str | float]:
    cut_off = f", and {counts['cut off']} cut off" if counts["cut off"] else ""
    return [f"{peak / LIMIT_MEBIBYTES:.2f}" if peak <= CAP_MEBIBYTES else "killed", f"{counts['answered']}{cut_off}"]


def run(_: list[Formula]) -> None:
    titles = ["Requests"]
    for crowd in CROWDS:
        store_sessions(crowd)
        titles += [f"Peak over the limit, {crowd.clients} clients", f"Answered of {crowd.requests}"]
    heading(*titles)
    works = list(loads())
    for name, some in [*((work.name, [work]) for work in works), ("All of these", works)]:
        row(name, *(cell for crowd in CROWDS for cell in cells(*measure(some, crowd))))
