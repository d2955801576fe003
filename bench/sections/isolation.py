"""What large sweeps cost everyone else"""

import contextlib
import json
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from statistics import quantiles

from harness import FOLDER, formulad, heading, post, row, shortest
from workload import Formula


def stalled_peak() -> float:
    request = {"expr": "sin(x)", "over": {"x": {"from": 0, "to": 1, "count": 20_000_000}}, "format": "csv"}
    with formulad() as server:
        connection = server.connect()
        connection.request("POST", "/sweep", json.dumps(request))
        response = connection.getresponse()
        time.sleep(3)
        assert sum(chunk.count(b"\n") for chunk in iter(lambda: response.read(1 << 20), b"")) == 20_000_001
        return server.peak_mebibytes()


def latency_beside_sweeps() -> tuple[float, float]:
    """A sweep's own duration, and the 99th percentile of /eval while two at a time run."""
    formula = "sin(x) + cos(x) + tan(x) + exp(x) + ln(x) + x^1.37"
    sweep = {"expr": formula, "over": {"x": {"from": 1, "to": 2, "count": 100_000_000}}, "summary": True}
    with formulad() as server, ThreadPoolExecutor(2) as clients:
        duration = shortest(server.post, "/sweep", sweep)
        sweeps = [clients.submit(server.post, "/sweep", sweep) for _ in range(6)]
        connection, latencies = server.connect(), []
        while not all(sweep.done() for sweep in sweeps):
            start = time.perf_counter()
            post(connection, "/eval", {"expr": "a*b", "vars": {"a": 2, "b": 3}})
            latencies.append(time.perf_counter() - start)
            time.sleep(0.002)
        assert all(sweep.result()["error_count"] == 0 for sweep in sweeps)
    return duration, quantiles(latencies, n=100)[98]


def slowest_beside_long_sweeps(**output: object) -> float:
    """The longest that one tenant waits for three rows, in five seconds in which another has 16 long sweeps."""
    (keys := FOLDER / "keys").write_text("long:long\nshort:short\n")
    long = {"expr": "integrate(sin(t*x), t, 0, 9)", "over": {"x": {"from": 1, "to": 2, "count": 10**8}}, **output}

    def start(connection: HTTPConnection, key: str, sweep: object) -> None:
        connection.request("POST", "/sweep", json.dumps(sweep), {"Authorization": f"Bearer {key}"})

    with formulad("--api-keys-file", str(keys)) as server, contextlib.ExitStack() as stack:
        short, *others = (stack.enter_context(contextlib.closing(server.connect())) for _ in range(17))
        for connection in others:
            start(connection, "long", long)
        latencies, end = [], time.perf_counter() + 5
        while (before := time.perf_counter()) < end:
            start(short, "short", {"expr": "2x", "over": {"x": [1, 2, 3]}})
            assert json.load(short.getresponse())["rows"] == [[1, 2], [2, 4], [3, 6]]
            latencies.append(time.perf_counter() - before)
            time.sleep(0.02)
        assert server.processor_seconds() > 4, "the long sweeps did not keep it busy"
    return max(latencies)


def run(_: list[Formula]) -> None:
    heading("Measure", "Figure")
    row("Peak memory for 20 million rows of CSV to a client that stalls, MiB", stalled_peak())
    duration, latency = latency_beside_sweeps()
    row("One sweep alone, ms", 1e3 * duration)
    row("p99 of /eval while such sweeps keep every core busy, ms", 1e3 * latency)
    row("The sweep's duration over that p99", duration / latency)
    for name, output in ("summaries", {"summary": True}), ("tables", {"format": "csv"}):
        slowest = slowest_beside_long_sweeps(**output)
        row(f"Slowest sweep of three rows beside another tenant's 16 long {name}, ms", 1e3 * slowest)
