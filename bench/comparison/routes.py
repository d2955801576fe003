"""Random requests for each route."""

import math
from typing import Any
from urllib.parse import quote

from . import programs, sessions, tables
from .context import FORMULAS, FUNCTIONS, SCALARS, SCRIPTS, Scope, given
from .draft import READING_OPTIONS, Draft
from .exchange import Request, Step, query

MODELS = [
    "m*x + c",
    "m*exp(-c*x/9)",
    "m*x^2 + c*x + d",
    "m*sin(x) + c*x + §",
    "m*x/(c + x + 9)",
    "r(z) := m*z + c; r(x)",
    "z = m*x; z + c*sqrt(x + 1)",
    "x < 3 ? m*x : c*x + d",
    "sum([m, c]*[x, 1])",
    "sumover(m*x^i/i!, i, 1, 2) + c",
    "r(n) := n < 1 ? c : r(n - 1) + m; r(x)",
    "diff(m*z^2, z, x) + c",
    "m*x + c + d",
    "tau*x + e*c",
]


def evaluation(draft: Draft) -> Step:
    if draft.dice.chance(0.03):
        draft.keep_options()
        draft.scope = draft.session.scope if draft.session else Scope()
        return Request("GET", "/eval", query(**draft.members(expr=draft.formula(), vars=None)))
    return draft.post("/eval", expr=draft.formula(), trace=draft.dice.chance(0.35) or None)


def batch(draft: Draft) -> Step:
    dice, items = draft.dice, []
    for _ in range(dice.randint(1, 5)):
        own = {name: given(dice, draft.style) for name in dice.some(SCALARS, 0, 2)}
        item = {"expr": draft.formula(*own), "vars": own, "trace": dice.chance(0.2)}
        if dice.chance(0.2):
            item["options"] = dice.choice([{"angle": "deg"}, {"number": "decimal"}, {"number": "float"}, {"places": 1}])
        items.append(item)
    return draft.post("/eval/batch", items=items)


def parse(draft: Draft) -> Step:
    locale = draft.dice.word("fr de es en") if draft.dice.chance(0.3) else None
    return draft.post("/parse", expr=draft.formula(*draft.dice.some(SCALARS, 0, 3)), to_locale=locale)


def derivative(draft: Draft) -> Step:
    dice = draft.dice
    variable = dice.choice(SCALARS + ["x"] * 4 if dice.chance(0.85) else [*FORMULAS, *SCRIPTS, "e", "f", "v", "pi"])
    writer = draft.writer(*dice.some(SCALARS, 0, 1), variable)
    writer.richness = dice.choice([0, 0.3, 1])
    prelude = dice.choice(["# = §; ", "# := §; ", "# = #^2; ", "z = #*§; # = z + 1; ", "p := #^2; ", "#(z) := z; "])
    text = writer.fill(prelude, variable) * dice.chance(0.15) + programs.program(writer, dice.chance(0.2))
    order = dice.choice([None, None, 0, 1, 1, 2, 2, 3])
    return draft.post("/derivative", expr=draft.worn(text), wrt=variable, order=order)


def table_members(draft: Draft, inputs: list[str], is_long: bool) -> dict[str, Any]:
    dice = draft.dice
    members: dict[str, Any] = {"expr": draft.column(inputs, is_long)}
    if dice.chance(0.25):
        # Columns with a common part share nodes on the tape.
        first = members["expr"]
        members["expr"] = {"first": first, "second": draft.column(inputs, is_long)}
        members["expr"] |= {dice.word("third third third x"): f"{first}; ans*2"} if dice.chance(0.4) else {}
    if dice.chance(0.18):
        members["summary"] = True
    elif dice.chance(0.65):
        members["format"] = dice.word(tables.FORMATS)
    if members.get("format") == "svg" and dice.chance(0.3):
        members["plot"] = dice.choice([{"x": inputs[-1]}, {"dots": ["value"]}, {"x": "value", "y": inputs[0]}])
    return members | ({"inputs": False} if dice.chance(0.15) else {})


def sweep(draft: Draft) -> Step:
    dice, inputs = draft.dice, draft.inputs()
    is_long, is_zip = dice.chance(0.004 if draft.style.is_decimal else 0.03), dice.chance(0.25)
    rows = dice.choice([1023, 1025, 3000, 5000]) if is_long else dice.choice([1, 2, 3, 5, 8, 9, 17, 33])
    size = rows if is_zip else math.ceil(rows ** (1 / len(inputs)))
    over = {name: tables.axis(dice, draft.style, size) for name in inputs}
    accept = dice.choice(["text/csv", tables.ARROW, "application/x-ndjson"]) if dice.chance(0.04) else "*/*"
    combine = "zip" if is_zip else dice.choice([None, "grid"])
    return draft.post("/sweep", accept, over=over, combine=combine, **table_members(draft, inputs, is_long))


