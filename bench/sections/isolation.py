"""What large sweeps cost everyone else"""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import quantiles

from harness import formulad, heading, post, row, shortest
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


def run(_: list[Formula]) -> None:
    heading("Measure", "Figure")
    row("Peak memory for 20 million rows of CSV to a client that stalls, MiB", stalled_peak())
    duration, latency = latency_beside_sweeps()
    row("One sweep alone, ms", 1e3 * duration)
    row("p99 of /eval while such sweeps keep every core busy, ms", 1e3 * latency)
    row("The sweep's duration over that p99", duration / latency)
