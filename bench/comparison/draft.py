"""The parts that all kinds of request share."""

from dataclasses import replace
from typing import Any

from . import damage, programs
from .context import SCALARS, Scope, Style, quoted, random_options, random_values
from .dice import Dice
from .exchange import Request, post, query
from .expressions import Writer
from .sessions import Session
from .vocabulary import Builtin

READING_OPTIONS = ("locale", "decimal_separator", "list_separator", "angle", "number", "precision")
RISKS = ["1/(# - 1)", "sqrt(1 - #)", "ln(#)", "exp(700*#)", "(# - 1)^0.5", "#!", "2 % #", "asin(#)", "#'"]
SHELTERS = ["#", "# + §", "0*#", "#^0", "1/#", "min(#, §)", "# > §", "§ ? # : §", "# ? § : §", "§ and #", "# or §"]
SHELTERS += ["#; §", "z = #; 1/z", "r(z, n) := z; r(§, #)", "§ < § < #", "# - #", "sign(#)", "not #"]


class Draft:
    """A session or none, options and values, and formulas that suit them."""

    def __init__(
        self, dice: Dice, builtins: dict[str, Builtin], session: Session | None, uploads: list[tuple[bytes, str]]
    ) -> None:
        self.dice, self.builtins, self.session, self.uploads = dice, builtins, session, uploads
        self.options = random_options(dice)
        self.scope = session.scope.plus() if session else Scope()
        self.vars = random_values(dice, self.style, self.scope)

    @property
    def style(self) -> Style:
        return Style.of((self.session.options if self.session else {}) | self.options)

    def keep_options(self, *names: str) -> None:
        """Drops the options that a route cannot take, and starts again with values that suit the rest."""
        self.options = {name: value for name, value in self.options.items() if name in names}
        self.scope = self.session.scope.plus() if self.session else Scope()
        self.vars = random_values(self.dice, self.style, self.scope)

    def writer(self, *inputs: str) -> Writer:
        return Writer(self.dice, self.builtins, self.style, self.scope.plus(*inputs))

    def worn(self, text: str) -> str:
        return damage.garbled(self.dice, text) if self.dice.chance(0.05) else text

    def formula(self, *inputs: str) -> str:
        return self.worn(programs.program(self.writer(*inputs)))

    def column(self, inputs: list[str], is_long: bool = False) -> str:
        """A formula for a sweep. One for many rows is cheap."""
        writer = self.writer(*inputs)
        writer.caution = 0.4
        if self.dice.chance(0.15):
            # Some rows fail and others do not, and what follows may or may not hide the failure.
            writer.richness = 0
            risky = f"({writer.fill(self.dice.choice(RISKS), quoted(inputs[0]))})"
            return writer.fill(self.dice.choice(SHELTERS), risky, 1)
        if self.dice.chance(0.25):
            writer.open_forms = 2 * is_long
            return self.worn(programs.mixed(writer))
        writer.richness = 0 if is_long else self.dice.choice([0, 0, 1])
        return self.worn(programs.program(writer, may_be_array=self.dice.chance(0.1)))

    def inputs(self) -> list[str]:
        names = self.dice.sample(SCALARS, self.dice.choice([1, 1, 1, 2, 2, 3]))
        return names + self.dice.some(["e", "p", "unit price", "sin"], 0, self.dice.chance(0.1))

    def members(self, **own: Any) -> dict[str, Any]:
        shared = {"vars": self.vars, "options": self.options, "session": self.session and self.session.id}
        members = {name: value for name, value in (shared | own).items() if value is not None and value != {}}
        return damage.malformed(self.dice, members) if self.dice.chance(0.02) else members

    def post(self, route: str, accept: str = "*/*", **own: Any) -> Request:
        request = post(route, self.members(**own), accept)
        if self.dice.chance(0.003):
            text = request.body.decode()
            return replace(request, body=self.dice.choice([text[:-1].encode(), text.encode("utf-16"), b"[]"]))
        return request

    def upload(self, route: str, table: tuple[bytes, str], **own: Any) -> Request:
        return Request("POST", route, query(**self.members(options=None, **self.options, **own)), *table)
