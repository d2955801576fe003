"""Random stored sessions."""

from dataclasses import dataclass
from typing import Any

from . import programs
from .context import SCALARS, SCRIPTS, Scope, Style, random_options, random_values
from .dice import Dice
from .exchange import Request, encode
from .expressions import Writer
from .vocabulary import Builtin

# `#` is the script's own name.
SCRIPT_SHAPES = [
    "k = k + 1; k < 4 and k > -9 ? # : k",
    "k = k/2 + §; abs(k) > 20 and abs(k) < 1e6 and #; k",
    "x = x*2; x + §",
    "x^2 + t",
    "p := x + §; p",
    "f(z) := z*§",
    "y = §; p := y*2; y = p + 1; p",
    "ans + §",
    "e = §; e",
    "# + 1",
]


@dataclass(frozen=True)
class Session:
    id: str
    options: dict[str, Any]
    scope: Scope
    restore: Request


def script(writer: Writer, name: str) -> str:
    if writer.dice.chance(0.45):
        return writer.fill(writer.dice.choice(SCRIPT_SHAPES), name)
    outer, writer.scope = writer.scope, writer.scope.plus()
    statements = [programs.statement(writer) for _ in range(writer.dice.randint(1, 3))]
    writer.scope = outer
    return ";\n".join(statements)


def random_session(dice: Dice, builtins: dict[str, Builtin], id: str) -> Session:
    options, scope = random_options(dice) if dice.chance(0.4) else {}, Scope()
    if dice.chance(0.08):
        options["keep_ans"] = True
    # A document is neutral, whatever its locale, and a string in it is a decimal.
    style = Style(is_decimal=options.get("number") == "decimal")
    variables = random_values(dice, style, scope, strings=0.3)
    for name in dice.some(SCALARS, 3, 6) + ["ans"] * dice.chance(0.2):
        variables[name], scope.kinds[name] = dice.choice([1, 2, 3, 0.5, "1.5", "0.1"]), "scalar"
    writer, sources = Writer(dice, builtins, style, scope), {}
    for _ in range(dice.randint(1, 5)):
        source = programs.definition(writer)
        name = source.replace("(", " ").split()[0]
        sources[name] = source
        variables.pop(name, None)
    scripts = []
    for name in dice.some(SCRIPTS, 0, 3):
        scripts.append({"name": name, "source": script(writer, name)})
        scope.kinds[name] = "script"
        variables.pop(name, None)
    functions = [{"source": source} for source in sources.values()]
    document = {"options": options, "variables": variables, "functions": functions, "scripts": scripts}
    return Session(id, options, scope, Request("PUT", "/sessions", f"/{id}", encode(document).encode()))
