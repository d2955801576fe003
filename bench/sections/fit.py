"""A fit of three parameters to 100,000 points, in milliseconds"""

import io
import json

import numpy as np
import pyarrow
from harness import formulad, heading, post, row, shortest
from scipy.optimize import curve_fit
from workload import Column, Formula


def model(x: Column, a: float, b: float, c: float) -> Column:
    return a * np.exp(-b * x) + c


def as_arrow(x: Column, y: Column) -> bytes:
    table, sink = pyarrow.table({"x": x, "y": y}), io.BytesIO()
    with pyarrow.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return sink.getvalue()


def run(_: list[Formula]) -> None:
    x = np.linspace(0, 10, 100_000)
    y = model(x, 2.5, 1.3, 0.5) + np.random.default_rng(1).normal(0, 0.05, x.size)
    as_json = json.dumps({"expr": "a*exp(-b*x) + c", "data": {"x": x.tolist(), "y": y.tolist()}}).encode()
    requests = {
        "Arrow": ("/fit?expr=a*exp(-b*x)%2Bc", as_arrow(x, y), "application/vnd.apache.arrow.stream"),
        "JSON": ("/fit", as_json, "application/json"),
    }
    heading("Data sent as", "formulad over HTTP", "SciPy's curve_fit in process", "Ratio")
    with formulad() as server:
        for name, request in requests.items():
            params = json.loads(post(server.connect(), *request))["params"]
            np.testing.assert_allclose(list(params.values()), curve_fit(model, x, y)[0], rtol=1e-6)
            ours, theirs = shortest(post, server.connect(), *request), shortest(curve_fit, model, x, y)
            row(name, 1e3 * ours, 1e3 * theirs, theirs / ours)
