"""Random statements: assignments, definitions and programs of them."""

from .context import FORMULAS, FUNCTIONS, MATRICES, ODD_NAMES, SCALARS, VECTORS, quoted
from .expressions import Writer

# Each ends soon for any argument, or else reaches the limit on calls.
RECURSIONS = [
    "#(n) := n <= 1 or n > 30 ? 1 : n*#(n - 1)",
    "#(n) := if(n < 2 or n > 7, n, #(n - 1) + #(n - 2))",
    "#(n) := abs(n) < 1 ? § : #(n/3) + §",
    "#(n) := 0 < n < 150 and #(n - 1) + 1",
    "#(n) := 1 <= n <= 4 ? sumover(#(i - 1), i, 1, floor(n)) : §",
    "#(n) := n == 0 ? 0 : 1 + #(n - 1)",
]
# Orders of statements that bear on look-up and late binding, and that chance would seldom find.
SCENES = [
    "p := #*§; # = §; b = p; # = §; p + b",
    "f(z) := z + §; g(z) := 2*f(z); b = g(§); f(z) := z*§; g(§) - b",
    "g(z) := f(z) + 1; f(z) := z*§; g(§)",
    "f(n) := n < 1 or n > 9 ? 1 : g(n - 1); g(n) := n < 1 ? 0 : f(n - 1); f(§)",
    "p := sin(§); b = p; sin(z) := z + §; p - b",
    "p := e*§; b = p; e = §; p - b",
    "p := ans + §; §; p; p*ans",
    "p := §; b = p; p = p + 1; p := b*2; p",
    "min = §; min(min, §)",
    "f(z) := z; f = §; f(f)",
    "p := q + 1; q := p*§; p",
    "# = §; p := #^2; diff(p, #)",
    "# = §; p := #^2; sumover(p*#, #, 1, 3)",
    "# = §; f(z) := z*#; sumover(f(#), #, 1, 3)",
    "# = §; f(z) := z*#; g(z) := f(z) + §; diff(g(#), #, 2) + diff(g(2), i, 1)",
    "# = §; f(z) := z*#; diff(f(#), #)",
    "f(#) := diff(#^3*§, #); diff(f(#), #, §)",
    "f(n) := sumover(prodover(i + z, z, 1, i), i, 1, n); f(3) + §",
    "sumover(sumover(#*§, #, 1, #), #, 1, 3)",
    "diff(diff(#^4*sin(#), #), #, §)",
    "diff(integrate(z*#², z, 0, #), #, §)",
    "diff(solve(z^3 + z == #, z, -50, 50), #, §)",
    "f(z, n) := z; f(§, 1/(# - #))",
    "b = 1/(1 + exp(1000*§)); exp(800*§); b",
    "f(z) := z > 0 ? ln(z) : z; sum(f([1, §, 3]))",
    "f(z) := 0 < z < 5; 1 < § <= f(§) + 3 < 9",
]
# Operators beside the functions that mean the same, which may be hidden while the operators are not.
TWINS = {"pow(z, n)": "§^2 + pow(§, 2)", "mod(z, n)": "§ % 3 + mod(§, 3)", "fact(z)": "3! + fact(3)"}
TWINS |= {"inv(z)": "§' + inv(§)", "sqrt(z)": "√§ + sqrt(§)", "radians(z)": "§° + radians(§)"}


