"""The formulas, their inputs, and their spelling for each peer."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean
from typing import Any, TypeAlias

import harness
import numpy as np
from numpy.typing import NDArray

Tree = dict[str, Any]
Column: TypeAlias = NDArray[np.float64]

BASES = {"a": 1.1, "b": 2.2, "c": 3.3, "x": 2.123456, "y": 3.123456, "z": 4.123456, "w": 5.123456}
OTHER_BASE = 1.5
CONSTANTS = {"pi": math.pi, "e": math.e, "tau": math.tau}
ARITHMETIC_CALLS = {"sqrt", "abs", "min", "max", "floor", "ceil"}
# Calls that a peer spells otherwise; `{}` stands for the arguments.
SPELLINGS = {
    "exprtk": {"ln": "log({})", "log": "log10({})"},
    "mathjs": {"ln": "log({})", "log": "log10({})"},
    "numexpr": {"ln": "log({})", "log": "log10({})"} | {f"a{f}": f"arc{f}({{}})" for f in ("sin", "cos", "tan")},
    "fasteval": {"ln": "log(e(), {})", "exp": "(e()^{})", "sqrt": "({}^0.5)", "log10": "log({})", "log2": "log(2, {})"},
    "rust": {"log": "f64::log10({})"},
}


@dataclass
class Formula:
    text: str
    tree: Tree
    names: list[str]

    @property
    def kind(self) -> str:
        return "transcendental" if any(map(is_transcendental, walk(self.tree))) else "arithmetic"

    def spelled(self, peer: str) -> str:
        return self.text if peer == "formulad" else spell(self.tree, peer)

    def columns(self, rows: int) -> dict[str, Column]:
        """Row i of n gives each variable its base plus 0.5*i/n."""
        return {name: BASES.get(name, OTHER_BASE) + 0.5 * np.arange(rows) / rows for name in self.names}

    def files(self, rows: int) -> dict[str, Path]:
        paths = {name: harness.FOLDER / f"input-{index}" for index, name in enumerate(self.names)}
        for name, column in self.columns(rows).items():
            column.tofile(paths[name])
        return paths

    def sweep(self, rows: int, **members: Any) -> dict[str, Any]:
        """The request for the same rows."""
        starts = {name: BASES.get(name, OTHER_BASE) for name in self.names}
        over = {
            name: {"from": x, "to": x + 0.5 * (rows - 0.5) / rows, "step": 0.5 / rows} for name, x in starts.items()
        }
        return {"expr": self.text, "over": over, "combine": "zip"} | members


def load(path: Path) -> list[Formula]:
    texts = [line for line in map(str.strip, path.read_text().splitlines()) if line and not line.startswith("#")]
    with harness.formulad() as server:
        parsed = [server.post("/parse", {"expr": text}) for text in texts]
    return [Formula(text, answer["tree"], answer["inputs"]) for text, answer in zip(texts, parsed, strict=True)]


def means(formulas: list[Formula], figures: list[list[float]]) -> Iterator[tuple[str, list[float]]]:
    """For each class of formula, the geometric mean of each figure."""
    for kind in sorted({formula.kind for formula in formulas}):
        rows = [row for formula, row in zip(formulas, figures, strict=True) if formula.kind == kind]
        yield kind, [geometric_mean(column) for column in zip(*rows, strict=True)]


def walk(tree: Tree) -> Iterator[Tree]:
    yield tree
    for operand in tree.get("args", []):
        yield from walk(operand)


def is_whole(tree: Tree) -> bool:
    return is_whole(tree["args"][0]) if tree["type"] == "prefix" else str(tree.get("text")).isdigit()


def is_transcendental(tree: Tree) -> bool:
    if tree["type"] == "call":
        return tree["name"] not in ARITHMETIC_CALLS
    return tree.get("ops") == ["^"] and not is_whole(tree["args"][1])


def spell(tree: Tree, peer: str) -> str:
    args = [spell(operand, peer) for operand in tree.get("args", [])]
    match tree:
        case {"type": "number", "text": text}:
            return f"{text}_f64" if peer == "rust" else str(text)
        case {"type": "name", "name": name}:
            return spell({"type": "number", "text": repr(CONSTANTS[name])}, peer) if name in CONSTANTS else str(name)
        case {"type": "call", "name": name}:
            usual = f"f64::{name}({{}})" if peer == "rust" else f"{name}({{}})"
            return SPELLINGS[peer].get(name, usual).format(", ".join(args))
        case {"type": "prefix", "op": "-" | "+" as sign}:
            return f"(-{args[0]})" if sign == "-" else args[0]
        case {"ops": ["^"], "args": [_, exponent]} if peer == "rust":
            return f"{args[0]}.powi({args[1]} as i32)" if is_whole(exponent) else f"{args[0]}.powf({args[1]})"
        case {"ops": operators} if set(operators) <= set("+-*/^"):
            symbols = ["**" if (symbol, peer) == ("^", "numexpr") else symbol for symbol in operators]
            return f"({args[0]}{''.join(symbol + arg for symbol, arg in zip(symbols, args[1:], strict=True))})"
    raise SystemExit(f"the peers have no common spelling for {tree}")
