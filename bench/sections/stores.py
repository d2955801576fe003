"""Sessions in SQLite"""

import json
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from harness import Server, formulad, heading, post, row
from workload import Formula

VARS = {"price": 12.5, "qty": 3}
SESSIONS = 100_000


def fill(server: Server, first: int, step: int) -> None:
    connection = server.connect()
    for n in range(first, SESSIONS, step):
        post(connection, "/eval", {"session": f"s{n}", "expr": f"x = {n}; y = 2; f(a) := a*x + y"})


def run(_: list[Formula]) -> None:
    heading("Measure", "Figure")
    with formulad(pinned=True) as server:
        server.post("/functions", {"session": "s", "definition": "gross(p, q) := p*q*(1 + 0.19)"})
        stateless = {"expr": "price*qty*(1 + 0.19)", "vars": VARS}
        stored = {"expr": "gross(price, qty)", "vars": VARS, "session": "s"}
        ratio = median(server.rate(stored) / server.rate(stateless) for _ in range(3))
        row("Rate of /eval calling a stored function, over the stateless rate", ratio)
    with formulad() as server:
        for session, names in ("small", 10), ("large", 10_000):
            connection = server.connect()
            connection.request(
                "PUT", f"/sessions/{session}", json.dumps({"variables": {f"v{n}": 0 for n in range(names)}})
            )
            assert connection.getresponse().status == 200
        one, large, many = (
            server.rate({"session": session, "expr": "v0 = v0 + 1"}, connections)
            for session, connections in [("small", 1), ("large", 1), ("small", 32)]
        )
        row("Writes a second, one writer, session of 10 names", one)
        row("The same in a session of 10,000 names", large)
        row("Writes a second, 32 writers of one session", many)
        row("32 writers over one", many / one)
    with formulad() as server, ThreadPoolExecutor(16) as writers:
        list(writers.map(lambda first: fill(server, first, 16), range(16)))
        assert server.post("/eval", {"session": "s7", "expr": "f(2)"}) == {"value": 16}
        row(f"Peak memory with {SESSIONS:,} stored sessions, MiB", server.peak_mebibytes())