def definition(writer: Writer) -> str:
    """A function or a formula, whose name enters the scope."""
    dice, scope = writer.dice, writer.scope
    if dice.chance(0.13):
        name = dice.choice(FUNCTIONS)
        writer.scope = scope.without_scripts()
        text, count = writer.fill(dice.choice(RECURSIONS), name), 1
    else:
        if dice.chance(0.35):
            name, count = dice.choice(FORMULAS * 4 + SCALARS + ["e", "tau"]), -1
        elif dice.chance(0.15):
            hidden = writer.pick(lambda builtin: builtin.required)
            name, count = writer.spelled(hidden.name), len(hidden.required)
        else:
            # A name mostly keeps its number of parameters, so that its callers survive a new definition.
            name = dice.choice(FUNCTIONS)
            count = (
                scope.functions[name] if name in scope.functions and dice.chance(0.9) else dice.choice([0, 1, 1, 2, 3])
            )
        params = dice.sample([*SCALARS, "n", "e"], max(count, 0))
        # Late binding lets a body read a name that has no value yet.
        writer.scope = scope.without_scripts().plus(*dice.some(SCALARS, 0, dice.chance(0.15)), *params)
        if dice.chance(0.95):
            writer.scope.functions.pop(name, None)
            if count < 0:
                writer.scope.kinds.pop(name, None)
        head = f"{name} :=" if count < 0 else f"{name}({writer.listed(*params)}) {dice.word(':= := =')}"
        text = f"{head} {writer.expression(dice.choice([1, 1, 2]))}"
    writer.scope = scope
    if count < 0:
        scope.functions.pop(name, None)
        scope.kinds[name] = "scalar"
    else:
        scope.kinds.pop(name, None)
        scope.functions[name] = count
    return text


def assignment(writer: Writer) -> str:
    dice = writer.dice
    kind = dice.weighted({"scalar": 8, "vector": writer.richness, "matrix": writer.richness / 2})
    names = {"scalar": SCALARS if dice.chance(0.88) else ODD_NAMES + FORMULAS, "vector": VECTORS, "matrix": MATRICES}
    name, value = dice.choice(names[kind]), writer.expression(dice.randint(0, 2), kind)
    writer.scope.kinds |= {name: kind, "ans": kind}
    writer.scope.functions.pop(name, None)
    return f"{quoted(name)} = {value}"


def statement(writer: Writer) -> str:
    dice, scripts = writer.dice, writer.scope.names("script")
    if scripts and dice.chance(0.3 * writer.richness):
        shapes = ["#", "#", "#", "§ > 1 ? # : 0", "§ and #", "a = #", "sumover(#, x, 1, 2)", "diff(#*t, t, 1)"]
        return writer.fill(dice.choice(shapes), dice.choice(scripts))
    if dice.chance(0.4):
        return definition(writer)
    if dice.chance(0.75):
        return assignment(writer)
    text = writer.expression(1)
    writer.scope.kinds["ans"] = "scalar"
    return text


def program(writer: Writer, may_be_array: bool = True) -> str:
    dice = writer.dice
    if dice.chance(0.07):
        return writer.fill(dice.choice(SCENES), dice.word("x x y t"))
    if dice.chance(0.08):
        # A call by itself, so that nothing else fails first or rounds its last bit away.
        return (writer.array_call(0) if may_be_array and dice.chance(0.25) else writer.builtin_call(0)).text
    if dice.chance(0.01):
        head, uses = dice.choice(list(TWINS.items()))
        return writer.fill(f"{head} := z + 100; {uses}" if dice.chance(0.6) else uses)
    statements = [statement(writer) for _ in range(dice.choice([0, 0, 0, 0, 0, 1, 1, 2, 3, 5]))]
    if not statements or dice.chance(0.92):
        kind = dice.weighted({"scalar": 12, "vector": 2 * may_be_array, "matrix": may_be_array})
        statements.append(writer.expression(dice.choice([1, 1, 2, 2, 2, 3]), kind))
    text = dice.choice(["; ", "; ", "; ", ";\n", "\n", "; # note\n", " /* note */; "]).join(statements)
    return f"={text}" if dice.chance(0.005) else text


def mixed(writer: Writer) -> str:
    """A part that a sweep's tape can hold, joined to one that it cannot."""
    dice, scripts = writer.dice, writer.scope.names("script")
    writer.richness = 0
    plain = writer.expression(2)
    writer.richness = 1
    prelude, other = "", dice.choice([writer.reduction, writer.form])(1).text
    if scripts and dice.chance(0.4):
        other = dice.choice(scripts)
    elif dice.chance(0.3):
        prelude, other = writer.fill(dice.choice(RECURSIONS), "r") + "; ", writer.fill("r(§)")
    shapes = ["({0}) + ({1})", "({1})*({0})", "({0}) > 1 ? {1} : 0", "z = {0}; z - ({1})", "z = {1}; ({0})/z"]
    return prelude + dice.choice([*shapes, "{1}; {0}", "0 ? {1} : {0}", "({0}) or ({1})"]).format(plain, other)
