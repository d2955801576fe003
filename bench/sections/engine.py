"""The engine on one thread, in nanoseconds a row"""

import ctypes
from collections.abc import Iterator

import numexpr
import numpy as np
from harness import FOLDER, HELPERS, heading, mathjs, output, row, shortest
from workload import Column, Formula, means

ROWS = 1_000_000
PEERS = ["formulad", "ExprTk", "numexpr", "fasteval", "mathjs", "Rust"]


def compile_natively(formulas: list[Formula]) -> ctypes.CDLL:
    """Each formula as a Rust loop, for this very processor."""
    source = FOLDER / "native.rs"
    with source.open("w") as file:
        for index, formula in enumerate(formulas):
            columns = "".join(f", {name}: &[f64; {ROWS}]" for name in formula.names)
            cells = "".join(f"let {name} = {name}[_row]; " for name in formula.names)
            body = f"for _row in 0..{ROWS} {{ {cells}_out[_row] = {formula.spelled('rust')}; }}"
            print(f'#[no_mangle] pub extern "C" fn f{index}(_out: &mut [f64; {ROWS}]{columns}) {{ {body} }}', file=file)
    library = FOLDER / "native.so"
    output("rustc", "-Copt-level=3", "-Ctarget-cpu=native", "-Awarnings", "--crate-type=cdylib", source, "-o", library)
    return ctypes.CDLL(str(library))


def measure(formula: Formula, native: "ctypes._NamedFuncPointer") -> Iterator[tuple[float, Column]]:
    """The seconds and the results of each of the peers."""
    columns, files, result = formula.columns(ROWS), formula.files(ROWS), FOLDER / "result"
    for peer in map(str.lower, PEERS):
        text, out = formula.spelled(peer), np.zeros(ROWS)
        if peer == "numexpr":
            yield shortest(numexpr.evaluate, text, columns, out=out), out
        elif peer == "rust":
            yield shortest(native, *(ctypes.c_void_p(array.ctypes.data) for array in [out, *columns.values()])), out
        elif peer == "mathjs":
            yield float(output(*mathjs("engine", formula=text, inputs=files, output=result))), np.fromfile(result)
        else:
            inputs = (f"{name}={path}" for name, path in files.items())
            yield float(output(HELPERS / "engine", peer, text, result, *inputs)), np.fromfile(result)


def run(formulas: list[Formula]) -> None:
    numexpr.set_num_threads(1)
    native = compile_natively(formulas)
    heading("Formula", *PEERS)
    figures = []
    for index, formula in enumerate(formulas):
        seconds, results = zip(*measure(formula, native[f"f{index}"]), strict=True)
        for peer, result in zip(PEERS, results, strict=True):
            np.testing.assert_allclose(result, results[0], rtol=1e-11, atol=1e-11, err_msg=f"{peer}: {formula.text}")
        figures.append([time * 1e9 / ROWS for time in seconds])
        row(f"`{formula.text}`", *figures[-1])
    for kind, mean in means(formulas, figures):
        row(f"**{kind}**, geometric mean", *mean)
        row(f"**{kind}**, as a multiple of formulad", *(time / mean[0] for time in mean))