def uploaded_sweep(draft: Draft) -> Step:
    draft.keep_options(*READING_OPTIONS)
    dice, inputs, is_long = draft.dice, draft.inputs(), draft.dice.chance(0.005)
    if dice.chance(0.3):
        table, inputs = dice.choice(draft.uploads), ["x", *dice.some(["y", "t"], 0, 1)]
    else:
        table = tables.text_table(dice, inputs, 2500 if is_long else dice.choice([0, 1, 2, 3, 5, 9, 20]))
    return draft.upload("/sweep", table, **table_members(draft, inputs, is_long))


def fit(draft: Draft) -> Step:
    dice, is_upload = draft.dice, draft.dice.chance(0.35)
    draft.keep_options(*(READING_OPTIONS if not is_upload and dice.chance(0.1) else ("locale", "angle")))
    writer = draft.writer("x")
    writer.open_forms = 2
    model = writer.fill(dice.choice(MODELS)) if dice.chance(0.65) else writer.fill("m*§ + c*x", depth=2)
    members: dict[str, Any] = {"expr": draft.worn(model)}
    if dice.chance(0.3):
        members["start"] = {name: dice.choice([0, 0.5, 2, -1]) for name in dice.some(["m", "c", "m", "tau", "a"], 1, 1)}
    for name, shapes in ("target", ["ln(y)", "y - x", "2*y + §"]), ("weights", ["1/y^2", "x", "x > 1", "§"]):
        members[name] = writer.fill(dice.choice(shapes)) if dice.chance(0.15) else None
    xs = [index / 2 for index in range(dice.choice([2, 5, 8, 8, 13, 20]))]
    ys = [round(2 + 1.5 * x + dice.uniform(-0.4, 0.4), 3) for x in xs]
    if not is_upload:
        return draft.post("/fit", data={"x": xs, "y": ys[dice.chance(0.02) :]}, **members)
    clean = ("x,y\n" + "".join(f"{x},{y}\n" for x, y in zip(xs, ys, strict=True))).encode(), "text/csv"
    table = dice.choice([clean, clean, dice.choice(draft.uploads), tables.text_table(dice, ["x", "y"], 8)])
    return draft.upload("/fit", table, **members)


def listing(draft: Draft) -> Step:
    dice = draft.dice
    route, name = dice.choice([("/functions", ""), ("/functions", f"/{dice.choice(FUNCTIONS)}"), ("/scripts", "")])
    locale = {"locale": dice.word("fr de es en")} if dice.chance(0.4) else {}
    return Request("GET", route, name + query(session=draft.session.id if draft.session else "none", **locale))


def write(draft: Draft) -> Step:
    """A request that may change the draft's session. Later formulas use the names that it gives."""
    assert draft.session
    dice, writer = draft.dice, draft.writer()
    shared = {"vars": None, "replace": dice.chance(0.8)}
    match dice.weighted({"eval": 14, "function": 2, "functions": 1.5, "script": 1, "delete": 1}):
        case "eval":
            options = draft.options | ({"keep_ans": True} if dice.chance(0.2) else {})
            text = draft.worn(programs.program(writer))
            request = draft.post("/eval", expr=text, options=options, trace=dice.chance(0.3) or None)
            if "keep_ans" not in options and "ans" not in draft.scope.kinds:
                writer.scope.kinds.pop("ans", None)
        case "function":
            request = draft.post("/functions", "*/*", definition=draft.worn(programs.definition(writer)), **shared)
        case "functions":
            sources = [draft.worn(programs.definition(writer)) for _ in range(dice.randint(1, 3))]
            request = draft.post("/functions", "*/*", definitions=sources[:: dice.choice([1, -1])], **shared)
        case "script":
            name = dice.choice(SCRIPTS)
            request = draft.post(
                "/scripts", "*/*", name=name, source=draft.worn(sessions.script(writer, name)), **shared
            )
            writer.scope.kinds[name] = "script"
        case _:
            route, names = dice.choice(
                [("/functions", FUNCTIONS + FORMULAS), ("/variables", SCALARS), ("/scripts", SCRIPTS)]
            )
            request = Request("DELETE", route, f"/{quote(dice.choice(names))}{query(session=draft.session.id)}")
    draft.scope = writer.scope
    return request
