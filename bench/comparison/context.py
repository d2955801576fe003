"""What a formula is written for: its options, and the names that it can count on."""

from dataclasses import dataclass, field, replace
from typing import Any

from .dice import Dice

# Few names, so that values, parameters, definitions and the variables of forms often meet.
SCALARS = ["x", "y", "a", "b", "k", "t"]
ODD_NAMES = ["e", "tau", "min", "sin", "θ", "order.total", "unit price", "X", "racine", "v", "f", "p", "setup"]
VECTORS, MATRICES = ["u", "v"], ["A", "B"]
FORMULAS, FUNCTIONS, SCRIPTS = ["p", "q", "total"], ["f", "g", "h"], ["setup", "step", "again"]
DECIMAL_SYMBOLS = {"fr": ",", "de": ",", "es": ",", "pt-BR": ",", "de-CH": ".", "es-MX": ".", "en": "."}
EXTREMES = [0, -0.0, 1e308, -1e308, 5e-324, 1e-300, 2**53 + 1, 1e22, 10**40 + 1, 710, 171, 180, 90, 0.1 + 0.2]


def quoted(name: str) -> str:
    return f"`{name}`" if " " in name else name


@dataclass
class Scope:
    # Each name's kind: scalar, vector, matrix or script.
    kinds: dict[str, str] = field(default_factory=dict)
    # Each function's number of parameters.
    functions: dict[str, int] = field(default_factory=dict)

    def names(self, kind: str) -> list[str]:
        return [name for name, own in self.kinds.items() if own == kind]

    def plus(self, *scalars: str) -> "Scope":
        return Scope(self.kinds | dict.fromkeys(scalars, "scalar"), dict(self.functions))

    def without_scripts(self) -> "Scope":
        return replace(self, kinds={name: kind for name, kind in self.kinds.items() if kind != "script"})


@dataclass(frozen=True)
class Style:
    language: str = "en"
    point: str = "."
    comma: str = ","
    is_decimal: bool = False

    @staticmethod
    def of(options: dict[str, Any]) -> "Style":
        locale = options.get("locale", "en")
        point = options.get("decimal_separator", DECIMAL_SYMBOLS[locale])
        comma = options.get("list_separator", ";" if point == "," else ",")
        return Style(locale[:2], point, comma, options.get("number") == "decimal")

    @property
    def mode(self) -> str:
        return "decimal" if self.is_decimal else "float"


def random_options(dice: Dice) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if dice.chance(0.4):
        options["number"] = dice.weighted({"decimal": 7, "float": 1})
        if options["number"] == "decimal" and dice.chance(0.5):
            options["precision"] = dice.choice([1, 2, 3, 5, 10, 16, 17, 19, 20, 28, 38, 39, 50, 80])
    if dice.chance(0.2):
        options["angle"] = dice.word("deg deg grad rad")
    if dice.chance(0.2):
        options["locale"] = dice.choice(["fr", "de", "fr", "de", *DECIMAL_SYMBOLS])
    elif dice.chance(0.02):
        options |= dice.choice([{"decimal_separator": ","}, {"list_separator": ";"}])
    if dice.chance(0.12):
        options[dice.word("places places digits")] = dice.choice([0, 1, 2, 2, 2, 3, 4, 6, 17, 40])
    if dice.chance(0.02):
        options["protect_builtins"] = True
    return options


def number(dice: Dice) -> float:
    if dice.chance(0.04):
        return dice.choice(EXTREMES)
    return dice.randint(-2, 7) if dice.chance(0.45) else round(dice.uniform(-2, 6), dice.choice([1, 2, 2, 16]))


def given(dice: Dice, style: Style, kind: str = "scalar", strings: float = 0.1) -> Any:
    """A value in JSON. Vectors mostly have 3 items and matrices 3 by 3, so that they fit each other."""
    if kind != "scalar":
        size = 3 if dice.chance(0.96) else dice.choice([1, 2, 4])
        return [given(dice, style, "vector" if kind == "matrix" else "scalar", strings) for _ in range(size)]
    if dice.chance(strings):
        return str(number(dice)).replace(".", style.point)
    return dice.chance(0.5) if dice.chance(0.03) else number(dice)


def random_values(dice: Dice, style: Style, scope: Scope, strings: float = 0.1) -> dict[str, Any]:
    """Values by name, which also enter the scope."""
    kinds = dict.fromkeys(dice.some(SCALARS, 0, 4), "scalar")
    for names, kind, share in (VECTORS, "vector", 0.3), (MATRICES, "matrix", 0.15), (ODD_NAMES, "scalar", 0.15):
        if dice.chance(share):
            kinds[dice.choice(names)] = kind
    scope.kinds |= kinds
    return {name: given(dice, style, kind, strings) for name, kind in kinds.items()}
