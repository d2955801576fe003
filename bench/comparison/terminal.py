"""Random runs of `formulad eval` and `formulad sweep`."""

from typing import Any

from . import tables
from .draft import Draft
from .exchange import Command, Step

OPTIONS = ("locale", "angle", "number", "precision")
BAD_FLAGS = (
    "--angle=turns --number=int --precision=0 --precision=5000 --precision=x --locale=xx --locale= --var=x --var=pi=3 "
    "--var=z=abc --var=z=[1,[2]] --var=z=[1 --places=101 --places=-1 --format=xml --over=z --over=z=1:2:0 "
    "--over=z=1:2:count=x --over=z=0:1:log=3 --input=missing.csv --max-nesting=0 --max-nesting=2 --max-call-depth=2"
)


def shared_flags(draft: Draft) -> list[str]:
    def shown(value: Any) -> str:
        if isinstance(value, list):
            return f"[{separator(draft).join(map(shown, value))}]"
        return str(value).lower().replace(".", draft.style.point)

    flags = [f"--{name}={value}" for name, value in draft.options.items()]
    flags += [f"--var={name}={shown(value)}" for name, value in draft.vars.items()]
    return flags + [draft.dice.word(BAD_FLAGS)] * draft.dice.chance(0.12)


def separator(draft: Draft) -> str:
    return ";" if "locale" in draft.options else ","


def evaluation(draft: Draft) -> Step:
    draft.keep_options(*OPTIONS, "places")
    return Command(("eval", draft.formula(), *shared_flags(draft), *["--json"] * draft.dice.chance(0.35)))


def sweep(draft: Draft) -> Step:
    draft.keep_options(*OPTIONS)
    dice, inputs, stdin = draft.dice, draft.inputs(), b""
    if dice.chance(0.1):
        flags, inputs, stdin = ["--input=-"], ["x"], dice.choice(draft.uploads)[0]
    elif dice.chance(0.3):
        flags, stdin = ["--input=-"], tables.text_table(dice, inputs, dice.randint(1, 8))[0]
    else:
        axes = ["0:1:0.5", "1:3", "-1:pi:count=3", "1:100:log=3", separator(draft).join(["1", "2.5", "-4"])]
        flags = [f"--over={name}={dice.choice(axes).replace('.', draft.style.point)}" for name in inputs]
        flags += ["--zip"] * dice.chance(0.25)
    flags += dice.choice([[], [], ["--summary"], [f"--format={dice.word(tables.FORMATS)}"]])
    return Command(("sweep", draft.column(inputs), *flags, *shared_flags(draft)), stdin)
