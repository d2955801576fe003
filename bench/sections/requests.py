"""POST /eval with two variables, the server on one core and wrk on another"""

from statistics import median

from harness import HELPERS, SERVER_CORE, formulad, heading, mathjs, row, serve
from workload import Formula

REQUEST = {"expr": "price*qty*(1 + 0.19)", "vars": {"price": 12.5, "qty": 3}}


def run(_: list[Formula]) -> None:
    with (
        formulad(pinned=True) as ours,
        serve(lambda port: [*SERVER_CORE, HELPERS / "bare", f"127.0.0.1:{port}"]) as bare,
        serve(lambda port: [*SERVER_CORE, *mathjs("serve", port=port)]) as node,
    ):
        servers = {"formulad": ours, "A bare axum JSON handler": bare, "mathjs behind Node's http": node}
        assert all(server.post("/eval", REQUEST) == {"value": 12.5 * 3 * (1 + 0.19)} for server in servers.values())
        rounds = [[server.rate(REQUEST) for server in servers.values()] for _ in range(3)]
    rates = [median(rates) for rates in zip(*rounds, strict=True)]
    heading("Server", "Requests a second", "formulad's ratio")
    for name, rate in zip(servers, rates, strict=True):
        row(name, rate, rates[0] / rate)
