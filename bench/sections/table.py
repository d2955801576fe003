"""A JSON table of a million rows, in milliseconds"""

import json
import socket

import numpy as np
from harness import FOLDER, Server, formulad, heading, mathjs, output, row, shortest
from workload import Formula, means

ROWS = 1_000_000


def download(server: Server, body: bytes) -> None:
    """Receive the whole answer, with as little work as a client can do."""
    buffer = bytearray(1 << 20)
    with socket.create_connection(("127.0.0.1", server.port)) as connection:
        head = f"POST /sweep HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: {len(body)}\r\n\r\n"
        connection.sendall(head.encode() + body)
        assert sum(iter(lambda: connection.recv_into(buffer), 0)) > 4 * ROWS


def run(formulas: list[Formula]) -> None:
    # mathjs takes seconds for each.
    sample, figures, result = formulas[::4], [], FOLDER / "table.json"
    heading("Formula", "formulad over HTTP", "mathjs in process", "Ratio")
    with formulad() as server:
        for formula in sample:
            request = formula.sweep(ROWS)
            job = mathjs("table", formula=formula.spelled("mathjs"), inputs=formula.files(ROWS), output=result)
            ours, theirs = shortest(download, server, json.dumps(request).encode()), float(output(*job))
            rows = server.post("/sweep", request)["rows"], json.loads(result.read_bytes())["rows"]
            np.testing.assert_allclose(np.array(rows[0]), np.array(rows[1]), rtol=1e-9, atol=1e-9)
            figures.append([1e3 * ours, 1e3 * theirs, theirs / ours])
            row(f"`{formula.text}`", *figures[-1])
    for kind, mean in means(sample, figures):
        row(f"**{kind}**, geometric mean", *mean)
