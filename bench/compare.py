#!/usr/bin/env python3
"""Check that a new build of formulad answers as an old one does, and is no slower."""

import argparse
import shutil
import sys
from pathlib import Path

from comparison import answers, speed

PARTS = ["answers", "speed"]


def executable(name: str) -> str:
    path = shutil.which(name if "/" in name else f"./{name}")
    if path is None:
        raise argparse.ArgumentTypeError(f"{name} is not an executable file")
    return str(Path(path).absolute())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", type=executable, metavar="OLD_BINARY")
    parser.add_argument("new", type=executable, metavar="NEW_BINARY")
    parser.add_argument("parts", nargs="*", metavar="PART", help="answers or speed; the default is both")
    parser.add_argument("--count", type=int, default=100_000, help="requests to compare (%(default)s)")
    parser.add_argument("--seed", type=int, default=1, help="chooses the requests (%(default)s)")
    parser.add_argument("--show", type=int, default=10, help="differences to print (%(default)s)")
    parser.add_argument("--tolerate-refused", action="store_true", help="only count differences where OLD refused")
    parser.add_argument("--rounds", type=int, default=48, help="timings of each workload (%(default)s)")
    arguments = parser.parse_intermixed_args()
    parts = arguments.parts or PARTS
    if not set(parts) <= set(PARTS):
        parser.error("a part is answers or speed")
    if min(arguments.count, arguments.rounds) < 1:
        parser.error("--count and --rounds must be at least 1")

    passed = True
    if "answers" in parts:
        tally = answers.run(arguments.old, arguments.new, arguments.count, arguments.seed, arguments.tolerate_refused)
        tally.report(arguments.show)
        passed &= tally.passed
    if "speed" in parts:
        passed &= speed.run(arguments.old, arguments.new, arguments.rounds)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
