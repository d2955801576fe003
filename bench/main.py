"""Measure formulad beside its peers, and print the figures as Markdown. `run` sets it up."""

import argparse
import importlib
from pathlib import Path

import harness
import workload

SECTIONS = [
    "job",
    "memory",
    "engine",
    "builtins",
    "summary",
    "table",
    "requests",
    "isolation",
    "pressure",
    "stores",
    "fit",
    "decimals",
    "growth",
    "uploads",
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--formulas", type=Path, default=harness.BENCH / "formulas.txt", help="one formula a line")
    parser.add_argument("sections", nargs="*", default=SECTIONS, help=f"some of {', '.join(SECTIONS)}")
    arguments = parser.parse_args()
    formulas = workload.load(arguments.formulas)
    for name in arguments.sections:
        section = importlib.import_module(f"sections.{name}")
        print(f"\n## {section.__doc__}\n", flush=True)
        section.run(formulas)


if __name__ == "__main__":
    main()
