"""Servers on loopback, clocks, and tables of figures."""

import contextlib
import json
import os
import re
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

BENCH = Path(__file__).resolve().parent
FORMULAD = os.environ.get("FORMULAD_BINARY", str(BENCH.parent / "target/release/formulad"))
HELPERS = BENCH / "target/release"
(BENCH / "target").mkdir(exist_ok=True)
SCRATCH = tempfile.TemporaryDirectory(dir=BENCH / "target")
FOLDER = Path(SCRATCH.name)
# For each engine of a whole job. Polars reads its variable when it is imported.
THREADS = 2
os.environ["POLARS_MAX_THREADS"] = str(THREADS)
SERVER_CORE, CLIENT_CORE = (["taskset", "-c", str(core)] for core in sorted(os.sched_getaffinity(0))[:2])


@dataclass
class Server:
    pid: int
    port: int

    def connect(self) -> HTTPConnection:
        return HTTPConnection("127.0.0.1", self.port, timeout=120)

    def post(self, path: str, body: Any) -> Any:
        with contextlib.closing(self.connect()) as connection:
            return json.loads(post(connection, path, body))

    def peak_mebibytes(self) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024

    def processor_seconds(self) -> float:
        """What all its threads have used so far. The clock is the one that clock_getcpuclockid gives on Linux."""
        return time.clock_gettime(~self.pid << 3 | 2)

    def rate(self, body: Any, connections: int = 32, seconds: int = 3) -> float:
        """Requests a second to POST /eval, from wrk on its own core."""
        script = FOLDER / "request.lua"
        head = 'wrk.method = "POST"\nwrk.headers["Content-Type"] = "application/json"'
        script.write_text(f"{head}\nwrk.body = [==[{json.dumps(body)}]==]")
        url = f"http://127.0.0.1:{self.port}/eval"
        report = output(*CLIENT_CORE, "wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "-s", script, url)
        assert not re.search("Non-2xx|Socket errors", report), report
        return float(report.split("Requests/sec:")[1].split()[0])


def post(connection: HTTPConnection, path: str, body: Any, media_type: str = "application/json") -> bytes:
    encoded = body if isinstance(body, bytes) else json.dumps(body).encode()
    connection.request("POST", path, encoded, {"Content-Type": media_type})
    response = connection.getresponse()
    answer = response.read()
    assert response.status < 300, answer
    return answer


@contextlib.contextmanager
def serve(command: Callable[[int], Sequence[str | Path]]) -> Iterator[Server]:
    """Run the command for a free port, in an empty folder, until the block ends."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with subprocess.Popen(command(port), cwd=tempfile.mkdtemp(dir=FOLDER), stderr=subprocess.DEVNULL) as process:
        try:
            for _ in range(1000):
                with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.01)
            yield Server(process.pid, port)
        finally:
            process.kill()


def formulad(*flags: str, pinned: bool = False, binary: str = FORMULAD) -> contextlib.AbstractContextManager[Server]:
    return serve(lambda port: [*(SERVER_CORE if pinned else []), binary, "--listen", f"127.0.0.1:{port}", *flags])


def mathjs(job: str, **description: Any) -> list[str]:
    return ["node", str(BENCH / "mathjs.js"), job, json.dumps(description, default=str)]


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def shortest(work: Callable[..., object], *arguments: Any, **options: Any) -> float:
    """The shortest time of at least three calls, and of as many as fit in a quarter of a second."""
    times: list[float] = []
    while len(times) < 3 or sum(times) < 0.25:
        start = time.perf_counter()
        work(*arguments, **options)
        times.append(time.perf_counter() - start)
    return min(times)


def heading(*cells: str) -> None:
    row(*cells)
    print("|---" * len(cells) + "|")


def row(*cells: str | float) -> None:
    def show(cell: str | float) -> str:
        return cell if isinstance(cell, str) else f"{cell:,.0f}" if cell >= 100 else f"{cell:.3g}"

    print("|", " | ".join(map(show, cells)), "|", flush=True)
