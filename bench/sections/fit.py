"""A fit of three parameters to 100,000 points, in milliseconds"""

import json

import numpy as np
from harness import formulad, heading, post, row, shortest
from scipy.optimize import curve_fit
from workload import Column, Formula


def model(x: Column, a: float, b: float, c: float) -> Column:
    return a * np.exp(-b * x) + c


def run(_: list[Formula]) -> None:
    x = np.linspace(0, 10, 100_000)
    y = model(x, 2.5, 1.3, 0.5) + np.random.default_rng(1).normal(0, 0.05, x.size)
    body = json.dumps({"expr": "a*exp(-b*x) + c", "data": {"x": x.tolist(), "y": y.tolist()}}).encode()
    with formulad() as server:
        np.testing.assert_allclose(
            list(server.post("/fit", body)["params"].values()), curve_fit(model, x, y)[0], rtol=1e-6
        )
        ours, theirs = shortest(post, server.connect(), "/fit", body), shortest(curve_fit, model, x, y)
    heading("formulad over HTTP, from JSON", "SciPy's curve_fit in process", "Ratio")
    row(1e3 * ours, 1e3 * theirs, theirs / ours)
