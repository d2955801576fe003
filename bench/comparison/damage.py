"""Garbled formulas and malformed members."""

import copy
from typing import Any

from .dice import Dice

SCRAPS = [*"()[],;.=!'°²%^*/+-?:<>@#`\"$&|{\\_eE0 \n√−\u200b\u00a0é😀", ":=", "/*", "==", " not ", " mod ", "1e", "0x"]
SLIPS = ["1/2x", "50% + 3", "not(1) + 1", "max(0, 12,500)", "2e", "1\n-2", "", "pi = 3", "f(x, x) := 1", "f(1) := 2"]
SLIPS += ["sin 2", "if = 1", "2 3", "(" * 300 + "1" + ")" * 300, "-" * 300 + "1", "range(1, 1e7)", "[[1, 2], [3]]"]
STRAYS: list[Any] = [
    None,
    True,
    -1,
    0,
    1.5,
    1e99,
    "",
    "x",
    "1,5",
    "a b",
    [],
    [[]],
    [1, [2]],
    ["x"],
    {},
    {"x": None},
    {"pi": 1},
]


def garbled(dice: Dice, text: str) -> str:
    if dice.chance(0.12):
        return dice.choice(SLIPS)
    for _ in range(dice.randint(1, 2)):
        start = dice.randint(0, len(text))
        end = start + dice.choice([0, 0, 1, 1, 3, len(text)])
        text = text[:start] + dice.choice(["", dice.choice(SCRAPS), text[start:end] * 2]) + text[end:]
    return text


def malformed(dice: Dice, body: dict[str, Any]) -> dict[str, Any]:
    """A copy with one member, at any depth, missing, unknown or of another type. `session` is spared."""
    holder = body = copy.deepcopy(body)
    while True:
        name = dice.choice([name for name in holder if name != "session"])
        if not (isinstance(holder[name], dict) and holder[name].keys() - {"session"} and dice.chance(0.7)):
            break
        holder = holder[name]
    match dice.randrange(6):
        case 0:
            del holder[name]
        case 1:
            holder[dice.choice([f"{name}s", "expression", "variables", "precision"])] = holder[name]
        case _:
            holder[name] = dice.choice(STRAYS)
    return body
