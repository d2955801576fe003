"""Random expressions, most of which have a value."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

from .context import ODD_NAMES, SCALARS, Scope, Style, quoted
from .dice import Dice
from .vocabulary import Builtin

Level = IntEnum("Level", "CHOICE OR AND NOT COMPARISON SUM PRODUCT SIGN POWER POSTFIX ATOM")

LITERALS = (
    ".5 5. 18.3E-2 1_000 0x1F 0b101 1e308 1e-320 1e400 1e6144 1e-6143 9007199254740993 0.1 0.30 2.675 1e15 1e22 "
    "170 171 710 180 90 45 360 0 0 0.0 123456789012345678901234567890.123456789"
)
# Arguments that are within a function's domain whatever # is.
DOMAINS = {
    name: shape
    for shape, names in {
        "1/(2 + #²)": "asin acos atanh asech norminv",
        "2 + #²": "acosh acoth asec acsc sqrt ln log log2 log10 log1p gamma lgamma digamma trigamma root pow",
    }.items()
    for name in names.split()
}
# Integrands and equations that are quick to settle; # is the variable and § any operand.
INTEGRANDS = ["#^2*§", "exp(-#²)*§", "sin(# + §)", "§/(1 + #²)", "sqrt(abs(#)) + §", "(# < 1 ? # : §)", "exp(-#)"]
EQUATIONS = ["#^3 == §", "# - §", "2*# + sin(#) == §", "§ = sinh(#)", "(#^3 + # == §)", "1/# == §", "# == § == 1"]


class Term(NamedTuple):
    text: str
    level: Level = Level.ATOM


class Writer:
    def __init__(self, dice: Dice, builtins: dict[str, Builtin], style: Style, scope: Scope) -> None:
        self.dice, self.builtins, self.style, self.scope = dice, builtins, style, scope
        # How much of arrays, forms and scripts there is; 0 leaves what a sweep's tape can hold.
        self.richness = 1.0
        # How often an argument is kept within its function's domain.
        self.caution = 0.8
        self.open_forms = 0

    def expression(self, depth: int, kind: str = "scalar") -> str:
        return self.term(depth, kind).text

    def operand(self, depth: int, level: Level, kind: str = "scalar") -> str:
        """An expression that binds at least as tightly as `level`, but for a few that lack their brackets."""
        term = self.term(depth, kind)
        return f"({term.text})" if (term.level < level) != self.dice.chance(0.02) else term.text

    def term(self, depth: int, kind: str) -> Term:
        if self.dice.chance(0.004 * self.richness):
            kind = self.dice.word("scalar vector matrix")
        if kind != "scalar":
            return self.array(depth - 1, kind)
        if depth <= 0:
            return Term(self.leaf())
        makers: dict[Callable[[int], Term], float] = {
            lambda _: Term(self.leaf()): 10,
            self.arithmetic: 26,
            self.power: 5,
            self.unary: 7,
            self.builtin_call: 22,
            self.test: 7,
            self.conditional: 6,
            self.user_call: 16 * bool(self.scope.functions),
            self.reduction: 7 * self.richness,
            self.form: (7, 10, 3, 0)[self.open_forms] * self.richness,
        }
        return self.dice.weighted(makers)(depth - 1)

    def fill(self, template: str, name: str = "", depth: int = 0) -> str:
        """A neutral template in this style, with `name` for each # and a new operand for each §."""
        first, *others = template.replace(",", self.style.comma).replace(".", self.style.point).split("§")
        pieces = (self.operand(depth, Level.ATOM) + other.replace("#", name) for other in others)
        return first.replace("#", name) + "".join(pieces)

    def listed(self, *items: str) -> str:
        return f"{self.style.comma} ".join(items)

    def spelled(self, name: str) -> str:
        builtin = self.builtins[name]
        local = builtin.local_names.get(self.style.language)
        name = self.dice.choice(local if local and self.dice.chance(0.6) else [name, name, *builtin.aliases])
        return self.dice.choice([name.upper(), name.title()]) if name != "e" and self.dice.chance(0.06) else name

    def call(self, name: str, *arguments: str, is_builtin: bool = True) -> Term:
        if self.dice.chance(0.012):
            arguments = self.dice.choice([arguments[:-1], (*arguments, self.leaf()), ()])
        return Term(f"{self.spelled(name) if is_builtin else name}({self.listed(*arguments)})")

    def pick(self, is_wanted: Callable[[Builtin], object]) -> Builtin:
        """A built-in, which under decimals is seldom one that they lack."""
        wanted = [builtin for builtin in self.builtins.values() if is_wanted(builtin)]
        usable = [builtin for builtin in wanted if builtin.has_decimal or not self.style.is_decimal]
        return self.dice.choice(usable if usable and self.dice.chance(0.85) else wanted)

    def leaf(self) -> str:
        dice, scalars, scripts = self.dice, self.scope.names("scalar"), self.scope.names("script")
        if dice.chance(0.005):
            return quoted(dice.choice([*SCALARS, *ODD_NAMES, *scripts, "ans", "pirce", "E", "sqrt"]))
        if scripts and dice.chance(0.06 * self.richness):
            return dice.choice(scripts)
        if scalars and dice.chance(0.58):
            # The latest names are parameters, axes and the variables of forms.
            return quoted(dice.choice(scalars[-2:] if dice.chance(0.5) else scalars))
        if dice.chance(0.1):
            return "π" if dice.chance(0.1) else self.spelled(self.pick(lambda builtin: not builtin.required).name)
        if dice.chance(0.07):
            return self.fill(dice.word(LITERALS))
        return str(dice.randint(1, 9)) if dice.chance(0.65) else self.fill(f"{dice.uniform(0, 5):.2f}")

    def whole(self) -> str:
        if self.dice.chance(0.25):
            return self.fill(self.dice.choice(["§", "floor(abs(§)) % 5", "(1 + (§ > 1))", "(-1)"]))
        return str(self.dice.randint(0, 6))

    def arithmetic(self, depth: int) -> Term:
        if self.dice.chance(0.1):
            return Term(self.fill(self.dice.choice(["2(§)", "3 pi", "(§)(§)", "2 §", "2√§"]), depth=depth), Level.SUM)
        if self.dice.chance(0.5):
            return self.chain(depth, Level.SUM, "+ + + + - - - − –")
        return self.chain(depth, Level.PRODUCT, "* * * * * * / / / / % mod × · ÷")

    def chain(self, depth: int, level: Level, operators: str, kind: str = "scalar") -> Term:
        text = self.operand(depth, Level(level + 1), kind)
        for _ in range(self.dice.choice([1, 1, 1, 2, 2, 3])):
            own = self.dice.choice([kind, "scalar"])
            text += (
                f" {self.dice.word(operators)} {self.operand(depth - self.dice.randrange(2), Level(level + 1), own)}"
            )
        return Term(text, level)

    def power(self, depth: int) -> Term:
        exponent = self.dice.choice(["2", "2", "3", "-1", "-2", "0", "1", "0.5", "(1/3)", "§", "§", "-§", "2^§"])
        base = self.operand(depth, Level.POSTFIX)
        return Term(base + self.dice.word("^ ^ ^ **") + self.fill(exponent), Level.POWER)

    def unary(self, depth: int) -> Term:
        if self.dice.chance(0.55):
            return Term(self.dice.word("- - - - + -- √") + self.operand(depth, Level.POWER), Level.SIGN)
        if self.dice.chance(0.3):
            return Term(f"({self.whole()})!", Level.POSTFIX)
        return Term(self.operand(depth, Level.ATOM) + self.dice.word("' ' ’ ° ° ² ³ ⁻¹ !"), Level.POSTFIX)

    def test(self, depth: int, kind: str = "scalar") -> Term:
        comparisons = "< < <= > > >= == != <> ≤ ≥ ≠"
        match self.dice.randrange(10):
            case 0 | 1:
                return self.chain(depth, Level.AND, "and and && AND", kind)
            case 2 | 3:
                return self.chain(depth, Level.OR, self.dice.choice(["or or || Or", "xor", "or xor"]), kind)
            case 4:
                return Term(self.dice.choice(["not ", "!"]) + self.operand(depth, Level.NOT, kind), Level.NOT)
            case 5:
                # A chain holds its middle operand while the next one, itself a chain, is evaluated.
                parts = [f"({self.chain(0, Level.COMPARISON, comparisons, kind).text})" for _ in range(3)]
                return Term(self.fill("(§") + "".join(f" {self.dice.word('< <= >= = !=')} {p}" for p in parts) + ")")
        return self.chain(depth, Level.COMPARISON, comparisons, kind)

    def conditional(self, depth: int, kind: str = "scalar") -> Term:
        test = self.test(depth - 1, self.dice.choice([kind, kind, "scalar"])).text
        test = self.leaf() if kind == "scalar" and self.dice.chance(0.15) else test
        then, otherwise = self.expression(depth, kind), self.expression(depth, self.dice.choice([kind, "scalar"]))
        if self.dice.chance(0.4):
            return self.call("if", test, then, otherwise)
        return Term(f"{test} ? {then} : {otherwise}", Level.CHOICE)

    def builtin_call(self, depth: int, kind: str = "scalar") -> Term:
        dice = self.dice
        builtin = self.pick(lambda builtin: builtin.required and builtin.group not in ("Arrays", "Calculus"))
        params = builtin.required + builtin.optional * dice.randrange(2)
        params += params[-1:] * (builtin.is_variadic * dice.choice([0, 1, 1, 2, 2, 4]))
        return self.call(builtin.name, *(self.argument(builtin, param, depth, kind) for param in params))

    def argument(self, builtin: Builtin, param: str, depth: int, kind: str) -> str:
        if builtin.group == "Trigonometric" and builtin.name not in DOMAINS and self.dice.chance(0.3):
            return self.dice.choice(["", "", "-", "--", "+"]) + self.operand(depth, Level.ATOM, kind) + "°"
        if self.dice.chance(self.caution):
            if param in ("n", "k"):
                return self.whole()
            if param in ("lo", "hi"):
                return self.fill("-abs(§)" if param == "lo" else "abs(§)")
            if builtin.name in DOMAINS:
                return self.fill(DOMAINS[builtin.name], self.operand(depth, Level.ATOM, kind))
        return self.expression(depth, kind)

    def user_call(self, depth: int, kind: str = "scalar") -> Term:
        name, count = self.dice.choice(list(self.scope.functions.items()))
        return self.call(name, *(self.expression(depth, kind) for _ in range(count)), is_builtin=False)

    def array(self, depth: int, kind: str) -> Term:
        dice, names = self.dice, self.scope.names(kind)
        if depth < 0 or dice.chance(0.3):
            if names and dice.chance(0.7):
                return Term(dice.choice(names))
            size = 3 if dice.chance(0.98) else dice.choice([0, 1, 2, 4])
            item = "vector" if kind == "matrix" else "scalar"
            return Term(f"[{self.listed(*(self.expression(min(depth, 1), item) for _ in range(size)))}]")
        match dice.randrange(10):
            case 0 | 1:
                return self.chain(depth, *dice.choice([(Level.SUM, "+ -"), (Level.PRODUCT, "* * / %")]), kind)
            case 2:
                return self.builtin_call(depth, kind)
            case 3:
                return self.conditional(depth, kind)
            case 4:
                return self.user_call(depth, kind) if self.scope.functions else self.test(depth, kind)
            case 5:
                return Term(
                    self.fill(dice.word("-# #^2 2^# #' #² #°"), self.operand(depth, Level.ATOM, kind)), Level.SIGN
                )
            case 6:
                product = f"{self.operand(depth, Level.ATOM, 'matrix')} @ {self.operand(depth, Level.ATOM, kind)}"
                return Term(product, Level.PRODUCT)
        vector, matrix = self.expression(depth, "vector"), self.expression(depth, "matrix")
        if kind == "matrix":
            return self.call(*dice.choice([("transpose", matrix), ("inv", matrix), ("identity", "3")]))
        if dice.chance(0.25):
            return Term(f"({matrix})[{dice.randint(1, 3)}]", Level.POSTFIX)
        ranges = [("range", "1", "3"), ("range", *map(self.fill, ["0", "0.2", "0.1"])), ("range", "3", "1", "-1")]
        others = [("cross", vector, self.expression(0, kind)), ("linsolve", matrix, vector), ("transpose", vector)]
        return self.call(*dice.choice(ranges + others))

    def array_call(self, depth: int) -> Term:
        builtin = self.pick(lambda builtin: builtin.group == "Arrays")
        kinds = {"u": "vector", "v": "vector", "b": "vector", "A": "matrix"}
        arguments = (self.expression(depth, kinds[p]) if p in kinds else self.whole() for p in builtin.required)
        return self.call(builtin.name, *arguments)

    def reduction(self, depth: int) -> Term:
        """A number that comes from arrays."""
        dice, kind = self.dice, self.dice.word("vector vector matrix")
        match dice.randrange(8):
            case 0 | 1:
                count = 1 + (kind == "matrix")
                indices = (self.whole() if dice.chance(0.2) else str(dice.randint(1, 3)) for _ in range(count))
                return Term(f"{self.operand(depth, Level.POSTFIX, kind)}[{self.listed(*indices)}]", Level.POSTFIX)
            case 2:
                return Term(" @ ".join(self.operand(depth, Level.ATOM, "vector") for _ in range(2)), Level.PRODUCT)
            case 3 | 4:
                return self.call(dice.word("sum max norm"), self.array_call(depth).text)
        statistic = self.pick(lambda builtin: builtin.is_variadic).name
        return self.call(statistic, self.expression(depth + 1, kind), *[self.leaf()] * dice.choice([0, 0, 1]))

    def form(self, depth: int) -> Term:
        dice, outer = self.dice, self.scope
        name = "diff" if dice.chance(0.2) else self.pick(lambda builtin: builtin.group == "Calculus").name
        known = [name for name in outer.names("scalar") if name != "ans"]
        variable = dice.choice(known if known and dice.chance(0.4) else ["i", "z", "x", "e"])
        bounds = [self.expression(min(depth, 1))]
        if name == "diff":
            bounds = [] if dice.chance(0.6 if variable in known else 0.03) else bounds
        elif name == "solve":
            bounds = [dice.word("-50 -50 -9 0"), dice.word("50 60 9")]
        elif name == "integrate":
            bounds = [self.fill(dice.word("0 0 0 0 1 -1 -1 § -inf")), self.fill(dice.word("1 1 2 2 3 0.5 § inf"))]
        else:
            bounds = [dice.word("1 1 0 -1 3"), self.whole()]

        shapes = {"integrate": INTEGRANDS, "solve": EQUATIONS}.get(name)
        self.open_forms += 1
        if shapes and (self.open_forms > 1 or dice.chance(0.7)):
            # The shape's own operands must not read the variable, or it would be a different function.
            self.scope = Scope({n: kind for n, kind in outer.kinds.items() if n != variable}, outer.functions)
            body = self.fill(dice.choice(shapes), quoted(variable), min(depth, 1))
        else:
            self.scope = outer.plus(variable)
            body = self.expression(max(depth, 1), "vector" if dice.chance(0.02) else "scalar")
        self.scope, self.open_forms = outer, self.open_forms - 1
        return self.call(name, body, dice.word("2 pi ans -x") if dice.chance(0.01) else quoted(variable), *bounds)
