"""The built-ins, as the old build lists them."""

import json
from dataclasses import dataclass
from typing import Any

from .exchange import Build, Request, post, query

LANGUAGES = ["fr", "de", "es"]


@dataclass(frozen=True)
class Builtin:
    name: str
    aliases: list[str]
    local_names: dict[str, list[str]]
    group: str
    required: list[str]
    optional: list[str]
    is_variadic: bool
    has_decimal: bool


def load(build: Build) -> dict[str, Builtin]:
    def listing(language: str) -> dict[str, Any]:
        answer = build.send(Request("GET", "/builtins", query(locale=language)))
        if not answer.succeeded:
            raise SystemExit(f"{build.binary} does not list its built-ins: {answer.status}")
        return {entry["name"]: entry for entry in json.loads(answer.body)["builtins"]}

    def params(text: str) -> list[str]:
        return [word for word in text.replace(",", " ").split() if word != "…"]

    listings, builtins = {language: listing(language) for language in LANGUAGES}, {}
    for name, entry in listing("en").items():
        required, _, optional = entry["signature"].partition("(")[2].rstrip("])").partition("[")
        example = post("/eval", {"expr": entry["example"], "options": {"number": "decimal"}})
        builtins[name] = Builtin(
            name=name,
            aliases=entry["aliases"],
            local_names={language: listings[language][name]["local_names"] for language in LANGUAGES},
            group=entry["group"],
            required=params(required),
            optional=params(optional),
            is_variadic="…" in entry["signature"],
            has_decimal=build.send(example).succeeded,
        )
    return builtins
