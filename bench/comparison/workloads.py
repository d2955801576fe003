"""The work that is timed. Each piece takes a server a few tens of milliseconds."""

import contextlib
import socket
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from harness import Server, post

from .exchange import JSON, encode, query

STORED = {"session": "timed", "definition": "gross(net, rate) := round(net*(1 + rate), 2)"}
EVALUATIONS, PIPELINE = 2000, 50
UPLOADED_ROWS = 100_000


@dataclass(frozen=True)
class Workload:
    name: str
    # The requests or rows in one run.
    size: int
    run: Callable[[Server], None]


def evaluations(name: str, body: dict[str, Any]) -> Workload:
    """Requests go in a pipeline, so the server's time does not depend on how often a slow client lets it sleep."""
    encoded = encode(body).encode()
    request = b"POST /eval HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%b" % (len(encoded), encoded)

    def run(server: Server) -> None:
        with socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection:
            for _ in range(EVALUATIONS // PIPELINE):
                connection.sendall(request * PIPELINE)
                received = b""
                while not received.endswith(b"}") or received.count(b"HTTP/1.1 ") < PIPELINE:
                    chunk = connection.recv(1 << 16)
                    assert chunk, "the server closed the connection"
                    received += chunk
                assert received.count(b"HTTP/1.1 200") == PIPELINE, received[:500]

    return Workload(name, EVALUATIONS, run)


def table(name: str, rows: int, path: str, body: Any, media_type: str = JSON) -> Workload:
    def run(server: Server) -> None:
        with contextlib.closing(server.connect()) as connection:
            post(connection, path, body, media_type)

    return Workload(name, rows, run)


def sweep(name: str, rows: int, formula: str, **members: Any) -> Workload:
    over = {"x": {"from": 1, "to": 20, "count": rows // 1000}, "y": {"from": 0.5, "to": 9.5, "count": 1000}}
    return table(name, rows, "/sweep", {"expr": formula, "over": over, **members})


def everything() -> list[Workload]:
    arithmetic = "(x + y)*(x - y)/(1 + x*x) + 3*y"
    lines = (f"{index % 997}.{index % 89:02},{index % 13 + 1}\n" for index in range(UPLOADED_ROWS))
    upload = ("price,qty\n" + "".join(lines)).encode()
    recursive = "f(n) := n <= 1 ? y : n*f(n - 1); f(x)"
    return [
        evaluations("/eval", {"expr": "2*x + sin(y)/(1 + x^2)", "vars": {"x": 1.5, "y": 2}}),
        evaluations("/eval of a stored function", {"expr": "gross(x, 0.19)", "vars": {"x": 9.5}, "session": "timed"}),
        sweep("Summary, arithmetic", 8_000_000, arithmetic, summary=True),
        sweep("Summary, transcendental", 2_000_000, "sin(x)*exp(-y) + ln(x + y)", summary=True),
        sweep("JSON table", 150_000, arithmetic),
        sweep("Arrow table", 1_500_000, arithmetic, format="arrow"),
        table("CSV upload", UPLOADED_ROWS, "/sweep" + query(expr="price*qty*1.19"), upload, "text/csv"),
        sweep("Decimal table", 10_000, "round(x*y*1.19, 2)", options={"number": "decimal"}),
        sweep("Summary, recursive", 20_000, recursive, summary=True),
    ]
